"""Numbers drawn from a solution."""

from collections.abc import Sequence

import numpy as np
from scipy.special import rgamma

from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._problem.checks import per_axis, real
from solver._problem.description import Problem
from solver._problem.operator import constant_capacity, time_operator
from solver._problem.parts import SIDES
from solver._solve.amounts import marginals
from solver._solve.readings import extent, outside, readings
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
    """The integral of the capacity times u over the domain.

    Parameters
    ----------
    solution : Solution
        What to integrate.

    Returns
    -------
    ndarray
        One value for each time.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(1)], source=3, left="periodic", right="periodic")
    >>> solver.mass(solver.solve(problem, solver.Numerics(steps=2))).round(9)
    array([0. , 1.5, 3. ])
    """
    return constant_capacity(solution.problem) * marginals(solution)[0].amounts.sum(axis=1)


def mean_squared_displacement(solution: Solution) -> Array:
    """How much the variance of u, taken as a distribution in space, has grown since t = 0.

    On a periodic axis, distances are taken the short way round from the centre of mass.

    Parameters
    ----------
    solution : Solution
        What to measure.

    Returns
    -------
    ndarray
        One value for each time. It is NaN where there is no mass to speak of.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(1)], lengths=[20], initial_value="exp(-(x - 10)^2)")
    >>> print(solver.mean_squared_displacement(solver.solve(problem, solver.Numerics()))[-1].round(6))
    2.0
    """
    variance, problem = np.zeros(len(solution.t)), solution.problem
    for side, (places, amounts) in zip(SIDES[: 2 * problem.dimension : 2], marginals(solution), strict=False):
        total = amounts.sum(axis=1)
        total = np.where(np.abs(total) > 1e-6 * np.abs(amounts).sum(axis=1), total, np.nan)
        shares = amounts / total[:, None]
        is_ring = getattr(problem, side) == "periodic"
        distances = (
            _around_ring(places, shares, problem.lengths[side == "bottom"])
            if is_ring
            else places - (shares @ places)[:, None]
        )
        variance += (shares * distances**2).sum(axis=1) - (shares * distances).sum(axis=1) ** 2
    starts_empty = np.isnan(variance[0]) and not solution.u[0].any()
    return variance - (0 if starts_empty else variance[0])


def _around_ring(places: Array, shares: Array, length: float) -> Array:
    """Distances (time, place) from the centre of mass on a periodic axis, the short way round."""
    pointer = shares @ np.exp(2j * np.pi * (places - places[0]) / length)
    centres = np.where(np.abs(pointer) > 1e-9, np.angle(pointer) / (2 * np.pi), 0.5) * length + places[0]
    return (places - centres[:, None] + length / 2) % length - length / 2


def probe(solution: Solution, place: float | Sequence[float]) -> Array:
    """u at one place, by cubic interpolation between the nearest nodes of the same layer.

    Parameters
    ----------
    solution : Solution
        What to read.
    place : float or sequence of float
        x, or x and y. It is empty if there is no space.

    Returns
    -------
    ndarray
        One value for each time.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> solver.probe(solver.solve(problem, solver.Numerics(frames=2)), [1 / 6]).round(4)
    array([0.5   , 0.0284])
    """
    problem, at = solution.problem, [real(each, "probe") for each in per_axis(place, "probe")]
    if len(at) != problem.dimension or outside(problem, np.array([at])).any():
        remedy = f"Keep {extent(problem)}" if problem.dimension else "Give []"
        raise ProblemError("probe", f"{shown(at)} is outside the domain. {remedy}.")
    return readings(solution, np.arange(len(solution.t)), np.array([at]))


def memory_kernels(problem: Problem, lags: Array) -> tuple[Array, Array]:
    """The weights with which the past enters the equation.

    Parameters
    ----------
    problem : Problem
        Only its time derivatives matter.
    lags : ndarray
        Times ago, above 0.

    Returns
    -------
    on_rate, on_acceleration : ndarray
        The weight of the past u_t (orders below 1) and of the past u_tt (orders above 1), at each lag.

    Examples
    --------
    >>> import numpy as np
    >>> import solver
    >>> solver.memory_kernels(solver.Problem(terms=[solver.Term(0.5)]), np.array([1.0, 4.0]))[0].round(4)
    array([0.5642, 0.2821])
    """
    kernels = np.zeros((2, len(lags)))
    for order, coefficient in time_operator(problem).terms:
        depth = np.ceil(order) - order
        kernels[int(order > 1)] += coefficient / constant_capacity(problem) * rgamma(depth) * lags ** (depth - 1)
    return kernels[0], kernels[1]
