"""A sum of Caputo derivatives, and its memory as a sum of exponentials.

For 0 < a < 1, s^a is sin(pi a) / pi times the integral of r^a s / (s + r) over log r. The trapezoidal rule turns that
into a sum over rates r, as accurate as is asked for. The rates are the same for every order, so more terms cost
nothing. An order above 1 is the order a - 1 acting on the velocity, and so on.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import exprel

from solver._common.arrays import Array, gauss_for
from solver._model.kernel import USUAL_ACCURACY, Exponentials, Kernel

_USUAL_SPACING = 0.42  # in log r, for the usual accuracy; the rule's error is about exp(-pi^2 / spacing)
_SLOWEST = 0.25  # over the longest time; slower rates hardly act within the run
_SLOW_RATES = 64  # below the slowest. They span a factor of 1e8 or more, after which a rate is as good as 0.
_SLOW_NODES = 5  # of the Gauss rule that stands for all of those


@dataclass(frozen=True)
class Caputo(Kernel):
    """The sum of coefficient times D^order over `terms`, which are (order, coefficient) with positive coefficients."""

    terms: tuple[tuple[float, float], ...]
    is_sum_of_powers = True

    @property
    def highest_order(self) -> float:
        return max(order for order, _ in self.terms)

    def symbol(self, s: Any) -> Array:
        logarithm = np.log(s)
        return np.asarray(sum(coefficient * np.exp(order * logarithm) for order, coefficient in self.terms))

    def at_logarithm(self, log_s: Array) -> tuple[Array, Array]:
        orders, sizes = np.array(self.terms).T
        terms = sizes * np.exp(orders * log_s[..., None])
        return terms.sum(axis=-1), terms @ orders

    def exponentials(self, shortest: float, longest: float, accuracy: float = USUAL_ACCURACY) -> list[Exponentials]:
        parts = []
        for whole in range(math.ceil(self.highest_order)):
            terms = [(order - whole, size) for order, size in self.terms if whole < order <= whole + 1]
            parts.append(_exponentials(terms, shortest, longest, accuracy))
        return parts

    def size(self, shortest: float, longest: float) -> tuple[int, int]:
        return len(self.terms), rate_count((order for order, _ in self.terms), shortest, longest)

    def times(self, factor: float) -> "Caputo":
        return Caputo(tuple((order, factor * size) for order, size in self.terms))


def rate_count(orders: Iterable[float], shortest: float, longest: float) -> int:
    """Orders between the same two whole numbers share their rates."""
    sets = {math.floor(order) for order in orders if order % 1}
    return len(sets) * (_acting_rates(shortest, longest, USUAL_ACCURACY) + _SLOW_NODES)


def _spacing(accuracy: float) -> float:
    return _USUAL_SPACING * math.log(USUAL_ACCURACY) / math.log(accuracy)


def _acting_rates(shortest: float, longest: float, accuracy: float) -> int:
    fastest = 1 / (accuracy * shortest)  # faster ones act as a first derivative
    return int(np.log(fastest * longest / _SLOWEST) / _spacing(accuracy))


def _exponentials(
    terms: Sequence[tuple[float, float]], shortest: float, longest: float, accuracy: float
) -> Exponentials:
    """For orders up to 1."""
    (orders, sizes), spacing = np.array(terms).reshape(-1, 2).T, _spacing(accuracy)
    sizes = sizes * longest**-orders  # the rates are in units of 1 / longest until the end
    rates = _SLOWEST * np.exp(spacing * np.arange(-_SLOW_RATES, _acting_rates(shortest, longest, accuracy)))
    sines = np.sin(np.pi * np.minimum(orders, 1 - orders)) / np.pi
    weights = np.exp(np.log(rates)[:, None] * orders) @ (spacing * sizes * sines)
    # Both tails are geometric series. The fast one acts as a first derivative, and the slow one as a rate of 0.
    fast_tail = sizes @ (np.sinc(1 - orders) * rates[-1] ** (orders - 1) / exprel((1 - orders) * spacing))
    slow_tail = sizes @ (sines / orders * rates[0] ** orders / exprel(orders * spacing))
    slow = gauss_for(np.append(0, rates[:_SLOW_RATES]), np.append(slow_tail, weights[:_SLOW_RATES]), _SLOW_NODES)
    rates, weights = np.append(slow[0], rates[_SLOW_RATES:]), np.append(slow[1], weights[_SLOW_RATES:])
    return Exponentials(rates[weights > 0] / longest, weights[weights > 0], fast_tail * longest)
