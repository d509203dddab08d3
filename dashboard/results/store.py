"""A run is solved and reviewed once, however many jobs need it.

Jobs on one run may land in different processes, so a server's workers share their latest solutions through a folder.
"""

import os
import pickle
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import solver
from dashboard.results import Progress, Run
from dashboard.results.identity import key_of
from solver._common.arrays import Array

_MOST_FILES = 64
_BEFORE_BLOW_UP = 0.98


@dataclass(frozen=True, eq=False)
class Solved:
    """A solution with the seconds that it took and the review of its problem."""

    solution: solver.Solution
    seconds: float
    notes: tuple[str, ...]
    has_true_exact: bool

    def exact(self) -> Array | None:
        """The exact solution, unless there is none or it does not solve the problem."""
        return self.solution.exact() if self.has_true_exact else None


def reviewed(solution: solver.Solution, seconds: float = 0.0) -> Solved:
    notes = solver.review(solution.problem)
    has_true_exact = solution.problem.exact is not None and all(note.field != "equation.exact" for note in notes)
    return Solved(solution, seconds, tuple(note.text for note in notes), has_true_exact)


def _as_far_as_it_exists(run: Run, progress: Progress) -> tuple[solver.Solution, list[str]]:
    """The solution, or if it blows up, that of a run which ends just before; and what to say about that."""
    try:
        return solver.solve(*run, progress=progress), []
    except solver.BlowUp as error:
        (problem, numerics), end = run, float(f"{_BEFORE_BLOW_UP * error.time:.3g}")
        times: Any = numerics.times
        keeps_log_times = hasattr(times, "first") and times.first < end / 10
        shorter = replace(problem, time=end), replace(numerics, times=times if keeps_log_times else None)
        warning = f"{error.detail[0].upper()}{error.detail[1:]} The plots end at t = {end:g}."
        return solver.solve(*shorter, progress=progress), [warning]


@dataclass
class Store:
    """The latest solutions, up to `most_bytes` in all. Without a `folder` nothing is kept."""

    folder: Path | None = None
    most_bytes: float = 0

    def solved(self, run: Run, progress: Progress) -> Solved:
        file = self.folder and self.folder / key_of(run)
        if file:
            with suppress(OSError), file.open("rb") as content:
                os.utime(file)
                return pickle.load(content)
        started = time.perf_counter()
        solution, warnings = _as_far_as_it_exists(run, progress)
        result = reviewed(solution, time.perf_counter() - started)
        result = replace(result, notes=(*warnings, *result.notes))
        if file and solution.u.nbytes <= self.most_bytes:
            with suppress(OSError):  # a full disk only means solving again
                self._keep(result, file)
        return result

    def _keep(self, result: Solved, file: Path) -> None:
        self._make_room(file.parent, result.solution.u.nbytes)
        unfinished = file.with_suffix(f".{os.getpid()}")
        with unfinished.open("wb") as content:
            pickle.dump(result, content, pickle.HIGHEST_PROTOCOL)
        unfinished.replace(file)

    def _make_room(self, folder: Path, size: int) -> None:
        newest_first = sorted(os.scandir(folder), key=lambda entry: -entry.stat().st_mtime_ns)
        for count, entry in enumerate(newest_first, 2):
            size += entry.stat().st_size
            if count > _MOST_FILES or size > self.most_bytes:
                Path(entry).unlink(missing_ok=True)


STORE = Store()
