"""The stages on finite elements, by a simplified Newton iteration on one system for each eigenvalue of the method."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from solver._backends.marching import growth
from solver._backends.marching.control import Control
from solver._backends.marching.coupled import CoupledStages
from solver._backends.marching.dissipation import Dissipation, Loss, may_ring
from solver._backends.marching.fields import Step
from solver._backends.marching.iteration import OFFSET_ROUND_OFF, ROUND_OFF, Extent, Extents, iterated, size_of
from solver._backends.marching.stepper import Stepper, Trial
from solver._backends.marching.weak_form import WeakForm
from solver._common.arrays import EPS, Array
from solver._space.products import on_rows
from solver._space.systems import EXACT_SOLVE, System, local_system
from solver._time.schedule import Schedule

_LU_SERVES_WITHIN = 0.3  # of its shift; iterating with an old sparse LU is cheaper than a new one
# A Jacobian serves a few more steps while they need no more corrections than a new one would.
_FEWEST_CORRECTIONS, _MOST_REUSES = 2, 4
# Of the local error tolerance: in the plane, an iteration that hops across a kink may stall within it.
_KINK_SLACK = 0.01
_SETTLED_ON_RAMP = 1e-6  # of its width
_PERTURBATION = 1 + 4 * EPS


class NewtonStepper(Stepper):
    """`stiffness` is K minus the latest Jacobian."""

    form: WeakForm

    def __init__(self, form: WeakForm, control: Control, schedule: Schedule) -> None:
        super().__init__(form, control, schedule)
        self.stiffness, self._in_plane = form.stiffness, len(form.elements.lines) == 2
        self._applied = on_rows([*form.M, form.pattern.sparse(form.stiffness)], self.tableau.stages)
        self._masses_applied = on_rows(form.M, 1)
        self._lumped = [form.pattern.row_sums(mass) for mass in form.masses]
        self._system: System = form.system
        self._is_direct = not form.terms and form.system.error < EXACT_SOLVE
        self._factorised_for: tuple[Any, ...] = (0j,) * len(self.memories)
        has_kinks = self._in_plane and not all(term.is_smooth for term in form.terms)
        self._slack = _KINK_SLACK * (control.local_tolerance or 0.0) if has_kinks else 0.0
        self._is_sliding, self._is_to_be_perturbed = False, control.is_perturbed
        self._corrections, self._reuses = 0, _MOST_REUSES
        is_counted = control.counts_lost_waves and may_ring(form.model)
        self._dissipation = Dissipation(form, float(schedule.times[-1])) if is_counted else None

    @property
    def loss(self) -> Loss:
        return self._dissipation.loss() if self._dissipation else Loss()

    def restart(self) -> None:
        super().restart()
        self._reuses = _MOST_REUSES

    def _solved(self, step: Step, guess: Array, pasts: list[Array]) -> Array | None:
        form = self.form
        form.sides.impose(step, self.u, guess)
        if self._is_direct and not self._is_to_be_perturbed:
            if self._factorised_for != self.shifts[-1]:
                self._factorise(form.system)
            known = form.begin(step, form.stiffness_times(self.u), 0.0)
            return guess + self._correction(partial(self._linear_residual, known, pasts), guess)
        extent = self._extent if self._before else self._extent.including(self.u + self.tableau.at_end @ guess)
        ramp = self._ramp_width(extent)
        known = form.begin(step, form.stiffness_times(self.u), ramp / extent.weights)
        if self._is_to_be_perturbed:
            self._perturb(known)
            return self._solved(step, guess, pasts)

        linear = partial(self._linear_residual, known, pasts)
        change = None if self._is_sliding else self._simplified(linear, guess)
        return self._with_all_stages(linear, guess, extent, ramp) if change is None and form.has_ramps else change

    def _perturb(self, known: Array) -> None:
        """Move the start by a rounding error, where it is not exactly at rest. Any sensitivity to that then shows."""
        forces = known + self._nonlinear_parts(np.zeros(known.shape))
        self.u, self._is_to_be_perturbed = np.where(forces.any(axis=0), _PERTURBATION * self.u, self.u), False

    def _simplified(self, linear: Callable[[Array], Array], guess: Array) -> Array | None:
        correction_at, accuracy = partial(self._correction, linear), self.control.iteration_tolerance
        for _ in self._better_solvers(guess):
            change = iterated(
                correction_at, guess, self._extent, accuracy, self.tableau, slack=self._slack, mixed=self._in_plane
            )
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
        return CoupledStages(self.form, self.tableau)

    def _better_solvers(self, guess: Array) -> Iterator[None]:
        """Get the solvers ready, and then, if asked again, ones that are nearer to the true Jacobian."""
        form = self.form
        drift = max(abs(1 - old / new) for old, new in zip(self._factorised_for, self.shifts[-1], strict=True))
        is_fresh = self._corrections <= _FEWEST_CORRECTIONS and self._reuses < _MOST_REUSES
        self._corrections, self._reuses = 0, self._reuses + 1
        if form.terms and (drift < _LU_SERVES_WITHIN if self._system.is_expensive else is_fresh):
            if drift and not self._system.is_expensive:
                self._factorise(form.system)
            yield
        if form.terms:
            self._reuses = 0
            self.stiffness = form.linearised(self.u + np.dot(self.tableau.to_stages[self.tableau.stages // 2], guess))
            form.system.set_stiffness(self.stiffness)
        if form.terms or self._factorised_for != self.shifts[-1]:
            self._factorise(form.system)
        yield
        if form.terms and self._in_plane and not form.system.is_expensive:
            self._factorise(local_system(form.pattern, form.masses, self.stiffness))
            yield

    def _factorise(self, system: System) -> None:
        self._system, self._factorised_for = system, self.shifts[-1]
        self._solve_real, *self._solve_complex = map(system.factorised, self.shifts)

    def _linear_residual(self, known: Array, pasts: list[Array], change: Array) -> Array:
        return known - self._applied([*self._rates(pasts, change), change])

    def _correction(self, linear: Callable[[Array], Array], change: Array) -> Array:
        residual = linear(change)
        self._corrections += 1
        if self.form.terms:
            residual += self._nonlinear_parts(change)
        residual[0] = self._solve_real(residual[0])
        for pair, solve in enumerate(self._solve_complex):
            real, imaginary = residual[2 * pair + 1], residual[2 * pair + 2]
            solved = solve(real + 1j * imaginary)
            real[:], imaginary[:] = solved.real, solved.imag
        return residual

    def _response(self, rates: list[Array]) -> Array:
        return self._solve_real(self._masses_applied([rate[None] for rate in rates])[0])

    def _inertia(self) -> Array:
        totals = (np.abs(mass.reshape(self.form.count, -1).sum(axis=1)) for mass in self._lumped)
        return np.dot(self.shifts[0], list(totals))

    def outruns_growth(self, trial: Trial) -> bool:
        pattern, shifts = self.form.pattern, self.shifts[0]
        if self.form.model.is_plain:
            (shift,), (lumped,) = shifts, self._lumped
            if (pattern.row_sums(self.stiffness) + growth.FOLLOWED * shift * lumped).min() > 0:
                return False
        first, *others = (shift * mass for shift, mass in zip(shifts, self.form.masses, strict=True))
        return growth.outruns_growth(pattern, self.stiffness, sum(others, first), self._directions(trial))

    def take(self, trial: Trial) -> None:
        if self._dissipation:
            changes = np.array(self.memories[0][0].changes(trial.change)[:2])
            self._dissipation.add(trial.step, self.tableau.at_start @ changes, self.stiffness)
        super().take(trial)
