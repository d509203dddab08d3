"""The error of a solution, without an exact one.

Halving the step says little about a scheme of low order, so the reference is always the fifth-order method. It is
reached in three moves, each of which shows one part of the error: better time, exact order integral, more cells.
Waves that even the reference damps away are added to it from their poles.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver._common import limits
from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._common.threads import Progress, part, silent
from solver._problem.checks import positive, real
from solver._problem.description import Problem
from solver._problem.numerics import Numerics, kept_levels, replace_unchecked
from solver._problem.operator import time_operator
from solver._solve.cost import Cost, checked, default_limit, estimate_cost, reference_grid
from solver._solve.path import needs_marching
from solver._solve.solution import Solution
from solver._solve.solve import own_operator, solve, solve_with
from solver._solve.waves import lost_waves
from solver._studies.findings import Unresolved, final_size, rounded_up
from solver._studies.unresolved import assumptions, unresolved

_MOST_DOUBLINGS = 40
_FAR_APART, _RESOLVED = 0.15, 0.003  # of the solution's size


@dataclass(frozen=True, eq=False)
class ErrorEstimate:
    """`error` estimates u_true - u. `parts` has its size at the final time that is due to steps, cells and nodes."""

    error: Array
    parts: dict[str, float]
    unresolved: tuple[Unresolved, ...] = ()
    assumptions: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is unresolved, in words. With any of these, the true error may be larger than the estimate."""
        return tuple(each.text for each in self.unresolved)

    @property
    def culprit(self) -> str:
        """The count to raise first."""
        return max(self.parts, key=self.parts.__getitem__)


def relative_error(solution: Solution, error: Array) -> float:
    """The final error over the final size of u.

    A solution that has died away counts as 1e-3 of its largest size.

    Parameters
    ----------
    solution : Solution
        What gives the size.
    error : ndarray
        It has the shape of u.

    Returns
    -------
    float

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> solution = solver.solve(problem, solver.Numerics())
    >>> solver.relative_error(solution, solver.analyse_error(solution).error) < 1e-7
    True
    """
    return largest(error[-1]) / (final_size(solution) or 1.0)


def error_parts(solution: Solution, progress: Progress, *, accurate: bool = False) -> Iterator[tuple[str, Array]]:
    """The parts of the error, by the count that mends each. `accurate` says that the order integral was exact."""
    problem, numerics = solution.problem, solution.numerics
    fine = reference_grid(problem, numerics)
    try:
        checked(problem, fine)
    except ProblemError as error:
        raise ProblemError(error.field, f"the error estimate needs a finer grid, and {error.detail}") from None
    splits, best = fine.steps // numerics.steps, time_operator(problem, accurate=True)
    moves = [("steps", numerics.cells, best if accurate else own_operator(problem, numerics))]
    if problem.distributed and not accurate:
        moves.append(("nodes", numerics.cells, best))
    if problem.dimension:
        moves.append(("cells", fine.cells, best))
    before = solution.u
    for i, (count, cells, operator) in enumerate(moves):
        span = (0.2 * i, 1 if i == len(moves) - 1 else 0.2 * i + 0.2)
        grid = replace_unchecked(numerics, method="radau", cells=cells)
        sampled = numerics.method == "l1l2" and count != "cells"  # so that the cost of sampling counts under the cells
        reference = solve_with(operator, problem, grid, part(progress, *span), splits=splits, sampled=sampled)
        u = reference.u
        if not needs_marching(problem, grid):
            lost = lost_waves(problem, reference.numerics, operator, splits * kept_levels(numerics))
            u = u + lost.error if lost else u
        u = on_grid_of(u, before)
        u[0] = before[0]  # the data, which show a delta differently on each grid
        yield count, u - before
        before = u


