"""One number drawn from each run of a sweep."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

import solver
from dashboard.results import Array, Progress, Run, now_and_then
from dashboard.results.drawn import entries, values_of
from dashboard.results.solution import HISTORY_POINTS, History, at_place, history_at, place_in
from dashboard.results.steps import accuracy_of, reviewed
from dashboard.results.thinning import is_log_time, largest_at_each_time, log_picks

Range = tuple[str, float, float, int]
Vary = dict[str, list[float]]
Keep = Callable[..., Any]  # of a solution, and perhaps a `progress`
Cell = tuple[tuple[int, ...], Any, str, str]  # as `solver.sweep_cases` yields it
MEASURES = {
    "Peak at the final time": "peak",
    "Probe value at the final time": "probe",
    "Time to half amplitude": "half",
    "Overshoot": "overshoot",
    "Error at the final time": "error",
}
_DIGITS = 14  # so that the values read 0.3, and not 0.30000000000000004


@dataclass(frozen=True, eq=False)
class Swept:
    """`values` has one axis for each name in `axes`. `reasons` says why a finished cell has no value.

    `unresolved` says what a cell's grid does not resolve.
    A sweep of one name also has each run's `histories` at the probe, which is at `place`.
    """

    measure: str
    axes: dict[str, Array]
    values: Array
    place: tuple[float, ...]
    reasons: dict[tuple[int, ...], str] = field(default_factory=dict)
    unresolved: dict[tuple[int, ...], str] = field(default_factory=dict)
    histories: dict[int, History] = field(default_factory=dict)
    name: str = "u"

    @property
    def log_time(self) -> bool:
        return any(is_log_time(t) for t, _ in self.histories.values())


def measured(
    solution: solver.Solution,
    measure: str,
    place: tuple[float, ...],
    entry: str = "u",
    progress: Progress | None = None,
) -> float:
    u = np.nan_to_num(values_of(solution, entry))
    sizes = largest_at_each_time(u)
    if measure == "peak":
        return float(sizes[-1])
    if measure == "probe":
        return float(at_place(solution, place, entry)[-1])
    if measure == "error":
        error = accuracy_of(reviewed(solution), "without exact", progress, entry).error
        return float(np.abs(error[-1]).max())
    if not sizes[0]:
        fault = "it is 0, and this measure is relative to it."
        raise solver.ProblemError("initial", f"{fault} Choose another measure.")
    if measure == "overshoot":  # the furthest swing past zero, against the sign of the initial peak
        initial_peak = u[0].flat[np.abs(u[0]).argmax()]
        return float(max(0.0, (-u / initial_peak).max()))
    level = int(np.argmax(sizes <= sizes[0] / 2))  # the first at or below half, and 0 if there is none
    if not level:
        raise solver.ProblemError("domain.time", f"the amplitude has not halved by {solution.t[-1]:g}. Lengthen it.")
    return float(np.interp(sizes[0] / 2, sizes[[level, level - 1]], solution.t[[level, level - 1]]))


def evenly_spaced(first: float, last: float, count: int) -> list[float]:
    return [float(f"{value:.{_DIGITS}g}") for value in np.linspace(first, last, count)]


def cell_cost(run: Run, measure: str) -> solver.Cost:
    return solver.estimate_cost(*run, of_error=measure == "error" and run[0].exact is None)


def _kept(
    measure: str,
    entry: str,
    fractions: tuple[float, ...],
    has_history: bool,
    solution: solver.Solution,
    progress: Progress | None = None,
) -> tuple[History | None, float | str]:
    """A run that lacks the measure still has its history, and then the reason stands for the value."""
    place = place_in(solution.problem, fractions)
    values_of(solution, entry)  # which refuses a formula that cannot be read
    history = history_at(solution, place, entry) if has_history else None
    try:
        return history, measured(solution, measure, place, entry, progress)
    except solver.ProblemError as error:
        return history, str(error)


def _cells_here(progress: Progress, run: Run, vary: Vary, keep: Keep) -> Iterator[Cell]:
    return solver.sweep_cases(*run, vary, keep, progress=progress)


def sweep(
    progress: Progress,
    run: Run,
    ranges: tuple[Range, ...],
    measure: str,
    fractions: tuple[float, ...],
    of: str = "",
    cells: Callable[[Progress, Run, Vary, Keep], Iterator[Cell]] = _cells_here,
) -> Iterator[Swept]:
    """`fractions` place the probe in each run's own domain. `cells` solves them, in any order."""
    vary = {name: evenly_spaced(first, last, count) for name, first, last, count in ranges}
    axes = {name: np.array(values) for name, values in vary.items()}
    swept = Swept(measure, axes, np.full([len(each) for each in vary.values()], np.nan), place_in(run[0], fractions))
    swept = replace(swept, name=entries(run[0], of)[0])
    keep = partial(_kept, measure, swept.name, fractions, len(vary) == 1)

    def filling() -> Iterator[Swept]:
        for cell, kept, unresolved, failure in cells(progress, run, vary, keep):
            history, value = kept or (None, failure)
            if history:
                swept.histories[cell[0]] = history
            if unresolved:
                swept.unresolved[cell] = unresolved
            if isinstance(value, str):
                swept.reasons[cell] = value
            else:
                swept.values[cell] = value
            yield swept

    return now_and_then(filling())


def swept_unknown(dataset: Any, of: str | None) -> str:
    """The variable to draw of a dataset from `solver.sweep`."""
    unknowns = [str(name) for name, values in dataset.data_vars.items() if "t" in values.dims]
    if not unknowns:
        raise solver.ProblemError("result", "this Dataset has no u over time. Give one that solver.sweep made.")
    return one_unknown(unknowns, of)


def one_unknown(unknowns: Sequence[str], of: str | None) -> str:
    if of and of not in unknowns:
        raise solver.ProblemError("of", f"{of!r} is not an unknown. For a sweep, use one of: {', '.join(unknowns)}.")
    return of or ("u" if "u" in unknowns else unknowns[0])


def varied_names(dataset: Any, unknown: str = "u") -> list[str]:
    """The names that a dataset from `solver.sweep` still varies."""
    return [name for name in dataset[unknown].dims if name not in ("t", "x", "y")]


def swept_from(dataset: Any, unknown: str = "u") -> Swept:
    """The final peaks of a dataset from `solver.sweep`. The histories are those at the node nearest the centre."""
    names = varied_names(dataset, unknown)
    dataset = dataset.sortby(names)
    space = [axis for axis in "xy" if axis in dataset[unknown].dims]
    final_peaks = abs(dataset[unknown].isel(t=-1)).max(space, skipna=False).transpose(*names)
    centre = dataset.isel({axis: dataset.sizes[axis] // 2 for axis in space})
    place = tuple(float(_coordinate(centre, axis).mean()) for axis in space)
    swept = Swept("peak", {name: dataset[name].values for name in names}, final_peaks.values, place, name=unknown)
    swept.reasons.update({tuple(cell): "it failed." for cell in np.argwhere(np.isnan(swept.values))})
    if len(names) == 1:
        chosen = log_picks(dataset.sizes["t"], HISTORY_POINTS)
        for i in range(len(swept.values)):
            cell = centre.isel({names[0]: i, "t": chosen})
            swept.histories[i] = _coordinate(cell, "t"), cell[unknown].values
    return swept


def _coordinate(dataset: Any, axis: str) -> Array:
    return np.asarray(dataset[f"{axis}_of_cell" if f"{axis}_of_cell" in dataset.coords else axis])
