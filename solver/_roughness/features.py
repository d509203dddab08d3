"""What in a formula can fall between the points of a grid: switches, peaks, fronts, waves and singular points.

Each function is smooth while its argument changes by less than a known amount, so bounds on the argument tell whether
an interval is narrow enough. No feature can hide from that, however narrow it is.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array
from solver._formula.functions import COMPARISONS, TABLES
from solver._formula.tree import ONE, Node, add, apply, evaluate, multiply, number, subtract
from solver._roughness.intervals import Box, enclose_along, magnitude
from solver._roughness.zeros import Spans, may_vanish

# How far an argument may change across one piece, so that Gauss's rule of 10 nodes integrates it to about 1e-10.
_MOST_RATIO = 1.8  # of a divisor or root: its singularity then lies 1.25 widths away, and the error falls as 47^-nodes
_MOST_PHASE = 5  # radians of a wave, which is under one period
_MOST_GROWTH = 10  # of an exponent

_NEGLIGIBLE = 50  # exp(-50) is 2e-22, and counts as nothing
_OVERFLOW = 710  # exp(710) is infinite in floating point
_FAR_FROM_ZERO = 1e30  # a divisor or root this large is not followed; no number of a problem is larger
_STEEP_POWER = 12  # from here a power is a peak or a boundary layer, and is treated as an exponential
_SMOOTH_POWER = 4  # from here a fractional power has the four derivatives that the scheme in space needs
_WAVY_ORDER = 1.5  # above it, the Mittag-Leffler function oscillates many times before it has decayed

_INTERVALS_PER_PIECE = 2  # a feature needs so many intervals of a grid to count as resolved
_SPARED_PIECES = 4  # next to a root at the start. From the third on, the ratio above holds.
_OFF_CENTRE = 0.6  # where to fix a variable, since symmetric data often vanish at the centre
_ROUNDING = 1e-9  # in a count of pieces that should be whole
_WIDTH_SLACK = 1.001  # likewise in a width
# Bounds on the search for an unresolved place: its first pieces, the boxes kept at each level, and the levels.
_FIRST_PIECES, _MOST_BOXES, _LEVELS = 4096, 256, 20


class Feature(NamedTuple):
    """A function's argument, and what the function does with it.

    A "switch" jumps or kinks at its zeros, and a "root" is singular there. A "divisor" must not change by a large
    factor. "growth" is exp, a "front" changes near 0 only, a "bend" on every scale, and a "wave" everywhere.
    The many "corners" of a table, which are each slight, lie where the argument is a whole number.
    """

    kind: str
    argument: Node


_KINDS = {
    **dict.fromkeys(("abs", "sign", "heaviside"), "switch"),
    **dict.fromkeys(("sqrt", "log", "log2", "log10"), "root"),
    **dict.fromkeys(("inv", "gamma", "polygamma"), "divisor"),
    **dict.fromkeys(("exp", "expm1"), "growth"),
    **dict.fromkeys(("tanh", "sech", "erf", "erfc"), "front"),
    **dict.fromkeys(("arctan", "arcsinh", "erfcx", "mittag_leffler"), "bend"),
    **dict.fromkeys(("sin", "cos"), "wave"),
}


def features(node: Node, variable: str, spans: Spans) -> tuple[Feature, ...]:
    """Those that depend on a variable, inner ones first."""
    return _features(node, variable, tuple(spans.items()))


@lru_cache(maxsize=512)
def _features(node: Node, variable: str, spans: tuple[tuple[str, tuple[float, float]], ...]) -> tuple[Feature, ...]:
    def matters(feature: Feature) -> bool:
        if feature.kind == "switch":
            return may_vanish(feature.argument, dict(spans))
        # A pole is refused, so a divisor that vanishes is a harmless 0/0. Close to it there is only round-off.
        return feature.kind != "divisor" or not may_vanish(feature.argument, dict(spans))

    return tuple(filter(matters, all_features(node, variable)))


def all_features(node: Node, variable: str) -> list[Feature]:
    """As `features`, for a variable whose range is not known beforehand."""
    parts = sorted(dict.fromkeys(part for part in node.walk() if variable in part.names), key=lambda part: part.size)
    return list(
        dict.fromkeys(each for part in parts for each in _own_features(part) if variable in each.argument.names)
    )


def _own_features(node: Node) -> Iterator[Feature]:
    op, args = node.op, node.args
    if op in _KINDS:
        yield Feature(_KINDS[op], args[0] if op == "heaviside" else args[-1])
    if op in COMPARISONS or op in ("min", "max"):
        yield from (Feature("switch", subtract(a, b)) for i, a in enumerate(args) for b in args[:i])
    elif op == "floor":
        yield Feature("switch", apply("sin", multiply(number(np.pi), args[0])))
    elif op in ("sinh", "cosh"):
        yield from (Feature("growth", multiply(number(sign), args[0])) for sign in (1, -1))
    elif op in ("arcsin", "arccos", "log1p"):
        yield Feature("root", add(ONE, args[0]))
        if op != "log1p":
            yield Feature("root", subtract(ONE, args[0]))
    elif op in TABLES:
        sharp, slight = node.value.corners
        yield from (Feature("switch", subtract(args[0], number(corner))) for corner in sharp)
        if len(slight):
            yield Feature("corners", Node("table", args, node.value.counter))
    elif op == "tan":
        yield Feature("divisor", apply("cos", args[0]))
    elif op == "mittag_leffler" and args[0].op == "number" and args[0].value > _WAVY_ORDER:
        yield Feature("wave", apply("power", apply("abs", args[2]), apply("inv", args[0])))
    elif op == "power":
        yield from _power_features(*args)


def _power_features(base: Node, exponent: Node) -> Iterator[Feature]:
    power = exponent.value if exponent.op == "number" else None
    if power is None or (power % 1 and power < _SMOOTH_POWER):
        yield Feature("root", base)
    elif power < 0:
        yield Feature("divisor", base)
    if power is None or abs(power) >= _STEEP_POWER:
        yield Feature("growth", multiply(exponent, apply("log", apply("abs", base))))


def is_unresolved(feature: Feature, variable: str, box: Box) -> Array:
    """For each box without a switch, whether the feature varies too much along it for a polynomial to follow."""
    (low, high), rate = enclose_along(feature.argument, variable, box)
    width = box[variable][1] - box[variable][0]
    with np.errstate(all="ignore"):
        spread = np.fmin(high - low, magnitude(rate)[1] * width)
        distance = magnitude((low, high))[0]
        if feature.kind == "corners":
            return high - low > 1
        if feature.kind == "wave":
            return spread > _MOST_PHASE
        if feature.kind in ("root", "divisor"):
            is_defined = (high > 0) | (feature.kind == "divisor")
            return (spread > (_MOST_RATIO - 1) * distance) & is_defined & (distance < _FAR_FROM_ZERO)
        allowed = 1 + distance / 2  # these functions change on a scale of 1 near 0, and more slowly away from it
        if feature.kind == "growth":
            allowed = np.where(low > 0, np.minimum(allowed, _MOST_GROWTH), allowed)
            return (spread > allowed) & (high > -_NEGLIGIBLE) & (low < _OVERFLOW)
        return (spread > allowed) & ((distance < _NEGLIGIBLE) | (feature.kind == "bend"))


def is_rough(node: Node, variable: str, spans: Spans, intervals: int, *, spare_start: bool = False) -> bool:
    """Whether the points of an even grid could miss or misjudge something in a formula.

    `spare_start` overlooks a root that vanishes at the start of the span, as t^0.5 does.
    """
    return variable in node.names and _is_rough(node, variable, tuple(spans.items()), intervals, spare_start)


@lru_cache(maxsize=512)
def _is_rough(
    node: Node, variable: str, items: tuple[tuple[str, tuple[float, float]], ...], intervals: int, spare_start: bool
) -> bool:
    spans = dict(items)
    found, (start, end) = features(node, variable, spans), spans[variable]
    if any(feature.kind in ("switch", "corners") for feature in found):
        return True
    width = _INTERVALS_PER_PIECE * (end - start) / intervals
    at_start = typical_point(spans) | {variable: start}
    for feature in found:
        is_spared = spare_start and feature.kind == "root" and evaluate(feature.argument, at_start) == 0
        first = start + _SPARED_PIECES * width if is_spared else start
        if first < end and _is_unresolved_somewhere(feature, variable, spans | {variable: (first, end)}, width):
            return True
    return False


def typical_point(spans: Spans) -> dict[str, float]:
    return {v: low + _OFF_CENTRE * (high - low) for v, (low, high) in spans.items()}


def _is_unresolved_somewhere(feature: Feature, variable: str, spans: Spans, width: float) -> bool:
    """Whether a feature is unresolved over this width somewhere, at fixed values of the other variables."""
    others = sorted(v for v in feature.argument.names if v != variable and spans[v][0] < spans[v][1])
    names, (start, end) = [variable, *others], spans[variable]
    count = int(np.clip(np.ceil((end - start) / width - _ROUNDING), 1, _FIRST_PIECES))
    edges = np.linspace(start, end, count + 1)
    whole_spans = [np.repeat([spans[v]], count, axis=0).T for v in others]
    corners = np.array([[edges[:-1], edges[1:]], *whole_spans])  # variable, end, box

    def unresolved(corners: Array) -> Array:
        box = {**spans, **{v: (ends[0], ends[1]) for v, ends in zip(names, corners, strict=True)}}
        return np.broadcast_to(is_unresolved(feature, variable, box), corners.shape[2])

    for _ in range(_LEVELS):
        corners = corners[..., unresolved(corners)]
        if not corners.size:
            break
        corners = corners[..., :: 1 + corners.shape[2] // _MOST_BOXES]
        is_narrow = corners[0, 1, 0] - corners[0, 0, 0] <= _WIDTH_SLACK * width
        centres = corners.copy()
        centres[1:] = corners[1:].mean(axis=1, keepdims=True)
        if is_narrow and (not others or unresolved(centres).any()):
            return True
        if not is_narrow:  # halved, so as not to pass far below the width
            corners = _split(corners, axis=0, parts=2)
        for axis in range(1, len(names)):
            corners = _split(corners, axis, parts=4)
    return False


def _split(corners: Array, axis: int, parts: int) -> Array:
    """Boxes (variable, end, box), each in so many parts along one variable."""
    low, high = corners[axis]
    edges = low[:, None] + (high - low)[:, None] * np.arange(parts + 1) / parts
    corners = np.repeat(corners, parts, axis=2)
    corners[axis] = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    return corners
