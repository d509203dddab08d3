"""What the back ends need of an operator in time."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from solver._common.arrays import Array

USUAL_ACCURACY = 1e-10  # of a sum of exponentials
_NUDGE = 1e-7  # for a difference quotient: about the root of round-off


class Exponentials(NamedTuple):
    """The Laplace symbol ``slope * s + sum(weights * s / (s + rates))``, which marching can carry along."""

    rates: Array
    weights: Array
    slope: float


class OrderRule(NamedTuple):
    """How an integral over orders becomes a sum: on so many `nodes`, or to round-off if it `is_exact`.

    With `samples` the weight is read at the nodes even where it is rough, as the paper does.
    """

    nodes: int = 0
    is_exact: bool = False
    samples: bool = False


EXACT = OrderRule(is_exact=True)


class Kernel(ABC):
    """A convolution in time with the derivatives of u, so that a constant gives 0."""

    is_sum_of_powers = False  # of s, once it is resolved; the fast methods in time need that
    starts_from_zero = False  # if so, it takes the initial value for a jump from 0 at t = 0

    @property
    @abstractmethod
    def highest_order(self) -> float:
        """The power of s that the symbol grows with. Rounded up, it is the count of initial data."""

    @abstractmethod
    def symbol(self, s: Any) -> Array:
        """The factor by which it multiplies a Laplace transform."""

    @abstractmethod
    def exponentials(self, shortest: float, longest: float, accuracy: float = USUAL_ACCURACY) -> list[Exponentials]:
        """The parts that act on u, on u_t and so on, for times between these two."""

    def at_logarithm(self, log_s: Array) -> tuple[Array, Array]:
        """The symbol, and its derivative with respect to log s."""
        symbol = self.symbol(np.exp(log_s))
        return symbol, (self.symbol(np.exp(log_s + _NUDGE)) - symbol) / _NUDGE

    def resolved(self, rule: OrderRule) -> "Kernel":
        """The kernel that a run with this rule solves with."""
        return self

    def size(self, shortest: float, longest: float) -> tuple[int, int]:
        """For the cost: the count of powers in the symbol, and that of the rates of the exponentials."""
        return 1, sum(len(each.rates) for each in self.exponentials(shortest, longest))
