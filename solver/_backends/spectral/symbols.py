"""Linear operators with constant coefficients, which are a small matrix for each wave."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from solver._backends.spectral.collocation import Collocation
from solver._common.arrays import Array
from solver._space.elimination import Symbols


def combined(parts: Iterable[tuple[Any, Symbols]]) -> Symbols:
    """The sum of some operators, each times a factor."""
    total: Symbols = {}
    for factor, symbols in parts:
        for place, symbol in symbols.items():
            total[place] = total[place] + factor * symbol if place in total else factor * symbol
    return total


def add_applied(region: Collocation, symbols: Symbols, values: Mapping[int, Array], total: Array) -> None:
    """Add an operator on some unknowns' values (..., x, y) to a total (..., equation, x, y), on the nodes."""
    coefficients: dict[int, Array] = {}
    by_equation: dict[int, Array] = {}
    for (equation, unknown), symbol in symbols.items():
        if not np.ndim(symbol):
            total[..., equation, :, :] += symbol * values[unknown]
            continue
        if unknown not in coefficients:
            coefficients[unknown] = region.bases[unknown].transformed(values[unknown], threads=region.threads)
        by_equation[equation] = by_equation.get(equation, 0.0) + symbol * coefficients[unknown]
    for equation, series in by_equation.items():
        total[..., equation, :, :] += region.bases[equation].transformed(series, back=True, threads=region.threads)