def on_grid_of(fine: Array, coarse: Array) -> Array:
    """The values of `fine` at the times and nodes of `coarse`."""
    return fine[tuple(slice(None, None, (a - 1) // (b - 1)) for a, b in zip(fine.shape, coarse.shape, strict=True))]


def analyse_error(solution: Solution, *, progress: Progress | None = None) -> ErrorEstimate:
    """Estimate the error of a solution, and tell where it comes from.

    Parameters
    ----------
    solution : Solution
        What to judge.
    progress : callable, optional
        Called now and then with the fraction done. It stops the work by raising.

    Returns
    -------
    estimate
        Its ``error`` estimates u_true - u. ``parts`` has the final error that is due to "steps", "cells" and
        "nodes", and ``culprit`` is the count to raise first. ``warnings`` says in words what is unresolved, so that
        the true error may be larger, and ``assumptions`` what could not be checked.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> print(solver.analyse_error(solver.solve(problem, solver.Numerics(cells=8))).culprit)
    cells
    """
    error, parts = np.zeros_like(solution.u), {}
    for count, change in error_parts(solution, progress or silent):
        error += change
        parts[count] = largest(change[-1])
    found = unresolved(solution)
    found += _far_apart(solution, error, {count: size for count, size in parts.items() if count != "nodes"}, found)
    return ErrorEstimate(error, parts, tuple(found), tuple(assumptions(solution)))


def _far_apart(solution: Solution, error: Array, parts: dict[str, float], known: list[Unresolved]) -> list[Unresolved]:
    """Grids that differ by much of the solution's size are both too coarse for their difference to be the error."""
    numerics, found = solution.numerics, []
    size = max(final_size(solution), largest(solution.u[-1] + error[-1]))
    for count, change in parts.items():
        is_judged = count == "cells" or numerics.method == "radau"  # l1l2 is compared with a far better method
        if is_judged and change > _FAR_APART * size and all(each.count != count for each in known):
            now = numerics.steps if count == "steps" else max(numerics.cells)
            needed = rounded_up(now * math.sqrt(change / size / _RESOLVED))
            fault = f"The solution is unresolved: more {count} change it by {min(change / size, 1):.0%}"
            found.append(Unresolved(count, needed, change, f"{fault}. About {needed} {count} or more are needed."))
    return found


def estimate_error(problem: Problem, numerics: Numerics) -> Array:
    """Estimate u_true - u, by comparing with a finer run of the fifth-order method. It needs no exact solution.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.

    Returns
    -------
    ndarray
        It has the shape of u.

    See Also
    --------
    analyse_error : The same for a solution at hand, with the parts of the error.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> print(f"{abs(solver.estimate_error(problem, solver.Numerics())[-1]).max():.0e}")
    1e-09
    """
    return analyse_error(solve(problem, numerics)).error


def doubled(problem: Problem, numerics: Numerics, count: str) -> tuple[Problem, Numerics]:
    if count == "steps" and numerics.tolerance:  # twice the steps gain this much
        return problem, replace(numerics, tolerance=numerics.tolerance / 32)
    if count == "steps":
        return problem, replace(numerics, steps=2 * numerics.steps)
    if count == "cells":
        return problem, replace(numerics, cells=tuple(2 * each for each in numerics.cells))
    assert problem.distributed is not None
    return replace(problem, distributed=replace(problem.distributed, nodes=2 * problem.distributed.nodes)), numerics


def refine_to(
    problem: Problem, numerics: Numerics, tolerance: float, *, limit: Cost | None = None
) -> Iterator[tuple[Problem, Numerics, float]]:
    """Double the count that is most at fault, until the error meets a tolerance.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The first grid.
    tolerance : float
        The `relative_error` that is wanted.
    limit : Cost, optional
        It stops before a grid whose error estimate would pass this.

    Yields
    ------
    problem : Problem
        It differs from the given one only in the nodes of a distributed order.
    numerics : Numerics
        The grid.
    error : float
        Its relative error, which is large while something is unresolved. The last one is above the tolerance only
        at the limit or at round-off.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> *_, (problem, numerics, error) = solver.refine_to(problem, solver.Numerics(cells=4), 1e-6)
    >>> numerics.cells
    (32,)
    """
    positive(real(tolerance, "tolerance"), "tolerance")
    for _ in range(_MOST_DOUBLINGS):
        solution = solve(problem, replace(numerics, frames=min(numerics.frames or limits.STEPS, 9)))
        estimate = analyse_error(solution)
        mendable = [each for each in estimate.unresolved if each.needed]
        doubt = max((each.size for each in estimate.unresolved), default=0.0) / (final_size(solution) or 1.0)
        error = max(relative_error(solution, estimate.error), doubt)
        yield problem, numerics, error
        is_met = error <= tolerance or largest(estimate.error[-1]) < 1e-11 * largest(solution.u)
        if is_met and not mendable:
            return
        try:
            problem, numerics = doubled(problem, numerics, mendable[0].count if mendable else estimate.culprit)
        except ProblemError:  # the count is at its own limit
            return
        if not estimate_cost(problem, numerics, of_error=True).fits(limit or default_limit()):
            return
