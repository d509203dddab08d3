"""Quadratic finite elements along one axis. At the ends of the elements they are of order 4."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array, gauss_points
from solver._space.interpolation import Stencil

STENCIL = 5  # a row of a matrix reaches two unknowns to each side
GAUSS, GAUSS_WEIGHTS = gauss_points(3)
_FROM_MOMENTS = np.linalg.inv(GAUSS_WEIGHTS[:, None] * GAUSS[:, None] ** np.arange(3))


def shapes(s: Array) -> Array:
    """The three shape functions (..., function), at places from 0 to 1 across an element."""
    return np.stack([(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)], axis=-1)


def _slopes(s: Array) -> Array:
    return np.stack([4 * s - 3, 4 - 8 * s, 4 * s - 1], axis=-1)


def at_gauss_points(moments: Array) -> Array:
    """The values (..., point) with which Gauss's rule gives these moments (..., element, power)."""
    return (moments[..., : len(GAUSS)] @ _FROM_MOMENTS).reshape(*moments.shape[:-2], -1)


class Rule(NamedTuple):
    """Quadrature along a line, or on one end of it.

    `nodes` is (element, function). `points` and `weights` are (element, point). `values` and `slopes` are
    (point, function), and the slopes are those for a width of 1.
    """

    nodes: Array
    points: Array
    weights: Array
    widths: Array
    values: Array
    slopes: Array


class Line:
    """Elements between `edges`, with a node at each end and in the middle. `places` has the place of each node.

    At the `switches`, which are among the edges, u may have a true kink.
    """

    def __init__(self, edges: Array, periodic: bool, switches: Sequence[float] = ()) -> None:
        self.edges, self.periodic, self.switches = edges, periodic, switches
        widths = np.diff(edges)[:, None]
        self.size = 2 * len(widths) + (not periodic)
        self.places = np.append((edges[:-1, None] + widths * [0, 0.5]), edges[-1])[: self.size]
        nodes = (2 * np.arange(len(widths))[:, None] + np.arange(3)) % self.size
        self.rule = Rule(nodes, edges[:-1, None] + widths * GAUSS, widths * GAUSS_WEIGHTS, widths, *_AT_GAUSS)
        rows, offsets = np.arange(self.size)[:, None], np.arange(STENCIL) - STENCIL // 2
        self.neighbours = (rows + offsets) % self.size
        is_inside = periodic | (self.neighbours == rows + offsets)
        reach = np.where(rows % 2, 1, 2)  # a middle node is coupled within its own element only
        self.is_coupled = is_inside & (np.abs(offsets) <= reach)

    def end(self, end: int) -> Rule:
        one, element, s = np.ones((1, 1)), [-end], np.array([float(end)])
        return Rule(
            self.rule.nodes[element], self.edges[-end] * one, one, self.rule.widths[element], shapes(s), _slopes(s)
        )

    def kinks(self, u: Array, *, standing_out: bool = False) -> Array:
        """At each inner edge, how far u (node, ...) is from smooth: its jump in slope times an eighth of a cell.

        A smooth wave leaves much the same one at the next edges. `standing_out` counts only what differs from those.
        """
        left, middle, right = np.moveaxis(u[self.rule.nodes].reshape(len(self.edges) - 1, 3, -1), 1, 0)
        widths = self.rule.widths
        at_start, at_end = (4 * middle - 3 * left - right) / widths, (left - 4 * middle + 3 * right) / widths
        is_smooth = ~np.isin(self.edges[1:-1, None], self.switches)
        signed = (at_start[1:] - at_end[:-1]) * np.minimum(widths[1:], widths[:-1]) * is_smooth / 8
        kinks = np.abs(signed)
        if standing_out:
            beside = np.pad(signed, ((1, 1), (0, 0)), "edge")
            kinks = np.minimum(kinks, np.abs(signed - (beside[2:] + beside[:-2]) / 2))
        return kinks.max(axis=1)

    def reading(self, places: Array, *, slope: bool = False) -> Stencil:
        """The elements' own values, or slopes, at some places."""
        element = np.clip(np.searchsorted(self.edges, places, "right") - 1, 0, len(self.edges) - 2)
        widths = self.rule.widths[element]
        across = (places - self.edges[element]) / widths[:, 0]
        return Stencil(self.rule.nodes[element], _slopes(across) / widths if slope else shapes(across))


_AT_GAUSS = shapes(GAUSS), _slopes(GAUSS)
