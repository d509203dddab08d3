"""A problem's numbers, which may be formulas in each other, and its coefficients, which may vary in space instead."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._formula.equation import RULES
from solver._formula.parser import parse
from solver._formula.tokens import plain_name, tokenize
from solver._formula.tree import Meanings
from solver._problem.callables import Variables
from solver._problem.checks import Formula, Written, as_written, choice, data, formula, real, require, whole
from solver._problem.parts import Distributed, Parameter, Term

_RANDOM_FIELD = re.compile(r"\brandom\(", re.IGNORECASE)
_ROUNDING = 1e-12  # in an order that was computed by a formula or a slider


def is_varying(value: Any) -> bool:
    """Whether a coefficient is a function of space, and so no number."""
    if not isinstance(value, str):
        return callable(value)
    return any(each.text in ("x", "y") for each in tokenize(value)) or bool(_RANDOM_FIELD.search(value))


def coefficient(value: Any, field: str, space: Collection[str], names: Meanings) -> Formula:
    return data(value, field, Variables(tuple(space)), names) if is_varying(value) else real(value, field, names)


def advection_entries(given: Any, dimension: int) -> tuple[Any, ...]:
    """One entry for each axis. A plain 0 will do for none."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    entries = tuple(given) if isinstance(given, list | tuple) else (given,)
    if len(entries) != dimension and all(type(each) in (int, float) and each == 0 for each in entries):
        return (0.0,) * dimension
    if len(entries) != dimension:
        remedy = {0: "Remove it: there is no space.", 1: "Give one number or formula.", 2: "Write [along x, along y]."}
        raise ProblemError("equation.advection", f"{shown(given)} does not fit the domain. {remedy[dimension]}")
    return entries


def snapped(order: float) -> float:
    """An order that is a rounding error from a whole one is that order. Just above 1, a velocity would act."""
    nearest = round(order)
    if nearest < 1 or not 0 < abs(order - nearest) < _ROUNDING:
        return order
    return Written(nearest, order.text) if isinstance(order, Written) else float(nearest)


def checked_terms(terms: Any) -> tuple[Term, ...]:
    if not isinstance(terms, list | tuple) or not all(isinstance(term, Term) for term in terms):
        raise ProblemError("equation.terms", f"{shown(terms)} is not a list of terms. Write [Term(0.5), Term(1.5, 2)].")
    if len(terms) > limits.TERMS:
        raise ProblemError("equation.terms", f"there are {len(terms)} terms. Use at most {limits.TERMS}.")
    return tuple(terms)


def checked_parameters(given: Any, taken_names: str) -> tuple[Parameter, ...]:
    """`taken_names` is a regular expression."""
    if isinstance(given, Mapping):
        given = [Parameter(*item) for item in given.items()]
    if not isinstance(given, list | tuple) or not all(isinstance(each, Parameter) for each in given):
        raise ProblemError("parameters", f"{shown(given)} is not a list of Parameter. Write {{'width': 0.1}}.")
    if len(given) > limits.PARAMETERS:
        raise ProblemError("parameters", f"there are {len(given)} parameters. Use at most {limits.PARAMETERS}.")
    taken = set()
    for each in given:
        fits = isinstance(each.name, str) and len(each.name) <= limits.NAME_LENGTH and each.name.isidentifier()
        if not fits or [token.kind for token in tokenize(each.name)] != ["name", "end"]:
            remedy = f"Use up to {limits.NAME_LENGTH} letters, digits and _, starting with a letter."
            raise ProblemError("parameters", f"{shown(each.name)} cannot be a name. {remedy}")
        name = plain_name(each.name)
        if name in taken or re.fullmatch(taken_names, name):
            raise ProblemError(f"parameters.{each.name}", f"'{name}' already has a meaning. Rename it, as {name}_0.")
        taken.add(name)
    return tuple(given)


def _names_used(value: Any, field: str, names: tuple[str, ...]) -> frozenset[str]:
    text = as_written(value)
    return parse(text, names, field).names & set(names) if isinstance(text, str) else frozenset()


def resolved(fields: dict[str, tuple[str, float]], tables: Meanings) -> dict[str, Any]:
    """The named numbers, each computed after those that its formula uses; and the tables."""
    needs = {name: _names_used(value, field, (*fields, *tables)) for name, (field, value) in fields.items()}
    known = dict(tables)
    while waiting := [name for name in fields if name not in known]:
        ready = [name for name in waiting if needs[name] <= known.keys()]
        if not ready:
            field, value = fields[waiting[0]]
            raise ProblemError(field, f"{shown(as_written(value))} is defined in a circle. Give one name a number.")
        for name in ready:
            known[name] = real(fields[name][1], fields[name][0], {each: known[each] for each in needs[name]})
    return {name: known[name] for name in (*fields, *tables)}


def checked_parameter(given: Parameter, names: dict[str, Any]) -> Parameter:
    field = f"parameters.{given.name}"
    low, high = (None if end is None else real(end, field, names) for end in (given.min, given.max))
    require(low is None or high is None or low < high, [low, high], field, "Put min below max.")
    return Parameter(given.name, names[plain_name(given.name)], low, high)


def checked_distributed(given: Distributed, names: Meanings) -> Distributed:
    field = "equation.distributed"
    if not isinstance(given, Distributed):
        raise ProblemError(field, f'{shown(given)} is not a distributed order. Write Distributed("2*alpha", (0, 1)).')
    remedy = "Give two orders from 0 to 2, the lower one first."
    require(isinstance(given.orders, list | tuple) and len(given.orders) == 2, given.orders, f"{field}.orders", remedy)
    low, high = (real(end, f"{field}.orders", names) for end in given.orders)
    require(0 <= low < high <= 2, [low, high], f"{field}.orders", remedy)
    return Distributed(
        formula(given.weight, f"{field}.weight", ("alpha", *names)),
        (low, high),
        choice(given.rule, f"{field}.rule", RULES),
        whole(given.nodes, f"{field}.nodes", *limits.LIMITS["nodes"]),
    )
