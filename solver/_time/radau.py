"""Convolution quadrature on the three-stage Radau IIA method (Lubich and Ostermann, 1993).

It assumes a linear equation and even steps. It is A-stable and of order 5 at a fixed time, also for solutions that
hold fractional powers of t. The derivative becomes a 3 x 3 matrix Delta(z) / tau, which is diagonalised at each point
of the circle. Two departures from the source keep the order for rough data: a power t^g goes through the symbol, and on
a step where the data are not smooth the stage values match their moments (see `stages`).
"""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
from scipy.special import gamma, rgamma

from solver._common.arrays import EPS, Array, largest
from solver._common.threads import Progress
from solver._formula.series import Series, expansion
from solver._formula.tree import evaluate
from solver._model.caputo import Caputo
from solver._model.data import Data
from solver._roughness.singular import surely_smooth
from solver._time.circle import growth_classes, solve_on_circles
from solver._time.method import Equations, Method, Sampling
from solver._time.stages import first_patches, needs_partition, stage_sampling
from solver._time.tableau import A, B, C
from solver._time.transform import Circle

# The adjugate of I - d A, by powers of d.
_ADJUGATE = np.array([np.eye(3), A - 0.6 * np.eye(3), A @ A - 0.6 * A + 0.15 * np.eye(3)])

_CORRECTED_STEPS = 512  # later, a power of t and its samples agree to round-off
_CORRECTED_POWERS = 4  # a higher power of t does not lower the order
_SERIES_MISFIT = 0.1  # of the data's size: where a series is further off, its correction fades out
_FEWEST_TRUSTED = 16  # steps. A correction moves mass among the first few, so one that fades sooner does harm.
_FASTEST_GROWTH = 3  # the logarithm of what one step can follow; the stability function has its pole at 3.6
_TABLE_PADDING = 8  # a power of t grows along its table, so that needs more room than a solve
_TABLE_GROWTH = 1  # and a smaller circle, since t^4 goes on growing by 1e4 through that room


class Radau(Method):
    stages = 3
    integrates = True

    def reading(self, data: Data) -> Data:
        return data.read_early()

    def sampling(self, data: Data) -> Sampling:
        return stage_sampling(data, self.levels)

    def amplification(self, z: Array) -> Array:
        return (1 + z * (2 / 5 + z / 20)) / (1 - z * (3 / 5 - z * (3 / 20 - z / 60)))

    def corrections(self, data: Data, points: Mapping[str, Array], sampling: Sampling) -> list[tuple[Array, Array]]:
        if surely_smooth(data.node):
            return []
        series = expansion(data.node, points, _CORRECTED_POWERS)
        sizes = {power: factor * self.step**power for power, factor in series.items()}
        fractional = {power: size for power, size in sizes.items() if power > -1 and power != round(power)}
        if not fractional or not (trust := self._trust(data, points, sizes)).any():
            return []
        own_sampling = sampling if needs_partition(data, self.steps) else None
        pairs = [(trust * self._defect(power, own_sampling), size) for power, size in fractional.items()]
        if not points:
            pairs = [(np.sum([defect * size for defect, size in pairs], axis=0), np.float64(1))]
        return [(self._starting_with(defect, np.zeros((3, self.steps))), size) for defect, size in pairs]

    def _trust(self, data: Data, points: Mapping[str, Array], sizes: Series) -> Array:
        """A weight for each of the first steps, which falls from 1 to 0 as the series parts from the data.

        Later its terms far outgrow the data, and their defects and round-off would be a false source. To drop those
        from a fixed time on keeps order 5. `sizes` are the terms of the series after one step.
        """
        steps = min(self.steps, self._table_steps)
        counts = np.minimum(2.0 ** np.arange((steps - 1).bit_length() + 1), steps)
        along = counts.reshape(-1, *[1] * max(map(np.ndim, points.values()), default=0))

        def largest_each(values: Array) -> Array:
            return np.abs(values).reshape(len(counts), -1).max(axis=1)

        with np.errstate(all="ignore"):
            actual = evaluate(data.node, {**points, "t": self.step * along})
            leading = (largest(size) * counts**power for power, size in sizes.items() if power <= min(sizes) + 1)
            scales = np.max([largest_each(actual), *leading], axis=0)
            misfits = largest_each(sum(size * along**power for power, size in sizes.items()) - actual) / scales
        so_far = np.maximum.accumulate(np.nan_to_num(misfits, nan=1 / EPS).clip(EPS, 1 / EPS))
        on_steps = np.exp(np.interp(np.log(np.arange(1, steps + 1)), np.log(counts), np.log(so_far)))
        holds_long_enough = on_steps[:_FEWEST_TRUSTED][-1] <= _SERIES_MISFIT
        return holds_long_enough * np.exp(-((on_steps / _SERIES_MISFIT) ** 2))

    def _defect(self, power: float, sampling: Sampling | None) -> Array:
        first = slice(0, min(self.steps, self._table_steps))
        if sampling is None:
            return _power_defect(power, self._table_steps)[:, first]
        sampled = sampling.take(lambda t: (t / self.step) ** power, first)
        return _through_symbol(power, self._table_steps)[:, first] - sampled

    @property
    def _table_steps(self) -> int:
        power_of_two = 1 << (max(self.steps, _TABLE_PADDING) - 1).bit_length()  # so that few tables serve all grids
        return min(_CORRECTED_STEPS, power_of_two)

    def _starting_with(self, table: Array, signal: Array) -> Array:
        signal[:, : table.shape[1]] = table[:, : self.steps]
        return signal

    def velocity_signal(self) -> Array:
        terms = [(order - 1, size) for order, size in self.kernel.terms if order > 1]
        times = (np.arange(self.steps) + C[:, None]) * self.step
        later = np.asarray(sum(size * rgamma(1 - power) * times**-power for power, size in terms))
        first = _on_one(lambda d: Caputo(tuple(terms)).symbol(d / self.step), self._table_steps)
        return self._starting_with(first, later)

    def solve(self, equations: Equations, kept: Array, progress: Progress) -> Array:
        classes = list(growth_classes(self, equations.shifts, self._threshold))
        return solve_on_circles(self, equations, classes, self._symbol, kept, progress)

    def _symbol(self, circle: Circle) -> tuple[Array, Array]:
        eigenvalues, right, left = diagonalised(circle.one_minus_z)
        return self.kernel.symbol(eigenvalues / self.step), right[:, -1:] * left

    def _threshold(self, growth: int) -> float:
        roots = _eigenvalues(-np.expm1([-min(growth / self.steps, _FASTEST_GROWTH) + 0j]))[:, 0]
        return float(self.kernel.symbol(roots[np.abs(roots.imag).argmin()].real / self.step))


