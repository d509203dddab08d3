"""A run along a schedule. A step that fails, or whose error may be too large, is taken in shorter parts."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import replace
from typing import NoReturn

import numpy as np

from solver._backends.marching.fields import Step
from solver._backends.marching.stepper import Stepper, Trial
from solver._common.arrays import Array, largest
from solver._common.errors import BlowUp, ProblemError
from solver._common.threads import Progress
from solver._model.data import LARGEST
from solver._time.schedule import SHORTEST, SLACK, Schedule

_MOST_ADDED_STEPS = 2**18  # a minute's work
_STEPS_PER_FORECAST = 1000  # far more than a transient takes
_STEADY_PACE = 2  # the most ratio between the times that two such stretches cover, for a forecast to hold
_MOST_FAILURES = 2000  # of the iteration; a hard but solvable run has a few hundred
# A run is stuck, as on a jump that no formula shows, if over so many failures t and u move by less than this share.
_FAILURES_PER_CHECK, _STUCK = 100, 1e-3
_EARLIEST = 1e-50  # of the first step; it stands for t = 0, where a step could be arbitrarily short
# Of the time. A step may be too short to move the clock: an ignition takes nanoseconds after hours of waiting.
_SHORTEST_UNBOUNDED, _SHORTEST_BOUNDED = 2.0**-60, 2.0**-200
_FAR_OFF = 100  # times the tolerance: such a step is quartered, and others are halved
_ROOM_TO_DOUBLE = 1 / 5  # of the tolerance, over 2^s. Doubling a step multiplies its local error by 2^(s + 1) or more.
_LANDING = 1e-6  # of the tolerance, where the whole domain crosses a feature at once; a slow window magnifies errors
_UNRESOLVED = 0.005  # a kink, over the size of u
_BLOWN_UP = 10  # times the source's size a moment before


class Run:
    def __init__(self, stepper: Stepper, schedule: Schedule) -> None:
        self.stepper, self.schedule, self.tolerance = stepper, schedule, stepper.control.local_tolerance
        self.form = form = stepper.form
        self._end = float(schedule.times[-1])
        self._taken, self._time, self._next_width, self._failures = array("d", [0.0]), 0.0, math.inf, 0
        self._shortest = _SHORTEST_BOUNDED if form.bounds.are_finite else _SHORTEST_UNBOUNDED
        self._calm_sources, self._last_check = [0.0, 0.0], (-math.inf, form.start)
        self._snapshots = 2 * [(0.0, form.start)]  # the first is from less than half the time so far

    @property
    def taken(self) -> Schedule:
        """Without the steps that were too short for a schedule, which another run has to find again."""
        times = np.array(self._taken)
        is_apart = np.diff(times, prepend=-np.inf) > SHORTEST * times
        return replace(self.schedule, times=np.union1d(times[is_apart], self.schedule.times))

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
        shortest = self._shortest * max(start, _EARLIEST * target)
        parts = max(1, math.ceil((target - start) / max(self._next_width, shortest) - SLACK))
        width = (target - start) / parts
        step = Step.of(start, target if parts == 1 else start + width, width, self.stepper.tableau)
        trial = self.stepper.attempt(step)
        excess = math.inf if trial is None else self._excess(trial, step)
        if excess > 1 and width > 2 * shortest:
            if trial is None:
                self._count_failure()
            self._next_width = width / (2 if excess < _FAR_OFF else 4)
            return
        if excess > 1 and self._is_blowing_up():
            raise self._blow_up()
        if trial is None or excess == math.inf:
            self._fail()
        if excess < _ROOM_TO_DOUBLE / 2**self.stepper.tableau.stages:  # only doubling, so that steps share matrices
            self._next_width = max(self._next_width, 2 * width)
        self._take(trial, step)

    def _count_failure(self) -> None:
        self._failures += 1
        if self._failures % _FAILURES_PER_CHECK:
            return
        (time, before), u = self._last_check, self.stepper.u
        is_still = largest(u - before) <= _STUCK * largest(u - self.form.start)
        if (is_still and self._time - time < _STUCK * self._end) or self._failures >= _MOST_FAILURES:
            self._fail()
        self._last_check = self._time, u

    def _excess(self, trial: Trial, step: Step) -> float:
        """The step's error over what is allowed. Errors long before the next time that is looked at count less."""
        stepper = self.stepper
        if self.tolerance is None:
            return 0.0
        if self.form.may_grow and stepper.outruns_growth(trial):
            return math.inf
        weight = math.sqrt(min(1.0, (step.end - self._since) / self._horizon))
        error = weight * stepper.local_error(trial) / stepper.allowed(trial, self.tolerance)
        if error > 1 or not self.form.has_features:
            return error
        missed, share = stepper.missed(trial)
        if not missed:
            return error
        # This bound is of order 1, so it leaves room to double a step when it is half of what is allowed.
        excess = missed / stepper.allowed(trial, self.tolerance * _LANDING**share)
        return max(error, excess if not excess < 1 / 2 else 0.0) if math.isfinite(excess) else math.inf

    def _take(self, trial: Trial, step: Step) -> None:
        self.stepper.take(trial)
        self._time = step.end
        self._taken.append(step.end)
        if step.end > 2 * self._snapshots[1][0]:
            self._snapshots = [self._snapshots[1], (step.end, self.stepper.u)]
        if trial.size > LARGEST:
            if step.width < SHORTEST * step.end and self._is_blowing_up():
                raise self._blow_up()
            self._overflow()
        if not len(self._taken) % _STEPS_PER_FORECAST:
            self._refuse_endless()

    def _refuse_endless(self) -> None:
        """Refuse a run that has added too many steps, or that at its steady pace will."""
        count, ahead = len(self._taken), 0.0
        if count > 2 * _STEPS_PER_FORECAST:
            earlier, latest = np.diff(self._taken[-1 - 2 * _STEPS_PER_FORECAST :: _STEPS_PER_FORECAST])
            is_steady = earlier / _STEADY_PACE < latest < _STEADY_PACE * earlier
            ahead = _STEPS_PER_FORECAST * (self._end - self._time) / latest if is_steady else 0.0
        planned_so_far = np.searchsorted(self.schedule.times, self._time)
        if count > 2 * planned_so_far and count + ahead > len(self.schedule.times) + _MOST_ADDED_STEPS:
            fault = f"{count} steps reach only t = {self._time:.4g}, since the solution changes so fast"
            raise ProblemError("domain.time", f"{fault}. Shorten the time, or loosen any tolerance.")

    def _is_blowing_up(self) -> bool:
        """At a step that cannot be shortened further. A solution that its source bounds never is."""
        return not self.form.bounds.are_finite and self.stepper.source_size > _BLOWN_UP * min(self._calm_sources) > 0

    def _blow_up(self) -> BlowUp:
        fault = f"the solution blows up at about t = {self._time:.5g}, before the final time"
        earlier = self._snapshots[0][1]
        if self.form.roughness(earlier) > _UNRESOLVED * largest(earlier):
            doubt = "It is unresolved in space long before, so the cells may be the cause"
            return BlowUp("numerics.cells", f"{fault}. {doubt}. Use four times as many, and see.", self._time)
        return BlowUp("domain.time", f"{fault}. End the run before then, or weaken the source.", self._time)

    def _overflow(self) -> NoReturn:
        remedy = "Shorten the time, or scale the data down."
        raise ProblemError("domain.time", f"the solution overflows by t = {self._time:g}. {remedy}")

    def _fail(self) -> NoReturn:
        for each in self.form.nonlinear:
            each.refuse_values(self.stepper.u, self._time)
        if not self.form.terms:
            self._overflow()
        data = min(self.form.terms, key=lambda term: term.is_smooth).data
        fault = f"the iteration for {data.text} fails at t = {self._time:.5g}, however short the step"
        remedy = "Smooth any jump in u, as with tanh; keep u where the formula has a value; or use more cells."
        raise ProblemError(data.field, f"{fault}. {remedy}")
