"""The seconds and the bytes of a solve. The steps that a nonlinear term or a tolerance adds can only be guessed.

Times are in nanoseconds, fitted to one core of a small server.
"""

import math

import numpy as np

from solver._backends.marching.march import schedule_for
from solver._backends.work import BASE_BYTES, as_given, data_work, nanoseconds
from solver._model.model import Model
from solver._model.state import split_linear
from solver._problem.numerics import Numerics, replace_unchecked
from solver._time.schedule import Schedule

_PLANNED_STEPS = 4096  # more are only counted, so that the cost is quick to find
_RUNS_TO_TOLERANCE = 5  # in units of the first, which is followed by one of twice the steps, and often by another
_ITERATIONS, _ROUGH_ITERATIONS = 4, 9  # for a nonlinear step; by the modes of an axis, the Jacobian is only rough
_SETUP, _STEP, _SHARED_OVERHEAD = (
    5e6,
    1.5e5,
    0.8,
)  # Python's own time for a step grows with this power of its iterations
_STAGES = 3
# For each value and each step:
_PER_RATE, _SAMPLES, _SOLVE, _POINTS, _JACOBIAN = 2, 6, 150, 8, 200
_PER_MODE, _LU_SOLVE = 2, 100  # in the plane: for each mode, or for each doubling of the cells
_LU = 160  # a real and a complex one, for each value and each cell across
_SAME_WIDTH, _NEAR_WIDTH = 1e-9, 0.3  # in the logarithm: steps that share their LU, without an iteration and with one
_MATRIX_BYTES, _LU_BYTES, _STEP_BYTES = 700, 800, 100


def planned_steps(model: Model, numerics: Numerics) -> tuple[Schedule, int]:
    """A schedule like that of the run, and the count of steps in all."""
    planned = replace_unchecked(numerics, steps=min(numerics.steps, _PLANNED_STEPS))
    schedule = schedule_for(model, planned, [part for each in model.data for part in as_given(each).known_parts()])
    runs = _RUNS_TO_TOLERANCE if numerics.tolerance else 1
    unplanned = numerics.shape[0] - planned.shape[0] if numerics.tolerance else numerics.steps - planned.steps
    return schedule, runs * (len(schedule.times) + unplanned)


def of_solve(model: Model, numerics: Numerics) -> tuple[float, float]:
    schedule, steps = planned_steps(model, numerics)
    unknowns, data = len(model.equations), data_work(model, numerics)
    values = unknowns * math.prod(2 * cells + 1 for cells in numerics.cells)
    rates = max(kernel.size(schedule.horizons.min(), model.time)[1] for kernel in model.kernels)

    nonlinear = [term for each in model.data for term in split_linear(each.node)[2]]
    needs_lu = model.dimension == 2 and _needs_lu(model)
    iterations = 1 if not nonlinear else _ROUGH_ITERATIONS if model.dimension == 2 and not needs_lu else _ITERATIONS
    per_iteration = _SOLVE + _POINTS * sum(map(nanoseconds, nonlinear))
    per_value = _PER_RATE * rates + _SAMPLES * data.per_value + (_JACOBIAN if nonlinear else 0)
    once, bytes_per_value = _SETUP + data.once, 8.0 * rates + _MATRIX_BYTES * unknowns * model.dimension**2
    if needs_lu:
        fill = unknowns * math.log2(min(numerics.cells) + 1)
        widths = np.round(np.log(np.diff(schedule.times)) / (_NEAR_WIDTH if nonlinear else _SAME_WIDTH))
        factorisations = (_RUNS_TO_TOLERANCE if numerics.tolerance else 1) * (
            1 + int(np.count_nonzero(np.diff(widths)))
        )
        once += factorisations * _LU * values * unknowns * min(numerics.cells)
        per_iteration, bytes_per_value = per_iteration + _LU_SOLVE * fill, bytes_per_value + _LU_BYTES * fill
    elif model.dimension == 2:
        per_iteration += _SOLVE + _PER_MODE * min(numerics.cells)
    per_step = _STEP * iterations**_SHARED_OVERHEAD + _STAGES * data.per_time
    total = once + steps * (per_step + values * (per_value + iterations * per_iteration))

    on_nodes = unknowns * math.prod(numerics.shape) * (2 if numerics.tolerance else 1)
    kept = on_nodes + numerics.shape[0] * values
    return total * 1e-9, BASE_BYTES + 8 * kept + values * bytes_per_value + _STEP_BYTES * steps


def _needs_lu(model: Model) -> bool:
    """Whether no axis has modes: there are several unknowns, or each axis has a flow or a coefficient that varies."""
    flows = {term.under for term in model.terms if term.under and not term.is_diffusion}
    varying = {variable for each in model.coefficients for variable in each.node.names}
    return len(model.equations) > 1 or flows | varying >= set(model.space)
