"""The allow-list of functions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

from solver._formula.mittag_leffler import mittag_leffler

_POLYGAMMA_ORDERS = np.arange(51.0)  # the range over which the tests compare it with mpmath
MOST_ARGUMENTS = 20  # of min and max, which may have a kink for each pair of them


def _polygamma(n: Any, z: Any) -> Any:
    """NaN unless n is a whole number up to 50. SciPy loses digits or time for z < 0, so that is reflected."""
    n, z = np.broadcast_arrays(n, z)
    values = np.full(z.shape, np.nan)
    for order in np.intersect1d(n, _POLYGAMMA_ORDERS):
        right, left = (n == order) & (z >= 0), (n == order) & (z < 0)
        values[right] = special.polygamma(order, z[right])
        fraction = z[left] - np.round(z[left])
        own, mirrored = special.polygamma(order, 1 + fraction), special.polygamma(order, 1 - fraction)
        nearest_pole = special.factorial(order) / (-fraction) ** (order + 1)
        sign = (-1) ** order
        periodic_part = np.where(fraction == 0, np.nan, own - sign * mirrored + nearest_pole)
        values[left] = periodic_part + sign * special.polygamma(order, 1 - z[left])
    return values


def _random(seed: Any, *square: Any) -> Any:
    """The same number for the same seed and indices, on any machine. The mixing is that of SplitMix64 (Vigna, 2015).

    Without the two indices, which `noise.py` puts in, there is one square.
    """
    state: Any = np.uint64(0)
    for part in (seed, *(square if len(square) == 2 else (0.0, 0.0))):
        state = (state ^ np.asarray(part + 0.0, dtype=float).view(np.uint64)) + np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return (state >> np.uint64(11)) * 2.0**-53


@dataclass(frozen=True)
class Function:
    """What formulas may call. `derivative` is a formula in z, and `arguments` has the fewest and the most."""

    compute: Callable[..., Any]
    derivative: str = ""
    arguments: tuple[int, int] = (1, 1)


FUNCTIONS = {
    "sin": Function(np.sin, "cos(z)"),
    "cos": Function(np.cos, "-sin(z)"),
    "tan": Function(np.tan, "1 + tan(z)^2"),
    "sinh": Function(np.sinh, "cosh(z)"),
    "cosh": Function(np.cosh, "sinh(z)"),
    "tanh": Function(np.tanh, "sech(z)^2"),
    "sech": Function(lambda z: 1 / np.cosh(z), "-sech(z) * tanh(z)"),
    "arcsin": Function(np.arcsin, "(1 - z^2)^(-0.5)"),
    "arccos": Function(np.arccos, "-(1 - z^2)^(-0.5)"),
    "arctan": Function(np.arctan, "1 / (1 + z^2)"),
    "exp": Function(np.exp, "exp(z)"),
    "expm1": Function(np.expm1, "exp(z)"),
    "log": Function(np.log, "1 / z"),
    "log1p": Function(np.log1p, "1 / (1 + z)"),
    "log2": Function(np.log2, "1 / (z * log(2))"),
    "log10": Function(np.log10, "1 / (z * log(10))"),
    "sqrt": Function(np.sqrt, "0.5 * z^(-0.5)"),
    "erf": Function(special.erf, "2 * exp(-z^2) / sqrt(pi)"),
    "erfc": Function(special.erfc, "-2 * exp(-z^2) / sqrt(pi)"),
    "erfcx": Function(special.erfcx, "2 * z * erfcx(z) - 2 / sqrt(pi)"),
    "arcsinh": Function(np.arcsinh, "(1 + z^2)^(-0.5)"),
    "gamma": Function(special.gamma, "gamma(z) * polygamma(0, z)"),
    "polygamma": Function(_polygamma, arguments=(2, 2)),
    "abs": Function(np.abs, "sign(z)"),
    "sign": Function(np.sign, "0"),
    "floor": Function(np.floor, "0"),
    "heaviside": Function(lambda z, middle=0.5: np.heaviside(z, middle), "0", (1, 2)),
    "min": Function(lambda *values: reduce(np.minimum, values), arguments=(2, MOST_ARGUMENTS)),
    "max": Function(lambda *values: reduce(np.maximum, values), arguments=(2, MOST_ARGUMENTS)),
    "power": Function(np.power, arguments=(2, 2)),
    "mittag_leffler": Function(mittag_leffler, arguments=(2, 3)),
    "random": Function(_random, "0", (1, 2)),
    "delta": Function(lambda z: np.where(z == 0, np.inf, 0.0 * z)),  # data replace it by a narrow peak
}
COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
CONSTANTS = {"pi": np.pi, "e": np.e}
TABLES = ("table", "table_slope")
JUMPS = frozenset({"sign", "floor", "heaviside", "table_slope", *COMPARISONS})
KINKS = JUMPS | {"abs", "min", "max", "table"}
