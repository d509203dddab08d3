"""The residuals as a function of the free numbers, on one grid."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from cachetools import LRUCache

from solver._backends.solution import Solution
from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._fit.effort import Effort
from solver._fit.free import Free
from solver._fit.predict import FitGrid, check_finite, solved_for, values_at
from solver._fit.record import Record
from solver._problem.description import Problem

NEGLIGIBLE = 1e-6  # of the data's size: no instrument resolves less

_STEP = 1e-4  # of a difference quotient, over the number's own scale: far above the solver's round-off
_ORDER_SCALE = 0.25  # an order acts through t^order, so over four e-folds of time this changes u by its own size
_LARGEST_EFFECT = 30 * _STEP  # of a step on the residuals; beyond it their curvature would spoil the quotient
_LEAST_EFFECT = 1e-4 * _STEP  # below it round-off would
_STEP_GROWTH, _MOST_GROWTHS, _MOST_ATTEMPTS = 1e3, 2, 4  # for a step whose effect is outside those two
_STEPS_IN_RANGE = 4  # a step is at most a quarter of the bounds' range, so that one side has room
_LARGEST_RESIDUAL = 1e60  # of the data's size; the optimiser takes fourth powers
_KEPT_POINTS = 16  # about so many points stay in the cache, each with the solves of its Jacobian
_PATIENCE, _LEAST_PATIENCE = 20, 3000  # a trial may take so many times the steps of the best one, or so many


@dataclass
class Objective:
    """What least squares minimises. It remembers its latest solves, and tells `on_better` of each best one."""

    problem: Problem
    grid: FitGrid
    record: Record
    free: list[Free]
    effort: Effort
    on_better: "Callable[[Objective, Array], object] | None" = None

    def __post_init__(self) -> None:
        self.names = [each.name for each in self.free]
        self.low, self.high = np.array([(each.low, each.high) for each in self.free]).reshape(-1, 2).T
        self.size = float(np.linalg.norm(self.record.sizes))
        self._fitted: LRUCache[bytes, Array | ProblemError] = LRUCache(_KEPT_POINTS * (len(self.free) + 2))
        self._least, self._most_steps = math.inf, math.inf

    def on(self, grid: FitGrid) -> "Objective":
        return replace(self, grid=grid)

    def weighing(self, record: Record, best: Array) -> "Objective":
        """With other weights, from the best values so far. The solves hold for those weights too."""
        other = replace(self, record=record)
        other._fitted, other._most_steps = self._fitted, self._most_steps
        other._least = other.misfit(best)
        return other

    def for_rival(self, problem: Problem, free: list[Free]) -> "Objective":
        """With the same patience, since a nonlinear model may swing ever faster at order 2."""
        other = replace(self, problem=problem, free=free, on_better=None)
        other._most_steps = self._most_steps
        return other

    def named(self, values: Array) -> dict[str, float]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def solved(self, values: Array) -> tuple[Solution, int]:
        """The solution, and about how many steps it took."""
        steps = 0

        def count(fraction: float) -> None:
            nonlocal steps
            steps += 1
            self.effort.report()
            if steps > self._most_steps:
                raise ProblemError("free", "the solve needs very many steps at these values. Narrow the bounds.")

        problem = self.problem.with_values(self.named(values))
        self.effort.report()
        self.effort.solves += 1
        return solved_for(problem, self.grid, self.record.t, count, self.effort.limit), steps

    def fitted(self, values: Array) -> Array:
        """The model at each measurement. It raises what the solve does."""
        key = values.tobytes()
        if key not in self._fitted:
            try:
                solution, steps = self.solved(values)
                self._fitted[key] = fitted = check_finite(values_at(solution, self.record.tables), self.record)
            except ProblemError as error:
                self._fitted[key] = error.with_traceback(None)
            else:
                self._note(values, fitted, steps)
        if isinstance(found := self._fitted[key], ProblemError):
            raise found
        return found

    def _note(self, values: Array, fitted: Array, steps: int) -> None:
        with np.errstate(all="ignore"):
            misfit = np.sum(self.record.residuals(fitted) ** 2)
        if misfit < self._least:
            self._least, self._most_steps = misfit, max(_PATIENCE * steps, _LEAST_PATIENCE)
            if self.on_better:
                self.on_better(self, values)

    def residuals(self, values: Array) -> Array:
        """They are NaN where the solve fails, from which SciPy's trust region steps back."""
        try:
            with np.errstate(all="ignore"):
                residuals = self.record.residuals(self.fitted(values))
        except ProblemError:
            return np.full(len(self.record), np.nan)
        return np.where(np.abs(residuals) < _LARGEST_RESIDUAL * self.size, residuals, np.nan)

    def misfit(self, values: Array) -> float:
        """The sum of squares."""
        return float(np.nan_to_num(np.sum(self.residuals(values) ** 2), nan=math.inf))

    def jacobian(self, values: Array, *, central: bool = False) -> tuple[Array, Array]:
        """The Jacobian of the residuals (point, number), and the scale on which each number acts."""
        jacobian, scales = np.zeros((len(self.record), len(values))), np.ones(len(values))
        for i in range(len(values)):
            step, change = self._difference(values, i)
            back = self._change(values, i, -step) if central else None
            jacobian[:, i] = change / step if back is None else (change - back) / (2 * step)
            scales[i] = abs(step) / _STEP
        return jacobian, scales

    def _difference(self, values: Array, i: int) -> tuple[float, Array]:
        """A step in one number, and its effect. It shrinks if that is large, and grows if round-off would show."""
        number, size = self.free[i], max(self.size, math.sqrt(self.misfit(values)))
        scale = _ORDER_SCALE if number.is_order else abs(values[i]) or number.typical
        widest = (number.high - number.low) / _STEPS_IN_RANGE
        step, found = min(_STEP * scale, widest), (_STEP * scale, np.zeros(len(self.record)))
        for attempt in range(_MOST_ATTEMPTS):
            change = self._change(values, i, step)
            if change is None and (change := self._change(values, i, step := -step)) is None:
                return found
            found, effect = (step, change), float(np.linalg.norm(change)) / size
            if effect > _LARGEST_EFFECT:
                step *= _STEP / effect
            elif effect < _LEAST_EFFECT and attempt < _MOST_GROWTHS and not (number.is_order or number.is_logarithmic):
                step = min(max(_STEP_GROWTH * abs(step), _STEP * number.typical), widest)
            else:
                break
        return found

    def _change(self, values: Array, i: int, step: float) -> Array | None:
        """None past a bound, where the solve fails, or across a whole order, where another initial value sets in."""
        moved = values.copy()
        moved[i] += step
        crosses = self.free[i].is_order and math.ceil(values[i]) != math.ceil(moved[i])
        if crosses or not self.low[i] <= moved[i] <= self.high[i]:
            return None
        change = self.residuals(moved) - self.residuals(values)
        return change if np.isfinite(change).all() else None
