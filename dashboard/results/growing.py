"""The job that draws a run, with pictures of it while it is still being solved."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

import solver
from dashboard.results import Array, Run
from dashboard.results.drawn import entries, unknowns_in
from dashboard.results.solution import Picture, picture_of
from dashboard.results.store import STORE
from dashboard.results.thinning import even_picks, in_space, is_log_time, most_frames, most_nodes, picks

_WORTH_WATCHING = 0.5  # seconds; a shorter run is over before the eye has settled on it
_LEAST_PAUSE = 0.1  # seconds between two pictures, which then read as motion
_PAUSE_PER_PICTURE = 10  # times what making and sending one took, so that watching slows a run by a tenth at most
_MOST_VALUES = 150_000  # in a picture, since the server scans them all to draw it: 35 frames of 64 by 64 cells
_FEWEST_FRAMES = 3  # a map on a logarithmic time axis needs two after the start


class Growing:
    """An `on_frame` for the solver, which now and then hands `show` a picture of the frames so far.

    A formula can be measured only on a whole solution, so meanwhile the unknowns that it names stand in for it.
    """

    def __init__(self, run: Run, of: str, show: Callable[[Picture], object]) -> None:
        self._run, self._of, self._show = run, of, show
        self._rows: list[tuple[float, Mapping[str, Array]]] = []
        self._started = time.monotonic()
        self._due = self._started + _LEAST_PAUSE

    def __call__(self, row: int, t: float, frame: Mapping[str, Array]) -> None:
        self._rows[row:] = [(t, frame)]  # the rows may start again
        now = time.monotonic()
        if now < self._due or len(self._rows) < _FEWEST_FRAMES or t >= self._times[-1]:
            return
        if now > self._started + _WORTH_WATCHING or self._is_expected_to_last:
            self._show(self._picture())
            self._due = now + max(_LEAST_PAUSE, _PAUSE_PER_PICTURE * (time.monotonic() - now))

    @cached_property
    def _times(self) -> Array:
        """Those that the run will keep. Of even ones the ends are enough."""
        problem, numerics = self._run
        times: Any = numerics.times or [problem.time]
        return np.append(0, np.geomspace(times.first, problem.time, times.number) if hasattr(times, "first") else times)

    @cached_property
    def _is_expected_to_last(self) -> bool:
        return solver.estimate_cost(*self._run).seconds > _WORTH_WATCHING

    def _picture(self) -> Picture:
        problem, numerics = self._run
        names = unknowns_in(problem, self._of)
        nodes = (np.linspace(*span, cells + 1) for span, cells in zip(problem.ends, numerics.cells, strict=False))
        axes = tuple(even_picks(each, most_nodes(problem.dimension)) for each in nodes)
        affordable = max(_MOST_VALUES // (len(names) * math.prod(map(len, axes))), _FEWEST_FRAMES)
        rows = [self._rows[i] for i in picks(len(self._rows), min(affordable, most_frames(len(axes))))]
        has_formulas = not set(entries(problem, self._of)) <= set(problem.unknowns)
        return Picture(
            t=np.array([t for t, _ in rows]),
            axes=axes,
            values={name: in_space(np.array([frame[name] for _, frame in rows])) for name in names},
            unknowns=problem.unknowns,
            exact=None,
            seconds=time.monotonic() - self._started,
            notes=("Formulas are plotted once the run has ended.",) if has_formulas else (),
            log_time=is_log_time(self._times),
            goal=float(self._times[-1]),
        )


def picture(progress: Callable[..., object], run: Run, of: str = "") -> Iterator[Picture]:
    growing = Growing(run, of, lambda draft: progress(draft=draft))
    yield picture_of(STORE.solved(run, progress, growing), of)
