"""Profile intervals: how far one number can go, with the others fitted again, before an F test rejects it."""

import math
from dataclasses import replace

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._fit.descent import descend
from solver._fit.model import Model
from solver._fit.statistics import Linear

_MOST_TRIALS = 16


def profile_intervals(model: Model, values: Array, linear: Linear) -> Array:
    """The 95% intervals (number, end). One that does not close reaches the number's bound."""
    return np.array([[_end(model, values, linear, i, side) for side in (-1, 1)] for i in range(len(values))])


def _end(model: Model, values: Array, linear: Linear, i: int, side: int) -> float:
    bound, least = (model.low if side < 0 else model.high)[i], model.misfit(values)
    if not 0 < linear.errors[i] < math.inf:
        return bound if linear.errors[i] else values[i]
    others = np.delete(values, i)
    room, distance = abs(bound - values[i]), linear.quantile * linear.errors[i]
    inside, beyond = (0.0, 0.0), None  # each a distance, and the test's statistic there over its critical value
    for _ in range(_MOST_TRIALS):
        if not model.effort.has_time(0.75):
            return math.nan
        distance = min(distance, room if model.free[i].is_boxed else (inside[0] + 3 * room) / 4)
        at = float(np.clip(values[i] + side * distance, model.low[i], model.high[i]))
        found, misfit = _refitted(model, i, at, others)
        statistic = math.sqrt(max(misfit / least - 1, 0.0) * linear.freedom) / linear.quantile
        if abs(statistic - 1) < 0.005 or (statistic < 1 and distance == room):
            return at
        if statistic < 1:
            inside, others = (distance, statistic), found
        else:
            beyond = distance, min(statistic, 3.0)
        if beyond:
            distance = float(np.interp(1, [inside[1], beyond[1]], [inside[0], beyond[0]]))
        else:
            distance *= min(1.02 / max(statistic, 1e-9), 4) ** 1.5
    return values[i] + side * distance if beyond else bound


def _refitted(model: Model, i: int, value: float, others: Array) -> tuple[Array, float]:
    """The other numbers and the sum of squares, with one held at a value."""
    try:
        problem = model.problem.with_values(model.named(np.insert(others, i, value)))
    except ProblemError:
        return others, math.inf
    held = replace(model, problem=problem, free=[*model.free[:i], *model.free[i + 1 :]], improved=None)
    found = descend(held, others, 0.03) if math.isfinite(held.misfit(others)) else others
    return found, held.misfit(found)
