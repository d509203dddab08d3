"""The weights of several tables, from their own scatter, by iteratively reweighted least squares."""

import numpy as np

from solver._common.arrays import TINY, Array
from solver._fit.descent import descend
from solver._fit.objective import NEGLIGIBLE, Objective
from solver._fit.record import Record
from solver._fit.statistics import LEAST_FREEDOM, basis_of

_SETTLED = 0.02  # a smaller change in a weight moves no value by more than a few hundredths of its standard error
_MOST_DESCENTS = 5  # two are usual
_LINEAR_ITERATIONS = 20  # on the linearised model, which costs no solve


def reweighted(objective: Objective, values: Array) -> tuple[Objective, Array]:
    """From a minimum, to the one at which each table without sigma is weighted by the scatter that it has there."""
    for _ in range(_MOST_DESCENTS if len(objective.record.groups) > 1 else 0):
        record = _balanced(objective.record, objective.residuals(values), objective.jacobian(values)[0])
        if np.abs(np.log(record.weights) - np.log(objective.record.weights)).max() < _SETTLED:
            break
        objective = objective.weighing(record, values)
        values = descend(objective, values)
    return objective, values


def _balanced(first: Record, residuals: Array, jacobian: Array) -> Record:
    """Each variance has its table's own degrees of freedom, as restricted maximum likelihood gives them.

    A table so short that the model could pass through it is taken to be, for its size, as noisy as the noisiest.
    """
    counts, sizes = np.array(list(map(len, first.tables))), first.root_mean_squares(first.sizes)
    is_short, record = counts < jacobian.shape[1] + LEAST_FREEDOM, first
    for _ in range(0 if is_short.all() else _LINEAR_ITERATIONS):
        factors = first.for_each_point(np.divide(record.weights, first.weights))
        basis = basis_of(factors[:, None] * jacobian)
        left = factors * residuals - basis @ (basis.T @ (factors * residuals))
        freedoms = counts - np.array([np.sum(basis[part] ** 2) for part in record.parts])
        shares = record.root_mean_squares(left) * np.sqrt(counts / freedoms.clip(TINY)) / sizes
        shares[is_short] = shares[~is_short].max()
        record = first.weighted_by(sizes * shares.clip(NEGLIGIBLE))
    return record
