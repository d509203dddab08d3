"""What a time method is given, and what it must offer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from solver._common.arrays import Array, even_points
from solver._common.threads import Progress
from solver._problem.function import DataFunction
from solver._problem.operator import TimeOperator

_SKEW = 8  # rows that are a power of two apart would fight for the same lines of the cache


@dataclass
class Equations:
    """(time operator + shift) w = forcing, for each mode, from zero initial data.

    The forcing is the sum of products of `signals` (term, stage, step) and `shapes` (term, mode), plus `dense`, which
    is empty or has a (step, mode) array for each stage. A method may overwrite `dense`.
    """

    shifts: Array
    signals: Array
    shapes: Array
    dense: list[Array]


@dataclass(frozen=True)
class Sampling:
    """Data are read at `times` (stage, step). On a step in `patches` they are weighted sums over other times."""

    times: Array
    patches: Mapping[int, tuple[Array, Array]] = field(default_factory=dict)

    def take(self, function: Callable[[Array], Array], steps: slice) -> Array:
        """Values (stage, step, ...) of a function of an array of times."""
        values = function(self.times[:, steps])
        patches = {step: patch for step, patch in self.patches.items() if steps.start <= step < steps.stop}
        if patches:
            values = values.copy()
            ends = np.cumsum([len(times) for times, _ in patches.values()])
            samples = np.split(function(np.concatenate([times for times, _ in patches.values()])), ends[:-1])
            for (step, (_, weights)), sampled in zip(patches.items(), samples, strict=True):
                values[:, step - steps.start] = np.tensordot(weights, sampled, 1)
        return values


class Method(ABC):
    """A time method on one uniform grid."""

    stages: int

    def __init__(self, operator: TimeOperator, time: float, steps: int) -> None:
        self.operator, self.time, self.steps = operator, time, steps
        self.step = time / steps
        self.levels = even_points(time, steps)

    def empty(self, steps: int, modes: int) -> Array:
        """A (step, mode) array, laid out to suit this method. An FFT in time reads each mode's steps together."""
        return np.empty((modes, steps + _SKEW))[:, :steps].T if steps > 4 * modes else np.empty((steps, modes))

    def reading(self, data: DataFunction) -> DataFunction:
        """The data as this method reads them at a jump."""
        return data

    def corrections(self, data: DataFunction, points: Mapping[str, Array]) -> list[tuple[Array, Array]]:
        """Pairs of a signal and its factor at the points, to add to the samples of the data."""
        return []

    @abstractmethod
    def sampling(self, data: DataFunction) -> Sampling: ...

    @abstractmethod
    def velocity_signal(self) -> Array:
        """The forcing (stage, step) that a unit initial velocity amounts to."""

    @abstractmethod
    def solve(self, equations: Equations, kept: Array, progress: Progress) -> Array:
        """w (level, mode) at the ends of the steps in `kept`, which count from 0."""
