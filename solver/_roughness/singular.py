"""Where a formula is not smooth: removable 0/0, poles and switches."""

from collections.abc import Mapping
from itertools import combinations, product

import numpy as np

from solver._common.arrays import Array
from solver._formula.functions import JUMPS, KINKS
from solver._formula.tree import Node, apply, evaluate, multiply, name, number, substitute
from solver._roughness.zeros import Pieces, Spans, factors, may_vanish, zero_boxes, zeros

# Steps differ between the variables, so that a probe does not run along a singular line such as x = t or x = y.
_DIRECTION = {"t": 1.0, "x": 0.618, "y": 0.382, "alpha": 1.0}
_GENERIC = 0.7548776662  # a fraction of a span that no formula is likely to single out

# Distances from a point are fractions of the span.
_AROUND = np.outer(10.0 ** -np.arange(2, 8), [-2, -1, 1, 2])  # any nearer, and 0/0 of second order is all round-off
_FAR, _NEAR = 1e-3, 1e-6
_AT_ROUND_OFF = (1e-13, 1e-14)  # about as near as one can get to an ordinary number
_AT_ZERO = (1e-100, 1e-150)  # 0 can be approached further, which t^0.1 * log(t) needs; squares still do not underflow
_CLOSING_AROUND = 0.5  # values near a limit close in at least so much for a tenth of the distance; smooth ones by 0.1
_CLOSING_ONE_SIDED = 0.7  # and so much from far to near, which a power down to about 0.05 does
_NOISE_AROUND, _NOISE_ONE_SIDED = 1e-11, 1e-12  # relative differences this small are round-off, and need not close in
_SAME_VALUE = 1e-9  # relative
_JUMP = 100  # the other side is this many times further from the limit than the near side, at the same distance

# Each distance is a hundredth of the last, so 1/distance grows by 100 each time.
_POLE_DISTANCES = np.array([[1e-3], [1e-5], [1e-7]])
_FIRST_GROWTH = 20  # lenient, since a smooth term may still hide some of the pole
_LAST_GROWTH = 99  # a power above -0.998 grows less, and has an integral

_AN_INSTANT = 2.0**-46  # relative: 64 roundings, and within a sliver
_WHOLE_POWERS = range(100)  # a higher one is too steep to count as smooth
_ANALYTIC = ("name", "add", "mul", "sin", "cos", "exp", "sinh", "cosh", "tanh", "erf", "erfc")


def limits_at(node: Node, points: Mapping[str, Array], spans: Spans) -> Array:
    """The formula's limit at each of a flat list of points, or NaN where it has none."""
    count = len(next(iter(points.values())))
    result = np.full(count, np.nan)
    variables = sorted(node.names)
    directions = [[each] for each in variables] + ([variables] if len(variables) > 1 else [])

    def moved(direction: list[str], distances: Array) -> Array:
        shift = {v: distances.reshape(-1, 1) * _DIRECTION[v] * (spans[v][1] - spans[v][0]) for v in direction}
        values = evaluate(node, {v: points[v] + shift.get(v, 0.0) for v in variables})
        return np.broadcast_to(values, (distances.size, count)).reshape(*distances.shape, count)

    with np.errstate(all="ignore"):
        for direction in directions:
            around = moved(direction, _AROUND)
            result = np.where(np.isfinite(result), result, _two_sided(around))
        for direction in directions:
            for sign in (1, -1):
                approach = moved(direction, sign * np.array([_FAR, _NEAR, *_AT_ROUND_OFF, *_AT_ZERO]))
                opposite = moved(direction, np.array([-sign * _NEAR]))[0]
                result = np.where(np.isfinite(result), result, _one_sided(approach, opposite))
    return result


def _two_sided(around: Array) -> Array:
    """Richardson's limit from (distance, side, point) values, at the distance where it changes least."""
    limits = (4 * (around[:, 1] + around[:, 2]) - around[:, 0] - around[:, 3]) / 6
    spread = np.abs(around - limits[:, None]).max(axis=1)
    # Values close in on a limit. Around a pole they part, and across a jump they stay apart.
    closing = (spread[1:] <= _CLOSING_AROUND * spread[:-1]) | (spread[1:] <= _NOISE_AROUND * np.abs(limits[1:]))
    change = np.where(closing[:-1] & closing[1:], np.abs(np.diff(limits, axis=0))[:-1], np.inf)
    change[np.isnan(change)] = np.inf
    best, each = change.argmin(axis=0), np.arange(around.shape[2])
    return np.where(np.isfinite(change[best, each]), limits[best + 1, each], np.nan)


