"""Convergence studies of one run."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import solver
from dashboard.results import Progress, Run


def convergence(
    progress: Progress, run: Run, settings: tuple[tuple[str, Any], ...], limit: solver.Cost
) -> Iterator[list[solver.Convergence]]:
    """A study of the steps is made with both methods where both apply, the run's own first."""
    problem, numerics = run
    grids = [numerics]
    if dict(settings)["refine"] == "steps":
        other = replace(numerics, method="l1l2" if numerics.method == "radau" else "radau", tolerance=None, times=None)
        with suppress(solver.ProblemError):  # the paper's scheme does not cover every problem
            solver.estimate_cost(problem, other)
            grids.append(other)
    done: list[solver.Convergence] = []
    for grid in grids:
        for study in solver.converge(problem, grid, limit=limit, **dict(settings)):
            progress((len(done) + len(study.rows) / study.planned) / len(grids))
            yield [*done, study]
        done.append(study)
