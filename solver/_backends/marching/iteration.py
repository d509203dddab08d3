"""When a simplified Newton iteration is done, and how a slow one is sped up."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver._backends.discretisation import DWARFED
from solver._common.arrays import TINY, Array
from solver._time.tableau import USUAL, Tableau

ROUND_OFF = 1e-13  # of how much u varies: no correction need be smaller
OFFSET_ROUND_OFF = 1e-15  # of the size of u, which may be far larger
NOISE = 1e-9  # of how much u varies: an ill-conditioned system may leave corrections so large
_PLAIN_PER_STAGE, _MOST_MIXED = 5, 30  # iterations, after which a shorter step is cheaper
_STALLED = 0.5  # a correction that is a larger share of the one before
_MOST_RATE = {False: 1, True: 2}  # at which it diverges; mixing may recover from one correction that grows
# The first correction is the predictor's error, of order 4. The step's own error, of order 6, is about its power 1.5,
# and the iteration need leave only a small share of that.
_OF_STEP_ERROR, _STEP_ERROR_POWER = 3e-4, 1.5
_EXTINCT = 1e-60  # of how much u varies; to follow a population so far down takes about a hundred steps
_MIXED_DEPTH = 6  # earlier corrections that are used
_REGULARISATION = 1e-10  # since those may be almost dependent


class Extent(NamedTuple):
    """The least and the greatest value that a run has had."""

    low: float = math.inf
    high: float = -math.inf

    def including(self, u: Array) -> "Extent":
        low, high = float(np.minimum.reduce(u, None)), float(np.maximum.reduce(u, None))
        return Extent(min(low, self.low), max(high, self.high))

    @property
    def size(self) -> float:
        return max(-self.low, self.high)

    @property
    def variation(self) -> float:
        """What errors are judged against, since a small signal may ride on a large offset."""
        return min(self.high - self.low, self.size)

    @property
    def is_finite(self) -> bool:
        return math.isfinite(self.high - self.low)

    @property
    def weights(self) -> float:
        return 1.0

    def ahead(self, change: Array) -> "Extent":
        return self

    def weighed(self, values: Array) -> float:
        return size_of(values)


class Extents:
    """The same for a system, as that of the unknown that varies most. The others may have quite other units.

    So their `weights` bring their errors to its scale. Only the first so many unknowns count: the others are auxiliary.
    One that is `recovering` is judged against its `present` size, since an error in a trough grows back with it.
    """

    def __init__(
        self,
        count: int,
        counted: int,
        recovering: Sequence[int] = (),
        ranges: Array | None = None,
        present: Array | float = math.inf,
        reached: Array | float = 0.0,
    ) -> None:
        self._count, self._counted, self._recovering, self._present = count, counted, recovering, present
        self._ranges = np.full((2, count), -np.inf) if ranges is None else ranges  # of -u and of u
        sizes = np.maximum(*self._ranges)
        self._variations = np.maximum(np.minimum(self._ranges[0] + self._ranges[1], sizes), reached)
        self.size, self.variation = max(sizes[:counted].tolist()), max(self._variations[:counted].tolist())
        scales = np.maximum(self._variations, DWARFED * self.variation + TINY)
        if recovering:
            scales = np.minimum(scales, np.maximum(present, reached) + (_EXTINCT * self.variation + TINY))
        self.weights = (self.variation + TINY) / scales
        self._counted_weights = self.weights[:, None].copy()
        self._counted_weights[counted:] = 0.0

    @property
    def is_finite(self) -> bool:
        return math.isfinite(self._ranges.sum())

    def including(self, u: Array) -> "Extents":
        by_unknown = u.reshape(self._count, -1)
        ranges = np.maximum(self._ranges, (-np.minimum.reduce(by_unknown, 1), np.maximum.reduce(by_unknown, 1)))
        present: Any = math.inf
        if self._recovering:
            present = np.full(self._count, math.inf)
            present[self._recovering] = np.abs(by_unknown[self._recovering, 0])
        return Extents(self._count, self._counted, self._recovering, ranges, present)

    def ahead(self, change: Array) -> "Extents":
        """With a change that is not yet taken."""
        return Extents(self._count, self._counted, self._recovering, self._ranges, self._present, self._sizes(change))

    def _sizes(self, values: Array) -> Array:
        return np.maximum.reduce(np.abs(values).reshape(-1, self._count, values.shape[-1] // self._count), (0, 2))

    def weighed(self, values: Array) -> float:
        sizes = np.abs(values).reshape(-1, self._count, values.shape[-1] // self._count)
        sizes *= self._counted_weights
        return float(np.maximum.reduce(sizes, None))


def size_of(values: Array) -> float:
    return float(np.maximum.reduce(np.abs(values), None))


def iterated(
    correction_at: Callable[[Array], Array],
    change: Array,
    extent: Extent | Extents,
    accuracy: float,
    tableau: Tableau,
    *,
    slack: float = 0.0,
    leniency: float = 1.0,
    mixed: bool = False,
) -> Array | None:
    """The change at which the correction vanishes, from a guess; None if the iteration fails.

    `accuracy` and `slack` are shares of how much u varies. An iteration that stalls within the slack is accepted.
    """
    mixer, last = _Mixer() if mixed else None, math.inf
    for iteration in range(_MOST_MIXED if mixed else _PLAIN_PER_STAGE * tableau.stages):
        correction = correction_at(change)
        change = mixer.next(change, correction) if mixer else change + correction
        extent = extent if iteration else extent.ahead(change)
        # With more stages, their values may be hundreds of times as large as the parts.
        moved = extent.weighed(correction if tableau is USUAL else np.dot(tableau.to_stages, correction))
        if not math.isfinite(moved):
            return None
        if not iteration:
            reached = extent.weighed(change)
            scale, size = max(extent.variation, reached) or 1.0, max(extent.size, reached)
            step_error = min(moved / scale, 1) ** _STEP_ERROR_POWER
            round_off = max(ROUND_OFF * scale, OFFSET_ROUND_OFF * size)
            wanted = max(round_off, leniency * scale * min(accuracy, _OF_STEP_ERROR * step_error))
        rate, last = moved / last, moved
        if moved <= wanted or (iteration and rate < 1 and moved * rate / (1 - rate) <= wanted):
            return change
        if rate > _STALLED and moved <= max(NOISE * scale, ROUND_OFF * size):
            return change
        if rate > _MOST_RATE[mixed] and iteration > 1 and moved > slack * scale:
            return None
    return change if last <= slack * scale else None


class _Mixer:
    """Anderson's acceleration (Walker and Ni, 2011). It makes up for a Jacobian that is only roughly right."""

    def __init__(self) -> None:
        self._results: list[Array] = []
        self._corrections: list[Array] = []

    def next(self, change: Array, correction: Array) -> Array:
        self._results = [*self._results[-_MIXED_DEPTH:], change + correction]
        self._corrections = [*self._corrections[-_MIXED_DEPTH:], correction.ravel()]
        products = np.array([[a @ b for a in self._corrections] for b in self._corrections])
        scales = 1 / np.sqrt(np.diag(products))
        if len(scales) == 1 or not np.isfinite(scales * scales * products).all():
            return self._results[-1]
        correlations = products * np.outer(scales, scales) + _REGULARISATION * np.eye(len(scales))
        shares = scales * np.linalg.solve(correlations, scales)
        return sum((share * each for share, each in zip(shares / shares.sum(), self._results, strict=True)), 0 * change)
