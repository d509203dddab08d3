"""Profile intervals: how far one number can go, with the others fitted again, before an F test rejects it."""

import math
from dataclasses import replace

import numpy as np

from solver._common.arrays import TINY, Array
from solver._common.errors import ProblemError
from solver._fit.descent import descend
from solver._fit.effort import TO_DESCEND
from solver._fit.objective import Objective
from solver._fit.statistics import Linear

_MOST_TRIALS = 16  # for each end; two or three are usual
_TOLERANCE = 0.005  # of the interval's half width
_TOWARDS_OPEN_END = 0.75  # of the way to a natural bound, at which the problem may not be solvable
_LARGEST_STATISTIC = 3.0  # a larger one, as of a failed solve, would make the interpolation creep
# Until the end is bracketed, a step goes a little past where a straight profile would end. The power allows for one
# that flattens, and the growth is capped for one that is flat.
_OVERSHOOT, _FLATTENING, _MOST_GROWTH = 1.02, 1.5, 4
_CLOSE = 0.03  # standard errors from the minimum, which moves the statistic by less than the tolerance


def profile_intervals(objective: Objective, values: Array, linear: Linear) -> Array:
    """The 95% intervals (number, end). One that does not close reaches the number's bound."""
    return np.array([[_end(objective, values, linear, i, side) for side in (-1, 1)] for i in range(len(values))])


def _end(objective: Objective, values: Array, linear: Linear, i: int, side: int) -> float:
    bound, least = (objective.low if side < 0 else objective.high)[i], objective.misfit(values)
    if not 0 < linear.errors[i] < math.inf:
        return bound if linear.errors[i] else values[i]
    others = np.delete(values, i)
    room, distance = abs(bound - values[i]), linear.quantile * linear.errors[i]
    inside, beyond = (0.0, 0.0), None  # each a distance, and the test's statistic there over its critical value
    for _ in range(_MOST_TRIALS):
        if not objective.effort.has_time(TO_DESCEND):
            return math.nan
        farthest = room if objective.free[i].is_boxed else inside[0] + _TOWARDS_OPEN_END * (room - inside[0])
        distance = min(distance, farthest)
        at = float(np.clip(values[i] + side * distance, objective.low[i], objective.high[i]))
        found, misfit = _refitted(objective, i, at, others)
        statistic = math.sqrt(max(misfit / least - 1, 0.0) * linear.freedom) / linear.quantile
        if abs(statistic - 1) < _TOLERANCE or (statistic < 1 and distance == room):
            return at
        if statistic < 1:
            inside, others = (distance, statistic), found
        else:
            beyond = distance, min(statistic, _LARGEST_STATISTIC)
        if beyond:
            distance = float(np.interp(1, [inside[1], beyond[1]], [inside[0], beyond[0]]))
        else:
            distance *= min(_OVERSHOOT / max(statistic, TINY), _MOST_GROWTH) ** _FLATTENING
    return values[i] + side * distance if beyond else bound


def _refitted(objective: Objective, i: int, value: float, others: Array) -> tuple[Array, float]:
    """The other numbers and the sum of squares, with one held at a value."""
    try:
        problem = objective.problem.with_values(objective.named(np.insert(others, i, value)))
    except ProblemError:
        return others, math.inf
    held = replace(objective, problem=problem, free=[*objective.free[:i], *objective.free[i + 1 :]], on_better=None)
    found = descend(held, others, _CLOSE) if math.isfinite(held.misfit(others)) else others
    return found, held.misfit(found)
