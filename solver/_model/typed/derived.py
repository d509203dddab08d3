"""`derived_source`: what balances the other terms of its equation on the exact solution."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from solver._formula.tree import ZERO, add, multiply, name
from solver._model import manufactured
from solver._model.data import Data
from solver._model.state import split_linear
from solver._model.terms import Term
from solver._model.typed.expansion import Expansion
from solver._model.typed.terms_of import data_in
from solver._problem.equations import DERIVED_SOURCE


def with_derived_source(terms: Sequence[Term], source: Expansion, symbol: str, exact: Mapping[str, Data]) -> list[Term]:
    """For the terms of one unknown's equation, of which the last is its source."""
    *found, last = terms
    _, linear, nonlinear = split_linear(last.function.node)
    if linear.pop(DERIVED_SOURCE, None):
        rest = add(*nonlinear, *(multiply(factor, name(word)) for word, factor in linear.items()))
        if rest != ZERO:
            found.append(replace(last, function=data_in(source, rest)))
        last = replace(last, function=manufactured.source(exact[symbol], exact, found))
    found.append(last)
    if any(DERIVED_SOURCE in each.function.node.names for each in found):
        source.refuse(f"has {DERIVED_SOURCE} inside another term. Add it to one side, as a term of its own.")
    return found
