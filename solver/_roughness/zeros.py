"""Where a formula vanishes: along one variable to round-off, and in several as a set of small boxes."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solver._common.arrays import Array
from solver._formula.tree import Node, evaluate
from solver._roughness.intervals import Box, enclose, enclose_along, enclose_derivative, has_jumps, magnitude

Spans = Mapping[str, tuple[float, float]]
Rows = Mapping[str, Any]

SLIVER = 2.0**-44  # places closer than this fraction of their size, 256 roundings, are one place
MOST_PIECES = 2**16  # bounds the work on a formula with endless features, such as sin(1/x)
_TINY = 1e-300  # moves a point off 0, where a relative margin would not

_PARTS, _LEVELS = 16, 16  # a search splits so, and so often: down to 2^-64 of the span, which is below round-off
_PIECES_PER_ROW = 64  # beyond MOST_PIECES, so that each of very many rows may still hold a few zeros
_ROOT_TOLERANCE = 1e-30  # of the bracket. It acts only on a zero at 0, which has no relative accuracy.
_ROOT_ITERATIONS = 100  # bisection alone would reach that tolerance in so many

_MOST_BOXES = 256  # so few that a level costs little more than NumPy's overhead
_BOX_PARTS, _BOX_LEVELS = 4, 60  # 22 levels bring one side down to a sliver, so this is ample for a plane
_HALF_AND_ROUND_OFF = 0.51  # from its centre to a corner, a box sees half of the change across it
_PROBES = 5  # per axis, to find a change of sign before any search


class Pieces(NamedTuple):
    """Intervals of one variable. Each belongs to a `row`, which fixes the other variables."""

    row: Array
    low: Array
    high: Array

    @classmethod
    def whole(cls, span: tuple[float, float], rows: int = 1) -> "Pieces":
        return cls(np.arange(rows), np.full(rows, float(span[0])), np.full(rows, float(span[1])))

    @property
    def width(self) -> Array:
        return self.high - self.low

    @property
    def is_sliver(self) -> Array:
        return self.width <= SLIVER * np.maximum(np.abs(self.low), np.abs(self.high))

    def only(self, chosen: Array) -> "Pieces":
        return Pieces(self.row[chosen], self.low[chosen], self.high[chosen])

    def split(self, parts: int) -> "Pieces":
        edges = self.low[:, None] + self.width[:, None] * (np.arange(parts + 1) / parts)
        edges[:, -1] = self.high
        return Pieces(np.repeat(self.row, parts), edges[:, :-1].ravel(), edges[:, 1:].ravel())

    def cut(self, rows: Array, places: Array) -> "Pieces":
        """Pieces that cover a span in each row, cut again at some places in it. Slivers are dropped."""
        if not len(places):
            return self
        last = np.append(self.row[1:] != self.row[:-1], True)
        row = np.concatenate([self.row, self.row[last], rows])
        edge = np.concatenate([self.low, self.high[last], places])
        order = np.lexsort((edge, row))
        row, edge = row[order], edge[order]
        pieces = Pieces(row[:-1], edge[:-1], edge[1:])
        return pieces.only((row[:-1] == row[1:]) & ~pieces.is_sliver)

    def inside(self) -> "Pieces":
        """The same without their very ends, where a switch has the value of the other side."""
        margin = SLIVER / 2
        return Pieces(self.row, self.low + margin * np.abs(self.low) + _TINY, self.high - margin * np.abs(self.high))

    def box(self, variable: str, rows: Rows) -> dict[str, tuple[Any, Any]]:
        fixed = {v: (value, value) for v, value in self.others(rows).items()}
        return fixed | {variable: (self.low, self.high)}

    def others(self, rows: Rows) -> dict[str, Any]:
        return {v: values[self.row] if np.ndim(values) else values for v, values in rows.items()}


def factors(node: Node) -> list[Node]:
    """Simpler formulas, of which one vanishes wherever this one does."""
    if node.op == "mul":
        return [factor for arg in node.args if arg.names and arg.op != "inv" for factor in factors(arg)]
    if node.op in ("abs", "sqrt") or (node.op == "power" and node.args[1].op == "number" and node.args[1].value > 0):
        return factors(node.args[0])
    return [node]


def zeros(node: Node, variable: str, pieces: Pieces, rows: Rows) -> tuple[Array, Array, bool]:
    """The row and the place of each zero in pieces where the formula has no jump, and whether those are all."""
    found = []
    most = MOST_PIECES + _PIECES_PER_ROW * len(pieces.row)
    brackets, is_linear = [], True
    for level in range(_LEVELS + 1):
        value, rate = enclose_along(node, variable, pieces.box(variable, rows))
        low, high, least_rate, most_rate, _ = np.broadcast_arrays(*value, *rate, pieces.low)
        possible = (low <= 0) & (high >= 0) & (low < high)
        monotone = possible & ((least_rate > 0) | (most_rate < 0)) & np.isfinite(low) & np.isfinite(high)
        brackets.append(pieces.only(monotone))
        is_linear = is_linear and bool((least_rate == most_rate)[monotone].all())
        pieces = pieces.only(possible & ~monotone)
        smallest = pieces.is_sliver | (level == _LEVELS)
        found.append((pieces.row[smallest], (pieces.low + pieces.width / 2)[smallest]))
        pieces = pieces.only(~smallest)
        if not 0 < len(pieces.row) <= most / _PARTS:
            break
        pieces = pieces.split(_PARTS)
    bracketed = Pieces(*map(np.concatenate, zip(*brackets, strict=True)))
    found.append(_single_zeros(node, variable, bracketed, rows, is_linear))
    row, place = map(np.concatenate, zip(*found, strict=True))
    return row, place, not len(pieces.row)


def _single_zeros(node: Node, variable: str, pieces: Pieces, rows: Rows, is_linear: bool) -> tuple[Array, Array]:
    """The zeros in pieces where the formula only rises or only falls."""
    at_low, at_high = (evaluate(node, {**pieces.others(rows), variable: end}) for end in (pieces.low, pieces.high))
    crossing = np.sign(at_low) * np.sign(at_high) <= 0
    pieces, at_low, at_high = pieces.only(crossing), at_low[crossing], at_high[crossing]
    if is_linear or not crossing.any():
        run = pieces.width / np.where(at_high == at_low, 1.0, at_high - at_low)
        nearer_low = np.abs(at_low) <= np.abs(at_high)
        return pieces.row, np.where(nearer_low, pieces.low - at_low * run, pieces.high - at_high * run)
    from scipy.optimize.elementwise import find_root  # slow to import, and seldom needed

    def value(place: Array, row: Array) -> Array:
        return evaluate(node, {**Pieces(row.astype(int), place, place).others(rows), variable: place})

    tolerances = {"xatol": _ROOT_TOLERANCE * pieces.width.max()}
    bracket = (pieces.low, pieces.high)
    places = find_root(value, bracket, args=(pieces.row,), tolerances=tolerances, maxiter=_ROOT_ITERATIONS).x
    places = np.where(at_low == 0, pieces.low, np.where(at_high == 0, pieces.high, places))
    return pieces.row[np.isfinite(places)], places[np.isfinite(places)]


def zero_boxes(node: Node, spans: Spans) -> dict[str, tuple[Array, Array]]:
    """A few hundred boxes, as small as that allows, outside which the formula does not vanish."""
    return _zero_boxes(node, tuple((v, *spans[v]) for v in sorted(node.names)))


@lru_cache(maxsize=256)
def _zero_boxes(node: Node, spans: tuple[tuple[str, float, float], ...]) -> dict[str, tuple[Array, Array]]:
    names = [v for v, _, _ in spans]
    corners = np.array([[[low], [high]] for _, low, high in spans], dtype=float)  # variable, end, box
    sizes = np.abs(corners).max(axis=1) + _TINY
    for _ in range(_BOX_LEVELS):
        box = {v: (ends[0], ends[1]) for v, ends in zip(names, corners, strict=True)}
        widths = corners[:, 1] - corners[:, 0]
        rates = [np.broadcast_to(magnitude(enclose_derivative(node, v, box))[1], widths[0].shape) for v in names]
        with np.errstate(all="ignore"):
            changes = np.where(widths > 0, np.array(rates) * widths, 0.0)
        keep = _may_hold_zero(node, box, changes.sum(axis=0))
        corners, widths, changes = corners[..., keep], widths[:, keep], changes[:, keep]
        # Each box is split where the formula changes most, or else where it is widest.
        known = np.isfinite(changes).all(axis=0) & changes.any(axis=0)
        direction = np.where(known, changes.argmax(axis=0), (widths / sizes).argmax(axis=0))
        is_split = np.arange(len(names))[:, None] == direction
        are_slivers = (widths <= SLIVER * sizes)[is_split].all()
        if are_slivers or keep.sum() * _BOX_PARTS > _MOST_BOXES:
            break
        step = np.where(is_split, widths / _BOX_PARTS, 0.0)
        parts = [[corners[:, 0] + k * step, corners[:, 1] - (_BOX_PARTS - 1 - k) * step] for k in range(_BOX_PARTS)]
        corners = np.concatenate([np.stack(part, axis=1) for part in parts], axis=2)
    return {v: (ends[0], ends[1]) for v, ends in zip(names, corners, strict=True)}


def _may_hold_zero(node: Node, box: Box, change: Array) -> Array:
    low, high = enclose(node, box)
    possible = np.broadcast_to((low <= 0) & (high >= 0) & (low < high), change.shape)
    if has_jumps(node):
        return possible
    middle = evaluate(node, {v: (ends[0] + ends[1]) / 2 for v, ends in box.items()})
    return possible & ~(np.abs(middle) > _HALF_AND_ROUND_OFF * change)


def may_vanish(node: Node, spans: Spans) -> bool:
    """False only if the formula surely has no zero, or is zero throughout."""
    low, high = enclose(node, spans)
    if not (low <= 0 <= high and low < high):
        return False
    corners = np.ix_(*(np.linspace(*spans[v], _PROBES) for v in sorted(node.names)))
    values = evaluate(node, dict(zip(sorted(node.names), corners, strict=True)))
    if (values <= 0).any() and (values >= 0).any():
        return True
    return any(len(low) for factor in factors(node) for low, _ in zero_boxes(factor, spans).values())
