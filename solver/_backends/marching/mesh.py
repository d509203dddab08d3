"""The elements along an axis: between the even nodes, with more edges that follow the coefficients and the data.

Towards a thin feature the elements shrink geometrically. Each is at most a share of the feature's length plus its
distance from it, and that share falls as 1 / cells. So more cells refine the graded part as they do the rest: the order
stays 4, and a run on more cells shows the error.
"""

import numpy as np

from solver._backends.marching.thin import Thin, thin_features
from solver._common.arrays import Array, even_nodes, nearest
from solver._model.model import Model
from solver._roughness.partition import Partition, partition
from solver._space.line import Line

# In cells. A thinner element would cost the matrices more digits than it gains.
_SAME_LAYER = 1e-9  # edges of a coefficient's pieces that are closer are one
_SAME_PLACE = 1e-4  # a node, or a switch in the data, that is closer to an edge is on it
_THINNEST_LAYER = 1e-3  # between two jumps, that is refined; u is straight across a thinner one
_THINNEST_PIECE = 1e-6  # of a smooth coefficient, that is refined
_CELLS_PER_LAYER = 1 / 8  # at least this share of the cells, so that more cells refine a thin layer too
_MOST_ADDED = 4  # edges for each cell, from the layers and again from the data
# Of the span. A shorter length is graded towards, and gets as many elements as this share of the span has cells: 4 on
# the default grid.
_THIN = 1 / 16
_MOST_GRADED = {1: 4, 2: 1}  # elements added for each cell, by dimension; in the plane the axes multiply


def fitted_line(model: Model, variable: str, cells: int) -> Line:
    of_coefficients, of_data = (
        [partition(each.node, variable, each.reach) for each in fields if each.is_rough(variable, cells)]
        for fields in (model.coefficients, model.known_data)
    )
    span = model.spans[variable]
    edges, switches = even_nodes(span, cells), np.hstack([[], *(each.switches for each in of_coefficients + of_data)])
    if of_coefficients or of_data:
        edges = _fitted(edges, of_coefficients, switches)
    on_edges, periodic = nearest(edges, switches), model.is_periodic(variable)
    places, lengths = thin_features(model, variable, np.unique(on_edges))
    length = span[1] - span[0]
    if (is_thin := lengths < _THIN * length).any():
        places, lengths = places[is_thin], lengths[is_thin]
        if periodic:
            places, lengths = np.concatenate([places - length, places, places + length]), np.tile(lengths, 3)
        edges = _graded(edges, _Stretch(Thin(places, lengths)), _THIN * cells, _MOST_GRADED[model.dimension] * cells)
    return Line(edges, periodic, on_edges.tolist())


def _fitted(nodes: Array, of_coefficients: list[Partition], switches: Array) -> Array:
    """The even nodes, with edges on the pieces of the coefficients and on the switches."""
    span, cells = (nodes[0], nodes[-1]), len(nodes) - 1
    cell = (span[1] - span[0]) / cells
    edges = _apart(np.concatenate([span, *(each.pieces.low for each in of_coefficients)]), _SAME_LAYER * cell, span)
    if len(edges) > 2:
        widths = np.diff(edges)
        parts = int(np.ceil(cells * min(_CELLS_PER_LAYER, _MOST_ADDED / len(widths))))
        is_switch = np.isin(edges, nearest(edges, switches))
        thinnest = np.where(is_switch[:-1] & is_switch[1:], _THINNEST_LAYER, _THINNEST_PIECE) * cell
        thin = (thinnest < widths) & (widths < parts * cell)
        edges = np.union1d(edges, edges[:-1][thin, None] + widths[thin, None] * np.arange(1, parts) / parts)
    apart = _apart(switches, _SAME_PLACE * cell, span)
    if len(apart[1:-1]) <= _MOST_ADDED * cells:
        edges = _joined(edges, apart, _SAME_PLACE * cell)
    return _joined(edges, nodes, _SAME_PLACE * cell)


def _apart(places: Array, gap: float, span: tuple[float, float]) -> Array:
    """Both ends, and between them the middle one of each cluster of places."""
    places = np.unique(places[(span[0] + gap < places) & (places < span[1] - gap)])
    firsts = np.flatnonzero(np.diff(places, prepend=-np.inf) > gap)
    middles = (firsts + np.append(firsts, len(places))[1:]) // 2
    return np.concatenate([span[:1], places[middles], span[1:]])


def _joined(edges: Array, more: Array, gap: float) -> Array:
    return np.union1d(edges, more[np.abs(more - nearest(edges, more)) > gap])


class _Stretch:
    """The coordinate whose derivative is 1 / (the least, over the features, of length + distance)."""

    def __init__(self, features: Thin) -> None:
        order = np.argsort(features.places)
        places, lengths = features.places[order], features.lengths[order]
        from_below = np.minimum.accumulate(lengths - places) + places
        from_above = np.minimum.accumulate((lengths + places)[::-1])[::-1] - places
        self._places, self._lengths = places, np.minimum(from_below, from_above)
        # Between two features the length rises to a peak, where the next one takes over.
        below, above = self._lengths[:-1], self._lengths[1:]
        peaks = (below + above + np.diff(places)) / 2
        rises, falls = np.log(peaks / below), np.log(peaks / above)
        self._stretched = np.append(0, np.cumsum(rises + falls))
        self._peak_places, self._peaks_stretched = places[:-1] + peaks - below, self._stretched[:-1] + rises

    def of(self, places: Array) -> Array:
        feature = np.searchsorted(self._peak_places, places)
        offsets = (places - self._places[feature]) / self._lengths[feature]
        return self._stretched[feature] + np.sign(offsets) * np.log1p(np.abs(offsets))

    def inverse(self, stretched: Array) -> Array:
        feature = np.searchsorted(self._peaks_stretched, stretched)
        offsets = stretched - self._stretched[feature]
        return self._places[feature] + np.sign(offsets) * np.expm1(np.abs(offsets)) * self._lengths[feature]


def _graded(edges: Array, stretch: _Stretch, per_length: float, most_added: int) -> Array:
    """Each element is split evenly in the stretched coordinate, into about `per_length` parts for each unit of it."""
    stretched = stretch.of(edges)
    widths = np.diff(stretched)
    per_length = min(per_length, most_added / widths.sum())
    added = np.maximum(np.rint(per_length * widths).astype(int) - 1, 0)
    element = np.repeat(np.arange(len(widths)), added)
    rank = 1 + np.arange(len(element)) - (np.cumsum(added) - added)[element]
    return np.union1d(edges, stretch.inverse(stretched[element] + widths[element] * rank / (added[element] + 1)))
