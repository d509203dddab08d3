"""Which equation belongs to which unknown, and with which sign. People write them in any order and on either side."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from solver._formula.calculus import derivative
from solver._formula.tree import Node, add, evaluate, multiply, name, number
from solver._model.model import label_of
from solver._model.typed.expansion import Expansion
from solver._model.typed.lowering import Lowering, Piece
from solver._problem.equations import DERIVED_SOURCE
from solver._roughness.features import typical_point
from solver._roughness.zeros import Spans

# How well an equation suits an unknown: each of these outweighs all later ones.
_PER_ORDER, _ON_LEFT, _IN_SPACE, _SAME_PLACE = 1e8, 1e4, 1e2, 1
_ABSENT = -1e12
_SOME_VALUE = 1 / 2  # of each unknown: a factor such as u or 1 - u is positive there


def paired(symbols: Sequence[str], trees: Sequence[Node], expanded: Sequence[tuple[Node, Expansion]]) -> list[int]:
    """The equation of each unknown. It decides where a condition acts, and what a constraint is solved for."""
    scores = np.array([[_score(symbol, tree, *expanded[i]) for i, tree in enumerate(trees)] for symbol in symbols])
    unknowns, equations = linear_sum_assignment(scores + _SAME_PLACE * np.eye(len(symbols)), maximize=True)
    for unknown, equation in zip(unknowns, equations, strict=True):
        if scores[unknown, equation] < 0:
            label = label_of(symbols[unknown])
            remedy = f"Write {label} into an equation of its own, with a factor that is not 0."
            expanded[equation][1].refuse(f"leaves too few equations for {label}. {remedy}")
    return equations.tolist()


def _score(symbol: str, tree: Node, node: Node, source: Expansion) -> float:
    own = {symbol, *(f"{symbol}_{variable}" for variable in source.space)}
    holding = [part for part in node.walk() if part.names & own]
    if not holding:
        return _ABSENT
    order = max((part.value.highest_order for part in holding if part.op == "kernel"), default=0)
    is_on_left = tree.args[0] == name(label_of(symbol))
    is_in_space = any(part.op in ("partial", "fractional") for part in holding)
    return _PER_ORDER * order + _ON_LEFT * is_on_left + _IN_SPACE * is_in_space


def oriented(pieces: list[Piece], symbol: str, lowering: Lowering, spans: Spans) -> list[Piece]:
    """With the signs of D u - u_xx + u. The first of those that the equation has decides."""
    somewhere = dict.fromkeys((*lowering.words, DERIVED_SOURCE), _SOME_VALUE) | typical_point(spans)
    values = (np.nan_to_num(evaluate(each, somewhere)) for each in _leading_factors(pieces, symbol, lowering))
    return negated(pieces) if next(filter(None, values), 1) < 0 else pieces


def negated(pieces: Sequence[Piece]) -> list[Piece]:
    return [piece.times(number(-1)) for piece in pieces]


def _leading_factors(pieces: list[Piece], symbol: str, lowering: Lowering) -> Iterator[Node]:
    stored = [(each.kernel.highest_order, each) for each in pieces if each.kernel]
    fluxes = [(each.along.variable, each.function) for each in pieces if each.along and not each.kernel]
    sources = [each.function for each in pieces if not each.along and not each.kernel and not each.power]
    rates = [word for word, auxiliary in lowering.auxiliaries.items() if auxiliary.is_rate]

    yield from (each.factor for _, each in stored if each.function.value in lowering.auxiliaries)
    for _, each in sorted(stored, key=lambda pair: -pair[0]):
        if each.function == name(symbol) and not each.along and not each.power:
            yield each.factor
    yield from (derivative(source, rate) for source in sources for rate in rates)
    yield multiply(number(-1), add(*(derivative(flux, f"{symbol}_{variable}") for variable, flux in fluxes)))
    yield from (each.factor for each in pieces if each.power and each.function == name(symbol))
    yield add(*(derivative(source, symbol) for source in sources))
