"""From a start to the nearest least sum of squares, by SciPy's trust region method."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from solver._common.arrays import Array
from solver._fit.model import Model

EXACT = 1e-7  # residuals below this share of the data are as good as 0
_ROUNDS, _TRIALS = 4, 25


class _Done(Exception):
    """Ends the optimiser early."""


class _Coordinates:
    """Each is 1 at the centre, and changes by 1 over its number's scale. Far out they grow as a logarithm does."""

    def __init__(self, model: Model, centre: Array, scales: Array) -> None:
        self.model, self.centre, self.scales = model, centre, scales
        self.is_logarithmic = np.array([each.is_logarithmic for each in model.free])

    def of(self, values: Array) -> Array:
        signed = np.arcsinh((values - self.centre) / self.scales)
        return 1 + np.where(self.is_logarithmic, np.log(values / self.centre) * self.centre / self.scales, signed)

    def values(self, z: Array) -> Array:
        positive = self.centre * np.exp((z - 1) * self.scales / self.centre)
        values = np.where(self.is_logarithmic, positive, self.centre + self.scales * np.sinh(z - 1))
        return np.where(np.abs(z - 1) < 1e-9, self.centre, values.clip(self.model.low, self.model.high))

    def slopes(self, z: Array) -> Array:
        return self.scales * np.where(self.is_logarithmic, self.values(z) / self.centre, np.cosh(z - 1))


def descend(
    model: Model,
    start: Array,
    closeness: float = 0.01,
    *,
    central: bool = False,
    is_known: Callable[[Array], bool] = lambda values: False,
) -> Array:
    """Go on until about `closeness` standard errors from the minimum, or at values that lead to a known one."""
    if not model.free:  # the classical model of a fit of orders alone, or the profile of a single number
        return start
    best = start
    for _ in range(_ROUNDS):
        best, is_done = _round(model, best, closeness, central, is_known)
        if is_done:
            break
    return _onto_bounds(model, best) if not is_known(best) else best


def _round(
    model: Model, start: Array, closeness: float, central: bool, is_known: Callable[[Array], bool]
) -> tuple[Array, bool]:
    """The scales hold near the start only, so a long way is gone in several rounds."""
    from scipy.optimize import least_squares  # slow to import, and only needed here

    coordinates, best = _Coordinates(model, start, model.jacobian(start, central=central)[1]), start
    unit, enough = np.sqrt(model.misfit(start)) or 1.0, closeness**2 / len(model.data)

    def jacobian(z: Array) -> Array:
        nonlocal best
        best = coordinates.values(z)  # it is asked for only where the sum has fallen
        if is_known(best) or not model.effort.has_time(0.75):
            raise _Done
        slopes = model.jacobian(best, central=central)[0] * coordinates.slopes(z)
        if _promise(slopes, model.residuals(best)) <= enough * model.misfit(best) + (0.01 * EXACT * model.size) ** 2:
            raise _Done
        return slopes / unit

    with suppress(_Done), np.errstate(all="ignore"):
        result = least_squares(
            lambda z: model.residuals(coordinates.values(z)) / unit,
            np.ones(len(start)),
            jacobian,
            (coordinates.of(model.low), coordinates.of(model.high)),
            ftol=max(enough, 1e-15),
            gtol=None,
            max_nfev=_TRIALS,
        )
        return best, result.status > 0 and np.abs(result.x - 1).max() < 3
    return best, True


def _promise(slopes: Array, residuals: Array) -> float:
    """How much a Gauss-Newton step would lower the sum of squares."""
    columns = slopes / np.linalg.norm(slopes, axis=0).clip(1e-300)
    return float(np.sum((columns @ np.linalg.lstsq(columns, residuals, rcond=1e-6)[0]) ** 2))


def pressed_bounds(model: Model, values: Array, slopes: Array) -> Array:
    """For each number, the bound that it is on or that Newton's step in it alone would pass; or else NaN."""
    with np.errstate(all="ignore"):
        wanted = values - model.residuals(values) @ slopes / np.sum(slopes**2, axis=0)
    is_low, is_high = (wanted < model.low) | (values == model.low), (wanted > model.high) | (values == model.high)
    return np.select([is_low, is_high], [model.low, model.high], np.nan)


def _onto_bounds(model: Model, values: Array) -> Array:
    """The optimiser only nears a bound. An order of 0.9999999 should be 1."""
    bounds = pressed_bounds(model, values, model.jacobian(values)[0])
    is_moved = np.isfinite(bounds) & [each.is_boxed or each.low == 0 for each in model.free]
    moved = np.where(is_moved, bounds, values)
    return moved if model.misfit(moved) <= (1 + 1e-9) * model.misfit(values) else values
