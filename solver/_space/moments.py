"""Integrals of data times 1, s, s^2 and s^3 over each cell, with s from 0 to 1 across it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from solver._common.arrays import Array, gauss_points
from solver._common.threads import blocks
from solver._model.data import Data
from solver._roughness.deltas import DELTA_WIDTH
from solver._roughness.intervals import enclose
from solver._roughness.partition import GAUSS_NODES, gauss_rule, on_grid, partition
from solver._roughness.zeros import Pieces

POWERS = np.arange(4)
_POINTS_AT_ONCE = 2**19  # 4 MB for each temporary array
_EXTRA_PIECES = 8  # about so many beyond the cells, in a row of rough data
_TOLERANCE = 1e-7  # of the total, for a polynomial's last terms; Gauss's rule is far better than those suggest
_MOST_LEVELS, _MOST_PIECES = 12, 256  # of quartering, and pieces quartered at each level
_SPIKE = 1.01 * DELTA_WIDTH  # a piece so narrow, for its distance from 0, is half of a delta's triangle
_TOUCHING = 1e-3  # of a spike's width
# Lobatto's nodes, a hair inside the ends. They show a kink close to an end, which Gauss's would miss.
_PROBES = (1 + (1 - 1e-9) * np.concatenate([[-1], legendre.Legendre.basis(7).deriv().roots(), [1]])) / 2
_LAST_COEFFICIENTS = np.linalg.inv(legendre.legvander(2 * _PROBES - 1, 7))[-2:]


def cell_moments(data: Data, variable: str, edges: Array, rows: Mapping[str, Any]) -> Array:
    """Moments (row..., cell, power) along one variable. The rows are the other variables' values, broadcast."""
    rows = {v: values for v, values in rows.items() if v in data.node.names}
    shape = np.broadcast_shapes(*map(np.shape, rows.values()))
    flat = {v: np.broadcast_to(values, shape).ravel() for v, values in rows.items()}
    cells = len(edges) - 1
    moments = np.empty((int(np.prod(shape)), cells, len(POWERS)))
    for block in blocks(len(moments), _POINTS_AT_ONCE // (GAUSS_NODES * (cells + _EXTRA_PIECES))):
        chosen = {v: values[block] for v, values in flat.items()}
        pieces = partition(data.node, variable, data.reach, chosen).pieces
        low, high = enclose(data.node, {**data.reach, **pieces.inside().box(variable, chosen)})
        pieces, cell = on_grid(pieces.only(np.broadcast_to((low != 0) | (high != 0), pieces.row.shape)), edges)
        points, weights = gauss_rule(data.node, variable, data.reach, pieces, chosen)
        others = {v: values[:, None] for v, values in pieces.others(chosen).items()}
        widths = np.diff(edges)[cell, None]
        masses = weights * data.at({**others, variable: points}) / widths
        across = (points - edges[cell, None]) / widths
        # A delta on an edge acts on that edge. Its triangle would otherwise straddle a kink in u.
        is_spike = pieces.width <= _SPIKE * np.abs(pieces.low)
        for end in (0, 1) if is_spike.any() else ():
            gaps = np.abs((pieces.low, pieces.high)[end] - edges[cell + end])
            across[is_spike & (gaps <= _TOUCHING * pieces.width) & (pieces.width < 0.5 * widths[:, 0])] = end
        for power in POWERS:
            sums = np.bincount(pieces.row * cells + cell, masses.sum(axis=1), (block.stop - block.start) * cells)
            moments[block, :, power] = sums.reshape(-1, cells)
            masses *= across
    return moments.reshape(*shape, cells, len(POWERS))


def outer_rule(data: Data, y_edges: Array, at: Mapping[str, float], *, quick: bool) -> tuple[Array, Array]:
    """Points and weights in y, for the data's integrals along x.

    Those have kinks where an edge in the data turns back, which are found from their values. `quick` leaves that out.
    """
    width = np.diff(y_edges).max()
    reach = {**data.reach, **{v: (value, value) for v, value in at.items()}}
    pieces = on_grid(partition(data.node, "y", reach, narrow=width).pieces, y_edges)[0]
    if quick:
        points, weights = gauss_points(GAUSS_NODES, pieces.low[:, None], pieces.high[:, None])
    else:
        x_edges = np.linspace(*reach["x"], 3)
        pieces = _settled(pieces, lambda y: cell_moments(data, "x", x_edges, {**at, "y": y})[..., 0].sum(axis=-1))
        points, weights = gauss_rule(data.node, "y", reach, pieces)
    return points.ravel(), weights.ravel()


def _settled(pieces: Pieces, function: Callable[[Array], Array]) -> Pieces:
    """The pieces, quartered until the function is close to a polynomial on each."""
    waiting, total = pieces, 0.0
    for _ in range(_MOST_LEVELS):
        values = function(waiting.low[:, None] + waiting.width[:, None] * _PROBES)
        total = max(total, float(np.abs(values).mean(axis=1) @ waiting.width))
        roughness = np.abs(values @ _LAST_COEFFICIENTS.T).sum(axis=1) * waiting.width
        worst = np.argsort(-roughness)[:_MOST_PIECES]
        waiting = waiting.only(worst[roughness[worst] > _TOLERANCE * total]).split(4)
        if not len(waiting.row):
            break
        pieces = pieces.cut(waiting.row, waiting.low)
    return pieces


def gathered(values: Array, points: Array, weights: Array, edges: Array) -> Array:
    """Cell moments (..., cell, power) from values (..., point) at rising points, with every cell among them."""
    cell = np.clip(np.searchsorted(edges, points) - 1, 0, len(edges) - 2)
    widths = np.diff(edges)[cell]
    across, weights = (points - edges[cell]) / widths, weights / widths
    starts = np.searchsorted(cell, np.arange(len(edges) - 1))
    return np.stack([np.add.reduceat(values * (weights * across**k), starts, axis=-1) for k in POWERS], axis=-1)
