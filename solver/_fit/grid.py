"""Refining the grid until it no longer decides the answer."""

import math
from typing import NamedTuple

import numpy as np

from solver._accuracy.cost import estimate_cost
from solver._accuracy.refinement import is_allowed
from solver._accuracy.unresolved import unresolved
from solver._accuracy.warnings import Unresolved
from solver._backends.cost import Cost
from solver._backends.discretisation import final_size
from solver._common.arrays import Array
from solver._fit.descent import descend
from solver._fit.model import Model
from solver._fit.predict import FitGrid, run_for
from solver._fit.statistics import linearised

# Both are well below what is promised, since a finer grid shows only most of the error.
_OF_RESIDUALS, _OF_ERRORS = 0.05, 0.04
NEGLIGIBLE = 1e-6  # of the data's size
_MOST_SECONDS, _MOST_GROWTH = 1.0, 16  # one solve may cost the larger of these


class GridError(NamedTuple):
    """`size` is its norm in the residuals, and `shifts` what it does to the values. `excess` is 1 at what is allowed.

    `culprit` is the count to raise. If no finer grid can be solved, the excess is infinite.
    """

    size: float
    shifts: Array
    excess: float
    culprit: str
    findings: list[Unresolved]


def refined(model: Model, values: Array, most: int) -> tuple[Model, Array, GridError]:
    """The model on a fine enough grid, or after `most` doublings; its best values there; and what error is left."""
    seconds = max(_MOST_SECONDS, _MOST_GROWTH * _cost(model, model.grid).seconds)
    allowed = Cost(min(seconds, model.effort.limit.seconds / 40), model.effort.limit.bytes / 2)
    error = _grid_error(model, values)
    for _ in range(most):
        if not 1 < error.excess < math.inf or not model.effort.has_time(0.5):
            break
        finer = model.on(model.grid.finer(error.culprit))
        if not _cost(model, finer.grid).fits(allowed):
            break
        model, values = finer, descend(finer, values)
        error = _grid_error(model, values)
    return model, values, error


def _cost(model: Model, fitting: FitGrid) -> Cost:
    cost = estimate_cost(*run_for(model.problem, fitting, model.data.t))
    return Cost(cost.seconds * fitting.grid.splits, cost.bytes)


def _grid_error(model: Model, values: Array) -> GridError:
    problem, residuals, linear = model.problem, model.residuals(values), linearised(model, values, central=False)
    applies = {"cells": problem.dimension, "nodes": problem.distributed}
    applies |= {"steps": True, "times": len(np.unique(model.data.t)) > model.grid.knots}
    changes = {count: _finer_residuals(model, values, count) - residuals for count in applies if applies[count]}
    if not np.isfinite(list(changes.values())).all():
        return GridError(math.inf, np.zeros(len(values)), math.inf, "steps", [])
    noise, floor = float(np.linalg.norm(residuals)), NEGLIGIBLE * model.size

    def excess(change: Array) -> float:
        size = float(np.linalg.norm(change))
        moved = np.max(np.abs(linear.inverse @ change) / linear.errors.clip(1e-300), initial=0.0)
        return min(size / floor, max(size / (_OF_RESIDUALS * noise or floor), moved / _OF_ERRORS))

    excesses = {count: excess(change) for count, change in changes.items()}
    findings = _findings(model, values, max(noise, floor) / model.size)
    if any(each.count == "steps" and each.needed for each in findings):  # two grids may both damp a wave away
        excesses["steps"] = max(excesses["steps"], 2.0)
    size = sum(float(np.linalg.norm(change)) for change in changes.values())
    shifts = np.sum([np.abs(linear.inverse @ change) for change in changes.values()], axis=0)
    return GridError(size, shifts, sum(excesses.values()), max(excesses, key=excesses.__getitem__), findings)


def _finer_residuals(model: Model, values: Array, count: str) -> Array:
    finer = model.on(model.grid.finer(count))
    if not is_allowed(finer.grid.grid):
        return np.full(len(model.data), np.nan)
    finer.improved = None
    return finer.residuals(values)


def _findings(model: Model, values: Array, noise: float) -> list[Unresolved]:
    """What even the finer cells leave unresolved, if it may be large beside the `noise`, a share of the data."""
    solution, _ = model.on(model.grid.finer("cells") if model.problem.dimension else model.grid).solved(values)
    return [each for each in unresolved(solution) if each.size > 0.3 * noise * final_size(solution.u)]
