"""Jobs on one run: its picture, its error, a probe, its spread, and other runs beside it."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

import solver
from dashboard.results import Progress, Run
from dashboard.results.thinning import Array, in_space, log_picks, most_frames, most_nodes, peaks, picks

LARGE_ERROR = 1e-2


@dataclass(frozen=True, eq=False)
class Picture:
    """A solution, thinned. `exact` is None also if the given one does not solve the problem."""

    t: Array
    axes: tuple[Array, ...]
    u: Array
    exact: Array | None
    seconds: float
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Errors:
    """`field` is |error|, thinned without losing a peak, and `sizes` is max |u| at its times.

    `history` is (times, largest error, that over max |u|). `share` is the final error relative to the size of u.
    """

    estimated: bool
    t: Array
    axes: tuple[Array, ...]
    field: Array
    sizes: Array
    history: tuple[Array, Array, Array]
    final: float
    overall: float
    share: float
    overall_share: float
    culprit: str | None


def _frames(solution: solver.Solution) -> Array:
    return picks(len(solution.t), most_frames(solution.problem.dimension))


def _nodes(solution: solver.Solution) -> list[Array]:
    return [solution.x] if solution.y is None else [solution.x, solution.y]


def _axes(solution: solver.Solution) -> tuple[Array, ...]:
    return tuple(nodes[picks(len(nodes), most_nodes(solution.problem.dimension))] for nodes in _nodes(solution))


def trusted_exact(solution: solver.Solution) -> Array | None:
    if solution.problem.exact is None or any(n.field == "equation.exact" for n in solver.review(solution.problem)):
        return None
    return solution.exact()


def picture(progress: Progress, run: Run) -> Iterator[Picture]:
    started = time.perf_counter()
    solution = solver.solve(*run, progress=progress)
    seconds, frames = time.perf_counter() - started, _frames(solution)
    shown = solver.Solution(solution.t[frames], solution.x, solution.y, solution.u[frames], *run)
    notes, exact = tuple(note.text for note in solver.review(run[0])), trusted_exact(shown)
    yield Picture(shown.t, _axes(shown), in_space(shown.u), None if exact is None else in_space(exact), seconds, notes)


def errors(progress: Progress, run: Run, limit: solver.Cost) -> Iterator[Errors]:
    solution = solver.solve(*run, progress=lambda fraction: progress(fraction / 5))
    exact, culprit = trusted_exact(solution), None
    affordable = solver.estimate_cost(*run, of_error=True).fits(limit)
    if exact is None and not affordable:
        raise solver.ProblemError(
            "error", "the finer grid of an estimate is past this server's limits. Use a smaller grid."
        )
    if exact is None or (affordable and solver.relative_error(solution, exact - solution.u) > LARGE_ERROR):
        estimate = solver.analyse_error(solution, progress=lambda fraction: progress(0.2 + 0.8 * fraction))
        culprit = estimate.culprit
    error = np.abs(estimate.error if exact is None else exact - solution.u)
    worst, sizes = (each.reshape(len(error), -1).max(axis=1) for each in (error, np.abs(solution.u)))
    sizes = np.maximum(sizes, 1e-12 * sizes.max() or 1.0)
    frames, most = _frames(solution), 1025
    field = peaks(in_space(error), 0, len(frames)) if solution.y is None else in_space(error[frames])
    history = solution.t[picks(len(worst), most)], peaks(worst, 0, most), peaks(worst / sizes, 0, most)
    figures = worst[-1], worst.max(), solver.relative_error(solution, error), worst.max() / sizes.max()
    yield Errors(exact is None, solution.t[frames], _axes(solution), field, sizes[frames], history, *figures, culprit)


def probe_history(progress: Progress, run: Run, place: tuple[float, ...]) -> Iterator[tuple[Array, Array]]:
    yield history_at(solver.solve(*run, progress=progress), place)


def history_at(solution: solver.Solution, place: tuple[float, ...]) -> tuple[Array, Array]:
    chosen = log_picks(len(solution.t), 400)
    return solution.t[chosen], solver.probe(solution, place)[chosen]


def spread(progress: Progress, run: Run) -> Iterator[dict[str, Array]]:
    solution = solver.solve(*run, progress=progress)
    chosen = log_picks(len(solution.t), 200)
    t, squares = solution.t[chosen], solver.mean_squared_displacement(solution)[chosen]
    logarithms = np.log(np.where(squares > 1e-9 * max(run[0].lengths) ** 2, squares, np.nan))
    exponent = np.full(len(t), np.nan)
    if len(t) > 2:
        exponent[1:] = np.gradient(logarithms[1:], np.log(t[1:]))
    lags = run[0].time * np.geomspace(1e-3, 1, 61)
    on_rate, on_acceleration = solver.memory_kernels(run[0], lags)
    mass = solver.mass(solution)[chosen]
    yield {"t": t, "mass": mass, "msd": np.exp(logarithms), "exponent": exponent} | {
        "lags": lags, "on_rate": on_rate, "on_acceleration": on_acceleration
    }  # fmt: skip


@dataclass(frozen=True, eq=False)
class Rival:
    """One run on the current run's frames and nodes (NaN where it has none), along x through the probe."""

    label: str
    line: Array
    history: tuple[Array, Array]


def comparison(
    progress: Progress, rivals: tuple[tuple[str, Run, int | None], ...], place: tuple[float, ...]
) -> Iterator[tuple[Array, Array, list[Rival], list[str]]]:
    """The times, the nodes, each run and the reasons for any that failed. The first of `rivals` is the current run."""
    results: list[Rival] = []
    faults = []
    for i, (label, run, order) in enumerate(rivals):

        def report(fraction: float, done: int = i) -> None:
            progress((done + fraction) / len(rivals))

        try:
            if order is None:
                solution = solver.solve(*run, progress=report)
            else:
                solution = solver.solve_classical(*run, order, progress=report)
        except solver.ProblemError as error:
            if not i:
                raise
            faults.append(f"{label}: {error}")
            continue
        if not i:
            t, x = solution.t[_frames(solution)], _axes(solution)[0]
        inside = tuple(min(at, end) for at, end in zip((*place, 0.0), run[0].lengths, strict=False))
        line = solution.u if solution.y is None else _resampled(solution.u, solution.y, np.array(inside[1:]), 2)[..., 0]
        times, values = history_at(solution, inside)
        history = times, values if inside == place else np.full(len(times), np.nan)
        results.append(Rival(label, _resampled(_resampled(line, solution.x, x, 1), solution.t, t, 0), history))
    yield t, x, results, faults


def _resampled(values: Array, nodes: Array, wanted: Array, axis: int) -> Array:
    known = np.isfinite(values).all(axis=axis, keepdims=True)
    spline = make_interp_spline(nodes, np.where(known, values, 0), k=min(3, len(nodes) - 1), axis=axis)
    return np.where(known, spline(wanted, extrapolate=False), np.nan)


def weight_curve(progress: Progress, problem: solver.Problem) -> Iterator[tuple[tuple[Array, Array], ...]]:
    assert problem.distributed is not None
    between = np.linspace(*problem.distributed.orders, 401)[1::2]
    yield solver.order_weights(problem, between), solver.order_weights(problem)


def refinement(progress: Progress, run: Run, tolerance: float, limit: solver.Cost) -> Iterator[tuple[Run, float]]:
    for problem, numerics, error in solver.refine_to(*run, tolerance, limit=limit):
        yield (problem, numerics), error
