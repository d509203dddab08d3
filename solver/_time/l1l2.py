"""Hao and Lin's scheme: the L1 formula for orders up to 1, and the backward L2 formula above.

For a smooth solution it is of order 1, or 2 - alpha if the highest order alpha is at most 1. It is of order beta - 1
for a solution that holds t^beta, as unforced ones do. It assumes even steps, and samples the data at their ends.
With increments d^n = w^n - w^(n-1) and weights a, b summed over the terms, level n solves

    sum_k a_(n-k) d^k  +  sum_k b_(n-k) (d^k - d^(k-1))  +  b_(n-1) d^1  +  shift w^n  =  f^n + 2 tau b_(n-1) v0.

Unlike the paper's fast solver, this keeps the initial value and the boundary data, and so equals its Section 2.
Source: Hao and Lin, Finite difference schemes for multi-term time-fractional mixed diffusion-wave equations.
"""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.special import rgamma

from solver._common.arrays import Array
from solver._common.threads import CACHED_VALUES, Progress, blocks, for_each, silent
from solver._model.caputo import Caputo
from solver._model.data import Data
from solver._time.circle import growth_classes, solve_on_circles
from solver._time.method import Equations, Method, Sampling
from solver._time.transform import Circle

_SMALLEST_HALF = 32  # steps; below this, plain sums are quicker than an FFT
_WEIGHTS_AT_ONCE = CACHED_VALUES // 16  # each needs several temporary arrays
_STEPS_PER_REPORT = 64
_FEWEST_MODES = 8  # in one call of the FFT, which works on several at once


class L1L2(Method):
    stages = 1
    integrates = False

    def __init__(self, kernel: Caputo, time: float, steps: int, algorithm: str) -> None:
        super().__init__(kernel, time, steps)
        self.algorithm = algorithm
        self.a, self.b = self._weights()

    def _weights(self) -> Array:
        weights = np.zeros((2, self.steps))
        terms = [(int(a > 1), np.ceil(a) - a, size * self.step**-a) for a, size in self.kernel.terms]

        def add_block(block: slice) -> None:
            n = np.maximum(np.arange(block.start, block.stop), 1)
            logarithm, ratio = np.log(n), np.log1p(1 / n)
            for row, power, size in terms:  # (n + 1)^p - n^p, without cancellation
                weights[row, block] += size * rgamma(1 + power) * np.exp(power * logarithm) * np.expm1(power * ratio)

        for_each(add_block, blocks(self.steps, _WEIGHTS_AT_ONCE), silent)
        weights[:, 0] = 0
        for row, power, size in terms:
            weights[row, 0] += size * rgamma(1 + power)
        return weights

    def empty(self, steps: int, modes: int) -> Array:
        return super().empty(steps, modes) if self.algorithm == "fft" else np.empty((steps, modes))

    def sampling(self, data: Data) -> Sampling:
        return Sampling(self.levels[None, 1:])

    def amplification(self, z: Array) -> Array:
        return 1 / (1 - z)  # exact at order 2, and close to it

    def velocity_signal(self) -> Array:
        return 2 * self.step * self.b[None]

    def solve(self, equations: Equations, kept: Array, progress: Progress) -> Array:
        classes = list(growth_classes(self, equations.shifts, self._threshold))
        # The first column is not Toeplitz. Once d^1 is known, its extra part is one more term of the forcing.
        first = equations.signals[:, 0, 0] @ equations.shapes + sum(stage[0] for stage in equations.dense)
        equations.shapes = np.vstack([equations.shapes, -first / (self.a[0] + 2 * self.b[0] + equations.shifts)])
        equations.signals = np.vstack([equations.signals, self.b[None, None]])
        if self.algorithm == "fft":
            return solve_on_circles(self, equations, classes, self._symbol, kept, progress)
        march = _March(equations, self.a + np.diff(self.b, prepend=0.0), progress)
        with np.errstate(over="ignore", invalid="ignore"):
            (march.divide if self.algorithm == "divide" else march.step)(0, self.steps)
            w = np.cumsum(march.rows, axis=0, out=march.rows)
        return w if len(kept) == self.steps else w[kept]

    def _symbol(self, circle: Circle) -> tuple[Array, Array]:
        a, b = circle.forward(np.array([self.a, self.b]))
        values = circle.one_minus_z * (a + circle.one_minus_z * b)
        return values[None], np.ones((1, 1, len(values)))

    def _threshold(self, growth: int) -> float:
        rate = growth / self.steps
        powers, one_minus_z = np.exp(-rate * np.arange(self.steps)), -np.expm1(-rate)
        return float(one_minus_z * (self.a @ powers + one_minus_z * (self.b @ powers)))


class _March:
    """The increments, in order of time. A row holds what is left of its forcing until its increment replaces it."""

    def __init__(self, equations: Equations, kernel: Array, progress: Progress) -> None:
        self.kernel, self.shifts, self.progress = kernel, equations.shifts, progress
        self.backwards = kernel[::-1].copy()
        self.rows = equations.signals[:, 0].T @ equations.shapes
        if equations.dense:
            self.rows += equations.dense.pop()
        self.w = np.zeros(len(self.shifts))
        self.spectrum = lru_cache(None)(lambda length: fft.rfft(kernel[:length], length)[:, None])

    def step(self, start: int, stop: int) -> None:
        """The definition: each level sums over all earlier ones. O(N^2)."""
        diagonal, last = self.kernel[0] + self.shifts, len(self.kernel) - 1
        for n in range(start, stop):
            row = self.rows[n]
            row -= self.backwards[last - (n - start) : last] @ self.rows[start:n] + self.shifts * self.w
            row /= diagonal
            self.w += row
            if n % _STEPS_PER_REPORT == 0:
                self.progress(n / len(self.kernel))

    def divide(self, start: int, stop: int) -> None:
        """The paper's fast solver: solve one half, and pass its effect on the other by FFT. O(N log^2 N)."""
        if stop - start <= 2 * _SMALLEST_HALF:
            self.step(start, stop)
            return
        middle = (start + stop) // 2
        self.divide(start, middle)
        length = fft.next_fast_len(stop - start, real=True)
        for modes in blocks(len(self.shifts), max(_FEWEST_MODES, CACHED_VALUES // length)):
            spectrum = fft.rfft(self.rows[start:middle, modes], length, axis=0) * self.spectrum(length)
            self.rows[middle:stop, modes] -= fft.irfft(spectrum, length, axis=0)[middle - start : stop - start]
        self.divide(middle, stop)
