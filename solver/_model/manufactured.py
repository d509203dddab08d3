"""The source, the initial data and the boundary data that make a given formula the exact solution."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.functions import KINKS
from solver._formula.tree import Node, add, multiply, name, number, substitute, subtract
from solver._model.caputo import Caputo
from solver._model.caputo_of_formula import applied
from solver._model.data import Data
from solver._model.model import words_for
from solver._model.terms import Term
from solver._roughness.deltas import as_triangles
from solver._roughness.features import features
from solver._roughness.partition import partition

Exact = Mapping[str, Data]  # by unknown

_BESIDE = 1e-12  # of the length: how far from a jump the flux on either side is read


def _derived(exact: Data, what: str, derive: Callable[[], Node]) -> Data:
    text = f"the {what} derived from {exact.text}"
    try:
        return replace(exact, node=derive(), text=text, origin=exact)
    except ProblemError as fault:
        return replace(exact, text=text, origin=exact, fault=fault.with_traceback(None))


def value(exact: Data) -> Data:
    return replace(exact, origin=exact)


def slope(exact: Data, variable: str, what: str) -> Data:
    return _derived(exact, what, lambda: derivative(exact.node, variable))


def in_time(exact: Data, derivatives: int) -> Data:
    """The value, the velocity, and so on."""
    if not derivatives:
        return value(exact)
    what = "initial velocity" if derivatives == 1 else f"initial derivative of order {derivatives}"
    return _derived(exact, what, lambda: reduce(derivative, "t" * derivatives, exact.node))


def source(own: Data, exact: Exact, terms: Sequence[Term]) -> Data:
    """What balances these terms, which are those of the equation for the unknown that is `own`."""
    return _derived(own, "source", lambda: add(*term_values(exact, terms), *_interface_sources(exact, terms)))


def defined(symbol: str, exact: Exact, terms: Sequence[Term]) -> Data:
    """The exact value of an auxiliary unknown, from its equation."""
    (own,) = (term for term in terms if term.function.node == name(symbol))
    factor, others = -1 / (own.sign * own.coefficient.node.value), [term for term in terms if term is not own]

    def without_whole_kernel(term: Term) -> Term:
        """So that the result can be differentiated again."""
        if not term.kernel or type(term.kernel) is not Caputo or any(order % 1 for order, _ in term.kernel.terms):
            return term
        function = with_exact(term.function, exact)
        parts = (
            multiply(number(size), reduce(derivative, "t" * int(a), function.node)) for a, size in term.kernel.terms
        )
        return replace(term, function=function.having(add(*parts)), word=None, kernel=None)

    def derive() -> Node:
        return multiply(number(factor), add(*term_values(exact, list(map(without_whole_kernel, others)))))

    return _derived(_any_of(exact), "source", derive)


def _any_of(exact: Exact) -> Data:
    return next(iter(exact.values()))


def with_exact(data: Data, exact: Exact) -> Data:
    """Data with the exact solution put in for the unknowns."""
    values = {}
    for word, (unknown, along) in words_for(tuple(exact), ("x", "y")).items():
        if word in data.node.names:
            given = list(exact.values())[unknown]
            if given.fault:
                raise given.fault
            values[word] = derivative(given.node, along) if along else given.node
    return data.having(substitute(data.node, values)) if values else data


def term_values(exact: Exact, terms: Sequence[Term]) -> list[Node]:
    """Each term on the exact solution, between any interfaces."""
    for data in (term.function for term in terms if term.power):
        fault = f"no source follows from an exact solution under the fractional_laplacian of {data.text}"
        raise ProblemError(data.field, f"{fault}. Write out the source.")
    for each in (each for each in exact.values() if each.origin is None):
        if kinks := sorted({part.op for part in each.node.walk() if part.op in KINKS}):
            remedy = "Use a smooth formula, or give the source."
            raise ProblemError(
                each.field, f"{each.text} uses {kinks[0].replace('table', 'a table')}, so no source follows. {remedy}"
            )
    return [derivative(_inner(exact, term), term.under) if term.under else _inner(exact, term) for term in terms]


def _inner(exact: Exact, term: Term) -> Node:
    """The term without the derivative that it stands under."""
    factor, function = multiply(number(term.sign), term.coefficient.node), with_exact(term.function, exact).node
    if term.kernel is None:
        return multiply(factor, function)
    return add(*(multiply(factor, part) for part in applied(term.kernel, function)))


def _interface_sources(of_unknowns: Exact, terms: Sequence[Term]) -> Iterator[Node]:
    """Where a coefficient jumps, so does the flux of a smooth solution. A point source makes up for it."""
    exact = _any_of(of_unknowns)
    for variable in dict.fromkeys(term.under for term in terms if term.under):
        fluxes, (low, high) = [term for term in terms if term.under == variable], exact.spans[variable]
        parts = (part for term in fluxes for part in (term.coefficient, *term.function.known_parts()))
        coefficients = add(*(part.node for part in parts))
        if not coefficients.names:
            continue
        switches = [each.argument for each in features(coefficients, variable, exact.spans) if each.kind == "switch"]
        if any(switch.names > {variable} for switch in switches):
            fault = f"no source follows from {exact.text} across a curved or slanted jump in a coefficient"
            raise ProblemError(exact.field, f"{fault}. Give the source.")
        flux, gap = add(*(_inner(of_unknowns, term) for term in fluxes)), _BESIDE * (high - low)
        for place in np.unique(partition(coefficients, variable, exact.spans).switches):
            if low < place < high:
                jump = subtract(substitute(flux, {variable: place + gap}), substitute(flux, {variable: place - gap}))
                spike = Node("delta", (subtract(name(variable), number(place)),))
                yield multiply(jump, as_triangles(spike, exact.spans))
