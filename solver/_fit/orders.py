"""The orders of a problem in either form: how far a fit may move each, and a name by which each can be set."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from solver._common import limits
from solver._common.arrays import Array
from solver._formula.calculus import derivative
from solver._formula.equation import InTime
from solver._formula.functions import CONSTANTS
from solver._formula.tokens import is_raised
from solver._formula.tree import Node, evaluate, substitute
from solver._problem.description import Problem, language_of
from solver._problem.equations import DERIVED_SOURCE, typed_orders
from solver._problem.parts import SIDES, Parameter, Term, keyword_of
from solver._problem.typed import EXACT
from solver._studies.kernels import caputo_terms

LEAST_ORDER = 1e-3  # t^0.001 changes by 2% over nine decades, so no record tells it from order 0
_USUAL_MOST = 2  # a fit goes past the wave equation only from a guess or with a bound that does


class _Typed(NamedTuple):
    """A derivative in an `entry` of the equations or of a side. `name` is that of its order, if it has one."""

    field: str
    entry: int
    found: InTime
    name: str | None


def _texts(problem: Problem) -> dict[str, list[str]]:
    given = {field: getattr(problem, field) for field in ("equations", *SIDES)}
    return {
        key: [each] if isinstance(each, str) else list(each)
        for key, each in given.items()
        if type(each) in (str, tuple)
    }


def _derivatives(problem: Problem) -> Iterator[_Typed]:
    language = language_of(problem)
    numbered = typed_orders(problem.equations, problem._parameter_names, problem.tables)
    for field, texts in _texts(problem).items():
        for index, text in enumerate(texts):
            own_word, own = (DERIVED_SOURCE, numbered) if field == "equations" else (EXACT, {})
            for found in () if keyword_of(text) else language.read(text, field, own_word).in_time:
                order = found.node.args[-1]
                names = [
                    word for word, at in own.items() if at.equation == index and found.start <= at.start < found.end
                ]
                names += [order.value] if order.op == "name" and order.value in problem.names else []
                yield _Typed(field, index, found, names[0] if names and found.node.op != "distributed" else None)


def typed_range(problem: Problem, name: str) -> tuple[bool, tuple[float, float], tuple[float, float]]:
    """Whether a number is an order; and the usual and the widest range of one of which some are linear functions."""
    is_order, usual, widest = False, *2 * [(-limits.MAGNITUDE, limits.MAGNITUDE)]
    for each in (each for each in _derivatives(problem) if each.found.node.op != "distributed"):
        order = Node("name", value=name) if each.name == name else substitute(each.found.node.args[-1], CONSTANTS)
        if order.names != {name} or (rate := derivative(order, name)).names or not rate.value:
            continue
        is_order |= each.name == name
        offset, now = (float(evaluate(order, {name: value})) for value in (0.0, problem.names[name]))
        mosts = (
            [1 - LEAST_ORDER] * 2
            if each.found.node.op == "RL"
            else [max(_USUAL_MOST, math.ceil(now)), limits.TYPED_ORDER]
        )
        ranges = [sorted((end - offset) / rate.value for end in (LEAST_ORDER, most)) for most in mosts]
        usual, widest = ((max(a[0], b[0]), min(a[1], b[1])) for a, b in zip((usual, widest), ranges, strict=True))
    return is_order, usual, widest


def whole_orders(problem: Problem) -> list[int]:
    """Those of a classical problem."""
    if not problem.equations:
        return sorted({round(order) for order, _ in caputo_terms(problem)})
    language = language_of(problem)
    parts = (part for tree in language.equations(problem.equations) for part in tree.walk())
    return sorted({round(language.value(part.args[1])) for part in parts if part.op in ("D", "RL")})


class Named(NamedTuple):
    """A problem in which each order with memory is a named number. `orders` says of each whether it is that of RL.

    A distributed order has become one term below order 1 and one above, each with the weight and the mean order of
    its part. If the fit could change the weight, their coefficients are among the `sizes`.
    """

    problem: Problem
    orders: dict[str, bool]
    sizes: list[str]


def named(problem: Problem, nudged: Sequence[Problem]) -> Named:
    """An order has memory if it is fractional, or is another in any of the `nudged` problems."""
    return _Renaming(problem, nudged).named() if problem.equations else _of_terms(problem, nudged)


def _parts(nodes: Array) -> list[Term]:
    parts = [part.T for part in (nodes[nodes[:, 0] <= 1], nodes[nodes[:, 0] > 1]) if len(part)]
    return [Term(orders @ sizes / sizes.sum(), sizes.sum()) for orders, sizes in parts]


def _of_terms(problem: Problem, nudged: Sequence[Problem]) -> Named:
    def nodes(of: Problem) -> Array:
        return np.array(caputo_terms(of)[sum(term.coefficient > 0 for term in of.terms) :])

    orders = [
        f"order{i + 1}"
        for i, term in enumerate(problem.terms)
        if (term.order % 1 and term.coefficient) or any(each.terms[i].order != term.order for each in nudged)
    ]
    if not problem.distributed:
        return Named(problem, dict.fromkeys(orders, False), [])
    terms = (*problem.terms, *_parts(nodes(problem)))
    added = range(len(problem.terms) + 1, len(terms) + 1)
    is_free = any(not np.array_equal(nodes(each), nodes(problem)) for each in nudged)
    return Named(
        replace(problem, terms=terms, distributed=None),
        dict.fromkeys([*orders, *(f"order{i}" for i in added)], False),
        [f"coefficient{i}" for i in added if is_free],
    )


class _Renaming:
    """Orders that are the same formula get one name, and so reach their limits together."""

    def __init__(self, problem: Problem, nudged: Sequence[Problem]) -> None:
        self.problem, self.nudged, self.texts = problem, nudged, _texts(problem)
        self.added: dict[str, float] = {}
        self.orders: dict[str, bool] = {}
        self.sizes: list[str] = []
        self._by_formula: dict[Node, str] = {}

    def named(self) -> Named:
        edits = [(each, self._text_for(each)) for each in _derivatives(self.problem)]
        for each, new in sorted(edits, key=lambda edit: -edit[0].found.start):
            if new:
                text = self.texts[each.field][each.entry]
                self.texts[each.field][each.entry] = text[: each.found.start] + new + text[each.found.end :]
        parameters = (*self.problem.parameters, *(Parameter(*each) for each in self.added.items()))
        texts: dict[str, Any] = self.texts
        return Named(replace(self.problem, parameters=parameters, **texts), self.orders, self.sizes)

    def _new(self, stem: str, value: float) -> str:
        taken = {*self.problem.names, *self.problem.unknowns, *self.problem.tables, *self.added}
        name = next(each for i in count(1) if (each := f"{stem}_{i}") not in taken)
        self.added[name] = float(value)
        return name

    def _text_for(self, each: _Typed) -> str | None:
        """What takes the place of an order, or of a whole distributed one."""
        text, node = self.texts[each.field][each.entry], each.found.node
        if node.op == "distributed":
            return self._as_terms(text[each.found.start : each.found.end], each.found)
        now, *others = (
            of.names[each.name] if each.name else language_of(of).value(node.args[1])
            for of in (self.problem, *self.nudged)
        )
        if not now % 1 and set(others) <= {now}:
            return None
        name = each.name or self._by_formula.get(node.args[1]) or self._new("order", now)
        self.orders[name] = self.orders.get(name, False) or node.op == "RL"
        if each.name:
            return None
        self._by_formula[node.args[1]] = name
        return "^" * is_raised(text[each.found.start]) + f"({name})"

    def _as_terms(self, text: str, found: InTime) -> str:
        operand, weighted = (text[a - found.start : b - found.start] for a, b in found.arguments)

        def nodes(of: Problem) -> Array:
            alone = f"distributed({of.unknowns[0]}, {weighted}) = 0"
            parameters = tuple(Parameter(*each) for each in of.names.items())
            return np.array(caputo_terms(Problem(equations=(alone,), parameters=parameters, tables=of.tables)))

        spread, terms = nodes(self.problem), []
        is_free = any(not np.array_equal(nodes(each), spread) for each in self.nudged)
        for term in _parts(spread):
            order, size = self._new("order", term.order), self._new("coefficient", term.coefficient)
            self.orders[order] = False
            self.sizes += [size] * is_free
            terms.append(f"{size}*D({operand}, {order})")
        return f"({' + '.join(terms)})"
