"""The picture of one run, and the history at a probe."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

import solver
from dashboard.results import Array, Progress, Run
from dashboard.results.drawn import drawn, on_nodes
from dashboard.results.steps import Solved
from dashboard.results.store import STORE
from dashboard.results.thinning import (
    after_the_start,
    in_space,
    is_log_time,
    log_picks,
    most_frames,
    picks,
    shown_axes,
    shown_frames,
)

History = tuple[Array, Array]

HISTORY_POINTS = 400  # evenly, and as many again in log t: about one for each pixel of a plot
MOMENT_DIGITS = 4  # enough to name any frame, and short in a link
_AT_REST = "Everything stays at 0. Give an unknown a start, or an equation a source."
_FLAT = 0.05  # a profile under this share of the tallest is about a dozen pixels high, and reads as a straight line


@dataclass(frozen=True, eq=False)
class Picture:
    """What is drawn of a solution, thinned. It has no `axes` if nothing drawn varies in space.

    `exact` is that of the first entry, and None also if the given one does not solve the problem.
    Only an unfinished run has a `goal`, the time at which it will end.
    """

    t: Array
    axes: tuple[Array, ...]
    values: dict[str, Array]
    unknowns: tuple[str, ...]
    exact: Array | None
    seconds: float
    notes: tuple[str, ...]
    log_time: bool
    goal: float | None = None

    @property
    def name(self) -> str:
        """The first entry, which is drawn where there is room for one alone."""
        return next(iter(self.values))

    @property
    def u(self) -> Array:
        return self.values[self.name]


def picture_of(solved: Solved, of: str = "") -> Picture:
    solution, found = solved.solution, drawn(solved.solution, of)
    is_field = any(each.ndim > 1 for each in found.values.values())
    frames = shown_frames(solution) if is_field else picks(len(solution.t), most_frames(0))
    values = {
        entry: in_space(on_nodes(solution, each)[frames]) if is_field else each[frames]
        for entry, each in found.values.items()
    }
    shown = replace(solution, t=solution.t[frames], u=solution.u[frames])
    exact = replace(solved, solution=shown).exact(found.first)
    is_at_rest = solution.problem.equations and not any(solution[each].any() for each in solution.unknowns)
    return Picture(
        t=shown.t,
        axes=shown_axes(shown) if is_field else (),
        values=values,
        unknowns=solution.unknowns,
        exact=None if exact is None else in_space(exact),
        seconds=solved.seconds,
        notes=(*solved.notes, *found.faults, *([_AT_REST] if is_at_rest else [])),
        log_time=is_log_time(solution.t),
    )


def opening_moment(picture: Picture) -> float:
    """The end of the run, or if all has died away by then, the tallest profile after the start's own transient."""
    if not picture.axes:
        return 1.0
    heights = np.ptp(np.nan_to_num(picture.u).reshape(len(picture.t), -1), axis=1)
    first = after_the_start(len(heights))
    tallest = first + int(heights[first:].argmax())
    return round(tallest / (len(heights) - 1), MOMENT_DIGITS) if heights[-1] < _FLAT * heights[tallest] else 1.0


def place_in(problem: solver.Problem, fractions: tuple[float, ...]) -> tuple[float, ...]:
    """The place that lies at these fractions of the domain's lengths."""
    return tuple(min(low + at * (high - low), high) for at, (low, high) in zip(fractions, problem.ends, strict=True))


def at_place(solution: solver.Solution, place: tuple[float, ...], entry: str) -> Array:
    if entry in solution.unknowns:
        return solver.probe(solution, place, of=entry)
    with np.errstate(all="ignore"):
        values = solver.measure(solution, entry, **dict(zip("xy", place, strict=False)))
    return np.where(np.isfinite(values), values, np.nan)


def history_at(solution: solver.Solution, place: tuple[float, ...], entry: str) -> History:
    chosen = log_picks(len(solution.t), HISTORY_POINTS)
    return solution.t[chosen], at_place(solution, place, entry)[chosen]


def probe_histories(
    progress: Progress, run: Run, place: tuple[float, ...], of: str = ""
) -> Iterator[dict[str, History]]:
    solution = STORE.solved(run, progress).solution
    yield {entry: history_at(solution, place, entry) for entry in drawn(solution, of).values}
