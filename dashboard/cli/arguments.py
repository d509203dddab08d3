"""What several commands take: a problem, and a file to draw its result in."""

from pathlib import Path
from typing import Any

import solver
from dashboard.cli.outputs import PLOT_SUFFIXES
from dashboard.model.library import library
from dashboard.results import Run

# Exit statuses, as a shell gives them: 128 and the number of the signal.
INTERRUPTED, CLOSED_PIPE = 130, 141


def add_problem(command: Any) -> None:
    command.add_argument("file", metavar="FILE", help="a problem file, or a name that 'fracwave presets' lists")
    command.add_argument("--plot", type=Path, metavar="FILE", help=f"also draw the result: {', '.join(PLOT_SUFFIXES)}")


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
