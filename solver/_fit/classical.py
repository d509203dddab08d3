"""The models without memory that a fitted one is compared with: those with each order at a limit, 0, 1 or 2."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from solver._common import limits
from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._fit.free import Free, acts
from solver._fit.objective import Objective
from solver._fit.orders import named
from solver._problem.description import Problem

_LIMITS = (0, 1, 2)
# Stands for order 0, where D^a u is u - u(0): a spring, if order 1 is a dashpot. Over twenty decades of time it is off
# by 5e-8.
_NO_ORDER = 1e-9
_MOST_COMBINED = 3  # orders whose limits are tried in every combination, which makes 27


class Rival(NamedTuple):
    """`shifts` says by how much each of the fit's own free numbers was moved to reach the limit."""

    objective: Objective
    shifts: Array


def classical_rivals(objective: Objective, values: Array) -> list[Rival] | None:
    """The nearest first, and none without it. None if the model was classical from the start."""
    fitted = objective.problem.with_values(objective.named(values))
    try:
        problem, orders, sizes = named(fitted, [each.nudged(fitted) for each in objective.free])
    except ProblemError:  # the new names pass a limit
        return []
    if not orders:
        return None
    now, rivals = problem.names, []
    others = [each._replace(guess=now[each.name]) for each in objective.free if not each.is_order]
    added = [Free(name, now[name], 1 / limits.MAGNITUDE, limits.MAGNITUDE, False, now[name]) for name in sizes]
    choices = [_limits_of(now[name], is_rl=is_rl) for name, is_rl in orders.items()]
    for reached in _combinations([now[name] for name in orders], choices):
        with suppress(ProblemError):  # such as a coefficient of 1 / (1 - order), or an equation that is ill posed
            classical = _with_orders(problem, dict(zip(orders, reached, strict=True)))
            free = [each for each in others if acts(classical, each, objective.record)] + added
            shifts = np.array([classical.names[name] - now[name] for name in objective.names])
            rivals.append(Rival(objective.for_rival(classical, free), shifts))
        if not rivals:
            break
    return rivals


def _limits_of(order: float, *, is_rl: bool) -> list[float]:
    """Just below 1, RL still sees the start as a jump, as it does at every order that a fit can reach."""
    if is_rl:
        return [_NO_ORDER, 1 - _NO_ORDER]
    return [limit or _NO_ORDER for limit in sorted({*_LIMITS, math.floor(order), math.ceil(order)})]


def _with_orders(problem: Problem, orders: dict[str, float]) -> Problem:
    """A parameter that is a term's order goes with it, since it may stand elsewhere too, as in tau^a."""
    written = {f"order{i}": getattr(term.order, "text", "").strip() for i, term in enumerate(problem.terms, 1)}
    followers = {written[name]: orders[name] for name in orders if written.get(name) in problem.names}
    return problem.with_values(followers | orders)


def _combinations(orders: list[float], choices: list[list[float]]) -> list[tuple[float, ...]]:
    """Of many orders: all at one limit, or all at their nearest but for one."""

    def nearest_to(wanted: Sequence[float]) -> tuple[float, ...]:
        return tuple(own[np.abs(np.subtract(own, at)).argmin()] for own, at in zip(choices, wanted, strict=True))

    if len(orders) <= _MOST_COMBINED:
        found = set(product(*choices))
    else:
        nearest = nearest_to(orders)
        found = {(*nearest[:i], limit, *nearest[i + 1 :]) for i, own in enumerate(choices) for limit in own}
        found |= {nearest_to([limit] * len(orders)) for limit in _LIMITS}
    by_distance = sorted(found, key=lambda each: (np.sum(np.subtract(each, orders) ** 2), each))
    return by_distance[: len(_LIMITS) ** _MOST_COMBINED]
