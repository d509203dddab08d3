"""Convolution equations solved by one FFT and its inverse, on a circle a little inside the unit circle.

The radius balances aliasing, radius^length, against round-off, eps / radius^steps. A growing mode needs a smaller one.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import fft

from solver._arrays import EPS, Array
from solver._errors import ProblemError
from solver._parallel import CACHED_VALUES, Progress, blocks, for_each, part
from solver._time.method import Equations, Method

MOST_GROWTH = 600


@dataclass(frozen=True)
class Circle:
    """The circle for sequences of `steps` terms that grow by at most exp(`growth`) in all."""

    steps: int
    growth: int = 0
    padding: int = 3

    @cached_property
    def length(self) -> int:
        return fft.next_fast_len(max(self.padding * self.steps, 64), real=True)

    @cached_property
    def decay(self) -> float:
        return self.growth / self.steps - np.log(EPS) / (self.length + self.steps)

    @cached_property
    def powers(self) -> Array:
        return np.exp(-self.decay * np.arange(self.steps))

    @cached_property
    def one_minus_z(self) -> Array:
        return -np.expm1(-self.decay - 2j * np.pi * fft.rfftfreq(self.length))

    def forward(self, sequences: Array) -> Array:
        padded = np.zeros((*sequences.shape[:-1], self.length))
        np.multiply(sequences, self.powers, out=padded[..., : self.steps])
        return fft.rfft(padded)

    def backward(self, values: Array, kept: Array | slice = slice(None)) -> Array:
        return fft.irfft(values, self.length, overwrite_x=True)[..., : self.steps][..., kept] / self.powers[kept]


# On a circle: values (j, frequency) and weights (j, stage, frequency). A mode's response to the forcing F of each
# stage is the sum of weights F / (values + shift).
Symbol = Callable[[Circle], tuple[Array, Array]]


def growth_classes(method: Method, shifts: Array, threshold: Callable[[int], float]) -> Iterator[tuple[int, Array]]:
    """Each growth, with its modes. A mode grows by at most exp(k) over the run if -shift <= `threshold`(k)."""
    waiting = np.ones(len(shifts), dtype=bool)
    while (rate := -shifts[waiting].min(initial=0.0)) > 0:
        growth = 1 + bisect_left(range(1, MOST_GROWTH + 1), rate, key=threshold)
        if rate > method.operator.symbol(MOST_GROWTH / method.time):
            remedy = "Shorten the time, or make the reaction less negative."
            raise ProblemError("equation.reaction", f"the solution outgrows 1e260 by t = {method.time:g}. {remedy}")
        if growth > MOST_GROWTH:
            remedy = "Raise the steps, or make the reaction less negative."
            raise ProblemError(
                "numerics.steps", f"{method.steps} is too few to follow this solution's growth. {remedy}"
            )
        chosen = waiting & (-shifts > (threshold(growth - 1) if growth > 1 else 0))
        waiting &= ~chosen
        yield growth, np.flatnonzero(chosen)
    if waiting.any():
        yield 0, np.flatnonzero(waiting)


def solve_on_circles(
    equations: Equations, classes: list[tuple[int, Array]], symbol: Symbol, kept: Array, progress: Progress
) -> Array:
    steps = equations.signals.shape[-1]
    result = equations.dense[-1][: len(kept)] if equations.dense else np.empty((len(kept), len(equations.shifts)))
    for i, (growth, modes) in enumerate(classes):
        circle = Circle(steps, growth)
        response = _Response(equations, circle, *symbol(circle))
        # The FFT works on several rows at once, so a few are worth more than a fit in the cache.
        size = max(2 * CACHED_VALUES // circle.length, min(8, 2**20 // circle.length))
        chosen = [_as_slice(modes[block]) for block in blocks(len(modes), size)]
        work = partial(response.write, result, slice(None) if len(kept) == steps else kept)
        for_each(work, chosen, part(progress, i / len(classes), (i + 1) / len(classes)))
    return result


def _as_slice(indices: Array) -> Array | slice:
    return slice(indices[0], indices[-1] + 1) if indices[-1] - indices[0] < len(indices) else indices


class _Response:
    """The response as a ratio of polynomials in the shift, so that a block of modes needs one complex division."""

    def __init__(self, equations: Equations, circle: Circle, values: Array, weights: Array) -> None:
        self.equations, self.circle = equations, circle
        self.scale = np.abs(values).max()
        values = values / self.scale
        self.denominator = _polynomial(values)
        others = np.array([_polynomial(np.delete(values, j, axis=0)) for j in range(len(values))])
        self.numerators = np.einsum("jsf,jpf->spf", weights / self.scale, others, order="C")
        signals = np.einsum("rsf,spf->rpf", circle.forward(equations.signals), self.numerators, order="C")
        self.signals = signals.reshape(-1, values.shape[1])

    def write(self, result: Array, kept: Array | slice, modes: Array | slice) -> None:
        shifts = self.equations.shifts[modes, None] / self.scale
        size, degrees = np.maximum(np.abs(shifts), 1), np.arange(len(self.denominator))
        powers = (shifts / size) ** degrees * size ** (degrees - degrees[-1])
        factors = self.equations.shapes[:, modes].T[:, :, None] * powers[:, None, :-1]
        with np.errstate(over="ignore", invalid="ignore"):
            total = _combined(factors.reshape(len(powers), -1), self.signals)
            for stage, numerator in zip(self.equations.dense, self.numerators, strict=False):
                forcing = self.circle.forward(stage[:, modes].T)
                forcing *= _combined(powers[:, :-1], numerator)
                total += forcing
            total /= _combined(powers, self.denominator)
            result[:, modes] = self.circle.backward(total, kept).T


def _polynomial(values: Array) -> Array:
    """Coefficients (power, frequency) of the product of (shift + value) over the rows of `values`."""
    coefficients = np.zeros((len(values) + 1, values.shape[1]), dtype=complex)
    coefficients[0] = 1
    for value in values:
        coefficients = value * coefficients + np.roll(coefficients, 1, axis=0)
    return coefficients


def _combined(factors: Array, rows: Array) -> Array:
    """A real matrix times a complex one, at the cost of a real product."""
    return np.dot(factors, rows.view(float)).view(complex)
