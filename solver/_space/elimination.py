"""A small linear system for each of many modes, solved for all modes at once."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver._common.arrays import Array

# By equation and unknown, the entries that are not 0. Each is an array over the modes, or one number for them all.
Symbols = dict[tuple[int, int], Any]

_WEAKEST_PIVOT = 1e-6  # of the best in its column; the rows may be in quite different units


class Elimination:
    """Gauss's. It skips the entries that are 0, so a chain of unknowns costs only its length.

    A matrix whose diagonal dominates needs no `pivots`.
    """

    def __init__(self, symbols: Symbols, count: int, *, pivots: bool = True) -> None:
        rows: dict[int, dict[int, Any]] = {equation: {} for equation in range(count)}
        for (equation, unknown), symbol in symbols.items():
            rows[equation][unknown] = symbol
        self._lower: list[tuple[int, int, Any]] = []
        self._upper: list[tuple[int, Any, dict[int, Any]]] = []
        for unknown in range(count):
            pivot = _pivot(rows, unknown) if pivots else unknown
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
    """The unknown's own equation, unless its entry almost vanishes for some mode."""
    candidates = [equation for equation, row in rows.items() if unknown in row] or list(rows)[:1]
    if len(candidates) == 1:
        return candidates[0]
    least = {equation: np.abs(rows[equation][unknown]).min() for equation in candidates}
    best = max(least, key=least.__getitem__)
    return unknown if least.get(unknown, 0.0) > _WEAKEST_PIVOT * least[best] else best
