"""A problem with typed equations, to a `Model`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import linear_sum_assignment

from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.equation import IN_SPACE
from solver._formula.tree import ZERO, Node, add, evaluate, multiply, name, number, substitute
from solver._model import manufactured
from solver._model.data import data_from
from solver._model.distributed import DistributedOrder
from solver._model.model import Equation, Model, place_of, sides_of, symbol_for
from solver._model.posedness import refuse_ill_posed
from solver._model.state import split_linear
from solver._model.terms import Condition, Periodic, Side, Term
from solver._model.typed.expansion import Expansion, has_operator
from solver._model.typed.lowering import Auxiliary, Lowering, Piece
from solver._model.typed.sides import SideOfModel, Stated
from solver._model.typed.starts import Starts
from solver._model.typed.terms_of import data_in, terms_of
from solver._problem.description import Problem, language_of
from solver._problem.equations import DERIVED_SOURCE, field_of
from solver._problem.parts import PERIODIC, SEALED
from solver._problem.typed import EXACT
from solver._roughness.features import typical_point

# How well an equation suits an unknown: each of these outweighs all later ones.
_PER_ORDER, _ON_LEFT, _IN_SPACE, _ABSENT = 1e8, 1e4, 1e2, -1e12


@lru_cache(16)  # a cost, a review and a solve each ask for it
def typed_model(problem: Problem) -> Model:
    return _Compiler(problem).model()


class _Compiler:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.language = problem, language_of(problem)
        self.unknowns, self.space = self.language.outline.unknowns, self.language.space
        self.spans = dict(zip(self.space, problem.ends, strict=True)) | {"t": (0.0, float(problem.time))}
        self.symbols = tuple(map(symbol_for, self.unknowns))
        self.lowering = Lowering(self.symbols, self.space)
        self.exact = {
            symbol_for(unknown): data_from(
                given, f"exact.{unknown}", tuple(self.spans), self.spans, self.language.numbers
            )
            for unknown, given in (problem.exact or {}).items()
        }
        self.trees = self.language.equations(problem.equations)
        self.named_fluxes = _named_fluxes(self.trees, self.unknowns)
        self.ignored: list[tuple[str, str]] = []

    def _expanded(self, tree: Node, field: str, text: str) -> tuple[Node, Expansion]:
        source = Expansion(self.spans, self.language.numbers, self.unknowns, field, text)
        is_own = any(tree.args[1] is flux for flux in self.named_fluxes.values())
        return source.of_equation(tree if is_own else _with_written_out(tree, self.named_fluxes)), source

    def model(self) -> Model:
        stated = {side: list(self._stated(side)) for side in sides_of(self.space)}
        self.lowering.gives_slopes = any(map(self._gives_slope, (each for found in stated.values() for each in found)))
        expanded = [self._expanded(tree, field_of(i), self.problem.equations[i]) for i, tree in enumerate(self.trees)]
        order = self._paired(expanded)
        sources = [expanded[i][1] for i in order]
        constraints = [not has_operator(expanded[i][0], "kernel") for i in order]
        pieces = [self.lowering.pieces(*expanded[i]) for i in order]
        starts = self._starts(order, pieces, sources, constraints)
        pieces = [self._oriented(own, unknown) for unknown, own in enumerate(pieces)]
        by_side = {side: self._conditions(side, stated[side], pieces, sources, constraints, starts) for side in stated}

        for symbol, (parts, source) in self.lowering.auxiliaries.items():
            is_rate = any(part.kernel for part in parts)
            balance = [Piece(name(symbol)), *(part.times(number(-1)) for part in parts)]
            pieces.append([part.times(number(-1)) for part in balance] if is_rate else balance)
            sources.append(source)
            constraints.append(not is_rate)
        words, symbols = self.lowering.words, (*self.symbols, *self.lowering.auxiliaries)
        terms = [terms_of(*pair, words, is_alone=len(pieces) == 1) for pair in zip(pieces, sources, strict=True)]
        terms = self._with_derived_sources(terms, sources)
        equations = []
        for index, symbol in enumerate(symbols):
            orders = (
                each.kernel.highest_order
                for row in terms
                for each in row
                if each.kernel and each.word and each.word.unknown == index
            )
            count = math.ceil(max(orders, default=1))
            if not constraints[index] and symbol not in starts.definitions:
                count = max(count, 2)  # the classical wave needs a velocity at any order
            start = tuple(starts.of(symbol, derivatives) for derivatives in range(count))
            conditions = {side: found[index] for side, found in by_side.items()}
            is_auxiliary = index >= len(self.symbols)
            equations.append(
                Equation(
                    symbol,
                    tuple(terms[index]),
                    start,
                    conditions,
                    self.exact.get(symbol),
                    constraints[index],
                    is_auxiliary,
                )
            )
        model = Model(self.spans, tuple(equations), self.language.numbers, ignored=tuple(self.ignored))
        if not model.kernels:
            raise ProblemError("equations", "every time derivative has the factor 0. Give one a factor that is not.")
        refuse_ill_posed(model)
        has_velocity = bool(self.exact) or any(
            each.node != ZERO for equation in equations for each in equation.start[1:]
        )
        return model.with_kernels(
            lambda kernel: (
                replace(kernel, with_velocity=has_velocity) if isinstance(kernel, DistributedOrder) else kernel
            )
        )

    def _paired(self, expanded: list[tuple[Node, Expansion]]) -> list[int]:
        """The equation of each unknown. It decides where a condition acts, and what a constraint is solved for."""
        scores = np.zeros((len(self.symbols), len(expanded)))
        for i, (node, _) in enumerate(expanded):
            for j, symbol in enumerate(self.symbols):
                own = {symbol, *(f"{symbol}_{v}" for v in self.space)}
                holding = [part for part in node.walk() if part.names & own]
                order = max((part.value.highest_order for part in holding if part.op == "kernel"), default=0)
                is_on_left = self.trees[i].args[0] == name(self.unknowns[j])
                in_space = any(part.op == "partial" for part in holding)
                found = _PER_ORDER * order + _ON_LEFT * is_on_left + _IN_SPACE * in_space + (i == j)
                scores[j, i] = found if holding else _ABSENT
        unknowns, equations = linear_sum_assignment(scores, maximize=True)
        for j, i in zip(unknowns, equations, strict=True):
            if scores[j, i] < 0:
                remedy = f"Write {self.unknowns[j]} into an equation of its own, with a factor that is not 0."
                expanded[i][1].refuse(f"leaves too few equations for {self.unknowns[j]}. {remedy}")
        return equations.tolist()

    def _oriented(self, pieces: list[Piece], unknown: int) -> list[Piece]:
        """With the sign for which the unknown's highest time derivative, or else its diffusion, is as in D u - u_xx."""
        symbol = self.symbols[unknown]
        in_time = sorted(
            (each for each in pieces if each.kernel and each.function == name(symbol) and not each.along),
            key=lambda each: -each.kernel.highest_order if each.kernel else 0,
        )
        plain = [each for each in pieces if not each.kernel]
        rates = [word for word, (parts, _) in self.lowering.auxiliaries.items() if any(each.kernel for each in parts)]
        candidates = [
            *(each.factor for each in pieces if each.kernel and each.function.value in self.lowering.auxiliaries),
            *(each.factor for each in in_time),
            *(derivative(each.function, word) for each in plain for word in rates if not each.along),
            add(
                *(
                    derivative(multiply(number(-1), each.function), f"{symbol}_{each.along.variable}")
                    for each in plain
                    if each.along
                )
            ),
            add(*(derivative(each.function, symbol) for each in plain if not each.along)),
        ]
        somewhere = dict.fromkeys((*self.lowering.words, DERIVED_SOURCE), 1 / 2) | typical_point(self.spans)
        values = (float(np.nan_to_num(evaluate(each, somewhere))) for each in candidates)
        return [each.times(number(-1)) for each in pieces] if next(filter(None, values), 1) < 0 else pieces

    def _starts(
        self, order: list[int], pieces: list[list[Piece]], sources: list[Expansion], constraints: list[bool]
    ) -> Starts:
        definitions = {}
        for j, (symbol, own) in enumerate(zip(self.symbols, pieces, strict=True)):
            left, right = self.trees[order[j]].args
            if (
                left == name(self.unknowns[j])
                and self.unknowns[j] not in right.names
                and DERIVED_SOURCE not in right.names
            ):
                rest = (replace(each, function=substitute(each.function, {symbol: 0.0})) for each in own)
                definitions[symbol] = Auxiliary(tuple(each.times(number(-1)) for each in rest), sources[j])
        starts = Starts(self.problem, self.spans, self.lowering.words, self.exact)
        starts.definitions = definitions | self.lowering.auxiliaries
        starts.implicit = {
            each for each, is_so in zip(self.symbols, constraints, strict=True) if is_so
        } - definitions.keys()
        return starts

    def _stated(self, side: Side) -> Iterator[Stated]:
        for text, tree in self.language.conditions(getattr(self.problem, side.name), side.name):
            if EXACT in tree.names and EXACT not in self.language.numbers:
                yield self._from_exact(side, text, tree)
                continue
            node, source = self._expanded(tree, f"boundary.{side.name}", text)
            node = self.lowering.plain(node, source)
            if any(piece.along for each in self.lowering.auxiliaries.values() for piece in each.pieces):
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

    def _conditions(
        self,
        side: Side,
        stated: list[Stated],
        pieces: list[list[Piece]],
        sources: list[Expansion],
        constraints: list[bool],
        starts: Starts,
    ) -> list[Condition]:
        given, place = getattr(self.problem, side.name), place_of(side, self.spans)
        if given == PERIODIC:
            return [Periodic(data_in(sources[0], ZERO))] * (len(pieces) + len(self.lowering.auxiliaries))
        defaults = []
        for unknown, symbol in zip(self.unknowns, self.symbols, strict=True):
            source = Expansion(self.spans, {}, (), f"boundary.{side.name}", f"{unknown} = 0")
            data = manufactured.value(self.exact[symbol]) if self.exact else data_in(source, ZERO)
            defaults.append(Stated(name(symbol), source, data.on(place)))
        found = SideOfModel(side, self.lowering, pieces, {each: starts.of(each, 0).node for each in self.symbols})
        is_sealed = SEALED in (given if isinstance(given, tuple) else (given,))
        conditions = found.conditions(stated, defaults, is_sealed, constraints)
        self.ignored += [(f"boundary.{side.name}", text) for text in found.ignored]
        return conditions

    def _with_derived_sources(self, terms: list[list[Term]], sources: list[Expansion]) -> list[list[Term]]:
        """Each `derived_source` becomes what balances the other terms of its equation on the exact solution."""
        found, exact = [], self.exact
        for symbol, own in zip(self.lowering.auxiliaries if exact else (), terms[len(self.symbols) :], strict=False):
            exact[symbol] = manufactured.defined(symbol, exact, own)
        for symbol, (*others, last), source in zip(exact, terms, sources, strict=False):
            _, linear, nonlinear = split_linear(last.function.node)
            if not linear.pop(DERIVED_SOURCE, None):
                others.append(last)
            else:
                rest = add(*nonlinear, *(multiply(factor, name(word)) for word, factor in linear.items()))
                others += [replace(last, function=data_in(source, rest))] if rest != ZERO else []
                others.append(replace(last, function=manufactured.source(exact[symbol], exact, others)))
            if any(DERIVED_SOURCE in each.function.node.names for each in others):
                source.refuse(f"has {DERIVED_SOURCE} inside another term. Add it to one side, as a term of its own.")
            found.append(others)
        return found or terms


