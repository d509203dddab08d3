"""Jobs that make a download. Each yields the file's name and bytes."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import solver
from dashboard.results import Progress, Run
from dashboard.results.store import STORE

File = tuple[str, bytes]


def saved(progress: Progress, result: Any, name: str) -> Iterator[File]:
    with TemporaryDirectory() as folder:
        solver.save(result, Path(folder, name))
        content = Path(folder, name).read_bytes()
    yield name, content


def solution_file(progress: Progress, run: Run, name: str) -> Iterator[File]:
    return saved(progress, STORE.solved(run, progress).solution, name)
