"""The one way from a problem to its solution."""

from collections.abc import Callable, Mapping

from solver._backends.choice import backend_for
from solver._backends.cost import check_default_limit
from solver._backends.discretisation import Discretisation
from solver._backends.grid import Grid, grid_of
from solver._backends.marching.backend import Marching
from solver._backends.solution import Solution, solution_from
from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._common.threads import Progress, Watching, silent
from solver._model.caputo import Caputo
from solver._model.compile import compiled
from solver._model.model import Model
from solver._model.posedness import refuse_ill_posed
from solver._problem.checks import whole
from solver._problem.description import Problem
from solver._problem.numerics import Numerics


def solve(
    problem: Problem,
    numerics: Numerics,
    *,
    progress: Progress | None = None,
    on_frame: Callable[[int, float, Mapping[str, Array]], object] | None = None,
) -> Solution:
    """Solve a problem.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.
    progress : callable, optional
        Called now and then with the fraction done. It stops the work by raising.
    on_frame : callable, optional
        Called with the row, the time and each unknown's values, as soon as a kept time is reached. The rows start
        again if the run must be repeated more finely. It is called only if the solve `marches`.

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
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> print(fracwave.solve(problem, fracwave.Numerics()).u[-1, 32].round(5))
    0.05688
    """
    model, grid = prepared(problem, numerics)
    progress = Watching(progress or silent, on_frame) if on_frame else progress or silent
    return solution_from(problem, solve_on(model, grid, progress))


def marches(problem: Problem, numerics: Numerics) -> bool:
    """Whether a solve reaches the times one after another. Those of the paper's equation are solved all at once.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.

    Returns
    -------
    bool

    Examples
    --------
    >>> import fracwave
    >>> fracwave.marches(fracwave.Problem(terms=[fracwave.Term(0.5)], source="u*(1 - u)"), fracwave.Numerics())
    True
    """
    return isinstance(backend_for(compiled(problem), grid_of(problem, numerics).numerics), Marching)


def solve_classical(problem: Problem, numerics: Numerics, order: int, *, progress: Progress | None = None) -> Solution:
    """Solve the heat or the wave equation with a problem's data, also those derived from `exact`.

    In typed equations, each unknown's one sum of time derivatives is replaced. Other memories have no such counterpart.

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
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> print(fracwave.solve_classical(problem, fracwave.Numerics(), 2).u[-1, 32].round(6))
    -1.0
    """
    model, grid = prepared(problem, numerics)
    classical = Caputo(((float(whole(order, "order", 1, 2)), 1.0),))
    stored = [[term for term in equation.terms if term.kernel] for equation in model.equations]
    if any(own not in ([], [model.storage(index)]) for index, own in enumerate(stored)) or len(stored) > len(
        model.labels
    ):
        remedy = "Set the orders themselves to whole numbers instead."
        raise ProblemError("equations", f"they have memories besides each unknown's own derivative. {remedy}")
    model = model.with_kernels(lambda _: classical)
    if problem.equations:
        refuse_ill_posed(model)
    return solution_from(problem, solve_on(model, grid, progress or silent))


def prepared(problem: Problem, numerics: Numerics) -> tuple[Model, Grid]:
    """The model and the grid, if the solve is within the default limit."""
    grid, model = grid_of(problem, numerics), compiled(problem)
    check_default_limit(model, grid.numerics)
    return model, grid


def solve_on(model: Model, grid: Grid, progress: Progress = silent) -> Discretisation:
    return backend_for(model, grid.numerics).solve(model.resolved(grid.orders), grid, progress)
