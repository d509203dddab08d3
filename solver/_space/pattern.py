"""Matrices for several unknowns on the same elements.

A vector has the nodes of one unknown after another. A matrix is an array (block, entry), with one of the flat matrices
of `elements` for each pair of an equation and an unknown that it holds. So matrices add and scale as arrays do.
"""

from collections.abc import Callable, Iterable
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csr_array

from solver._common.arrays import Array
from solver._space.elements import Elements


class Pattern:
    """`is_given` (unknown, node) marks the values that are prescribed. Each unknown is paired with itself too.

    If some rows are far larger than the others, `row_scales` bring them down, or they would mislead the pivoting.
    """

    row_scales: Array | None = None

    def __init__(self, elements: Elements, pairs: Iterable[tuple[int, int]], is_given: Array) -> None:
        self.elements, self.is_given = elements, is_given
        self.count, self.size = len(is_given), is_given.size
        self.free, self.given = np.flatnonzero(~is_given), np.flatnonzero(is_given)
        own = [(unknown, unknown) for unknown in range(self.count)]
        self.blocks = {pair: index for index, pair in enumerate(dict.fromkeys([*own, *pairs]))}
        rows, columns = np.array(list(self.blocks)).T
        self._into_equations = np.equal.outer(np.arange(self.count), rows).astype(float)
        self._pairs = rows, columns
        self._ones = np.ones(elements.stencil)
        # For each entry (block, node, neighbour) of a matrix:
        self.rows = elements.size * rows[:, None, None] + np.arange(elements.size)[:, None]
        self.columns = elements.size * columns[:, None, None] + elements.neighbours

    @classmethod
    def single(cls, elements: Elements) -> "Pattern":
        """For one unknown whose value is nowhere given."""
        return cls(elements, [], np.zeros((1, elements.size), dtype=bool))

    def nodes_of(self, unknown: int) -> slice:
        return slice(unknown * self.elements.size, (unknown + 1) * self.elements.size)

    def zeros(self) -> Array:
        return np.zeros((len(self.blocks), self.elements.size * self.elements.stencil))

    def row_sums(self, matrix: Array) -> Array:
        return self._by_equation(matrix.reshape(-1, self.elements.stencil) @ self._ones)

    def times(self, matrix: Array, vector: Array) -> Array:
        """A product with a matrix that is used too few times to be worth making `sparse`."""
        return self._by_equation(
            np.einsum("bij,bij->bi", matrix.reshape(self.columns.shape), vector.take(self.columns))
        )

    def on_differences(self, matrix: Array, on_constant: Array) -> Callable[[Array], Array]:
        """The product with a matrix whose rows (block, node) sum to `on_constant`.

        Where a vector is flat, it is exact.
        """
        if self.size == 1:
            return partial(np.multiply, on_constant[0])
        own, acts_on_constant = self.elements.stencil // 2, on_constant.any()
        columns, entries = self.columns, matrix.reshape(self.columns.shape)
        is_line = len(self.elements.lines) == 1
        if is_line:  # NumPy is slow along so short a last axis, so the neighbours come first
            columns, entries = (each.transpose(2, 0, 1).copy() for each in (columns, entries))
        centres = self.columns[..., own].copy()

        def product(vector: Array) -> Array:
            near, centre = vector.take(columns), vector.take(centres)
            near -= centre if is_line else centre[..., None]
            total = np.add.reduce(near * entries) if is_line else np.einsum("bij,bij->bi", near, entries)
            return self._by_equation(total + on_constant * centre if acts_on_constant else total)

        return product

    def _by_equation(self, by_block: Array) -> Array:
        if len(self.blocks) == self.count:
            return by_block.ravel()
        return (self._into_equations @ by_block.reshape(len(self.blocks), -1)).ravel()

    def at_nodes(self, matrix: Array) -> Array:
        """(node, equation, unknown): the row sums of each block, which are what the matrix does to a flat vector."""
        found = np.zeros((self.elements.size, self.count, self.count))
        found[:, *self._pairs] = (matrix.reshape(self.columns.shape) @ self._ones).T
        return found

    def projected(self, matrices: Array, vector: Array) -> Array:
        """(matrix, equation, unknown): each block between the vector's parts for the two."""
        pairs = (vector.take(self.columns) * vector.take(self.rows)).reshape(len(self.blocks), -1)
        found = np.zeros((len(matrices), self.count, self.count))
        found[:, *self._pairs] = np.einsum("mbi,bi->mb", matrices, pairs)
        return found

    def sparse(self, matrix: Array) -> csr_array:
        entries, *structure = self._structure
        if self.count == 1:
            return csr_array((matrix[0, entries], *structure), shape=(self.size, self.size))
        used = np.flatnonzero(matrix.any(axis=1))
        rows, columns = (np.broadcast_to(each, self.columns.shape)[used] for each in (self.rows, self.columns))
        places = tuple(each.reshape(len(used), matrix.shape[1])[:, entries].ravel() for each in (rows, columns))
        return csr_array((matrix[used][:, entries].ravel(), places), shape=(self.size, self.size))

    @cached_property
    def _structure(self) -> tuple[Array, Array, Array]:
        is_coupled = self.elements.is_coupled
        entries, starts = np.flatnonzero(is_coupled), np.append(0, np.cumsum(is_coupled.sum(axis=1)))
        return entries, self.elements.neighbours.ravel()[entries].astype(np.int32), starts.astype(np.int32)
