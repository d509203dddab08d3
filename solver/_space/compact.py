"""Space: the fourth-order compact scheme on each axis, and the fast transform that makes it diagonal.

With the average A = (1, 10, 1) / 12, the scheme is A u'' = (1, -2, 1) u / h^2. The unknown of a time method is the
transform of A u, boundary data included, so that no time derivative of boundary data is needed.

It is of order 4 for smooth data and constant coefficients on an even grid. Source: Hao and Lin, Section 2, for given
values; the rows for a given gradient follow from Taylor's formula.
"""

from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from scipy import fft

from solver._common.arrays import Array, even_nodes
from solver._model.model import Model
from solver._model.terms import Condition, GivenValue, Periodic, Side

_PROBE = 1 / 1024  # of a cell: the slope's truncation and its round-off are then both far below the scheme's error
PROBES = _PROBE * np.arange(1, 4)
# h / 6 times the inward slope, from three probes close to an end.
_SLOPE = np.array([-5.0, 8.0, -3.0]) / (12 * _PROBE)


def _hartley(values: Array, axis: int, norm: Any = "backward") -> Array:
    spectrum = fft.fft(values, axis=axis, norm=norm)
    return spectrum.real - spectrum.imag


_TRANSFORMS = {
    (True, True): (fft.dst, fft.idst, 1),
    (False, False): (fft.dct, fft.idct, 1),
    (True, False): (fft.dst, fft.idst, 3),
    (False, True): (fft.dct, fft.idct, 3),
}


class Axis:
    """One direction. `position` is its place in an array, counted from the end.

    Data are sampled at `points`: the nodes, then three probes at each end where u is not given.
    """

    def __init__(self, span: tuple[float, float], cells: int, ends: tuple[Condition, Condition], position: int) -> None:
        self.position, self.cells, self.width = position, cells, (span[1] - span[0]) / cells
        self.periodic = isinstance(ends[0], Periodic)
        low, high = isinstance(ends[0], GivenValue), isinstance(ends[1], GivenValue)
        self.has_value = low, high
        self.nodes = even_nodes(span, cells)
        probes = self.width * PROBES
        self.points = np.concatenate([self.nodes, [] if low else span[0] + probes, [] if high else span[1] - probes])
        self.unknown = slice(int(low), cells + 1 - int(high or self.periodic))
        self.count = self.unknown.stop - self.unknown.start
        if self.periodic:
            angles = 2 * np.pi * fft.fftfreq(cells)
            self.transform = partial(_hartley, axis=position)
            self.inverse = partial(_hartley, axis=position, norm="forward")
        else:
            angles = np.pi * (np.arange(self.count) + (low + high) / 2) / cells
            forward, backward, kind = _TRANSFORMS[self.has_value]
            self.transform, self.inverse = (partial(each, type=kind, axis=position) for each in (forward, backward))
        difference = self.along(4 * np.sin(angles / 2) ** 2)
        self.mass = 1 - difference / 12
        self.true_eigenvalues = self.along((angles / self.width) ** 2)
        self.eigenvalues = difference / (self.mass * self.width**2)

    def along(self, vector: Array) -> Array:
        return vector.reshape(-1, *[1] * (-1 - self.position))

    def index(self, where: slice) -> tuple[Any, ...]:
        return (..., where, *[slice(None)] * (-1 - self.position))

    def average(self, values: Array) -> Array:
        """A applied to values at `points`, on the rows of the unknowns."""
        cells = self.cells
        shape = list(values.shape)
        shape[self.position] = cells + 1
        result = np.empty(shape)
        data, rows = np.moveaxis(values, self.position, -1), np.moveaxis(result, self.position, -1)
        inner = np.multiply(data[..., 1:cells], 10.0, out=rows[..., 1:cells])
        inner += data[..., : cells - 1]
        inner += data[..., 2 : cells + 1]
        inner *= 1 / 12
        if not self.has_value[0]:
            rows[..., 0] = (5 * data[..., 0] + data[..., 1]) / 6 + data[..., cells + 1 : cells + 4] @ _SLOPE
        if not self.has_value[1]:
            rows[..., cells] = (5 * data[..., cells] + data[..., cells - 1]) / 6 + data[..., -3:] @ _SLOPE
        if self.periodic:
            rows[..., 0] = (rows[..., 0] + rows[..., cells]) / 2
        return result[self.index(self.unknown)]

    def modes(self, values: Array) -> Array:
        return self.transform(self.average(values))

    def without_average(self, averages: Array) -> Array:
        """The unknowns whose A is given, along the last axis of an array, if the given values are 0."""
        column = averages.reshape(*averages.shape, *[1] * (-1 - self.position))
        return self.inverse(self.transform(column) / self.mass).reshape(averages.shape)


