"""Hao and Lin's tables and figures, and the cost of the three algorithms."""

import time
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import solver
from dashboard.results import Array, Progress, now_and_then, one_of

COST_CELLS = 64  # few enough that the work in time decides the cost
_COST_SOURCE = "cos(x*t)"
_COST_STEPS = [2**k for k in range(8, 17)]
_MOST_STEPS = {"stepping": 2**14, "divide": 2**16, "fft": 2**16}  # the next would take stepping several seconds
_STEADY_FROM = 4096  # steps; shorter runs take milliseconds, so the best of a few is kept
_REPEATS = 3


def table_headings() -> list[tuple[str, str]]:
    """The title and our remark for each of the paper's tables, in its order."""
    tables = tomllib.loads((solver.ASSETS / "paper" / "remarks.toml").read_text(encoding="utf-8"))
    return [(each["title"], each["remark"]) for each in tables.values()]


def paper_tables(progress: Progress, full: bool) -> Iterator[list[Any]]:
    total = len((solver.ASSETS / "paper" / "tables.csv").read_text(encoding="utf-8").splitlines()) - 1
    rows: list[Any] = []

    def growing() -> Iterator[list[Any]]:
        for row in solver.paper_rows(full=full):
            rows.append(row)
            progress(len(rows) / total)
            yield rows

    return now_and_then(growing())


def paper_figures(progress: Progress) -> Iterator[list[tuple[str, Array, Array, Array]]]:
    """For each of Example 3's pairs of orders: its name, the nodes, and the final solution and relative error."""
    figures = []
    for letter in "abc":
        problem, numerics = solver.load(solver.ASSETS / "presets" / f"example-3{letter}.toml")
        solution = solver.solve(problem, replace(numerics, frames=2))
        name = "α = {:g}, β = {:g}".format(*(term.order for term in problem.terms))
        error = np.abs(solution.exact() - solution.u)[-1]
        figures.append((name, solution.x, solution.u[-1], error / np.abs(solution.u[-1]).max()))
    yield figures


def costs(progress: Progress) -> Iterator[dict[str, list[tuple[int, float]]]]:
    """Processor seconds against N for each algorithm, with a source that excites every mode."""
    problem = solver.Problem(terms=(solver.Term(0.5), solver.Term(1.5)), source=_COST_SOURCE, initial_value="x")
    cases = [(steps, name) for steps in _COST_STEPS for name, most in _MOST_STEPS.items() if steps <= most]
    times: dict[str, list[tuple[int, float]]] = {}
    for done, (steps, algorithm) in enumerate(cases):
        numerics = solver.Numerics(method="l1l2", algorithm=algorithm, cells=(COST_CELLS,), steps=steps)
        samples = []
        for _ in range(_REPEATS if steps < _STEADY_FROM else 1):
            started = time.process_time()
            solver.solve(problem, numerics, progress=one_of(len(cases), done, progress))
            samples.append(time.process_time() - started)
        times.setdefault(algorithm, []).append((steps, min(samples)))
        yield times
