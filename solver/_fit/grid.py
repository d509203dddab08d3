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
from solver._common.arrays import TINY, Array
from solver._fit.descent import descend
from solver._fit.effort import TO_REFINE
from solver._fit.objective import NEGLIGIBLE, Objective
from solver._fit.predict import FitGrid, run_for
from solver._fit.statistics import linearised
from solver._fit.weights import reweighted

# The numerical error that is allowed, as a share of the residuals, and in any value as a share of its standard error.
# Both are well below a tenth, since a finer grid shows only most of the error.
_OF_RESIDUALS, _OF_ERRORS = 0.05, 0.04
_MOST_SECONDS, _MOST_GROWTH = 1.0, 16  # one solve may cost the larger of these
_SOLVES_TO_COME = 40  # about so many follow on the last grid, and must fit into the time allowed
_MEMORY_SHARE = 0.5  # of the limit, since the check of a grid solves on one with twice the cells
_WORTH_A_NOTE = 0.3  # of the noise: an unresolved feature below that adds under a tenth to the sum of squares
_OVER = 2.0  # an excess that asks for one more doubling


class GridError(NamedTuple):
    """`size` is its norm in the residuals, and `shifts` what it does to the values. `excess` is 1 at what is allowed.

    `culprit` is the count to raise. If no finer grid can be solved, the excess is infinite.
    """

    size: float
    shifts: Array
    excess: float
    culprit: str
    findings: list[Unresolved]


def refined(
    objective: Objective, values: Array, most: int, *, reweighs: bool = False
) -> tuple[Objective, Array, GridError]:
    """The model on a fine enough grid, or after `most` doublings; its best values there; and what error is left."""
    seconds = max(_MOST_SECONDS, _MOST_GROWTH * _cost(objective, objective.grid).seconds)
    allowed = Cost(
        min(seconds, objective.effort.seconds / _SOLVES_TO_COME), _MEMORY_SHARE * objective.effort.limit.bytes
    )
    error = _grid_error(objective, values)
    for _ in range(most):
        if not 1 < error.excess < math.inf or not objective.effort.has_time(TO_REFINE):
            break
        finer = objective.on(objective.grid.finer(error.culprit))
        cost = _cost(objective, finer.grid)
        if not cost.fits(allowed):
            objective.effort.was_cut |= allowed.seconds < cost.seconds <= seconds
            break
        objective, values = finer, descend(finer, values)
        if reweighs:
            objective, values = reweighted(objective, values)
        error = _grid_error(objective, values)
    return objective, values, error


def _cost(objective: Objective, fitting: FitGrid) -> Cost:
    cost = estimate_cost(*run_for(objective.problem, fitting, objective.record.t))
    return Cost(cost.seconds * fitting.grid.splits, cost.bytes)


def _grid_error(objective: Objective, values: Array) -> GridError:
    problem, residuals = objective.problem, objective.residuals(values)
    linear = linearised(objective, values, central=False)
    applies = {"cells": problem.dimension, "nodes": objective.grid.grid.orders.nodes}
    applies |= {"steps": True, "times": len(np.unique(objective.record.t)) > objective.grid.knots}
    changes = {count: _finer_residuals(objective, values, count) - residuals for count in applies if applies[count]}
    if not np.isfinite(list(changes.values())).all():
        return GridError(math.inf, np.zeros(len(values)), math.inf, "steps", [])
    noise, floor = float(np.linalg.norm(residuals)), NEGLIGIBLE * objective.size

    def excess(change: Array) -> float:
        size = float(np.linalg.norm(change))
        moved = np.max(np.abs(linear.inverse @ change) / linear.errors.clip(TINY), initial=0.0)
        return min(size / floor, max(size / (_OF_RESIDUALS * noise or floor), moved / _OF_ERRORS))

    excesses = {count: excess(change) for count, change in changes.items()}
    findings = _findings(objective, values, max(noise, floor) / objective.size)
    if any(each.count == "steps" and each.needed for each in findings):  # two grids may both damp a wave away
        excesses["steps"] = max(excesses["steps"], _OVER)
    size = sum(float(np.linalg.norm(change)) for change in changes.values())
    shifts = np.sum([np.abs(linear.inverse @ change) for change in changes.values()], axis=0)
    return GridError(size, shifts, sum(excesses.values()), max(excesses, key=excesses.__getitem__), findings)


def _finer_residuals(objective: Objective, values: Array, count: str) -> Array:
    finer = objective.on(objective.grid.finer(count))
    if not is_allowed(finer.grid.grid):
        return np.full(len(objective.record), np.nan)
    finer.on_better = None
    return finer.residuals(values)


def _findings(objective: Objective, values: Array, noise: float) -> list[Unresolved]:
    """What even the finer cells leave unresolved, if it may be large beside the `noise`, a share of the data."""
    grid = objective.grid.finer("cells") if objective.problem.dimension else objective.grid
    solution, _ = objective.on(grid).solved(values)
    return [each for each in unresolved(solution) if each.size > _WORTH_A_NOTE * noise * final_size(solution.u)]
