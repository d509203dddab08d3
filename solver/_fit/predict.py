"""A problem's values at the measured times and places."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver._accuracy.refinement import finer, with_nodes
from solver._backends.cost import Cost, check_limit
from solver._backends.grid import Grid, grid_of
from solver._backends.measure import Observable, extent, needs_place, outside, parsed
from solver._backends.solution import Solution, discretisation_of, solution_from
from solver._backends.solve import solve_on
from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._common.threads import Progress
from solver._fit.record import Record, in_table
from solver._formula.tree import Node, name
from solver._measurements.points import Measurements, places_of
from solver._model.compile import compiled
from solver._model.model import Model
from solver._problem.description import Problem
from solver._problem.numerics import Numerics
from solver._space.interpolation import stencil

_SAME_TIME = 1e-10  # of a time; a shorter step would lose its digits
_FIRST_KNOTS = 256  # each costs a step, and a cubic through so many follows a smooth record to about 1e-7
_CUBIC = 4  # points, between knots
_MORE_KNOTS = 4  # times as many gain as much as a doubling of both other counts


class FitGrid(NamedTuple):
    """A record with more times than `knots` is solved at so many of them, and interpolated."""

    grid: Grid
    knots: int = _FIRST_KNOTS

    def finer(self, count: str) -> "FitGrid":
        """Steps are split, since the measured times may be closer than the steps are."""
        if count == "times":
            return self._replace(knots=_MORE_KNOTS * self.knots)
        return self._replace(grid=finer(self.grid, "splits" if count == "steps" else count))


def first_grid(problem: Problem, numerics: Numerics) -> FitGrid:
    """The user's cells and steps, under radau. The many steps that l1l2 needs are not taken over."""
    steps = numerics.steps if numerics.method == "radau" else min(numerics.steps, Numerics.steps)
    return FitGrid(grid_of(problem, Numerics(cells=numerics.cells, steps=steps)))


def run_for(problem: Problem, fitting: FitGrid, t: Array) -> tuple[Problem, Numerics]:
    """The run that ends at the last of the times, and keeps them."""
    times = _knots(t, fitting.knots) if t.any() else np.array([problem.time])
    problem = replace(with_nodes(problem, fitting.grid), time=times[-1])
    return problem, fitting.grid.having(times=tuple(times.tolist())).numerics


def _knots(t: Array, most: int) -> Array:
    """The times above 0, or some that are spread evenly in rank, in t and in log t together."""
    times = np.unique(t[t > 0])
    times = times[np.diff(times, append=np.inf) > _SAME_TIME * times]
    if len(times) <= most:
        return times
    spread = np.mean(
        [(each - each[0]) / np.ptp(each) for each in (np.arange(len(times)), times, np.log(times))], axis=0
    )
    return times[np.unique(np.searchsorted(spread, np.linspace(0, 1, most)).clip(max=len(times) - 1))]


def solved_for(problem: Problem, fitting: FitGrid, t: Array, progress: Progress, limit: Cost | None = None) -> Solution:
    problem, numerics = run_for(problem, fitting, t)
    model = compiled(problem)
    if limit:
        check_limit(model, numerics, limit)
    return solution_from(problem, solve_on(model, replace(fitting.grid, numerics=numerics), progress))


def observed(model: Model, table: Measurements) -> Node:
    """The formula that a table measures."""
    if table.of is not None:
        return parsed(model, table.of, "of")
    default = model.index(None)
    heading = re.split(r"[(\[]", table.labels.get("u", ""))[0].strip()
    if heading in model.labels and heading != model.labels[default]:
        fault = f"the column is headed {heading}, and the unknown that is fitted by default is {model.labels[default]}"
        raise ProblemError("of", f"{fault}. Say which was measured.")
    return name(model.unknowns[default])


def check_tables(problem: Problem, tables: Sequence[Measurements]) -> None:
    """Refuse an observable or a place that the problem does not have."""
    model = compiled(problem)
    for index, table in enumerate(tables):
        with in_table(index, len(tables)):
            _places(model, table)


def _places(model: Model, table: Measurements) -> Array:
    """(point, axis). Any place will do for what does not vary in space."""
    places = places_of(table)
    if (count := places.shape[1]) > model.dimension:
        axis = "xy"[model.dimension]
        remedy = f"Leave it out (for a column, set columns to {axis}=none), or give the domain that axis."
        raise ProblemError(axis, f"the data have a place in {axis}, and the problem has no such axis. {remedy}")
    if not needs_place(model, observed(model, table)):
        return np.zeros((len(table), 1)) + [model.spans[v][0] for v in model.space]
    if count < model.dimension:
        remedy = f"Give {extent(model)}, or say that a total such as integral({model.labels[0]}) was measured."
        raise ProblemError("xy"[count], f"the data do not say where they were measured. {remedy}")
    if (is_outside := outside(model, places)).any():
        place = ", ".join(f"{at:g}" for at in places[is_outside][0])
        raise ProblemError("x", f"the data at {place} are outside the domain. Widen it, or keep {extent(model)}.")
    return places


def values_at(solution: Solution, tables: Sequence[Measurements]) -> Array:
    """What each point of some tables would measure."""
    solved = discretisation_of(solution)
    formulas = [observed(solved.model, table) for table in tables]
    observables = {formula: Observable(solved, formula, "of") for formula in set(formulas)}
    return np.concatenate([_values_of(observables[each], table) for each, table in zip(formulas, tables, strict=True)])


def check_finite(values: Array, record: Record) -> Array:
    for index, (table, part) in enumerate(zip(record.tables, record.parts, strict=True)):
        if not (is_finite := np.isfinite(values[part])).all():
            fault = f"{shown(table.of)} is not finite at t = {table.t[~is_finite][0]:g}"
            with in_table(index, len(record.tables)):
                raise ProblemError("of", f"{fault}. Change the formula or the first guess, or leave those rows out.")
    return values


def _values_of(observable: Observable, table: Measurements) -> Array:
    kept, places = observable.solved.t, _places(observable.model, table)
    rows = np.searchsorted(kept, table.t)
    values = observable.at(rows, places)
    if (is_between := kept[rows] - table.t > 2 * _SAME_TIME * table.t).any():
        near, weights = stencil(kept[1:], table.t[is_between], np.empty(0), points=_CUBIC)
        values[is_between] = np.sum(weights.T * observable.at(near.T + 1, places[is_between]), axis=0)
    return values
