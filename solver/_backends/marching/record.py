"""What a run keeps of its steps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import numpy as np

from solver._backends.discretisation import Discretisation
from solver._backends.marching.dissipation import Loss
from solver._backends.marching.faint import Faint, faint_waves
from solver._backends.marching.run import Run
from solver._backends.protocol import Doubt
from solver._common.arrays import Array
from solver._common.threads import CACHED_VALUES, Progress, Watching, blocks
from solver._time.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Marched(Discretisation):
    """`fields` (time, unknown, ...) has the solution as its space holds it. A reference keeps none."""

    fields: Array
    loss: Loss
    taken: Schedule
    starts_from_data = True

    def steps_taken(self) -> Schedule:
        return self.taken

    @cached_property
    def faint(self) -> Faint:
        return faint_waves(self, self.taken)

    def lost_by_finer_steps(self, unknown: int) -> float:
        return math.sqrt(2) * self.loss.unseen + float(self.faint.amplitudes[unknown])  # from a root mean square

    def doubts(self) -> Iterator[Doubt]:
        """The waves that the steps damp away."""
        size, at_least = self.final_size(), 2 * self.grid.numerics.steps
        lost = self.loss.size**2 / (math.hypot(self.loss.size, size / 2) or 1.0)
        yield Doubt("damped", lost, size, max(self.loss.steps, at_least))
        yield Doubt("damped twice", self.loss.unseen, size, max(self.loss.steps, at_least))
        for amplitude, own_size in zip(self.faint.amplitudes.tolist(), self.final_sizes, strict=True):
            yield Doubt("damped twice", amplitude, own_size, max(self.faint.steps, at_least))


def kept_rows(run: Run, t: Array, values: tuple[Array, ...], progress: Progress) -> Iterator[tuple[slice, Array]]:
    """Carry out a run, and give its vectors (row, unknown, node) at some times, a few at once.

    The caller fills in those rows of the `values`, which anyone who watches is then shown.
    """
    form, by_row = run.form, chain([run.form.start], run.values_at(t[1:], progress))
    for rows in blocks(len(t), 1 if isinstance(progress, Watching) else CACHED_VALUES // len(form.start)):
        yield rows, np.array(list(islice(by_row, rows.stop - rows.start))).reshape(-1, form.count, form.size)
        if isinstance(progress, Watching):
            frame = {label: u[rows.start] for label, u in zip(form.model.labels, values, strict=True)}
            progress.show(rows.start, float(t[rows.start]), frame)
