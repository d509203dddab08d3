"""Array types and small array helpers."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import roots_legendre

Array = NDArray[Any]
EPS = float(np.finfo(float).eps)
_legendre = lru_cache(32)(roots_legendre)


def even_points(length: float, intervals: int) -> Array:
    """Points from 0 to `length`. One that is a rounding error from a short decimal becomes that decimal.

    So `t <= 0.1` and a 0/0 at t = 1 meet the grid where the user expects them to.
    """
    points = length * np.arange(intervals + 1) / intervals
    short = np.round(points, 9 - int(np.ceil(np.log10(length))))
    points = np.where(np.abs(short - points) <= 4 * EPS * points, short, points)
    points[-1] = length
    return points


def gauss_points(count: int, start: Any = 0.0, end: Any = 1.0) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on an interval, or on each of a column of intervals."""
    nodes, weights = _legendre(count)
    return start + (end - start) * (nodes + 1) / 2, (end - start) * weights / 2


def largest(values: Any) -> float:
    """The largest magnitude in an array, without a temporary copy; 0 if it is empty."""
    return float(max(np.max(values, initial=0.0), -np.min(values, initial=0.0))) + 0.0
