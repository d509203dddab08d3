"""Bounds on a formula over boxes of its variables, by interval arithmetic. They may be too wide, but not too narrow."""

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.functions import FUNCTIONS, JUMPS, TABLES
from solver._formula.tree import Node

Interval = tuple[Any, Any]
Box = Mapping[str, Interval]

ANYTHING: Interval = (-np.inf, np.inf)
_RISING = {"sinh", "tanh", "arctan", "arcsinh", "exp", "expm1", "erf", "sign", "floor", "heaviside"}
_FALLING = {"erfc", "erfcx"}
_DOMAINS = {"sqrt": (0, np.inf), "log1p": (-1, np.inf), "arcsin": (-1, 1), "arccos": (-1, 1)}
_DOMAINS |= dict.fromkeys(("log", "log2", "log10"), (0, np.inf))
_GAMMA_LEAST_AT = 1.4616321449683623  # the positive zero of the digamma function


def enclose(node: Node, box: Box) -> Interval:
    """The least and the greatest value of a simplified tree in each box. Where it is not defined does not count."""
    with np.errstate(all="ignore"):
        return _enclose(node, box)


def enclose_derivative(node: Node, variable: str, box: Box) -> Interval:
    """Bounds on the derivative, between jumps."""
    derived = _derivative_if_any(node, variable)
    return ANYTHING if derived is None else enclose(derived, box)


@lru_cache(maxsize=1024)
def _derivative_if_any(node: Node, variable: str) -> Node | None:
    try:
        return derivative(node, variable)
    except ProblemError:
        return None


def enclose_along(node: Node, variable: str, box: Box) -> tuple[Interval, Interval]:
    """Bounds on the value and on the derivative, in boxes without a jump.

    Plain bounds on x^2 - 2x + 1 stay wide as its terms cancel. The mean value form narrows them.
    """
    (low, high), rate = enclose(node, box), enclose_derivative(node, variable, box)
    if _occurrences(node, variable) > 1:
        start, end = box[variable]
        centre = (start + end) / 2
        middle = enclose(node, {**box, variable: (centre, centre)})
        with np.errstate(all="ignore"):
            change = magnitude(rate)[1] * (end - start) / 2
            low, high = np.fmax(low, middle[0] - change), np.fmin(high, middle[1] + change)
    return (low, high), rate


@lru_cache(maxsize=1024)
def _occurrences(node: Node, variable: str) -> int:
    return sum(part.op == "name" and part.value == variable for part in node.walk())


def has_jumps(node: Node) -> bool:
    return any(part.op in JUMPS for part in node.walk())


def magnitude(bounds: Interval) -> Interval:
    """The bounds on the absolute value."""
    low, high = bounds
    return np.maximum(np.maximum(low, -high), 0.0), np.maximum(-low, high)


def _enclose(node: Node, box: Box) -> Interval:
    op = node.op
    if op == "number":
        return np.float64(node.value), np.float64(node.value)
    if op == "name":
        return np.asarray(box[node.value][0], dtype=float), np.asarray(box[node.value][1], dtype=float)
    if op in TABLES:
        return node.value.bounds(*_enclose(node.args[0], box), of_slope=op == "table_slope")
    if op not in _RULES and op not in _RISING | _FALLING | _DOMAINS.keys():
        return np.float64(-np.inf), np.float64(np.inf)
    args = [_enclose(arg, box) for arg in node.args]
    low, high = _RULES[op](*args) if op in _RULES else _monotone(op, args[0])
    return np.fmax(low, -np.inf), np.fmin(high, np.inf)  # NaN says nothing


def _monotone(op: str, z: Interval) -> Interval:
    ends = [FUNCTIONS[op].compute(np.clip(end, *_DOMAINS[op]) if op in _DOMAINS else end) for end in z]
    return (ends[1], ends[0]) if op in _FALLING or op == "arccos" else (ends[0], ends[1])


def _times(a: Interval, b: Interval) -> Interval:
    is_point = a[0] is a[1]  # which saves half the work
    products = [first * second for first in (a[:1] if is_point else a) for second in b]
    low, high = reduce(np.fmin, products), reduce(np.fmax, products)
    is_zero = np.isnan(low)  # all were 0 times infinity, and a switch that is off hides what it multiplies
    return (np.where(is_zero, 0.0, low), np.where(is_zero, 0.0, high)) if is_zero.any() else (low, high)


