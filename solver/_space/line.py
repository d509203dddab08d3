"""Quadratic finite elements along one axis. At the ends of the elements they are of order 4."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array, even_nodes, gauss_points
from solver._formula.partition import partition
from solver._problem.function import DataFunction
from solver._problem.parts import Boundary, Value

STENCIL = 5  # a row of a matrix reaches two unknowns to each side
GAUSS, GAUSS_WEIGHTS = gauss_points(3)
_SAME_PLACE = 1e-4  # of a cell
_CELLS_PER_LAYER = 1 / 8  # at least this share of the cells, so that more cells refine a thin layer too


def shapes(s: Array) -> Array:
    """The three shape functions (..., function), at places from 0 to 1 across an element."""
    return np.stack([(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)], axis=-1)


class Rule(NamedTuple):
    """Quadrature along a line, or on one end of it.

    `unknowns` is (element, function). `points` and `weights` are (element, point). `values` and `slopes` are
    (point, function), and the slopes are those for a width of 1.
    """

    unknowns: Array
    points: Array
    weights: Array
    widths: Array
    values: Array
    slopes: Array


class Line:
    """Elements between `edges`. `places` has the place of each unknown, and `free` those whose value is not given."""

    def __init__(self, edges: Array, ends: tuple[Boundary, Boundary]) -> None:
        self.edges, self.periodic = edges, ends[0] == "periodic"
        widths = np.diff(edges)[:, None]
        self.size = 2 * len(widths) + (not self.periodic)
        self.places = np.append((edges[:-1, None] + widths * [0, 0.5]), edges[-1])[: self.size]
        self.free = slice(int(isinstance(ends[0], Value)), self.size - isinstance(ends[1], Value))
        unknowns = (2 * np.arange(len(widths))[:, None] + np.arange(3)) % self.size
        slopes = np.column_stack([4 * GAUSS - 3, 4 - 8 * GAUSS, 4 * GAUSS - 1])
        self.rule = Rule(unknowns, edges[:-1, None] + widths * GAUSS, widths * GAUSS_WEIGHTS, widths, _VALUES, slopes)
        rows, offsets = np.arange(self.size)[:, None], np.arange(STENCIL) - 2
        self.neighbours = (rows + offsets) % self.size
        is_inside = self.periodic | (self.neighbours == rows + offsets)
        self.is_coupled = is_inside & (np.abs(offsets) <= 2 - rows % 2)

    def end(self, end: int) -> Rule:
        one = np.ones((1, 1))
        return Rule(np.array([[end * (self.size - 1)]]), self.edges[-end] * one, one, one, one, 0 * one)

    def kinks(self, u: Array) -> Array:
        """At each inner edge, how far u (unknown, ...) is from smooth: its jump in slope times an eighth of a cell."""
        left, middle, right = np.moveaxis(u[self.rule.unknowns].reshape(len(self.edges) - 1, 3, -1), 1, 0)
        widths = self.rule.widths
        at_start, at_end = (4 * middle - 3 * left - right) / widths, (left - 4 * middle + 3 * right) / widths
        return (np.abs(at_start[1:] - at_end[:-1]) * np.minimum(widths[1:], widths[:-1])).max(axis=1) / 8

    def reading(self, places: Array) -> tuple[Array, Array]:
        """The unknowns and their weights (place, function) that give the values at some places."""
        element = np.clip(np.searchsorted(self.edges, places, "right") - 1, 0, len(self.edges) - 2)
        across = (places - self.edges[element]) / self.rule.widths[element, 0]
        return self.rule.unknowns[element], shapes(across)


_VALUES = shapes(GAUSS)


def element_edges(
    variable: str, cells: int, coefficients: Sequence[DataFunction], data: Sequence[DataFunction]
) -> Array:
    """The even nodes, with more edges that follow the coefficients and lie on the switches in the data."""
    span = coefficients[0].spans[variable]
    nodes, cell = even_nodes(span, cells), (span[1] - span[0]) / cells
    layers, switches = [np.array(span)], [np.empty(0)]
    for each in coefficients:
        if each.is_rough(variable, cells):
            layers.append(partition(each.node, variable, each.reach).pieces.low)
    for each in data:
        if variable not in dict(each.fixed) and each.is_rough(variable, cells):
            switches.append(partition(each.node, variable, each.reach).switches)
    edges = _apart(np.concatenate(layers), 1e-9 * cell, span)
    if len(edges) > 2:
        widths = np.diff(edges)
        parts = int(np.ceil(min(cells * _CELLS_PER_LAYER, 4 * cells / len(widths))))
        thin = widths < parts * cell
        edges = np.union1d(edges, edges[:-1][thin, None] + widths[thin, None] * np.arange(1, parts) / parts)
    kinks = _apart(np.concatenate(switches), _SAME_PLACE * cell, span)
    if len(kinks) <= 4 * cells:
        edges = _joined(edges, kinks, _SAME_PLACE * cell)
    return _joined(edges, nodes, _SAME_PLACE * cell)


def _apart(places: Array, gap: float, span: tuple[float, float]) -> Array:
    """Both ends, and between them the first of each cluster of places."""
    places = np.unique(places[(span[0] + gap < places) & (places < span[1] - gap)])
    return np.concatenate([span[:1], places[np.diff(places, prepend=-np.inf) > gap], span[1:]])


def _joined(edges: Array, more: Array, gap: float) -> Array:
    nearest = edges[np.searchsorted((edges[:-1] + edges[1:]) / 2, more)]
    return np.union1d(edges, more[np.abs(more - nearest) > gap])
