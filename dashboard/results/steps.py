"""The steps of a run: solve it, review its problem, and find its error with any warnings.

The page, the commands and notebooks all take them here, and differ only in how they show what comes out.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

import solver
from dashboard.results import Array, OnFrame, Progress, Run
from dashboard.results.drawn import main_unknown, on_nodes, relative_error

When = Literal["never", "without exact", "if it helps", "always"]

LARGE_ERROR = 1e-2  # of the solution's size: about what a plot can show
_BEFORE_BLOW_UP = 0.98  # of its time, which is only estimated; this still shows the steep rise
_LEAST_LOG_SPAN = 10  # times that are spread in log t are kept only if a decade of them is left


@dataclass(frozen=True, eq=False)
class Solved:
    """A solution, the seconds that it took, and the `solver.review` of its problem.

    `blow_up` says why it ends before the time that was asked for, if it does.
    """

    solution: solver.Solution
    seconds: float
    review: tuple[Any, ...]
    blow_up: str = ""

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(filter(None, [self.blow_up, *(note.text for note in self.review)]))

    @property
    def has_true_exact(self) -> bool:
        is_refuted = any(note.field == "equation.exact" for note in self.review)
        return self.solution.problem.exact is not None and not is_refuted

    def exact(self, of: str | None = None) -> Array | None:
        """An unknown's exact solution, unless there is none or it does not solve the problem. A formula has none."""
        return self.solution.exact(of) if self.has_true_exact and of in (None, *self.solution.unknowns) else None


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The error as `measured` against the exact solution and as `estimated`, either of which may be missing.

    `culprit` is the count to raise first. `warnings` say what the grid does not resolve, and `assumptions` what the
    estimate could not check.
    """

    measured: Array | None
    estimated: Array | None
    culprit: str | None
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]

    @property
    def error(self) -> Array:
        """The better of the two."""
        best = self.estimated if self.measured is None else self.measured
        assert best is not None, "without an exact solution, ask for an estimate"
        return best


def reviewed(solution: solver.Solution, seconds: float = 0.0) -> Solved:
    return Solved(solution, seconds, tuple(solver.review(solution.problem)))


def solve(run: Run, progress: Progress | None = None, on_frame: OnFrame | None = None) -> Solved:
    started = time.perf_counter()
    solution = solver.solve(*run, progress=progress, on_frame=on_frame)
    return reviewed(solution, time.perf_counter() - started)


def solve_as_far_as_it_exists(run: Run, progress: Progress | None = None, on_frame: OnFrame | None = None) -> Solved:
    """A picture of a solution that blows up is better than none, so then the run ends just before."""
    try:
        return solve(run, progress, on_frame)
    except solver.BlowUp as error:
        (problem, numerics), end = run, float(f"{_BEFORE_BLOW_UP * error.time:.3g}")
        times: Any = numerics.times
        keeps_log_times = hasattr(times, "first") and times.first < end / _LEAST_LOG_SPAN
        shorter = replace(problem, time=end), replace(numerics, times=times if keeps_log_times else None)
        reason = f"{error.detail[0].upper()}{error.detail[1:]} The plots end at t = {end:g}."
        return replace(solve(shorter, progress), blow_up=reason)


def accuracy_of(solved: Solved, estimate: When, progress: Progress | None = None, of: str | None = None) -> Accuracy:
    entry = of or main_unknown(solved.solution.problem)
    return accuracies(solved, estimate, [entry], progress)[entry]


def accuracies(
    solved: Solved, estimate: When, entries: Sequence[str], progress: Progress | None = None
) -> dict[str, Accuracy]:
    """Of some unknowns, or formulas of them, from one estimate.

    An estimate helps without an exact solution, and also with a large error, since it finds the count at fault.
    """
    solution = solved.solution
    measured = {each: exact - solution[each] for each in entries if (exact := solved.exact(each)) is not None}
    lacks_exact = len(measured) < len(entries)
    is_wanted = {
        "never": False,
        "without exact": lacks_exact,
        "if it helps": lacks_exact or any(relative_error(solution, *each) > LARGE_ERROR for each in measured.items()),
        "always": True,
    }
    if not is_wanted[estimate]:
        warnings = tuple(each.text for each in solver.unresolved(solution))
        return {each: Accuracy(measured.get(each), None, None, warnings, ()) for each in entries}
    whole = solver.analyse_error(solution, progress=progress)

    def accuracy(entry: str) -> Accuracy:
        with np.errstate(all="ignore"):
            found = whole.of(entry)
        error = found.error
        if entry not in solution.unknowns:  # where a formula has no value, nothing is drawn that could be wrong
            error = on_nodes(solution, np.where(np.isfinite(error), error, 0.0))
        return Accuracy(measured.get(entry), error, found.culprit, found.warnings, found.assumptions)

    return {each: accuracy(each) for each in entries}
