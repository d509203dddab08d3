"""Jobs that make a download. Each yields the file's name and bytes."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import solver
from dashboard.charts.spec import Chart
from dashboard.results import Progress, Run

File = tuple[str, bytes]


def saved(progress: Progress, result: Any, name: str) -> Iterator[File]:
    with TemporaryDirectory() as folder:
        solver.save(result, Path(folder, name))
        content = Path(folder, name).read_bytes()
    yield name, content


def solution_file(progress: Progress, run: Run, name: str) -> Iterator[File]:
    return saved(progress, solver.solve(*run, progress=progress), name)


def chart_file(progress: Progress, chart: Chart, moment: float, name: str) -> Iterator[File]:
    from dashboard.charts import files as printed  # Matplotlib is slow to import, and only needed here

    kind = Path(name).suffix[1:]
    yield name, printed.animation(chart, progress) if kind == "gif" else printed.still(chart, moment, kind)
