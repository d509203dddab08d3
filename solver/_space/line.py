"""Quadratic finite elements along one axis. At the ends of the elements they are of order 4."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array, even_nodes, gauss_points, nearest
from solver._problem.function import DataFunction
from solver._problem.parts import Boundary, Value
from solver._roughness.partition import partition

STENCIL = 5  # a row of a matrix reaches two unknowns to each side
GAUSS, GAUSS_WEIGHTS = gauss_points(3)
_SAME_PLACE, _THINNEST_REFINED = 1e-4, 1e-3  # of a cell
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
    """Elements between `edges`. `places` has the place of each unknown, and `free` those whose value is not given.

    At the `switches`, which are among the edges, u may have a true kink.
    """

    def __init__(self, edges: Array, ends: tuple[Boundary, Boundary], switches: Sequence[float] = ()) -> None:
        self.edges, self.periodic, self.switches = edges, ends[0] == "periodic", switches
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
        kinks = (np.abs(at_start[1:] - at_end[:-1]) * np.minimum(widths[1:], widths[:-1])).max(axis=1) / 8
        return kinks * ~np.isin(self.edges[1:-1], self.switches)

    def reading(self, places: Array) -> tuple[Array, Array]:
        """The unknowns and their weights (place, function) that give the values at some places."""
        element = np.clip(np.searchsorted(self.edges, places, "right") - 1, 0, len(self.edges) - 2)
        across = (places - self.edges[element]) / self.rule.widths[element, 0]
        return self.rule.unknowns[element], shapes(across)


_VALUES = shapes(GAUSS)


def fitted_line(
    variable: str,
    cells: int,
    ends: tuple[Boundary, Boundary],
    coefficients: Sequence[DataFunction],
    data: Sequence[DataFunction],
) -> Line:
    """Elements between the even nodes, with more edges that follow the coefficients and the switches in the data."""
    span = coefficients[0].spans[variable]
    nodes, cell = even_nodes(span, cells), (span[1] - span[0]) / cells
    rough = [each for each in (*coefficients, *data) if variable not in dict(each.fixed)]
    rough = [each for each in rough if each.is_rough(variable, cells)]
    partitions = [partition(each.node, variable, each.reach) for each in rough]
    if not partitions:
        return Line(nodes, ends)
    layers = [found.pieces.low for each, found in zip(rough, partitions, strict=True) if each in coefficients]
    edges = _apart(np.concatenate([span, *layers]), 1e-9 * cell, span)
    if len(edges) > 2:
        widths = np.diff(edges)
        parts = int(np.ceil(min(cells * _CELLS_PER_LAYER, 4 * cells / len(widths))))
        thin = (_THINNEST_REFINED * cell < widths) & (widths < parts * cell)
        edges = np.union1d(edges, edges[:-1][thin, None] + widths[thin, None] * np.arange(1, parts) / parts)
    switches = np.concatenate([found.switches for found in partitions])
    if len(apart := _apart(switches, _SAME_PLACE * cell, span)) <= 4 * cells + 2:
        edges = _joined(edges, apart, _SAME_PLACE * cell)
    edges = _joined(edges, nodes, _SAME_PLACE * cell)
    return Line(edges, ends, nearest(edges, switches).tolist())


def _apart(places: Array, gap: float, span: tuple[float, float]) -> Array:
    """Both ends, and between them the middle one of each cluster of places."""
    places = np.unique(places[(span[0] + gap < places) & (places < span[1] - gap)])
    firsts = np.flatnonzero(np.diff(places, prepend=-np.inf) > gap)
    middles = (firsts + np.append(firsts, len(places))[1:]) // 2
    return np.concatenate([span[:1], places[middles], span[1:]])


def _joined(edges: Array, more: Array, gap: float) -> Array:
    return np.union1d(edges, more[np.abs(more - nearest(edges, more)) > gap])
