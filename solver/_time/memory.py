"""The memory of a time operator as a sum of exponentials, for Radau steps of any length.

For 0 < a < 1, s^a is sin(pi a) / pi times the integral of r^a s / (s + r) over log r. The trapezoidal rule turns that
into a sum over rates r, right to 1e-10. Each rate has a state y with y' = u' - r y. The rates are the same for every
order, so more terms cost nothing. An order above 1 is the order a - 1 acting on the velocity. On even steps this is
the convolution quadrature of `radau`.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dgemm
from scipy.special import exprel

from solver._common.arrays import Array, gauss_for
from solver._problem.operator import TimeOperator
from solver._time.tableau import AT_END, CONSTANT, EIGENVALUES, times

_SPACING = 0.42  # in log r
_SLOWEST, _FASTEST = 0.25, 1e10  # over the longest and the shortest time of interest
_SLOW_RATES, _SLOW_NODES = 64, 5


def rate_count(shortest: float, longest: float) -> int:
    return int(np.log(_FASTEST / shortest * longest / _SLOWEST) / _SPACING) + _SLOW_NODES


class _States:
    """The sum of coefficient times s^order, for orders up to 1, as `slope` s plus the sum of `weights` s / (s + r)."""

    def __init__(self, terms: Sequence[tuple[float, float]], size: int, shortest: float, longest: float) -> None:
        orders, sizes = np.array(terms).reshape(-1, 2).T
        sizes = sizes * longest**-orders  # the rates are in units of 1 / longest until the end
        rates = _SLOWEST * np.exp(_SPACING * np.arange(-_SLOW_RATES, rate_count(shortest, longest) - _SLOW_NODES))
        sines = np.sin(np.pi * np.minimum(orders, 1 - orders)) / np.pi
        weights = np.exp(np.log(rates)[:, None] * orders) @ (_SPACING * sizes * sines)
        # Both tails are geometric series. The fast one acts as a first derivative, and the slow one as a rate of 0.
        fast_tail = sizes @ (np.sinc(1 - orders) * rates[-1] ** (orders - 1) / exprel((1 - orders) * _SPACING))
        slow_tail = sizes @ (sines / np.maximum(orders, 1e-300) * rates[0] ** orders / exprel(orders * _SPACING))
        # Rates that hardly act within the run differ little, so a few Gauss nodes stand for them all.
        slow = gauss_for(np.append(0, rates[:_SLOW_RATES]), np.append(slow_tail, weights[:_SLOW_RATES]), _SLOW_NODES)
        rates, weights = np.append(slow[0], rates[_SLOW_RATES:]), np.append(slow[1], weights[_SLOW_RATES:])
        self.rates, self.weights, self.slope = rates[weights > 0] / longest, weights[weights > 0], fast_tail * longest
        self.values = np.zeros((len(self.rates), size))

    def resize(self, eigenvalues: Array) -> Array:
        """Get ready for steps on which d/dt has these eigenvalues, and give the symbol at them."""
        gains = eigenvalues[:, None] / (eigenvalues[:, None] + self.rates)
        parts = np.array([gains[0].real, gains[1].real, gains[1].imag])
        self._read = parts * self.weights
        self._write = _TO_END @ parts
        self._decay = (self._write[0] + self._write[1])[:, None]
        return gains @ self.weights + self.slope * eigenvalues

    def past(self) -> Array:
        return self._read @ self.values

    def advance(self, change: Array) -> None:
        if len(self.rates):
            self.values *= self._decay
            dgemm(1.0, change.T, self._write, 1.0, self.values.T, overwrite_c=True)


# From the parts of a factor, to what the product with it has at the end of the step for each part of the other factor.
_TO_END = np.array([[AT_END[0], 0, 0], [0, AT_END[1], AT_END[2]], [0, AT_END[2], -AT_END[1]]])


class Memory:
    """On a step, the operator's value is ``matrix @ change + past()``. All are in the parts of `tableau`.

    `symbol` has the two eigenvalues of that matrix.
    """

    def __init__(self, operator: TimeOperator, velocity: Array, shortest: float, longest: float) -> None:
        low = [(order, size) for order, size in operator.terms if order <= 1]
        high = [(order - 1, size) for order, size in operator.terms if order > 1]
        self._of_value = _States(low, len(velocity), shortest, longest)
        self._of_velocity = _States(high, len(velocity), shortest, longest) if high else None
        self.velocity = velocity

    def resize(self, step: float) -> None:
        eigenvalues = EIGENVALUES / step
        self.symbol = self._of_value.resize(eigenvalues)
        if self._of_velocity:
            on_velocity = self._of_velocity.resize(eigenvalues)
            self.symbol += eigenvalues * on_velocity
            self._derivative, self._on_velocity = times(eigenvalues), times(on_velocity) @ CONSTANT
        self.matrix = times(self.symbol)

    def past(self) -> Array:
        if not self._of_velocity:
            return self._of_value.past()
        return self._of_value.past() + self._of_velocity.past() - self._on_velocity * self.velocity

    def velocity_change(self, change: Array) -> Array:
        return self._derivative @ change - CONSTANT * self.velocity

    def advance(self, change: Array) -> None:
        """Take a step on which u changes by so much."""
        self._of_value.advance(change)
        if self._of_velocity:
            velocity_change = self.velocity_change(change)
            self._of_velocity.advance(velocity_change)
            self.velocity = self.velocity + AT_END @ velocity_change
