"""Finite elements on a product of two lines, one or none, and integrals over the domain or one of its sides.

A matrix for one unknown is a flat array with the same few entries for each row: the node's neighbours along each line.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from solver._common.arrays import Array
from solver._model.data import Data
from solver._space.integration import Integrator
from solver._space.line import STENCIL, Line, Rule, at_gauss_points


def _product(tables: Sequence[Array], combine: Callable[[Array, Array], Array], neutral: Any) -> Array:
    """One table for the whole, from one for each line. Rows pair with rows, and columns with columns."""

    def paired(a: Array, b: Array) -> Array:
        return combine(a[:, None, :, None], b[None, :, None, :]).reshape(len(a) * len(b), -1)

    return reduce(paired, tables) if tables else np.array([[neutral]])


def _numbered(tables: Sequence[Array], last_size: int) -> Array:
    return _product(tables, lambda a, b: a * last_size + b, 0)


class Elements:
    """The nodes on the lines, which go by the name of their variable, numbered as a flat array of `shape`."""

    def __init__(self, lines: Mapping[str, Line]) -> None:
        self.lines = lines
        self.shape = tuple(line.size for line in lines.values())
        self.size, self.stencil = math.prod(self.shape), STENCIL ** len(lines)
        self.inside = Region(self, {v: line.rule for v, line in lines.items()})
        self.is_coupled = _product([line.is_coupled for line in lines.values()], np.logical_and, True)
        self.neighbours = self.numbered([line.neighbours for line in lines.values()])

    def numbered(self, nodes: Sequence[Array]) -> Array:
        return _numbered(nodes, self.shape[-1] if self.shape else 1)

    def side(self, variable: str, end: int) -> "Region":
        return Region(self, {v: line.end(end) if v == variable else line.rule for v, line in self.lines.items()})

    def nodes_on(self, variable: str, end: int) -> Array:
        return np.arange(self.size).reshape(self.shape).take(-end, list(self.lines).index(variable)).ravel()


class Region:
    """Gauss's rule over the domain or a side. Values at its points are arrays (..., element, point).

    An `along` names the variable of a derivative. None stands for the function itself.
    """

    def __init__(self, elements: Elements, rules: Mapping[str, Rule]) -> None:
        self.elements, self.rules = elements, rules
        self.nodes = elements.numbered([rule.nodes for rule in rules.values()])
        self.weights = _product([rule.weights for rule in rules.values()], np.multiply, 1.0)
        self.points = {v: self._spread(v, rule.points) for v, rule in rules.items()}
        self._per_width = {v: self._spread(v, np.ones_like(rule.points) / rule.widths) for v, rule in rules.items()}
        self._shapes = {
            along: _product([rule.slopes if v == along else rule.values for v, rule in rules.items()], np.multiply, 1.0)
            for along in (None, *rules)
        }
        # Values are read from an element's first one and the differences to it, so that a flat state is read exactly.
        self._to_differences = np.eye(self.nodes.shape[1])
        self._to_differences[0, 1:] = -1.0
        self._from_differences = {along: shapes.T.copy() for along, shapes in self._shapes.items()}
        for along, table in self._from_differences.items():
            table[0] = along is None
        self._stacked = np.empty(0, int)  # the nodes in one row of loads after another
        edges = {v: elements.lines[v].edges for v, rule in rules.items() if len(rule.points) > 1}
        self.integrator = Integrator({v: rule.points for v, rule in rules.items()}, edges)

    def _spread(self, variable: str, table: Array) -> Array:
        tables = [table if v == variable else np.ones(rule.points.shape) for v, rule in self.rules.items()]
        return _product(tables, np.multiply, 1.0)

    def sampled(self, data: Data, t: Any = 0.0) -> Array:
        """Values (time, element, point), or (element, point) for a single time."""
        times = np.reshape(t, (-1, 1, 1)) if np.ndim(t) else t
        return np.broadcast_to(data.at({**self.points, "t": times}), (*np.shape(t), *self.weights.shape))

    def integrated(self, data: Data, t: Any = 0.0) -> Array:
        """As `sampled`, but a feature between the points counts with its true weight."""
        if not self.integrator.rough_axes(data):
            return self.sampled(data, t)
        values = self.integrator.values(data, t, dict.fromkeys(self.rules, at_gauss_points))
        if len(self.rules) == 2:
            along_x, along_y = (rule.points.shape for rule in self.rules.values())
            values = values.reshape(-1, *along_x, *along_y).swapaxes(2, 3)
        return values.reshape(*np.shape(t), *self.weights.shape)

    def values(self, u: Array, along: str | None = None) -> Array:
        """An unknown, or its derivative, from its values (..., node)."""
        if not self.rules:
            return u[..., None]
        local = u.take(self.nodes, axis=-1)
        differences = np.dot(local.reshape(-1, local.shape[-1]), self._to_differences)
        values = np.dot(differences, self._from_differences[along]).reshape(*local.shape[:-1], -1)
        return values if along is None else values * self._per_width[along]

    def load(self, values: Array, test: str | None = None) -> Array:
        """The integrals (..., node) of values times each shape function, or its derivative."""
        if not self.rules:
            return (values * self.weights)[..., 0]
        weighted = values * self.weights if test is None else values * (self.weights * self._per_width[test])
        local = weighted.reshape(-1, weighted.shape[-1]) @ self._shapes[test]
        rows, size = len(local) // len(self.nodes), self.elements.size
        if len(self._stacked) < local.size:
            self._stacked = (self.nodes + size * np.arange(rows)[:, None, None]).ravel()
        return np.bincount(self._stacked[: local.size], local.ravel(), rows * size).reshape(*weighted.shape[:-2], size)

    def matrix(self, values: Any, test: str | None = None, trial: str | None = None) -> Array:
        """The integrals of values times the derivatives of two shape functions. Each row has one test function."""
        weighted = values * self.weights
        if not self.rules:
            return weighted[0]
        for along in filter(None, (test, trial)):
            weighted = weighted * self._per_width[along]
        pairs = self._shapes[test][:, :, None] * self._shapes[trial][:, None, :]
        local = weighted @ pairs.reshape(len(pairs), -1)
        return np.bincount(self._slots, local.ravel(), self.elements.size * self.elements.stencil)

    @cached_property
    def _slots(self) -> Array:
        functions = np.arange(3)
        offsets = _numbered([functions - functions[:, None] + STENCIL // 2] * len(self.rules), STENCIL)
        return (self.nodes[:, :, None] * self.elements.stencil + offsets).ravel()
