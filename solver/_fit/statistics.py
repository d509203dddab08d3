"""What the Jacobian at a minimum say about its uncertainty."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from solver._common.arrays import TINY, Array
from solver._fit.objective import Objective
from solver._fit.record import Record

CONFIDENCE = 0.95
LEAST_FREEDOM = 2  # from fewer degrees of freedom, a variance may come out next to 0
_SINGULAR = 1e-5  # difference quotients cannot tell a smaller singular value from 0
_RIDGE = (0.01 * _SINGULAR) ** 2  # keeps a singular matrix invertible, and changes no other
_IN_NULL_SPACE = 0.01  # a smaller component of a null vector is the error of the difference quotients
_IDLE = 1e-7  # of the data's size, for a change by the number's own scale


class Linear(NamedTuple):
    """`inverse` takes a change in the residuals to the change in the values that best undoes it.

    A number `is_idle` if it has no effect, and `is_tied` if others can undo its effect. Neither has a finite error.
    `inflation` is how many times larger each error is than with all other numbers known. The `variances` are those of
    the residuals, and `widening` is what their autocorrelation does to an interval.
    """

    jacobian: Array
    scales: Array
    inverse: Array
    covariance: Array
    is_idle: Array
    is_tied: Array
    inflation: Array
    rank: int
    variances: Array
    widening: float = 1.0

    @property
    def freedom(self) -> int:
        return len(self.jacobian) - self.rank

    @property
    def errors(self) -> Array:
        return np.where(self.is_idle | self.is_tied, np.inf, np.sqrt(np.diag(self.covariance)))

    @property
    def quantile(self) -> float:
        """The half width of a 95% interval, in standard errors."""
        return self.widening * float(stdtrit(self.freedom, (1 + CONFIDENCE) / 2))

    @property
    def correlations(self) -> Array:
        columns = self.jacobian / np.linalg.norm(self.jacobian, axis=0).clip(TINY)
        inverse = np.linalg.inv(columns.T @ columns + _RIDGE * np.eye(len(self.scales)))
        sizes = np.sqrt(np.abs(np.diag(inverse)))
        return (inverse / np.outer(sizes, sizes)).clip(-1, 1)


def linearised(objective: Objective, values: Array, *, central: bool = True) -> Linear:
    jacobian, scales = objective.jacobian(values, central=central)
    norms = np.linalg.norm(jacobian, axis=0)
    is_idle = norms * scales < _IDLE * objective.size
    jacobian, norms = np.where(is_idle, 0.0, jacobian), np.where(is_idle, 1.0, norms)
    left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    is_kept = singular > _SINGULAR
    inverse = (right[is_kept].T / singular[is_kept]) @ left[:, is_kept].T
    is_tied = (np.linalg.norm(right[~is_kept], axis=0) > _IN_NULL_SPACE) & ~is_idle
    inflation, rank = np.linalg.norm(inverse, axis=1), int(is_kept.sum())
    inverse /= norms[:, None]
    variances = _variances(objective.record, objective.residuals(values), left[:, is_kept])
    return Linear(
        jacobian, scales, inverse, inverse * variances @ inverse.T, is_idle, is_tied, inflation, rank, variances
    )


def akaike(sum_of_squares: float, points: int, numbers: int) -> float:
    return points * math.log(max(sum_of_squares, TINY) / points) + 2 * numbers


def autocorrelation(record: Record, residuals: Array) -> float:
    """Of each residual with the next in its series."""
    order, continues = record.series
    ordered = residuals[order]
    return float((continues[1:] * ordered[1:]) @ ordered[:-1] / (ordered @ ordered or 1.0))


def basis_of(jacobian: Array) -> Array:
    """Orthonormal columns that span the changes which the numbers can make."""
    left, singular, _ = np.linalg.svd(jacobian / np.linalg.norm(jacobian, axis=0).clip(TINY), full_matrices=False)
    return left[:, singular > _SINGULAR]


def _variances(record: Record, residuals: Array, basis: Array) -> Array:
    """Of each residual, from its own group. One that is too small to tell gets the variance of all."""
    squares, freedoms = residuals**2, 1 - np.sum(basis**2, axis=1)
    variances = np.full(len(record), squares.sum() / freedoms.sum())
    for group in (each for each in record.groups if each.sum() >= basis.shape[1] + LEAST_FREEDOM):
        variances[group] = squares[group].sum() / freedoms[group].sum()
    return variances
