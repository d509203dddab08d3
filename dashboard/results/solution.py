"""The picture of one run, and the history at a probe."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

import solver
from dashboard.results import Array, Progress, Run
from dashboard.results.steps import Solved
from dashboard.results.store import STORE
from dashboard.results.thinning import after_the_start, in_space, is_log_time, log_picks, shown_axes, shown_frames

History = tuple[Array, Array]

HISTORY_POINTS = 400  # evenly, and as many again in log t: about one for each pixel of a plot
MOMENT_DIGITS = 4  # enough to name any frame, and short in a link
_FLAT = 0.05  # a profile under this share of the tallest is about a dozen pixels high, and reads as a straight line


@dataclass(frozen=True, eq=False)
class Picture:
    """A solution, thinned. `exact` is None also if the given one does not solve the problem."""

    t: Array
    axes: tuple[Array, ...]
    u: Array
    exact: Array | None
    seconds: float
    notes: tuple[str, ...]
    log_time: bool


def picture_of(solved: Solved) -> Picture:
    frames = shown_frames(solved.solution)
    shown = replace(solved.solution, t=solved.solution.t[frames], u=solved.solution.u[frames])
    exact = replace(solved, solution=shown).exact()
    thin_exact = None if exact is None else in_space(exact)
    log_time = is_log_time(solved.solution.t)
    return Picture(shown.t, shown_axes(shown), in_space(shown.u), thin_exact, solved.seconds, solved.notes, log_time)


def picture(progress: Progress, run: Run) -> Iterator[Picture]:
    yield picture_of(STORE.solved(run, progress))


def opening_moment(picture: Picture) -> float:
    """The end of the run, or if all has died away by then, the tallest profile after the start's own transient."""
    if not picture.axes:
        return 1.0
    heights = np.ptp(picture.u.reshape(len(picture.t), -1), axis=1)
    first = after_the_start(len(heights))
    tallest = first + int(heights[first:].argmax())
    return round(tallest / (len(heights) - 1), MOMENT_DIGITS) if heights[-1] < _FLAT * heights[tallest] else 1.0


def place_in(problem: solver.Problem, fractions: tuple[float, ...]) -> tuple[float, ...]:
    """The place that lies at these fractions of the domain's lengths."""
    return tuple(min(low + at * (high - low), high) for at, (low, high) in zip(fractions, problem.ends, strict=True))


def history_at(solution: solver.Solution, place: tuple[float, ...]) -> History:
    chosen = log_picks(len(solution.t), HISTORY_POINTS)
    return solution.t[chosen], solver.probe(solution, place)[chosen]


def probe_history(progress: Progress, run: Run, place: tuple[float, ...]) -> Iterator[History]:
    yield history_at(STORE.solved(run, progress).solution, place)
