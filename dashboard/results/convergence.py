"""Convergence studies of one run."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import solver
from dashboard.results import Progress, Run


def convergence(
    progress: Progress, run: Run, settings: tuple[tuple[str, Any], ...], limit: solver.Cost
) -> Iterator[list[solver.Convergence]]:
    """A study of the steps is made with both methods, the run's own first."""
    problem, numerics = run
    methods = [numerics.method]
    if dict(settings)["refine"] == "steps":
        methods.append("l1l2" if numerics.method == "radau" else "radau")
    done: list[solver.Convergence] = []
    for method in methods:
        for study in solver.converge(problem, replace(numerics, method=method), limit=limit, **dict(settings)):
            progress((len(done) + len(study.rows) / study.planned) / len(methods))
            yield [*done, study]
        done.append(study)
