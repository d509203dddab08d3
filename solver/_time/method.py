"""What a time method is given, and what it must offer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array, even_points
from solver._common.threads import CACHED_VALUES, Progress, blocks
from solver._model.caputo import Caputo
from solver._model.data import Data

_SKEW = 8  # rows that are a power of two apart would fight for the same lines of the cache
_LONG = 4  # steps for each mode, beyond which the FFT in time outweighs the transforms in space
_PATCH_VALUES = 4 * CACHED_VALUES  # sampled at once; a patch has ten or more times for each step


@dataclass
class Equations:
    """(kernel + shift) w = forcing, for each mode, from zero initial data.

    The forcing is the sum of products of `signals` (term, stage, step) and `shapes` (term, mode), plus `dense`, which
    is empty or has a (step, mode) array for each stage. A method may overwrite `dense`.
    """

    shifts: Array
    signals: Array
    shapes: Array
    dense: list[Array]


class Patches(NamedTuple):
    """Steps whose stage values are weighted sums over other times. `weights` is (stage, time).

    The times of the i-th of the rising `steps` are those from `starts[i]` to `starts[i + 1]`.
    """

    steps: Array
    starts: Array
    times: Array
    weights: Array


@dataclass(frozen=True)
class Sampling:
    """Data are read at `times` (stage, step), except on `patches`. They may jump at the start of the `events` steps."""

    times: Array
    patches: Patches | None = None
    events: tuple[int, ...] = ()

    def take(self, function: Callable[[Array], Array], steps: slice) -> Array:
        """Values (stage, step, ...) of a function of an array of times."""
        values = function(self.times[:, steps])
        if self.patches is None:
            return values
        patched, starts, times, weights = self.patches
        first, last = np.searchsorted(patched, [steps.start, steps.stop])
        if first < last:
            values = values.copy()
            owners = np.repeat(patched[first:last] - steps.start, np.diff(starts[first : last + 1]))
            values[:, owners] = 0.0
            times, weights = times[starts[first] : starts[last]], weights[:, starts[first] : starts[last]]
            for block in blocks(len(times), _PATCH_VALUES // values[0, 0].size):
                samples = function(times[block])
                owned, offsets = np.unique(owners[block], return_index=True)
                for stage, factors in zip(values, weights[:, block], strict=True):
                    stage[owned] += np.add.reduceat((factors * samples.T).T, offsets)
        return values


class Method(ABC):
    """A time method on one uniform grid."""

    stages: int
    integrates: bool  # rough data, where the paper's scheme samples them

    def __init__(self, kernel: Caputo, time: float, steps: int) -> None:
        self.kernel, self.time, self.steps = kernel, time, steps
        self.step = time / steps
        self.levels = even_points(time, steps)

    def empty(self, steps: int, modes: int) -> Array:
        """A (step, mode) array, laid out to suit this method. An FFT in time reads each mode's steps together."""
        return np.empty((modes, steps + _SKEW))[:, :steps].T if steps > _LONG * modes else np.empty((steps, modes))

    def reading(self, data: Data) -> Data:
        """The data as this method reads them at a jump."""
        return data

    def corrections(self, data: Data, points: Mapping[str, Array], sampling: Sampling) -> list[tuple[Array, Array]]:
        """Pairs of a signal and its factor at the points, to add to the samples of the data."""
        return []

    @abstractmethod
    def sampling(self, data: Data) -> Sampling: ...

    @abstractmethod
    def amplification(self, z: Array) -> Array:
        """The factor by which one step multiplies a free oscillation whose true factor is exp(z)."""

    @abstractmethod
    def velocity_signal(self) -> Array:
        """The forcing (stage, step) that a unit initial velocity amounts to."""

    @abstractmethod
    def solve(self, equations: Equations, kept: Array, progress: Progress) -> Array:
        """w (level, mode) at the ends of the steps in `kept`, which count from 0."""
