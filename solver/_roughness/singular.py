"""Where a formula is not smooth: removable 0/0, poles and switches."""

from collections.abc import Mapping
from itertools import combinations, product

import numpy as np

from solver._common.arrays import Array
from solver._formula.functions import JUMPS, KINKS
from solver._formula.tree import Node, apply, evaluate, multiply, name, number, substitute
from solver._roughness.zeros import Pieces, Spans, factors, may_vanish, zero_boxes, zeros

_SLANT = {"t": 1.0, "x": 0.618, "y": 0.382, "alpha": 1.0}


def limits_at(node: Node, points: Mapping[str, Array], spans: Spans) -> Array:
    """The formula's limit at each of a flat list of points, or NaN where it has none."""
    count = len(next(iter(points.values())))
    result = np.full(count, np.nan)
    variables = sorted(node.names)
    directions = [[each] for each in variables] + ([variables] if len(variables) > 1 else [])

    def moved(direction: list[str], distances: Array) -> Array:
        shift = {v: distances.reshape(-1, 1) * _SLANT[v] * (spans[v][1] - spans[v][0]) for v in direction}
        values = evaluate(node, {v: points[v] + shift.get(v, 0.0) for v in variables})
        return np.broadcast_to(values, (distances.size, count)).reshape(*distances.shape, count)

    with np.errstate(all="ignore"):
        for direction in directions:
            around = moved(direction, np.outer(10.0 ** -np.arange(2, 8), [-2, -1, 1, 2]))
            result = np.where(np.isfinite(result), result, _two_sided(around))
        for direction in directions:
            for sign in (1, -1):
                approach = moved(direction, sign * np.array([1e-3, 1e-6, 1e-13, 1e-14, 1e-100, 1e-150]))
                opposite = moved(direction, np.array([-sign * 1e-6]))[0]
                result = np.where(np.isfinite(result), result, _one_sided(approach, opposite))
    return result


def _two_sided(around: Array) -> Array:
    """Richardson's limit from (distance, side, point) values, at the distance where it changes least."""
    limits = (4 * (around[:, 1] + around[:, 2]) - around[:, 0] - around[:, 3]) / 6
    spread = np.abs(around - limits[:, None]).max(axis=1)
    # Values close in on a limit. Around a pole they part, and across a jump they stay apart.
    closing = (spread[1:] <= 0.5 * spread[:-1]) | (spread[1:] <= 1e-11 * np.abs(limits[1:]))
    change = np.where(closing[:-1] & closing[1:], np.abs(np.diff(limits, axis=0))[:-1], np.inf)
    change[np.isnan(change)] = np.inf
    best, each = change.argmin(axis=0), np.arange(around.shape[2])
    return np.where(np.isfinite(change[best, each]), limits[best + 1, each], np.nan)


def _one_sided(approach: Array, opposite: Array) -> Array:
    far, near = approach[:2]
    before, limit = np.where(np.isfinite(approach[5]), approach[4:6], approach[2:4])
    settled = np.abs(limit - before) <= 1e-9 * (np.abs(far) + np.abs(limit))
    closing = np.abs(near - limit) <= 0.7 * np.abs(far - limit) + 1e-12 * np.abs(limit)
    jumps = np.abs(opposite - limit) > 100 * np.abs(near - limit) + 1e-9 * np.abs(limit)
    return np.where(settled & closing & ~(jumps & np.isfinite(opposite)), limit, np.nan)


def find_pole(node: Node, spans: Spans) -> dict[str, float] | None:
    """A place, on the grid or off it, where the formula grows too fast to have an integral."""
    inside = {v: low + 0.7548776662 * _SLANT[v] * (high - low) for v, (low, high) in spans.items()}
    divisors = {factor for part in node.walk() if (each := _divisor(part)) is not None for factor in factors(each)}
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
            v: at + sign * _SLANT[v] * (spans[v][1] - spans[v][0]) * np.array([[1e-3], [1e-5], [1e-7]])
            for (v, at), sign in zip(places.items(), signs, strict=True)
        }
        sizes = np.abs(evaluate(node, {**inside, **points})) + 0 * next(iter(points.values()))
        far, near, nearest = sizes ** (1 / len(places))
        is_inside = np.all([(spans[v][0] < each[0]) & (each[0] < spans[v][1]) for v, each in points.items()], axis=0)
        if (poles := (near / 20 > far) & (nearest / 99 > near) & is_inside).any():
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
        return substitute(node, {"t": multiply(number(1 - 2.0**-46), name("t"))})
    return Node(node.op, tuple(map(just_before, node.args)), node.value)


def surely_smooth(node: Node) -> bool:
    """Whether the formula's form alone shows that it has a Taylor series in t."""
    for part in node.walk():
        whole_power = part.op == "power" and part.args[1].op == "number" and part.args[1].value in range(100)
        entire = part.op in ("name", "add", "mul", "sin", "cos", "exp", "sinh", "cosh", "tanh", "erf", "erfc")
        if "t" in part.names and not (entire or whole_power or part.op in KINKS):
            return False
    return True
