"""Solvers of (sum of shift M + K) u = r for the values that are not given, for real or complex shifts.

On a line the matrices are banded. In the plane, the modes of one axis leave a banded system for each mode, if there is
one unknown and nothing varies along that axis. Several unknowns with constant coefficients leave a small matrix for
each mode of all axes. Otherwise a sparse LU is used.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.linalg import eigh, lapack
from scipy.sparse import diags_array
from scipy.sparse.linalg import cg, splu

from solver._common.arrays import Array, largest
from solver._space.elements import Elements
from solver._space.line import STENCIL, Line
from solver._space.mode_basis import ModeBasis
from solver._space.pattern import Pattern

Solver = Callable[[Array], Array]
_MOST_MODES = 2100  # the nodes of 1024 cells; finding the modes takes their cube in time
_NODES_PER_UNKNOWN = 70  # with more, a product with the dense modes costs more than a banded solve
EXACT_SOLVE = 1e-11  # a linear step whose system is solved to this needs no iteration
_SEPARATED = 1e-6  # the error of a solve by modes that an iteration removes in a step or two
_WEAKEST_PIVOT = 0.01  # of its column; keeping to the diagonal keeps the factors sparse
_MASS_TOLERANCE, _MASS_ITERATIONS = 1e-14, 500  # about 40 are needed, whatever the grid


class System(ABC):
    """`error` is the relative error of a solve with the first K. A solver maps all residuals to all changes."""

    error, is_expensive = 0.0, False

    def __init__(self, masses: Sequence[Array], stiffness: Array) -> None:
        self._masses = [self._stored(mass) for mass in masses]
        self.set_stiffness(stiffness)

    def set_stiffness(self, stiffness: Array) -> None:
        self._stiffness = self._stored(stiffness)

    def factorised(self, shifts: Sequence[Any]) -> Solver:
        total = self._stiffness
        for shift, mass in zip(shifts, self._masses, strict=True):
            total = shift * mass + total
        return self._solver(total)

    def _stored(self, matrix: Array) -> Array:
        return matrix

    @abstractmethod
    def _solver(self, stored: Array) -> Solver: ...


class _OneValue(System):
    def _solver(self, stored: Array) -> Solver:
        inverse = 1 / stored[0]
        return lambda residual: inverse * residual


class _Bands:
    """LAPACK's storage for a stack of matrices on a line, with the unknowns of each node side by side.

    On a ring, nodes are taken from both ends in turn.
    """

    def __init__(self, pattern: Pattern, count: int = 1) -> None:
        nodes = np.arange(pattern.elements.size)
        if any(line.periodic for line in pattern.elements.lines.values()):
            nodes = np.column_stack([nodes, nodes[::-1]]).ravel()[: len(nodes)]
        order = np.add.outer(nodes, len(nodes) * np.arange(pattern.count)).ravel()
        self.order = order[~pattern.is_given.ravel()[order]]
        rank = np.full(pattern.size, -1)
        rank[self.order] = np.arange(len(self.order))
        rows, columns = np.broadcast_arrays(rank[pattern.rows], rank[pattern.columns])
        self.entries = np.flatnonzero(pattern.elements.is_coupled & (rows >= 0) & (columns >= 0))
        rows, columns = rows.ravel()[self.entries], columns.ravel()[self.entries]
        self.width = int(np.abs(rows - columns).max())
        self.height = 3 * self.width + 1
        slots = columns * self.height + 2 * self.width + rows - columns
        self.size = count * len(self.order) * self.height
        self.slots = (slots + len(self.order) * self.height * np.arange(count)[:, None]).ravel()

    def stored(self, matrices: Array) -> Array:
        return np.bincount(self.slots, matrices.take(self.entries, axis=-1).ravel(), self.size)

    def factorised(self, stored: Array) -> Solver:
        is_real, width = stored.dtype == float, self.width
        factorise, solve = (lapack.dgbtrf, lapack.dgbtrs) if is_real else (lapack.zgbtrf, lapack.zgbtrs)
        factors, pivots, _ = factorise(stored.reshape(-1, self.height).T, width, width, overwrite_ab=True)
        return lambda right: solve(factors, width, width, right, pivots, overwrite_b=True)[0]


class _OnLine(System):
    def __init__(self, pattern: Pattern, masses: Sequence[Array], stiffness: Array) -> None:
        self._bands = _Bands(pattern)
        order = self._bands.order
        self._free = slice(order[0], order[-1] + 1) if (np.diff(order) == 1).all() else order
        self._is_whole = np.array_equal(order, np.arange(pattern.size))
        super().__init__(masses, stiffness)

    def _stored(self, matrix: Array) -> Array:
        return self._bands.stored(matrix.ravel())

    def _solver(self, stored: Array) -> Solver:
        solve = self._bands.factorised(stored)
        return (lambda residual: solve(residual.copy())) if self._is_whole else _on_free(solve, self._free)


def _on_free(solve: Solver, free: Array | slice) -> Solver:
    def on_all(residual: Array) -> Array:
        change = np.zeros(residual.shape, residual.dtype)
        change[free] = solve(residual[free].copy())
        return change

    return on_all


class _ByModes(System):
    """Modes along one axis, and bands along the other. What would couple two modes is left out."""

    def __init__(self, pattern: Pattern, axis: int, masses: Sequence[Array], stiffness: Array) -> None:
        lines, self._shape, self._axis = list(pattern.elements.lines.values()), pattern.elements.shape, axis
        is_given, across = pattern.is_given.reshape(self._shape), lines[axis]
        free = np.flatnonzero(~is_given.all(axis=1 - axis))
        on_line = [self._dense(across, each)[np.ix_(free, free)] for each in (stiffness, masses[0])]
        self._modes = np.zeros((across.size, len(free)))
        self._modes[free] = eigh(on_line[0] + on_line[0].T, on_line[1])[1]
        self._pairs = (self._modes[:, None] * self._modes[across.neighbours]).reshape(-1, len(free)).T
        along = Pattern(Elements({"x": lines[1 - axis]}), [], np.atleast_2d(is_given.all(axis=axis)))
        self._bands = _Bands(along, len(free))
        super().__init__(masses, stiffness)
        self.error = _error_of(self, pattern, masses, stiffness)

    def _by_line(self, matrix: Array) -> Array:
        """The entries as (those along the bands, those along the modes)."""
        entries = matrix.reshape(*self._shape, STENCIL, STENCIL).transpose((0, 2, 1, 3) if self._axis else (1, 3, 0, 2))
        return entries.reshape(-1, self._shape[self._axis] * STENCIL)

    def _dense(self, line: Line, matrix: Array) -> Array:
        """The matrix along the modes, summed over the other axis."""
        slots = np.arange(line.size)[:, None] * line.size + line.neighbours
        return np.bincount(slots.ravel(), self._by_line(matrix).sum(axis=0), line.size**2).reshape(line.size, -1)

    def _stored(self, matrix: Array) -> Array:
        return self._bands.stored(self._pairs @ self._by_line(matrix).T)

    def _solver(self, stored: Array) -> Solver:
        solve, order = self._bands.factorised(stored), self._bands.order

        def on_all(residual: Array) -> Array:
            change = np.zeros(self._shape, residual.dtype)
            given, found = (np.moveaxis(each, self._axis, 0) for each in (residual.reshape(self._shape), change))
            by_mode = _real_product(self._modes.T, given.take(order, axis=1))
            found[:, order] = _real_product(self._modes, solve(by_mode.ravel()).reshape(by_mode.shape))
            return change.ravel()

        return on_all


class _SmallMatrices(System):
    """Several unknowns in the modes of every axis. What would couple two modes is left out."""

    def __init__(self, pattern: Pattern, masses: Sequence[Array], stiffness: Array) -> None:
        self._pattern, elements = pattern, pattern.elements
        is_given, axes = pattern.is_given.reshape(-1, *elements.shape), range(1, 1 + len(elements.shape))
        self._bases, is_absent = [], np.zeros(is_given.shape, dtype=bool)
        for axis, line in zip(axes, elements.lines.values(), strict=True):
            on_ends: Any = is_given.all(axis=tuple(other for other in axes if other != axis))
            self._bases.append(basis := ModeBasis(line, on_ends.any(axis=0)))
            np.moveaxis(is_absent, axis, 1)[on_ends.any(axis=1), basis.count :] = True
        self._is_present = ~is_absent.reshape(pattern.count, -1).T
        super().__init__(masses, stiffness)
        self.error = _error_of(self, pattern, masses, stiffness)

    def _stored(self, matrix: Array) -> Array:
        """(block, mode)"""
        if len(self._bases) == 1:
            return matrix @ self._bases[0].to_diagonal
        along_x, along_y = (each.to_diagonal for each in self._bases)
        entries = matrix.reshape(len(matrix), *self._pattern.elements.shape, STENCIL, STENCIL).swapaxes(2, 3)
        return (along_x.T @ entries.reshape(len(matrix), len(along_x), -1) @ along_y).reshape(len(matrix), -1)

    def _transformed(self, values: Array, *, back: bool) -> Array:
        """From (node, unknown) to (mode, unknown), or back."""
        first, *second = (each.vectors if back else each.vectors.T for each in self._bases)
        values = _real_product(first, values.reshape(len(first), -1))
        for matrix in second:
            values = _real_product(matrix, values.reshape(len(first), len(matrix), -1))
        return values.reshape(-1, self._pattern.count)

    def _solver(self, stored: Array) -> Solver:
        pattern, is_present = self._pattern, self._is_present
        matrices = np.zeros((len(is_present), pattern.count, pattern.count), stored.dtype)
        matrices[:, *np.array(list(pattern.blocks)).T] = stored.T
        is_used = is_present[:, :, None] & is_present[:, None, :]
        try:
            inverses = is_used * np.linalg.inv(np.where(is_used, matrices, np.eye(pattern.count)))
        except np.linalg.LinAlgError:  # which a shorter step mends
            return lambda residual: residual * np.nan

        def solve(residual: Array) -> Array:
            by_mode = self._transformed(residual.reshape(pattern.count, -1).T, back=False)
            return self._transformed(np.einsum("mij,mj->mi", inverses, by_mode), back=True).T.ravel()

        return solve


def _error_of(system: System, pattern: Pattern, masses: Sequence[Array], stiffness: Array) -> float:
    """The error on a vector that holds every mode, at shifts for which each matrix matters."""
    wanted = np.zeros(pattern.size)
    wanted[pattern.free] = 1 + np.sin(np.arange(len(pattern.free)) ** 2)
    shifts = [(largest(stiffness) or 1.0) / largest(mass) / max(pattern.elements.shape) for mass in masses]
    matrix = sum((shift * mass for shift, mass in zip(shifts, masses, strict=True)), stiffness)
    return largest(system.factorised(shifts)(pattern.times(matrix, wanted)) - wanted)


def _real_product(real: Array, other: Array) -> Array:
    """A matrix product that spares making the first factor complex."""
    return (real @ np.ascontiguousarray(other).view(float)).view(other.dtype)


class SparseLU(System):
    is_expensive = True

    def __init__(self, pattern: Pattern, masses: Sequence[Array], stiffness: Array) -> None:
        self._pattern = pattern
        super().__init__(masses, stiffness)

    def _solver(self, stored: Array) -> Solver:
        free = self._pattern.free
        matrix = self._pattern.sparse(stored)[free][:, free].tocsc()
        try:
            factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=_WEAKEST_PIVOT, options={"SymmetricMode": True})
        except RuntimeError:  # singular, which a shorter step mends
            return lambda residual: residual * np.nan
        return _on_free(factors.solve, free)


class _Scaled(System):
    """A system whose rows are multiplied by the pattern's `row_scales`."""

    def __init__(
        self, inner: System, pattern: Pattern, scales: Array, masses: Sequence[Array], stiffness: Array
    ) -> None:
        self._inner, self._scales, self.is_expensive = inner, scales, inner.is_expensive
        self._of_entries = np.broadcast_to(scales[pattern.rows], pattern.columns.shape).reshape(stiffness.shape)
        super().__init__(masses, stiffness)

    def _stored(self, matrix: Array) -> Array:
        return self._inner._stored(self._of_entries * matrix)

    def _solver(self, stored: Array) -> Solver:
        solve = self._inner._solver(stored)
        return lambda residual: solve(self._scales * residual)


