"""One step of the three-stage Radau IIA method, by a simplified Newton iteration on its real and complex system."""

from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from solver._backends.marching import growth
from solver._backends.marching.control import Control
from solver._backends.marching.coupled import CoupledStages
from solver._backends.marching.fields import Step
from solver._backends.marching.iteration import NOISE, OFFSET_ROUND_OFF, ROUND_OFF, Extent, Extents, iterated, size_of
from solver._backends.marching.weak_form import WeakForm
from solver._common.arrays import EPS, Array
from solver._space.systems import EXACT_SOLVE, SparseLU, System
from solver._time.memory import Memory
from solver._time.tableau import AT_END, AT_START, TO_PARTS, TO_STAGES, C

_SAME_WIDTH = 1e-12  # steps that differ by round-off share their matrices
_LU_SERVES_WITHIN = 0.3  # of its shift; iterating with an old sparse LU is cheaper than a new one
# A Jacobian serves a few more steps while they need no more corrections than a new one would.
_FEWEST_CORRECTIONS, _MOST_REUSES = 2, 4
_MOST_EXTRAPOLATED = 3  # times the last step; further on, its cubic is a worse guess than no change
_KINK_SLACK = (
    0.01  # of the local error tolerance: in the plane, an iteration that hops across a kink may stall within it
)
_LEAST_RAMP = 1e-13  # of the size of u, so that a ramp spans some hundreds of floating-point numbers
_SETTLED_ON_RAMP = 1e-6  # of its width
_PERTURBATION = 1 + 4 * EPS
_FOLLOWED_GROWTH = 0.5  # of the rate at which the method's stability function has its pole


class Trial(NamedTuple):
    """A step that was solved but not yet taken. `change` of u and `rates`, each kernel's value, are in parts."""

    change: Array
    rates: list[Array]
    u: Array
    extent: Extent | Extents

    @property
    def size(self) -> float:
        return self.extent.size


@lru_cache(256)
def _extrapolation(ratio: float) -> Array:
    """From the change on one step to that on the next, which is `ratio` times as long, by the cubic through it."""
    powers = np.arange(1, 4)
    onward = (1 + ratio * C[:, None]) ** powers - 1
    return TO_PARTS @ onward @ np.linalg.inv(C[:, None] ** powers) @ TO_STAGES


