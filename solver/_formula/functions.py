"""The allow-list of functions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pymittagleffler
from scipy import special

from solver._common.arrays import Array


def mittag_leffler(alpha: Any, beta: Any, z: Any) -> Array:
    """E_{alpha,beta}(z) for real z and constant parameters; NaN unless 0 < alpha <= 2 and |beta| <= 30."""
    z = np.asarray(z, dtype=float)
    values = np.full(z.shape, np.nan)
    if np.size(alpha) != 1 or np.size(beta) != 1:
        return values
    alpha, beta = np.asarray(alpha, dtype=float).item(), np.asarray(beta, dtype=float).item()
    if not (0 < alpha <= 2 and abs(beta) <= 30):
        return values
    # The library's closed forms for whole parameters cancel near zero, where the series is quick.
    small = np.abs(z) <= 0.25
    values[small] = np.polynomial.polynomial.polyval(z[small], special.rgamma(beta + alpha * np.arange(30)))
    overflows = z > 700.0**alpha
    values[overflows] = np.inf
    rest = np.isfinite(z) & ~small & ~overflows
    if rest.any():
        values[rest] = pymittagleffler.mittag_leffler(z[rest], alpha, beta).real
    return values


@dataclass(frozen=True)
class Function:
    """A function that formulas may call. `slope` is its derivative as a formula in z."""

    compute: Callable[..., Any]
    slope: str = ""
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
    "gamma": Function(special.gamma, "gamma(z) * polygamma(0, z)"),
    "polygamma": Function(lambda n, z: special.polygamma(np.where(n <= 50, n, -1), z), arguments=(2, 2)),
    "abs": Function(np.abs, "sign(z)"),
    "sign": Function(np.sign, "0"),
    "floor": Function(np.floor, "0"),
    "heaviside": Function(lambda z, middle=0.5: np.heaviside(z, middle), "0", (1, 2)),
    "min": Function(lambda *values: reduce(np.minimum, values), arguments=(2, 20)),
    "max": Function(lambda *values: reduce(np.maximum, values), arguments=(2, 20)),
    "power": Function(np.power, arguments=(2, 2)),
    "mittag_leffler": Function(mittag_leffler, arguments=(2, 3)),
}
ALIASES = {
    "ln": "log",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
    "absolute": "abs",
    "fabs": "abs",
    "sgn": "sign",
    "minimum": "min",
    "maximum": "max",
    "pow": "power",
    "mittagleffler": "mittag_leffler",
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
JUMPS = frozenset({"sign", "floor", "heaviside", *COMPARISONS})
KINKS = JUMPS | {"abs", "min", "max"}


def function_named(word: str) -> str | None:
    """The allow-list's name for a word in any letter case, or None."""
    name = ALIASES.get(word.lower(), word.lower())
    return name if name in FUNCTIONS else None
