"""One step of a Radau IIA method. A subclass solves the equations of the stages in its own kind of space."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from solver._backends.marching.control import Control
from solver._backends.marching.dissipation import Loss
from solver._backends.marching.fields import Step
from solver._backends.marching.form import Form
from solver._backends.marching.iteration import NOISE, ROUND_OFF, Extent, Extents, size_of
from solver._common.arrays import Array
from solver._model.bounds import may_recover
from solver._time.memory import Memory
from solver._time.schedule import Schedule
from solver._time.tableau import extrapolation

_SAME_WIDTH = 1e-12  # steps that differ by round-off share their matrices
_MOST_EXTRAPOLATED = 3  # times the last step; further on, its cubic is a worse guess than no change
_LEAST_RAMP = 1e-13  # of the size of u, so that a ramp spans some hundreds of floating-point numbers


class Trial(NamedTuple):
    """A step that was solved but not yet taken. `change` of u and `rates`, each kernel's value, are in parts."""

    step: Step
    change: Array
    rates: list[Array]
    u: Array
    extent: Extent | Extents

    @property
    def size(self) -> float:
        return self.extent.size


class Stepper(ABC):
    """`shifts` has, for each eigenvalue of the method, the symbol of each kernel on the present step."""

    def __init__(self, form: Form, control: Control, schedule: Schedule) -> None:
        self.form, self.control, self.tableau = form, control, control.tableau
        self.u, self.width = form.start.copy(), 0.0
        self.memories: list[tuple[Memory, Array | slice]] = []
        shortest, longest = schedule.horizons.min(), float(schedule.times[-1])
        for storage in form.storages:
            exponentials = storage.kernel.exponentials(shortest, longest, control.memory_accuracy)
            derivatives = form.initial_derivatives(storage, len(exponentials) - 1)
            memory = Memory(self.tableau, exponentials, len(storage.unknowns) * form.size, derivatives)
            memory.jump = self.u[storage.values] if storage.kernel.starts_from_zero else None
            self.memories.append((memory, storage.values))
        recovering = may_recover(form.model)
        extent = Extents(form.count, len(form.model.labels), recovering) if form.count > 1 or recovering else Extent()
        self._extent = extent.including(self.u)
        self._load = self._taken_load = np.zeros(1)  # of the nonlinear terms, at the end of a step
        self._before: Trial | None = None

    @abstractmethod
    def _solved(self, step: Step, guess: Array, pasts: list[Array]) -> Array | None:
        """The change on a step; None if the iteration fails. `pasts` are the kernels' values without any change."""

    @abstractmethod
    def _response(self, rates: list[Array]) -> Array:
        """The change that a jump in each kernel's value makes, by the last step's real system."""

    @abstractmethod
    def _inertia(self) -> Array:
        """For each equation, the source that would change its unknown by 1 on the present step."""

    @abstractmethod
    def outruns_growth(self, trial: Trial) -> bool:
        """Whether the step is too long for an instability along it, which the method would then damp."""

    @property
    def loss(self) -> Loss:
        """The waves that the steps have damped away, if they are counted."""
        return Loss()

    def restart(self) -> None:
        """The solution is not smooth here, so the last step says nothing of the next."""
        self._before = None

    def attempt(self, step: Step) -> Trial | None:
        """None if the iteration fails."""
        if abs(step.width - self.width) > _SAME_WIDTH * step.width:
            self.width = step.width
            for memory, _ in self.memories:
                memory.resize(step.width)
            self.shifts = list(zip(*(memory.shifts for memory, _ in self.memories), strict=True))
        pasts = [memory.past() for memory, _ in self.memories]
        if (change := self._solved(step, self._guess(step), pasts)) is None:
            return None
        extent = self._extent.including(u := self.u + np.dot(self.tableau.at_end, change))
        return Trial(step, change, self._rates(pasts, change), u, extent) if extent.is_finite else None

    def _guess(self, step: Step) -> Array:
        if self.form.terms and self._before and (ratio := step.width / self._before.step.width) < _MOST_EXTRAPOLATED:
            return np.dot(extrapolation(self.tableau, round(ratio, 3)), self._before.change)
        return np.zeros((self.tableau.stages, len(self.u)))

    def _ramp_width(self, extent: Extent | Extents) -> float:
        return max(self.control.ramp_width * extent.variation, _LEAST_RAMP * extent.size)

    def _rates(self, pasts: list[Array], change: Array) -> list[Array]:
        return [
            past + np.dot(memory.matrix, change[:, own])
            for past, (memory, own) in zip(pasts, self.memories, strict=True)
        ]

    def _nonlinear_parts(self, change: Array) -> Array:
        stages = np.dot(self.tableau.to_stages, change)
        stages += self.u
        loads = self.form.nonlinear_at(stages)
        self._load = loads[-1].copy()  # a view would keep the other stages in memory
        return np.dot(self.tableau.to_parts, loads)

    def local_error(self, trial: Trial) -> float:
        """From the jump of the kernels' values between two steps (Hairer and Wanner, IV.8). Its order is s + 1."""
        if self._before is None:
            return 0.0
        at_start, at_end = self.tableau.at_start, self.tableau.at_end
        sides = zip(trial.rates, self._before.rates, strict=True)
        jumps = [np.dot(at_start, after) - np.dot(at_end, before) for after, before in sides]
        return trial.extent.weighed(self._response(jumps))

    def allowed(self, trial: Trial, tolerance: float) -> float:
        """The error that a tolerance amounts to."""
        return max(tolerance * trial.extent.variation, ROUND_OFF * trial.size) or tolerance

    def _directions(self, trial: Trial) -> Array:
        """(unknown, node): the change on a step, or 0 for an unknown that moves only by round-off."""
        directions = np.dot(self.tableau.at_end, trial.change).reshape(self.form.count, -1)
        directions[np.abs(directions).max(axis=1) * trial.extent.weights <= self.allowed(trial, NOISE)] = 0.0
        return directions

    def missed(self, trial: Trial) -> tuple[float, float]:
        """A bound on the mean error from features in u that the step crosses; and the share of the domain that does."""
        levels, total, share = np.vstack([self.u, self.u + self.tableau.to_stages @ trial.change]), 0.0, 0.0
        for terms in self.form.nonlinear:
            weights = terms.region.weights
            for equation, bound in terms.missed(levels):
                amount = np.sum(weights * bound)
                total += amount * self._responses(trial)[equation]
                share = max(share, float(np.nan_to_num(amount**2 / np.sum(weights * bound**2) / weights.sum())))
        return total, share

    def _responses(self, trial: Trial) -> Array:
        """For each equation, the mean change on a step from a unit source. A constraint counts as the most yielding."""
        inertia = self._inertia()
        responses = np.where(inertia > 0, trial.extent.weights / inertia, 0.0)
        return np.where(inertia > 0, responses, responses.max())

    def take(self, trial: Trial) -> None:
        for memory, own in self.memories:
            memory.advance(trial.change[:, own])
        self.u, self._extent, self._before = trial.u, trial.extent, trial
        self._taken_load = self._load

    @property
    def source_size(self) -> float:
        return size_of(self._taken_load)