def _one_sided(approach: Array, opposite: Array) -> Array:
    (far, near), at_round_off, at_zero = np.split(approach, 3)
    before, limit = np.where(np.isfinite(at_zero[-1]), at_zero, at_round_off)
    size, gap = np.abs(limit), np.abs(near - limit)
    settled = np.abs(limit - before) <= _SAME_VALUE * (np.abs(far) + size)
    closing = gap <= _CLOSING_ONE_SIDED * np.abs(far - limit) + _NOISE_ONE_SIDED * size
    jumps = np.abs(opposite - limit) > _JUMP * gap + _SAME_VALUE * size
    return np.where(settled & closing & ~(jumps & np.isfinite(opposite)), limit, np.nan)


def find_pole(node: Node, spans: Spans) -> dict[str, float] | None:
    """A place, on the grid or off it, where the formula grows too fast to have an integral."""
    inside = {v: low + _GENERIC * _DIRECTION[v] * (high - low) for v, (low, high) in spans.items()}
    denominators = [each for each in map(_divisor, node.walk()) if each is not None]
    divisors = dict.fromkeys(factor for each in denominators for factor in factors(each))  # in a fixed order
    for divisor in (each for each in divisors if each.names and may_vanish(each, spans)):
        for variable in sorted(divisor.names):
            others = {v: value for v, value in inside.items() if v != variable}
            places = zeros(divisor, variable, Pieces.whole(spans[variable]), others)[1]
            if pole := _pole_among(node, {variable: places}, inside, spans):
                return pole
        for pair in combinations(sorted(divisor.names), 2):  # a single point of a plane
            boxes = zero_boxes(divisor, {v: spans[v] if v in pair else (value, value) for v, value in inside.items()})
            if pole := _pole_among(node, {v: np.mean(boxes[v], axis=0) for v in pair}, inside, spans):
                return pole
    return None


def _pole_among(
    node: Node, places: Mapping[str, Array], inside: Mapping[str, float], spans: Spans
) -> dict[str, float] | None:
    """The first of some places towards which the formula grows like 1 / distance, or in a plane like its square."""
    for signs in product((1, -1), repeat=len(places)):
        points = {
            v: at + sign * _DIRECTION[v] * (spans[v][1] - spans[v][0]) * _POLE_DISTANCES
            for (v, at), sign in zip(places.items(), signs, strict=True)
        }
        sizes = np.broadcast_to(np.abs(evaluate(node, {**inside, **points})), next(iter(points.values())).shape)
        far, near, nearest = sizes ** (1 / len(places))
        is_inside = np.all([(spans[v][0] < each[0]) & (each[0] < spans[v][1]) for v, each in points.items()], axis=0)
        poles = (near / _FIRST_GROWTH > far) & (nearest / _LAST_GROWTH > near) & is_inside
        if poles.any():
            return {v: float(at[poles][0]) for v, at in places.items()}
    return None


def _divisor(node: Node) -> Node | None:
    negative_power = node.op == "power" and not (node.args[1].op == "number" and node.args[1].value >= 0)
    if node.op == "inv" or negative_power:
        return node.args[0]
    if node.op in ("gamma", "polygamma"):
        return apply("sin", multiply(number(np.pi), node.args[-1]))
    return apply("cos", node.args[0]) if node.op == "tan" else None


def just_before(node: Node) -> Node:
    """The formula with each jump read an instant early, so that t < 1 and t <= 1 mean the same."""
    if "t" not in node.names or not node.args:
        return node
    if node.op in JUMPS:
        return substitute(node, {"t": multiply(number(1 - _AN_INSTANT), name("t"))})
    return Node(node.op, tuple(map(just_before, node.args)), node.value)


def surely_smooth(node: Node) -> bool:
    """Whether the formula's form alone shows that it has a Taylor series in t."""
    for part in node.walk():
        whole_power = part.op == "power" and part.args[1].op == "number" and part.args[1].value in _WHOLE_POWERS
        if "t" in part.names and not (part.op in _ANALYTIC or whole_power or part.op in KINKS):
            return False
    return True
