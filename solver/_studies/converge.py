"""Observed orders of convergence in the steps, the cells or the nodes of a distributed order."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._common.threads import silent
from solver._problem.checks import choice, whole
from solver._problem.description import Problem
from solver._problem.numerics import Numerics, paired
from solver._problem.operator import time_operator
from solver._solve.cost import Cost, check_cost, default_limit, estimate_cost
from solver._solve.solution import Solution
from solver._solve.solve import own_operator, solve_with
from solver._studies.estimate import doubled, error_parts, on_grid_of
from solver._studies.measures import NORMS, norm_of
from solver._studies.review import has_true_exact
from solver._studies.unresolved import unresolved

_ERRORS = {"steps": "time", "cells": "space", "nodes": "quadrature"}
_UNRESOLVED = "unresolved"
_ROUND_OFF = 1e-12
_FLAT_WITHIN = 10
_FITTED_POINTS = 4
_OUT_OF_LINE = 1.0


class ConvergenceRow(NamedTuple):
    """`size` is tau, h or sigma. `order` is against the row before. `flattened_by` names an error that took over."""

    grid: int
    size: float
    error: float
    order: float | None
    seconds: float
    flattened_by: str | None


@dataclass(frozen=True)
class Convergence:
    """A convergence study, as far as it has got.

    Attributes
    ----------
    refine, method : str
        The count that is doubled, and the time method.
    rows : tuple of (grid, size, error, order, seconds, flattened_by)
        One for each grid: its count and its step, the error, the order against the row before, the time of the
        solve, and the name of another error if that has taken over, or "unresolved".
    planned : int
        How many rows there will be.
    notes : tuple of str
        How the study was made, and which rows the fit leaves out.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> *_, study = solver.converge(problem, solver.Numerics(), "cells", levels=3)
    >>> [row.grid for row in study.rows]
    [16, 32, 64]
    """

    refine: str
    method: str
    rows: tuple[ConvergenceRow, ...]
    planned: int
    notes: tuple[str, ...]

    @property
    def order(self) -> float | None:
        """The least-squares slope through the finest rows that are in line and not flattened, if the error falls."""
        rows = [row for row in self.rows if not row.flattened_by][-_FITTED_POINTS:]
        while len(rows) > 2 and abs((rows[1].order or 0) - (rows[-1].order or 0)) > _OUT_OF_LINE:
            del rows[0]
        if len(rows) < 2:
            return None
        slope = float(np.polyfit(np.log([row.size for row in rows]), np.log([row.error for row in rows]), 1)[0])
        return slope if slope > 0 else None

    def table(self, style: str = "simple") -> str:
        """The rows as text.

        Parameters
        ----------
        style : str, optional
            One of tabulate's formats, such as "github" or "latex_booktabs".

        Returns
        -------
        str

        Examples
        --------
        >>> import solver
        >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
        >>> next(solver.converge(problem, solver.Numerics())).table().split()[:3]
        ['steps', 'tau', 'error']
        """
        from tabulate import tabulate  # slow to import, and only needed here

        size = {"steps": "tau", "cells": "h", "nodes": "sigma"}[self.refine]
        headers = [self.refine, size, f"error ({self.method})", "order", "seconds", "flattened by"]
        return str(tabulate(self.rows, headers, style, floatfmt=("d", ".4g", ".4e", ".2f", ".3f")))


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

    Yields
    ------
    Convergence
        The study after each new row. It stops when it is no longer iterated.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> *_, study = solver.converge(problem, solver.Numerics(), "cells")
    >>> round(study.order, 1)
    4.0
    """
    choice(refine, "refine", _ERRORS)
    choice(norm, "norm", NORMS)
    from_coarsest = refine == "steps" and numerics.method == "radau"
    usual = max(6, numerics.steps.bit_length() - 2 if from_coarsest else 0)
    count, successive = usual if levels is None else whole(levels, "levels", 2, 16), not has_true_exact(problem)
    if refine == "nodes" and problem.distributed is None:
        raise ProblemError("refine", "'nodes' needs a distributed order. Add one, or refine steps or cells.")
    if refine == "cells" and not problem.dimension:
        raise ProblemError("refine", "'cells' needs an equation with space. Refine the steps.")
    lack = "There is no exact solution" if problem.exact is None else "The exact solution does not solve the problem"
    notes = [f"{lack}, so each error is the change to the next refinement."] * successive
    numerics = replace(paired(problem, numerics), frames=None if all_times else 2)
    if refine == "steps" and numerics.tolerance:
        numerics = replace(numerics, tolerance=None)
        notes.append("The tolerance is left out, so that the count of steps decides.")
    if refine != "steps" and not as_is:
        numerics = _quietened(numerics, refine)
        notes.append(f"To isolate the {_ERRORS[refine]} error, these runs use {_described(problem, numerics, refine)}.")
    ladder = _ladder(*_coarsest(problem, numerics, refine), refine, count + successive, limit or default_limit())
    if len(ladder) < count + successive:
        notes.append("Finer grids would pass the limits, and are left out.")
    accurate = refine == "cells" and not as_is

    def run(problem: Problem, grid: Numerics) -> Solution:
        operator = time_operator(problem, accurate=True) if accurate else own_operator(problem, grid)
        return solve_with(operator, problem, grid, silent)

    def measured(error: Array) -> float:
        return float(norm_of(error[1:] if all_times else error[-1:], problem.lengths, norm).max())

    while refine == "steps" and len(ladder) > 1 and _is_too_coarse(partial(run, *ladder[0])):
        ladder = _ladder(*doubled(*ladder[0], refine), refine, count + successive, limit or default_limit())
    floors: dict[str, float] = {}  # other errors cancel between refinements, but not against an exact solution
    if not successive:
        parts = error_parts(run(*ladder[min(2, len(ladder) - 1)]), silent, accurate=accurate)
        floors = {_ERRORS[part]: measured(change) for part, change in parts if part != refine}
    rows: list[ConvergenceRow] = []
    before: tuple[Solution, float] | None = None
    for rung in ladder:
        latest = _timed(partial(run, *rung))
        judged, before = before if successive else latest, latest
        if judged is None:
            continue
        solution, seconds = judged
        exact = None if successive else solution.exact()
        error = measured((on_grid_of(latest[0].u, solution.u) if exact is None else exact) - solution.u)
        slopes = max(solution.numerics.cells) / min(problem.lengths) if norm == "h1" and problem.dimension else 0
        floors["round-off"] = _ROUND_OFF * largest(solution.u) * measured(np.ones_like(solution.u[:2])) * (1 + slopes)
        other = max(floors, key=floors.__getitem__)
        earlier = next((row.flattened_by for row in rows if row.flattened_by not in (None, _UNRESOLVED)), None)
        flat = other if error <= _FLAT_WITHIN * floors[other] else earlier
        doubts = unresolved(solution)
        # Two grids that both miss something agree, so their difference is no error.
        if hidden := [each.size for each in doubts if each.count == refine and successive and each.size > 2 * error]:
            error, flat = max(hidden) * measured(np.ones_like(solution.u[:2])), _UNRESOLVED
        order = math.log2(rows[-1].error / error) if rows and error and rows[-1].error else None
        rows.append(ConvergenceRow(*_count_and_size(solution, refine), error, order, seconds, flat))
        enough = levels is None and len(rows) >= 4 and rows[-2].flattened_by not in (None, _UNRESOLVED)
        planned = len(rows) if enough else len(ladder) - successive
        remarks = [*_remarks(rows, refine, successive), *(f"On the finest grid: {each.text}" for each in doubts)]
        yield Convergence(refine, numerics.method, tuple(rows), planned, (*notes, *remarks))
        if enough:
            return


