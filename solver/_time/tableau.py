"""The Radau IIA methods. With an odd count s of stages, the order is 2s - 1.

In the eigenbasis of a method's matrix, the stages are one real number and some complex ones. These are held as s real
"parts": the real one, then the real and the imaginary part of each other. A constant c has the parts (c, c, 0, ...).
"""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from solver._common.arrays import Array

_PREDICTING = 3  # stages, since a polynomial of a higher degree than a cubic magnifies errors beyond its step


class Tableau:
    """A step of 1 has its stages at the `times`. The `eigenvalues` are those of d/dt on it, with the real one first.

    `at_start` and `at_end` take parts to the ends of the polynomial through the stages.
    """

    def __init__(self, stages: int) -> None:
        self.stages, self.order = stages, 2 * stages - 1
        nodes = np.append(roots_jacobi(stages - 1, 1, 0)[0], 1.0)
        self.times, lagrange = (nodes + 1) / 2, np.linalg.inv(legendre.legvander(nodes, stages - 1))
        self.matrix = legendre.legval(nodes, legendre.legint(lagrange, lbnd=-1)).T / 2  # collocation at the times
        self.weights = self.matrix[-1]
        self.from_moments = np.linalg.inv(self.moment_weights(self.times, self.weights))

        values, vectors = np.linalg.eig(np.linalg.inv(self.matrix))
        vectors = vectors * np.linalg.solve(vectors, np.ones(stages))
        real, *others = np.argsort(values.imag)[stages // 2 :]
        self.eigenvalues = np.array([values[real].real, *values[others]])
        self._kept = np.delete(np.arange(stages + 1), 1)  # all but the imaginary part of the real one
        self.to_stages = self.parts(np.column_stack([vectors[:, real], 2 * vectors[:, others].conj()]))
        self.to_parts = np.linalg.inv(self.to_stages)
        self.constant = self.parts(np.ones(len(self.eigenvalues), complex))[:, None]
        self.at_start, self.at_end = legendre.legval(-1, lagrange) @ self.to_stages, self.to_stages[-1]

        units = self.joined(np.eye(stages)).T
        self._products = self.parts(units[:, None] * units).swapaxes(1, 2).reshape(stages, -1)
        self.to_end = self.at_end @ self._products.reshape(stages, stages, stages)

    def parts(self, numbers: Array) -> Array:
        """From (..., eigenvalue) to (..., part)."""
        return np.ascontiguousarray(numbers).view(float)[..., self._kept]

    def joined(self, parts: Array) -> Array:
        """From (part, ...) to (eigenvalue, ...)."""
        return np.concatenate([parts[:1], parts[1::2] + 1j * parts[2::2]])

    def multiplying(self, factors: Array) -> Array:
        """The matrix that multiplies parts by one factor for each eigenvalue."""
        return np.dot(factors.view(float)[self._kept], self._products).reshape(self.stages, -1)

    def moment_weights(self, across: Array, shares: Array) -> Array:
        """(power, point): from values at points `across` a step, each with its share of it, to their moments."""
        return shares * across ** np.arange(self.stages)[:, None]


@cache
def radau(stages: int) -> Tableau:
    return Tableau(stages)


@lru_cache(256)
def extrapolation(tableau: Tableau, ratio: float) -> Array:
    """From the change on one step to that on the next, which is `ratio` times as long, by a cubic through it."""
    powers, used = np.arange(1, _PREDICTING + 1), np.linspace(0, tableau.stages - 1, _PREDICTING).round().astype(int)
    used[0] += tableau.stages // 2 - 1  # the earliest of many stages lie too near to the start
    onward = (1 + ratio * tableau.times[:, None]) ** powers - 1
    return tableau.to_parts @ onward @ np.linalg.inv(tableau.times[used, None] ** powers) @ tableau.to_stages[used]


USUAL = radau(3)
A, B, C = USUAL.matrix, USUAL.weights, USUAL.times
MONOMIALS = np.linalg.inv(C[:, None] ** [0, 1, 2])  # from stage values to the coefficients of 1, s and s^2
