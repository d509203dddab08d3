"""Linear operators with constant coefficients, which are a small matrix for each wave."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from solver._backends.spectral.collocation import Collocation
from solver._common.arrays import Array

# By equation and unknown, the entries that are not 0. Each is an array over the waves, or one number for them all.
Symbols = dict[tuple[int, int], Any]

_WEAKEST_PIVOT = 1e-6  # of the best in its column; the rows may be in quite different units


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


class Elimination:
    """Gauss's, for all waves at once. It skips the entries that are 0, so a chain of unknowns costs only its length."""

    def __init__(self, symbols: Symbols, count: int) -> None:
        rows: dict[int, dict[int, Any]] = {equation: {} for equation in range(count)}
        for (equation, unknown), symbol in symbols.items():
            rows[equation][unknown] = symbol
        self._lower: list[tuple[int, int, Any]] = []
        self._upper: list[tuple[int, Any, dict[int, Any]]] = []
        for unknown in range(count):
            pivot = _pivot(rows, unknown)
            row = rows.pop(pivot)
            inverse = np.divide(1, row.pop(unknown, 0.0))
            self._upper.append((pivot, inverse, row))
            for equation, other in (each for each in rows.items() if unknown in each[1]):
                self._lower.append((equation, pivot, factor := other.pop(unknown) * inverse))
                other |= {column: other.get(column, 0.0) - factor * symbol for column, symbol in row.items()}
        self._is_in_order = all(pivot == unknown for unknown, (pivot, _, _) in enumerate(self._upper))

    def solved(self, right: Array) -> Array:
        """Each unknown's coefficients, from those of each equation's right side, which it writes over."""
        rows, found = list(right), dict[int, Array]()
        for equation, pivot, factor in self._lower:
            rows[equation] -= factor * rows[pivot]
        for unknown, (pivot, inverse, row) in reversed(list(enumerate(self._upper))):
            for column, symbol in row.items():
                rows[pivot] -= symbol * found[column]
            found[unknown] = np.multiply(rows[pivot], inverse, out=rows[pivot])
        return right if self._is_in_order else np.array([found[unknown] for unknown in range(len(found))])


def _pivot(rows: Mapping[int, Mapping[int, Any]], unknown: int) -> int:
    """The unknown's own equation, unless its entry almost vanishes for some wave."""
    candidates = [equation for equation, row in rows.items() if unknown in row] or list(rows)[:1]
    if len(candidates) == 1:
        return candidates[0]
    least = {equation: np.abs(rows[equation][unknown]).min() for equation in candidates}
    best = max(least, key=least.__getitem__)
    return unknown if least.get(unknown, 0.0) > _WEAKEST_PIVOT * least[best] else best
