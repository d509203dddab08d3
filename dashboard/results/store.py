"""A run is solved and reviewed once, however many jobs need it.

Jobs on one run may land in different processes, so a server's workers share their latest solutions through a folder.
"""

import os
import pickle
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dashboard.results import OnFrame, Progress, Run
from dashboard.results.identity import key_of
from dashboard.results.steps import Solved, solve_as_far_as_it_exists

_MOST_FILES = 64  # the latest run or two of each visitor in a class; each new file lists them all


@dataclass
class Store:
    """The latest solutions, up to `most_bytes` in all. Without a `folder` nothing is kept."""

    folder: Path | None = None
    most_bytes: float = 0

    def solved(self, run: Run, progress: Progress, on_frame: OnFrame | None = None) -> Solved:
        file = self.folder and self.folder / key_of(run)
        if file:
            with suppress(OSError), file.open("rb") as content:
                os.utime(file)
                return pickle.load(content)
        result = solve_as_far_as_it_exists(run, progress, on_frame)
        if file and _size(result) <= self.most_bytes:
            with suppress(OSError):  # a full disk only means solving again
                self._keep(result, file)
        return result

    def _keep(self, result: Solved, file: Path) -> None:
        self._make_room(file.parent, _size(result))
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


def _size(result: Solved) -> int:
    return result.solution.u.nbytes * len(result.solution.unknowns)


STORE = Store()
