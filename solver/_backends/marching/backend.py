"""The back end, as `protocol.py` asks for it."""

from collections.abc import Iterator

import numpy as np

from solver._backends.discretisation import Discretisation
from solver._backends.grid import Grid
from solver._backends.marching import doubts, work
from solver._backends.marching.constraints import consistent_start
from solver._backends.marching.degenerate import refuse_backward
from solver._backends.marching.march import Space, march
from solver._backends.marching.newton import NewtonStepper
from solver._backends.marching.on_elements import OnElements, recorded
from solver._backends.marching.rest import keep_rest
from solver._backends.marching.weak_form import WeakForm, elements_for
from solver._backends.protocol import Doubt
from solver._common.threads import Progress, one_blas_thread
from solver._model.model import Model
from solver._problem.numerics import Numerics

_FEW_STEPS = 32  # with fewer, as with those that a tolerance chooses, halving them may gain little
_QUICK_STEPS = 512  # without space, four times as many take under a second


class Marching:
    errors_add_up = True

    def obstacle(self, model: Model, numerics: Numerics) -> str:
        return "" if numerics.method == "radau" else f"the method {numerics.method}"

    def work(self, model: Model, numerics: Numerics) -> tuple[float, float]:
        return work.of_solve(model, numerics)

    def solve(self, model: Model, grid: Grid, progress: Progress) -> Discretisation:
        with one_blas_thread(), np.errstate(all="ignore"):
            form = WeakForm(model, elements_for(model, grid.numerics.cells))
            form.start = consistent_start(form)
            keep_rest(form, model.time / grid.numerics.steps)
            solved = march(Space(form, NewtonStepper, recorded), grid, progress)
        if not grid.is_reference:
            refuse_backward(solved)
        return solved

    def reference_splits(self, model: Model, numerics: Numerics) -> int:
        may_gain_little = numerics.tolerance or numerics.steps < _FEW_STEPS
        has_time_to_spare = not model.dimension and numerics.steps <= _QUICK_STEPS
        return 4 if may_gain_little or has_time_to_spare else 2

    def doubts(self, solved: Discretisation) -> Iterator[Doubt]:
        if isinstance(solved, OnElements):  # nodal values alone do not show them
            yield from doubts.of_run(solved)
