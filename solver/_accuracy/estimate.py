"""The error of a solution, without an exact one."""

from dataclasses import dataclass

import numpy as np

from solver._accuracy.reference import error_parts
from solver._accuracy.sensitivity import third_run
from solver._accuracy.unresolved import assumptions, unresolved_in
from solver._accuracy.warnings import Unresolved, warnings_for
from solver._backends.discretisation import Discretisation, final_size
from solver._backends.protocol import Doubt
from solver._backends.solution import Solution, discretisation_of
from solver._backends.solve import solve
from solver._common.arrays import Array, largest
from solver._common.threads import Progress, silent
from solver._problem.description import Problem
from solver._problem.numerics import Numerics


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

    A solution that has died away counts as 1e-3 of its largest size. One that rides on a large offset counts only as
    much as it varies.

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
    return largest(error[-1]) / (final_size(solution.u) or 1.0)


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
        the true error may be larger, and ``assumptions`` what could not be checked, or is easily overlooked.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> print(solver.analyse_error(solver.solve(problem, solver.Numerics(cells=8))).culprit)
    cells
    """
    return estimate_for(discretisation_of(solution), progress or silent)


def estimate_for(solved: Discretisation, progress: Progress, unknown: int = 0) -> ErrorEstimate:
    u = solved.values[unknown]
    error, parts, done = np.zeros_like(u), {}, [0.0]

    def noted(share: float) -> None:
        done[0] = share
        progress(share)

    for count, changes in error_parts(solved, noted):
        change = changes[unknown]
        if count == "steps":
            change, sensitivity = third_run(solved, unknown, change, lambda _: progress(done[0]))
        error += change
        parts[count] = largest(change[-1])
    error[-1] = np.sign(error[-1]) * np.maximum(np.abs(error[-1]), solved.lost_by_finer_steps())
    found = unresolved_in(solved)
    if all(each.count != "steps" for each in found):
        found += warnings_for(sensitivity, solved.grid)[:1]
    # The steps of l1l2 are compared with a far better method, so their difference is the error, however large.
    counts = {"cells", "steps"} if solved.grid.numerics.method == "radau" else {"cells"}
    counts -= {each.count for each in found}
    scale = max(final_size(u), final_size(u + error))
    doubts = [Doubt(f"far apart in {count}", size, scale) for count, size in parts.items() if count in counts]
    return ErrorEstimate(error, parts, (*found, *warnings_for(doubts, solved.grid)), tuple(assumptions(solved)))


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
