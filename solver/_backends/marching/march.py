"""A solve: a schedule of steps, and runs along it until they are accurate enough."""

import math
from dataclasses import replace

import numpy as np

from solver._backends.discretisation import above_noise
from solver._backends.grid import Grid
from solver._backends.marching.constraints import consistent_start
from solver._backends.marching.control import ORDER, Control, control_for
from solver._backends.marching.fields import Step
from solver._backends.marching.on_elements import OnElements, recorded
from solver._backends.marching.rest import keep_rest
from solver._backends.marching.run import Run
from solver._backends.marching.weak_form import WeakForm, elements_for, is_nonlinear
from solver._common.arrays import even_points, largest
from solver._common.errors import ProblemError
from solver._common.threads import Progress, one_blas_thread, part
from solver._formula.functions import TABLES
from solver._model.data import Data
from solver._model.model import Model
from solver._problem.numerics import Numerics, kept_times
from solver._time.schedule import Pace, Schedule, plan

# With N steps. The solution is rough after the start and each switch, so there a step is at most 16/N of the time
# since.
_GRADED_STEPS, _LEAST_RATIO = 16, 1 / 64
_STEPS_PER_PART = 32  # a smooth piece of the data gets one step for each so many
_CORNERS_PER_STEP = 2  # of tables. To step to so many costs about four times as much, since the steps are uneven.
# With a tolerance, which is met by halving all steps. These make the first run about good enough.
_FEWEST_STEPS, _RATIO_PER_ROOT, _PARTS_PER_ROOT = 4, 6, 0.05
_GAIN = 3  # two runs differ by at least so many times the finer one's error, if the order is 2 or more
_MOST_STEPS = 2**19  # a minute's work
_ROUND_OFF = 1e-9  # an error below this that no longer halves is round-off
_FIRST_RUN, _LATER_RUN = 0.3, 0.9  # shares of the progress that is left


def schedule_for(model: Model, numerics: Numerics, data: list[Data]) -> Schedule:
    targets, steps = kept_times(model.time, numerics), numerics.steps
    if numerics.tolerance:
        root = numerics.tolerance ** (1 / ORDER)
        parts = math.ceil(_PARTS_PER_ROOT / root)
        pace = Pace(model.time / _FEWEST_STEPS, min(1.0, _RATIO_PER_ROOT * root), parts, math.inf)
    else:
        ratio = float(np.clip(_GRADED_STEPS / steps, _LEAST_RATIO, 1))
        pace = Pace(model.time / steps, ratio, math.ceil(steps / _STEPS_PER_PART), _CORNERS_PER_STEP * steps)
        targets = targets if numerics.times else even_points(model.time, steps)
    fields = [each for each in data if each.varies_along("t")]
    return plan(targets, fields, pace, nonlinear=is_nonlinear(model) or not model.is_plain)


def march(model: Model, grid: Grid, progress: Progress) -> OnElements:
    """A grid with a `schedule` splits the very steps that another run took, so that the two differ by their order."""
    with one_blas_thread(), np.errstate(all="ignore"):
        form = WeakForm(model, elements_for(model, grid.numerics.cells))
        form.start = consistent_start(form)
        planned = grid.schedule or schedule_for(model, grid.numerics, model.known_data)
        schedule, scatter = planned.split(grid.splits), _scatter(model) if len(planned.passed) else 0.0
        keep_rest(form, Step.of(0.0, schedule.times[1], schedule.times[1]))
        is_linear_system = not form.terms and not model.is_plain
        control = control_for(grid, may_grow=form.may_grow, is_linear_system=is_linear_system, scatter=scatter)
        if grid.numerics.tolerance and not grid.schedule:
            return _to_tolerance(form, grid, schedule, control, grid.numerics.tolerance, progress)
        return recorded(Run(form, schedule, control), grid, progress)


def _scatter(model: Model) -> float:
    parts = (part for data in model.known_data for part in data.node.walk())
    return max((part.value.scatter for part in parts if part.op in TABLES and "t" in part.names), default=0.0)


def _to_tolerance(
    form: WeakForm, grid: Grid, schedule: Schedule, control: Control, tolerance: float, progress: Progress
) -> OnElements:
    """Steps are chosen by their local error, and then all halved until two runs agree at every kept time."""
    run, done = Run(form, schedule, control), _FIRST_RUN
    before, last_error = recorded(run, replace(grid, is_reference=True), part(progress, 0, done)).values, math.inf
    while True:
        run, share = Run(form, run.taken.split(2), control), _LATER_RUN * (1 - done)
        solved = recorded(run, grid, part(progress, done, done + share))
        size = max(map(largest, solved.values)) + solved.loss.size or 1.0
        own_sizes = above_noise([largest(each) + solved.loss.size for each in solved.values], solved.values)
        changes = [
            largest(fine - coarse) / (own or 1.0)
            for fine, coarse, own in zip(solved.values, before, own_sizes, strict=True)
        ]
        error = max(max(changes) / _GAIN, (solved.loss.size / size) ** 2, solved.loss.unseen / size)
        is_stuck = len(run.schedule.times) > _MOST_STEPS or _ROUND_OFF > error > last_error / 2
        if error <= tolerance:
            return solved
        if is_stuck:
            fault = f"{tolerance:g} cannot be met: {len(run.schedule.times)} steps leave a time error of {error:.1g}"
            raise ProblemError("numerics.tolerance", f"{fault}. Use {10 * error:.0g} or more.")
        before, last_error, done = solved.values, error, done + share
