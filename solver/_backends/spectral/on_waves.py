"""A solution as its series hold it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver._backends.discretisation import Amounts, put_data
from solver._backends.grid import Grid
from solver._backends.marching.record import Marched, kept_rows
from solver._backends.marching.run import Run
from solver._backends.protocol import Doubt
from solver._backends.spectral.form import FINEST, SpectralForm
from solver._common.arrays import Array, even_nodes, largest
from solver._common.threads import Progress
from solver._model.data import Data
from solver._model.terms import Word
from solver._problem.numerics import kept_times
from solver._space.integration import GaussRule
from solver._space.waves import AXES, Basis


@dataclass(frozen=True, eq=False)
class OnWaves(Marched):
    """The `fields` are the coefficients of each unknown in its own of the `bases`."""

    bases: Sequence[Basis]

    @cached_property
    def breaks(self) -> dict[str, Array]:
        return {variable: np.empty(0) for variable in self.model.space}

    @cached_property
    def rule(self) -> GaussRule:
        return GaussRule({v: even_nodes(each.span, each.count) for v, each in self.bases[0].waves.items()})

    def on_product(self, word: Word, rows: slice, places: Mapping[str, Array]) -> Array:
        values = self.fields[rows, word.unknown]
        for v, waves in self.bases[word.unknown].waves.items():
            values = waves.summed(values, AXES[v], places[v].ravel(), slope=v == word.along)
        return values if len(places) == 2 else values[..., 0]

    def at_points(self, word: Word, rows: Array, places: Mapping[str, Array]) -> Array:
        waves = self.bases[word.unknown].waves
        along_x, *along_y = (waves[v].at(at, slope=v == word.along) for v, at in places.items())
        rows, points = np.broadcast_arrays(rows, np.arange(len(along_x)))
        values = np.empty(rows.shape)
        for row in np.unique(rows):
            chosen = points[rows == row]
            series = along_x[chosen] @ self.fields[row, word.unknown]
            values[rows == row] = (series * along_y[0][chosen] if along_y else series).sum(axis=1)
        return values

    def amounts(self, unknown: int, weight: Data) -> Iterator[Amounts]:
        weights, points = self.rule.amounts(weight), self.rule.points
        for rows in self.row_blocks():
            yield Amounts(rows, points, weights * self.on_product(Word(unknown), rows, points))

    def doubts(self) -> Iterator[Doubt]:
        """A resolved solution has almost nothing in its shortest waves."""
        yield from super().doubts()
        for unknown, (basis, series) in enumerate(zip(self.bases, self.fields[-1], strict=False)):
            for v, waves in basis.waves.items():
                finest = np.abs(basis.finest(series, v, FINEST))
                place = waves.nodes[np.unravel_index(finest.argmax(), finest.shape)[AXES[v]]]
                yield Doubt("kink", largest(finest), self.final_size(unknown), details={"variable": v, "place": place})


def recorded(form: SpectralForm, run: Run, grid: Grid, progress: Progress) -> OnWaves:
    """Carry out a run, and keep its kept times."""
    model, numerics, region = form.model, grid.numerics, form.region
    t, values = kept_times(model.time, numerics), tuple(np.empty(numerics.shape) for _ in model.labels)
    fields = np.empty((0 if grid.is_reference else len(t), len(values), *region.shape))
    for rows, vectors in kept_rows(run, t, values, progress):
        series = region.transformed(region.values(vectors))
        for unknown, on_nodes in enumerate(values):
            found = series[:, unknown]
            for (v, waves), cells in zip(region.bases[unknown].waves.items(), numerics.cells, strict=True):
                found = waves.on_even_nodes(found, AXES[v], cells)
            on_nodes[rows] = found.reshape(on_nodes[rows].shape)
        if len(fields):
            fields[rows] = series[:, : len(values)]
    solved = OnWaves(model, grid, t, values, fields, run.stepper.loss, run.taken, region.bases)
    put_data(solved, [])
    return solved
