"""Dirac's delta as a triangle of area 1, so narrow that only integration can see it."""

from collections.abc import Mapping

import numpy as np

from solver._formula.tree import ONE, ZERO, Node, apply, evaluate, multiply, number, subtract
from solver._roughness.intervals import enclose, enclose_derivative
from solver._roughness.zeros import SLIVER, Spans

# The half width over the distance from 0. Round-off in a narrower triangle's area would pass 1e-9.
DELTA_WIDTH = 2.0**-24
_WIDTH_AT_ZERO = 2.0**-56  # of the span. At 0 there is no round-off to fear, so it is below that of any node.
_LARGEST = 1e100  # stands for an infinite bound


def has_delta(node: Node) -> bool:
    return any(part.op == "delta" for part in node.walk())


def as_triangles(node: Node, spans: Spans, half_widths: Mapping[str, float] | None = None) -> Node:
    """The formula with a triangle for each delta. One on an end of its span lies wholly inside."""
    if not has_delta(node):
        return node
    args = tuple(as_triangles(arg, spans, half_widths) for arg in node.args)
    if node.op != "delta":
        return Node(node.op, args, node.value)
    half_width, area = _shape(args[0], spans, half_widths or {})
    flanks = subtract(ONE, multiply(number(1 / half_width), apply("abs", args[0])))
    return multiply(number(area / half_width), apply("max", ZERO, flanks))


def _shape(argument: Node, spans: Spans, half_widths: Mapping[str, float]) -> tuple[float, float]:
    """The triangle's half width, in units of the argument, and its area."""
    variable = min(argument.names - {"t"}, default="t")
    low, high = spans[variable]
    least, most = enclose_derivative(argument, variable, spans)
    if len(argument.names) > 1 or least != most or not least:
        extent = float(np.ptp(np.clip(enclose(argument, spans), -_LARGEST, _LARGEST))) or 1.0
        share = half_widths[variable] / (high - low) if variable in half_widths else DELTA_WIDTH
        return extent * share, 1.0
    place = float(-evaluate(argument, {variable: 0.0}) / least)
    half_width = half_widths.get(variable) or DELTA_WIDTH * abs(place) or _WIDTH_AT_ZERO * (high - low)
    is_on_end = any(abs(place - end) <= SLIVER * abs(end) for end in (low, high))
    return half_width * abs(float(least)), 2.0 if is_on_end else 1.0
