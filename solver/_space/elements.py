"""Finite elements on a product of two lines, one or none, and integrals over the domain or one of its sides.

A matrix is held as a flat array with the same few entries for each row: the unknown's neighbours along each line.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from solver._common.arrays import Array
from solver._space.line import STENCIL, Line, Rule


def _product(tables: Sequence[Array], combine: Callable[[Array, Array], Array], neutral: Any) -> Array:
    """One table for the whole, from one for each line. Rows pair with rows, and columns with columns."""

    def paired(a: Array, b: Array) -> Array:
        return combine(a[:, None, :, None], b[None, :, None, :]).reshape(len(a) * len(b), -1)

    return reduce(paired, tables) if tables else np.array([[neutral]])


def _numbered(tables: Sequence[Array], last_size: int) -> Array:
    return _product(tables, lambda a, b: a * last_size + b, 0)


class Elements:
    """The unknowns on the lines, by the name of their variable, numbered as a flat array of `shape`."""

    def __init__(self, lines: Mapping[str, Line]) -> None:
        self.lines = lines
        self.shape = tuple(line.size for line in lines.values())
        self.size, self.stencil = math.prod(self.shape), STENCIL ** len(lines)
        self._ones = np.ones(self.stencil)
        self.inside = Region(self, {v: line.rule for v, line in lines.items()})
        is_free = np.zeros(self.shape, dtype=bool)
        is_free[tuple(line.free for line in lines.values())] = True
        self.free, self.given = np.flatnonzero(is_free), np.flatnonzero(~is_free)
        is_coupled = _product([line.is_coupled for line in lines.values()], np.logical_and, True)
        self._entries = np.flatnonzero(is_coupled)
        self._neighbours = self.numbered([line.neighbours for line in lines.values()])
        columns = self._neighbours.ravel()[self._entries]
        self._pattern = columns.astype(np.int32), np.append(0, np.cumsum(is_coupled.sum(axis=1))).astype(np.int32)

    def numbered(self, unknowns: Sequence[Array]) -> Array:
        return _numbered(unknowns, self.shape[-1] if self.shape else 1)

    def side(self, variable: str, end: int) -> "Region":
        return Region(self, {v: line.end(end) if v == variable else line.rule for v, line in self.lines.items()})

    def at(self, unknowns: Array, axes: Sequence[Array]) -> Array:
        """Values (row, place...) on a grid of places, from unknowns (row, unknown)."""
        values = unknowns.reshape(-1, *self.shape)
        for line, places in zip(self.lines.values(), axes, strict=True):  # each turn leaves its axis last
            chosen, weights = line.reading(places)
            values = np.einsum("rpf...,pf->r...p", values[:, chosen], weights)
        return values

    def kinks(self, u: Array) -> list[Array]:
        return [line.kinks(np.moveaxis(u.reshape(self.shape), i, 0)) for i, line in enumerate(self.lines.values())]

    def row_sums(self, matrix: Array) -> Array:
        return matrix.reshape(self.size, -1) @ self._ones

    def times(self, matrix: Array, vector: Array) -> Array:
        """A product with a matrix that is used too few times to be worth making `sparse`."""
        return np.einsum("ij,ij->i", matrix.reshape(self.size, -1), vector.take(self._neighbours))

    def sparse(self, matrix: Array) -> csr_array:
        return csr_array((matrix[self._entries], *self._pattern), shape=(self.size, self.size))


class Region:
    """Gauss's rule over the domain or a side. Values at its points are arrays (..., element, point).

    An `along` names the variable of a derivative. None stands for the function itself.
    """

    def __init__(self, elements: Elements, rules: Mapping[str, Rule]) -> None:
        self.elements, self.rules = elements, rules
        self.unknowns = elements.numbered([rule.unknowns for rule in rules.values()])
        self.weights = _product([rule.weights for rule in rules.values()], np.multiply, 1.0)
        self.points = {v: self._spread(v, rule.points) for v, rule in rules.items()}
        self._per_width = {v: self._spread(v, np.ones_like(rule.points) / rule.widths) for v, rule in rules.items()}
        self._shapes = {
            along: _product([rule.slopes if v == along else rule.values for v, rule in rules.items()], np.multiply, 1.0)
            for along in (None, *rules)
        }
        self._stacked = (self.unknowns + elements.size * np.arange(3)[:, None, None]).ravel()

    def _spread(self, variable: str, table: Array) -> Array:
        tables = [table if v == variable else np.ones(rule.points.shape) for v, rule in self.rules.items()]
        return _product(tables, np.multiply, 1.0)

    def values(self, u: Array, along: str | None = None) -> Array:
        """u, or its derivative, from the unknowns (..., unknown)."""
        local = u.take(self.unknowns, axis=-1)
        values = (local.reshape(-1, local.shape[-1]) @ self._shapes[along].T).reshape(*local.shape[:-1], -1)
        return values if along is None else values * self._per_width[along]

    def load(self, values: Array) -> Array:
        """The integrals (..., unknown) of values times each shape function."""
        weighted = values * self.weights
        local = weighted.reshape(-1, weighted.shape[-1]) @ self._shapes[None]
        rows, size = len(local) // len(self.unknowns), self.elements.size
        slots = self._stacked[: local.size] if rows <= 3 else self.unknowns + size * np.arange(rows)[:, None, None]
        return np.bincount(slots.ravel(), local.ravel(), rows * size).reshape(*weighted.shape[:-2], size)

    def matrix(self, values: Any, test: str | None = None, trial: str | None = None) -> Array:
        """The integrals of values times the derivatives of two shape functions. Each row has one test function."""
        weighted = values * self.weights
        for along in filter(None, (test, trial)):
            weighted = weighted * self._per_width[along]
        pairs = self._shapes[test][:, :, None] * self._shapes[trial][:, None, :]
        local = weighted @ pairs.reshape(len(pairs), -1)
        return np.bincount(self._slots, local.ravel(), self.elements.size * self.elements.stencil)

    @cached_property
    def _slots(self) -> Array:
        functions = [np.arange(rule.unknowns.shape[1]) for rule in self.rules.values()]
        offsets = _numbered([each - each[:, None] + STENCIL // 2 for each in functions], STENCIL)
        return (self.unknowns[:, :, None] * self.elements.stencil + offsets).ravel()
