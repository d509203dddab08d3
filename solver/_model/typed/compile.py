"""A problem with typed equations, to a `Model`.

Each equation is expanded, paired with an unknown, and lowered to pieces, which may add auxiliary unknowns. Then the
conditions of each side are matched with the equations, and the pieces are gathered into terms.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from solver._common.errors import ProblemError
from solver._formula.tree import ZERO, Node, name, substitute
from solver._model import manufactured
from solver._model.data import Data, data_from
from solver._model.distributed import DistributedOrder
from solver._model.kernel import Kernel
from solver._model.model import Equation, Model, label_of, place_of, sides_of, symbol_for
from solver._model.posedness import refuse_ill_posed
from solver._model.state import split_linear
from solver._model.terms import Condition, Periodic, Side, Term
from solver._model.typed.derived import with_derived_source
from solver._model.typed.expansion import Expansion, has_operator
from solver._model.typed.lowering import Auxiliary, Lowering, Piece
from solver._model.typed.matching import Fluxes, Matching, Stated
from solver._model.typed.named_fluxes import defined_by, named_fluxes, written_out
from solver._model.typed.pairing import negated, oriented, paired
from solver._model.typed.sides import SideConditions
from solver._model.typed.starts import Starts
from solver._model.typed.terms_of import data_in, terms_of
from solver._problem.description import Problem, language_of
from solver._problem.equations import DERIVED_SOURCE, field_of
from solver._problem.parts import PERIODIC, SEALED
from solver._problem.typed import EXACT


class _Row(NamedTuple):
    """The equation of one unknown. If it is written as w = ..., that is its `definition`."""

    symbol: str
    pieces: list[Piece]
    source: Expansion
    is_constraint: bool
    definition: Auxiliary | None


@lru_cache(16)  # a cost, a review and a solve each ask for it
def typed_model(problem: Problem) -> Model:
    return _Compiler(problem).model()


class _Compiler:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.language = problem, language_of(problem)
        self.unknowns, self.space = self.language.outline.unknowns, self.language.space
        self.spans = dict(zip(self.space, problem.ends, strict=True)) | {"t": (0.0, float(problem.time))}
        self.symbols = tuple(map(symbol_for, self.unknowns))
        self.exact = {
            symbol_for(label): data_from(given, f"exact.{label}", tuple(self.spans), self.spans, self.language.numbers)
            for label, given in (problem.exact or {}).items()
        }
        self.trees = self.language.equations(problem.equations)
        is_nonlocal = any(has_operator(tree, "fractional_laplacian") for tree in self.trees)
        self.lowering = Lowering(self.symbols, self.space, is_nonlocal=is_nonlocal)
        self.named_fluxes = named_fluxes(self.trees, self.unknowns)
        self.ignored: list[tuple[str, str]] = []

    def model(self) -> Model:
        stated = {side: list(self._stated(side)) for side in sides_of(self.space)}
        self.lowering.gives_slopes = any(self._gives_slope(each) for found in stated.values() for each in found)
        typed = list(self._typed_rows())
        rows = [*typed, *self._auxiliary_rows()]
        starts = Starts(self.problem, self.spans, self.lowering.words, self.exact)
        starts.definitions = {row.symbol: row.definition for row in rows if row.definition}
        starts.implicit = {row.symbol for row in rows if row.is_constraint and not row.definition}
        by_side = {side: self._conditions(side, stated[side], typed, starts) for side in stated}
        terms = self._terms(rows)

        equations = []
        for index, row in enumerate(rows):
            count = _count_of_starts(index, terms)
            if not row.is_constraint and not row.definition:
                count = max(count, 2)  # the classical wave needs a velocity at any order
            start = tuple(starts.of(row.symbol, derivatives) for derivatives in range(count))
            conditions = {side: found[index] for side, found in by_side.items()}
            equation = Equation(row.symbol, tuple(terms[index]), start, conditions, self.exact.get(row.symbol))
            equations.append(replace(equation, is_constraint=row.is_constraint, is_auxiliary=index >= len(typed)))
        return self._checked(Model(self.spans, tuple(equations), self.language.numbers, ignored=tuple(self.ignored)))

    def _checked(self, model: Model) -> Model:
        if not model.kernels:
            raise ProblemError("equations", "every time derivative has the factor 0. Give one a factor that is not.")
        refuse_ill_posed(model)
        velocities = (each for equation in model.equations for each in equation.start[1:])
        has_velocity = bool(self.exact) or any(each.node != ZERO for each in velocities)

        def informed(kernel: Kernel) -> Kernel:
            return replace(kernel, with_velocity=has_velocity) if isinstance(kernel, DistributedOrder) else kernel

        return model.with_kernels(informed)

    def _expanded(self, tree: Node, field: str, text: str) -> tuple[Node, Expansion]:
        source = Expansion(self.spans, self.language.numbers, self.unknowns, field, text)
        return source.of_equation(written_out(tree, self.named_fluxes)), source

    def _typed_rows(self) -> Iterator[_Row]:
        expanded = [self._expanded(tree, field_of(i), self.problem.equations[i]) for i, tree in enumerate(self.trees)]
        order = paired(self.symbols, self.trees, expanded)
        lowered = [self.lowering.pieces(*expanded[i]) for i in order]
        for symbol, i, pieces in zip(self.symbols, order, lowered, strict=True):
            (node, source), definition = expanded[i], None
            if defined_by(self.trees[i]) == label_of(symbol) and DERIVED_SOURCE not in node.names:
                without_itself = [replace(each, function=substitute(each.function, {symbol: 0.0})) for each in pieces]
                definition = Auxiliary(tuple(negated(without_itself)), source)
            is_constraint = not has_operator(node, "kernel")
            yield _Row(symbol, oriented(pieces, symbol, self.lowering, self.spans), source, is_constraint, definition)

    def _auxiliary_rows(self) -> Iterator[_Row]:
        for symbol, auxiliary in self.lowering.auxiliaries.items():
            balance = [Piece(name(symbol)), *negated(auxiliary.pieces)]
            pieces = negated(balance) if auxiliary.is_rate else balance
            yield _Row(symbol, pieces, auxiliary.source, not auxiliary.is_rate, auxiliary)

    def _terms(self, rows: Sequence[_Row]) -> list[list[Term]]:
        terms = [terms_of(row.pieces, row.source, self.lowering.words, is_alone=len(rows) == 1) for row in rows]
        if not self.exact:
            return terms
        for row, own in list(zip(rows, terms, strict=True))[len(self.symbols) :]:
            self.exact[row.symbol] = manufactured.defined(row.symbol, self.exact, own)
        return [
            with_derived_source(own, row.source, row.symbol, self.exact) for row, own in zip(rows, terms, strict=True)
        ]

    def _stated(self, side: Side) -> Iterator[Stated]:
        for text, tree in self.language.conditions(getattr(self.problem, side.name), side.name):
            if EXACT in tree.names and EXACT not in self.language.numbers:
                yield self._from_exact(side, text, tree)
                continue
            node, source = self._expanded(tree, f"boundary.{side.name}", text)
            node = self.lowering.plain(node, source)
            if any(piece.along or piece.power for each in self.lowering.auxiliaries.values() for piece in each.pieces):
                source.refuse('has a second derivative in space. Name it by one more equation, "w = u_xx", and set w.')
            yield Stated(node, source)

    def _from_exact(self, side: Side, text: str, tree: Node) -> Stated:
        word, source = self._expanded(Node("=", (tree.args[0], ZERO)), f"boundary.{side.name}", text)
        if tree.args[1] != name(EXACT) or word.op != "name" or word.value not in self.lowering.words:
            source.refuse("cannot take that from the exact solution. Write u = exact or u_x = exact.")
        unknown, along = self.lowering.words[word.value]
        exact = self.exact[self.symbols[unknown]]
        data = manufactured.slope(exact, along, f"{side.name} gradient") if along else manufactured.value(exact)
        return Stated(word, source, data.on(place_of(side, self.spans)))

    def _gives_slope(self, stated: Stated) -> bool:
        known, linear, others = split_linear(stated.node)
        is_flat = known == ZERO and len(linear) == 1 and not others and not stated.data
        return bool(self.lowering.slopes_in(stated.node)) and not is_flat

    def _default(self, side: Side, symbol: str) -> Stated:
        source = Expansion(self.spans, {}, (), f"boundary.{side.name}", f"{label_of(symbol)} = 0")
        data: Data = manufactured.value(self.exact[symbol]) if self.exact else data_in(source, ZERO)
        return Stated(name(symbol), source, data.on(place_of(side, self.spans)))

    def _conditions(self, side: Side, stated: list[Stated], rows: list[_Row], starts: Starts) -> list[Condition]:
        """For the typed equations, and then for the auxiliary ones."""
        given, lowering = getattr(self.problem, side.name), self.lowering
        defaults = [self._default(side, symbol) for symbol in self.symbols]
        zero = data_in(defaults[0].source, ZERO).on(place_of(side, self.spans))
        if given == PERIODIC:
            return [Periodic(zero)] * (len(rows) + len(lowering.auxiliaries))
        is_sealed = SEALED in (given if isinstance(given, tuple) else (given,))
        fluxes = Fluxes(side, lowering, [row.pieces for row in rows])
        at_start = dict.fromkeys(lowering.words, ZERO) | {each: starts.of(each, 0).node for each in self.symbols}
        matching = Matching(fluxes, stated, defaults, at_start, is_sealed=is_sealed)
        self.ignored += [(f"boundary.{side.name}", each.source.text) for each in matching.ignored]

        conditions = SideConditions(fluxes, matching.by_equation, zero, is_sealed=is_sealed)
        owners = {symbol: index for index, row in enumerate(rows) for symbol in lowering.auxiliaries_in(row.pieces)}
        of_typed = [conditions.of_equation(index, is_constraint=row.is_constraint) for index, row in enumerate(rows)]
        return [*of_typed, *(conditions.crossing(owners.get(symbol)) for symbol in lowering.auxiliaries)]


def _count_of_starts(unknown: int, terms: Sequence[Sequence[Term]]) -> int:
    on_unknown = (each for own in terms for each in own if each.word and each.word.unknown == unknown)
    return math.ceil(max((each.kernel.highest_order for each in on_unknown if each.kernel), default=1))