@dataclass(frozen=True)
class Wall:
    """A side with data g. In modes, g enters A u as `in_average` g and the equation as diffusivity `in_equation` g."""

    side: Side
    axis: Axis
    end: int
    in_average: Array
    in_equation: Array


def _wall(side: Side, axis: Axis) -> Wall:
    end, nearest_row = side.end, np.zeros(axis.count)
    nearest_row[-end] = 1.0
    in_modes = axis.transform(axis.along(nearest_row))
    h = axis.width
    if axis.has_value[end]:
        # The value is the missing neighbour, in both stencils, of the nearest unknown.
        in_average, in_difference = 1 / 12, 1 / h**2
    else:
        # The gradient replaces the node beyond the end, through Taylor's formula.
        inward = -side.outward
        in_average, in_difference = inward * h / 6, -inward * 2 / h
    in_equation = in_difference + axis.eigenvalues * in_average
    return Wall(side, axis, end, in_average * in_modes, in_equation * in_modes)


class Space:
    """The product of one or two axes."""

    def __init__(self, model: Model, cells: tuple[int, ...], unknown: int = 0) -> None:
        equation = model.equations[unknown]
        axes = {v: Axis(model.spans[v], cells[i], equation.ends(v), i - len(cells)) for i, v in enumerate(model.space)}
        self.axes = list(axes.values())
        self.walls = [
            _wall(side, axes[side.variable]) for side in equation.conditions if not axes[side.variable].periodic
        ]
        self.eigenvalues: Array = reduce(np.add, (axis.eigenvalues for axis in self.axes))

    def nodes(self) -> dict[str, Array]:
        return {v: axis.along(axis.nodes) for v, axis in zip("xy", self.axes, strict=False)}

    def points(self, wall: Wall | None = None) -> dict[str, Array]:
        """Where to sample data that fill the domain, or the data of one side."""
        return {
            v: axis.along(axis.nodes[[-wall.end]] if wall and wall.axis is axis else axis.points)
            for v, axis in zip("xy", self.axes, strict=False)
        }

    def modes(self, values: Array, wall: Wall | None = None) -> Array:
        """The transform of A applied to values at `points`. For a side, only along it."""
        for axis in self.axes:
            if not wall or wall.axis is not axis:
                values = axis.modes(values)
        return values

    def only_unknowns(self, values: Array) -> Array:
        """Nodal values, changed in place to be 0 where u is given and equal across a periodic seam."""
        for axis in self.axes:
            along = np.moveaxis(values, axis.position, 0)
            along[-np.flatnonzero(axis.has_value)] = 0.0
            if axis.periodic:
                along[[0, -1]] = (along[0] + along[-1]) / 2
        return values

    def fill(self, u: Array, modes: Array, data: list[tuple[Wall, Array]]) -> None:
        """Write into `u` the nodal values for `modes`, which is used up, and for the sides' data that are not zero."""
        for axis in self.axes:
            for wall, values in data:
                if wall.axis is axis:
                    modes -= wall.in_average * self._along_side(wall, values)
            modes /= axis.mass
        for axis in self.axes:
            modes = axis.inverse(modes)
        u[(slice(None), *(axis.unknown for axis in self.axes))] = modes
        for axis in self.axes:
            if axis.periodic:
                u[axis.index(slice(-1, None))] = u[axis.index(slice(0, 1))]
        for wall, values in data:
            if wall.axis.has_value[wall.end]:
                row = u[wall.axis.index(slice(-1, None) if wall.end else slice(0, 1))]
                row += values[tuple(map(slice, row.shape))]  # without the probes
        if len(self.axes) == 2:  # a corner between two given values takes their mean
            for i, j in np.argwhere(np.outer(self.axes[0].has_value, self.axes[1].has_value)):
                u[:, -i, -j] /= 2

    def _along_side(self, wall: Wall, values: Array) -> Array:
        """A side's data in modes, once the averages of the axes before the side's own have been undone."""
        for axis in self.axes:
            if axis.position < wall.axis.position:
                values = axis.transform(values[axis.index(axis.unknown)])
            elif axis is not wall.axis:
                values = axis.modes(values)
        return values
