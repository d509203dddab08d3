"""Caputo derivatives applied to a formula: in closed form for powers of t, and by quadrature otherwise."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import poch

from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.fractional import integral_of_derivative
from solver._formula.separate import powers_of_time, separate
from solver._formula.tree import ZERO, Node, add, apply, multiply, name, number, substitute
from solver._model.caputo import Caputo
from solver._model.kernel import EXACT, Kernel

_FIELD = "equation.exact"


def applied(kernel: Kernel, node: Node) -> list[Node]:
    """Trees whose sum is the kernel on a formula. A factor that depends on space alone stays outside."""
    products, rest = separate(node)
    parts = [] if rest == ZERO else [Node("caputo", (rest,), _Derivative(kernel))]
    for order, size in _Derivative(kernel).terms if kernel.starts_from_zero else ():
        of_jump = multiply(number(size / math.gamma(1 - order)), apply("power", name("t"), number(-order)))
        parts.append(multiply(of_jump, substitute(node, {"t": 0.0})))
    for time, space in products:
        pieces = [each for each in (time.args if time.op == "add" else [time]) if "t" in each.names]
        parts.append(multiply(add(*(Node("caputo", (each,), _Derivative(kernel)) for each in pieces)), space))
    return parts


@dataclass(frozen=True)
class _Derivative:
    kernel: Kernel

    @property
    def terms(self) -> tuple[tuple[float, float], ...]:
        summed = self.kernel.resolved(EXACT)
        assert isinstance(summed, Caputo)
        return summed.terms

    def of_power(self, power: float) -> Iterator[tuple[float, float]]:
        """The (exponent, factor) of each term on t^power."""
        for order, coefficient in self.terms:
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
            terms_here = [(whole - order, size) for order, size in self.terms if math.ceil(order) == whole]
            if terms_here:
                total = total + integral_of_derivative(function, points, *np.array(terms_here).T)
        return total
