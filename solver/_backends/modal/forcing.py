"""A problem's data as the forcing of its modes. Products of time and space are kept as products."""

from collections.abc import Callable
from functools import partial

import numpy as np

from solver._common.arrays import EPS, Array, largest
from solver._common.errors import ProblemError
from solver._common.threads import CACHED_VALUES, Progress, blocks, for_each, silent
from solver._formula.separate import separate
from solver._formula.tree import ZERO
from solver._model.data import Data
from solver._space.sampler import Profile, Sampler
from solver._time.method import Equations, Method, Sampling

ToModes = Callable[[Array], Array]


def without_noise(modes: Array) -> Array:
    """Flat modes, with zeros for those that hold only the transform's round-off."""
    return np.where(np.abs(modes) <= 2 * EPS * largest(modes), 0.0, modes).ravel()


class Forcing:
    """`rough` has the signal and the profile of each product that is rough in space. `events` are as in `Sampling`."""

    def __init__(self, method: Method, shifts: Array) -> None:
        self.method, self.shifts = method, shifts
        self.signals: list[Array] = []
        self.shapes: list[Array] = []
        self.dense: list[Array] = []
        self.rough: list[tuple[Array, Profile]] = []
        self.events = {0}

    def add_product(self, signal: Array | float, shape: Array) -> None:
        self.signals.append(np.broadcast_to(signal, (self.method.stages, self.method.steps)))
        self.shapes.append(shape)

    def add(self, data: Data, sampler: Sampler, to_modes: ToModes, progress: Progress = silent) -> None:
        """Add data whose values at the sampler's points reach the modes by the linear map `to_modes`."""
        products, rest = separate(data.node)
        try:
            pairs = [(self._signal(data.having(time)), sampler.profile(data.having(space))) for time, space in products]
        except ProblemError:  # the factors may have faults that cancel in the whole
            pairs, rest = [], data.node
        if rest != ZERO:
            mixed = data.having(rest)
            sampling = self._sampling(mixed)
            self._add_dense(partial(sampler.over_time, mixed), sampling, to_modes, progress)
            corrections = [] if sampler.rough_axes(mixed) else self.method.corrections(mixed, sampler.points, sampling)
            pairs += [(signal, Profile(np.broadcast_to(size, sampler.shape))) for signal, size in corrections]
        for signal, profile in pairs:
            self.add_product(signal, without_noise(to_modes(profile.values)))
            if profile.local is not None:
                self.rough.append((signal, profile))

    def _sampling(self, data: Data) -> Sampling:
        sampling = self.method.sampling(data)
        self.events.update(sampling.events)
        return sampling

    def _signal(self, data: Data) -> Array:
        sampling = self._sampling(data)
        samples = sampling.take(lambda times: data.at({"t": times}), slice(0, self.method.steps))
        return sum((signal * size for signal, size in self.method.corrections(data, {}, sampling)), samples)

    def _add_dense(self, over_time: ToModes, sampling: Sampling, to_modes: ToModes, progress: Progress) -> None:
        method, fresh = self.method, not self.dense
        self.dense = self.dense or [method.empty(method.steps, len(self.shifts)) for _ in range(method.stages)]

        def add_block(steps: slice) -> None:
            modes = to_modes(sampling.take(over_time, steps))
            for stage, values in zip(self.dense, modes.reshape(method.stages, -1, len(self.shifts)), strict=True):
                stage[steps] = values if fresh else stage[steps] + values

        for_each(add_block, blocks(method.steps, CACHED_VALUES // (method.stages * len(self.shifts))), progress)

    def equations(self) -> tuple[Equations, Array | slice]:
        """The equations of the modes that are forced at all, and which those are. They take over the dense arrays."""
        shapes, dense, self.dense = np.array(self.shapes), self.dense, []
        forced = shapes.any(axis=0)
        active = slice(None) if dense or forced.all() else np.flatnonzero(forced)
        return Equations(self.shifts[active], np.array(self.signals), shapes[:, active], dense), active
