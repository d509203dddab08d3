"""Solvers of (shift M + K) u = r for the unknowns whose value is not given, for a real or a complex shift.

On a line the matrices are banded. In the plane, the modes of one axis leave a banded system for each mode, if nothing
varies along that axis; otherwise that is an approximation, and a sparse LU is the exact way.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.linalg import eigh, lapack
from scipy.sparse import diags_array
from scipy.sparse.linalg import cg, splu

from solver._common.arrays import Array, largest
from solver._problem.parts import Gradient
from solver._space.elements import Elements
from solver._space.line import STENCIL, Line

Solver = Callable[[Array], Array]
_MOST_MODES = 2100
_SEPARATED = 1e-6


class System(Protocol):
    """`error` is the relative error of a solve with the first K. A solver maps all residuals to all changes."""

    error: float
    is_expensive: bool

    def set_stiffness(self, stiffness: Array) -> None: ...

    def factorised(self, shift: complex) -> Solver: ...


class _Bands:
    """LAPACK's storage for a stack of matrices on one line. On a ring, unknowns are taken from both ends in turn."""

    def __init__(self, line: Line, count: int) -> None:
        self.order = np.arange(line.size)[line.free]
        self.width = 4 if line.periodic else 2
        if line.periodic:
            self.order = np.column_stack([self.order, self.order[::-1]]).ravel()[: line.size]
        rank = np.full(line.size, -1)
        rank[self.order] = np.arange(len(self.order))
        rows, columns, self.height = rank[:, None], rank[line.neighbours], 3 * self.width + 1
        self.entries = np.flatnonzero(line.is_coupled & (rows >= 0) & (columns >= 0))
        slots = (columns * self.height + 2 * self.width + rows - columns).ravel()[self.entries]
        self.size = count * len(self.order) * self.height
        self.slots = (slots + len(self.order) * self.height * np.arange(count)[:, None]).ravel()

    def stored(self, matrices: Array) -> Array:
        return np.bincount(self.slots, matrices.take(self.entries, axis=-1).ravel(), self.size)

    def factorised(self, stored: Array) -> Solver:
        is_real, width = stored.dtype == float, self.width
        factorise, solve = (lapack.dgbtrf, lapack.dgbtrs) if is_real else (lapack.zgbtrf, lapack.zgbtrs)
        factors, pivots, _ = factorise(stored.reshape(-1, self.height).T, width, width, overwrite_ab=True)
        return lambda right: solve(factors, width, width, right, pivots, overwrite_b=True)[0]


class _OnPoint:
    error, is_expensive = 0.0, False

    def __init__(self, mass: Array, stiffness: Array) -> None:
        self.mass, self.stiffness = mass, stiffness

    def set_stiffness(self, stiffness: Array) -> None:
        self.stiffness = stiffness

    def factorised(self, shift: complex) -> Solver:
        inverse = 1 / (shift * self.mass + self.stiffness)
        return lambda residual: inverse * residual


class OnLine:
    error, is_expensive = 0.0, False

    def __init__(self, line: Line, mass: Array, stiffness: Array) -> None:
        self.bands = _Bands(line, 1)
        self.free = self.bands.order if line.periodic else line.free
        self.mass = self.bands.stored(mass)
        self.set_stiffness(stiffness)

    def set_stiffness(self, stiffness: Array) -> None:
        self.stiffness = self.bands.stored(stiffness)

    def factorised(self, shift: complex) -> Solver:
        return _on_free(self.bands.factorised(shift * self.mass + self.stiffness), self.free)


def _on_free(solve: Solver, free: Array | slice) -> Solver:
    def on_all(residual: Array) -> Array:
        change = np.zeros(residual.shape, residual.dtype)
        change[free] = solve(residual[free].copy())
        return change

    return on_all


