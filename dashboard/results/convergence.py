"""Convergence studies of one run."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import solver
from dashboard.results import Progress, Run
from dashboard.results.identity import same


def count_of(run: Run, refine: str) -> int:
    """The run's own value of the count that a study refines, or 0 if it has none."""
    problem, numerics = run
    if refine == "nodes":
        return int(problem.distributed.nodes) if problem.distributed else 0
    if refine == "cells":
        return int(numerics.cells[0]) if problem.dimension else 0
    return 0 if numerics.tolerance else int(numerics.steps)


def same_but_count(run: Run, other: Run, refine: str) -> bool:
    """Whether one study serves two runs. In 2D the cells of one axis alone make another shape of cell."""
    problem, numerics = run
    if refine == "nodes" and problem.distributed and other[0].distributed:
        problem = replace(problem, distributed=replace(problem.distributed, nodes=other[0].distributed.nodes))
    elif refine == "steps" and numerics.frames == other[1].frames:
        numerics = replace(numerics, steps=other[1].steps)
    elif refine == "cells" and problem.dimension == other[0].dimension == 1:
        numerics = replace(numerics, cells=other[1].cells)
    return same((problem, numerics), other)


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
