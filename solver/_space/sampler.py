"""Data at the points of the compact scheme: sampled where they are smooth, and integrated where they are rough.

The scheme needs A f, and for smooth f the average A is a convolution with the kernel K = hat + (1, -2, 1) q, where
q = (1 - |s|)^3 / 6 - (1 - |s|) / 12 and s counts cells. K is the cubic smoothing kernel of Kreiss, Thomee and
Widlund (1970): it keeps order 4 for data with jumps, and it keeps their mass. Rough data become the values whose
average is K * f.
"""

from typing import Any, NamedTuple

import numpy as np

from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._common.threads import CACHED_VALUES, blocks
from solver._formula.tree import ZERO, Node, add, evaluate
from solver._problem.function import DataFunction
from solver._roughness.axes import by_axis
from solver._space.compact import Axis, Side, Space
from solver._space.moments import cell_moments, gathered, outer_rule

# A cell's share in its left and its right node, as coefficients of 1, s, s^2 and s^3.
_HAT = np.array([[1, -1, 0, 0], [0, 1, 0, 0]])
_Q = np.array([[1, -5, 6, -2], [0, -1, 0, 2]]) / 12
_END_VALUES = np.array([[16, -120, 240, -140], [-4, 60, -180, 140]])  # of the cubic with the cell's moments
_QUICK_TOLERANCE = 1e-2

Rule = tuple[Array, Array]


class Profile(NamedTuple):
    """Data that do not vary in time: `values` at the points. For rough data the others are given at the nodes.

    A source has a response on a scale below the cells, of `local` over the diffusivity. `missed` is what the values
    lack of the data at the nodes.
    """

    values: Array
    local: Array | None = None
    missed: Array | None = None


