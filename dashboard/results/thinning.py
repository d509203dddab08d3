"""Fewer points for the screen."""

import numpy as np

import solver
from solver._common.arrays import Array


def picks(length: int, most: int) -> Array:
    """At most `most` indices, spread evenly, first and last included."""
    return np.round(np.linspace(0, length - 1, min(length, most))).astype(int)


def log_picks(length: int, most: int) -> Array:
    """Indices that serve linear and logarithmic axes alike."""
    return np.union1d(picks(length, most), np.geomspace(1, length - 1, most).astype(int))


def peaks(values: Array, axis: int, most: int) -> Array:
    """For each of the `picks` along an axis, the value of largest magnitude near it, so that no peak is hidden."""
    if values.shape[axis] <= most:
        return values
    chosen = picks(values.shape[axis], most)
    starts = np.append(0, (chosen[:-1] + chosen[1:]) // 2 + 1)
    high, low = (each.reduceat(values, starts, axis=axis) for each in (np.maximum, np.minimum))
    return np.where(high >= -low, high, low)


def most_frames(dimension: int) -> int:
    return [1025, 257, 65][dimension]


def most_nodes(dimension: int) -> int:
    return 513 if dimension == 1 else 129


def in_space(values: Array) -> Array:
    """Values (time, x[, y]) on no more nodes than a plot has pixels for."""
    for axis in range(1, values.ndim):
        values = peaks(values, axis, most_nodes(values.ndim - 1))
    return values


def is_log_time(t: Array) -> bool:
    """Whether all of a solution's times span so many decades that an even axis would hide most of them."""
    return len(t) > 3 and bool(np.median(t[1:]) < 0.1 * t[-1])


def shown_frames(solution: solver.Solution) -> Array:
    return picks(len(solution.t), most_frames(solution.problem.dimension))


def shown_axes(solution: solver.Solution) -> tuple[Array, ...]:
    axes = [nodes for nodes in (solution.x, solution.y) if nodes is not None]
    return tuple(nodes[picks(len(nodes), most_nodes(len(axes)))] for nodes in axes)


def largest_at_each_time(values: Array) -> Array:
    return np.abs(values).reshape(len(values), -1).max(axis=1)
