"""Jobs over many runs. Each yields all that it has so far."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

import solver
from dashboard.results import Progress, Run
from dashboard.results.solution import history_at, trusted_exact
from dashboard.results.thinning import Array

Axis = tuple[str, float, float, int]
_YIELD_EVERY = 0.25
_COST_SOURCE = "cos(x*t)"


def convergence(
    progress: Progress, run: Run, settings: tuple[tuple[str, Any], ...], limit: solver.Cost
) -> Iterator[list[solver.Convergence]]:
    """A study of the steps is made with both methods, the run's own first."""
    problem, numerics = run
    if any(note.field == "equation.exact" for note in solver.review(problem)):
        remedy = "Correct it or remove it, since errors against it would mean nothing."
        raise solver.ProblemError("equation.exact", f"{problem.exact!r} does not solve this problem. {remedy}")
    methods = [numerics.method]
    if dict(settings)["refine"] == "steps":
        methods.append("l1l2" if numerics.method == "radau" else "radau")
    done: list[solver.Convergence] = []
    for method in methods:
        for study in solver.converge(problem, replace(numerics, method=method), limit=limit, **dict(settings)):
            progress((len(done) + len(study.rows) / study.planned) / len(methods))
            yield [*done, study]
        done.append(study)


@dataclass(frozen=True, eq=False)
class Swept:
    """`values` has one axis for each name. `reasons` says why a finished cell has no value."""

    measure: str
    axes: dict[str, Array]
    values: Array
    reasons: dict[tuple[int, ...], str]
    histories: dict[int, tuple[Array, Array]]


def measured(solution: solver.Solution, measure: str, place: tuple[float, ...]) -> float:
    sizes = np.abs(solution.u).reshape(len(solution.t), -1).max(axis=1)
    if measure == "peak":
        return float(sizes[-1])
    if measure == "probe":
        return float(solver.probe(solution, place)[-1])
    if measure == "error":
        exact = trusted_exact(solution)
        return float(np.abs((solver.analyse_error(solution).error if exact is None else exact - solution.u)[-1]).max())
    if not sizes[0]:
        raise solver.ProblemError(
            "initial.value", "it is 0, and this measure is relative to it. Choose another measure."
        )
    if measure == "overshoot":  # the furthest swing past zero, against the sign of the initial peak
        return float(max(0.0, (-solution.u / solution.u[0].flat[np.abs(solution.u[0]).argmax()]).max()))
    if not (level := int(np.argmax(sizes <= sizes[0] / 2))):
        raise solver.ProblemError("domain.time", f"the amplitude has not halved by {solution.t[-1]:g}. Lengthen it.")
    return float(np.interp(sizes[0] / 2, sizes[[level, level - 1]], solution.t[[level, level - 1]]))


def sweep(
    progress: Progress, run: Run, ranges: tuple[Axis, ...], measure: str, fractions: tuple[float, ...]
) -> Iterator[Swept]:
    axes = {name: np.array([float(f"{v:.12g}") for v in np.linspace(a, b, count)]) for name, a, b, count in ranges}
    swept = Swept(measure, axes, np.full([len(each) for each in axes.values()], np.nan), {}, {})
    shown = time.monotonic()
    for done, cell in enumerate(np.ndindex(swept.values.shape)):

        def report(fraction: float, done: int = done) -> None:
            progress((done + fraction) / swept.values.size)

        try:
            problem = run[0].with_values({name: axes[name][i] for name, i in zip(axes, cell, strict=True)})
            solution = solver.solve(problem, run[1], progress=report)
            place = tuple(at * end for at, end in zip(fractions, problem.lengths, strict=False))
            if len(cell) == 1:
                swept.histories[cell[0]] = history_at(solution, place)
            swept.values[cell] = measured(solution, measure, place)
        except (solver.ProblemError, MemoryError) as error:
            swept.reasons[cell] = str(error) or "it ran out of memory."
        if time.monotonic() > shown + _YIELD_EVERY:
            shown = time.monotonic()
            yield swept
    yield swept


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
            solver.solve(problem, numerics, progress=lambda _, done=done: progress(done / len(cases)))  # type: ignore[misc]
            samples.append(time.process_time() - started)
        times.setdefault(algorithm, []).append((steps, min(samples)))
        yield times