def _named_fluxes(trees: list[Node], unknowns: tuple[str, ...]) -> dict[str, Node]:
    """The definitions such as q = -k*u_x. Written out where they are used, they keep order 4 in space."""
    found = {}
    for tree in trees:
        left, right = tree.args
        if left.op == "name" and left.value in unknowns and left.value not in right.names and _depth(right) == 1:
            others = [each for each in trees if each is not tree]
            is_used_twice_over = any(_depth(each, left.value) > 1 for each in others)
            has_own_rate = any(
                part.op in ("D", "RL", "distributed") and left.value in part.args[0].names
                for each in others
                for part in each.walk()
            )
            if not is_used_twice_over and not has_own_rate:
                found[left.value] = right
    return {word: flux for word, flux in found.items() if not flux.names & found.keys()}


def _depth(node: Node, word: str | None = None) -> int:
    """The highest order in space: of any derivative, or of those on one word."""
    inner = max((_depth(arg, word) for arg in node.args if word is None or word in arg.names), default=0)
    return inner + (2 if node.op == "laplacian" else int(node.op in IN_SPACE))


def _with_written_out(node: Node, definitions: dict[str, Node]) -> Node:
    if node.op == "name":
        return definitions.get(node.value, node)
    return Node(node.op, tuple(_with_written_out(arg, definitions) for arg in node.args), node.value)
