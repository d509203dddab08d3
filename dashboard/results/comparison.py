"""Other runs beside the current one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

import solver
from dashboard.results import Array, Progress, Run, one_of
from dashboard.results.drawn import drawn, on_nodes, values_of
from dashboard.results.solution import History, history_at
from dashboard.results.store import STORE
from dashboard.results.thinning import is_log_time, shown_axes, shown_frames


class Case(NamedTuple):
    """A run, or with a `classical_order` the heat or wave equation on its data."""

    label: str
    run: Run
    classical_order: int | None = None


@dataclass(frozen=True, eq=False)
class Rival:
    """One run on the current run's frames and nodes (NaN where it has none), along x through the probe."""

    label: str
    line: Array
    history: History


@dataclass(frozen=True, eq=False)
class Comparison:
    """The first of `rivals` is the current run. `faults` has the reason for each case that failed."""

    t: Array
    x: Array
    place: tuple[float, ...]
    rivals: list[Rival]
    faults: list[str]
    log_time: bool
    name: str = "u"


def comparison(
    progress: Progress, cases: tuple[Case, ...], place: tuple[float, ...], of: str = ""
) -> Iterator[Comparison]:
    """The first case is the current run."""
    current = _solution(cases[0], one_of(len(cases), 0, progress))
    x = shown_axes(current)[0] if place else np.zeros(0)
    result = Comparison(
        current.t[shown_frames(current)], x, place, [], [], is_log_time(current.t), drawn(current, of).first
    )
    result.rivals.append(_rival(cases[0].label, current, result))
    del current
    for done, case in enumerate(cases[1:], 1):
        try:
            solution = _solution(case, one_of(len(cases), done, progress))
            result.rivals.append(_rival(case.label, solution, result))
        except solver.ProblemError as error:
            result.faults.append(f"{case.label}: {error.detail}")
    yield result


def _solution(case: Case, progress: Progress) -> solver.Solution:
    if case.classical_order is None:
        return STORE.solved(case.run, progress).solution
    return solver.solve_classical(*case.run, case.classical_order, progress=progress)


def _rival(label: str, solution: solver.Solution, frame: Comparison) -> Rival:
    inside = tuple(float(np.clip(at, *ends)) for at, ends in zip(frame.place, solution.problem.ends, strict=True))
    line = on_nodes(solution, values_of(solution, frame.name))
    if not inside:
        return Rival(label, np.zeros((len(frame.t), 0)), history_at(solution, (), frame.name))
    if solution.y is not None:
        line = _resampled(line, solution.y, np.array(inside[1:]), axis=2)[..., 0]
    line = _in_time(_resampled(line, solution.x, frame.x, 1), solution.t, frame.t)
    times, values = history_at(solution, inside, frame.name)
    return Rival(label, line, (times, values if inside == frame.place else np.full(len(times), np.nan)))


def _in_time(values: Array, t: Array, wanted: Array) -> Array:
    """A spline in t would swing wildly across times that span decades, so those are taken in log t."""
    if not is_log_time(t):
        return _resampled(values, t, wanted, 0)
    return np.concatenate([values[:1], _resampled(values[1:], np.log(t[1:]), np.log(wanted[1:]), 0)])


def _resampled(values: Array, nodes: Array, wanted: Array, axis: int) -> Array:
    known = np.isfinite(values).all(axis=axis, keepdims=True)
    spline = make_interp_spline(nodes, np.where(known, values, 0), k=min(3, len(nodes) - 1), axis=axis)
    return np.where(known, spline(wanted, extrapolate=False), np.nan)
