"""The back end, as `protocol.py` asks for it. Where finite elements can solve a model, they take over on trouble."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from solver._backends.discretisation import Discretisation
from solver._backends.grid import Grid
from solver._backends.marching.backend import Marching
from solver._backends.marching.degenerate import refuse_backward
from solver._backends.marching.march import Space, march
from solver._backends.marching.work import planned_steps
from solver._backends.protocol import Doubt
from solver._backends.spectral.bases import unfit_side, wave_counts
from solver._backends.spectral.constraints import consistent_start
from solver._backends.spectral.form import SpectralForm
from solver._backends.spectral.on_waves import OnWaves, recorded
from solver._backends.spectral.stepper import SpectralStepper, TooStiff
from solver._backends.spectral.suitability import suits
from solver._backends.work import BASE_BYTES, data_work, memory_limit, nanoseconds
from solver._common.errors import ProblemError
from solver._common.threads import Progress, one_blas_thread
from solver._model.model import Model
from solver._model.state import split_linear
from solver._problem.numerics import Numerics

# In nanoseconds, roughly, on one core of a small server. All but the first two are for each value of each step.
_SETUP, _STEP = 5e6, 2.5e5
_PER_RATE, _PER_STEP, _PER_ITERATION, _SAMPLES = 1, 40, 50, 6
_ITERATIONS = 4
_VECTORS = 45  # that a step holds at once


class ByWaves(Marching):
    def obstacle(self, model: Model, numerics: Numerics) -> str:
        is_taken = model.is_nonlocal or suits(model)
        return super().obstacle(model, numerics) or ("" if is_taken else "a solution that is rough")

    def work(self, model: Model, numerics: Numerics) -> tuple[float, float]:
        schedule, steps = planned_steps(model, numerics)
        values, data = len(model.equations) * math.prod(wave_counts(numerics.cells)), data_work(model, numerics)
        rates = max(kernel.size(schedule.horizons.min(), model.time)[1] for kernel in model.kernels)
        nonlinear = [term for each in model.data for term in split_linear(each.node)[2]]
        iterations, formulas = _ITERATIONS if nonlinear else 1, sum(map(nanoseconds, nonlinear)) / len(model.equations)
        per_value = _PER_RATE * rates + _PER_STEP + _SAMPLES * data.per_value + iterations * (_PER_ITERATION + formulas)
        total = _SETUP + data.once + steps * (iterations * _STEP + values * per_value)
        on_nodes = len(model.equations) * math.prod(numerics.shape) * (2 if numerics.tolerance else 1)
        return total * 1e-9, BASE_BYTES + 8.0 * (on_nodes + values * (numerics.shape[0] + rates + _VECTORS))

    def solve(self, model: Model, grid: Grid, progress: Progress) -> Discretisation:
        if model.is_nonlocal:
            _refuse_unfit_side(model)
        try:
            solved = _on_waves(model, grid, progress)
        except (TooStiff, ProblemError):
            if model.is_nonlocal:
                raise
        else:
            if not grid.is_reference:
                refuse_backward(solved)
            return solved
        if (needed := super().work(model, grid.unsplit)[1]) > memory_limit():
            fault = (
                f"this run is too stiff or too sharp for waves, and finite elements would take {needed / 1e9:.3g} GB"
            )
            raise ProblemError("numerics.cells", f"{fault}. Use half as many cells, or keep fewer frames.")
        return super().solve(model, grid, progress)

    def doubts(self, solved: Discretisation) -> Iterator[Doubt]:
        yield from solved.doubts() if isinstance(solved, OnWaves) else super().doubts(solved)


def _on_waves(model: Model, grid: Grid, progress: Progress) -> Discretisation:
    with one_blas_thread(), np.errstate(all="ignore"):
        form = SpectralForm(model, grid.numerics.cells)
        form.start = consistent_start(form)
        return march(Space(form, partial(SpectralStepper, may_give_up=not model.is_nonlocal), recorded), grid, progress)


def _refuse_unfit_side(model: Model) -> None:
    if side := unfit_side(model):
        fault = "fractional_laplacian needs a side on which each unknown is 0, sealed or periodic"
        remedy = 'Write "sealed" or "periodic", or leave it out. For a value, solve for the difference from that.'
        raise ProblemError(f"boundary.{side.name}", f"{fault}. {remedy}")
