"""One number drawn from each run of a sweep."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import solver
from dashboard.results import Progress, Run
from dashboard.results.solution import History, history_at, place_in
from dashboard.results.store import reviewed
from dashboard.results.thinning import is_log_time, largest_at_each_time, log_picks
from solver._common.arrays import Array
from solver._common.threads import part

Range = tuple[str, float, float, int]
MEASURES = {
    "Peak at the final time": "peak",
    "Probe value at the final time": "probe",
    "Time to half amplitude": "half",
    "Overshoot": "overshoot",
    "Error at the final time": "error",
}
_YIELD_EVERY = 0.25


@dataclass(frozen=True, eq=False)
class Swept:
    """`values` has one axis for each name in `axes`. `reasons` says why a finished cell has no value.

    `doubts` says what a cell's grid does not resolve.
    A sweep of one name also has each run's `histories` at the probe, which is at `place`.
    """

    measure: str
    axes: dict[str, Array]
    values: Array
    place: tuple[float, ...]
    reasons: dict[tuple[int, ...], str] = field(default_factory=dict)
    doubts: dict[tuple[int, ...], str] = field(default_factory=dict)
    histories: dict[int, History] = field(default_factory=dict)

    @property
    def log_time(self) -> bool:
        return any(is_log_time(t) for t, _ in self.histories.values())


def measured(solution: solver.Solution, measure: str, place: tuple[float, ...]) -> float:
    sizes = largest_at_each_time(solution.u)
    if measure == "peak":
        return float(sizes[-1])
    if measure == "probe":
        return float(solver.probe(solution, place)[-1])
    if measure == "error":
        exact = reviewed(solution).exact()
        error = solver.analyse_error(solution).error if exact is None else exact - solution.u
        return float(np.abs(error[-1]).max())
    if not sizes[0]:
        fault = "it is 0, and this measure is relative to it."
        raise solver.ProblemError("initial.value", f"{fault} Choose another measure.")
    if measure == "overshoot":  # the furthest swing past zero, against the sign of the initial peak
        initial_peak = solution.u[0].flat[np.abs(solution.u[0]).argmax()]
        return float(max(0.0, (-solution.u / initial_peak).max()))
    if not (level := int(np.argmax(sizes <= sizes[0] / 2))):
        raise solver.ProblemError("domain.time", f"the amplitude has not halved by {solution.t[-1]:g}. Lengthen it.")
    return float(np.interp(sizes[0] / 2, sizes[[level, level - 1]], solution.t[[level, level - 1]]))


def sweep(
    progress: Progress, run: Run, ranges: tuple[Range, ...], measure: str, fractions: tuple[float, ...]
) -> Iterator[Swept]:
    """`fractions` place the probe in each run's own domain."""
    axes = {name: np.array([float(f"{v:.12g}") for v in np.linspace(a, b, count)]) for name, a, b, count in ranges}
    swept = Swept(measure, axes, np.full([len(each) for each in axes.values()], np.nan), place_in(run[0], fractions))
    shown, total = time.monotonic(), swept.values.size
    for done, cell in enumerate(np.ndindex(swept.values.shape)):
        try:
            problem = run[0].with_values({name: axes[name][i] for name, i in zip(axes, cell, strict=True)})
            solution = solver.solve(problem, run[1], progress=part(progress, done / total, (done + 1) / total))
            if doubts := solver.unresolved(solution):
                swept.doubts[cell] = doubts[0].text
            if len(cell) == 1:
                swept.histories[cell[0]] = history_at(solution, place_in(problem, fractions))
            swept.values[cell] = measured(solution, measure, place_in(problem, fractions))
        except (solver.ProblemError, MemoryError) as error:
            swept.reasons[cell] = str(error) or "it ran out of memory."
        if time.monotonic() > shown + _YIELD_EVERY:
            shown = time.monotonic()
            yield swept
    yield swept


def varied_names(dataset: Any) -> list[str]:
    """The names that a dataset from `solver.sweep` still varies."""
    return [name for name in dataset["u"].dims if name not in ("t", "x", "y")]


def swept_from(dataset: Any) -> Swept:
    """The final peaks of a dataset from `solver.sweep`. The histories are those at the node nearest the centre."""
    names = varied_names(dataset)
    dataset = dataset.sortby(names)
    space = [axis for axis in "xy" if axis in dataset["u"].dims]
    final_peaks = abs(dataset["u"].isel(t=-1)).max(space, skipna=False).transpose(*names)
    centre = dataset.isel({axis: dataset.sizes[axis] // 2 for axis in space})
    place = tuple(float(_coordinate(centre, axis).mean()) for axis in space)
    swept = Swept("peak", {name: dataset[name].values for name in names}, final_peaks.values, place)
    swept.reasons.update({tuple(cell): "it failed." for cell in np.argwhere(np.isnan(swept.values))})
    if len(names) == 1:
        chosen = log_picks(dataset.sizes["t"], 400)
        for i in range(len(swept.values)):
            cell = centre.isel({names[0]: i, "t": chosen})
            swept.histories[i] = _coordinate(cell, "t"), cell["u"].values
    return swept


def _coordinate(dataset: Any, axis: str) -> Array:
    return np.asarray(dataset[f"{axis}_of_cell" if f"{axis}_of_cell" in dataset.coords else axis])
