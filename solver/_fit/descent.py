"""From a start to the nearest least sum of squares, by SciPy's trust region method."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from solver._common.arrays import TINY, Array
from solver._fit.effort import TO_DESCEND
from solver._fit.objective import Objective

CLOSE = 0.01  # standard errors from the minimum, which changes no digit that is reported
_EXACT = 1e-9  # a gain below this share of the data is the solver's round-off
_ROUNDS, _TRIALS = 4, 25  # a round that needs more trials has left the region where its scales hold
_REACH = 3  # scales from its start: a round that ends farther away is followed by another
_UNMOVED = 1e-9  # scales; SciPy moves a start that is on a bound by 1e-10, which is not worth a solve
_LEAST_FTOL = 1e-15  # SciPy takes no tolerance below the machine's precision
_RANK_TOLERANCE = 1e-6  # of the singular values of a Jacobian from difference quotients
_AS_GOOD = 1 + 1e-9  # a ratio of two sums of squares that is round-off


class _Done(Exception):
    """Ends the optimiser early."""


class _Coordinates:
    """Each is 1 at the centre, and changes by 1 over its number's scale. Far out they grow as a logarithm does."""

    def __init__(self, objective: Objective, centre: Array, scales: Array) -> None:
        self.objective, self.centre, self.scales = objective, centre, scales
        self.is_logarithmic = np.array([each.is_logarithmic for each in objective.free])

    def of(self, values: Array) -> Array:
        signed = np.arcsinh((values - self.centre) / self.scales)
        return 1 + np.where(self.is_logarithmic, np.log(values / self.centre) * self.centre / self.scales, signed)

    def values(self, z: Array) -> Array:
        positive = self.centre * np.exp((z - 1) * self.scales / self.centre)
        values = np.where(self.is_logarithmic, positive, self.centre + self.scales * np.sinh(z - 1))
        return np.where(np.abs(z - 1) < _UNMOVED, self.centre, values.clip(self.objective.low, self.objective.high))

    def derivatives(self, z: Array) -> Array:
        return self.scales * np.where(self.is_logarithmic, self.values(z) / self.centre, np.cosh(z - 1))


def descend(
    objective: Objective,
    start: Array,
    closeness: float = CLOSE,
    *,
    central: bool = False,
    gives_up: Callable[[Array], bool] = lambda values: False,
) -> Array:
    """Go on until about `closeness` standard errors from the minimum, or at values at which one `gives_up`."""
    if not objective.free:  # the classical model of a fit of orders alone, or the profile of a single number
        return start
    best = start
    for _ in range(_ROUNDS):
        best, is_done = _round(objective, best, closeness, central, gives_up)
        if is_done:
            break
    return _onto_bounds(objective, best) if not gives_up(best) else best


def _round(
    objective: Objective, start: Array, closeness: float, central: bool, gives_up: Callable[[Array], bool]
) -> tuple[Array, bool]:
    """The scales hold near the start only, so a long way is gone in several rounds."""
    from scipy.optimize import least_squares  # slow to import, and only needed here

    coordinates, best = _Coordinates(objective, start, objective.jacobian(start, central=central)[1]), start
    unit, enough = np.sqrt(objective.misfit(start)) or 1.0, closeness**2 / len(objective.record)

    def scaled_jacobian(z: Array) -> Array:
        nonlocal best
        best = coordinates.values(z)  # it is asked for only where the sum has fallen
        if gives_up(best) or not objective.effort.has_time(TO_DESCEND):
            raise _Done
        jacobian = objective.jacobian(best, central=central)[0] * coordinates.derivatives(z)
        negligible = enough * objective.misfit(best) + (_EXACT * objective.size) ** 2
        if predicted_reduction(jacobian, objective.residuals(best)) <= negligible:
            raise _Done
        return jacobian / unit

    with suppress(_Done), np.errstate(all="ignore"):
        result = least_squares(
            lambda z: objective.residuals(coordinates.values(z)) / unit,
            np.ones(len(start)),
            scaled_jacobian,
            (coordinates.of(objective.low), coordinates.of(objective.high)),
            ftol=max(enough, _LEAST_FTOL),
            gtol=None,
            max_nfev=_TRIALS,
        )
        return best, result.status > 0 and np.abs(result.x - 1).max() < _REACH
    return best, True


def predicted_reduction(jacobian: Array, residuals: Array) -> float:
    """How much a Gauss-Newton step would lower the sum of squares."""
    columns = jacobian / np.linalg.norm(jacobian, axis=0).clip(TINY)
    return float(np.sum((columns @ np.linalg.lstsq(columns, residuals, rcond=_RANK_TOLERANCE)[0]) ** 2))


def pressed_bounds(objective: Objective, values: Array, jacobian: Array) -> Array:
    """For each number, the bound that it is on or that Newton's step in it alone would pass; or else NaN."""
    with np.errstate(all="ignore"):
        wanted = values - objective.residuals(values) @ jacobian / np.sum(jacobian**2, axis=0)
    is_low, is_high = (
        (wanted < objective.low) | (values == objective.low),
        (wanted > objective.high) | (values == objective.high),
    )
    return np.select([is_low, is_high], [objective.low, objective.high], np.nan)


def _onto_bounds(objective: Objective, values: Array) -> Array:
    """The optimiser only nears a bound. An order of 0.9999999 should be 1."""
    bounds = pressed_bounds(objective, values, objective.jacobian(values)[0])
    is_moved = np.isfinite(bounds) & [each.is_boxed or each.low == 0 for each in objective.free]
    moved = np.where(is_moved, bounds, values)
    return moved if objective.misfit(moved) <= _AS_GOOD * objective.misfit(values) else values
