"""The initial data of every unknown, with those that follow from a definition such as w = u^2.

The solver works out the value of such an unknown from its equation. The formula here is its first guess, and gives the
derivatives in time that an order above 1 needs.
"""

import math
from collections.abc import Mapping, Sequence

from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.tree import ZERO, Node, add, multiply, name, substitute
from solver._model import manufactured
from solver._model.data import Data, data_from
from solver._model.model import label_of
from solver._model.state import state_of
from solver._model.terms import Word
from solver._model.typed.lowering import Auxiliary, Piece
from solver._model.typed.terms_of import data_in
from solver._problem.description import Problem, meanings_in
from solver._problem.typed import start_key
from solver._roughness.zeros import Spans

_START = {"t": 0.0}


class Starts:
    """`definitions` has what some unknowns equal. The `implicit` ones have a constraint that is no definition."""

    def __init__(self, problem: Problem, spans: Spans, words: Mapping[str, Word], exact: Mapping[str, Data]) -> None:
        self._problem, self._spans, self._words, self._exact = problem, spans, words, exact
        self._symbols = [word for word, meaning in words.items() if not meaning.along]
        self._numbers = meanings_in(problem)
        self.definitions: dict[str, Auxiliary] = {}
        self.implicit: set[str] = set()

    def of(self, symbol: str, derivatives: int, within: tuple[str, ...] = ()) -> Data:
        key = start_key(label_of(symbol), derivatives)
        is_given = key in self._problem.initial and not (derivatives and symbol in self.definitions)
        if symbol in self.definitions and symbol not in within and not is_given:
            return self._defined(symbol, derivatives, (*within, symbol))
        if symbol in self.implicit and derivatives:
            remedy = f"Write its constraint as {label_of(symbol)} = ..., or keep the order at 1 or below."
            raise ProblemError(
                "equations", f"an order above 1 acts on {label_of(symbol)}, which has no start. {remedy}"
            )
        if key not in self._problem.initial and symbol in self._exact:
            return manufactured.in_time(self._exact[symbol], derivatives).on(_START)
        given, space = self._problem.initial.get(key, 0.0), tuple(self._spans)[:-1]
        return data_from(given, f"initial.{key}", space, self._spans, self._numbers).on(_START)

    def _defined(self, symbol: str, derivatives: int, within: tuple[str, ...]) -> Data:
        pieces, source = self.definitions[symbol]
        try:
            node = add(*(self._of_piece(piece, derivatives, within) for piece in pieces))
        except ProblemError as error:
            if derivatives:
                source.refuse(f"has an order above 1 on an expression whose start cannot be derived: {error.detail}")
            node = ZERO
        if not all(math.isfinite(part.value) for part in node.walk() if part.op == "number"):
            node = ZERO
        return data_in(source, node).on(_START)

    def _of_piece(self, piece: Piece, derivatives: int, within: Sequence[str]) -> Node:
        """A derivative in time is marked by a prime on each word."""
        order = piece.kernel.highest_order if piece.kernel else 0.0
        if piece.power:  # no formula gives it, and the constraint will
            return ZERO
        if order % 1:  # it is 0 at the start if a higher order acts, and else is found by the first step
            return ZERO
        node = piece.function
        for _ in range(derivatives + int(order)):
            through_state = (multiply(derivative(node, word), name(f"{word}'")) for word in sorted(state_of(node)))
            node = add(derivative(node, "t"), *through_state)
        values = {}
        for marked in state_of(node):
            unknown, along = self._words[marked.rstrip("'")]
            start = self.of(self._symbols[unknown], marked.count("'"), tuple(within)).node
            values[marked] = derivative(start, along) if along else start
        node = multiply(piece.factor, substitute(node, {**values, **_START}))
        return derivative(node, piece.along.variable) if piece.along else node
