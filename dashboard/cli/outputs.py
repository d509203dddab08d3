"""What a command writes. Each file is checked before the work, and all are written or none."""

import math
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import solver

PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".html")
_BYTES_PER_VALUE = 8  # a double; no row of a CSV file is shorter


def solution_bytes(problem: solver.Problem, numerics: solver.Numerics) -> int:
    """The least that a solution takes in a file."""
    shape = numerics.shape[: 1 + problem.dimension]  # without space, the cells do not count
    return _BYTES_PER_VALUE * len(problem.unknowns) * math.prod(shape)


def check_out(path: Path | None, *suffixes: str, flag: str = "--out") -> None:
    """Refuse a path with another suffix, or at which no file can be made."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise solver.ProblemError(flag, f"'{path}' has no known suffix. Use one of: {', '.join(suffixes)}.")
    try:
        solver.check_save(path)
    except solver.ProblemError as error:
        raise solver.ProblemError(flag, error.detail) from None


def check_plot(path: Path | None) -> None:
    check_out(path, *PLOT_SUFFIXES, flag="--plot")


def check_room(path: Path | None, size: int, beside: int = 0) -> None:
    """Refuse `size` bytes of values that the format cannot hold, or the disk with `beside` bytes more."""
    if path is None:
        return
    try:
        solver.check_save(path, size, spare=beside)
    except solver.ProblemError as error:
        raise solver.ProblemError("--out", error.detail) from None


def print_notes(review: Iterable[Any]) -> None:
    for note in review:
        print(f"note: {note.field}: {note.text}", file=sys.stderr)


def write_files(result: Any, plot: Path | None, *outs: Path | None, of: str | None = None) -> None:
    """Write a result's plot and files. They take their names only once all of them are on the disk."""
    files: dict[Path, Any] = {}
    if plot is not None:
        from dashboard.charts.files import still  # slow to import, and only needed here
        from dashboard.charts.overview import overview

        files[plot] = still(partial(overview, result, of=of), plot.suffix.lower().removeprefix("."))
    solver.save_all(files | dict.fromkeys(filter(None, outs), result))
