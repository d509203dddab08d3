"""The files that a command writes. Each is checked before the work, and all are written or none."""

import math
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import solver
from solver._common.files import atomic, check_netcdf_size, check_writable, write_whole

PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".html")
_BYTES_PER_VALUE = 8  # a double; no row of a CSV file is shorter


def solution_bytes(problem: solver.Problem, numerics: solver.Numerics) -> int:
    """The least that a solution takes in a file."""
    shape = numerics.shape[: 1 + problem.dimension]  # without space, the cells do not count
    return _BYTES_PER_VALUE * math.prod(shape)


def check_out(path: Path | None, *suffixes: str, flag: str = "--out") -> None:
    """Refuse a path with another suffix, or at which no file can be made."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise solver.ProblemError(flag, f"'{path}' has no known suffix. Use one of: {', '.join(suffixes)}.")
    try:
        check_writable(path)
    except solver.ProblemError as error:
        raise solver.ProblemError(flag, error.detail) from None


def check_plot(path: Path | None) -> None:
    check_out(path, *PLOT_SUFFIXES, flag="--plot")


def check_room(path: Path | None, size: int, beside: int = 0) -> None:
    """Refuse `size` bytes of values that the format cannot hold, or the disk with `beside` bytes more."""
    if path is None:
        return
    try:
        if path.suffix.lower() == ".nc":
            check_netcdf_size(size)
        check_writable(path, size + beside)
    except solver.ProblemError as error:
        raise solver.ProblemError("--out", error.detail) from None


def write_files(result: Any, plot: Path | None, *outs: Path | None) -> None:
    """Write a result's plot and files. They take their names only once all of them are on the disk."""
    with ExitStack() as unfinished:
        if plot is not None:
            from dashboard.charts.files import still  # slow to import, and only needed here
            from dashboard.charts.overview import overview

            content = still(partial(overview, result), plot.suffix.lower().removeprefix("."))
            write_whole(unfinished.enter_context(atomic(plot)), content)
        for out in filter(None, outs):
            solver.save(result, unfinished.enter_context(atomic(out)))
