"""Terms that are not linear in the unknowns with a steady factor, and their Jacobian."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from solver._backends.marching.fields import Field, Step
from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.functions import KINKS
from solver._formula.tree import Node, evaluate
from solver._model.data import Data
from solver._model.model import Model
from solver._model.state import holds_state, known_factor, state_of, with_real_powers
from solver._space.elements import Region
from solver._space.pattern import Pattern

_NUDGE = 1e-8  # of the largest value, for a difference quotient: about the root of round-off
_MIDDLE = 1  # the stage at which the Jacobian is taken


class Slot(NamedTuple):
    """Where a term goes: its equation, and the variable along which the test function is differentiated, if any."""

    equation: int
    test: str | None


class StateTerm:
    """A known factor, which is integrated, times a function of the solution, which is read at Gauss's points."""

    def __init__(self, data: Data, region: Region, scale: Any) -> None:
        known, self.as_typed = known_factor(data.node)
        self.data, self.node = data, with_real_powers(self.as_typed)
        self.words = sorted(state_of(self.node))
        self._known = Field(data.having(known), lambda part, t: scale * region.integrated(part, t))
        parts = [part for part in self.node.walk() if holds_state(part)]
        self.is_smooth = not any(part.op in KINKS or part.op == "call" for part in parts)
        try:
            self._derivatives: dict[str, Node] | None = {word: derivative(self.node, word) for word in self.words}
        except ProblemError:  # a Python function, or derivatives that grow too long
            self._derivatives = None

    def begin(self, step: Step) -> None:
        self._factor = self._known.at(step)

    def values(self, arguments: Mapping[str, Any]) -> Array:
        """A factor of 0 hides a value that is not finite, as in a formula."""
        values = self._factor * evaluate(self.node, arguments)
        return values if np.isfinite(values.sum()) else np.where(self._factor == 0, 0.0, values)

    def partial(self, word: str, arguments: dict[str, Any]) -> Array:
        """The derivative with respect to a word, at the middle stage. It is 0 where it is not finite."""
        factor = self._factor if self._known.is_steady else self._factor[_MIDDLE]
        values = factor * self._partial(word, arguments)
        return values if np.isfinite(values.sum()) else np.where(np.isfinite(values), values, 0.0)

    def _partial(self, word: str, arguments: dict[str, Any]) -> Array:
        if self._derivatives and self.is_smooth:
            return evaluate(self._derivatives[word], arguments)
        nudge = _NUDGE * (largest(arguments[word]) or 1.0)
        nudged = arguments | {word: arguments[word] + nudge}
        if self._derivatives:  # off 0, where a root is infinitely steep
            return evaluate(self._derivatives[word], nudged)
        return (evaluate(self.node, nudged) - evaluate(self.node, arguments)) / nudge


class StateTerms:
    """All such terms over one region. The unknowns are brought to its points once for them all."""

    def __init__(self, model: Model, pattern: Pattern, region: Region) -> None:
        self.model, self.pattern, self.region = model, pattern, region
        self.terms: list[StateTerm] = []
        self._by_slot: dict[Slot, list[StateTerm]] = {}
        self._words: dict[str, tuple[slice, str | None]] = {}

    def add(self, slot: Slot, data: Data, scale: Any) -> None:
        self.terms.append(term := StateTerm(data, self.region, scale))
        self._by_slot.setdefault(slot, []).append(term)
        for word in term.words:
            unknown, along = self.model.words[word]
            self._words[word] = self.pattern.nodes_of(unknown), along

    def begin(self, step: Step) -> None:
        self._times = step.times[:, None, None]
        for term in self.terms:
            term.begin(step)

    def _arguments(self, u: Array, t: Any) -> dict[str, Any]:
        state = {word: self.region.values(u[..., nodes], along) for word, (nodes, along) in self._words.items()}
        return {**self.region.points, "t": t, **state}

    def add_loads(self, stages: Array, loads: Array) -> None:
        arguments = self._arguments(stages, self._times)
        for (equation, test), (first, *others) in self._by_slot.items():
            values = sum((term.values(arguments) for term in others), first.values(arguments))
            loads[:, self.pattern.nodes_of(equation)] += self.region.load(values, test)

    def subtract_jacobian(self, u: Array, matrix: Array) -> None:
        arguments = self._arguments(u, self._times[_MIDDLE])
        for (equation, test), terms in self._by_slot.items():
            for word in {word: None for term in terms for word in term.words}:
                values = sum(term.partial(word, arguments) for term in terms if word in term.words)
                unknown, along = self.model.words[word]
                matrix[self.pattern.blocks[equation, unknown]] -= self.region.matrix(values, test, along)

    def refuse_start(self) -> None:
        """Refuse initial values for which a term has no real value."""
        for term in self.terms:
            meanings = {word: self.model.words[word] for word in term.words}
            if "t" in term.node.names or term.node == term.as_typed or any(each.along for each in meanings.values()):
                continue
            starts = {word: self.region.sampled(self.model.start(each.unknown)[0]) for word, each in meanings.items()}
            is_bad = np.isnan(evaluate(term.as_typed, self.region.points | starts))
            if is_bad.any() and np.isfinite(evaluate(term.node, self.region.points | starts)).all():
                fault = f"{term.data.text} has no real value for the initial {_first(starts, is_bad)}"
                remedy = f"Write abs({term.words[0]}) under the power, or change the start."
                raise ProblemError(term.data.field, f"{fault}. {remedy}")

    def refuse_values(self, u: Array, time: float) -> None:
        """Refuse unknowns for which a term is not finite."""
        arguments = self._arguments(u, self._times[0])
        for term in self.terms:
            if (is_bad := ~np.isfinite(term.values(arguments))).any():
                fault = f"{term.data.text} is not finite for {_first({w: arguments[w] for w in term.words}, is_bad)}"
                remedy = "Keep its argument in range, as with max(u, 1e-12), or change the data."
                raise ProblemError(term.data.field, f"{fault}, at t = {time:.5g}. {remedy}")


def _first(state: Mapping[str, Array], where: Array) -> str:
    return ", ".join(f"{word} = {np.broadcast_to(at, where.shape)[where][0]:.6g}" for word, at in state.items())
