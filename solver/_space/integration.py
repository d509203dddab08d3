"""Data on a grid of cells: sampled where they are smooth, and integrated where they are rough.

Every scheme in space reads its data here. It only has to say which values at its points stand for the moments of a
cell.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from solver._common.arrays import Array, gauss_points
from solver._common.errors import ProblemError
from solver._common.threads import CACHED_VALUES, blocks
from solver._formula.tree import Node, add
from solver._model.data import Data
from solver._roughness.axes import by_axis
from solver._space.line import GAUSS, at_gauss_points
from solver._space.moments import POWERS, cell_moments, gathered, outer_rule

# From moments (..., cell, power) along an axis, to values (..., point).
FromMoments = Callable[[Array], Array]
Rule = tuple[Array, Array]

_WITNESS_TIMES = np.array([0.137, 0.719])  # of the final time: two that no formula is likely to single out
_SAME_MASS = 1e-2


class Factor(NamedTuple):
    """An array (time..., x, y).

    On the axes in `integrated` it runs over the moments of each cell, and not the points.
    """

    array: Array
    integrated: tuple[str, ...] = ()


class Integrator:
    """`points` are where a scheme needs data on each axis, and `edges` bound the cells that it integrates over.

    If it `reuses_rule`, data that move in the plane are integrated with one rule at all times, where that is near
    enough.
    """

    def __init__(self, points: Mapping[str, Array], edges: Mapping[str, Array], *, reuses_rule: bool = False) -> None:
        self.edges, self.shape = edges, tuple(each.size for each in points.values())
        self.points = dict(zip(points, np.ix_(*(each.ravel() for each in points.values())), strict=True))
        self._positions = {v: i - len(points) for i, v in enumerate(points)}
        self._lasting_rules: dict[Node, Rule | None] | None = {} if reuses_rule else None

    def rough_axes(self, data: Data) -> list[str]:
        return [v for v, edges in self.edges.items() if data.is_rough(v, len(edges) - 1)]

    def sampled(self, data: Data, t: Any = 0.0) -> Array:
        return data.at({**self.points, "t": self._before_space(t)})

    def values(self, data: Data, t: Any, maps: Mapping[str, FromMoments], *, always: bool = False) -> Array:
        """With the shape of `t`, and then that of the points. `always` integrates smooth data too."""
        smooth, rough = self.terms(data, always=always)
        integrated = (self.mapped(self.factors(each, t, always=always), maps) for each in rough)
        return sum(integrated, self.sampled(smooth, t))

    def terms(self, data: Data, *, always: bool = False) -> tuple[Data, list[Data]]:
        """The sum of the smooth terms, and each rough one."""
        if not self._axes(data, always):
            return data, []
        terms = [data.having(term) for term in (data.node.args if data.node.op == "add" else [data.node])]
        rough = [term for term in terms if self._axes(term, always)]
        return data.having(add(*(term.node for term in terms if term not in rough))), rough

    def factors(self, data: Data, t: Any, *, always: bool = False) -> list[Factor]:
        """A rough term as a product. Axes that separate are integrated apart, which is far cheaper."""
        variables = self._axes(data, always)
        if len(self.edges) == 2 and (pair := by_axis(data.node, data.reach)):
            try:
                return [
                    self._along(data.having(part), v, t, v in variables) for v, part in zip("xy", pair, strict=True)
                ]
            except ProblemError:  # a switch in one factor may hide a fault in the other
                pass
        return [self._along(data, variables[0], t, True) if len(variables) == 1 else self._in_plane(data, t)]

    def mapped(self, factors: list[Factor], maps: Mapping[str, FromMoments]) -> Array:
        """The product, with the moments along each axis turned into values."""
        product: Any = 1.0
        for array, integrated in factors:
            for variable in integrated:
                along = np.moveaxis(array, self._positions[variable], -1)
                values = maps[variable](along.reshape(*along.shape[:-1], -1, len(POWERS)))
                array = np.moveaxis(values, -1, self._positions[variable])
            product = product * array
        return product

    def _axes(self, data: Data, always: bool) -> list[str]:
        return [v for v in self.edges if data.varies_along(v)] if always else self.rough_axes(data)

    def _before_space(self, t: Any) -> Array:
        return np.reshape(t, np.shape(t) + (1,) * len(self.shape))

    def _along(self, data: Data, variable: str, t: Any, is_integrated: bool) -> Factor:
        """The other variables are sampled."""
        times, position = self._before_space(t), self._positions[variable]
        ones = np.ones((1,) * times.ndim)
        at = {v: values * ones for v, values in {**self.points, "t": times}.items() if v in data.node.names}
        if not is_integrated:
            return Factor(data.at(at) * ones)
        rows = {v: np.squeeze(values, position) for v, values in at.items() if v != variable}
        moments = cell_moments(data, variable, self.edges[variable], rows)
        flat = moments.reshape(*moments.shape[:-2], -1) * ones
        return Factor(np.moveaxis(flat, -1, position), (variable,))

    def _in_plane(self, data: Data, t: Any) -> Factor:
        rule = self._lasting_rule(data) if np.ndim(t) else None
        moments = self._plane_moments(data, np.ravel(t), rule)
        return Factor(moments.reshape(*np.shape(t), *moments.shape[1:]), ("x", "y"))

    def _lasting_rule(self, data: Data) -> Rule | None:
        """One rule in y serves all times, if at two of them it gives the mass that a rule fitted to them does."""
        if self._lasting_rules is None:
            return None
        if data.node not in self._lasting_rules:
            rule, witnesses = outer_rule(data, self.edges["y"], {}, quick=True), data.spans["t"][1] * _WITNESS_TIMES
            means = (
                self._plane_moments(data, witnesses, each)[:, :: len(POWERS), :: len(POWERS)] for each in (rule, None)
            )
            quick, fitted = (each.sum(axis=(1, 2)) for each in means)
            self._lasting_rules[data.node] = rule if np.allclose(quick, fitted, rtol=_SAME_MASS, atol=0) else None
        return self._lasting_rules[data.node]

    def _plane_moments(self, data: Data, times: Array, rule: Rule | None) -> Array:
        """(time, x, y): along x for each point of a rule in y.

        Without a rule, each time gets one that is fitted to it.
        """
        x_edges, y_edges = self.edges.values()
        if rule is None:
            rules = (outer_rule(data, y_edges, {"t": time}, quick=False) for time in times)
            return np.concatenate([self._plane_moments(data, times[[i]], each) for i, each in enumerate(rules)])
        found = []
        for group in blocks(len(times), CACHED_VALUES // (len(rule[0]) * len(x_edges))):
            along_x = cell_moments(data, "x", x_edges, {"t": times[group, None], "y": rule[0]})
            along_x = np.broadcast_to(along_x, (len(times[group]), len(rule[0]), *along_x.shape[-2:]))
            both = gathered(np.moveaxis(along_x, 1, -1), *rule, y_edges)
            found.append(both.reshape(len(both), math.prod(both.shape[1:3]), -1))
        return np.concatenate(found)


class GaussRule(Integrator):
    """Gauss's rule on the product of some cells along each axis. Values at its points are arrays (..., x, y)."""

    def __init__(self, edges: Mapping[str, Array]) -> None:
        rules = {v: gauss_points(len(GAUSS), each[:-1, None], each[1:, None]) for v, each in edges.items()}
        super().__init__({v: points for v, (points, _) in rules.items()}, edges)
        self._along_axes = [weights.ravel() for _, weights in rules.values()]

    @cached_property
    def weights(self) -> Array:
        return reduce(np.multiply.outer, self._along_axes, np.ones(()))

    def amounts(self, data: Data, t: Any = 0.0, *, always: bool = False) -> Array:
        """The weights times the data. A feature between the points counts with its true weight."""
        return self.weights * self.values(data, t, dict.fromkeys(self.edges, at_gauss_points), always=always)
