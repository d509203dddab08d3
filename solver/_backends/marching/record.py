"""What a run keeps of its steps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from solver._backends.discretisation import Discretisation
from solver._backends.marching.dissipation import Loss
from solver._backends.marching.run import Run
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

    def lost_by_finer_steps(self) -> float:
        return math.sqrt(2) * self.loss.unseen  # from a root mean square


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
