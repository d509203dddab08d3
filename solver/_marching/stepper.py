"""One step of the three-stage Radau IIA method, by a simplified Newton iteration on its real and complex system."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array
from solver._marching.fields import Step
from solver._marching.weak_form import WeakForm
from solver._space.systems import SparseLU, System
from solver._time.memory import Memory
from solver._time.tableau import AT_END, AT_START, CONSTANT, TO_PARTS, TO_STAGES, C

_MOST_ITERATIONS = 14
_EXACT_SOLVE = 1e-11
_ROUND_OFF, _NOISE = 1e-14, 1e-9  # of the solution's size
_LU_SERVES_WITHIN = 0.2


class Trial(NamedTuple):
    """A step that was solved but not yet taken. `change` of u and `operator`, its time operator, are in parts."""

    change: Array
    operator: Array
    size: float


def _size(values: Array) -> float:
    return float(np.abs(values).max())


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
        self.source_size = 0.0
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
        load, given = form.begin(step)
        past = self.memory.past()
        known = -CONSTANT * form.stiffness_times(self.u)
        known += TO_PARTS @ load if np.ndim(load) == 2 else CONSTANT * load
        guess = np.zeros_like(known)
        if form.terms and self._before and (ratio := width / self._before[1]) < 3:
            guess = _extrapolation(round(ratio, 3)) @ self._before[0].change
        if given.size:
            guess[:, form.elements.given] = TO_PARTS @ (given - self.u[form.elements.given])

        change = None
        for _ in self._better_solvers(guess):
            if (change := self._iterated(guess.copy(), known, past, slack)) is not None:
                break
        if change is None:
            return None
        return Trial(change, past + self.memory.matrix @ change, _size(self.u + AT_END @ change))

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
        if form.terms and len(form.elements.lines) == 2 and not form.system.is_expensive:
            self._factorise(SparseLU(form.elements, form.mass, self.stiffness))
            yield

    def _factorise(self, system: System) -> None:
        if self.form.terms:
            system.set_stiffness(self.stiffness)
        real, other = self.memory.symbol
        self._system, self._factorised_for = system, other
        self._solve_real, self._solve_complex = system.factorised(real.real), system.factorised(other)

    def _iterated(self, change: Array, known: Array, past: Array, slack: float) -> Array | None:
        form, last = self.form, math.inf
        for iteration in range(_MOST_ITERATIONS):
            residual = known - (form.M @ (past + self.memory.matrix @ change).T + form.K @ change.T).T
            stages = self.u + TO_STAGES @ change
            if form.terms:
                self._terms = form.terms_at(stages)
                residual += TO_PARTS @ self._terms
            other = self._solve_complex(residual[1] + 1j * residual[2])
            correction = np.array([self._solve_real(residual[0]), other.real, other.imag])
            change += correction
            moved = _size(correction)
            if not math.isfinite(moved):
                return None
            if self._is_direct:
                return change
            if not iteration:
                # The first correction is the predictor's error, of order 4. The step's own error is of order 6.
                size = max(_size(stages), moved)
                wanted = size * max(_ROUND_OFF, min(self.accuracy, 1e-4 * (moved / (size or 1.0)) ** 1.5))
            rate, last = moved / last, moved
            if moved <= wanted or (iteration and rate < 1 and moved * rate / (1 - rate) <= wanted):
                return change
            if rate > 0.5 and moved <= _NOISE * size:
                return change
            if rate > 1 and iteration > 1 and moved > slack * size:
                return None
        return change if last <= slack * size else None

    def local_error(self, trial: Trial) -> float:
        """An estimate of order 4, from the jump of the time operator between two steps (Hairer and Wanner, IV.8)."""
        if self._before is None:
            return 0.0
        jump = AT_START @ trial.operator - AT_END @ self._before[0].operator
        return _size(self._solve_real(self.form.M @ jump))

    def outruns_growth(self, trial: Trial) -> bool:
        """Whether the step is too long for an instability along it, which the method would then damp."""
        direction = AT_END @ trial.change
        if _size(direction) <= _NOISE * trial.size:
            return False
        direction /= _size(direction)
        growth = -direction @ self.form.elements.times(self.stiffness, direction)
        return bool(growth > 0.5 * self.memory.symbol[0].real * (direction @ (self.form.M @ direction)))

    def take(self, trial: Trial) -> None:
        self.memory.advance(trial.change)
        self.u = self.u + AT_END @ trial.change
        self._before = trial, self.width
        if self.form.terms:
            self.source_size = _size(self._terms[-1])
