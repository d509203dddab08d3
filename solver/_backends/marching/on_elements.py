"""A solution as its finite elements hold it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._backends.discretisation import Amounts, put_data
from solver._backends.grid import Grid
from solver._backends.marching.record import Marched, kept_rows
from solver._backends.marching.run import Run
from solver._backends.marching.weak_form import WeakForm
from solver._common.arrays import Array, even_nodes
from solver._common.threads import Progress
from solver._model.data import Data
from solver._model.model import sides_of
from solver._problem.numerics import kept_times
from solver._space.integration import GaussRule
from solver._space.interpolation import POINTS, Stencil, on_product, stencil
from solver._space.line import Line

# A stencil may magnify errors in the values so many times as much as the element's own does. On even nodes that is
# up to 2.5 times for a value and 4.6 times for a slope, beside an end.
_MOST_MAGNIFIED = 6
_CROWDED = 0.2  # of the next element's width: nodes within a narrower one would pass that limit


@dataclass(frozen=True, eq=False)
class OnElements(Marched):
    """The `fields` are the values on the nodes of the `lines`."""

    lines: Mapping[str, Line]

    @cached_property
    def breaks(self) -> dict[str, Array]:
        return {v: np.unique(line.switches) for v, line in self.lines.items()}

    def table(self, unknown: int) -> Array:
        return self.fields[:, unknown]

    def stencil(self, variable: str, at: Array, *, slope: bool) -> Stencil:
        """A polynomial through the nearest nodes, or the element's own where those are too uneven for one.

        The middle nodes have another error than the edges, which a slope would magnify. Only a thin layer uses them.
        """
        line, breaks = self.lines[variable], self.breaks[variable]
        places = np.append(line.places[: 2 * len(line.edges) - 2], line.edges[-1])  # with the seam of a ring
        is_used = ~self._is_crowded(variable)
        if slope:
            layers = np.searchsorted(breaks, places[1::2])
            is_used[1::2] &= np.bincount(layers)[layers] < POINTS - 1
        indices, weights = stencil(places[is_used], at, breaks, slope=slope)
        indices, own = np.flatnonzero(is_used)[indices] % line.size, line.reading(at, slope=slope)
        is_uneven = np.abs(weights).sum(axis=1) > _MOST_MAGNIFIED * np.abs(own.weights).sum(axis=1)
        unused = (0, 0), (0, POINTS - own.weights.shape[1])
        indices[is_uneven] = np.pad(own.indices[is_uneven], unused)
        weights[is_uneven] = np.pad(own.weights[is_uneven], unused)
        return Stencil(indices, weights)

    def _is_crowded(self, variable: str) -> Array:
        """For each node, whether it adds nothing to a break beside it: an even node that happens to lie so close."""
        edges = self.lines[variable].edges
        widths, is_break = np.diff(edges), np.isin(edges, self.breaks[variable])
        is_even = (np.isin(edges, self.nodes[variable]) & ~is_break)[1:-1]
        is_just_above = is_even & is_break[:-2] & (widths[:-1] < _CROWDED * widths[1:])
        is_just_below = is_even & is_break[2:] & (widths[1:] < _CROWDED * widths[:-1])
        is_crowded = np.zeros(2 * len(edges) - 1, dtype=bool)
        is_crowded[2:-2:2] = is_just_above | is_just_below
        is_crowded[1:-2:2] |= is_just_above  # and the middle node between the two
        is_crowded[3::2] |= is_just_below
        return is_crowded

    @cached_property
    def rule(self) -> GaussRule:
        return GaussRule({v: line.edges for v, line in self.lines.items()})

    def amounts(self, unknown: int, weight: Data) -> Iterator[Amounts]:
        rule = self.rule
        is_coefficient = any(weight.node == each.node for each in self.model.coefficients)  # as the weak form has it
        weights = rule.weights * rule.sampled(weight) if is_coefficient else rule.amounts(weight)
        stencils = [line.reading(rule.points[v].ravel()) for v, line in self.lines.items()]
        for rows in self.row_blocks():
            yield Amounts(rows, rule.points, weights * on_product(self.table(unknown)[rows], stencils))


def recorded(form: WeakForm, run: Run, grid: Grid, progress: Progress) -> OnElements:
    """Carry out a run, and keep its kept times."""
    model, numerics = form.model, grid.numerics
    lines, t = form.elements.lines, kept_times(model.time, numerics)
    values = tuple(np.empty(numerics.shape) for _ in model.labels)
    fields = np.empty((0 if grid.is_reference else len(t), len(values), *form.elements.shape))
    to_nodes = [
        line.reading(even_nodes(model.spans[v], n)) for (v, line), n in zip(lines.items(), numerics.cells, strict=True)
    ]
    for rows, vectors in kept_rows(run, t, values, progress):
        found = vectors.reshape(-1, form.count, *form.elements.shape)
        for unknown, on_nodes in enumerate(values):
            on_nodes[rows] = on_product(found[:, unknown], to_nodes)
        if len(fields):
            fields[rows] = found[:, : len(values)]
    solved = OnElements(model, grid, t, values, fields, run.stepper.loss, run.taken, lines)
    put_data(solved, sides_of(model.space) if model.dimension == 2 else [])
    return solved