class Sampler:
    """For data that fill the domain, or those of one side. Unless it `integrates`, it only samples."""

    def __init__(self, space: Space, side: Side | None = None, *, integrates: bool) -> None:
        self.space, self.integrates = space, integrates
        self.points = space.points(side)
        self.axes = {v: axis for v, axis in zip("xy", space.axes, strict=False) if not side or side.axis is not axis}
        self.shape = np.broadcast_shapes(*(each.shape for each in self.points.values()))
        self.fills_domain = side is None
        self._lasting_rules: dict[Node, Rule | None] = {}

    def rough_axes(self, data: DataFunction) -> list[str]:
        return [v for v, axis in self.axes.items() if self.integrates and data.is_rough(v, axis.cells)]

    def profile(self, data: DataFunction, *, always: bool = False) -> Profile:
        """`always` integrates smooth data too."""
        at = {**self.points, "t": 0.0}
        smooth, rough = (data.having(ZERO), [data]) if always else self._terms(data)
        if not rough:
            return Profile(data.at(at))
        values, local = sum(self._integrated(each, 0.0, True, always) for each in rough) + np.zeros((2, *self.shape))
        if not self.fills_domain:
            return Profile(smooth.at(at) + values)
        nodes = tuple(slice(axis.cells + 1) for axis in self.space.axes)
        missed = evaluate(add(*(each.node for each in rough)), at) - values
        missed = np.clip(np.nan_to_num(missed), -largest(values), largest(values))
        return Profile(smooth.at(at) + values, local[nodes], missed[nodes])

    def over_time(self, data: DataFunction, times: Array) -> Array:
        """Values with the shape of `times`, and then that of the points."""
        smooth, rough = self._terms(data)
        t = times.reshape(*times.shape, *[1] * len(self.points))
        return sum((self._integrated(each, t, False)[0] for each in rough), smooth.at({**self.points, "t": t}))

    def _terms(self, data: DataFunction) -> tuple[DataFunction, list[DataFunction]]:
        """The sum of the smooth terms, and each rough one."""
        if not self.rough_axes(data):
            return data, []
        terms = [data.having(term) for term in (data.node.args if data.node.op == "add" else [data.node])]
        rough = [term for term in terms if self.rough_axes(term)]
        return data.having(add(*(term.node for term in terms if term not in rough))), rough

    def _integrated(self, data: DataFunction, t: Any, with_local: bool, always: bool = False) -> Array:
        """The values, and the local response too if it is wanted, along a first axis."""
        variables = [v for v in self.axes if v in data.node.names] if always else self.rough_axes(data)
        if len(self.axes) == 2 and (factors := by_axis(data.node, data.reach)):
            try:
                along_x, along_y = (
                    self._along(data.having(factor), v if v in variables else None, t)
                    for v, factor in zip("xy", factors, strict=True)
                )
            except ProblemError:  # a switch in one factor may hide a fault in the other
                pass
            else:
                values = along_x[0] * along_y[0]
                return np.array([values, along_x[1] * along_y[2] + along_x[2] * along_y[1]] if with_local else [values])
        if len(variables) < 2:
            return self._along(data, next(iter(variables), None), t)[: 1 + with_local]
        if with_local:
            return self._in_plane(data, t, outer_rule(data, self.axes["y"].nodes, {"t": t}, quick=False))
        return self._moving_in_plane(data, t)[None]

    def _along(self, data: DataFunction, variable: str | None, t: Any) -> Array:
        """The values, the local response and the plain average along one axis, with the others sampled."""
        at = {v: points for v, points in {**self.points, "t": np.asarray(t)}.items() if v in data.node.names}
        ones = np.ones((1,) * max(np.ndim(t), len(self.points)))
        if variable is None:
            values = data.at(at) * ones
            return np.array([values, 0 * values, values])
        axis = self.axes[variable]
        rows = {v: np.squeeze(values * ones, axis.position) for v, values in at.items() if v != variable}
        moments = cell_moments(data, variable, axis.nodes, rows)
        moments = moments.reshape((1,) * (ones.ndim + 1 - moments.ndim) + moments.shape)
        return np.moveaxis(_from_moments(axis, moments), -1, axis.position)

    def _in_plane(self, data: DataFunction, t: Any, rule: Rule) -> Array:
        """The values and the local response, integrated along x and then along y."""
        x_axis, y_axis = self.axes.values()
        along_x = _from_moments(x_axis, cell_moments(data, "x", x_axis.nodes, {"t": t, "y": rule[0]}))
        both = _from_moments(y_axis, gathered(along_x.swapaxes(-1, -2), *rule, y_axis.nodes))
        return np.array([both[0, 0], both[1, 2] + both[2, 1]])

    def _moving_in_plane(self, data: DataFunction, t: Array) -> Array:
        """One rule in y serves all times, if at two of them it gives the mass that a rule fitted to them does."""
        if data.node not in self._lasting_rules:
            rule = outer_rule(data, self.axes["y"].nodes, {}, quick=True)
            witnesses = data.spans["t"][1] * np.array([0.137, 0.719])
            quick, fitted = (self._with_rule(data, witnesses, each).sum(axis=(1, 2)) for each in (rule, None))
            serves = np.allclose(quick, fitted, rtol=_QUICK_TOLERANCE, atol=0)
            self._lasting_rules[data.node] = rule if serves else None
        return self._with_rule(data, t.ravel(), self._lasting_rules[data.node]).reshape(*t.shape[:-2], *self.shape)

    def _with_rule(self, data: DataFunction, times: Array, rule: Rule | None) -> Array:
        if rule is None:
            rules = (outer_rule(data, self.axes["y"].nodes, {"t": time}, quick=False) for time in times)
            return np.array([self._in_plane(data, time, each)[0] for time, each in zip(times, rules, strict=True)])
        groups = blocks(len(times), CACHED_VALUES // (len(rule[0]) * self.shape[0]))
        return np.concatenate([self._in_plane(data, times[group, None], rule)[0] for group in groups])


def _from_moments(axis: Axis, moments: Array) -> Array:
    """From moments (..., cell, power): the values, h^2 q * f and hat * f, along a first axis, at the axis's points."""
    hat, q = (_at_nodes(axis, moments @ shares.T) for shares in (_HAT, _Q))
    ends = moments[..., 0, :] @ _END_VALUES[0], moments[..., -1, :] @ _END_VALUES[1]
    values = np.zeros_like(hat)
    for end in np.flatnonzero(axis.has_value):
        q[..., -end], values[..., -end] = 0.0, ends[end]
    beyond = (-2, 1) if axis.periodic else (1, -2)
    averages = hat + np.diff(np.concatenate([q[..., [beyond[0]]], q, q[..., [beyond[1]]]], axis=-1), 2)
    averages[..., 1] -= values[..., 0] / 12
    averages[..., -2] -= values[..., -1] / 12
    values[..., axis.unknown] = axis.without_average(averages[..., axis.unknown])
    if axis.periodic:
        values[..., -1] = values[..., 0]
    probes = [-end for end in (0, 1) if not axis.has_value[end] for _ in range(3)]  # no slope at the ends
    return np.array([values, axis.width**2 * q, hat])[..., [*range(axis.cells + 1), *probes]]


def _at_nodes(axis: Axis, shares: Array) -> Array:
    """The sum at each node of its cells' shares (..., cell, 2). An end sees the other end, or its own mirror image."""
    left, right = shares[..., 0], shares[..., 1]
    before, after = (right[..., -1:], left[..., :1]) if axis.periodic else (left[..., :1], right[..., -1:])
    return np.concatenate([left, after], axis=-1) + np.concatenate([before, right], axis=-1)