class _ByModes:
    """Modes along one axis, and bands along the other. What would couple two modes is left out."""

    is_expensive = False

    def __init__(self, elements: Elements, axis: int, mass: Array, stiffness: Array) -> None:
        lines = list(elements.lines.values())
        self.shape, self.axis, across = elements.shape, axis, lines[axis]
        on_line = [self._dense(across, self._by_line(each).sum(axis=0)) for each in (stiffness, mass)]
        free_modes = eigh(on_line[0] + on_line[0].T, on_line[1])[1]
        self.modes = np.zeros((across.size, len(free_modes)))
        self.modes[across.free] = free_modes
        self._pairs = (self.modes[:, None] * self.modes[across.neighbours]).reshape(-1, len(free_modes)).T
        self.bands = _Bands(lines[1 - axis], len(free_modes))
        self.mass = self._stored(mass)
        self.set_stiffness(stiffness)
        self.error = self._tried(elements, mass, stiffness)

    def _by_line(self, matrix: Array) -> Array:
        """The entries as (those along the bands, those along the modes)."""
        entries = matrix.reshape(*self.shape, STENCIL, STENCIL).transpose((0, 2, 1, 3) if self.axis else (1, 3, 0, 2))
        return entries.reshape(-1, self.shape[self.axis] * STENCIL)

    @staticmethod
    def _dense(line: Line, entries: Array) -> Array:
        slots = np.arange(line.size)[:, None] * line.size + line.neighbours
        return np.bincount(slots.ravel(), entries, line.size**2).reshape(line.size, -1)[line.free, line.free]

    def _stored(self, matrix: Array) -> Array:
        return self.bands.stored(self._pairs @ self._by_line(matrix).T)

    def _tried(self, elements: Elements, mass: Array, stiffness: Array) -> float:
        wanted = np.zeros(elements.size)
        wanted[elements.free] = 1 + np.sin(np.arange(len(elements.free)) ** 2)
        shift = largest(stiffness) / largest(mass) / max(self.shape)
        return largest(self.factorised(shift)(elements.sparse(shift * mass + stiffness) @ wanted) - wanted)

    def set_stiffness(self, stiffness: Array) -> None:
        self.stiffness = self._stored(stiffness)

    def factorised(self, shift: complex) -> Solver:
        solve, order = self.bands.factorised(shift * self.mass + self.stiffness), self.bands.order

        def on_all(residual: Array) -> Array:
            change = np.zeros(self.shape, residual.dtype)
            given, found = (np.moveaxis(each, self.axis, 0) for each in (residual.reshape(self.shape), change))
            by_mode = _real_product(self.modes.T, given.take(order, axis=1))
            found[:, order] = _real_product(self.modes, solve(by_mode.ravel()).reshape(by_mode.shape))
            return change.ravel()

        return on_all


def _real_product(real: Array, other: Array) -> Array:
    """A matrix product that spares making the first factor complex."""
    return (real @ np.ascontiguousarray(other).view(float)).view(other.dtype)


class SparseLU:
    error, is_expensive = 0.0, True

    def __init__(self, elements: Elements, mass: Array, stiffness: Array) -> None:
        self.elements, self.mass, self.stiffness = elements, mass, stiffness

    def set_stiffness(self, stiffness: Array) -> None:
        self.stiffness = stiffness

    def factorised(self, shift: complex) -> Solver:
        free = self.elements.free
        matrix = self.elements.sparse(shift * self.mass + self.stiffness)[free][:, free].tocsc()
        try:
            factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
        except RuntimeError:  # singular, which a shorter step mends
            return lambda residual: residual * np.nan
        return _on_free(factors.solve, free)


def best_system(elements: Elements, mass: Array, stiffness: Array) -> System:
    if not elements.lines:
        return _OnPoint(mass, stiffness)
    if len(elements.lines) == 1:
        return OnLine(next(iter(elements.lines.values())), mass, stiffness)
    for axis in sorted((1, 0), key=elements.shape.__getitem__):
        if (
            elements.shape[axis] <= _MOST_MODES
            and (system := _ByModes(elements, axis, mass, stiffness)).error < _SEPARATED
        ):
            return system
    return SparseLU(elements, mass, stiffness)


def without_mass(elements: Elements, mass: Array, load: Array) -> Array:
    """The solution of M u = load for all unknowns, also those whose value is given later."""
    if len(elements.lines) == 1:
        (line,) = elements.lines.values()
        unbound = line if line.periodic else Line(line.edges, (Gradient(), Gradient()))
        return OnLine(unbound, mass, 0 * mass).factorised(1.0)(load)
    matrix = elements.sparse(mass)
    scaling = diags_array(1 / matrix.diagonal())  # with it, the count of iterations does not depend on the grid
    return cg(matrix, load, rtol=1e-14, maxiter=500, M=scaling)[0]
