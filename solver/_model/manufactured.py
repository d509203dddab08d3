"""The source, the initial data and the boundary data that make a given formula the exact solution."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.functions import KINKS
from solver._formula.tree import Node, add, multiply, name, number, substitute, subtract
from solver._model.caputo_of_formula import applied
from solver._model.data import Data
from solver._model.terms import Term
from solver._roughness.deltas import as_triangles
from solver._roughness.features import features
from solver._roughness.partition import partition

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


def source(exact: Data, terms: Sequence[Term]) -> Data:
    """What balances these terms."""
    return _derived(exact, "source", lambda: add(*term_values(exact, terms), *_interface_sources(exact, terms)))


def with_exact(data: Data, exact: Data) -> Data:
    """Data with the exact solution put in for u."""
    if not data.holds_state:
        return data
    slopes = {f"u_{v}": derivative(exact.node, v) for v in "xy" if f"u_{v}" in data.node.names}
    return data.having(substitute(data.node, {"u": exact.node, **slopes}))


def term_values(exact: Data, terms: Sequence[Term]) -> list[Node]:
    """Each term on the exact solution, between any interfaces."""
    if kinks := sorted({part.op for part in exact.node.walk() if part.op in KINKS}):
        remedy = "Use a smooth formula, or give the source."
        raise ProblemError(exact.field, f"{exact.text} uses {kinks[0]}, so no source follows. {remedy}")
    return [derivative(_inner(exact, term), term.under) if term.under else _inner(exact, term) for term in terms]


def _inner(exact: Data, term: Term) -> Node:
    """The term without the derivative that it stands under."""
    factor, function = multiply(number(term.sign), term.coefficient.node), with_exact(term.function, exact).node
    if term.kernel is None:
        return multiply(factor, function)
    return add(*(multiply(factor, part) for part in applied(term.kernel, function)))


def _interface_sources(exact: Data, terms: Sequence[Term]) -> Iterator[Node]:
    """Where a coefficient jumps, so does the flux of a smooth solution. A point source makes up for it."""
    for variable in dict.fromkeys(term.under for term in terms if term.under):
        fluxes, (low, high) = [term for term in terms if term.under == variable], exact.spans[variable]
        coefficients = add(*(term.coefficient.node for term in fluxes))
        if not coefficients.names:
            continue
        switches = [each.argument for each in features(coefficients, variable, exact.spans) if each.kind == "switch"]
        if any(switch.names > {variable} for switch in switches):
            fault = f"no source follows from {exact.text} across a curved or slanted jump in a coefficient"
            raise ProblemError(exact.field, f"{fault}. Give the source.")
        flux, gap = add(*(_inner(exact, term) for term in fluxes)), _BESIDE * (high - low)
        for place in np.unique(partition(coefficients, variable, exact.spans).switches):
            if low < place < high:
                jump = subtract(substitute(flux, {variable: place + gap}), substitute(flux, {variable: place - gap}))
                spike = Node("delta", (subtract(name(variable), number(place)),))
                yield multiply(jump, as_triangles(spike, exact.spans))
