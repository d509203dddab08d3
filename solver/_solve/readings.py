"""A solution between its nodes, by cubic interpolation from the nearest nodes of the same layer."""

import numpy as np

from solver._common.arrays import Array
from solver._problem.data import ProblemData
from solver._problem.description import Problem
from solver._roughness.deltas import has_delta
from solver._roughness.partition import partition
from solver._solve.solution import Details, Solution, coordinates

_POINTS = 4


def readings(solution: Solution, rows: Array, places: Array) -> Array:
    """u in the given rows at the places (point, axis). The rows broadcast against the points."""
    problem, details, values = solution.problem, solution._details, solution.u
    _, *axes = coordinates(solution).values()
    at_start = _interpolated(values, np.zeros_like(rows), axes, places, [np.empty(0)] * len(axes))
    if isinstance(details, Details) and details.on_line is not None:  # the elements have more places, on the kinks too
        axes, values = [details.marginals[0].places], details.on_line
        if problem.left == "periodic":
            axes, values = [np.append(axes[0], problem.ends[0][1])], np.hstack([values, values[:, :1]])
    kinks = [_kinks(problem, variable) for variable in "xy"[: len(axes)]]
    return np.where(rows == 0, at_start, _interpolated(values, rows, axes, places, kinks))


def outside(problem: Problem, places: Array) -> Array:
    """Which of the places (point, axis) are not in the domain."""
    low, high = np.reshape(problem.ends, (-1, 2)).T
    slack = 1e-12 * (high - low)
    return np.any((places < low - slack) | (places > high + slack), axis=1)


def extent(problem: Problem) -> str:
    return " and ".join(f"{v} between {low:g} and {high:g}" for v, (low, high) in zip("xy", problem.ends, strict=False))


def _kinks(problem: Problem, variable: str) -> Array:
    """Where a jump in a coefficient, or a point source, may put a kink into u."""
    data = ProblemData(problem)
    sources = data.source.known_parts() if has_delta(data.source.written) else []
    parts = [partition(each.node, variable, each.reach).switches for each in (*data.coefficients, *sources)]
    return np.unique(np.hstack(parts))


def _interpolated(values: Array, rows: Array, axes: list[Array], places: Array, kinks: list[Array]) -> Array:
    stencils = [stencil(*each) for each in zip(axes, places.T, kinks, strict=True)]
    total = np.zeros(np.broadcast_shapes(rows.shape, (len(places),)))
    for choice in np.ndindex(*[_POINTS] * len(axes)):
        nodes = [indices[i] for (indices, _), i in zip(stencils, choice, strict=True)]
        weight = np.prod([weights[i] for (_, weights), i in zip(stencils, choice, strict=True)], axis=0)
        total += weight * values[rows, *nodes]
    return total


def stencil(nodes: Array, at: Array, kinks: Array) -> tuple[Array, Array]:
    """Lagrange's nodes and weights (4, point), with no kink among the nodes if a layer has three or more."""
    slack = 1e-6 * (nodes[-1] - nodes[0])
    edges, layer = np.hstack([-np.inf, kinks, np.inf]), np.searchsorted(kinks, at, "right")
    start, stop = np.searchsorted(nodes, [edges[layer] - slack, edges[layer + 1] + slack])
    is_thin = stop - start < 3
    start, stop = np.where(is_thin, 0, start), np.where(is_thin, len(nodes), stop)
    first = np.maximum(start, np.minimum(np.searchsorted(nodes, at) - 2, stop - _POINTS))
    indices = first + np.arange(_POINTS)[:, None]
    is_used, indices = indices < stop, np.minimum(indices, stop - 1)
    near, weights = nodes[indices], is_used.astype(float)
    for i, j in np.argwhere(~np.eye(_POINTS, dtype=bool)):
        both = is_used[i] & is_used[j]
        weights[i, both] *= (at - near[j])[both] / (near[i] - near[j])[both]
    return indices, weights