def _timed(run: Callable[[], Solution]) -> tuple[Solution, float]:
    """A solution and its seconds, without any wait for a busy processor. A very quick one gets the best of three."""
    samples: list[float] = []
    while len(samples) < 3 and min(samples, default=0) < 0.01:
        elapsed, processor = time.perf_counter(), time.process_time()
        solution = run()
        samples.append(min(time.perf_counter() - elapsed, time.process_time() - processor or math.inf))
    return solution, min(samples)


def _quietened(numerics: Numerics, refine: str) -> Numerics:
    steps = max(numerics.steps if numerics.method == "radau" else min(numerics.steps, 128), 128)
    least = 0 if refine == "cells" else 64 // max(len(numerics.cells), 1)
    return replace(numerics, method="radau", steps=steps, cells=tuple(max(each, least) for each in numerics.cells))


def _described(problem: Problem, numerics: Numerics, refine: str) -> str:
    if refine == "nodes" and problem.dimension:
        return f"radau with {numerics.steps} steps and {' x '.join(map(str, numerics.cells))} cells"
    exact_integral = " and the exact order integral" if problem.distributed and refine == "cells" else ""
    return f"radau with {numerics.steps} steps{exact_integral}"


def _is_too_coarse(run: Callable[[], Solution]) -> bool:
    """Whether a grid is refused for having too few steps to follow a growth."""
    try:
        run()
    except ProblemError as error:
        if error.field != "numerics.steps":
            raise
        return True
    return False


