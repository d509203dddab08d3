"""A span cut into pieces on each of which a formula is smooth, and Gauss's rule on those pieces."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array, gauss_points
from solver._formula.calculus import derivative
from solver._formula.tree import Node, apply, evaluate, multiply, number
from solver._roughness.features import Feature, features, is_unresolved, typical_point
from solver._roughness.intervals import enclose, has_jumps
from solver._roughness.zeros import MOST_PIECES, Pieces, Rows, Spans, factors, zero_boxes, zeros

GAUSS_NODES = 10  # on each piece; the bounds in features.py are set for so many
_GRADING = 4.0  # the ratio by which pieces shrink towards a singular point
# How often they shrink, if the formula is bounded and if it is not: to 4e-6 and to 1e-11 of the span. The innermost
# piece is integrated as a pure power, and must stay well above a sliver.
_BOUNDED_LEVELS, _UNBOUNDED_LEVELS = 9, 18
_INNERMOST = 1.5  # times the least graded distance: safely between the widths of the last two pieces, 1 and 3
_POWER_LAW_MISFIT = 0.02  # values there that stray further from a power are left to Gauss's rule

_LINEAR = ("number", "name", "add", "mul")
_PARTS, _MOST_LEVELS = 4, 60  # an unresolved piece is split so, and so often: to 1e-36 of the span, for a peak at 0
_PIECES_PER_ROW = 512  # beyond MOST_PIECES, so that each of very many rows may still resolve a few peaks
_MOST_MIXED_PIECES = 256  # for a feature that moves with a free variable, and so may never be resolved


class Partition(NamedTuple):
    """`switches` are the places of jumps, kinks and singular points, in any row. The slight `corners` of a table
    are not among them, although they too end pieces.

    It is not `complete` if the formula has more features, or narrower ones, than can be followed.
    """

    pieces: Pieces
    switches: Array
    complete: bool
    corners: Array


def partition(node: Node, variable: str, spans: Spans, rows: Rows | None = None, narrow: float = 0.0) -> Partition:
    """The pieces of a variable's span, for each row of values of the other variables.

    A variable that `rows` leaves out is free over its span. Features that move with such a variable have no fixed
    place. They are followed only where they are confined to less than `narrow`, and so could be missed altogether.
    """
    if rows:
        return _partition(node, variable, spans, rows, narrow)
    return _single_row(node, variable, tuple(spans.items()), narrow)


@lru_cache(maxsize=64)
def _single_row(
    node: Node, variable: str, spans: tuple[tuple[str, tuple[float, float]], ...], narrow: float
) -> Partition:
    return _partition(node, variable, dict(spans), {}, narrow)


def _partition(node: Node, variable: str, spans: Spans, given: Rows, narrow: float) -> Partition:
    rows = {v: low for v, (low, high) in spans.items() if low == high} | dict(given)
    found = features(node, variable, spans)
    fixed = [each for each in found if each.argument.names <= {variable, *rows}]
    span = spans[variable]
    pieces = Pieces.whole(span, max(map(np.size, rows.values()), default=1))
    has_root = any(each.kind == "root" for each in fixed)
    distances = _graded_distances(node, variable, spans) if has_root else np.zeros(1)
    complete, switches, singular = True, [np.empty(0)], []
    for kind, argument in (each for each in fixed if each.kind in ("switch", "root")):
        for factor in (each for each in factors(argument) if variable in each.names):
            searched = pieces.inside() if has_jumps(factor) else pieces
            row, place, all_found = zeros(factor, variable, searched, rows)
            pieces, complete = pieces.cut(row, place), complete and all_found
            switches.append(place)
            if kind == "root":
                singular.append((row, place))
    for row, place in singular:
        graded = np.clip(place[:, None] + np.concatenate([distances, -distances]), *span)
        pieces = pieces.cut(np.repeat(row, graded.shape[1]), graded.ravel())
    smooth = [each for each in fixed if each.kind not in ("switch", "corners")]
    row_count = pieces.row[-1] + 1
    most = MOST_PIECES + _PIECES_PER_ROW * row_count
    pieces, all_resolved = _refined(pieces, smooth, variable, spans, rows, _INNERMOST * distances[-1], most)
    for feature in (each for each in found if each not in fixed and each.kind != "corners"):
        edges = _confining_edges(feature, variable, spans, narrow)
        pieces = pieces.cut(np.repeat(np.arange(row_count), len(edges)), np.tile(edges, row_count))
    corners = [np.empty(0)]
    for counter in (each.argument for each in fixed if each.kind == "corners"):
        row, place, all_found = _whole_numbers(counter, variable, span, pieces, rows)
        pieces, complete = pieces.cut(row, place), complete and all_found
        corners.append(place)
    return Partition(pieces, np.concatenate(switches), complete and all_resolved, np.unique(np.concatenate(corners)))


def _whole_numbers(
    counter: Node, variable: str, span: tuple[float, float], pieces: Pieces, rows: Rows
) -> tuple[Array, Array, bool]:
    """As `zeros`, for the corners of a table. They need no search if its argument is a line, as t - 2 is."""
    (argument,), row_count = counter.args, pieces.row[-1] + 1
    rate = derivative(argument, variable) if all(part.op in _LINEAR for part in argument.walk()) else argument
    if argument.names != {variable} or rate.names:
        return zeros(apply("sin", multiply(number(np.pi), counter)), variable, pieces, rows)
    places = (np.array(counter.value.points[1:-1]) - evaluate(argument, {variable: 0.0})) / rate.value
    places = places[(span[0] < places) & (places < span[1])]
    return np.repeat(np.arange(row_count), len(places)), np.tile(places, row_count), True


def _graded_distances(node: Node, variable: str, spans: Spans) -> Array:
    is_bounded = np.isfinite(enclose(node, spans)).all()
    low, high = spans[variable]
    levels = _BOUNDED_LEVELS if is_bounded else _UNBOUNDED_LEVELS
    return max(high - low, abs(low), abs(high)) * _GRADING ** -np.arange(1.0, levels + 1)


def _refined(
    pieces: Pieces, smooth: Sequence[Feature], variable: str, spans: Spans, rows: Rows, innermost: float, most: int
) -> tuple[Pieces, bool]:
    """Pieces split until every feature is resolved, and whether it is. A root needs none narrower than `innermost`."""
    waiting, cuts, count, complete = pieces, [], len(pieces.row), True
    for level in range(_MOST_LEVELS if smooth else 0):
        box = {**spans, **waiting.inside().box(variable, rows)}
        unresolved = np.zeros(len(waiting.row), dtype=bool)
        for feature in smooth:
            narrowest = innermost if feature.kind == "root" else 0.0
            unresolved |= is_unresolved(feature, variable, box) & (waiting.width > narrowest)
        waiting = waiting.only(unresolved)
        count += (_PARTS - 1) * len(waiting.row)
        complete = not len(waiting.row)
        if complete or count > most or level == _MOST_LEVELS - 1:
            break
        waiting = waiting.split(_PARTS)
        if waiting.is_sliver.any():
            break
        cuts.append((waiting.row, waiting.low))
    if cuts:
        pieces = pieces.cut(*map(np.concatenate, zip(*cuts, strict=True)))
    return pieces, complete


def _confining_edges(feature: Feature, variable: str, spans: Spans, narrow: float) -> Array:
    """The ends of the narrow intervals that hold a feature, whatever the other variables are."""
    if feature.kind in ("switch", "root"):
        parts = [each for each in factors(feature.argument) if variable in each.names]
        ends = np.hstack([np.empty((2, 0)), *(zero_boxes(each, spans)[variable] for each in parts)])
    else:
        whole = Pieces.whole(spans[variable])
        pieces, _ = _refined(whole, [feature], variable, spans, rows={}, innermost=0.0, most=_MOST_MIXED_PIECES)
        ends = np.array([pieces.low, pieces.high])
    return np.unique(ends[:, ends[1] - ends[0] < narrow])


def gauss_rule(
    node: Node, variable: str, spans: Spans, pieces: Pieces, rows: Rows | None = None
) -> tuple[Array, Array]:
    """Points and weights (piece, node) that integrate the formula times any smooth function."""
    points, weights = gauss_points(GAUSS_NODES, pieces.low[:, None], pieces.high[:, None])
    if any(feature.kind == "root" for feature in features(node, variable, spans)):
        innermost = np.flatnonzero(pieces.width <= _INNERMOST * _graded_distances(node, variable, spans)[-1])
        others = typical_point(spans) | pieces.only(innermost).others(rows or {})
        columns = {v: np.reshape(each, (-1, 1)) for v, each in others.items()}
        values = evaluate(node, columns | {variable: points[innermost]})
        weights[innermost] *= _power_law_corrections(values)[:, None]
    return points, weights


def _power_law_corrections(values: Array) -> Array:
    """The true integral over Gauss's, for values (piece, node) that grow as a power towards one end; 1 for others."""
    nodes, weights = gauss_points(GAUSS_NODES)
    near = GAUSS_NODES // 3  # not the nearest node, whose distance from the singular point has the fewest digits
    with np.errstate(all="ignore"):
        is_largest_first = np.abs(values[:, :1]) > np.abs(values[:, -1:])
        values = np.where(is_largest_first, values, values[:, ::-1])
        power = np.log(values[:, near] / values[:, -1]) / np.log(nodes[near] / nodes[-1])
        model = (nodes / nodes[-1]) ** power[:, None]
        misfit = np.abs(values / values[:, -1:] / model - 1)
        fits = (misfit < _POWER_LAW_MISFIT).all(axis=1) & (power > -1)
        by_gauss = nodes ** power[:, None] @ weights
        return np.where(fits, 1 / ((1 + power) * by_gauss), 1.0)


def on_grid(pieces: Pieces, edges: Array) -> tuple[Pieces, Array]:
    """The pieces cut at the edges of a grid too, and the interval of the grid that holds each."""
    first = np.maximum(np.searchsorted(edges, pieces.low, "right") - 1, 0)
    counts = np.minimum(np.searchsorted(edges, pieces.high), len(edges) - 1) - first
    parent = np.repeat(np.arange(len(counts)), counts)
    earlier_parts = np.cumsum(counts) - counts
    intervals = first[parent] + np.arange(len(parent)) - earlier_parts[parent]
    row, low, high = pieces.only(parent)
    parts = Pieces(row, np.maximum(low, edges[intervals]), np.minimum(high, edges[intervals + 1]))
    return parts.only(~parts.is_sliver), intervals[~parts.is_sliver]
