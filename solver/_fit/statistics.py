"""What the Jacobian at a minimum say about its uncertainty."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from solver._common.arrays import TINY, Array
from solver._fit.objective import Objective
from solver._measurements.points import Measurements, places_of

CONFIDENCE = 0.95
_SINGULAR = 1e-5  # difference quotients cannot tell a smaller singular value from 0
_RIDGE = (0.01 * _SINGULAR) ** 2  # keeps a singular matrix invertible, and changes no other
_IN_NULL_SPACE = 0.01  # a smaller component of a null vector is the error of the difference quotients
_IDLE = 1e-7  # of the data's size, for a change by the number's own scale


class Linear(NamedTuple):
    """`inverse` takes a change in the residuals to the change in the values that best undoes it.

    A number `is_idle` if it has no effect, and `is_tied` if others can undo its effect. Neither has a finite error.
    `inflation` is how many times larger each error is than with all other numbers known.
    """

    jacobian: Array
    scales: Array
    inverse: Array
    covariance: Array
    is_idle: Array
    is_tied: Array
    inflation: Array
    rank: int

    @property
    def freedom(self) -> int:
        return len(self.jacobian) - self.rank

    @property
    def errors(self) -> Array:
        return np.where(self.is_idle | self.is_tied, np.inf, np.sqrt(np.diag(self.covariance)))

    @property
    def quantile(self) -> float:
        """The half width of a 95% interval, in standard errors."""
        return float(stdtrit(self.freedom, (1 + CONFIDENCE) / 2))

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
    covariance = inverse @ inverse.T * objective.misfit(values) / (len(objective.data) - rank)
    return Linear(jacobian, scales, inverse, covariance, is_idle, is_tied, inflation, rank)


def akaike(sum_of_squares: float, points: int, numbers: int) -> float:
    return points * math.log(max(sum_of_squares, TINY) / points) + 2 * numbers


def autocorrelation(data: Measurements, residuals: Array) -> float:
    """Of each residual with the next: in time at each place, or along a profile if there are more places than times."""
    places = places_of(data)
    is_profile = bool(places.size) and len(np.unique(places, axis=0)) > len(np.unique(data.t))
    ordered = residuals[np.lexsort([*places.T, data.t] if is_profile else [data.t, *places.T])]
    return float(ordered[1:] @ ordered[:-1] / (ordered @ ordered or 1.0))
