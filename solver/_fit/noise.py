"""Residuals that may be autocorrelated: how much that widens an interval, and a test of two models that allows for it.

The noise is taken to be autoregressive of order 1 along each series of points. A short table cannot fix its
correlation rho, and the residuals of a fit always show less than there is. So nothing rests on one estimate: each
result is averaged over all rho, weighted by its restricted likelihood. For each rho, the linearised model is fitted
again by generalised least squares, which costs no solve.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import fdtrc, ndtr, stdtr

from solver._common.arrays import TINY, Array
from solver._fit.record import Record
from solver._fit.statistics import CONFIDENCE, Linear, basis_of

_CORRELATIONS = 40  # values of rho, from 0 to that whose correlation lasts as long as the record
_PRIOR_OF_WHITE = 0.5  # before the data are seen. The rest is spread evenly over rho.
# The probability of rho > 0 from which intervals allow for it, and from which it is reported. White noise gets to the
# second less than once in a hundred fits.
_LIKELY, _EVIDENT = 0.75, 0.95
_IMPOSSIBLE = 1e-3  # a chance so small that leaving it out does not show in a 95% interval
_WEAK = 0.2  # a lower correlation changes the errors by under a quarter
_WIDENINGS = np.geomspace(1, 1e3, 200)  # between which the one that is wanted is interpolated


class Noise:
    """That of one fit. `jacobian` has the columns of the numbers that are free to move either way."""

    def __init__(self, record: Record, residuals: Array, jacobian: Array) -> None:
        self._order, self._continues = record.series
        basis = basis_of(jacobian)
        self.rank, self.freedom = basis.shape[1], len(record) - basis.shape[1]
        complements = np.geomspace(1, 1 / max(len(record), 2), _CORRELATIONS)
        self.correlations = 1 - complements
        self._sums, volumes = self._refitted(residuals, basis)
        starts = np.sum(~self._continues)
        likelihoods = starts * np.log1p(-(self.correlations**2)) / 2 - volumes - self.freedom * np.log(self._sums) / 2
        priors = np.append(_PRIOR_OF_WHITE, (1 - _PRIOR_OF_WHITE) * complements[1:] / complements[1:].sum())
        weights = priors * np.exp(likelihoods - likelihoods.max())
        self.probabilities = weights / weights.sum()
        self._basis = basis[self._order]

    @cached_property
    def _fitting_probabilities(self) -> Array:
        """Without each rho at which the residuals would be far larger than they are.

        A model that misses a few points badly favours those, since a refit can trade the miss for a wide drift. They
        would make an interval a hundred times too wide. The verdict keeps them, and so errs towards no memory.
        """
        is_possible = [True, *(self._chance_of_size(i) > _IMPOSSIBLE for i in range(1, _CORRELATIONS))]
        weights = np.maximum(self.probabilities, TINY) * is_possible
        return weights / weights.sum()

    def _chance_of_size(self, index: int) -> float:
        """That of so small a sum of squares, by the log-normal law that has its mean and variance."""
        rho, basis = self.correlations[index], self._basis
        diagonal, below = self._whitening(rho)
        halfway = solve_banded((0, 1), [np.append(0, below), diagonal], basis)
        correlated = solve_banded((1, 0), [diagonal, np.append(below, 0)], halfway) * (1 - rho**2)
        fitted = basis.T @ correlated
        earlier = np.arange(len(basis)) - np.maximum.accumulate(np.arange(len(basis)) * ~self._continues)
        squares = np.sum(1 + 2 * rho**2 * (1 - rho ** (2 * earlier)) / (1 - rho**2))  # of all the correlations
        mean, half_variance = len(basis) - np.trace(fitted), squares - 2 * np.sum(correlated**2) + np.sum(fitted**2)
        size = self._sums[0] / (self._sums[index] / self.freedom / (1 - rho**2))
        spread = np.sqrt(np.log1p(2 * half_variance / mean**2))
        return float(ndtr(np.log(size / mean) / spread + spread / 2))

    def _whitening(self, rho: float) -> tuple[Array, Array]:
        """The diagonal, and the one below, of Prais and Winsten's transform to independent noise."""
        return np.where(self._continues, 1.0, np.sqrt(1 - rho**2)), -rho * self._continues[1:]

    def _refitted(self, residuals: Array, basis: Array) -> tuple[Array, Array]:
        """For each rho: the least sum of squares, and the logarithm of the volume that the columns span."""
        columns, sums, volumes = np.column_stack([basis, residuals])[self._order], [], []
        for rho in self.correlations:
            diagonal, below = self._whitening(rho)
            white = diagonal[:, None] * columns
            white[1:] += below[:, None] * columns[:-1]
            *spans, left = np.abs(np.diag(np.linalg.qr(white, mode="r")))
            sums.append(left**2)
            volumes.append(np.sum(np.log(spans)))
        return np.maximum(sums, TINY), np.array(volumes)

    @cached_property
    def correlation(self) -> float:
        """Between neighbours, or 0 unless it is evident and matters."""
        if 1 - self.probabilities[0] <= _EVIDENT:
            return 0.0
        mean = float(self._fitting_probabilities @ self.correlations)
        return mean if mean > _WEAK else 0.0

    def widening(self, linear: Linear) -> float:
        """How many times wider a 95% interval must be than with independent noise, for the number most affected."""
        rows = linear.inverse[np.isfinite(linear.errors)][:, self._order]
        if 1 - self.probabilities[0] < _LIKELY or not rows.any():
            return 1.0
        rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
        ratios = []
        for rho, least in zip(self.correlations, self._sums, strict=True):
            diagonal, below = self._whitening(rho)
            spread = solve_banded((0, 1), [np.append(0, below), diagonal], rows.T)
            ratios.append(np.linalg.norm(spread, axis=0).max() * np.sqrt(least / self._sums[0]))
        chances = stdtr(self.freedom, linear.quantile * _WIDENINGS[:, None] / ratios)
        covered = 2 * chances @ self._fitting_probabilities - 1
        return float(np.interp(CONFIDENCE, covered, _WIDENINGS))

    def p_value(self, residuals: Array, jacobian: Array, unevenness: float = 1.0) -> float:
        """The chance that noise alone would leave a simpler model, with these residuals, so far behind: an F test.

        `unevenness` is the largest variance of any group of points, over that of all.
        """
        basis = basis_of(jacobian)
        extra = max(self.rank - basis.shape[1], 1)  # an order that was set by hand was still chosen
        gains = np.maximum(self._refitted(residuals, basis)[0] / self._sums - 1, 0)
        return float(self.probabilities @ fdtrc(extra, self.freedom, gains * self.freedom / extra / unevenness))
