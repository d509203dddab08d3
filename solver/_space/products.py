"""Products of sparse matrices with the rows of a step. On a small grid the calls cost more than the sums."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csr_array, hstack

from solver._common.arrays import Array

_MOST_DENSE = 70  # values, up to which a dense product is quicker than the call of a sparse one
_MOST_STACKED = 2500  # values, up to which one product for all rows is quicker than one for each


def on_rows(matrices: Sequence[csr_array], rows: int) -> Callable[[Sequence[Array]], Array]:
    """The sum of each matrix times the rows of its own array. Each array has so many rows."""
    size = matrices[0].shape[0]
    if size <= _MOST_DENSE:
        dense = np.vstack([each.toarray().T for each in matrices])
        return lambda arrays: np.dot(np.concatenate(arrays, axis=1), dense)
    if size > _MOST_STACKED:
        return lambda arrays: np.array([_sum_of_products(matrices, each) for each in zip(*arrays, strict=True)])
    stacked = _on_diagonal(hstack(matrices, "csr"), rows)
    return lambda arrays: (stacked @ np.concatenate(arrays, axis=1).ravel()).reshape(rows, size)


def _sum_of_products(matrices: Sequence[csr_array], vectors: Sequence[Array]) -> Array:
    first, *others = (matrix @ vector for matrix, vector in zip(matrices, vectors, strict=True))
    return sum(others, first)


def _on_diagonal(matrix: csr_array, rows: int) -> csr_array:
    """One copy for each row. SciPy's `block_diag` would take as long as ten steps."""
    copies, (height, width) = np.arange(rows, dtype=np.int32)[:, None], matrix.shape
    starts = np.append(matrix.indptr[:-1] + matrix.nnz * copies, np.int32(rows * matrix.nnz))
    columns = (matrix.indices + width * copies).ravel()
    return csr_array((np.tile(matrix.data, rows), columns, starts), shape=(rows * height, rows * width))
