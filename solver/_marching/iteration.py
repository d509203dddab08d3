"""When a simplified Newton iteration is done, and how a slow one is sped up."""

import math
from collections.abc import Callable

import numpy as np

from solver._common.arrays import Array

ROUND_OFF, NOISE = 1e-13, 1e-9  # of the solution's size
_MOST_PLAIN, _MOST_MIXED = 14, 30
_MIXED_DEPTH = 6


def size_of(values: Array) -> float:
    return float(np.maximum.reduce(np.abs(values), None))


def iterated(
    correction_at: Callable[[Array], Array], change: Array, size: float, accuracy: float, slack: float, *, mixed: bool
) -> Array | None:
    """The change at which the correction vanishes, from a guess; None if the iteration fails.

    `accuracy` and `slack` are shares of `size`, that of u. An iteration that stalls within the slack is accepted.
    """
    mixer, last = _Mixer() if mixed else None, math.inf
    for iteration in range(_MOST_MIXED if mixed else _MOST_PLAIN):
        correction = correction_at(change)
        change = mixer.next(change, correction) if mixer else change + correction
        moved = size_of(correction)
        if not math.isfinite(moved):
            return None
        if not iteration:
            # The first correction is the predictor's error, of order 4. The step's own error is of order 6.
            size = max(size, size_of(change)) or 1.0
            wanted = size * max(ROUND_OFF, min(accuracy, 3e-4 * min(moved / size, 1) ** 1.5))
        rate, last = moved / last, moved
        if moved <= wanted or (iteration and rate < 1 and moved * rate / (1 - rate) <= wanted):
            return change
        if rate > 0.5 and moved <= NOISE * size:
            return change
        if rate > 1 + mixed and iteration > 1 and moved > slack * size:
            return None
    return change if last <= slack * size else None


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
        shares = scales * np.linalg.solve(products * np.outer(scales, scales) + 1e-10 * np.eye(len(scales)), scales)
        return sum((share * each for share, each in zip(shares / shares.sum(), self._results, strict=True)), 0 * change)
