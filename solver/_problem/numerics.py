"""How a problem is solved, and which times are kept."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from solver._common import limits
from solver._common.arrays import Array, even_points
from solver._common.errors import ProblemError, shown
from solver._problem.checks import choice, per_axis, positive, real, require, settle, whole
from solver._problem.description import Problem

METHODS = ("radau", "l1l2")
ALGORITHMS = ("fft", "divide", "stepping")
DEFAULT_CELLS = 64
LEAST_TOLERANCE = 1e-12  # round-off over many steps comes close to this
_MOST_TOLERANCE = 0.1  # steps for a larger error are too long for its estimate to hold
_ROUNDING = 1e-12  # times that differ by less, relatively, are one time
_LEAST_LOG_RANGE = 1e-6  # so that even the most times, spread over it, differ by more than rounding


class LogTimes(NamedTuple):
    """`number` times, spread evenly in log t from `first` to the final time."""

    first: float
    number: int


@dataclass(frozen=True, kw_only=True)
class Numerics:
    """The method and its grid.

    Parameters
    ----------
    method : {"radau", "l1l2"}, optional
        "radau" is convolution quadrature on the Radau IIA method (Lubich and Ostermann, 1993), of order 5 at a fixed
        time also where the solution is rough at t = 0. "l1l2" is the scheme of Hao and Lin, of order 1 at best
        when an order is above 1. Both are of order 4 in space for smooth data.
    algorithm : {"fft", "divide", "stepping"}, optional
        Three ways to the same numbers, for "l1l2" only.
    cells : int or sequence of int, optional
        The cells on each axis.
    steps : int, optional
        The even time steps. Beyond a linear equation with constant coefficients, shorter ones are added at the
        start and after a switch in the data.
    frames : int, optional
        Keep only this many time levels, the first and the last among them.
    tolerance : float, optional
        Choose the steps so that the time error, over the largest |u|, meets this. The same times are kept.
    times : sequence of float or mapping, optional
        Keep exactly these times after t = 0, and not the even levels. ``{"first": 1e-6, "count": 49}`` spreads them
        evenly in log t up to the final time.

    Examples
    --------
    >>> import fracwave
    >>> fracwave.Numerics(cells=[40, 20], steps=1000, frames=11).shape
    (11, 41, 21)
    """

    method: str = "radau"
    algorithm: str = "fft"
    cells: tuple[int, ...] = (DEFAULT_CELLS,)
    steps: int = 128
    frames: int | None = None
    tolerance: float | None = None
    times: tuple[float, ...] | LogTimes | None = None

    def __post_init__(self) -> None:
        settle(self, method=choice(self.method, "numerics.method", METHODS))
        settle(self, algorithm=choice(self.algorithm, "numerics.algorithm", ALGORITHMS))
        cells = per_axis(self.cells, "numerics.cells")
        settle(self, cells=tuple(whole(each, "numerics.cells", *limits.LIMITS["cells"]) for each in cells))
        settle(self, steps=whole(self.steps, "numerics.steps", *limits.LIMITS["steps"]))
        if self.frames is not None:
            settle(self, frames=whole(self.frames, "numerics.frames", *limits.LIMITS["frames"]))
        if self.tolerance is not None:
            settle(self, tolerance=(tolerance := real(self.tolerance, "numerics.tolerance")))
            remedy = f"Use a number from {LEAST_TOLERANCE:g} to {_MOST_TOLERANCE:g}."
            require(LEAST_TOLERANCE <= tolerance <= _MOST_TOLERANCE, tolerance, "numerics.tolerance", remedy)
        if self.times is not None:
            settle(self, times=_checked_times(self.times))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of `Solution.u`: the count of kept times, then that of the nodes on each axis."""
        levels = self.steps + 1
        kept = min(self.frames or levels, levels)
        if self.times:
            kept = 1 + (self.times.number if isinstance(self.times, LogTimes) else len(self.times))
        return kept, *(cells + 1 for cells in self.cells)


def replace_unchecked(numerics: Numerics, **changes: Any) -> Numerics:
    """A changed copy that may pass the limits on counts, as the finer grid of an error estimate must."""
    changed = copy(numerics)
    settle(changed, **changes)
    return changed


def paired(problem: Problem, numerics: Numerics) -> Numerics:
    """The numerics, checked against the problem. Without space there are no cells."""
    for value, kind in ((problem, Problem), (numerics, Numerics)):
        if not isinstance(value, kind):
            remedy = "Pass the two values that solver.load returns, in that order."
            raise ProblemError(kind.__name__.lower(), f"{shown(value)} is not a {kind.__name__}. {remedy}")
    if problem.dimension and len(numerics.cells) != problem.dimension:
        remedy = f"Give one entry for each of its {problem.dimension} axes, as domain.lengths has."
        if problem.dimension == 2 and problem.x is None and problem.lengths[0] < problem.lengths[1]:
            remedy += " Two lengths make a rectangle; for an interval between them, write x = [a, b] instead."
        raise ProblemError("numerics.cells", f"{list(numerics.cells)} does not fit the domain. {remedy}")
    if isinstance(numerics.times, LogTimes):
        remedy = f"Keep first below the final time, {problem.time:g}, or raise domain.time."
        first = numerics.times.first
        require(first * (1 + _LEAST_LOG_RANGE) < problem.time, first, "numerics.times", remedy)
    elif numerics.times:
        remedy = f"Keep within the final time, {problem.time:g}, or raise domain.time."
        require(numerics.times[-1] <= problem.time * (1 + _ROUNDING), numerics.times[-1], "numerics.times", remedy)
    return numerics if problem.dimension else replace_unchecked(numerics, cells=())


def _checked_times(given: Any) -> tuple[float, ...] | LogTimes:
    field = "numerics.times"
    given = {"first": given.first, "count": given.number} if isinstance(given, LogTimes) else given
    if isinstance(given, Mapping) and given.keys() == {"first", "count"}:
        positive(first := real(given["first"], field), field)
        return LogTimes(first, whole(given["count"], field, *limits.LIMITS["times"]))
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, list | tuple) or not 0 < len(given) <= limits.TIMES:
        remedy = f"Write up to {limits.TIMES} times as [0.1, 1, 10], or {{ first = 1e-6, count = 49 }}."
        raise ProblemError(field, f"{shown(given)} is not a list of times. {remedy}")
    times = tuple(real(each, field) for each in given)
    times = times[1:] if len(times) > 1 and times[0] == 0 else times  # row 0 is always kept
    are_rising = all(earlier * (1 + _ROUNDING) < later for earlier, later in pairwise((0, *times)))
    require(are_rising, given, field, "Give rising times above 0.")
    positive(times[0], field)
    return times


def kept_levels(numerics: Numerics) -> Array:
    """Which of the even levels are kept, if no `times` are given."""
    return np.round(np.linspace(0, numerics.steps, numerics.shape[0])).astype(int)


def kept_times(time: float, numerics: Numerics) -> Array:
    if isinstance(numerics.times, LogTimes):
        return np.append(0.0, np.geomspace(numerics.times.first, time, numerics.times.number))
    if numerics.times:
        return np.array([0.0, *numerics.times])
    return even_points(time, numerics.steps, kept_levels(numerics))
