"""Terms that are not linear in the unknowns with a steady factor, and their Jacobian."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from solver._backends.marching.crossings import features_in, unseen
from solver._backends.marching.fields import Field, Step
from solver._backends.marching.ramps import Ramps
from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.functions import KINKS
from solver._formula.program import Program
from solver._formula.tree import Node, add, evaluate, multiply, name, number, subtract
from solver._model.bounds import Bounds
from solver._model.data import Data
from solver._model.model import Model, label_of
from solver._model.state import holds_state, known_factor, state_of, with_real_powers
from solver._model.terms import Word

_NUDGE = 1e-8  # of the largest value, for a difference quotient: about the root of round-off
_ON_RAMP = 3  # widths: a point that moves less on a step stays on its ramp, or far from any
_AT_BOUND = 1e-6  # of a ramp's width: the source may be steep on a much smaller scale next to a bound

_PLACE, _STEP, _STATE = range(3)  # the groups of a program's names

State = dict[str, Array]  # each word's values at the points


class Region(Protocol):
    """Where terms are integrated. Values at its `points` are arrays whose last two axes are those of its `weights`."""

    points: dict[str, Array]
    weights: Array

    def sampled(self, data: Data, t: Any = 0.0) -> Array: ...

    def integrated(self, data: Data, t: Any = 0.0) -> Array:
        """As `sampled`, but a feature between the points counts with its true weight."""

    def values(self, u: Array, along: str | None = None) -> Array:
        """The unknowns, or their slopes, from their values (..., unknown, node)."""

    def load(self, values: Array, test: str | None = None) -> Array:
        """From values for each equation, their loads (..., equation, node); those of a flux along `test`."""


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
        self.data, self.sharp, self.is_source = data, with_real_powers(self.as_typed), not is_flux
        self.words = sorted(state_of(self.sharp))
        self._known = Field(data.having(known), lambda part, t: scale * region.integrated(part, t))
        self.number = float(known.value * scale) if known.op == "number" and not np.ndim(scale) else None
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
        self.middle_factor = self.factor if self._known.is_steady else self.factor[len(step.times) // 2]

    def smooth_partial(self, word: str) -> Node | None:
        """None if a formula alone does not give it."""
        return self._derivatives[word][0] if self._derivatives and self.is_smooth else None

    def values(self, arguments: Mapping[str, Any]) -> Array:
        """A factor of 0 hides a value that is not finite, as in a formula."""
        values = self.factor * evaluate(self.node, arguments)
        return values if np.isfinite(values.sum()) else np.where(self.factor == 0, 0.0, values)

    def partial(self, word: str, arguments: dict[str, Any], *, exact: bool) -> Array:
        """The derivative with respect to a word, or 0 where it is not finite.

        If `exact`, it is that at every stage, and up the ramps. If not, it is that at the middle one, and jumps are
        flat.
        """
        values = (self.factor if exact else self.middle_factor) * self._partial(word, arguments, exact)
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

    The terms see each unknown cut off at its `bounds`, so that an undershoot cannot grow.
    """

    def __init__(self, model: Model, region: Region, bounds: Bounds) -> None:
        self.model, self.region, self._count = model, region, len(model.equations)
        self.terms: list[StateTerm] = []
        self.ramps = Ramps()
        self._bounds = {word: kept for index, word in enumerate(model.unknowns) if (kept := bounds.to_be_kept(index))}
        self._by_slot: dict[Slot, list[StateTerm]] = {}
        self._words: dict[str, Word] = {}
        u = name(model.unknowns[0])
        for inside in (subtract(u, number(bounds.low)), subtract(number(bounds.high), u)):
            if np.isfinite(evaluate(inside, {u.value: 0.0})):
                self.ramps.add(inside, 0.0, _AT_BOUND)

    def add(self, slot: Slot, data: Data, scale: Any) -> None:
        self.terms.append(term := StateTerm(data, self.region, scale, self.ramps, is_flux=slot.test is not None))
        self._by_slot.setdefault(slot, []).append(term)
        self._has_ramps_in_terms = any(each.node != each.sharp for each in self.terms)
        self._words |= {word: self.model.words[word] for word in term.words}
        self._alongs = {each.along for each in self._words.values()}

    def begin(self, step: Step, ramp_width: Array | float) -> None:
        self._step, self._times, self._ramp_width = step, step.times[:, None, None], ramp_width
        for term in self.terms:
            term.begin(step)
        self._of_values.run(_STEP, {"t": self._times, **{word: term.factor for word, term in self._factors.items()}})

    @cached_property
    def _factors(self) -> dict[str, StateTerm]:
        """The terms whose known factor is no plain number, by the name that programs know it by."""
        return {f"#factor{index}": term for index, term in enumerate(self.terms) if term.number is None}

    def _program(self, sums: list[list[tuple[StateTerm, Node]]]) -> Program:
        """For some sums of formulas, each times its term's factor."""
        names = {term: name(word) for word, term in self._factors.items()}
        formulas = [
            add(*(multiply(names.get(term) or number(term.number), node) for term, node in each)) for each in sums
        ]
        on_step, in_state = ["t", *self._factors], [*self._words, *(ramp.width for ramp in self.ramps)]
        program = Program(formulas, [self.region.points, on_step, in_state])
        program.run(_PLACE, self.region.points)
        return program

    @cached_property
    def _of_values(self) -> Program:
        return self._program([[(term, term.node) for term in terms] for terms in self._by_slot.values()])

    @cached_property
    def _entries(self) -> dict[tuple[Slot, str], list[StateTerm]]:
        """Those of the Jacobian, with the terms that add to each."""
        words = ((slot, word) for slot, terms in self._by_slot.items() for term in terms for word in term.words)
        return {(slot, word): [term for term in self._by_slot[slot] if word in term.words] for slot, word in words}

    @cached_property
    def _of_partials(self) -> Program | None:
        sums = [[(term, term.smooth_partial(word)) for term in terms] for (_, word), terms in self._entries.items()]
        smooth = [[(term, node) for term, node in each if node] for each in sums]
        return self._program(smooth) if smooth == sums else None

    def state(self, u: Array) -> State:
        by_unknown = u.reshape(*u.shape[:-1], self._count, -1)
        values = {along: self.region.values(by_unknown, along) for along in self._alongs}
        return {word: values[along][..., unknown, :, :] for word, (unknown, along) in self._words.items()}

    def _widths(self) -> dict[str, float]:
        """A ramp's width in each word."""
        widths = np.broadcast_to(self._ramp_width, self._count)
        meanings = ((word, *self.model.words[word]) for word in self._words)
        return {word: widths[unknown] / (np.ptp(self.model.spans[v]) if v else 1.0) for word, unknown, v in meanings}

    def _placed(self, state: State, t: Any, *, with_widths: bool) -> dict[str, Any]:
        arguments = {**self.region.points, "t": t, **state}
        for ramp in self.ramps if with_widths else ():
            arguments[ramp.width] = ramp.width_at(arguments, self._widths())
        return arguments

    def _within(self, state: State) -> State:
        return state | {word: self._cut_off(word, state[word]) for word in self._bounds if word in state}

    def _cut_off(self, word: str, u: Array) -> Array:
        low, high = self._bounds.get(word, (-math.inf, math.inf))
        above = u if low == -math.inf else np.maximum(u, low)
        return above if high == math.inf else np.minimum(above, high)

    def _arguments(self, state: State, t: Any) -> dict[str, Any]:
        return self._placed(self._within(state), t, with_widths=self._has_ramps_in_terms)

    def loads(self, state: State) -> Array:
        """(stage, value of the vector)"""
        arguments, shape = (
            self._arguments(state, self._times),
            (len(self._times), self._count, *self.region.weights.shape),
        )
        by_test = {slot.test: np.zeros(shape) for slot in self._by_slot}
        for (equation, test), values in zip(self._by_slot, self._of_values.run(_STATE, arguments), strict=True):
            by_test[test][:, equation] = values
        for (equation, test), terms in self._by_slot.items() if self._factors else ():
            if not np.isfinite(by_test[test][:, equation].sum()):
                by_test[test][:, equation] = sum(term.values(arguments) for term in terms)
        first, *others = (self.region.load(values, test) for test, values in by_test.items())
        return sum(others, first).reshape(len(self._times), -1)

    def partials(self, state: State, *, exact: bool = False) -> Iterator[tuple[Slot, str, Array]]:
        """As `StateTerm.partial` gives them, for each entry of the Jacobian."""
        arguments = self._arguments(state, self._times if exact else self._times[len(self._times) // 2, 0])
        quick: list[Any] = [np.nan] * len(self._entries)
        if not exact and (program := self._of_partials):
            program.run(_STEP, arguments | {word: term.middle_factor for word, term in self._factors.items()})
            quick = program.run(_STATE, arguments)
        for ((slot, word), terms), values in zip(self._entries.items(), quick, strict=True):
            if not math.isfinite(np.add.reduce(values, None)):
                values = sum(term.partial(word, arguments, exact=exact) for term in terms)
            yield slot, word, values * (arguments[word] == state[word]) if word in self._bounds else values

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
        box: dict[str, Any] = {v: (at, at) for v, at in self.region.points.items()} | {
            "t": (self._step.start, self._step.end)
        }
        before: dict[str, Any] = {**self.region.points, "t": self._step.start}
        moves, widths = np.zeros(self.region.weights.shape, dtype=bool), self._widths()
        for word, values in self._within(self.state(levels)).items():
            before[word], low, high = values[0], values.min(axis=0), values.max(axis=0)
            moves |= high - low > _ON_RAMP * widths[word]
            box[word] = self._cut_off(word, low - widths[word]), self._cut_off(word, high + widths[word])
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