class Stepper:
    """The memories are accurate for times from `shortest` to `longest`."""

    def __init__(self, form: WeakForm, control: Control, shortest: float, longest: float) -> None:
        self.form, self.control = form, control
        self.u, self.width, self.stiffness = form.start.copy(), 0.0, form.stiffness
        self.memories: list[tuple[Memory, Array | slice]] = []
        for storage in form.storages:
            exponentials = storage.kernel.exponentials(shortest, longest, control.memory_accuracy)
            derivatives = form.initial_derivatives(storage, len(exponentials) - 1)
            self.memories.append((Memory(exponentials, len(self.u[storage.values]), derivatives), storage.values))
            if storage.kernel.starts_from_zero:
                self.memories[-1][0].jump = self.u[storage.values]
        count = form.pattern.count
        extent = Extent() if count == 1 else Extents(count, len(form.model.labels))
        self._extent, self._loads = extent.including(self.u), np.zeros((len(C), 1))
        self._taken_loads = self._loads
        self._lumped = [form.pattern.row_sums(storage.mass) for storage in form.storages]
        self._in_plane = len(form.elements.lines) == 2
        self._system: System = form.system
        self._is_direct = not form.terms and form.system.error < EXACT_SOLVE
        self._factorised_for = (0j,) * len(self.memories)
        self._slack = (
            0.0
            if all(term.is_smooth for term in form.terms) or not self._in_plane
            else _KINK_SLACK * (control.local_tolerance or 0.0)
        )
        self._is_sliding, self._is_to_be_perturbed = False, control.is_perturbed
        self._corrections, self._reuses = 0, _MOST_REUSES
        self._before: tuple[Trial, float] | None = None

    def restart(self) -> None:
        """The solution is not smooth here, so the last step says nothing of the next."""
        self._before, self._reuses = None, _MOST_REUSES

    def attempt(self, step: Step) -> Trial | None:
        """None if the iteration fails."""
        form, control = self.form, self.control
        if abs(step.width - self.width) > _SAME_WIDTH * step.width:
            self.width = step.width
            for memory, _ in self.memories:
                memory.resize(step.width)
            self._real, self._complex = zip(*(memory.shifts for memory, _ in self.memories), strict=True)
        guess = np.zeros((len(C), len(self.u)))
        if form.terms and self._before and (ratio := step.width / self._before[1]) < _MOST_EXTRAPOLATED:
            guess = _extrapolation(round(ratio, 3)) @ self._before[0].change
        form.sides.impose(step, self.u, guess)
        extent = self._extent if self._before else self._extent.including(self.u + AT_END @ guess)
        ramp = max(control.ramp_width * extent.variation, _LEAST_RAMP * extent.size)
        pasts, known = [memory.past() for memory, _ in self.memories], form.begin(step, self.u, ramp / extent.weights)
        if self._is_to_be_perturbed:
            self._perturb(known)
            return self.attempt(step)

        linear = partial(self._linear_residual, known, pasts)
        change = None if self._is_sliding else self._simplified(linear, guess)
        if change is None and form.has_ramps:
            change = self._with_all_stages(linear, guess, extent, ramp)
        if change is None:
            return None
        extent = self._extent.including(u := self.u + np.dot(AT_END, change))
        return Trial(change, self._rates(pasts, change), u, extent) if extent.is_finite else None

    def _perturb(self, known: Array) -> None:
        """Move the start by a rounding error, where it is not exactly at rest. Any sensitivity to that then shows."""
        forces = known + TO_PARTS @ self.form.nonlinear_at(np.tile(self.u, (len(C), 1)))
        self.u, self._is_to_be_perturbed = np.where(forces.any(axis=0), _PERTURBATION * self.u, self.u), False

    def _simplified(self, linear: Callable[[Array], Array], guess: Array) -> Array | None:
        correction_at, accuracy = partial(self._correction, linear), self.control.iteration_tolerance
        for _ in self._better_solvers(guess):
            if self._is_direct:
                return guess + correction_at(guess)
            change = iterated(correction_at, guess, self._extent, accuracy, self._slack, mixed=self._in_plane)
            if change is not None:
                return change
        return None

    def _with_all_stages(
        self, linear: Callable[[Array], Array], guess: Array, extent: Extent | Extents, ramp: float
    ) -> Array | None:
        kernels, least = [memory.matrix for memory, _ in self.memories], OFFSET_ROUND_OFF * extent.size
        wanted = max(self.control.iteration_tolerance, ROUND_OFF) * max(extent.variation, size_of(guess))
        found = self._coupled.solve(linear, kernels, self.u, guess, wanted, max(least, _SETTLED_ON_RAMP * ramp))
        if found is None:
            return None
        self._is_sliding, self.stiffness = found.is_sliding, found.stiffness
        self.form.system.set_stiffness(self.stiffness)
        self._factorise(self.form.system)  # for the local error
        self._reuses = _MOST_REUSES
        return found.change

    @cached_property
    def _coupled(self) -> CoupledStages:
        return CoupledStages(self.form)

    def _rates(self, pasts: list[Array], change: Array) -> list[Array]:
        return [
            past + np.dot(memory.matrix, change[:, own])
            for past, (memory, own) in zip(pasts, self.memories, strict=True)
        ]

    def _better_solvers(self, guess: Array) -> Iterator[None]:
        """Get the solvers ready, and then, if asked again, ones that are nearer to the true Jacobian."""
        form = self.form
        drift = max(abs(1 - old / new) for old, new in zip(self._factorised_for, self._complex, strict=True))
        is_fresh = self._corrections <= _FEWEST_CORRECTIONS and self._reuses < _MOST_REUSES
        self._corrections, self._reuses = 0, self._reuses + 1
        if form.terms and (drift < _LU_SERVES_WITHIN if self._system.is_expensive else is_fresh):
            if drift and not self._system.is_expensive:
                self._factorise(form.system)
            yield
        if form.terms:
            self._reuses = 0
            self.stiffness = form.linearised(self.u + TO_STAGES[1] @ guess)
            form.system.set_stiffness(self.stiffness)
        if form.terms or self._factorised_for != self._complex:
            self._factorise(form.system)
        yield
        if form.terms and self._in_plane and not form.system.is_expensive:
            self._factorise(SparseLU(form.pattern, [each.mass for each in form.storages], self.stiffness))
            yield

    def _factorise(self, system: System) -> None:
        self._system, self._factorised_for = system, self._complex
        self._solve_real, self._solve_complex = system.factorised(self._real), system.factorised(self._complex)

    def _linear_residual(self, known: Array, pasts: list[Array], change: Array) -> Array:
        return known - self.form.applied(self._rates(pasts, change), change)

    def _correction(self, linear: Callable[[Array], Array], change: Array) -> Array:
        form, residual = self.form, linear(change)
        self._corrections += 1
        if form.terms:
            self._loads = form.nonlinear_at(self.u + np.dot(TO_STAGES, change))
            residual += np.dot(TO_PARTS, self._loads)
        other = self._solve_complex(residual[1] + 1j * residual[2])
        residual[0], residual[1], residual[2] = self._solve_real(residual[0]), other.real, other.imag
        return residual

    def local_error(self, trial: Trial) -> float:
        """An estimate of order 4, from the jump of the kernels' values between two steps (Hairer and Wanner, IV.8)."""
        if self._before is None:
            return 0.0
        sides = zip(self.form.M, trial.rates, self._before[0].rates, strict=True)
        first, *others = (mass @ (AT_START @ after - AT_END @ before) for mass, after, before in sides)
        return trial.extent.weighed(self._solve_real(sum(others, first)))

    def allowed(self, trial: Trial, tolerance: float) -> float:
        """The error that a tolerance amounts to."""
        return max(tolerance * trial.extent.variation, ROUND_OFF * trial.size) or tolerance

    def missed(self, trial: Trial) -> tuple[float, float]:
        """A bound on the mean error from features in u that the step crosses; and the share of the domain that does."""
        levels, total, share = np.vstack([self.u, self.u + TO_STAGES @ trial.change]), 0.0, 0.0
        for terms in self.form.nonlinear:
            weights = terms.region.weights
            for equation, bound in terms.missed(levels):
                amount = np.sum(weights * bound)
                total += amount * self._responses(trial)[equation]
                share = max(share, float(np.nan_to_num(amount**2 / np.sum(weights * bound**2) / weights.sum())))
        return total, share

    def _responses(self, trial: Trial) -> Array:
        """For each equation, the mean change on a step from a unit source. A constraint counts as the most yielding."""
        count = self.form.pattern.count
        inertia = sum(
            shift * np.abs(mass.reshape(count, -1).sum(axis=1))
            for shift, mass in zip(self._real, self._lumped, strict=True)
        )
        responses = np.where(inertia > 0, trial.extent.weights / inertia, 0.0)
        return np.where(inertia > 0, responses, responses.max())

    def outruns_growth(self, trial: Trial) -> bool:
        """Whether the step is too long for an instability along it, which the method would then damp."""
        pattern = self.form.pattern
        if not self.form.model.is_plain:
            directions = (AT_END @ trial.change).reshape(pattern.count, -1)
            directions[np.abs(directions).max(axis=1) * trial.extent.weights <= self.allowed(trial, NOISE)] = 0.0
            masses = [shift * each.mass for shift, each in zip(self._real, self.form.storages, strict=True)]
            return growth.outruns_growth(pattern, self.stiffness, sum(masses[1:], masses[0]), directions)
        limits = [_FOLLOWED_GROWTH * shift for shift in self._real]
        lumped = sum(limit * mass for limit, mass in zip(limits, self._lumped, strict=True))
        if (pattern.row_sums(self.stiffness) + lumped).min() > 0:
            return False
        direction = AT_END @ trial.change
        if size_of(direction) <= self.allowed(trial, NOISE):
            return False
        direction /= size_of(direction)
        matrix = sum(
            (limit * each.mass for limit, each in zip(limits, self.form.storages, strict=True)), self.stiffness
        )
        return bool(direction @ pattern.times(matrix, direction) < 0)

    def take(self, trial: Trial) -> None:
        for memory, own in self.memories:
            memory.advance(trial.change[:, own])
        self.u, self._extent = trial.u, trial.extent
        self._before = trial, self.width
        self._taken_loads = self._loads

    @property
    def source_size(self) -> float:
        return size_of(self._taken_loads[-1])
