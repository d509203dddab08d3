"""The matched conditions of a side, to one `Condition` for each equation.

A condition on a value takes the place of its equation's row at the side. A condition on a slope leaves the row, and is
put into the flux that crosses there.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from solver._formula.calculus import derivative
from solver._formula.tree import ZERO, Node, add, apply, cancelled, multiply, name, number, substitute
from solver._model.data import Data
from solver._model.model import label_of, place_of
from solver._model.state import holds_state
from solver._model.terms import PENALTY, Condition, GivenFlux, GivenGradient, GivenValue
from solver._model.typed.expansion import Expansion
from solver._model.typed.matching import Fluxes, Meaning
from solver._model.typed.terms_of import data_in


class SideConditions:
    """`zero` are the data of a side on which nothing is given."""

    def __init__(self, fluxes: Fluxes, by_equation: Mapping[int, Meaning], zero: Data, *, is_sealed: bool) -> None:
        self._fluxes, self._by_equation, self._zero, self._is_sealed = fluxes, by_equation, zero, is_sealed
        self._given = self._solved_slopes(each for each in by_equation.values() if each.kind == "slope")
        named = {each.unknown for each in by_equation.values() if each.kind != "sealed"}
        sealed = [j for j in range(len(fluxes.symbols)) if is_sealed and j not in named]
        self._flat = tuple(fluxes.slopes[j] for j in sealed)
        self._slopes = {word: data.node for word, data in self._given.items()}
        self._slopes |= {fluxes.slopes[j]: ZERO for j in sealed if self._only_diffuses(j)}

    def of_equation(self, equation: int, *, is_constraint: bool) -> Condition:
        meaning, own = self._by_equation.get(equation), self._fluxes.slopes[equation]
        if meaning and meaning.kind == "value":
            return self._of_value(meaning, equation, is_constraint)
        holds = self._fluxes.holds[equation]
        if own in self._slopes and holds[equation] and holds.sum() == 1:
            return GivenGradient(self._given.get(own, self._zero))
        return self.crossing(equation)

    def crossing(self, equation: int | None) -> GivenFlux:
        """For the fluxes of an equation, which those of its auxiliary unknowns are too."""
        meaning = None if equation is None else self._by_equation.get(equation)
        is_closed = self._is_sealed and (meaning is None or meaning.kind == "sealed")
        data = self._given[self._fluxes.slopes[meaning.unknown]] if meaning and meaning.kind == "slope" else self._zero
        return GivenFlux(data, self._slopes, self._flat, is_closed)

    def _only_diffuses(self, unknown: int) -> bool:
        """Whether the conserved flux of its equation vanishes with its own slope."""
        flat = {self._fluxes.slopes[unknown]: 0.0}
        vanishes = all(substitute(each, flat) == ZERO for each in self._fluxes.conserved(unknown))
        return bool(self._fluxes.holds[unknown, unknown]) and vanishes

    def _data(self, source: Expansion, node: Node) -> Data:
        return data_in(source, node).on(place_of(self._fluxes.side, source.spans))

    def _solved_slopes(self, meanings: Iterable[Meaning]) -> dict[str, Data]:
        """Each slope in terms of the others that are not given, by elimination."""
        solved: dict[str, Data] = {}
        for unknown, _, stated in meanings:
            slope = self._fluxes.slopes[unknown]
            node = _solved_for(slope, substitute(stated.node, {word: data.node for word, data in solved.items()}))
            if node is None:
                label = label_of(slope)
                stated.source.refuse(f"is not linear in {label}. Solve it for that, as {label} = ...")
            for word in [word for word, data in solved.items() if slope in data.node.names]:
                solved[word] = solved[word].having(substitute(solved[word].node, {slope: node}))
            solved[slope] = stated.data or self._data(stated.source, node)
        return solved

    def _of_value(self, meaning: Meaning, equation: int, is_constraint: bool) -> Condition:
        stated, symbol, is_own = meaning.stated, self._fluxes.symbols[meaning.unknown], meaning.unknown == equation
        value = _solved_for(symbol, stated.node)
        if is_own and value is not None and not holds_state(value):
            return GivenValue(stated.data or self._data(stated.source, value))
        gap = add(name(symbol), multiply(number(-1), stated.data.node)) if stated.data else stated.node
        # At the start a constraint must give its own unknown, so there it keeps its row.
        later: Sequence[Node] = [apply(">", name("t"), ZERO)] if is_constraint and not is_own else []
        penalty = multiply(number(PENALTY * self._fluxes.side.outward), *later, gap)
        return replace(self.crossing(equation), data=self._data(stated.source, penalty), is_penalty=True)


def _solved_for(word: str, node: Node) -> Node | None:
    """What a word equals if a formula is 0; None unless the formula is linear in it."""
    factor = derivative(node, word)
    if factor == ZERO or word in factor.names:
        return None
    return cancelled(multiply(number(-1), substitute(node, {word: 0.0}), apply("inv", factor)))
