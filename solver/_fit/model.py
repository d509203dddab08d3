"""The residuals as a function of the free numbers, on one grid."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from cachetools import LRUCache

from solver._backends.cost import Cost
from solver._backends.solution import Solution
from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._common.threads import Progress
from solver._fit.free import Free
from solver._fit.predict import FitGrid, solved_for, values_at
from solver._fit.residuals import check_places, residuals_of, size_of
from solver._measurements.points import Measurements
from solver._problem.description import Problem

Improved = Callable[[dict[str, float]], object]

_STEP = 1e-4  # of a difference quotient, over the number's own scale
_PATIENCE, _LEAST_PATIENCE = 20, 3000  # a trial may take so many times the steps of the best one, or so many


@dataclass
class Effort:
    """What a whole fit has used."""

    limit: Cost
    progress: Progress
    solves: int = 0
    started: float = field(default_factory=time.monotonic)

    def has_time(self, share: float) -> bool:
        """Whether less than this share of the time allowed is gone."""
        return time.monotonic() - self.started < share * self.limit.seconds

    def report(self) -> None:
        self.progress(self.solves / (self.solves + 40))  # the count of solves to come is not known


@dataclass
class Model:
    problem: Problem
    grid: FitGrid
    data: Measurements
    kind: str
    free: list[Free]
    effort: Effort
    improved: Improved | None = None

    def __post_init__(self) -> None:
        self.names = [each.name for each in self.free]
        self.low, self.high = np.array([(each.low, each.high) for each in self.free]).reshape(-1, 2).T
        self.size = size_of(self.data, self.kind)
        self._fitted: LRUCache[bytes, Array | ProblemError] = LRUCache(8 * len(self.free) + 16)
        self._least, self._most_steps = math.inf, math.inf

    def on(self, grid: FitGrid) -> "Model":
        return replace(self, grid=grid)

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
        check_places(problem, self.data)
        self.effort.solves += 1
        return solved_for(problem, self.grid, self.data.t, count, self.effort.limit), steps

    def fitted(self, values: Array) -> Array:
        """The model at each measurement. It raises what the solve does."""
        key = values.tobytes()
        if key not in self._fitted:
            try:
                solution, steps = self.solved(values)
                self._fitted[key] = fitted = values_at(solution, self.data)
            except ProblemError as error:
                self._fitted[key] = error.with_traceback(None)
            else:
                self._note(values, fitted, steps)
        if isinstance(found := self._fitted[key], ProblemError):
            raise found
        return found

    def _note(self, values: Array, fitted: Array, steps: int) -> None:
        with np.errstate(all="ignore"):
            misfit = np.sum(residuals_of(self.data, fitted, self.kind) ** 2)
        if misfit < 0.99 * self._least:
            self._least, self._most_steps = misfit, max(_PATIENCE * steps, _LEAST_PATIENCE)
            if self.improved:
                self.improved(self.named(values))

    def residuals(self, values: Array) -> Array:
        """They are NaN where the solve fails, from which SciPy's trust region steps back."""
        try:
            with np.errstate(all="ignore"):
                residuals = residuals_of(self.data, self.fitted(values), self.kind)
        except ProblemError:
            return np.full(len(self.data), np.nan)
        return np.where(np.abs(residuals) < 1e60 * self.size, residuals, np.nan)

    def misfit(self, values: Array) -> float:
        """The sum of squares."""
        return float(np.nan_to_num(np.sum(self.residuals(values) ** 2), nan=math.inf))

    def jacobian(self, values: Array, *, central: bool = False) -> tuple[Array, Array]:
        """The slopes of the residuals (point, number), and the scale on which each number acts."""
        slopes, scales = np.zeros((len(self.data), len(values))), np.ones(len(values))
        for i in range(len(values)):
            step, change = self._difference(values, i)
            back = self._change(values, i, -step) if central else None
            slopes[:, i] = change / step if back is None else (change - back) / (2 * step)
            scales[i] = abs(step) / _STEP
        return slopes, scales

    def _difference(self, values: Array, i: int) -> tuple[float, Array]:
        """A step in one number, and its effect. It shrinks if that is large, and grows if round-off would show."""
        number, size = self.free[i], max(self.size, math.sqrt(self.misfit(values)))
        scale = 0.25 if number.is_order else abs(values[i]) or number.typical
        widest = (number.high - number.low) / 4
        step, found = min(_STEP * scale, widest), (_STEP * scale, np.zeros(len(self.data)))
        for attempt in range(4):
            change = self._change(values, i, step)
            if change is None and (change := self._change(values, i, step := -step)) is None:
                return found
            found, effect = (step, change), float(np.linalg.norm(change)) / size
            if effect > 30 * _STEP:
                step *= _STEP / effect
            elif effect < 1e-4 * _STEP and attempt < 2 and not (number.is_order or number.is_logarithmic):
                step = min(max(1e3 * abs(step), _STEP * number.typical), widest)
            else:
                break
        return found

    def _change(self, values: Array, i: int, step: float) -> Array | None:
        """None past a bound, where the solve fails, or across the order 1, where an initial velocity sets in."""
        moved = values.copy()
        moved[i] += step
        crosses_one = self.free[i].is_order and (values[i] > 1) != (moved[i] > 1)
        if crosses_one or not self.low[i] <= moved[i] <= self.high[i]:
            return None
        change = self.residuals(moved) - self.residuals(values)
        return change if np.isfinite(change).all() else None