def _coarsest(problem: Problem, numerics: Numerics, refine: str) -> tuple[Problem, Numerics]:
    if refine == "steps":
        numerics = replace(numerics, steps=4 if numerics.method == "radau" else max(4, numerics.steps // 8))
    elif refine == "cells":
        numerics = replace(numerics, cells=tuple(max(4, each // 4 // problem.dimension) for each in numerics.cells))
    elif problem.distributed:
        nodes = 2 if problem.distributed.rule == "gauss" else 4
        problem = replace(problem, distributed=replace(problem.distributed, nodes=nodes))
    return problem, numerics


def _ladder(
    problem: Problem, numerics: Numerics, refine: str, count: int, limit: Cost
) -> list[tuple[Problem, Numerics]]:
    ladder = [(problem, numerics)]
    while len(ladder) < count:
        try:
            rung = doubled(*ladder[-1], refine)
        except ProblemError:  # the count is at its own limit
            break
        if len(ladder) > 1 and not estimate_cost(*rung).fits(limit):
            break
        check_cost(*rung, limit)
        ladder.append(rung)
    return ladder


def _count_and_size(solution: Solution, refine: str) -> tuple[int, float]:
    problem, numerics = solution.problem, solution.numerics
    if refine == "nodes" and problem.distributed:
        (low, high), nodes = problem.distributed.orders, problem.distributed.nodes
        return nodes, (high - low) / nodes
    count, span = (numerics.steps, problem.time) if refine == "steps" else (numerics.cells[0], problem.lengths[0])
    return count, span / count


def _remarks(rows: list[ConvergenceRow], refine: str, successive: bool) -> Iterator[str]:
    if hidden := [row.grid for row in rows if row.flattened_by == _UNRESOLVED]:
        yield f"Up to {hidden[-1]} {refine} the solution is unresolved, so those errors are rough and are not fitted."
    if flat := next((row for row in rows if row.flattened_by not in (None, _UNRESOLVED)), None):
        yield f"From {flat.grid} {refine} on, the {flat.flattened_by} error takes over, so the fit stops there."
    orders = [row.order for row in rows if row.order is not None and not row.flattened_by]
    if orders and orders[-1] <= 0:
        yield "The error does not fall yet, so these grids are too coarse to show an order."
    elif len(orders) > 1 and abs(orders[-1] - orders[-2]) > 0.1 + 0.1 * abs(orders[-1]):
        yield "The pairwise orders have not settled, so the fitted order is only a rough guide."
    if successive and orders and orders[-1] < 0.8:
        yield "At so low an order, the true error is several times larger than these changes."
