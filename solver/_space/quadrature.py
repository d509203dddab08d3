"""Data at the points of Gauss's rule. Rough data become the values with which the rule gives their true moments."""

from typing import Any

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._problem.function import DataFunction
from solver._roughness.axes import by_axis
from solver._space.elements import Region
from solver._space.line import GAUSS, GAUSS_WEIGHTS
from solver._space.moments import cell_moments, gathered, outer_rule

_FROM_MOMENTS = np.linalg.inv(GAUSS_WEIGHTS[:, None] * GAUSS[:, None] ** np.arange(3))


def rough_axes(region: Region, data: DataFunction) -> list[str]:
    elements = {v: len(rule.points) for v, rule in region.rules.items()}
    return [v for v, count in elements.items() if count > 1 and data.is_rough(v, count)]


def sampled(region: Region, data: DataFunction, t: Any = 0.0) -> Array:
    """Values (time, element, point), or (element, point) for a single time."""
    times = np.reshape(t, (-1, 1, 1)) if np.ndim(t) else t
    return np.broadcast_to(data.at({**region.points, "t": times}), (*np.shape(t), *region.weights.shape))


def integrated(region: Region, data: DataFunction, t: Any = 0.0) -> Array:
    """As `sampled`, but a feature between the points counts with its true weight."""
    variables = rough_axes(region, data)
    if not variables:
        return sampled(region, data, t)
    if data.node.op == "add":
        return np.sum([integrated(region, data.having(term), t) for term in data.node.args], axis=0)
    if len(variables) == 1:
        return _along(region, data, variables[0], t)
    if factors := by_axis(data.node, data.reach):
        try:
            along_x, along_y = (_along(region, data.having(each), v, t) for v, each in zip("xy", factors, strict=True))
        except ProblemError:  # a switch in one factor may hide a fault in the other
            pass
        else:
            return along_x * along_y
    return np.reshape([_in_plane(region, data, each) for each in np.ravel(t)], (*np.shape(t), *region.weights.shape))


def _along(region: Region, data: DataFunction, variable: str, t: Any) -> Array:
    others = {v: rule.points for v, rule in region.rules.items() if v != variable}
    rows = {**others, "t": np.reshape(t, (-1, 1, 1))}
    values = cell_moments(data, variable, region.elements.lines[variable].edges, rows)[..., :3] @ _FROM_MOMENTS
    other_shape = next(iter(others.values())).shape if others else (1, 1)
    values = np.broadcast_to(values, (np.size(t), *other_shape, *values.shape[-2:]))
    by_element = values.transpose((0, 3, 1, 4, 2) if variable == "x" else (0, 1, 3, 2, 4))
    return by_element.reshape(*np.shape(t), *region.weights.shape)


def _in_plane(region: Region, data: DataFunction, t: float) -> Array:
    x_edges, y_edges = (line.edges for line in region.elements.lines.values())
    y, weights = outer_rule(data, y_edges, {"t": t}, quick=False)
    along_x = cell_moments(data, "x", x_edges, {"t": t, "y": y})[..., :3] @ _FROM_MOMENTS
    both = gathered(np.moveaxis(along_x, 0, -1), y, weights, y_edges)[..., :3] @ _FROM_MOMENTS
    return both.transpose(0, 2, 1, 3)
