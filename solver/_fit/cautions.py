"""The words for what makes a fit less certain than its errors say."""

import math
from collections.abc import Iterator

import numpy as np

from solver._common import limits
from solver._common.arrays import TINY, Array
from solver._fit.grid import GridError
from solver._fit.minimum import Minimum
from solver._fit.objective import Objective
from solver._fit.record import LEAST_RATIO
from solver._fit.search import unexplained
from solver._fit.statistics import Linear, linearised

_INFLATED = 7.09  # as by a correlation of 0.99 between two numbers
_FAR = 0.3  # standard errors from the minimum
_RANK_TOLERANCE = 1e-4  # along a weaker direction, the step to the minimum is the error of the difference quotients
_MOVING = 0.2  # of the largest part of that step: a number with more is named
_NO_BETTER = 0.5  # of the data's variance, left unexplained
_VAGUE = 0.5  # a standard error over its value, at which the 95% interval reaches 0
_SIGMA_FACTOR = 2  # a scatter within this factor of sigma bears it out
_NEAR_LEAST_RATIO = 100  # within this factor of the least ratio, the continued logarithm departs from the true one
_NOTED_EXCESS = 2  # times the numerical error that is allowed, which is then a tenth of the residuals
_ELSEWHERE = 4  # standard errors, beyond which a minimum is another one
_LARGEST_SHOWN = 0.9999  # a correlation that would be printed as 1


def cautions(minimum: Minimum) -> Iterator[str]:
    objective, values, linear, bounds = minimum.objective, minimum.values, minimum.linear, minimum.bounds
    if not minimum.is_exact:
        yield from _convergence(objective, values, linear, np.isnan(bounds))
    yield from _confusions(objective, values, linear, np.isnan(bounds))
    for name, value, bound, is_idle in zip(objective.names, values, bounds, linear.is_idle, strict=True):
        if math.isfinite(bound) and not is_idle:
            place = f"{'sits on' if value == bound else 'heads for'} its bound, {_bound(bound):g}"
            yield f"{name} {place}, so its standard error is no true interval. Widen the bound, or fix the number."
    if minimum.is_exact:
        yield "The data have no scatter beyond the numerical error, so the errors show only that."
    else:
        yield from _scatter(minimum)
        yield from _grid(minimum.error, math.sqrt(minimum.misfit))
    yield from (each.text for each in minimum.error.findings)


def _bound(value: float) -> float:
    if abs(value) >= limits.MAGNITUDE:
        return math.copysign(math.inf, value)
    return value if abs(value) > 1 / limits.MAGNITUDE else 0.0


def _listed(objective: Objective, chosen: Array) -> str:
    *most, last = np.array(objective.names)[chosen].tolist()
    return f"{', '.join(most)} and {last}" if most else last


def _convergence(objective: Objective, values: Array, linear: Linear, is_inside: Array) -> Iterator[str]:
    columns = linear.jacobian[:, is_inside] / np.linalg.norm(linear.jacobian[:, is_inside], axis=0).clip(TINY)
    weights = np.zeros(len(values))
    weights[is_inside] = np.linalg.lstsq(columns, objective.residuals(values), rcond=_RANK_TOLERANCE)[0]
    gain = np.linalg.norm(columns @ weights[is_inside]) / math.sqrt(objective.misfit(values) / linear.freedom)
    if gain > _FAR:
        moving = _listed(objective, np.abs(weights) > _MOVING * np.abs(weights).max())
        remedy = "Start nearer, set bounds, or free fewer numbers."
        if objective.effort.was_cut:
            remedy = "Its time ran out: start again from these values, or use a coarser grid."
        yield f"The fit did not converge: a change in {moving} would still improve it. {remedy}"
    if unexplained(objective, values) > _NO_BETTER:
        remedy = "Check the units, the place and the boundary conditions, or free other numbers."
        yield f"The model follows the data little better than a constant would, or worse. {remedy}"


def _confusions(objective: Objective, values: Array, linear: Linear, is_inside: Array) -> Iterator[str]:
    if linear.is_idle.any():
        yield f"The data do not determine {_listed(objective, linear.is_idle)}: a change there has no effect."
    if linear.is_tied.any():
        yield f"{_listed(objective, linear.is_tied)} cannot be told apart: only a combination of them acts. Fix one."
    is_inflated = (linear.inflation > _INFLATED) & ~linear.is_tied
    if is_inflated.sum() > 1:
        strongest = np.abs(np.triu(linear.correlations, 1))[np.ix_(is_inflated, is_inflated)].max()
        fault = f"cannot be told apart well: their correlation reaches {min(strongest, _LARGEST_SHOWN):.4f} in size"
        yield f"{_listed(objective, is_inflated)} {fault}. Fix one, or measure at more times or places."
    is_vague = (linear.errors > _VAGUE * np.abs(values)) & np.isfinite(linear.errors) & is_inside
    if is_vague.any():
        yield f"The data hardly determine {_listed(objective, is_vague)}: the standard error is over half the value."


def _scatter(minimum: Minimum) -> Iterator[str]:
    objective, record, linear = minimum.objective, minimum.objective.record, minimum.linear
    if correlation := minimum.noise.correlation:
        fault = f"The residuals are autocorrelated ({correlation:.2f} between neighbours)"
        fault += ": the noise drifts, or the model misses something"
        if np.isfinite(linear.errors).any():
            fault += f". So the errors are too small for {_listed(objective, np.isfinite(linear.errors))}"
        yield f"{fault}."
    has_sigma = record.for_each_point([table.sigma is not None for table in record.tables])
    for scatter in np.sqrt(linear.variances[has_sigma][:1]):
        if not 1 / _SIGMA_FACTOR < scatter < _SIGMA_FACTOR:
            yield f"The residuals are {scatter:.2g} times what sigma says. The errors follow the residuals."
    if record.kind == "log":
        lost = np.sum(objective.fitted(minimum.values) < _NEAR_LEAST_RATIO * LEAST_RATIO * record.u)
        if lost:
            yield f"At {lost} points the model is below 1e-4 of the measurement. Their log residuals are only rough."


def _grid(error: GridError, noise: float) -> Iterator[str]:
    if error.excess == math.inf:
        yield "The numerical error could not be checked, since a finer grid fails or passes the limits."
    elif error.excess > _NOTED_EXCESS:
        fault = f"The grid could not be refined enough: its error is {error.size / noise:.0%} of the residuals"
        yield f"{fault}. What it does to the values is added to their errors. Give more {error.culprit}."


def other_minima(objective: Objective, minima: list[Array]) -> Iterator[str]:
    """Another minimum that is far away and that the data do not rule out."""
    best, *others = minima
    if others:
        linear = linearised(objective, best, central=False)
        threshold = objective.misfit(best) * (1 + linear.quantile**2 / linear.freedom)
        for other in (each for each in others if (np.abs(each - best) > _ELSEWHERE * linear.errors).any()):
            if objective.misfit(other) < threshold:
                listed = ", ".join(f"{name} = {value:.4g}" for name, value in objective.named(other).items())
                yield f"Quite other values fit about as well: {listed}. Set bounds to choose between them."
                return
