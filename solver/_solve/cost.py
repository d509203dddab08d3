"""What a solve will take, known before anything large is built."""

import math
import os
from dataclasses import dataclass

from solver._common import limits
from solver._common.errors import ProblemError
from solver._problem.checks import positive, real
from solver._problem.description import Problem
from solver._problem.numerics import Numerics, paired, replace_unchecked
from solver._solve.path import needs_marching
from solver._solve.work import given_data, marching_work, modal_work, rough_variables

_SMALL_GRID = 2**20
_MEMORY_SETTING = "FRACWAVE_MAX_GB"


@dataclass(frozen=True)
class Cost:
    """What a computation takes, or may take.

    Parameters
    ----------
    seconds : float
        Rough seconds on one core of a small server.
    bytes : float
        Memory at the peak.

    Examples
    --------
    >>> import solver
    >>> solver.Cost(seconds=60, bytes=1e9).seconds
    60
    """

    seconds: float
    bytes: float

    def fits(self, limit: "Cost") -> bool:
        """Whether this cost is within a limit.

        Parameters
        ----------
        limit : Cost
            The most seconds and bytes.

        Returns
        -------
        bool

        Examples
        --------
        >>> import solver
        >>> solver.Cost(2, 5e9).fits(solver.Cost(60, 1e9))
        False
        """
        return self.seconds <= limit.seconds and self.bytes <= limit.bytes


def reference_grid(problem: Problem, numerics: Numerics) -> Numerics:
    """The finer grid on which a solution's error is estimated. Rough data lower the order, and so get a finer one."""
    rough = {v for data in given_data(problem).values() for v in rough_variables(data, numerics)}
    is_small = math.prod(numerics.cells) * numerics.steps <= _SMALL_GRID
    in_space = 4 if is_small and problem.dimension == 1 and "x" in rough else 2
    if needs_marching(problem, numerics):
        in_time = 2 if numerics.tolerance or numerics.steps >= 32 else 4
    elif numerics.method == "l1l2" and numerics.steps > 4096:  # there Radau gains enough by its order alone
        in_time = 1
    else:
        in_time = max(8 // problem.dimension if is_small and "t" in rough else 2, math.ceil(32 / numerics.steps))
    cells = tuple(in_space * each for each in numerics.cells)
    return replace_unchecked(
        numerics, method="radau", cells=cells, steps=in_time * numerics.steps, frames=numerics.shape[0]
    )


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
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> solver.estimate_cost(problem, solver.Numerics(cells=10_000, steps=100_000)).bytes > 8e9
    True
    """
    numerics = paired(problem, numerics)
    if of_error:
        own, fine = (estimate_cost(problem, each) for each in (numerics, reference_grid(problem, numerics)))
        return Cost(own.seconds + (1 + 1.5 / 2**problem.dimension) * fine.seconds, own.bytes + 1.5 * fine.bytes)
    work = marching_work if needs_marching(problem, numerics) else modal_work
    return Cost(*work(problem, numerics))


def _grid_within(problem: Problem, numerics: Numerics, limit: Cost) -> Numerics | None:
    """The first grid that fits the limit, as the largest of the counts is halved again and again."""
    while not estimate_cost(problem, numerics).fits(limit):
        most = max(numerics.cells, default=0)
        if max(most, numerics.steps) < 4:
            return None
        if numerics.steps >= most:
            numerics = replace_unchecked(numerics, steps=numerics.steps // 2)
        else:
            cells = tuple(each // 2 if each == most else each for each in numerics.cells)
            numerics = replace_unchecked(numerics, cells=cells)
    return numerics


def check_cost(problem: Problem, numerics: Numerics, limit: Cost, advice: str = "") -> None:
    """Refuse a solve that would pass a limit.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.
    limit : Cost
        The most seconds and bytes.
    advice : str, optional
        More words for the end of the refusal.

    Raises
    ------
    ProblemError
        If the solve would pass the limit. It names a grid that fits.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> solver.check_cost(problem, solver.Numerics(steps=10**7), solver.Cost(60, 1e9))
    Traceback (most recent call last):
    ProblemError: numerics.steps: ... which fits.
    """
    numerics = paired(problem, numerics)
    fitting = _grid_within(problem, numerics, limit)
    if fitting != numerics:
        cost = estimate_cost(problem, numerics)
        need = f"{cost.bytes / 1e9:.3g} GB, over the limit of {limit.bytes / 1e9:.3g} GB"
        if cost.bytes <= limit.bytes:
            need = f"{cost.seconds:.3g} s, over the limit of {limit.seconds:.3g} s"
        remedy = f"Use {_grid(fitting)}, which fits" if fitting else "Simplify the problem"
        field = "numerics.steps" if numerics.steps >= max(numerics.cells, default=0) else "numerics.cells"
        raise ProblemError(field, f"{_grid(numerics)} would take about {need}. {remedy}{advice}.")


def _grid(numerics: Numerics) -> str:
    return f"cells = {list(numerics.cells)} with " * bool(numerics.cells) + f"steps = {numerics.steps}"


def checked(problem: Problem, numerics: Numerics) -> Numerics:
    """The numerics as they apply to the problem, if the solve is within the default limit."""
    check_cost(problem, numerics, default_limit(), f"; or keep fewer frames, or raise {_MEMORY_SETTING}")
    return paired(problem, numerics)


def default_limit() -> Cost:
    gigabytes = real(os.environ.get(_MEMORY_SETTING) or limits.MEMORY_GB, _MEMORY_SETTING)
    positive(gigabytes, _MEMORY_SETTING)
    return Cost(limits.SECONDS, gigabytes * 1e9)
