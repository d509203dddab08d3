"""A time operator applied to a formula: in closed form for powers of t, and by quadrature otherwise."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, poch, rgamma

from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._common.threads import CACHED_VALUES, blocks
from solver._formula.calculus import derivative
from solver._formula.separate import powers_of_time, separate
from solver._formula.tree import ZERO, Node, add, evaluate, multiply
from solver._problem.operator import TimeOperator

_FIELD = "equation.exact"
_REACH = 3.2
_LEVELS = 9


def applied(operator: TimeOperator, node: Node) -> Node:
    """The tree of the operator on a formula. A factor that depends on space alone stays outside."""
    products, rest = separate(node)
    parts = []
    for time, space in products:
        pieces = [each for each in (time.args if time.op == "add" else [time]) if "t" in each.names]
        parts.append(multiply(add(*(Node("caputo", (each,), _Caputo(operator)) for each in pieces)), space))
    return add(*parts, ZERO if rest == ZERO else Node("caputo", (rest,), _Caputo(operator)))


@dataclass(frozen=True)
class _Caputo:
    operator: TimeOperator

    def of_power(self, power: float) -> Iterator[tuple[float, float]]:
        """The (exponent, factor) of each term on t^power."""
        for order, coefficient in self.operator.terms:
            if power in range(math.ceil(order)):
                continue
            if power < math.ceil(order) - 1:
                remedy = f"Use powers of t above {math.ceil(order) - 1}, or give the source."
                raise ProblemError(_FIELD, f"t^{power:g} has no Caputo derivative of order {order:.4g}. {remedy}")
            yield power - order, coefficient * poch(power + 1 - order, order)

    def evaluate(self, node: Node, values: Mapping[str, Any]) -> Any:
        t = np.asarray(values["t"], dtype=float)
        if (powers := powers_of_time(node)) is not None:
            terms = (size * factor * t**q for p, size in powers.items() for q, factor in self.of_power(p))
            return sum(terms, 0 * t)
        points = {v: np.asarray(values[v], dtype=float) for v in node.names}
        total: Any = 0.0
        for whole, function in ((1, node), (2, derivative(node, "t"))):
            terms_here = [(whole - order, size) for order, size in self.operator.terms if math.ceil(order) == whole]
            if terms_here:
                total = total + _integral_of_slope(function, points, *np.array(terms_here).T)
        return total


def _integral_of_slope(function: Node, points: dict[str, Array], depths: Array, coefficients: Array) -> Array:
    """The sum of coefficient times the Riemann-Liouville integral of g', of each depth p in [0, 1).

    With s in (0, 1), that is t^p / Gamma(p) times the integral of (1 - s)^(p - 1) g'(t s). The parts of it that are
    singular at either end are integrated exactly, and the bounded rest by the tanh-sinh rule, halving its step.
    """
    slope = derivative(function, "t")
    shape = np.broadcast_shapes(*(each.shape for each in points.values()))
    t = points["t"].reshape((1,) * (len(shape) - points["t"].ndim) + points["t"].shape)
    now = evaluate(slope, points)
    scales = coefficients * t[..., None] ** depths
    if not depths.any():
        return scales.sum(axis=-1) * now
    start = evaluate(function, points | {"t": 0.0})
    start = np.where(np.isnan(start), evaluate(function, points | {"t": 1e-150}), start)
    mean = (evaluate(function, points) - start) / t
    ends = (scales @ rgamma(depths)) * (mean - now) + (scales @ rgamma(depths + 1)) * now
    total, rest = ends, np.zeros(shape)
    for level in range(_LEVELS):
        step = 0.4 / 2**level
        u = np.arange(-_REACH, _REACH + step / 2, step)[slice(1, None, 2) if level else slice(None)]
        s, remaining = expit(np.pi * np.sinh(u)), expit(-np.pi * np.sinh(u))
        kernel = np.expm1(np.outer(np.log(remaining), depths - 1)) * rgamma(depths)
        kernel *= (step * np.pi * np.cosh(u) * s * remaining)[:, None]
        rest = rest / 2
        for block in blocks(len(u), CACHED_VALUES // max(rest.size, 1)):
            past = evaluate(slope, points | {"t": np.multiply.outer(s[block], t)})
            rest = rest + (np.tensordot(kernel[block], scales, (1, -1)) * (past - now)).sum(axis=0)
        before, total = total, ends + rest
        # Each halving about squares the error, so a change of 1e-9 leaves round-off.
        if level and not largest(np.nan_to_num(total - before)) > 1e-9 * largest(np.nan_to_num([total, ends])):
            return total
    raise ProblemError(_FIELD, "its Caputo derivative does not settle under quadrature. Smooth it, or give the source.")
