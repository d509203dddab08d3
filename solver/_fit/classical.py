"""The models without memory that a fitted one is compared with: those with each order at a limit, 0, 1 or 2."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from solver._common import limits
from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._fit.free import Free, acts
from solver._fit.objective import Objective
from solver._problem.description import Problem
from solver._problem.parts import Term
from solver._studies.kernels import caputo_terms

_LIMITS = (0, 1, 2)
# Stands for order 0, where D^a u is u - u(0): a spring, if order 1 is a dashpot. Over twenty decades of time it is off
# by 5e-8.
_NO_ORDER = 1e-9
_MOST_COMBINED = 3  # orders whose limits are tried in every combination, which makes 27


class Rival(NamedTuple):
    """`shifts` says by how much each of the fit's own free numbers was moved to reach the limit."""

    objective: Objective
    shifts: Array


def classical_rivals(objective: Objective, values: Array) -> Iterator[Rival]:
    """The nearest first. There is none if the model was classical from the start."""
    named = objective.named(values)
    problem, sizes = _as_terms(objective, values)
    orders = _orders_with_memory(problem, objective.free)
    others = [each._replace(guess=named[each.name]) for each in objective.free if not each.is_order]
    for reached in _combinations(list(orders.values())) if orders or objective.problem.distributed else ():
        whole = {name: limit or _NO_ORDER for name, limit in zip(orders, reached, strict=True)}
        try:
            classical = _with_orders(problem, whole)
        except ProblemError:  # such as a coefficient of 1 / (1 - order)
            continue
        free = [each for each in others if acts(classical, each, objective.record)] + sizes
        shifts = np.array([classical.names[name] - value for name, value in named.items()])
        yield Rival(replace(objective, problem=classical, free=free, on_better=None), shifts)


def orders_of(problem: Problem) -> list[int]:
    """Those of a classical problem."""
    return sorted({round(order) for order, _ in caputo_terms(problem)})


def _orders_with_memory(problem: Problem, free: list[Free]) -> dict[str, float]:
    """By name, those that are fractional or that the fit may change."""
    names, nudged, found = problem.names, [each.nudged(problem).names for each in free], {}
    for i, term in enumerate(problem.terms, 1):
        name = f"order{i}"
        is_free = any(each[name] != names[name] for each in nudged)
        if is_free or (term.order % 1 and term.coefficient):
            found[name] = names[name]
    return found


def _with_orders(problem: Problem, orders: dict[str, float]) -> Problem:
    """A parameter that is an order goes with it, since it may stand elsewhere too, as in tau^a."""
    written = {name: getattr(problem.terms[int(name.removeprefix("order")) - 1].order, "text", "") for name in orders}
    followers = {text.strip(): orders[name] for name, text in written.items() if text.strip() in problem.names}
    return problem.with_values(followers | orders)


def _combinations(orders: Sequence[float]) -> list[tuple[int, ...]]:
    """Of many orders: all at one limit, or all at their nearest but for one."""
    if len(orders) <= _MOST_COMBINED:
        found = set(product(_LIMITS, repeat=len(orders)))
    else:
        nearest = tuple(map(round, orders))
        found = {(*nearest[:i], limit, *nearest[i + 1 :]) for i in range(len(orders)) for limit in _LIMITS}
        found |= {(limit,) * len(orders) for limit in _LIMITS}
    by_distance = sorted(found, key=lambda each: (np.sum(np.subtract(each, orders) ** 2), each))
    return by_distance[: len(_LIMITS) ** _MOST_COMBINED]


def _as_terms(objective: Objective, values: Array) -> tuple[Problem, list[Free]]:
    """The fitted problem, in which a distributed order is one term below order 1 and one above.

    Each has the weight and the mean order of its part. If the fit could change the weight, it may change theirs.
    """
    problem = objective.problem.with_values(objective.named(values))
    if not problem.distributed:
        return problem, []

    def nodes(of: Problem) -> Array:
        return np.array(caputo_terms(of)[sum(term.coefficient > 0 for term in of.terms) :])

    spread = nodes(problem)
    parts = [part for part in (spread[spread[:, 0] <= 1], spread[spread[:, 0] > 1]) if len(part)]
    terms = [Term(orders @ sizes / sizes.sum(), sizes.sum()) for orders, sizes in (part.T for part in parts)]
    is_free = any(not np.array_equal(nodes(each.nudged(problem)), spread) for each in objective.free)
    free = [
        Free(f"coefficient{i}", term.coefficient, 1 / limits.MAGNITUDE, limits.MAGNITUDE, False, term.coefficient)
        for i, term in enumerate(terms, len(problem.terms) + 1)
    ]
    return replace(problem, terms=(*problem.terms, *terms), distributed=None), free if is_free else []
