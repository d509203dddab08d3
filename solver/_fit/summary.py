"""A `Fit` from a minimum, or from the best values of a search that was cut short."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from solver._accuracy.refinement import with_nodes
from solver._common import limits
from solver._common.arrays import Array
from solver._fit.cautions import cautions
from solver._fit.minimum import Minimum
from solver._fit.objective import Objective
from solver._fit.result import Curves, Fit
from solver._fit.statistics import akaike
from solver._problem.numerics import Numerics


def fit_at(minimum: Minimum, numerics: Numerics, notes: list[str]) -> Fit:
    objective, values, linear = minimum.objective, minimum.values, minimum.linear
    errors = np.hypot(linear.errors, minimum.error.shifts)
    return Fit(
        **_of_values(objective, values, objective.fitted(values), numerics, linear.rank),
        errors=objective.named(errors),
        intervals=intervals_of(objective, values[:, None] + linear.quantile * np.outer(errors, [-1, 1])),
        correlations=dict(zip(objective.names, map(objective.named, linear.correlations), strict=True)),
        widening=linear.widening,
        notes=(*notes, *cautions(minimum)),
        _curves=Curves(objective.grid, objective.free, linear),
    )


def fit_without_errors(objective: Objective, values: Array, fitted: Array, numerics: Numerics, notes: list[str]) -> Fit:
    """It takes no solve."""
    unknown = dict.fromkeys(objective.names, math.nan)
    return Fit(
        **_of_values(objective, values, fitted, numerics, len(values)),
        errors=unknown,
        intervals=dict.fromkeys(objective.names, (math.nan, math.nan)),
        correlations={name: dict(unknown) for name in objective.names},
        notes=tuple(notes),
        _curves=Curves(objective.grid, objective.free, None),
    )


def intervals_of(objective: Objective, ends: Array) -> dict[str, tuple[float, float]]:
    """From their ends (number, end). A natural bound is shown as 0 or as infinite."""
    ends = ends.clip(objective.low[:, None], objective.high[:, None])
    ends = np.where(np.abs(ends) < limits.MAGNITUDE, ends, np.copysign(math.inf, ends))
    ends[np.abs(ends) <= 1 / limits.MAGNITUDE] = 0.0
    return {name: (low, high) for name, (low, high) in zip(objective.names, ends.tolist(), strict=True)}


def _of_values(objective: Objective, values: Array, fitted: Array, numerics: Numerics, rank: int) -> dict[str, Any]:
    record, grid = objective.record, objective.grid.grid
    problem = with_nodes(objective.problem.with_values(objective.named(values)), grid)
    cells, steps = grid.numerics.cells or Numerics.cells, min(grid.unsplit.steps, limits.STEPS)
    residuals, last = record.residuals(fitted), float(record.t.max())
    misfit = float(residuals @ residuals)
    return {
        "values": objective.named(values),
        "problem": problem if problem.time >= last else replace(problem, time=last),
        "numerics": replace(numerics, method="radau", cells=cells, steps=steps),
        "data": record.tables if record.tables[1:] else record.tables[0],
        "weights": record.weights,
        "fitted": fitted,
        "residuals": residuals,
        "kind": record.kind,
        "sum_of_squares": misfit,
        "aic": akaike(misfit, len(record), rank),
        "classical": None,
        "solves": objective.effort.solves,
    }
