"""The elements along an axis: between the even nodes, with more edges that follow the coefficients and the data."""

import numpy as np

from solver._common.arrays import Array, even_nodes, nearest
from solver._model.model import Model
from solver._roughness.partition import partition
from solver._space.line import Line

# In cells. A thinner element would cost the matrices more digits than it gains.
_SAME_LAYER = 1e-9  # edges of a coefficient's pieces that are closer are one
_SAME_PLACE = 1e-4  # a node, or a switch in the data, that is closer to an edge is on it
_THINNEST_REFINED = 1e-3  # u is straight across a thinner layer
_CELLS_PER_LAYER = 1 / 8  # at least this share of the cells, so that more cells refine a thin layer too
_MOST_ADDED = 4  # edges for each cell, from the layers and again from the data


def fitted_line(model: Model, variable: str, cells: int) -> Line:
    span, periodic = model.spans[variable], model.is_periodic(variable)
    nodes, cell = even_nodes(span, cells), (span[1] - span[0]) / cells
    of_coefficients, of_data = (
        [partition(each.node, variable, each.reach) for each in fields if each.is_rough(variable, cells)]
        for fields in (model.coefficients, model.known_data)
    )
    if not of_coefficients and not of_data:
        return Line(nodes, periodic)
    edges = _apart(np.concatenate([span, *(each.pieces.low for each in of_coefficients)]), _SAME_LAYER * cell, span)
    if len(edges) > 2:
        widths = np.diff(edges)
        parts = int(np.ceil(cells * min(_CELLS_PER_LAYER, _MOST_ADDED / len(widths))))
        thin = (_THINNEST_REFINED * cell < widths) & (widths < parts * cell)
        edges = np.union1d(edges, edges[:-1][thin, None] + widths[thin, None] * np.arange(1, parts) / parts)
    switches = np.concatenate([each.switches for each in (*of_coefficients, *of_data)])
    apart = _apart(switches, _SAME_PLACE * cell, span)
    if len(apart[1:-1]) <= _MOST_ADDED * cells:
        edges = _joined(edges, apart, _SAME_PLACE * cell)
    edges = _joined(edges, nodes, _SAME_PLACE * cell)
    return Line(edges, periodic, nearest(edges, switches).tolist())


def _apart(places: Array, gap: float, span: tuple[float, float]) -> Array:
    """Both ends, and between them the middle one of each cluster of places."""
    places = np.unique(places[(span[0] + gap < places) & (places < span[1] - gap)])
    firsts = np.flatnonzero(np.diff(places, prepend=-np.inf) > gap)
    middles = (firsts + np.append(firsts, len(places))[1:]) // 2
    return np.concatenate([span[:1], places[middles], span[1:]])


def _joined(edges: Array, more: Array, gap: float) -> Array:
    return np.union1d(edges, more[np.abs(more - nearest(edges, more)) > gap])
