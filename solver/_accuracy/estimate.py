"""The error of a solution, without an exact one."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from solver._accuracy.reference import error_parts
from solver._accuracy.sensitivity import third_run
from solver._accuracy.unresolved import assumptions, unresolved_in
from solver._accuracy.warnings import Unresolved, warnings_for
from solver._backends.discretisation import Discretisation, final_sizes
from solver._backends.measure import Observable
from solver._backends.protocol import Doubt
from solver._backends.solution import Solution, discretisation_of
from solver._backends.solve import solve
from solver._common.arrays import Array, largest
from solver._common.threads import Progress, silent
from solver._model.model import index_of
from solver._problem.description import Problem
from solver._problem.numerics import Numerics


class _Errors(NamedTuple):
    """The error of each unknown, and its final size by the count that mends it."""

    solved: Discretisation
    errors: list[Array]
    parts: list[dict[str, float]]

    def of(self, formula: str) -> tuple[Array, dict[str, float]]:
        solved = self.solved
        if formula in solved.model.labels:
            return self.errors[solved.model.index(formula)], self.parts[solved.model.index(formula)]
        corrected = tuple(u + error for u, error in zip(solved.values, self.errors, strict=True))
        better, own = (Discretisation(solved.model, solved.grid, solved.t, each) for each in (corrected, solved.values))
        error = Observable(better, formula, "of").on_nodes() - Observable(own, formula, "of").on_nodes()
        # Each count has the share that it has in the unknowns' own errors.
        sizes = [each or 1.0 for each in solved.final_sizes]
        shares = {
            count: sum(each[count] / size for each, size in zip(self.parts, sizes, strict=True))
            for count in self.parts[0]
        }
        return error, {
            count: largest(error[-1]) * share / (sum(shares.values()) or 1.0) for count, share in shares.items()
        }


@dataclass(frozen=True, eq=False)
class ErrorEstimate:
    """`error` estimates u_true - u. `parts` has its size at the final time that is due to steps, cells and nodes."""

    error: Array
    parts: dict[str, float]
    unresolved: tuple[Unresolved, ...] = ()
    assumptions: tuple[str, ...] = ()
    _whole: "_Errors | None" = field(default=None, repr=False)

    def of(self, formula: str) -> "ErrorEstimate":
        """The estimate for another unknown, or for a formula as `measure` takes it, with no further solve."""
        assert self._whole is not None
        error, parts = self._whole.of(formula)
        return replace(self, error=error, parts=parts)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is unresolved, in words. With any of these, the true error may be larger than the estimate."""
        return tuple(each.text for each in self.unresolved)

    @property
    def culprit(self) -> str:
        """The count to raise first."""
        return max(self.parts, key=self.parts.__getitem__)


def relative_error(solution: Solution, error: Array, *, of: str | None = None) -> float:
    """The final error over the final size of u.

    A solution that has died away counts as 1e-3 of its largest size. One that rides on a large offset counts only as
    much as it varies.

    Parameters
    ----------
    solution : Solution
        What gives the size.
    error : ndarray
        It has the shape of u.
    of : str, optional
        The unknown. By default it is the one called u, or else the first.

    Returns
    -------
    float

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> solution = fracwave.solve(problem, fracwave.Numerics())
    >>> fracwave.relative_error(solution, fracwave.analyse_error(solution).error) < 1e-7
    True
    """
    sizes = final_sizes([solution[each] for each in solution.unknowns])
    return largest(error[-1]) / (sizes[index_of(solution.unknowns, of)] or 1.0)


def analyse_error(solution: Solution, *, progress: Progress | None = None, of: str | None = None) -> ErrorEstimate:
    """Estimate the error of a solution, and tell where it comes from.

    Parameters
    ----------
    solution : Solution
        What to judge.
    progress : callable, optional
        Called now and then with the fraction done. It stops the work by raising.
    of : str, optional
        The unknown. By default it is the one called u, or else the first.

    Returns
    -------
    estimate
        Its ``error`` estimates u_true - u. ``parts`` has the final error that is due to "steps", "cells" and
        "nodes", and ``culprit`` is the count to raise first. ``warnings`` says in words what is unresolved, so that
        the true error may be larger, and ``assumptions`` what could not be checked, or is easily overlooked.
        ``of("v")`` gives the same for another unknown, or for a formula of them.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> print(fracwave.analyse_error(fracwave.solve(problem, fracwave.Numerics(cells=8))).culprit)
    cells
    """
    solved = discretisation_of(solution)
    return estimate_for(solved, progress or silent, solved.model.index(of))


def estimate_for(solved: Discretisation, progress: Progress, unknown: int = 0) -> ErrorEstimate:
    """Its warnings are those of all the unknowns, since each may spoil the others."""
    whole = _Errors(solved, [np.zeros_like(u) for u in solved.values], [{} for _ in solved.values])
    done = [0.0]

    def noted(share: float) -> None:
        done[0] = share
        progress(share)

    for count, changes in error_parts(solved, noted):
        if count == "steps":
            changes, sensitivity = third_run(solved, changes, lambda _: progress(done[0]))
        for error, parts, change in zip(whole.errors, whole.parts, changes, strict=True):
            error += change
            parts[count] = largest(change[-1])
    for index, (error, parts) in enumerate(zip(whole.errors, whole.parts, strict=True)):
        lost = solved.lost_by_finer_steps(index)
        error[-1], parts["steps"] = np.sign(error[-1]) * np.maximum(np.abs(error[-1]), lost), max(parts["steps"], lost)
    found = unresolved_in(solved)
    if all(each.count != "steps" for each in found):
        found += warnings_for(sensitivity, solved.grid)[:1]
    # The steps of l1l2 are compared with a far better method, so their difference is the error, however large.
    counts = {"cells", "steps"} if solved.grid.numerics.method == "radau" else {"cells"}
    counts -= {each.count for each in found}
    found += warnings_for((_far_apart(whole, count) for count in whole.parts[0] if count in counts), solved.grid)
    return ErrorEstimate(whole.errors[unknown], whole.parts[unknown], tuple(found), tuple(assumptions(solved)), whole)


def _far_apart(whole: _Errors, count: str) -> Doubt:
    """For the unknown that more of a count would change most."""
    solved = whole.solved
    corrected = final_sizes([u + error for u, error in zip(solved.values, whole.errors, strict=True)])
    scales = map(max, solved.final_sizes, corrected)
    doubts = (
        Doubt(f"far apart in {count}", parts[count], scale) for parts, scale in zip(whole.parts, scales, strict=True)
    )
    return max(doubts, key=lambda doubt: doubt.share)


def estimate_error(problem: Problem, numerics: Numerics, *, of: str | None = None) -> Array:
    """Estimate u_true - u, by comparing with a finer run of the fifth-order method. It needs no exact solution.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.
    of : str, optional
        The unknown. By default it is the one called u, or else the first.

    Returns
    -------
    ndarray
        It has the shape of u.

    See Also
    --------
    analyse_error : The same for a solution at hand, with the parts of the error.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> print(f"{abs(fracwave.estimate_error(problem, fracwave.Numerics())[-1]).max():.0e}")
    1e-09
    """
    return analyse_error(solve(problem, numerics), of=of).error
