"""A problem's values at the measured times and places."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array
from solver._common.threads import Progress
from solver._measurements.points import Measurements, places_of
from solver._problem.data import ProblemData
from solver._problem.description import Problem
from solver._problem.numerics import Numerics, paired
from solver._solve.cost import Cost, check_cost
from solver._solve.readings import readings, stencil
from solver._solve.solution import Solution
from solver._solve.solve import own_operator, solve_with

_SAME_TIME = 1e-10


class Grid(NamedTuple):
    """Each step is taken in `splits` parts, since measured times may be closer than the steps are.

    A record with more times than `knots` is solved at so many of them, and interpolated. `nodes` are those of a
    distributed order.
    """

    numerics: Numerics
    nodes: int
    splits: int = 1
    knots: int = 256

    def finer(self, count: str) -> "Grid":
        if count == "cells":
            return self._replace(numerics=replace(self.numerics, cells=tuple(2 * n for n in self.numerics.cells)))
        if count == "steps":
            return self._replace(splits=2 * self.splits)
        return self._replace(nodes=2 * self.nodes) if count == "nodes" else self._replace(knots=4 * self.knots)

    def applied(self, problem: Problem) -> Problem:
        if problem.distributed is None or problem.distributed.nodes == self.nodes:
            return problem
        return replace(problem, distributed=replace(problem.distributed, nodes=self.nodes))


def first_grid(problem: Problem, numerics: Numerics) -> Grid:
    """The user's cells and steps, under radau. The many steps that l1l2 needs are not taken over."""
    steps = numerics.steps if numerics.method == "radau" else min(numerics.steps, Numerics.steps)
    own = Numerics(cells=numerics.cells if problem.dimension else Numerics.cells, steps=steps)
    return Grid(own, problem.distributed.nodes if problem.distributed else 0)


def run_for(problem: Problem, grid: Grid, t: Array) -> tuple[Problem, Numerics]:
    """The run that ends at the last of the times, and keeps them."""
    times = _knots(t, grid.knots) if t.any() else np.array([problem.time])
    problem = replace(grid.applied(problem), time=times[-1])
    return problem, paired(problem, replace(grid.numerics, times=tuple(times.tolist())))


def _knots(t: Array, most: int) -> Array:
    """The times above 0, or some that are spread evenly in rank, in t and in log t together."""
    times = np.unique(t[t > 0])
    times = times[np.diff(times, append=np.inf) > _SAME_TIME * times]
    if len(times) <= most:
        return times
    spread = sum((each - each[0]) / np.ptp(each) for each in (np.arange(len(times)), times, np.log(times)))
    return times[np.unique(np.searchsorted(spread, np.linspace(0, 3, most)).clip(max=len(times) - 1))]


def solved_for(problem: Problem, grid: Grid, t: Array, progress: Progress, limit: Cost | None = None) -> Solution:
    problem, numerics = run_for(problem, grid, t)
    if limit:
        check_cost(problem, numerics, limit)
    return solve_with(own_operator(problem, numerics), problem, numerics, progress, splits=grid.splits)


def values_at(solution: Solution, data: Measurements) -> Array:
    places, times = places_of(data), solution.t
    rows = np.searchsorted(times, data.t)
    values = readings(solution, rows, places)
    if (is_between := times[rows] - data.t > 10 * _SAME_TIME * data.t).any():
        values[is_between] = _between(solution, data.t[is_between], places[is_between])
    if (is_start := data.t == 0).any():
        axes = ProblemData(solution.problem).space
        widths = dict(zip(axes, np.divide(solution.problem.lengths, solution.numerics.cells), strict=True))
        start = ProblemData(solution.problem).initial_value.visible(widths)
        values[is_start] = start.at({**dict(zip(axes, places[is_start].T, strict=True)), "t": 0.0})
    return values


def _between(solution: Solution, t: Array, places: Array) -> Array:
    """From the nearest kept times after 0."""
    rows, weights = stencil(solution.t[1:], t, np.empty(0))
    return np.sum(weights * readings(solution, rows + 1, places), axis=0)
