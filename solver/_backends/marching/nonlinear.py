"""Terms that are not linear in the unknowns with a steady factor, and their Jacobian."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from solver._backends.marching.crossings import features_in, unseen
from solver._backends.marching.fields import Field, Step
from solver._backends.marching.ramps import Ramps
from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.functions import KINKS
from solver._formula.tree import Node, evaluate, name, number, subtract
from solver._model.bounds import Bounds
from solver._model.data import Data
from solver._model.model import Model, label_of
from solver._model.state import holds_state, known_factor, state_of, with_real_powers
from solver._model.terms import Word
from solver._space.elements import Region
from solver._space.pattern import Pattern

_NUDGE = 1e-8  # of the largest value, for a difference quotient: about the root of round-off
_MIDDLE = 1  # the stage at which a simplified iteration takes its Jacobian
_ON_RAMP = 3  # widths: a point that moves less on a step stays on its ramp, or far from any
_AT_BOUND = 1e-6  # of a ramp's width: the source may be steep on a much smaller scale next to a bound

State = dict[str, Array]  # each word's values at the points


class Slot(NamedTuple):
    """Where a term goes: its equation, and the variable along which the test function is differentiated, if any."""

    equation: int
    test: str | None


class StateTerm:
    """A known factor, which is integrated, times a function of the solution, which is read at Gauss's points.

    `node` is that function with its `ramps`, and `sharp` is without them.
    """

    def __init__(self, data: Data, region: Region, scale: Any, ramps: Ramps, *, is_flux: bool) -> None:
        known, self.as_typed = known_factor(data.node)
        self.data, self.sharp = data, with_real_powers(self.as_typed)
        self.words = sorted(state_of(self.sharp))
        self._known = Field(data.having(known), lambda part, t: scale * region.integrated(part, t))
        parts = [part for part in self.sharp.walk() if holds_state(part)]
        self.is_smooth = not any(part.op in KINKS or part.op == "call" for part in parts)
        self.features = [] if is_flux else features_in(self.as_typed, self.words)
        self._derivatives: dict[str, tuple[Node, Node]] = {}
        try:
            self.node = ramps.put_into(self.sharp)
            self._derivatives = {
                word: (derivative(self.sharp, word), derivative(self.node, word)) for word in self.words
            }
        except ProblemError:  # a Python function, or derivatives that grow too long
            self.node = self.sharp

    def begin(self, step: Step) -> None:
        self.factor = self._known.at(step)

    def values(self, arguments: Mapping[str, Any]) -> Array:
        """A factor of 0 hides a value that is not finite, as in a formula."""
        values = self.factor * evaluate(self.node, arguments)
        return values if np.isfinite(values.sum()) else np.where(self.factor == 0, 0.0, values)

    def partial(self, word: str, arguments: dict[str, Any], *, exact: bool) -> Array:
        """The derivative with respect to a word, or 0 where it is not finite.

        If `exact`, it is that at every stage, and up the ramps. If not, it is that at the middle one, and jumps are
        flat.
        """
        factor = self.factor if exact or self._known.is_steady else self.factor[_MIDDLE]
        values = factor * self._partial(word, arguments, exact)
        return values if np.isfinite(values.sum()) else np.where(np.isfinite(values), values, 0.0)

    def _partial(self, word: str, arguments: dict[str, Any], exact: bool) -> Array:
        if self._derivatives and (exact or self.is_smooth):
            return evaluate(self._derivatives[word][exact], arguments)
        nudge = _NUDGE * (largest(arguments[word]) or 1.0)
        nudged = arguments | {word: arguments[word] + nudge}
        if self._derivatives:  # off 0, where a root is infinitely steep
            return evaluate(self._derivatives[word][0], nudged)
        return (evaluate(self.node, nudged) - evaluate(self.node, arguments)) / nudge


class StateTerms:
    """All such terms over one region. The unknowns are brought to its points once for them all.

    The terms see a single unknown cut off at its `bounds`, so that an undershoot cannot grow.
    """

    def __init__(self, model: Model, pattern: Pattern, region: Region, bounds: Bounds) -> None:
        self.model, self.pattern, self.region = model, pattern, region
        self.terms: list[StateTerm] = []
        self.ramps, self._bounds = Ramps(), bounds if bounds.must_be_kept else None
        self._by_slot: dict[Slot, list[StateTerm]] = {}
        self._words: dict[str, tuple[slice, str | None]] = {}
        u = name(model.unknowns[0])
        for inside in (subtract(u, number(bounds.low)), subtract(number(bounds.high), u)):
            if np.isfinite(evaluate(inside, {u.value: 0.0})):
                self.ramps.add(inside, 0.0, _AT_BOUND)

    def add(self, slot: Slot, data: Data, scale: Any) -> None:
        self.terms.append(term := StateTerm(data, self.region, scale, self.ramps, is_flux=slot.test is not None))
        self._by_slot.setdefault(slot, []).append(term)
        self._has_ramps_in_terms = any(each.node != each.sharp for each in self.terms)
        for word in term.words:
            unknown, along = self.model.words[word]
            self._words[word] = self.pattern.nodes_of(unknown), along

    def begin(self, step: Step, ramp_width: Array | float) -> None:
        self._step, self._times, self._ramp_width = step, step.times[:, None, None], ramp_width
        for term in self.terms:
            term.begin(step)

    def state(self, u: Array) -> State:
        return {word: self.region.values(u[..., nodes], along) for word, (nodes, along) in self._words.items()}

    def _widths(self) -> dict[str, float]:
        """A ramp's width in each word."""
        widths = np.broadcast_to(self._ramp_width, self.pattern.count)
        meanings = ((word, *self.model.words[word]) for word in self._words)
        return {word: widths[unknown] / (np.ptp(self.model.spans[v]) if v else 1.0) for word, unknown, v in meanings}

    def _placed(self, state: State, t: Any, *, with_widths: bool) -> dict[str, Any]:
        arguments = {**self.region.points, "t": t, **state}
        for ramp in self.ramps if with_widths else ():
            arguments[ramp.width] = ramp.width_at(arguments, self._widths())
        return arguments

    def _within(self, state: State) -> State:
        if not self._bounds:
            return state
        return {word: np.minimum(np.maximum(u, self._bounds.low), self._bounds.high) for word, u in state.items()}

    def _arguments(self, state: State, t: Any) -> dict[str, Any]:
        return self._placed(self._within(state), t, with_widths=self._has_ramps_in_terms)

    def add_loads(self, state: State, loads: Array) -> None:
        arguments = self._arguments(state, self._times)
        for (equation, test), (first, *others) in self._by_slot.items():
            values = sum((term.values(arguments) for term in others), first.values(arguments))
            loads[:, self.pattern.nodes_of(equation)] += self.region.load(values, test)

    def partials(self, state: State, *, exact: bool = False) -> Iterator[tuple[Slot, str, Array]]:
        arguments = self._arguments(state, self._times if exact else self._times[_MIDDLE])
        for slot, terms in self._by_slot.items():
            for word in {word: None for term in terms for word in term.words}:
                first, *others = (term.partial(word, arguments, exact=exact) for term in terms if word in term.words)
                values = sum(others, first)
                yield slot, word, values * (arguments[word] == state[word]) if self._bounds else values

    def subtract_from(self, matrix: Array, slot: Slot, word: str, partial: Array) -> None:
        unknown, along = self.model.words[word]
        matrix[self.pattern.blocks[slot.equation, unknown]] -= self.region.matrix(partial, slot.test, along)

    def held_back(self, before: State, after: State) -> tuple[State, Array]:
        """Where Newton's method should linearise next, and which points are on a ramp there.

        A point that would leap a ramp is stopped on it, if the ramp pushes it back from both sides. Else the method
        would hop to and fro.
        """
        share = self.ramps.first_crossed(
            *(self._placed(each, self._times, with_widths=True) for each in (before, after))
        )
        if (share < 1).any():
            stopped = {
                word: np.where(share < 1, u + share * (after[word] - u), after[word]) for word, u in before.items()
            }
            repels = self.is_repelling(list(self.partials(stopped, exact=True)))
            after = {word: np.where(repels, after[word], u) for word, u in stopped.items()}
        return after, self.ramps.are_on(self._placed(after, self._times, with_widths=True))

    def is_repelling(self, partials: list[tuple[Slot, str, Array]]) -> Array:
        """Where a source rises with its own unknown."""
        own = [
            values > 0
            for slot, word, values in partials
            if (self.model.words[word], slot.test) == (Word(slot.equation), None)
        ]
        return np.any(np.broadcast_arrays(False, *own), axis=0)

    def missed(self, levels: Array) -> Iterator[tuple[int, Array]]:
        """For each source, its equation, and a bound on what the stages may have missed at each point.

        `levels` are u at the start and at those.
        """
        if not any(term.features for term in self.terms):
            return
        box: dict[str, Any] = {v: (at, at) for v, at in self.region.points.items()} | {"t": self._step[:2]}
        before: dict[str, Any] = {**self.region.points, "t": self._step.start}
        moves, widths = np.zeros(self.region.weights.shape, dtype=bool), self._widths()
        for word, values in self._within(self.state(levels)).items():
            before[word], low, high = values[0], values.min(axis=0), values.max(axis=0)
            moves |= high - low > _ON_RAMP * widths[word]
            margins = self._within({"low": low - widths[word], "high": high + widths[word]})
            box[word] = margins["low"], margins["high"]
        sources = ((slot.equation, term) for slot, terms in self._by_slot.items() for term in terms)
        for equation, term in (each for each in sources if each[1].features):
            if (found := unseen(term.sharp, term.features, box, before, moves)) is not None:
                factor = np.abs(term.factor).max(axis=0) if np.ndim(term.factor) == 3 else np.abs(term.factor)
                yield equation, np.where(factor == 0, 0.0, factor * found)

    def refuse_start(self) -> None:
        """Refuse initial values for which a term has no real value."""
        for term in self.terms:
            meanings = {word: self.model.words[word] for word in term.words}
            if "t" in term.sharp.names or term.sharp == term.as_typed or any(each.along for each in meanings.values()):
                continue
            if any(self.model.equations[each.unknown].is_constraint for each in meanings.values()):
                continue
            starts = {word: self.region.sampled(self.model.start(each.unknown)[0]) for word, each in meanings.items()}
            is_bad = np.isnan(evaluate(term.as_typed, self.region.points | starts))
            if is_bad.any() and np.isfinite(evaluate(term.sharp, self.region.points | starts)).all():
                fault = f"{term.data.text} has no real value for the initial {_first(starts, is_bad)}"
                remedy = f"Write abs({label_of(term.words[0])}) under the power, or change the start."
                raise ProblemError(term.data.field, f"{fault}. {remedy}")

    def refuse_values(self, u: Array, time: float) -> None:
        """Refuse unknowns for which a term is not finite."""
        arguments = self._arguments(self.state(u), self._times[0])
        for term in self.terms:
            if (is_bad := ~np.isfinite(term.values(arguments))).any():
                fault = f"{term.data.text} is not finite for {_first({w: arguments[w] for w in term.words}, is_bad)}"
                remedy = "Keep its argument in range, as with max(u, 1e-12), or change the data."
                raise ProblemError(term.data.field, f"{fault}, at t = {time:.5g}. {remedy}")


def _first(state: Mapping[str, Array], where: Array) -> str:
    return ", ".join(
        f"{label_of(word)} = {np.broadcast_to(at, where.shape)[where][0]:.6g}" for word, at in state.items()
    )
