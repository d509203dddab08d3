"""The search for the best minimum. It looks farther from the first guess for as long as the fit is poor."""

import math
from collections.abc import Iterator

import numpy as np

from solver._common.arrays import Array
from solver._fit.descent import descend
from solver._fit.effort import TO_RESTART, TO_SCATTER
from solver._fit.free import Free
from solver._fit.objective import Objective
from solver._fit.statistics import autocorrelation, linearised

# For each round: the decades around the guess, the trials for each number, and the descents from the best of them.
_ROUNDS = ((1.5, 4, 2), (4, 16, 3), (12, 32, 3))
_SCANNED_DECADES = 15  # each way, which reaches from SI units to those of any laboratory
_SCANNED_ORDERS = np.linspace(0.1, 1.9, 10)
_LOGARITHMIC_DECADES = 10  # a round this wide spreads its trials in the logarithm even between two bounds
# Once the guess has led to a good fit, the search gets so many solves for each number. A descent that is then still so
# many times worse creeps along a valley, and is given up.
_SOLVES_AFTER_GOOD, _FAR_WORSE = 28, 2
_SAME_SIGN = 0.75  # the share of the trials that keep the sign of the guess, where it may change
_SAME_MINIMUM = 0.03  # values within this share of a known minimum lead to it
_ABOUT_LINEAR = 0.5  # of a change in the residuals: if the Jacobian foresees it this well, no ridge lies between
_BETTER = 0.999  # a ratio of two sums of squares; nearer to 1, the descents' own tolerance decides
# Shares of the data's variance that a fit leaves unexplained: next to none, more than usual noise, and far too much.
_EXACT, _SUSPECT, _POOR = 1e-6, 0.01, 0.3
_AUTOCORRELATED = 0.3  # about two standard errors for 50 independent residuals
_SLIGHT = 0.1  # a model that leaves less unexplained has the shape of the data
_NEAR_FACTOR = 4  # between a guess and the best value
_FLAT = 1e-6  # of their mean square: the least variance that data are taken to have


def search(objective: Objective, rounds: int = len(_ROUNDS), start: Array | None = None) -> list[Array]:
    """The minima that were found, the best first. It raises the guess's error if nothing can be solved."""
    guess = np.array([each.guess for each in objective.free]) if start is None else start
    minima = [descend(objective, guess)] if math.isfinite(objective.misfit(guess)) else []
    misfits = list(map(objective.misfit, minima))
    is_good = bool(minima and objective.free) and not is_poor(objective, minima[0])
    last_solve = objective.effort.solves + _SOLVES_AFTER_GOOD * len(guess) if is_good else math.inf

    def is_known(values: Array) -> bool:
        if objective.effort.solves > last_solve and objective.misfit(values) > _FAR_WORSE * misfits[0]:
            return True
        return any(_leads_to(objective, values, each) for each in minima)

    for number, (decades, count, descents) in enumerate(_ROUNDS[:rounds] if objective.free else []):
        trials = list(_scattered(objective.free, decades, count * len(guess), number))
        if number:
            trials += _scanned(objective, guess if number == 1 or not minima else minima[0])
        for start in _most_promising(objective, trials, descents):
            found = descend(objective, start, gives_up=is_known)
            if is_known(found) and objective.misfit(found) > _BETTER * misfits[0]:
                continue
            # Of two minima that are equally good, the one that the guess led to comes first.
            place = 0 if not minima or objective.misfit(found) < _BETTER * misfits[0] else len(minima)
            minima.insert(place, found)
            misfits.insert(place, objective.misfit(found))
        if minima and (not is_poor(objective, minima[0]) or _misses_slightly(objective, guess, minima[0])):
            break
    if not minima:
        objective.fitted(guess)
    return minima or [guess]


def _leads_to(objective: Objective, values: Array, minimum: Array) -> bool:
    """Whether a descent may end, since it is next to a known minimum, or the model is about linear on the way there.

    A number that keeps its sign may be linear in its logarithm instead.
    """
    if np.allclose(values, minimum, rtol=_SAME_MINIMUM, atol=0):
        return True
    if objective.misfit(values) < objective.misfit(minimum):
        return False
    change, jacobian = objective.residuals(minimum) - objective.residuals(values), objective.jacobian(values)[0]
    with np.errstate(all="ignore"):
        is_factor = (values * minimum > 0) & [not each.is_order for each in objective.free]
        steps = minimum - values, np.where(is_factor, values * np.log(minimum / values), minimum - values)
    return any(np.linalg.norm(jacobian @ step - change) < _ABOUT_LINEAR * np.linalg.norm(change) for step in steps)


def _misses_slightly(objective: Objective, guess: Array, best: Array) -> bool:
    """Whether a guess was near a fair minimum that no trial has beaten. The model is then at fault, not the search."""
    sizes = np.abs([guess, best])
    is_near = (guess * best >= 0) & (sizes.max(axis=0) <= _NEAR_FACTOR * sizes.min(axis=0))
    has_no_size = [each.is_order or not each.guess for each in objective.free]
    is_fair = unexplained(objective, best) < _SLIGHT and not linearised(objective, best, central=False).is_idle.any()
    return is_fair and bool((is_near | has_no_size).all())


def _most_promising(objective: Objective, trials: list[Array], count: int) -> Iterator[Array]:
    """The trials with the least sums of squares. Those on one plateau have the same sum, and count as one."""
    misfits = {
        float(f"{objective.misfit(each):.4g}"): each for each in trials[::-1] if objective.effort.has_time(TO_SCATTER)
    }
    for misfit in sorted(misfits)[:count]:
        if math.isfinite(misfit) and objective.effort.has_time(TO_RESTART):
            yield misfits[misfit]


def unexplained(objective: Objective, values: Array) -> float:
    """The sum of squares, over that of a constant."""
    return objective.misfit(values) / max(objective.record.variation, _FLAT * objective.size**2)


def is_poor(objective: Objective, values: Array) -> bool:
    """Whether the residuals are more than noise, or a number has gone to where it does not act."""
    share = unexplained(objective, values)
    is_autocorrelated = autocorrelation(objective.record, objective.residuals(values)) > _AUTOCORRELATED
    has_idle = bool(linearised(objective, values, central=False).is_idle.any())
    signs = sum([share > _SUSPECT, is_autocorrelated, has_idle])
    return share > _POOR or (share > _EXACT and signs > 1)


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
    if number.is_order or (number.is_boxed and decades < _LOGARITHMIC_DECADES):
        return low + share * (high - low)
    sign = math.copysign(1, number.guess or high)
    if low < 0 < high and (is_wide or not number.guess):
        is_flipped = share >= _SAME_SIGN
        share = (share - _SAME_SIGN) / (1 - _SAME_SIGN) if is_flipped else share / _SAME_SIGN
        sign = -sign if is_flipped else sign
    return min(max(sign * number.typical * 10 ** (decades * (2 * share - 1)), low), high)


def _scanned(objective: Objective, centre: Array) -> Iterator[Array]:
    """Each number alone over many decades, for a guess in the wrong units."""
    for i, number in enumerate(objective.free):
        sizes = number.typical * 10.0 ** np.arange(-_SCANNED_DECADES, _SCANNED_DECADES + 1)
        tried = _SCANNED_ORDERS if number.is_order else math.copysign(1, number.guess or number.high) * sizes
        for value in tried[(tried >= number.low) & (tried <= number.high)]:
            yield np.where(np.arange(len(centre)) == i, value, centre)
