"""`fracwave presets`."""

import sys
from argparse import Namespace
from typing import Any

from tabulate import tabulate

import solver
from dashboard.model.library import library
from dashboard.model.options import quoted


def add_commands(commands: Any) -> None:
    presets = commands.add_parser("presets", help="list the presets, or print one as a problem file")
    presets.add_argument("name", nargs="?", metavar="NAME")
    presets.set_defaults(run=_presets)


def _presets(options: Namespace) -> None:
    known = library().presets
    if options.name is None:
        print(tabulate([(name, problem.title) for name, (problem, _) in known.items()], tablefmt="plain"))
        for fault in library().faults:
            print(f"fracwave: left out {fault}", file=sys.stderr)
    elif options.name in known:
        sys.stdout.buffer.write(solver.dumps(*known[options.name]).encode())  # UTF-8, wherever it is redirected
    else:
        raise solver.ProblemError("NAME", f"{quoted(options.name)} is not a preset. Use one of: {', '.join(known)}.")