def _eigenvalues(one_minus_z: Array) -> Array:
    """The three d at which the method's stability function is 1 / z: Cardano's formula, polished by Newton's."""
    a, b, c = -6 - 3 * one_minus_z, 60 - 24 * one_minus_z, -60 * one_minus_z
    p, q = b / 3 - a * a / 9, a * b / 6 - a * a * a / 27 - c / 2
    root = np.sqrt(q * q + p * p * p)
    cube = np.where((q.conj() * root).real >= 0, q + root, q - root)
    u = cube ** (1 / 3) * np.exp(2j * np.pi * np.arange(3) / 3)[:, None]
    d = u - p / u - a / 3
    return d - (((d + a) * d + b) * d + c) / ((3 * d + 2 * a) * d + b)


def diagonalised(one_minus_z: Array) -> tuple[Array, Array, Array]:
    """The eigenvalues (j, frequency) of Delta, and its right and left eigenvectors (j, stage, frequency)."""
    eigenvalues = _eigenvalues(one_minus_z)
    d = eigenvalues[:, None]
    right, left = (v[0] + d * (v[1] + d * v[2]) for v in (_ADJUGATE.sum(axis=2)[..., None], (B @ _ADJUGATE)[..., None]))
    return eigenvalues, right, left / (left * right).sum(axis=1, keepdims=True)


@lru_cache(8)
def _table_circle(steps: int) -> tuple[Circle, Array, Array]:
    circle = Circle(steps, _TABLE_GROWTH, _TABLE_PADDING)
    eigenvalues, right, left = diagonalised(circle.one_minus_z)
    return circle, eigenvalues, right * left.sum(axis=1, keepdims=True) / circle.one_minus_z


def _on_one(symbol: Callable[[Array], Array], steps: int) -> Array:
    """Stage values (stage, step) of symbol(Delta) applied to the constant 1, for unit steps."""
    circle, eigenvalues, parts = _table_circle(steps)
    return circle.backward((symbol(eigenvalues)[:, None] * parts).sum(axis=0))


@lru_cache(256)
def _through_symbol(power: float, steps: int) -> Array:
    """Stage values that stand for t^power, for unit steps, whose count is a power of two.

    A table's round-off is a share of its last and largest value, so its first half comes from a shorter table.
    """
    table = _on_one(lambda d: gamma(power + 1) * d**-power, steps)
    if steps > _TABLE_PADDING:
        table[:, : steps // 2] = _through_symbol(power, steps // 2)
    return table


@lru_cache(256)
def _power_defect(power: float, steps: int) -> Array:
    """t^power through the symbol, minus its usual samples, for unit steps."""
    sampling = Sampling(np.arange(steps) + C[:, None], first_patches(np.arange(steps + 1.0)))
    return _through_symbol(power, steps) - sampling.take(lambda t: t**power, slice(0, steps))
