"""Numbers drawn from a solution."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import rgamma

from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._problem.description import Problem
from solver._problem.operator import time_operator
from solver._solve.solution import Solution

NORMS = ("max", "l2", "h1")


def _integral(values: Array, lengths: Sequence[float]) -> Array:
    """The trapezoidal rule over the last axes, which hold the nodes of sides of these lengths."""
    for length in reversed(lengths):
        values = np.trapezoid(values, dx=length / (values.shape[-1] - 1))
    return values


def norm_of(values: Array, lengths: Sequence[float], norm: str) -> Array:
    """The norm at each time of nodal values (time, x[, y])."""
    size = np.abs(values).reshape(len(values), -1).max(axis=1)
    if norm == "max":
        return size
    values = values / np.where(size > 0, size, 1).reshape(-1, *[1] * len(lengths))
    squares = _integral(values**2, lengths)
    for axis, length in enumerate(lengths if norm == "h1" else [], 1):
        slopes = (np.diff(values, axis=axis) ** 2).sum(axis=axis) * (values.shape[axis] - 1) / length
        squares += _integral(slopes, [*lengths[: axis - 1], *lengths[axis:]])
    return size * np.sqrt(squares)


def mass(solution: Solution) -> Array:
    """The integral of u over the domain, at each time."""
    return _integral(solution.u, solution.problem.lengths)


def mean_squared_displacement(solution: Solution) -> Array:
    """How much the variance of u / mass has grown since t = 0. It is NaN where there is no mass to speak of."""
    lengths, u, total = solution.problem.lengths, solution.u, mass(solution)
    total = np.where(np.abs(total) > 1e-6 * _integral(np.abs(u), lengths), total, np.nan)
    variance = np.zeros(len(u))
    for x in [solution.x] if solution.y is None else [solution.x[:, None], solution.y]:
        variance += _integral(u * x**2, lengths) / total - (_integral(u * x, lengths) / total) ** 2
    return variance - (variance[0] if u[0].any() else 0)


def probe(solution: Solution, place: Sequence[float]) -> Array:
    """u at one place, at each time, by cubic interpolation between the nearest nodes."""
    lengths, values = solution.problem.lengths, solution.u
    if len(place) != len(lengths) or not all(0 <= at <= end for at, end in zip(place, lengths, strict=True)):
        raise ProblemError("probe", f"{shown(place)} is outside the domain. Keep it between 0 and {list(lengths)}.")
    for at, nodes in zip(place, [solution.x] if solution.y is None else [solution.x, solution.y], strict=True):
        first = max(0, min(int(np.searchsorted(nodes, at)) - 2, len(nodes) - 4))
        near = slice(first, first + 4)
        values = make_interp_spline(nodes[near], values[:, near], k=min(3, len(nodes) - 1), axis=1)(at)
    return values


def memory_kernels(problem: Problem, lags: Array) -> tuple[Array, Array]:
    """The weights with which the past u_t, and the past u_tt, enter the equation after each lag of time."""
    kernels = np.zeros((2, len(lags)))
    for order, coefficient in time_operator(problem).terms:
        depth = np.ceil(order) - order
        kernels[int(order > 1)] += coefficient * rgamma(depth) * lags ** (depth - 1)
    return kernels[0], kernels[1]
