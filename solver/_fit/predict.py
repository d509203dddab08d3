"""A problem's values at the measured times and places."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver._accuracy.refinement import finer, with_nodes
from solver._backends.cost import Cost, check_limit
from solver._backends.grid import Grid, grid_of
from solver._backends.measure import Observable
from solver._backends.solution import Solution, discretisation_of, solution_from
from solver._backends.solve import solve_on
from solver._common.arrays import Array
from solver._common.threads import Progress
from solver._formula.tree import name
from solver._measurements.points import Measurements, places_of
from solver._model.compile import compiled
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


def values_at(solution: Solution, data: Measurements) -> Array:
    solved, places = discretisation_of(solution), places_of(data)
    observable, rows = Observable(solved, name(solved.model.unknowns[0])), np.searchsorted(solution.t, data.t)
    values = observable.at(rows, places)
    if (is_between := solution.t[rows] - data.t > 2 * _SAME_TIME * data.t).any():
        near, weights = stencil(solution.t[1:], data.t[is_between], np.empty(0), points=_CUBIC)
        values[is_between] = np.sum(weights.T * observable.at(near.T + 1, places[is_between]), axis=0)
    return values
