"""Terms of a source or a gradient that depend on the solution, and their Jacobian."""

from typing import Any

import numpy as np

from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.functions import KINKS
from solver._formula.state import known_factor, with_real_powers
from solver._formula.tree import STATE, Node, evaluate
from solver._marching.fields import Field, Step
from solver._problem.function import DataFunction
from solver._space.elements import Region
from solver._space.quadrature import integrated

ALONG = {"u": None, "u_x": "x", "u_y": "y"}
_NUDGE = 1e-8  # of the largest value


class StateTerm:
    """A known factor, which is integrated, times a function of the solution, which is read at Gauss's points."""

    def __init__(self, data: DataFunction, region: Region, scale: Any) -> None:
        known, self._as_typed = known_factor(data.node)
        self.data, self.region, self.node = data, region, with_real_powers(self._as_typed)
        self._known = Field(data.having(known), lambda part, t: scale * integrated(region, part, t))
        self._state = sorted(self.node.names & STATE)
        parts = [part for part in self.node.walk() if part.names & STATE]
        self.is_smooth = not any(part.op in KINKS or part.op == "call" for part in parts)
        try:
            self._slopes: dict[str, Node] | None = {word: derivative(self.node, word) for word in self._state}
        except ProblemError:  # a Python function, or derivatives that grow too long
            self._slopes = None

    def begin(self, step: Step) -> None:
        self._factor, self._times = self._known.at(step), step.times[:, None, None]

    def _arguments(self, u: Array, t: Any) -> dict[str, Any]:
        return {**self.region.points, "t": t, **{word: self.region.values(u, ALONG[word]) for word in self._state}}

    def load(self, stages: Array) -> Array:
        values = self._factor * evaluate(self.node, self._arguments(stages, self._times))
        return self.region.load(self._hidden(values))

    def _hidden(self, values: Array) -> Array:
        """A factor of 0 hides a value that is not finite, as in a formula."""
        return values if np.isfinite(values.sum()) else np.where(self._factor == 0, 0.0, values)

    def jacobian(self, u: Array) -> Array:
        """At the middle stage of the step."""
        arguments = self._arguments(u, self._times[1])
        factor = self._factor[1] if np.ndim(self._factor) == 3 else self._factor
        total: Any = 0.0
        for word in self._state:
            slope = factor * self._slope(word, arguments)
            if not np.isfinite(slope.sum()):
                slope = np.where(np.isfinite(slope), slope, 0.0)
            total = total + self.region.matrix(slope.reshape(self.region.weights.shape), None, ALONG[word])
        return total

    def _slope(self, word: str, arguments: dict[str, Any]) -> Array:
        if self._slopes and self.is_smooth:
            return evaluate(self._slopes[word], arguments)
        nudge = _NUDGE * (largest(arguments[word]) or 1.0)
        nudged = arguments | {word: arguments[word] + nudge}
        if self._slopes:  # off 0, where a root is infinitely steep
            return evaluate(self._slopes[word], nudged)
        return (evaluate(self.node, nudged) - evaluate(self.node, arguments)) / nudge

    def refuse_start(self, initial_value: DataFunction) -> None:
        """Refuse an initial value for which the term has no value."""
        if self._state == ["u"] and "t" not in self.node.names:
            u = initial_value.at({**self.region.points, "t": 0.0})
            values = evaluate(self._as_typed, {**self.region.points, "u": u})
            if np.isnan(values).any() and np.isfinite(evaluate(self.node, {**self.region.points, "u": u})).all():
                fault = f"{self.data.text} has no real value for the initial u = {u[np.isnan(values)][0]:.6g}"
                raise ProblemError(self.data.field, f"{fault}. Write abs(u) under the power, or change the start.")

    def fault(self, u: Array) -> str:
        """Where the term is not finite for these unknowns, in words; empty if it is everywhere."""
        arguments = self._arguments(u, self._times[0])
        is_bad = ~np.isfinite(self._hidden(self._factor * evaluate(self.node, arguments)))
        if not is_bad.any():
            return ""
        values = {word: np.broadcast_to(arguments[word], is_bad.shape)[is_bad][0] for word in self._state}
        return f"{self.data.text} is not finite for " + ", ".join(f"{word} = {at:.4g}" for word, at in values.items())
