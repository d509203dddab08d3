"""What several commands take: a problem, and files to write."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import solver
from dashboard.model.library import library
from dashboard.results import Run
from solver._common.files import atomic

_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".html")


def add_problem(command: Any) -> None:
    command.add_argument("file", metavar="FILE", help="a problem file, or a name that 'fracwave presets' lists")
    command.add_argument("--plot", type=Path, metavar="FILE", help=f"also draw the result: {', '.join(_PLOT_SUFFIXES)}")


def load_problem(name: str) -> Run:
    """A file wins over a preset of the same name."""
    path = Path(name)
    try:
        is_file = path.exists() and not path.is_dir()
    except OSError:  # not even a possible name, which the solver will say
        is_file = True
    if not is_file and name in library().presets:
        return library().presets[name]
    if not is_file and name == path.stem and not path.is_dir():
        remedy = f"Give a file's path, or one of: {', '.join(library().presets)}."
        raise solver.ProblemError("file", f"{name!r} is neither a file nor a preset. {remedy}")
    return solver.load(name)


def check_out(path: Path | None, *suffixes: str, flag: str = "--out") -> None:
    """Refuse an output path before the work, not after it."""
    if path is not None and path.suffix.lower() not in suffixes:
        raise solver.ProblemError(flag, f"'{path}' has no known suffix. Use one of: {', '.join(suffixes)}.")
    if path is not None and (path.is_dir() or not path.parent.is_dir()):
        raise solver.ProblemError(flag, f"'{path}' is not a file in a folder that exists. Choose another path.")


def check_plot(path: Path | None) -> None:
    check_out(path, *_PLOT_SUFFIXES, flag="--plot")


def write_files(result: Any, plot: Path | None, *outs: Path | None) -> None:
    """Write a result's plot and files. If one cannot be made, none is written."""
    with ExitStack() as unfinished:
        if plot is not None:
            from dashboard.charts.files import still  # slow to import, and only needed here
            from dashboard.charts.overview import overview

            content = still(partial(overview, result), plot.suffix.lower().removeprefix("."))
            unfinished.enter_context(atomic(plot)).write_bytes(content)
        for out in filter(None, outs[:-1]):
            solver.save(result, unfinished.enter_context(atomic(out)))
        for out in filter(None, outs[-1:]):
            solver.save(result, out)
