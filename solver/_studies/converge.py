"""Observed orders of convergence in the steps, the cells or the nodes of a distributed order."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from solver._accuracy.reference import error_parts, on_grid_of
from solver._accuracy.refinement import finer, is_allowed
from solver._accuracy.unresolved import unresolved_in
from solver._backends.cost import Cost, check_limit, cost_of, default_limit
from solver._backends.discretisation import Discretisation
from solver._backends.grid import Grid, grid_of
from solver._backends.solution import solution_from
from solver._backends.solve import solve_on
from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._common.threads import silent
from solver._model.compile import compiled
from solver._model.kernel import EXACT
from solver._model.model import Model
from solver._problem.checks import choice, whole
from solver._problem.description import Problem
from solver._problem.numerics import Numerics
from solver._problem.rule import stated_rule
from solver._studies.convergence import UNRESOLVED, Convergence, ConvergenceRow, keeps_falling, remarks
from solver._studies.measures import NORMS, norm_of
from solver._studies.review import has_true_exact

_ERRORS = {"steps": "time", "cells": "space", "nodes": "quadrature"}
_ROUND_OFF = 1e-12  # of the solution's largest size, at most; it is often a hundred times less
_FLAT_WITHIN = 10  # times another error, which then changes the observed order by over 0.1
_USUAL_LEVELS, _MOST_LEVELS, _FEWEST_ROWS = 6, 16, 4
_COARSEST = 4  # steps, cells or midpoint nodes; Gauss's rule starts from half as many
_L1L2_LEVELS_BELOW, _CELL_LEVELS_BELOW = 3, 2  # doublings from the first grid to the user's own
_QUIET_STEPS, _QUIET_CELLS = 128, 64  # with which radau's errors are small beside the one that is studied
_TIMINGS, _QUICK_SECONDS = 3, 0.01


def converge(
    problem: Problem,
    numerics: Numerics,
    refine: str = "steps",
    *,
    norm: str = "max",
    all_times: bool = False,
    levels: int | None = None,
    as_is: bool = False,
    limit: Cost | None = None,
    of: str | None = None,
) -> Iterator[Convergence]:
    """Double one count again and again, and measure the order of convergence.

    Errors are taken against the exact solution. Without a true one, each is the change to the next refinement.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.
    refine : {"steps", "cells", "nodes"}, optional
        The count to double.
    norm : {"max", "l2", "h1"}, optional
        The norm in space.
    all_times : bool, optional
        Take the largest error over all times, and not the final one.
    levels : int, optional
        How many grids. By default there are about six, and fewer if the curve flattens.
    as_is : bool, optional
        Keep the other settings. Otherwise a study of cells or nodes first makes the other errors small.
    limit : Cost, optional
        Grids that would pass it are left out.
    of : str, optional
        The unknown. By default it is the one called u, or else the first.

    Yields
    ------
    Convergence
        The study after each new row. It stops when it is no longer iterated.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> *_, study = fracwave.converge(problem, fracwave.Numerics(), "cells")
    >>> round(study.order, 1)
    4.0
    """
    choice(refine, "refine", _ERRORS)
    choice(norm, "norm", NORMS)
    grid, model = grid_of(problem, numerics).having(frames=None if all_times else 2), compiled(problem)
    unknown = model.index(of)
    count = _usual_levels(numerics, refine) if levels is None else whole(levels, "levels", 2, _MOST_LEVELS)
    if refine == "nodes" and stated_rule(problem) is None:
        raise ProblemError(
            "refine", "'nodes' needs a distributed order with a rule. Add one, or refine steps or cells."
        )
    if refine == "cells" and not model.dimension:
        raise ProblemError("refine", "'cells' needs an equation with space. Refine the steps.")
    notes, successive = [], not has_true_exact(problem)
    if successive:
        lack = (
            "There is no exact solution" if problem.exact is None else "The exact solution does not solve the problem"
        )
        notes.append(f"{lack}, so each error is the change to the next refinement.")
    if refine == "steps" and numerics.tolerance:
        grid = grid.having(tolerance=None)
        notes.append("The tolerance is left out, so that the count of steps decides.")
    if refine != "steps" and not as_is:
        grid, settings = _isolated(grid, refine)
        notes.append(f"To isolate the {_ERRORS[refine]} error, these runs use {settings}.")
    grids_from = partial(_grids, model, refine=refine, count=count + int(successive), limit=limit or default_limit())
    grids = grids_from(_coarsest(problem, grid, refine))
    while refine == "steps" and len(grids) > 1 and _is_too_coarse(model, grids[0]):
        grids = grids_from(grids[1])
    if len(grids) < count + int(successive):
        notes.append("Finer grids would pass the limits, and are left out.")

    def measured(error: Array) -> float:
        return float(norm_of(error[1:] if all_times else error[-1:], problem.lengths, norm).max())

    floors: dict[str, float] = {}  # other errors cancel between refinements, but not against an exact solution
    if not successive:
        parts = error_parts(solve_on(model, grids[:3][-1]), silent)
        floors = {_ERRORS[part]: measured(changes[unknown]) for part, changes in parts if part != refine}
    rows: list[ConvergenceRow] = []
    for solved, seconds, truth in _compared(problem, model, grids, successive, unknown):
        u = solved.values[unknown]
        error, unit = measured(truth - u), measured(np.ones_like(u[:2]))
        slopes = 1 / min(solved.cell_widths.values()) if norm == "h1" and model.dimension else 0
        is_clear = keeps_falling(rows, _order(rows, error))
        floors["round-off"] = 0.0 if is_clear else _ROUND_OFF * largest(u) * unit * (1 + slopes)
        other = max(floors, key=floors.__getitem__)
        earlier = next((row.flattened_by for row in rows if row.flattened_by not in (None, UNRESOLVED)), None)
        flat, doubts = other if error <= _FLAT_WITHIN * floors[other] else earlier, unresolved_in(solved)
        # Two grids that both miss something agree, so their difference is no error.
        if hidden := [each.size for each in doubts if each.count == refine and successive and each.size > 2 * error]:
            error, flat = max(hidden) * unit, UNRESOLVED
        order = _order(rows, error)
        rows.append(ConvergenceRow(*_count_and_size(problem, solved.grid, refine), error, order, seconds, flat))
        enough = levels is None and len(rows) >= _FEWEST_ROWS and rows[-2].flattened_by not in (None, UNRESOLVED)
        planned = len(rows) if enough else len(grids) - int(successive)
        on_rows = [*remarks(rows, refine, successive), *(f"On the finest grid: {each.text}" for each in doubts)]
        yield Convergence(refine, grid.numerics.method, tuple(rows), planned, (*notes, *on_rows))
        if enough:
            return


def _order(rows: list[ConvergenceRow], error: float) -> float | None:
    return math.log2(rows[-1].error / error) if rows and error and rows[-1].error else None


def _compared(
    problem: Problem, model: Model, grids: list[Grid], successive: bool, unknown: int
) -> Iterator[tuple[Discretisation, float, Any]]:
    """Each run with its seconds, and what it is compared with: the next run, or the exact solution."""
    runs = (_timed(model, grid) for grid in grids)
    if successive:
        for (solved, seconds), (following, _) in pairwise(runs):
            yield solved, seconds, on_grid_of(following.values[unknown], solved.values[unknown])
    else:
        yield from (
            (solved, seconds, solution_from(problem, solved).exact(model.labels[unknown])) for solved, seconds in runs
        )


def _timed(model: Model, grid: Grid) -> tuple[Discretisation, float]:
    """A run and its seconds, without any wait for a busy processor. A very quick one gets the best of several."""
    samples: list[float] = []
    while len(samples) < _TIMINGS and min(samples, default=0) < _QUICK_SECONDS:
        elapsed, processor = time.perf_counter(), time.process_time()
        solved = solve_on(model, grid)
        samples.append(min(time.perf_counter() - elapsed, time.process_time() - processor or math.inf))
    return solved, min(samples)


def _usual_levels(numerics: Numerics, refine: str) -> int:
    """A study of radau's steps starts from the coarsest, and should reach the user's own."""
    if refine == "steps" and numerics.method == "radau":
        return max(_USUAL_LEVELS, (numerics.steps // _COARSEST).bit_length())
    return _USUAL_LEVELS


def _isolated(grid: Grid, refine: str) -> tuple[Grid, str]:
    """The grid with its other errors made small, and that in words."""
    numerics = grid.numerics
    steps = max(numerics.steps, _QUIET_STEPS) if numerics.method == "radau" else _QUIET_STEPS
    grid = replace(grid.having(method="radau", steps=steps), orders=grid.orders._replace(samples=False))
    settings = f"radau with {steps} steps"
    if refine == "nodes" and numerics.cells:
        cells = tuple(max(each, _QUIET_CELLS // len(numerics.cells)) for each in numerics.cells)
        return grid.having(cells=cells), f"{settings} and {' x '.join(map(str, cells))} cells"
    if refine == "cells" and grid.orders.nodes:
        return replace(grid, orders=EXACT), f"{settings} and the exact order integral"
    return grid, settings


def _is_too_coarse(model: Model, grid: Grid) -> bool:
    """Whether a grid is refused for having too few steps to follow a growth."""
    try:
        solve_on(model, grid)
    except ProblemError as error:
        if error.field != "numerics.steps":
            raise
        return True
    return False


def _coarsest(problem: Problem, grid: Grid, refine: str) -> Grid:
    numerics = grid.numerics
    if refine == "steps":
        of_l1l2 = max(_COARSEST, numerics.steps >> _L1L2_LEVELS_BELOW)
        return grid.having(steps=_COARSEST if numerics.method == "radau" else of_l1l2)
    if refine == "cells":
        halvings = _CELL_LEVELS_BELOW + len(numerics.cells) - 1  # the plane starts lower, since it grows dear sooner
        return grid.having(cells=tuple(max(_COARSEST, each >> halvings) for each in numerics.cells))
    is_gauss = (stated := stated_rule(problem)) and stated.rule == "gauss"
    return replace(grid, orders=grid.orders._replace(nodes=_COARSEST // 2 if is_gauss else _COARSEST))


def _grids(model: Model, first: Grid, *, refine: str, count: int, limit: Cost) -> list[Grid]:
    """As many as the limits allow. Fewer than two are refused."""
    grids = [first]
    while len(grids) < count and is_allowed(grid := finer(grids[-1], refine)):
        if len(grids) > 1 and not cost_of(model, grid.numerics).fits(limit):
            break
        check_limit(model, grid.numerics, limit)
        grids.append(grid)
    return grids


def _count_and_size(problem: Problem, grid: Grid, refine: str) -> tuple[int, float]:
    if refine == "nodes" and (stated := stated_rule(problem)):
        count, span = grid.orders.nodes, np.ptp(stated.orders)
    elif refine == "cells":
        count, span = grid.numerics.cells[0], problem.lengths[0]
    else:
        count, span = grid.numerics.steps, problem.time
    return count, float(span / count)
