"""One step of the three-stage Radau IIA method, by a simplified Newton iteration on its real and complex system."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array
from solver._marching.fields import Step
from solver._marching.iteration import NOISE, iterated, size_of
from solver._marching.weak_form import WeakForm
from solver._space.systems import SparseLU, System
from solver._time.memory import Memory
from solver._time.tableau import AT_END, AT_START, TO_PARTS, TO_STAGES, C

_EXACT_SOLVE = 1e-11
_LU_SERVES_WITHIN = 0.3


class Trial(NamedTuple):
    """A step that was solved but not yet taken. `change` of u and `operator`, its time operator, are in parts."""

    change: Array
    operator: Array
    u: Array
    size: float


@lru_cache(256)
def _extrapolation(ratio: float) -> Array:
    """From the change on one step to that on the next, which is `ratio` times as long, by the cubic through it."""
    powers = np.arange(1, 4)
    onward = (1 + ratio * C[:, None]) ** powers - 1
    return TO_PARTS @ onward @ np.linalg.inv(C[:, None] ** powers) @ TO_STAGES


class Stepper:
    """`accuracy` is the most, over the size of u, that an iteration may leave undone."""

    def __init__(self, form: WeakForm, memory: Memory, accuracy: float) -> None:
        self.form, self.memory, self.accuracy = form, memory, accuracy
        self.u, self.width = form.start.copy(), 0.0
        self._size, self._terms = size_of(self.u), np.zeros((3, 1))
        self._taken_terms = self._terms
        self._in_plane = len(form.elements.lines) == 2
        self._system: System = form.system
        self._is_direct = not form.terms and form.system.error < _EXACT_SOLVE
        self._factorised_for = 0j
        self.stiffness = form.stiffness
        self._before: tuple[Trial, float] | None = None

    def restart(self) -> None:
        """The solution is not smooth here, so the last step says nothing of the next."""
        self._before = None

    def attempt(self, step: Step, slack: float) -> Trial | None:
        """None if the iteration fails. With a kink in a term, it may stall within `slack` of the size of u."""
        form, width = self.form, step.end - step.start
        if abs(width - self.width) > 1e-12 * width:
            self.width = width
            self.memory.resize(width)
        past, known = self.memory.past(), form.begin(step, self.u)
        guess = np.zeros(known.shape)
        if form.terms and self._before and (ratio := width / self._before[1]) < 3:
            guess = _extrapolation(round(ratio, 3)) @ self._before[0].change
        form.impose(step, self.u, guess)

        correction_at = partial(self._correction, known, past)
        for _ in self._better_solvers(guess):
            if self._is_direct:
                change: Array | None = guess + correction_at(guess)
            else:
                change = iterated(correction_at, guess, self._size, self.accuracy, slack, mixed=self._in_plane)
            if change is not None and math.isfinite(size := size_of(u := self.u + AT_END @ change)):
                return Trial(change, past + self.memory.matrix @ change, u, size)
        return None

    def _better_solvers(self, guess: Array) -> Iterator[None]:
        """Get the solvers ready, and then, if asked again, ones that are nearer to the true Jacobian."""
        form, shift = self.form, self.memory.symbol[1]
        drift = abs(shift - self._factorised_for) / abs(shift)
        if form.terms and self._system.is_expensive and drift < _LU_SERVES_WITHIN:
            yield
        if form.terms:
            self.stiffness = form.linearised(self.u + TO_STAGES[1] @ guess)
        if form.terms or drift:
            self._factorise(form.system)
        yield
        if form.terms and self._in_plane and not form.system.is_expensive:
            self._factorise(SparseLU(form.elements, form.mass, self.stiffness))
            yield

    def _factorise(self, system: System) -> None:
        if self.form.terms:
            system.set_stiffness(self.stiffness)
        real, other = self.memory.symbol
        self._system, self._factorised_for = system, other
        self._solve_real, self._solve_complex = system.factorised(real.real), system.factorised(other)

    def _correction(self, known: Array, past: Array, change: Array) -> Array:
        form = self.form
        residual = known - form.applied(past + self.memory.matrix @ change, change)
        if form.terms:
            self._terms = form.terms_at(self.u + TO_STAGES @ change)
            residual += TO_PARTS @ self._terms
        other = self._solve_complex(residual[1] + 1j * residual[2])
        residual[0], residual[1], residual[2] = self._solve_real(residual[0]), other.real, other.imag
        return residual

    def local_error(self, trial: Trial) -> float:
        """An estimate of order 4, from the jump of the time operator between two steps (Hairer and Wanner, IV.8)."""
        if self._before is None:
            return 0.0
        jump = AT_START @ trial.operator - AT_END @ self._before[0].operator
        return size_of(self._solve_real(self.form.M @ jump))

    def outruns_growth(self, trial: Trial) -> bool:
        """Whether the step is too long for an instability along it, which the method would then damp."""
        form, limit = self.form, 0.5 * self.memory.symbol[0].real
        if (form.elements.row_sums(self.stiffness) / form.masses).min() > -limit:
            return False
        direction = AT_END @ trial.change
        if size_of(direction) <= NOISE * trial.size:
            return False
        direction /= size_of(direction)
        growth = -direction @ form.elements.times(self.stiffness, direction)
        return bool(growth > limit * (direction @ (form.M @ direction)))

    def take(self, trial: Trial) -> None:
        self.memory.advance(trial.change)
        self.u, self._size = trial.u, trial.size
        self._before = trial, self.width
        self._taken_terms = self._terms

    @property
    def source_size(self) -> float:
        return size_of(self._taken_terms[-1])
