"""The words for what makes a fit less certain than its errors say."""

import math
from collections.abc import Iterator

import numpy as np

from solver._common import limits
from solver._common.arrays import Array
from solver._fit.descent import pressed_bounds
from solver._fit.grid import NEGLIGIBLE, GridError
from solver._fit.model import Model
from solver._fit.residuals import LEAST_RATIO
from solver._fit.search import unexplained
from solver._fit.statistics import Linear, linearised, serial_correlation

_INFLATED = 7.09  # as by a correlation of 0.99 between two numbers
_FAR = 0.3  # standard errors from the minimum


def cautions(model: Model, values: Array, linear: Linear, error: GridError) -> Iterator[str]:
    bounds = pressed_bounds(model, values, linear.slopes)
    noise = math.sqrt(model.misfit(values))
    is_exact = noise < 10 * NEGLIGIBLE * model.size or (noise < 3 * error.size < 1e-3 * model.size)
    if not is_exact:
        yield from _convergence(model, values, linear, np.isnan(bounds))
    yield from _confusions(model, values, linear, np.isnan(bounds))
    for name, value, bound in zip(model.names, values, bounds, strict=True):
        if math.isfinite(bound) and not linear.is_idle[model.names.index(name)]:
            place = f"{'sits on' if value == bound else 'heads for'} its bound, {_bound(bound):g}"
            yield f"{name} {place}, so its standard error is no true interval. Widen the bound, or fix the number."
    if is_exact:
        yield "The data have no scatter beyond the numerical error, so the errors show only that."
    else:
        yield from _scatter(model, values, linear)
        yield from _grid(error, noise)
    yield from (each.text for each in error.findings)


def _bound(value: float) -> float:
    if abs(value) >= limits.MAGNITUDE:
        return math.copysign(math.inf, value)
    return value if abs(value) > 1 / limits.MAGNITUDE else 0.0


def _listed(model: Model, chosen: Array) -> str:
    *most, last = np.array(model.names)[chosen].tolist()
    return f"{', '.join(most)} and {last}" if most else last


def _convergence(model: Model, values: Array, linear: Linear, is_inside: Array) -> Iterator[str]:
    columns = linear.slopes[:, is_inside] / np.linalg.norm(linear.slopes[:, is_inside], axis=0).clip(1e-300)
    weights = np.zeros(len(values))
    weights[is_inside] = np.linalg.lstsq(columns, model.residuals(values), rcond=1e-4)[0]
    gain = np.linalg.norm(columns @ weights[is_inside]) / math.sqrt(model.misfit(values) / linear.freedom)
    if gain > _FAR:
        moving = _listed(model, np.abs(weights) > 0.2 * np.abs(weights).max())
        remedy = "Start nearer, set bounds, or free fewer numbers."
        if not model.effort.has_time(0.75):
            remedy = "Its time ran out: start again from these values, or use a coarser grid."
        yield f"The fit did not converge: a change in {moving} would still improve it. {remedy}"
    if unexplained(model, values) > 0.5:
        remedy = "Check the units, the place and the boundary conditions, or free other numbers."
        yield f"The model follows the data little better than a constant would, or worse. {remedy}"


def _confusions(model: Model, values: Array, linear: Linear, is_inside: Array) -> Iterator[str]:
    if linear.is_idle.any():
        yield f"The data do not determine {_listed(model, linear.is_idle)}: a change there has no effect on the model."
    if linear.is_tied.any():
        yield f"{_listed(model, linear.is_tied)} cannot be told apart: only a combination of them acts. Fix one."
    is_inflated = (linear.inflation > _INFLATED) & ~linear.is_tied
    if is_inflated.sum() > 1:
        strongest = np.abs(np.triu(linear.correlations, 1))[np.ix_(is_inflated, is_inflated)].max()
        fault = f"cannot be told apart well: their correlation reaches {min(strongest, 0.9999):.4f} in size"
        yield f"{_listed(model, is_inflated)} {fault}. Fix one, or measure at more times or places."
    is_vague = (linear.errors > 0.5 * np.abs(values)) & np.isfinite(linear.errors) & is_inside
    if is_vague.any():
        yield f"The data hardly determine {_listed(model, is_vague)}: the standard error is over half the value."


def _scatter(model: Model, values: Array, linear: Linear) -> Iterator[str]:
    data = model.data
    correlation = serial_correlation(data, model.residuals(values))
    if correlation > max(0.2, 2.3 / math.sqrt(len(data))):
        factor = math.sqrt((1 + correlation) / (1 - correlation))
        fault = f"The residuals run in streaks (neighbours correlate by {correlation:.2f}): the model misses something"
        if model.free:
            names = _listed(model, np.isfinite(values))
            fault += f". So the errors are too small for {names}, perhaps {factor:.2g} times"
        yield f"{fault}."
    scatter = math.sqrt(model.misfit(values) / linear.freedom)
    if data.sigma is not None and not 0.5 < scatter < 2:
        yield f"The residuals are {scatter:.2g} times what sigma says. The errors follow the residuals."
    if model.kind == "log" and (lost := np.sum(model.fitted(values) < 100 * LEAST_RATIO * data.u)):
        yield f"At {lost} points the model is below 1e-4 of the measurement. Their log residuals are only rough."


def _grid(error: GridError, noise: float) -> Iterator[str]:
    if error.excess == math.inf:
        yield "The numerical error could not be checked, since a finer grid fails or passes the limits."
    elif error.excess > 2:
        fault = f"The grid could not be refined enough: its error is {error.size / noise:.0%} of the residuals"
        yield f"{fault}. What it does to the values is added to their errors. Give more {error.culprit}."


def rivals(model: Model, minima: list[Array]) -> Iterator[str]:
    """Another minimum that is far away and that the data do not rule out."""
    best, *others = minima
    if others:
        linear = linearised(model, best, central=False)
        threshold = model.misfit(best) * (1 + linear.quantile**2 / linear.freedom)
        for other in (each for each in others if (np.abs(each - best) > 4 * linear.errors).any()):
            if model.misfit(other) < threshold:
                listed = ", ".join(f"{name} = {value:.4g}" for name, value in model.named(other).items())
                yield f"Quite other values fit about as well: {listed}. Set bounds to choose between them."
                return
