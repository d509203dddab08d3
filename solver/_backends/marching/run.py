"""A run along a schedule. A step that fails, or whose local error is too large, is taken in shorter parts."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np

from solver._backends.marching.dissipation import Dissipation, Loss
from solver._backends.marching.fields import Step
from solver._backends.marching.stepper import Stepper, Trial
from solver._backends.marching.weak_form import WeakForm
from solver._common.arrays import Array, largest
from solver._common.errors import BlowUp, ProblemError
from solver._common.threads import Progress
from solver._model.data import LARGEST
from solver._time.poles import RINGING_ORDER
from solver._time.schedule import SHORTEST, SLACK, Schedule
from solver._time.tableau import AT_START

_MOST_ADDED_STEPS = 2**18  # a minute's work
_MOST_FAILURES = 2000  # of the iteration; a hard but solvable run has a few hundred
_EARLIEST = 1e-50  # of the first step; it stands for t = 0, where a step could be arbitrarily short
_FAR_OFF = 100  # times the tolerance: such a step is quartered, and others are halved
_ROOM_TO_DOUBLE = 1 / 40  # of the tolerance; doubling a step multiplies its local error by 16 to 32
_KINK_SLACK = 0.01  # of the local error tolerance: an iteration that hops across a kink may stall within it
_UNRESOLVED = 0.005  # a kink, over the size of u
_BLOWN_UP = 10  # times the source's size a moment before


class Control(NamedTuple):
    """The most error of one step and of one iteration, over the largest u so far. With None, steps are as planned."""

    local_tolerance: float | None
    iteration_tolerance: float


class Run:
    def __init__(self, form: WeakForm, schedule: Schedule, control: Control) -> None:
        self.form, self.schedule, self.tolerance = form, schedule, control.local_tolerance
        end = float(schedule.times[-1])
        self.stepper = Stepper(form, control.iteration_tolerance, schedule.horizons.min(), end)
        is_one_wave = form.pattern.count == len(form.storages) == 1 and form.model.highest_order > RINGING_ORDER
        self._dissipation = Dissipation(form, end) if is_one_wave else None
        self._taken, self._time, self._next_width, self._failures = array("d", [0.0]), 0.0, math.inf, 0
        self._largest, self._calm_sources = largest(form.start), [0.0, 0.0]
        self._snapshots = 2 * [(0.0, form.start)]  # the first is from less than half the time so far
        self._slack = 0.0 if all(term.is_smooth for term in form.terms) else _KINK_SLACK * (self.tolerance or 0.0)

    @property
    def taken(self) -> Schedule:
        return replace(self.schedule, times=np.array(self._taken))

    @property
    def loss(self) -> Loss:
        return self._dissipation.loss() if self._dissipation else Loss()

    def values_at(self, kept: Array, progress: Progress) -> Iterator[Array]:
        """The values at each of some times of the schedule, after 0."""
        times, switches, horizons = self.schedule.times, self.schedule.switches, self.schedule.horizons
        row = switch = 0
        for index in range(1, len(times)):
            if switch < len(switches) and switches[switch] == self._time:
                self._since, self._horizon = self._time, float(horizons[switch])
                self.stepper.restart()
                switch += 1
            while self._time < times[index]:
                progress(index / len(times))
                self._try_towards(float(times[index]))
            if self.form.terms:
                self._calm_sources = [self._calm_sources[1], self.stepper.source_size]
            if self._time == kept[row]:
                row += 1
                yield self.stepper.u

    def _try_towards(self, target: float) -> None:
        start = self._time
        shortest = SHORTEST * max(start, _EARLIEST * target)
        parts = math.ceil((target - start) / max(self._next_width, shortest) - SLACK)
        step = Step.between(start, target if parts <= 1 else start + (target - start) / parts)
        width = step.end - start
        trial = self.stepper.attempt(step, self._slack)
        excess = math.inf if trial is None else self._excess(trial, step)
        if excess > 1 and width > 2 * shortest:
            self._failures += trial is None
            if self._failures > _MOST_FAILURES:
                self._fail()
            self._next_width = width / (2 if excess < _FAR_OFF else 4)
            return
        if excess > 1 and self.stepper.source_size > _BLOWN_UP * min(self._calm_sources) > 0:
            raise self._blow_up()
        if trial is None or excess == math.inf:
            self._fail()
        if excess < _ROOM_TO_DOUBLE:  # only doubling, so that steps of one length share their matrices
            self._next_width = max(self._next_width, 2 * width)
        self._take(trial, step)

    def _excess(self, trial: Trial, step: Step) -> float:
        """The step's error over what is allowed. Errors long before the next time that is looked at count less."""
        if self.tolerance is None:
            return 0.0
        if self.form.may_grow and self.stepper.outruns_growth(trial):
            return math.inf
        weight = math.sqrt(min(1.0, (step.end - self._since) / self._horizon))
        return weight * self.stepper.local_error(trial) / (self.tolerance * max(self._largest, trial.size) or 1.0)

    def _take(self, trial: Trial, step: Step) -> None:
        if self._dissipation:
            changes = np.array(self.stepper.memories[0][0].changes(trial.change)[:2])
            self._dissipation.add(step.start, AT_START @ changes, self.stepper.stiffness)
        self.stepper.take(trial)
        self._time, self._largest = step.end, max(self._largest, trial.size)
        self._taken.append(step.end)
        if step.end > 2 * self._snapshots[1][0]:
            self._snapshots = [self._snapshots[1], (step.end, self.stepper.u)]
        if trial.size > LARGEST:
            remedy = "Shorten the time, or scale the data down."
            raise ProblemError("domain.time", f"the solution overflows by t = {step.end:g}. {remedy}")
        if len(self._taken) > len(self.schedule.times) + _MOST_ADDED_STEPS:
            fault = f"{len(self._taken)} steps reach only t = {step.end:.4g}, since the solution changes so fast"
            raise ProblemError("domain.time", f"{fault}. Shorten the time, or loosen any tolerance.")

    def _blow_up(self) -> BlowUp:
        fault = f"the solution blows up at about t = {self._time:.5g}, before the final time"
        earlier = self._snapshots[0][1].reshape(-1, *self.form.elements.shape)
        kinks = [
            line.kinks(np.moveaxis(earlier, axis, 0)) for axis, line in enumerate(self.form.elements.lines.values(), 1)
        ]
        if max(map(largest, kinks), default=0.0) > _UNRESOLVED * largest(earlier):
            doubt = "It is unresolved in space long before, so the cells may be the cause"
            return BlowUp("numerics.cells", f"{fault}. {doubt}. Use four times as many, and see.", self._time)
        return BlowUp("domain.time", f"{fault}. End the run before then, or weaken the source.", self._time)

    def _fail(self) -> NoReturn:
        for each in self.form.nonlinear:
            each.refuse_values(self.stepper.u, self._time)
        if not self.form.terms:
            remedy = "Shorten the time, or scale the data down."
            raise ProblemError("domain.time", f"the solution overflows by t = {self._time:g}. {remedy}")
        data = min(self.form.terms, key=lambda term: term.is_smooth).data
        fault = f"the iteration for {data.text} fails at t = {self._time:.5g}, however short the step"
        remedy = "Smooth any jump in u, as with tanh; keep u where the formula has a value; or use more cells."
        raise ProblemError(data.field, f"{fault}. {remedy}")
