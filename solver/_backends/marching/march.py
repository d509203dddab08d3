"""A solve: a schedule of steps, and runs along it until they are accurate enough."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solver._backends.discretisation import above_noise
from solver._backends.grid import Grid
from solver._backends.marching.control import Control, control_for, tableau_for
from solver._backends.marching.form import Form, is_nonlinear
from solver._backends.marching.record import Marched
from solver._backends.marching.run import Run
from solver._backends.marching.stepper import Stepper
from solver._common.arrays import even_points, largest
from solver._common.errors import ProblemError
from solver._common.threads import Progress, part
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
    tableau = tableau_for(model, numerics)
    grading = tableau.stages + 1  # it keeps the order for a solution that starts as a power of t
    if numerics.tolerance:
        root = numerics.tolerance ** (1 / tableau.order)
        parts = math.ceil(_PARTS_PER_ROOT / root)
        pace = Pace(model.time / _FEWEST_STEPS, min(1.0, _RATIO_PER_ROOT * root), parts, math.inf, grading)
    else:
        ratio = float(np.clip(_GRADED_STEPS / steps, _LEAST_RATIO, 1))
        pace = Pace(model.time / steps, ratio, math.ceil(steps / _STEPS_PER_PART), _CORNERS_PER_STEP * steps, grading)
        targets = targets if numerics.times else even_points(model.time, steps)
    fields = [each for each in data if each.varies_along("t")]
    return plan(targets, fields, pace, nonlinear=is_nonlinear(model) or not model.is_plain)


class Space(NamedTuple):
    """A form, with how its steps are solved, and how a run's vectors become a solution."""

    form: Form
    stepper: Callable[[Any, Control, Schedule], Stepper]
    recorded: Callable[[Any, Run, Grid, Progress], Marched]

    def run(self, schedule: Schedule, control: Control) -> Run:
        return Run(self.stepper(self.form, control, schedule), schedule)


def march(space: Space, grid: Grid, progress: Progress) -> Marched:
    """A grid with a `schedule` splits the very steps that another run took, so that the two differ by their order."""
    form, model, numerics = space.form, space.form.model, grid.numerics
    planned = grid.schedule or schedule_for(model, numerics, model.known_data)
    schedule, scatter = planned.split(grid.splits), _scatter(model) if len(planned.passed) else 0.0
    is_linear_system, tableau = not form.terms and not model.is_plain, tableau_for(model, numerics)
    control = control_for(grid, tableau, may_grow=form.may_grow, is_linear_system=is_linear_system, scatter=scatter)
    if numerics.tolerance and not grid.schedule:
        return _to_tolerance(space, grid, schedule, control, numerics.tolerance, progress)
    return space.recorded(form, space.run(schedule, control), grid, progress)


def _scatter(model: Model) -> float:
    parts = (part for data in model.known_data for part in data.node.walk())
    return max((part.value.scatter for part in parts if part.op in TABLES and "t" in part.names), default=0.0)


def _to_tolerance(
    space: Space, grid: Grid, schedule: Schedule, control: Control, tolerance: float, progress: Progress
) -> Marched:
    """Steps are chosen by their local error, and then all halved until two runs agree at every kept time."""
    run, done = space.run(schedule, control), _FIRST_RUN
    before = space.recorded(space.form, run, replace(grid, is_reference=True), part(progress, 0, done)).values
    last_error = math.inf
    while True:
        run, share = space.run(run.taken.split(2), control), _LATER_RUN * (1 - done)
        solved = space.recorded(space.form, run, grid, part(progress, done, done + share))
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