def local_system(pattern: Pattern, masses: Sequence[Array], stiffness: Array) -> System:
    """One that is exact for any matrix."""
    kind = SparseLU if len(pattern.elements.shape) == 2 else _OnLine
    if pattern.size == 1:
        return _OneValue(masses, stiffness)
    system = kind(pattern, masses, stiffness)
    return system if pattern.row_scales is None else _Scaled(system, pattern, pattern.row_scales, masses, stiffness)


def best_system(pattern: Pattern, masses: Sequence[Array], stiffness: Array, *, is_linear: bool = False) -> System:
    """On a line, modes pay only if the matrix stays as it is, and the bands are wide."""
    shape = pattern.elements.shape
    if pattern.row_scales is not None:
        return local_system(pattern, masses, stiffness)
    if pattern.count > 1:
        on_line = len(shape) == 1 and is_linear and shape[0] <= _NODES_PER_UNKNOWN * pattern.count
        if on_line or (len(shape) == 2 and max(shape) <= _MOST_MODES):
            system: System = _SmallMatrices(pattern, masses, stiffness)
            if system.error < (EXACT_SOLVE if on_line else _SEPARATED):
                return system
    for axis in sorted((1, 0), key=shape.__getitem__) if pattern.count == 1 and len(shape) == 2 else ():
        if shape[axis] <= _MOST_MODES and (system := _ByModes(pattern, axis, masses, stiffness)).error < _SEPARATED:
            return system
    return local_system(pattern, masses, stiffness)


def without_plain_mass(elements: Elements, load: Array) -> Array:
    """As `without_mass`, with a capacity of 1. That M is a product of those of the lines."""
    values = load.reshape(elements.shape)
    for line in elements.lines.values():
        alone = Elements({"x": line}) if len(elements.lines) > 1 else elements
        bands, solved = _Bands(Pattern.single(alone)), np.empty(values.shape)
        solved[bands.order] = bands.factorised(bands.stored(alone.inside.matrix(1.0)))(values[bands.order])
        values = solved.T
    return values.ravel()


def without_mass(elements: Elements, mass: Array, load: Array) -> Array:
    """The solution of M u = load for one unknown, on all its nodes."""
    pattern = Pattern.single(elements)
    if len(elements.lines) < 2:
        return local_system(pattern, [], mass[None]).factorised([])(load)
    matrix = pattern.sparse(mass[None])
    scaling = diags_array(1 / matrix.diagonal())
    return cg(matrix, load, rtol=_MASS_TOLERANCE, maxiter=_MASS_ITERATIONS, M=scaling)[0]
