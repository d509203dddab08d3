"""The one way from a problem to its solution."""

import numpy as np

from solver._common.arrays import Array
from solver._common.threads import Progress, part, silent
from solver._problem.checks import whole
from solver._problem.description import Numerics, Problem
from solver._problem.operator import TimeOperator, time_operator
from solver._solve.cost import check_size
from solver._solve.modal import Modal
from solver._solve.solution import Solution


def solve(problem: Problem, numerics: Numerics, *, progress: Progress | None = None) -> Solution:
    """Solve a problem.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.
    progress : callable, optional
        Called now and then with the fraction done. It stops the work by raising.

    Returns
    -------
    Solution

    Raises
    ------
    ProblemError
        If the data are not finite, the solution overflows, or the solve would pass the memory limit.

    See Also
    --------
    estimate_error : How far off the solution is.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> print(solver.solve(problem, solver.Numerics()).u[-1, 32].round(5))
    0.05688
    """
    check_size(problem, numerics)
    return solve_at(kept_levels(numerics), problem, numerics, own_operator(problem, numerics), progress or silent)


def solve_classical(problem: Problem, numerics: Numerics, order: int, *, progress: Progress | None = None) -> Solution:
    """Solve the heat or the wave equation with a problem's data, also those derived from `exact`.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.
    order : {1, 2}
        1 for the heat equation, and 2 for the wave equation.
    progress : callable, optional
        Called now and then with the fraction done. It stops the work by raising.

    Returns
    -------
    Solution

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> print(solver.solve_classical(problem, solver.Numerics(), 2).u[-1, 32].round(6))
    -1.0
    """
    check_size(problem, numerics)
    operator = TimeOperator(((float(whole(order, "order", 1, 2)), 1.0),))
    return solve_at(kept_levels(numerics), problem, numerics, operator, progress or silent)


def kept_levels(numerics: Numerics) -> Array:
    return np.round(np.linspace(0, numerics.steps, numerics.shape[0])).astype(int)


def own_operator(problem: Problem, numerics: Numerics) -> TimeOperator:
    """The operator that a run is solved with."""
    return time_operator(problem, sampled=numerics.method == "l1l2")


def solve_at(
    levels: Array,
    problem: Problem,
    numerics: Numerics,
    operator: TimeOperator,
    progress: Progress,
    *,
    sampled: bool = False,
) -> Solution:
    """The solution at the given time levels, of which the first is 0, with the given operator for the problem's."""
    modal = Modal(problem, numerics, operator, part(progress, 0, 0.25), sampled=sampled)
    return modal.solve(levels, part(progress, 0.25, 1))
