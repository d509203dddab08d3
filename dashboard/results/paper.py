"""Hao and Lin's tables and figures, and the cost of the three algorithms."""

import time
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

import solver
from dashboard.results import Progress
from solver._common.arrays import Array
from solver._common.threads import part

_YIELD_EVERY = 0.25
_COST_SOURCE = "cos(x*t)"


def table_headings() -> list[tuple[str, str]]:
    """The title and our remark for each of the paper's tables, in its order."""
    tables = tomllib.loads((solver.ASSETS / "paper" / "remarks.toml").read_text(encoding="utf-8"))
    return [(each["title"], each["remark"]) for each in tables.values()]


def paper_tables(progress: Progress, full: bool) -> Iterator[list[Any]]:
    total = len((solver.ASSETS / "paper" / "tables.csv").read_text(encoding="utf-8").splitlines()) - 1
    rows, shown = [], time.monotonic()
    for row in solver.paper_rows(full=full):
        rows.append(row)
        progress(len(rows) / total)
        if time.monotonic() > shown + _YIELD_EVERY:
            shown = time.monotonic()
            yield rows
    yield rows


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
    """Processor seconds against N for each algorithm, on 64 cells, with a source that excites every mode."""
    problem = solver.Problem(terms=(solver.Term(0.5), solver.Term(1.5)), source=_COST_SOURCE, initial_value="x")
    cases = [
        (2**k, name) for k, name in product(range(8, 17), ("stepping", "divide", "fft")) if k < 15 or name != "stepping"
    ]
    times: dict[str, list[tuple[int, float]]] = {}
    for done, (steps, algorithm) in enumerate(cases):
        numerics = solver.Numerics(method="l1l2", algorithm=algorithm, cells=(64,), steps=steps)
        samples = []
        for _ in range(3 if steps < 4096 else 1):
            started = time.process_time()
            solver.solve(problem, numerics, progress=part(progress, done / len(cases), done / len(cases)))
            samples.append(time.process_time() - started)
        times.setdefault(algorithm, []).append((steps, min(samples)))
        yield times
