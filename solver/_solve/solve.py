"""The one way from a problem to its solution: sampled data, spatial modes, a time method, and back."""

from functools import partial

import numpy as np

from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._common.threads import CACHED_VALUES, Progress, blocks, for_each, part, silent
from solver._formula.tree import ZERO
from solver._problem.checks import whole
from solver._problem.data import ProblemData
from solver._problem.description import Numerics, Problem
from solver._problem.operator import TimeOperator, time_operator
from solver._solve.cost import check_size
from solver._solve.forcing import Forcing, over_time, without_noise
from solver._solve.solution import Solution
from solver._space.compact import Side, Space
from solver._time.l1l2 import L1L2
from solver._time.method import Method
from solver._time.radau import Radau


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
    return solve_at(kept_levels(numerics), problem, numerics, time_operator(problem), progress or silent)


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


def solve_at(
    levels: Array, problem: Problem, numerics: Numerics, operator: TimeOperator, progress: Progress
) -> Solution:
    """The solution at the given time levels, of which the first is 0, with the given operator for the problem's."""
    grid = operator, float(problem.time), numerics.steps
    method: Method = Radau(*grid) if numerics.method == "radau" else L1L2(*grid, numerics.algorithm)
    data, space = ProblemData(problem), Space(problem, numerics.cells)
    conditions = [(side, method.reading(data.side(side.name))) for side in space.sides]
    conditions = [(side, given) for side, given in conditions if given.node != ZERO]
    at_start = {**space.points(), "t": 0.0}
    start = without_noise(space.modes(data.initial_value.at(at_start)))

    forcing = Forcing(method, (problem.diffusivity * space.eigenvalues + problem.reaction).ravel())
    forcing.add_product(1.0, -forcing.shifts * start)
    if operator.has_inertia and data.initial_velocity.node != ZERO:
        forcing.add_product(method.velocity_signal(), without_noise(space.modes(data.initial_velocity.at(at_start))))
    forcing.add(method.reading(data.source), space.points(), space.modes, part(progress, 0, 0.25))
    for side, given in conditions:
        forcing.add(given, space.points(side), partial(_from_side, space, side, problem.diffusivity))
    equations, active = forcing.equations()
    change = method.solve(equations, levels[1:] - 1, part(progress, 0.25, 0.85))
    del equations

    t = method.levels[levels]
    u = np.zeros((len(t), *numerics.shape[1:]))
    u[0] = data.initial_value.at({**space.nodes(), "t": 0.0})

    def fill(rows: slice) -> None:
        modes = np.tile(start, (rows.stop - rows.start, 1))
        sides = [(side, over_time(given, space.points(side), t[1:][rows])) for side, given in conditions]
        with np.errstate(over="ignore", invalid="ignore"):
            modes[:, active] += change[rows].copy(order="K")  # gathered first, in case each mode lies far from the next
            space.fill(u[1:][rows], modes.reshape(-1, *space.eigenvalues.shape), sides)
        if not np.isfinite(largest(u[1:][rows])):
            remedy = "Shorten the time, or scale the data down."
            raise ProblemError("domain.time", f"the solution overflows by t = {t[rows.stop]:g}. {remedy}")

    for_each(fill, blocks(len(t) - 1, CACHED_VALUES // u[0].size), part(progress, 0.85, 1))
    x, *y = (axis.nodes for axis in space.axes)
    return Solution(t, x, y[0] if y else None, u, problem, numerics)


def _from_side(space: Space, side: Side, diffusivity: float, values: Array) -> Array:
    return diffusivity * side.in_equation * space.modes(values, side)
