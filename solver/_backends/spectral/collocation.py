"""The nodes of the fast transforms, as the region on which nonlinear terms and data are read."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from solver._common.arrays import Array, even_nodes
from solver._common.threads import thread_count
from solver._model.data import Data
from solver._space.integration import GaussRule
from solver._space.line import GAUSS
from solver._space.waves import AXES, Basis, along_axis

_FEWEST_FOR_THREADS = 2**14  # nodes; on fewer, waking a thread takes as long as its share of a transform


class Collocation:
    """Each unknown has one of the `bases`, and all have the same nodes. Arrays are (..., unknown, x, y)."""

    def __init__(self, bases: Sequence[Basis]) -> None:
        self.bases, self.shape, self._waves = bases, bases[0].shape, bases[0].waves
        self.points = {v: along_axis(each.nodes, v) for v, each in self._waves.items()}
        self.weights = np.broadcast_to(math.prod(each.width for each in self._waves.values()), self.shape)
        self.threads = thread_count() if self.weights.size >= _FEWEST_FOR_THREADS else 1
        runs = ((basis, list(same)) for basis, same in groupby(range(len(bases)), bases.__getitem__))
        self._runs = [(basis, slice(same[0], same[-1] + 1)) for basis, same in runs]

    @cached_property
    def rule(self) -> GaussRule:
        return GaussRule({v: even_nodes(each.span, each.count) for v, each in self._waves.items()})

    def sampled(self, data: Data, t: Any = 0.0) -> Array:
        times = np.reshape(t, (-1, 1, 1)) if np.ndim(t) else t
        return np.broadcast_to(data.at({**self.points, "t": times}), (*np.shape(t), *self.shape))

    def integrated(self, data: Data, t: Any = 0.0) -> Array:
        """A rough factor as its mean on each cell. Its series would overshoot, and could change its sign."""
        if not self.rule.rough_axes(data):
            return self.sampled(data, t)
        amounts = self.rule.amounts(data, t).reshape(*np.shape(t), self.shape[0], len(GAUSS), self.shape[1], -1)
        return amounts.sum(axis=(-3, -1)) / self.weights

    def projected(self, data: Data, t: Any, unknown: int) -> Array:
        """On the nodes, the series of data. A jump, a narrow peak or a value on a zero side has its true weight."""
        coefficients = self.rule.amounts(data, t).reshape(*np.shape(t), len(GAUSS) * self.shape[0], -1)
        for variable, waves in self.bases[unknown].waves.items():
            coefficients = waves.of_amounts(coefficients, AXES[variable], GAUSS)
        return self.bases[unknown].transformed(coefficients, back=True)

    def _by_basis(self, values: Array, change: Callable[[Basis, Array], Array]) -> Array:
        parts = [change(basis, values[..., unknowns, :, :]) for basis, unknowns in self._runs]
        return np.concatenate(parts, axis=-3) if len(parts) > 1 else parts[0]

    def transformed(self, values: Array, *, back: bool = False) -> Array:
        return self._by_basis(values, lambda basis, own: basis.transformed(own, back=back, threads=self.threads))

    def values(self, u: Array, along: str | None = None) -> Array:
        values = u.reshape(*u.shape[:-1], *self.shape)
        if along is None:
            return values
        return self._by_basis(values, lambda basis, own: basis.waves[along].slopes(own, AXES[along]))

    def load(self, values: Array, test: str | None = None) -> Array:
        if test is not None:
            values = self._by_basis(values, lambda basis, own: basis.waves[test].against_slopes(own, AXES[test]))
        return values.reshape(*values.shape[:-2], -1)
