"""The one way from a problem to its solution."""

from solver._common.threads import Progress, part, silent
from solver._problem.checks import whole
from solver._problem.description import Problem
from solver._problem.numerics import Numerics, kept_levels, replace_unchecked
from solver._problem.operator import TimeOperator, constant_capacity, time_operator
from solver._solve.cost import checked
from solver._solve.marched import march
from solver._solve.modal import Modal
from solver._solve.path import needs_marching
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
    BlowUp
        If the solution becomes infinite before the final time.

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
    numerics = checked(problem, numerics)
    return solve_with(own_operator(problem, numerics), problem, numerics, progress or silent)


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
    numerics = checked(problem, numerics)
    operator = TimeOperator(((float(whole(order, "order", 1, 2)), constant_capacity(problem)),))
    return solve_with(operator, problem, numerics, progress or silent)


def own_operator(problem: Problem, numerics: Numerics) -> TimeOperator:
    """The operator that a run is solved with."""
    return time_operator(problem, sampled=numerics.method == "l1l2")


def solve_with(
    operator: TimeOperator,
    problem: Problem,
    numerics: Numerics,
    progress: Progress,
    *,
    splits: int = 1,
    sampled: bool = False,
) -> Solution:
    """The solution with this operator for the problem's, and with each step in `splits` parts."""
    if needs_marching(problem, numerics):
        return march(problem, numerics, operator, progress, splits)
    grid = numerics if splits == 1 else replace_unchecked(numerics, steps=splits * numerics.steps)
    modal = Modal(problem, grid, operator, part(progress, 0, 0.25), sampled=sampled)
    return modal.solve(splits * kept_levels(numerics), part(progress, 0.25, 1))
