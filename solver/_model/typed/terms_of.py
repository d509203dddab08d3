"""The pieces of an equation, gathered into as few terms as possible. So the paper's equation comes out as it is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from solver._formula.tree import ONE, ZERO, Node, add, multiply, name, number
from solver._model.caputo import Caputo
from solver._model.data import Data, data_of
from solver._model.distributed import DistributedOrder
from solver._model.kernel import Kernel
from solver._model.state import split_linear
from solver._model.terms import Term, Word
from solver._model.typed.expansion import Along, Expansion
from solver._model.typed.lowering import Piece
from solver._roughness.deltas import has_delta
from solver._roughness.intervals import enclose

_STEADY = {"t": 0.0}


def data_in(source: Expansion, node: Node) -> Data:
    return data_of(node, source.field, source.text, source.spans, is_number=not node.names)


def terms_of(pieces: Sequence[Piece], source: Expansion, words: Mapping[str, Word], *, is_alone: bool) -> list[Term]:
    """The last is the source. Unless the equation `is_alone`, equal orders share a kernel, and so a memory."""

    def term(coefficient: Node, function: Node, along: Along | None, sign: int, kernel: Kernel | None = None) -> Term:
        word = words.get(function.value) if function.op == "name" else None
        under, is_conserved = along or (None, True)
        steady = data_in(source, coefficient).on(_STEADY)
        return Term(steady, data_in(source, function), word, kernel, under, sign, is_conserved)

    terms = []
    for (function, along, power, shape, sign), sized in _kernels_by_place(pieces).items():
        for size, kernel in _summed(sized, is_alone):
            terms.append(replace(term(multiply(number(size), shape), function, along, sign, kernel), power=power))
    for piece in (each for each in pieces if each.power and not each.kernel):
        terms.append(replace(term(piece.factor, piece.function, None, 1), power=piece.power))
    for along in dict.fromkeys([*(each.along for each in pieces if each.along), None]):
        whole = add(*(each.function for each in pieces if each.along == along and not each.kernel and not each.power))
        known, linear, others = split_linear(_multiplied_out(whole) if along else whole)
        for word, factor in linear.items():
            if word in words and words[word].along and along and words[word].along == along.variable:
                terms.append(term(multiply(number(-1), factor), name(word), along, -1))
            elif word in words and (along or not words[word].along) and _is_tame(factor, source):
                terms.append(term(factor, name(word), along, 1))
            else:
                others.append(multiply(factor, name(word)))
        rest = add(*(multiply(number(-1), each) for each in (*_parts(known), *others)))
        if rest != ZERO or not along:
            terms.append(replace(term(ONE, rest, along, -1), word=None))
    return [each for each in terms if each.coefficient.node != ZERO]


def _parts(node: Node) -> tuple[Node, ...]:
    return node.args if node.op == "add" else (node,)


def _multiplied_out(node: Node) -> Node:
    """With each number taken into the sum that it multiplies, so that a flux shows its linear part."""
    if node.op == "add":
        return add(*map(_multiplied_out, node.args))
    if node.op == "mul" and [each.op for each in node.args] == ["number", "add"]:
        return add(*(_multiplied_out(multiply(node.args[0], each)) for each in node.args[1].args))
    return node


def _is_tame(factor: Node, source: Expansion) -> bool:
    """Whether it can be a coefficient. One with a pole or a delta is integrated with its unknown."""
    return not factor.names or (not has_delta(factor) and bool(np.isfinite(enclose(factor, source.spans)).all()))


_Place = tuple[Node, Along | None, float | None, Node, int]


def _kernels_by_place(pieces: Sequence[Piece]) -> dict[_Place, list[tuple[float, Kernel]]]:
    """By what they act on, their factor in space, and their sign: the weights of one memory must all be positive."""
    sizes: dict[tuple[Node, Along | None, float | None, Node, Kernel], float] = {}
    for piece in pieces:
        if piece.kernel and piece.factor != ZERO:
            first, *others = piece.factor.args if piece.factor.op == "mul" else [piece.factor]
            size, shape = (first.value, multiply(*others)) if first.op == "number" else (1.0, piece.factor)
            key = piece.function, piece.along, piece.power, shape, piece.kernel
            sizes[key] = sizes.get(key, 0.0) + size
    found: dict[_Place, list[tuple[float, Kernel]]] = {}
    for (function, along, power, shape, kernel), size in sizes.items():
        if size:
            found.setdefault((function, along, power, shape, 1 if size > 0 else -1), []).append((abs(size), kernel))
    return found


def _summed(sized: list[tuple[float, Kernel]], is_alone: bool) -> Iterator[tuple[float, Kernel]]:
    """As few kernels as will do, each with its factor."""
    orders = tuple((kernel.highest_order, size) for size, kernel in sized if type(kernel) is Caputo)
    for size, kernel in sized:
        if isinstance(kernel, DistributedOrder):
            weight = kernel.weight
            scaled = replace(weight, node=multiply(number(size), weight.node))
            yield 1.0, replace(kernel, weight=scaled, beside=orders)
            orders = ()
        elif type(kernel) is not Caputo:
            yield size, kernel
    if len(orders) == 1 and not is_alone:
        yield orders[0][1], Caputo(((orders[0][0], 1.0),))
    elif orders:
        yield 1.0, Caputo(orders)
