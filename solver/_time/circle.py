"""Convolution equations solved by one transform to a circle and its inverse. A growing mode needs a smaller circle."""

import threading
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._common.threads import CACHED_VALUES, Progress, blocks, for_each, part
from solver._time.method import Equations, Method
from solver._time.transform import Circle

MOST_GROWTH = 600  # exp(600) is 1e260, which leaves room below overflow
_LONG_CIRCLE = 2**18  # points; one mode of so many fills the cache
_FFT_ROWS = 4  # that SciPy transforms in one pass


# On a circle: values (j, frequency) and weights (j, stage, frequency). A mode's response to the forcing F of each
# stage is the sum of weights F / (values + shift).
Symbol = Callable[[Circle], tuple[Array, Array]]


def growth_classes(method: Method, shifts: Array, threshold: Callable[[int], float]) -> Iterator[tuple[int, Array]]:
    """Each growth, with its modes. A mode grows by at most exp(k) over the run if -shift <= `threshold`(k)."""
    waiting = np.ones(len(shifts), dtype=bool)
    while (rate := -shifts[waiting].min(initial=0.0)) > 0:
        growth = 1 + bisect_left(range(1, MOST_GROWTH + 1), rate, key=threshold)
        if rate > method.kernel.symbol(MOST_GROWTH / method.time):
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
    method: Method,
    equations: Equations,
    classes: list[tuple[int, Array]],
    symbol: Symbol,
    kept: Array,
    progress: Progress,
) -> Array:
    steps = method.steps
    result = equations.dense[-1][: len(kept)] if equations.dense else method.empty(len(kept), len(equations.shifts))
    for i, (growth, modes) in enumerate(classes):
        circle = Circle(steps, growth)
        response = _Response(equations, circle, *symbol(circle))
        chosen = [_as_slice(modes[block]) for block in blocks(len(modes), _modes_per_block(circle))]
        work = partial(response.write, result, slice(None) if len(kept) == steps else kept)
        for_each(work, chosen, part(progress, i / len(classes), (i + 1) / len(classes)))
    return result


def _modes_per_block(circle: Circle) -> int:
    """As many as fit the cache. The FFT works on several rows at once, so an odd one out would waste a pass."""
    if circle.count >= _LONG_CIRCLE:
        return 1
    in_cache = CACHED_VALUES // circle.count
    return max(2, in_cache - in_cache % _FFT_ROWS)


def _as_slice(indices: Array) -> Array | slice:
    return slice(indices[0], indices[-1] + 1) if indices[-1] - indices[0] < len(indices) else indices


class _Response:
    """The response as a ratio of polynomials in the shift, so that a block of modes needs one complex division."""

    def __init__(self, equations: Equations, circle: Circle, values: Array, weights: Array) -> None:
        self.equations, self.circle = equations, circle
        self.own = threading.local()
        self.scale = np.abs(values).max()
        values = values / self.scale
        self.denominator = _polynomial(values)
        others = np.array([_polynomial(np.delete(values, j, axis=0)) for j in range(len(values))])
        self.numerators = np.einsum("jsf,jpf->spf", weights / self.scale, others, order="C")
        signals = np.einsum("rsf,spf->rpf", circle.forward(equations.signals), self.numerators, order="C")
        self.signals = signals.reshape(-1, values.shape[1])

    def _room(self, modes: int) -> Array:
        """Three work arrays, which each thread keeps: fresh memory for each block would cost as much again."""
        room = getattr(self.own, "room", None)
        if room is None or room.shape[1] < modes:
            room = self.own.room = np.empty((3, modes, self.circle.count), dtype=complex)
        return room[:, :modes]

    def write(self, result: Array, kept: Array | slice, modes: Array | slice) -> None:
        shifts = self.equations.shifts[modes, None] / self.scale
        size, degrees = np.maximum(np.abs(shifts), 1), np.arange(len(self.denominator))
        powers = (shifts / size) ** degrees * size ** (degrees - degrees[-1])
        factors = self.equations.shapes[:, modes].T[:, :, None] * powers[:, None, :-1]
        room = self._room(len(powers))
        total, _, factor = room
        with np.errstate(over="ignore", invalid="ignore"):
            _combine(factors.reshape(len(powers), -1), self.signals, total)
            for stage, numerator in zip(self.equations.dense, self.numerators, strict=False):
                forcing = self.circle.forward(stage[:, modes].T, room[1:])
                forcing *= _combine(powers[:, :-1], numerator, factor)
                total += forcing
            total /= _combine(powers, self.denominator, factor)
            result[:, modes] = self.circle.backward(total, factor)[:, kept].T


def _polynomial(values: Array) -> Array:
    """Coefficients (power, frequency) of the product of (shift + value) over the rows of `values`."""
    coefficients = np.zeros((len(values) + 1, values.shape[1]), dtype=complex)
    coefficients[0] = 1
    for value in values:
        coefficients = value * coefficients + np.roll(coefficients, 1, axis=0)
    return coefficients


def _combine(factors: Array, rows: Array, out: Array) -> Array:
    """A real matrix times a complex one, at the cost of a real product."""
    (np.matmul if len(rows) > 1 else np.multiply)(np.ascontiguousarray(factors), rows.view(float), out=out.view(float))
    return out
