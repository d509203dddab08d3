"""The eigenfunctions of a rectangle whose sides are zero, sealed or periodic, and the fast transforms to them.

Along an axis they are sines, cosines, or on a ring Hartley's cos + sin. The nodes are the middles of equal cells, on
which each transform is orthogonal.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from scipy import fft

from solver._common.arrays import Array
from solver._common.threads import CACHED_VALUES, blocks

_MOST_DENSE = 72  # waves, up to which a product with their matrix is quicker than a fast transform


@dataclass(frozen=True)
class Waves:
    """So many eigenfunctions on a span. `is_zero` says which ends they vanish at, and is None on a ring.

    Each is ``scale * cos(wavenumber * (x - low) - phase)``. The methods act along the `axis` -1 or -2.
    """

    span: tuple[float, float]
    count: int
    is_zero: tuple[bool, bool] | None

    @property
    def width(self) -> float:
        return (self.span[1] - self.span[0]) / self.count

    @cached_property
    def nodes(self) -> Array:
        return self.span[0] + self.width * (np.arange(self.count) + 1 / 2)

    @cached_property
    def _quarters(self) -> Array:
        """The quarter periods of each across the span."""
        if self.is_zero is None:
            return 4 * np.round(fft.fftfreq(self.count) * self.count).astype(int)
        return 2 * np.arange(self.count) + sum(self.is_zero)

    @cached_property
    def wavenumbers(self) -> Array:
        return np.pi / 2 * self._quarters / (self.span[1] - self.span[0])

    @cached_property
    def _amplitudes(self) -> Array:
        """The scale and the phase of each, as a complex number."""
        if self.is_zero is None:
            return np.sqrt(2 / self.count) * np.exp(-1j * (np.pi / 4 + self.wavenumbers * self.width / 2))
        is_flat_on_nodes = self._quarters % (2 * self.count) == 0
        return np.sqrt(np.where(is_flat_on_nodes, 1, 2) / self.count) * (-1j if self.is_zero[0] else 1 + 0j)

    @cached_property
    def _matrices(self) -> tuple[Array, Array]:
        on_nodes = self.at(self.nodes)
        return on_nodes, on_nodes.T.copy()

    def transformed(self, values: Array, axis: int, *, back: bool = False, threads: int = 1) -> Array:
        """From values on the nodes to coefficients, or back."""
        if self.count <= _MOST_DENSE:
            matrix = self._matrices[back]
            return values @ matrix if axis == -1 else self._matrices[not back] @ values
        if self.is_zero is None:  # Hartley's transform is its own inverse
            spectrum = fft.fft(values, axis=axis, norm="ortho", workers=threads)
            return spectrum.real - spectrum.imag
        kind = 4 if self.is_zero[0] != self.is_zero[1] else 3 if back else 2
        return (fft.dst if self.is_zero[0] else fft.dct)(values, kind, axis=axis, norm="ortho", workers=threads)

    @cached_property
    def _derivatives(self) -> tuple["Waves", Array, Array]:
        """The waves that the slopes are; and for each of these waves, which of those its slope is, and how large."""
        own = np.arange(self.count)
        if self.is_zero is None:
            return self, -own % self.count, np.where(2 * own == self.count, 0.0, self.wavenumbers)
        low, high = self.is_zero
        partners = own + low + high - 1
        factors = np.where(partners < self.count, self.wavenumbers if low else -self.wavenumbers, 0.0)
        return replace(self, is_zero=(not low, not high)), partners % self.count, factors

    def slopes(self, values: Array, axis: int) -> Array:
        """On the nodes, from values there."""
        others, partners, factors = self._derivatives
        coefficients = factors * self.transformed(np.moveaxis(values, axis, -1), -1)
        return np.moveaxis(others.transformed(coefficients[..., np.argsort(partners)], -1, back=True), -1, axis)

    def against_slopes(self, values: Array, axis: int) -> Array:
        """The transpose of `slopes`. It is minus the derivative of a flux that does not cross a sealed end."""
        others, partners, factors = self._derivatives
        coefficients = factors * others.transformed(np.moveaxis(values, axis, -1), -1)[..., partners]
        return np.moveaxis(self.transformed(coefficients, -1, back=True), -1, axis)

    def at(self, places: Array, *, slope: bool = False) -> Array:
        """(place, wave)"""
        amplitudes = self._amplitudes * (1j * self.wavenumbers if slope else 1)
        return np.abs(amplitudes) * np.cos(np.outer(places - self.span[0], self.wavenumbers) + np.angle(amplitudes))

    def summed(self, coefficients: Array, axis: int, places: Array, *, slope: bool = False) -> Array:
        """The series at any places."""
        along = np.moveaxis(coefficients, axis, -1)
        parts = [
            along @ self.at(places[some], slope=slope).T for some in blocks(len(places), CACHED_VALUES // self.count)
        ]
        return np.moveaxis(np.concatenate(parts, axis=-1), -1, axis)

    def on_even_nodes(self, coefficients: Array, axis: int, cells: int) -> Array:
        """The series at the ends of more than half as many equal cells as there are waves."""
        along = np.moveaxis(coefficients, axis, -1) * self._amplitudes
        spectrum = np.zeros((*along.shape[:-1], 4 * cells), complex)
        for some in (self._quarters >= 0, self._quarters < 0):  # within each, no two waves look alike on the nodes
            spectrum[..., self._quarters[some] % (4 * cells)] += along[..., some]
        return np.moveaxis(fft.ifft(spectrum, norm="forward", overwrite_x=True)[..., : cells + 1].real, -1, axis)

    def of_amounts(self, amounts: Array, axis: int, offsets: Array) -> Array:
        """The coefficients of data, from its amounts at the same few `offsets` across each cell."""
        by_cell = np.moveaxis(amounts, axis, -1)
        total = np.zeros((*by_cell.shape[:-1], self.count))
        for index, offset in enumerate(offsets):
            sums = fft.ifft(by_cell[..., index :: len(offsets)], 4 * self.count, norm="forward")[..., self._quarters]
            total += (sums * (self._amplitudes * np.exp(1j * self.wavenumbers * self.width * offset))).real
        return np.moveaxis(total / self.width, -1, axis)


@dataclass(frozen=True)
class Basis:
    """The products of the waves along each axis. Arrays have the axes (..., x, y), where y has one entry on a line."""

    waves: Mapping[str, Waves]

    @cached_property
    def shape(self) -> tuple[int, int]:
        first, second, *_ = *(each.count for each in self.waves.values()), 1
        return first, second

    @cached_property
    def squares(self) -> dict[str, Array]:
        """Of the wavenumbers along each axis."""
        return {v: along_axis(each.wavenumbers**2, v) for v, each in self.waves.items()}

    @cached_property
    def eigenvalues(self) -> Array:
        """Of minus the Laplacian."""
        return reduce(np.add, self.squares.values())

    def transformed(self, values: Array, *, back: bool = False, threads: int = 1) -> Array:
        for variable, each in self.waves.items():
            values = each.transformed(values, AXES[variable], back=back, threads=threads)
        return values

    def finest(self, coefficients: Array, variable: str, share: float) -> Array:
        """On the nodes, the part of a series that a share of the waves along an axis holds: the shortest."""
        sizes = np.abs(self.waves[variable].wavenumbers)
        return self.transformed(coefficients * along_axis(sizes > (1 - share) * sizes.max(), variable), back=True)


AXES = {"x": -2, "y": -1}


def along_axis(values: Array, variable: str) -> Array:
    return values[:, None] if variable == "x" else values[None, :]
