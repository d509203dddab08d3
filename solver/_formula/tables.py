"""A measured input: a function that is linear between its points, and constant beyond them.

A formula knows the table `load` by the name "load()". It is parsed to a "lookup" of that name, which becomes a "table"
once the name is replaced, as a number's is. The derivative of that is a "table_slope".
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from solver._common.arrays import EPS, Array

# A sharp corner is followed as the kink of abs is, which costs some tens of steps. So only a few can be, and among
# many they are those that turn so many times more than the median one.
_MOST_SHARP, _STANDS_OUT = 12, 10
_ROUNDINGS = 16  # in a slope, as from a typed 0.1; a smaller turn is none


def called(name: str) -> str:
    return f"{name}()"


@dataclass(frozen=True)
class Table:
    """The `points` rise. `variable` says what they are, although any formula may be looked up among them."""

    variable: str
    points: tuple[float, ...] = field(repr=False)
    values: tuple[float, ...] = field(repr=False)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.points, self.values))

    @cached_property
    def _arrays(self) -> tuple[Array, Array, Array]:
        """The points, the values, and the slope before each point and after the last."""
        points, values = np.array(self.points), np.array(self.values)
        return points, values, np.concatenate([[0.0], np.diff(values) / np.diff(points), [0.0]])

    def at(self, z: Any) -> Any:
        return np.interp(z, *self._arrays[:2])

    def slope(self, z: Any) -> Any:
        """On a point, that after it."""
        points, _, slopes = self._arrays
        return slopes[np.searchsorted(points, z, "right")]

    def bounds(self, low: Any, high: Any, *, of_slope: bool) -> tuple[Array, Array]:
        """The least and the greatest value, or slope, on each of some intervals."""
        points, values, slopes = self._arrays
        low, high = np.broadcast_arrays(low, high)
        first, end = np.searchsorted(points, low, "right"), np.searchsorted(points, high, "left")
        entries = np.append(slopes if of_slope else values, 0.0)
        at_ends = (self.slope(low),) * 2 if of_slope else (self.at(low), self.at(high))
        ranges = np.stack([first, end + of_slope], axis=-1).ravel()
        least, most = (
            np.where(first < end, pick.reduceat(entries, ranges)[::2].reshape(low.shape), at_ends[0])
            for pick in (np.minimum, np.maximum)
        )
        return np.minimum(least, np.minimum(*at_ends)), np.maximum(most, np.maximum(*at_ends))

    @cached_property
    def corners(self) -> tuple[Array, Array]:
        """The points at which the slope changes: the few sharp ones, and the others."""
        points, _, slopes = self._arrays
        turns = np.abs(np.diff(slopes))
        is_corner = turns > _ROUNDINGS * EPS * np.abs(slopes[1:])
        points, turns = points[is_corner], turns[is_corner]
        is_sharp = np.ones(len(points), dtype=bool)
        if len(points) > _MOST_SHARP:
            is_sharp = turns > max(_STANDS_OUT * np.median(turns), np.sort(turns)[-_MOST_SHARP - 1])
        return points[is_sharp], points[~is_sharp]

    @cached_property
    def scatter(self) -> float:
        """How far a point usually lies from the line between its neighbours, as a share of the values' range."""
        points, values, slopes = self._arrays
        gaps = np.diff(points)
        distances = np.abs(np.diff(slopes[1:-1])) * gaps[1:] * gaps[:-1] / (gaps[1:] + gaps[:-1])
        return float(np.sqrt(np.mean((distances / np.ptp(values)) ** 2))) if distances.any() else 0.0

    @cached_property
    def counter(self) -> "Table":
        """The table that is 0, 1, 2, ... at the corners that are not sharp, and no whole number elsewhere."""
        corners, span = self.corners[1], self.points[-1] - self.points[0]
        points = corners[0] - span, *corners.tolist(), corners[-1] + span
        return Table(self.variable, points, (-0.5, *range(len(corners)), len(corners) - 0.5))
