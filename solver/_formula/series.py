"""The expansion of a formula about t = 0 in real powers of t. A time method uses it to correct its first steps."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.functions import JUMPS
from solver._formula.tree import Node, evaluate, name

Series = dict[float, Any]

_TAYLOR_TERMS = 6  # of each function. Its derivatives grow quickly, and later terms hardly affect the first steps.
_MOST_PRODUCTS = 4000  # of two series' terms; beyond it the expansion would cost more than it saves
_POWER_DIGITS = 13  # so that 0.1 + 0.2 and 0.3 are one power
_JUST_AFTER_ZERO = 1e-200  # before any switch that a user can mean
_HIGHEST_ORDER = 2  # by which a Caputo derivative can lower a power


class _NoSeries(Exception):
    pass


def expansion(node: Node, space: Mapping[str, Any], below: float) -> Series:
    """The coefficient, at the given points of space, of each power under `below`. Empty if none is found."""
    try:
        with np.errstate(all="ignore"):
            series = _expand(node, space, below)
    except (_NoSeries, ProblemError):
        return {}
    return series if all(np.isfinite(value).all() for value in series.values()) else {}


def _gather(terms: Iterable[tuple[float, Any]], below: float) -> Series:
    series: Series = {}
    for power, value in terms:
        key = round(power, _POWER_DIGITS)
        if key < below:
            series[key] = series.get(key, 0.0) + value
    return {power: value for power, value in series.items() if np.any(value)}


def _times(left: Series, right: Series, below: float) -> Series:
    if len(left) * len(right) > _MOST_PRODUCTS:
        raise _NoSeries
    return _gather(((p + q, a * b) for p, a in left.items() for q, b in right.items() if p + q < below), below)


def _expand(node: Node, space: Mapping[str, Any], below: float) -> Series:
    if "t" not in node.names:
        return {0.0: evaluate(node, space)}
    if node.op == "name":
        return {1.0: np.float64(1)}
    if node.op == "add":
        return _gather((term for arg in node.args for term in _expand(arg, space, below).items()), below)
    if node.op == "mul":
        series: Series = {0.0: np.float64(1)}
        reach = below + 1  # an integrable factor, as t^-0.5, lowers the others' powers by less than 1
        for arg in node.args:
            series = _times(series, _expand(arg, space, reach), reach)
        return _gather(series.items(), below)
    if node.op == "caputo":
        inner = _expand(node.args[0], space, below + _HIGHEST_ORDER)
        terms = ((q, value * factor) for p, value in inner.items() for q, factor in node.value.of_power(p))
        return _gather(terms, below)
    if node.op in JUMPS:  # only its value just after the start counts
        return _gather([(0.0, evaluate(node, {**space, "t": _JUST_AFTER_ZERO}))], below)
    moving = [i for i, arg in enumerate(node.args) if "t" in arg.names]
    if len(moving) > 1 or node.op == "call":
        raise _NoSeries
    inner = _expand(node.args[moving[0]], space, below)
    outer = Node(node.op, tuple(name("z") if i in moving else arg for i, arg in enumerate(node.args)), node.value)
    exponent = {"sqrt": 0.5, "inv": -1.0}.get(node.op, node.args[-1].value if node.op == "power" else None)
    if moving != [0] or not isinstance(exponent, float) or not inner:
        return _compose(outer, inner, space, below)
    lowest = min(inner)
    reduced = _gather(((power - lowest, value) for power, value in inner.items()), np.inf)
    return _times({lowest * exponent: 1.0}, _compose(outer, reduced, space, below - lowest * exponent), below)


def _compose(outer: Node, inner: Series, space: Mapping[str, Any], below: float) -> Series:
    """Taylor's series of `outer`, a formula in z, about the constant term of `inner`."""
    change = {power: value for power, value in inner.items() if power != 0}
    if min(change, default=1) < 0:
        raise _NoSeries
    point = {**space, "z": inner.get(0.0, 0.0)}
    terms: list[tuple[float, Any]] = []
    raised: Series = {0.0: 1.0}
    for count in range(1, _TAYLOR_TERMS + 1):
        factor = evaluate(outer, point)
        if not np.isfinite(factor).all():  # as for log(t)
            raise _NoSeries
        terms += [(power, factor * value) for power, value in raised.items()]
        raised = _times(raised, {power: value / count for power, value in change.items()}, below)
        if not raised or count == _TAYLOR_TERMS:
            break
        outer = derivative(outer, "z")
    return _gather(terms, below)
