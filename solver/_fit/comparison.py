"""Whether memory earns its place: the classical rivals are fitted, and each must be ruled out."""

import math
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._fit.classical import Rival
from solver._fit.descent import descend, predicted_reduction
from solver._fit.effort import TO_COMPARE
from solver._fit.grid import refined
from solver._fit.minimum import Minimum
from solver._fit.objective import Objective
from solver._fit.search import is_poor, search

_DOUBLINGS = 3  # a rival starts on the grid that served the fitted model
# A rival is given up once its linearised model stays so many times above the best, and gains less than this share.
_FAR_BEHIND, _SLOW_GAIN = 2, 0.25
_LARGEST_EXPONENT = 50  # of the factor by which a start is moved: 22 decades


class Comparison(NamedTuple):
    """`best` is the rival with the least sum of squares, and `p_value` the largest of any rival.

    That is None if some rival had no time to show what it can do.
    """

    best: Minimum
    p_value: float | None


def compared(fitted: Minimum, rivals: list[Rival]) -> Comparison | None:
    """None if the nearest rival cannot be solved, since beating the others proves nothing."""
    found: list[tuple[Objective, Array]] = []
    least = math.inf
    for rival in (each for each in rivals if fitted.objective.effort.has_time(TO_COMPARE)):
        objective = rival.objective
        start = min(_starts(fitted, rival), key=objective.misfit)
        if math.isfinite(objective.misfit(start)):
            values = descend(objective, start, gives_up=partial(_is_hopeless, objective, least))
            found.append((objective, values))
            least = min(least, objective.misfit(values))
        if not found:
            break
    if not found:
        return None
    is_complete = fitted.objective.effort.has_time(TO_COMPARE)
    (objective, values), *others = sorted(found, key=lambda each: each[0].misfit(each[1]))
    with suppress(ProblemError):
        if is_poor(objective, values):
            values = search(objective, rounds=1, start=values)[0]
        best = Minimum(*refined(objective, values, _DOUBLINGS))
        chances = [_p_value(fitted, *each) for each in [(best.objective, best.values), *others]]
        return Comparison(best, (1.0 if best.is_exact else max(chances)) if is_complete else None)
    return None


def _starts(fitted: Minimum, rival: Rival) -> list[Array]:
    """The fitted values; and those that by the Jacobian best make up for the new orders.

    A coefficient holds a time to the power of its order. So each number moves by a factor, which may be many decades.
    """
    guess, names = np.array([each.guess for each in rival.objective.free]), fitted.objective.names
    if not (len(guess) and rival.shifts.any() and set(rival.objective.names) <= set(names)):
        return [guess]
    jacobian = fitted.linear.jacobian
    in_logarithms = jacobian[:, [names.index(name) for name in rival.objective.names]] * guess
    exponents = np.linalg.lstsq(in_logarithms, -jacobian @ rival.shifts)[0]
    moved = guess * np.exp(exponents.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT))
    return [guess, moved.clip(rival.objective.low, rival.objective.high)]


def _is_hopeless(objective: Objective, least: float, values: Array) -> bool:
    misfit = objective.misfit(values)
    gain = predicted_reduction(objective.jacobian(values)[0], objective.residuals(values))
    return misfit - gain > _FAR_BEHIND * least and gain < _SLOW_GAIN * misfit


def _p_value(fitted: Minimum, rival: Objective, values: Array) -> float:
    if rival.misfit(values) <= fitted.misfit:
        return 1.0
    unevenness = fitted.linear.variances.max() / (fitted.misfit / fitted.linear.freedom) if fitted.misfit else 1.0
    return fitted.noise.p_value(rival.residuals(values), rival.jacobian(values)[0], max(unevenness, 1.0))
