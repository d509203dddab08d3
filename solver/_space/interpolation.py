"""Values and slopes between rising places, from a polynomial through the nearest ones of the same layer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array

POINTS = 6  # a quintic: its slope is of order 5, so it adds nothing to an error of order 4
_BEYOND_POINTS = 4  # past the last place of a layer, where a higher degree would magnify the values' errors
_FEWEST_POINTS = 3  # in a layer; with fewer, its breaks are ignored
_ON_BREAK = 1e-12  # of the span


class Stencil(NamedTuple):
    """Indices and weights, both (place, point)."""

    indices: Array
    weights: Array


def stencil(nodes: Array, at: Array, breaks: Array, *, slope: bool = False, points: int = POINTS) -> Stencil:
    """No stencil reaches across one of the rising `breaks`. A place on a break belongs to the layer above it."""
    slack = _ON_BREAK * (nodes[-1] - nodes[0])
    breaks = breaks[(nodes[0] + slack < breaks) & (breaks < nodes[-1] - slack)]
    edges, layer = np.hstack([-np.inf, breaks, np.inf]), np.searchsorted(breaks, at, "right")
    start, stop = np.searchsorted(nodes, [edges[layer] - slack, edges[layer + 1] + slack])
    is_thin = stop - start < _FEWEST_POINTS
    start, stop = np.where(is_thin, 0, start), np.where(is_thin, len(nodes), stop)
    is_beyond = (at < nodes[start] - slack) | (at > nodes[stop - 1] + slack)
    counts = np.minimum(stop - start, np.where(is_beyond, min(points, _BEYOND_POINTS), points))
    first = np.clip(np.searchsorted(nodes, at) - points // 2, start, stop - counts)
    is_used = np.arange(points) < counts[:, None]
    indices = first[:, None] + np.arange(points) * is_used
    return Stencil(indices, _lagrange(nodes[indices], is_used, at, slope))


def _lagrange(near: Array, is_used: Array, at: Array, slope: bool) -> Array:
    values, slopes = is_used.astype(float), np.zeros(near.shape)
    for other in range(near.shape[1]):
        gaps = near - near[:, [other]]
        acts = is_used[:, [other]] & (gaps != 0)
        gaps = np.where(acts, gaps, 1.0)
        factors = np.where(acts, (at - near[:, other])[:, None] / gaps, 1.0)
        values, slopes = values * factors, slopes * factors + values * acts / gaps
    return slopes if slope else values


def on_product(values: Array, stencils: Sequence[Stencil]) -> Array:
    """From values (row, node...), those on the product of each axis's places."""
    for indices, weights in stencils:  # each turn leaves its axis last
        values = np.einsum("rpf...,pf->r...p", values[:, indices], weights)
    return values


def at_points(values: Array, rows: Array, stencils: Sequence[Stencil]) -> Array:
    """From values (row, node...), those at scattered points. The rows broadcast against the points."""
    total = np.zeros(np.broadcast_shapes(rows.shape, *(each.indices.shape[:1] for each in stencils)))
    for choice in np.ndindex(*(each.indices.shape[1] for each in stencils)):
        nodes = [each.indices[:, i] for each, i in zip(stencils, choice, strict=True)]
        weight = np.prod([each.weights[:, i] for each, i in zip(stencils, choice, strict=True)], axis=0)
        total += weight * values[rows, *nodes]
    return total
