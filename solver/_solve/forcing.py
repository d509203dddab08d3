"""A problem's data as the forcing of its modes. Products of time and space are kept as products."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from solver._common.arrays import EPS, Array, largest
from solver._common.errors import ProblemError
from solver._common.threads import CACHED_VALUES, Progress, blocks, for_each, silent
from solver._formula.separate import separate
from solver._formula.tree import ZERO
from solver._problem.function import DataFunction
from solver._time.method import Equations, Method

ToModes = Callable[[Array], Array]


def over_time(data: DataFunction, points: Mapping[str, Array], times: Array) -> Array:
    """Values with the shape of `times`, and then that of the points."""
    return data.at({**points, "t": times.reshape(*times.shape, *[1] * len(points))})


def without_noise(modes: Array) -> Array:
    """Flat modes, with zeros for those that hold only the transform's round-off."""
    return np.where(np.abs(modes) <= 2 * EPS * largest(modes), 0.0, modes).ravel()


class Forcing:
    def __init__(self, method: Method, shifts: Array) -> None:
        self.method, self.shifts = method, shifts
        self.signals: list[Array] = []
        self.shapes: list[Array] = []
        self.dense: list[Array] = []

    def add_product(self, signal: Array | float, shape: Array) -> None:
        self.signals.append(np.broadcast_to(signal, (self.method.stages, self.method.steps)))
        self.shapes.append(shape)

    def add(
        self, data: DataFunction, points: Mapping[str, Array], to_modes: ToModes, progress: Progress = silent
    ) -> None:
        """Add data that are sampled at `points` and reach the modes by the linear map `to_modes`."""
        products, rest = separate(data.node)
        try:
            pairs = [(self._signal(data.having(time)), data.having(space).at(points)) for time, space in products]
        except ProblemError:  # the factors may have faults that cancel in the whole
            pairs, rest = [], data.node
        if rest != ZERO:
            self._add_dense(data.having(rest), points, to_modes, progress)
            shape = np.broadcast_shapes(*(each.shape for each in points.values()))
            corrections = self.method.corrections(data.having(rest), points)
            pairs += [(signal, np.broadcast_to(size, shape)) for signal, size in corrections]
        for signal, values in pairs:
            self.add_product(signal, without_noise(to_modes(values)))

    def _signal(self, data: DataFunction) -> Array:
        samples = self.method.sampling(data).take(partial(over_time, data, {}), slice(0, self.method.steps))
        return sum((signal * size for signal, size in self.method.corrections(data, {})), samples)

    def _add_dense(
        self, data: DataFunction, points: Mapping[str, Array], to_modes: ToModes, progress: Progress
    ) -> None:
        method, sampling, fresh = self.method, self.method.sampling(data), not self.dense
        self.dense = self.dense or [method.empty(method.steps, len(self.shifts)) for _ in range(method.stages)]

        def add_block(steps: slice) -> None:
            modes = to_modes(sampling.take(partial(over_time, data, points), steps))
            for stage, values in zip(self.dense, modes.reshape(method.stages, -1, len(self.shifts)), strict=True):
                stage[steps] = values if fresh else stage[steps] + values

        for_each(add_block, blocks(method.steps, CACHED_VALUES // (method.stages * len(self.shifts))), progress)

    def equations(self) -> tuple[Equations, Array | slice]:
        """The equations of the modes that are forced at all, and which those are. They take over the dense arrays."""
        shapes, dense, self.dense = np.array(self.shapes), self.dense, []
        forced = shapes.any(axis=0)
        active = slice(None) if dense or forced.all() else np.flatnonzero(forced)
        return Equations(self.shifts[active], np.array(self.signals), shapes[:, active], dense), active
