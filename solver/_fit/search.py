"""The search for the best minimum. It looks farther from the first guess for as long as the fit is poor."""

import math
from collections.abc import Iterator

import numpy as np

from solver._common.arrays import Array
from solver._fit.descent import descend
from solver._fit.free import Free
from solver._fit.model import Model
from solver._fit.residuals import residuals_of
from solver._fit.statistics import linearised, serial_correlation

# For each round: the decades around the guess, the trials for each number, and the descents from the best of them.
_ROUNDS = ((1.5, 4, 2), (4, 16, 3), (12, 32, 3))
_SCANNED_DECADES = 15


def search(model: Model, rounds: int = len(_ROUNDS)) -> list[Array]:
    """The minima that were found, the best first. It raises the guess's error if nothing can be solved."""
    guess = np.array([each.guess for each in model.free])
    minima = [descend(model, guess)] if math.isfinite(model.misfit(guess)) else []
    misfits = list(map(model.misfit, minima))

    def is_known(values: Array) -> bool:
        return any(np.allclose(values, each, rtol=0.03, atol=0) for each in minima)

    for number, (decades, count, descents) in enumerate(_ROUNDS[:rounds] if model.free else []):
        trials = list(_scattered(model.free, decades, count * len(guess), number))
        if number:
            trials += _scanned(model, guess if number == 1 or not minima else minima[0])
        for start in _most_promising(model, trials, descents):
            found = descend(model, start, is_known=is_known)
            if is_known(found) and model.misfit(found) > 0.999 * misfits[0]:
                continue
            # Of two minima that are equally good, the one that the guess led to comes first.
            place = 0 if not minima or model.misfit(found) < 0.999 * misfits[0] else len(minima)
            minima.insert(place, found)
            misfits.insert(place, model.misfit(found))
        if minima and not is_poor(model, minima[0]):
            break
    if not minima:
        model.fitted(guess)
    return minima or [guess]


def _most_promising(model: Model, trials: list[Array], count: int) -> Iterator[Array]:
    """The trials with the least sums of squares. Those on one plateau have the same sum, and count as one."""
    misfits = {float(f"{model.misfit(each):.4g}"): each for each in trials[::-1] if model.effort.has_time(0.25)}
    for misfit in sorted(misfits)[:count]:
        if math.isfinite(misfit) and model.effort.has_time(0.35):
            yield misfits[misfit]


def unexplained(model: Model, values: Array) -> float:
    """The sum of squares, over that of a constant."""
    data = model.data
    constant = np.exp(np.log(data.u).mean()) if model.kind == "log" else data.u.mean()
    spread = np.sum(residuals_of(data, np.full(len(data), constant), model.kind) ** 2)
    return model.misfit(values) / max(float(spread), 1e-6 * model.size**2)


def is_poor(model: Model, values: Array) -> bool:
    """Whether the residuals are more than noise, or a number has gone to where it does not act."""
    share = unexplained(model, values)
    has_streaks = serial_correlation(model.data, model.residuals(values)) > 0.3
    has_idle = bool(linearised(model, values, central=False).is_idle.any())
    signs = sum([share > 0.01, has_streaks, has_idle])
    return share > 0.3 or (share > 1e-6 and signs > 1)


def _scattered(free: list[Free], decades: float, count: int, seed: int) -> Iterator[Array]:
    """A Latin hypercube. SciPy's would double the time that importing the solver takes."""
    rng = np.random.default_rng(seed)
    strata = np.array([rng.permutation(count) for _ in free]).T
    for shares in (strata + rng.random(strata.shape)) / count:
        yield np.array(
            [_spread(each, share, decades, is_wide=seed > 0) for each, share in zip(free, shares, strict=True)]
        )


def _spread(number: Free, share: float, decades: float, *, is_wide: bool) -> float:
    """The value at a share of the range that is tried."""
    low, high = number.low, number.high
    if number.is_boxed and number.is_logarithmic:
        return low * (high / low) ** share
    if number.is_order or (number.is_boxed and decades < 10):
        return low + share * (high - low)
    sign = math.copysign(1, number.guess or high)
    if low < 0 < high and (is_wide or not number.guess):  # a quarter of the trials get the other sign
        sign, share = (sign, share / 0.75) if share < 0.75 else (-sign, 4 * share - 3)
    return min(max(sign * number.typical * 10 ** (decades * (2 * share - 1)), low), high)


def _scanned(model: Model, centre: Array) -> Iterator[Array]:
    """Each number alone over many decades, for a guess in the wrong units."""
    for i, number in enumerate(model.free):
        sizes = number.typical * 10.0 ** np.arange(-_SCANNED_DECADES, _SCANNED_DECADES + 1)
        tried = np.linspace(0.1, 1.9, 10) if number.is_order else math.copysign(1, number.guess or number.high) * sizes
        for value in tried[(tried >= number.low) & (tried <= number.high)]:
            yield np.where(np.arange(len(centre)) == i, value, centre)