def _inverse(z: Interval) -> Interval:
    low, high = z
    nears_zero_from_below, nears_zero_from_above = (low < 0) & (high >= 0), (low <= 0) & (high > 0)
    return np.where(nears_zero_from_below, -np.inf, 1 / high), np.where(nears_zero_from_above, np.inf, 1 / low)


def _power(base: Interval, exponent: Interval) -> Interval:
    p = exponent[0]
    if np.ndim(p) or np.ndim(exponent[1]) or p != exponent[1]:
        bounds = _monotone("exp", _times(exponent, _monotone("log", base)))
        return np.where(base[0] < 0, -np.inf, bounds[0]), np.where(base[0] < 0, np.inf, bounds[1])
    if p < 0:
        return _inverse(_power(base, (-p, -p)))
    if p % 2 == 0:
        base = magnitude(base)
    elif p % 1:
        base = np.maximum(base[0], 0.0), np.maximum(base[1], 0.0)
    return base[0] ** p, base[1] ** p


def _wave(function: Callable[[Any], Any], crest: float, z: Interval) -> Interval:
    def reaches(angle: float) -> Any:
        return np.floor((z[1] - angle) / (2 * np.pi)) >= np.ceil((z[0] - angle) / (2 * np.pi))

    ends = function(z[0]), function(z[1])
    low = np.where(reaches(crest + np.pi), -1.0, np.minimum(*ends))
    high = np.where(reaches(crest), 1.0, np.maximum(*ends))
    return low, high


def _tangent(z: Interval) -> Interval:
    has_pole = np.floor(z[0] / np.pi + 0.5) != np.floor(z[1] / np.pi + 0.5)
    return np.where(has_pole, -np.inf, np.tan(z[0])), np.where(has_pole, np.inf, np.tan(z[1]))


def _gamma(z: Interval) -> Interval:
    gamma = FUNCTIONS["gamma"].compute
    low, high = gamma(np.clip(_GAMMA_LEAST_AT, *z)), np.maximum(gamma(z[0]), gamma(z[1]))
    return np.where(z[0] > 0, low, -np.inf), np.where(z[0] > 0, high, np.inf)


def _mittag_leffler(alpha: Interval, beta: Interval, z: Interval) -> Interval:
    if not (np.all(alpha[1] <= 1) and np.all(beta[0] >= alpha[1])):  # only then is it sure to rise
        return ANYTHING
    low, high = (FUNCTIONS["mittag_leffler"].compute(alpha[0], beta[0], end) for end in z)
    return low, high


def _truth(surely: Any, possibly: Any) -> Interval:
    return np.asarray(surely, dtype=float), np.asarray(possibly, dtype=float)


def _below(a: Interval, b: Interval, compare: Callable[[Any, Any], Any]) -> Interval:
    return _truth(surely=compare(a[1], b[0]), possibly=compare(a[0], b[1]))


def _equal(a: Interval, b: Interval) -> Interval:
    return _truth(surely=(a[0] == b[1]) & (a[1] == b[0]), possibly=(a[0] <= b[1]) & (b[0] <= a[1]))


def _each_end(combine: Callable[[Any, Any], Any]) -> Callable[..., Interval]:
    return lambda *args: (reduce(combine, (low for low, _ in args)), reduce(combine, (high for _, high in args)))


_RULES: dict[str, Callable[..., Interval]] = {
    "add": _each_end(np.add),
    "min": _each_end(np.minimum),
    "max": _each_end(np.maximum),
    "mul": lambda *args: reduce(_times, args),
    "inv": _inverse,
    "power": _power,
    "abs": magnitude,
    "cosh": lambda z: (np.cosh(magnitude(z)[0]), np.cosh(magnitude(z)[1])),
    "sech": lambda z: (1 / np.cosh(magnitude(z)[1]), 1 / np.cosh(magnitude(z)[0])),
    "sin": lambda z: _wave(np.sin, np.pi / 2, z),
    "cos": lambda z: _wave(np.cos, 0.0, z),
    "tan": _tangent,
    "gamma": _gamma,
    "random": lambda *_: (np.float64(0), np.float64(1)),
    "mittag_leffler": _mittag_leffler,
    "<": lambda a, b: _below(a, b, np.less),
    "<=": lambda a, b: _below(a, b, np.less_equal),
    ">": lambda a, b: _below(b, a, np.less),
    ">=": lambda a, b: _below(b, a, np.less_equal),
    "==": _equal,
    "!=": lambda a, b: (1 - _equal(a, b)[1], 1 - _equal(a, b)[0]),
}
