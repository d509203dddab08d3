"""What a solve and its error estimate take."""

from solver._accuracy.reference import reference_grid
from solver._backends.cost import Cost, cost_of
from solver._backends.grid import Grid, grid_of
from solver._model.compile import compiled
from solver._model.model import Model
from solver._problem.description import Problem
from solver._problem.numerics import Numerics

_EARLIER_RUNS = 1.5  # the runs before the finest have its steps and the first cells; there are one or two of them


def estimate_cost(problem: Problem, numerics: Numerics, *, of_error: bool = False) -> Cost:
    """The cost of a solve if every mode is excited. It is quick to call, whatever the grid.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.
    of_error : bool, optional
        Give the cost of `estimate_error` instead.

    Returns
    -------
    Cost

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> fracwave.estimate_cost(problem, fracwave.Numerics(cells=10_000, steps=100_000)).bytes > 8e9
    True
    """
    grid, model = grid_of(problem, numerics), compiled(problem)
    return cost_with_error(model, grid) if of_error else cost_of(model, grid.numerics)


def cost_with_error(model: Model, grid: Grid) -> Cost:
    own, fine = (cost_of(model, each.unsplit) for each in (grid, reference_grid(model, grid)))
    seconds = (1 + _EARLIER_RUNS / 2**model.dimension) * fine.seconds
    return Cost(own.seconds + seconds, own.bytes + _EARLIER_RUNS * fine.bytes)
