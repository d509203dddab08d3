"""Array types and small array helpers."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh_tridiagonal
from scipy.special import roots_legendre

Array = NDArray[Any]
EPS = float(np.finfo(float).eps)
TINY = 1e-300  # stands for 0 in a divisor or a logarithm
_SHORT_DIGITS = 9  # of a decimal that a user may have typed, counted from the first digit of the length
_ROUNDINGS = 4  # a point comes from a product, a quotient and a sum, and the decimal is rounded too
_BREAKDOWN = 1e-12  # a Lanczos vector this short is round-off: the measure has no more points to tell apart
_legendre = lru_cache(32)(roots_legendre)


def even_points(length: float, intervals: int, chosen: Array | None = None, start: float = 0.0) -> Array:
    """Points from `start` to `start + length`, or those with the `chosen` indices, which include the last.

    One that is a rounding error from a short decimal becomes that decimal. So `t <= 0.1` and a 0/0 at t = 1 meet the
    grid where the user expects them to.
    """
    points = start + length * (np.arange(intervals + 1) if chosen is None else chosen) / intervals
    short = np.round(points, _SHORT_DIGITS - int(np.ceil(np.log10(length))))
    points = np.where(np.abs(short - points) <= _ROUNDINGS * EPS * (np.abs(points) + abs(start)), short, points)
    points[-1] = start + length
    return points


def even_nodes(span: tuple[float, float], cells: int) -> Array:
    nodes = even_points(span[1] - span[0], cells, start=span[0])
    nodes[[0, -1]] = span
    return nodes


def gauss_points(count: int, start: Any = 0.0, end: Any = 1.0) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on an interval, or on each of a column of intervals."""
    nodes, weights = _legendre(count)
    return start + (end - start) * (nodes + 1) / 2, (end - start) * weights / 2


def largest(values: Any) -> float:
    """The largest magnitude in an array, without a temporary copy; 0 if it is empty."""
    highest, lowest = np.maximum.reduce(values, None, initial=0.0), np.minimum.reduce(values, None, initial=0.0)
    return float(max(highest, -lowest)) + 0.0


def gauss_for(points: Array, masses: Array, count: int) -> tuple[Array, Array]:
    """Gauss's rule for a discrete measure, by the Lanczos process."""
    points, masses = points[masses > 0], masses[masses > 0]
    if len(points) <= count:
        return points, masses
    basis, diagonal, beside = [np.sqrt(masses / masses.sum())], [], []
    for _ in range(count):
        vector = points * basis[-1]
        diagonal.append(vector @ basis[-1])
        for each in 2 * basis:  # twice, since one pass of Gram-Schmidt leaves round-off that grows
            vector -= (vector @ each) * each
        beside.append(np.linalg.norm(vector))
        if beside[-1] < _BREAKDOWN:
            break
        basis.append(vector / beside[-1])
    nodes, vectors = eigh_tridiagonal(np.array(diagonal), np.array(beside[:-1]))
    return np.clip(nodes, points.min(), points.max()), masses.sum() * vectors[0] ** 2


def nearest(marks: Array, places: Array) -> Array:
    """For each place, the nearest of some rising marks."""
    return marks[np.searchsorted((marks[:-1] + marks[1:]) / 2, places)]
