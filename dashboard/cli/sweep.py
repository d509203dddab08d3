"""`fracwave sweep`: on the local cores or on a Dask cluster, through the same `solver.sweep`."""

import math
import re
import sys
from argparse import Namespace
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

import solver
from dashboard.cli import executors
from dashboard.cli.arguments import INTERRUPTED, add_problem, load_problem
from dashboard.cli.outputs import check_out, check_plot, check_room, solution_bytes, write_files
from dashboard.model.options import quoted
from dashboard.results.sweep import evenly_spaced, one_unknown
from dashboard.work.cluster import UNREADABLE, is_unreadable

_MOST_VALUES = solver.LIMITS["sweep_cells"][1]
_BAR_DELAY_SECONDS = 1e-3  # any delay keeps the bar from being drawn above a refusal
# What `solver.sweep` leaves in its folder: finished cells, and one that it was killed while writing.
_PART = re.compile(r"([0-9a-f]{16}[-\d]+|\.fracwave-\w+)\.(npy|txt)")


def add_commands(commands: Any) -> None:
    sweep = commands.add_parser("sweep", help="solve for every combination of some named numbers")
    add_problem(sweep)
    sweep.add_argument("--vary", action="append", required=True, metavar="NAME=FIRST:LAST:COUNT", help="repeatable")
    sweep.add_argument("--out", type=Path, required=True, help="the .nc file; OUT.parts holds cells until it is done")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to use, and not the local cores")
    sweep.add_argument("--of", metavar="UNKNOWN", help="which to plot (default: u, or else the first)")
    sweep.set_defaults(run=_sweep)


def _range(text: str) -> tuple[str, list[float]]:
    """A name and its values. Any fault is a ValueError."""
    name, span = text.split("=")
    first, last, count = span.replace("−", "-").split(":")
    if not 1 <= int(count) <= _MOST_VALUES or not math.isfinite(float(last) - float(first)):
        raise ValueError
    return name.strip(), evenly_spaced(float(first), float(last), int(count))


def _ranges(texts: list[str]) -> dict[str, list[float]]:
    ranges: dict[str, list[float]] = {}
    for text in texts:
        try:
            name, values = _range(text)
            if name in ranges:
                raise ValueError
        except ValueError:
            remedy = (
                f"Write NAME=FIRST:LAST:COUNT, as order1=0.1:0.9:9, once per name, with COUNT up to {_MOST_VALUES}."
            )
            raise solver.ProblemError("--vary", f"{quoted(text)} is not a range. {remedy}") from None
        ranges[name] = values
    return ranges


def _parts_in(folder: Path) -> list[Path]:
    try:
        return [file for file in folder.iterdir() if _PART.fullmatch(file.name)]
    except OSError:
        return []


def _check_outputs(options: Namespace, vary: dict[str, list[float]], size: int, parts: Path) -> None:
    varied = sum(len(values) > 1 for values in vary.values())
    if options.plot and varied > 2:
        remedy = "Leave it out, and draw a slice of the result with fracwave.plot."
        raise solver.ProblemError("--plot", f"it shows one or two varied numbers, and there are {varied}. {remedy}")
    kept = sum(file.stat().st_size for file in _parts_in(parts))
    try:
        check_room(options.out, size, beside=max(size - kept, 0))  # the parts stay until the file is whole
    except solver.ProblemError as error:
        raise solver.ProblemError(error.field, f"{error.detail} Smaller counts in --vary make it smaller.") from None


def _cause(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "interrupted"
    if is_unreadable(error.__cause__):
        return UNREADABLE
    return f"{error}, and the finished ones are kept" if "cells" in str(error) else "the workers were lost"


def _sweep(options: Namespace) -> int:
    check_out(options.out, ".nc")
    check_plot(options.plot)
    problem, numerics = load_problem(options.file)
    unknown = one_unknown(problem.unknowns, options.of)
    vary, parts = _ranges(options.vary), Path(f"{options.out}.parts")
    total = math.prod(len(values) for values in vary.values())
    _check_outputs(options, vary, total * solution_bytes(problem, numerics), parts)
    try:
        with (
            executors.cluster(options.scheduler) if options.scheduler else executors.local() as executor,
            tqdm(total=total, unit="cell", delay=_BAR_DELAY_SECONDS) as bar,
        ):

            def progress(fraction: float) -> None:
                bar.update(round(fraction * total) - bar.n)

            dataset = solver.sweep(problem, numerics, vary, executor=executor, resume=parts, progress=progress)
    except (KeyboardInterrupt, BrokenExecutor, CancelledError) as error:
        print(f"fracwave: {_cause(error)}. Run the same command again to go on from {parts}.", file=sys.stderr)
        return INTERRUPTED if isinstance(error, KeyboardInterrupt) else 1
    reasons = _texts(dataset, "failure")
    if len(reasons) == total:
        raise solver.ProblemError("--vary", f"every cell failed. The first: {reasons[0]}")
    try:
        write_files(dataset, options.plot, options.out, of=unknown)
    except solver.ProblemError as error:
        raise solver.ProblemError(error.field, f"{error.detail} The solved cells are kept in {parts}.") from None
    with suppress(OSError):
        for file in _parts_in(parts):
            file.unlink()
        parts.rmdir()
    print(f"Wrote {options.out}: {total - len(reasons)} of {total} cells solved.")
    if warnings := _texts(dataset, "unresolved"):
        lead = f"warning: {len(warnings)} cells are unresolved; the variable 'unresolved' says how"
        print(f"{lead}. The first: {warnings[0]}", file=sys.stderr)
    if reasons:
        print(f"The variable 'failure' has each reason. The first: {reasons[0]}", file=sys.stderr)
    return 0


def _texts(dataset: Any, variable: str) -> list[str]:
    """The texts of the cells that have one."""
    return [text for text in dataset[variable].values.flat if text] if variable in dataset.data_vars else []
