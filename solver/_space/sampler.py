"""Data at the points of the compact scheme: sampled where they are smooth, and integrated where they are rough.

The scheme needs A f, and for smooth f the average A is a convolution with the kernel K = hat + (1, -2, 1) q, where
q = (1 - |s|)^3 / 6 - (1 - |s|) / 12 and s counts cells. K is the cubic smoothing kernel of Kreiss, Thomee and
Widlund (1970): it keeps order 4 for data with jumps, and it keeps their mass. Rough data become the values whose
average is K * f.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array, largest
from solver._formula.tree import add, evaluate
from solver._model.data import Data
from solver._space.compact import PROBES, Axis, Space, Wall
from solver._space.integration import FromMoments, Integrator

# A cell's share in its left and its right node, as coefficients of 1, s, s^2 and s^3.
_HAT = np.array([[1, -1, 0, 0], [0, 1, 0, 0]])
_Q = np.array([[1, -5, 6, -2], [0, -1, 0, 2]]) / 12
_END_VALUES = np.array([[16, -120, 240, -140], [-4, 60, -180, 140]])  # of the cubic with the cell's moments


class Profile(NamedTuple):
    """Data that do not vary in time: `values` at the points. For rough data the others are given at the nodes.

    A source has a response on a scale below the cells, of `local` over the diffusivity. `missed` is what the values
    lack of the data at the nodes.
    """

    values: Array
    local: Array | None = None
    missed: Array | None = None


class Sampler(Integrator):
    """For data that fill the domain, or those of one wall. Unless it `integrates`, it only samples."""

    def __init__(self, space: Space, wall: Wall | None = None, *, integrates: bool) -> None:
        self.axes = {v: axis for v, axis in zip("xy", space.axes, strict=False) if not wall or wall.axis is not axis}
        edges = {v: axis.nodes for v, axis in self.axes.items() if integrates}
        super().__init__(space.points(wall), edges, reuses_rule=True)
        self._fills_domain = wall is None
        self._to_values: dict[str, FromMoments] = {v: partial(_values, axis) for v, axis in self.axes.items()}

    def over_time(self, data: Data, times: Array) -> Array:
        return self.values(data, times, self._to_values)

    def profile(self, data: Data) -> Profile:
        smooth, rough = self.terms(data)
        if not rough or not self._fills_domain:
            return Profile(self.values(data, 0.0, self._to_values))
        values, local = np.zeros((2, *self.shape))
        averages: dict[str, FromMoments] = {v: partial(_average, axis) for v, axis in self.axes.items()}
        for factors in (self.factors(each, 0.0) for each in rough):
            values += self.mapped(factors, self._to_values)
            for v in (v for factor in factors for v in factor.integrated):
                local += self.mapped(factors, averages | {v: partial(_local, self.axes[v])})
        missed = evaluate(add(*(each.node for each in rough)), {**self.points, "t": 0.0}) - values
        missed = np.clip(np.nan_to_num(missed), -largest(values), largest(values))
        nodes = tuple(slice(axis.cells + 1) for axis in self.axes.values())
        return Profile(self.sampled(smooth) + values, local[nodes], missed[nodes])


def _values(axis: Axis, moments: Array) -> Array:
    """The values whose average is K * f."""
    hat, q = _at_nodes(axis, moments @ _HAT.T), _q(axis, moments)
    values = np.zeros_like(hat)
    for end in np.flatnonzero(axis.has_value):
        values[..., -end] = moments[..., -end, :] @ _END_VALUES[end]
    before, after = (-2, 1) if axis.periodic else (1, -2)
    averages = hat + np.diff(np.concatenate([q[..., [before]], q, q[..., [after]]], axis=-1), 2)
    averages[..., 1] -= values[..., 0] / 12
    averages[..., -2] -= values[..., -1] / 12
    values[..., axis.unknown] = axis.without_average(averages[..., axis.unknown])
    if axis.periodic:
        values[..., -1] = values[..., 0]
    return _at_points(axis, values)


def _average(axis: Axis, moments: Array) -> Array:
    return _at_points(axis, _at_nodes(axis, moments @ _HAT.T))


def _local(axis: Axis, moments: Array) -> Array:
    return _at_points(axis, axis.width**2 * _q(axis, moments))


def _q(axis: Axis, moments: Array) -> Array:
    q = _at_nodes(axis, moments @ _Q.T)
    q[..., -np.flatnonzero(axis.has_value)] = 0.0
    return q


def _at_points(axis: Axis, at_nodes: Array) -> Array:
    """The probes repeat their end's value, so that there is no slope there."""
    probes = [-end for end in (0, 1) if not axis.has_value[end] for _ in PROBES]
    return at_nodes[..., [*range(axis.cells + 1), *probes]]


def _at_nodes(axis: Axis, shares: Array) -> Array:
    """The sum at each node of its cells' shares (..., cell, 2). An end sees the other end, or its own mirror image."""
    left, right = shares[..., 0], shares[..., 1]
    before, after = (right[..., -1:], left[..., :1]) if axis.periodic else (left[..., :1], right[..., -1:])
    return np.concatenate([left, after], axis=-1) + np.concatenate([before, right], axis=-1)
