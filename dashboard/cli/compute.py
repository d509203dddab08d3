"""`fracwave solve`, `converge` and `paper`."""

import sys
import time
from argparse import Namespace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from tabulate import tabulate

import solver


def add_commands(commands: Any) -> None:
    solve = commands.add_parser("solve", help="solve a problem file")
    solve.add_argument("file", metavar="FILE")
    solve.add_argument("--out", type=Path, help="write t, x, (y) and u to this .npz, .csv or .nc file")
    solve.add_argument("--estimate", action="store_true", help="also estimate the error, on a finer grid")
    solve.set_defaults(run=_solve)

    converge = commands.add_parser("converge", help="errors and observed orders under refinement")
    converge.add_argument("file", metavar="FILE")
    converge.add_argument("--refine", choices=["steps", "cells", "nodes"], default="steps")
    converge.add_argument("--norm", choices=["max", "l2", "h1"], default="max")
    converge.add_argument("--all-times", action="store_true", help="the largest error over all times, not the final")
    converge.add_argument("--levels", type=int, help="how many grids (default: about 6)")
    converge.add_argument("--as-is", action="store_true", help="keep the file's other settings for cells and nodes")
    converge.add_argument("--out", type=Path, help="also write the table to this .csv or .tex file")
    converge.set_defaults(run=_converge)

    paper = commands.add_parser("paper", help="the tables of Hao and Lin, computed, beside the printed values")
    paper.add_argument("--full", action="store_true", help="include the rows with 2^20 steps")
    paper.set_defaults(run=_paper)


def check_out(path: Path | None, *suffixes: str) -> None:
    """Refuse an output path before the work, not after it."""
    if path is not None and path.suffix.lower() not in suffixes:
        raise solver.ProblemError("--out", f"'{path}' has no known suffix. Use one of: {', '.join(suffixes)}.")
    if path is not None and (path.is_dir() or not path.parent.is_dir()):
        raise solver.ProblemError("--out", f"'{path}' is not a file in a folder that exists. Choose another path.")


def _print_notes(problem: solver.Problem) -> bool:
    """Print the notes, and say whether the problem's exact solution can be trusted."""
    notes = solver.review(problem)
    for note in notes:
        print(f"note: {note.field}: {note.text}", file=sys.stderr)
    return all(note.field != "equation.exact" for note in notes)


def _report(what: str, error: Any) -> str:
    return f"{what}: {np.abs(error[-1]).max():.4e} at the final time, {np.abs(error).max():.4e} over all kept times."


def _solve(options: Namespace) -> None:
    check_out(options.out, ".npz", ".csv", ".nc")
    problem, numerics = solver.load(options.file)
    started = time.perf_counter()
    solution = solver.solve(problem, numerics)
    lines = [
        f"Solved by {numerics.method} in {time.perf_counter() - started:.3g} s; u has the shape {solution.u.shape}."
    ]
    exact = solution.exact()
    if options.estimate:
        estimate = solver.analyse_error(solution)
        lines.append(_report(f"Estimated error (mostly from the {estimate.culprit})", estimate.error))
    if options.out:
        solver.save(solution, options.out)
    if _print_notes(problem) and exact is not None:
        lines.append(_report("Error", exact - solution.u))
    print(*lines, f"Wrote {options.out}." if options.out else "Nothing was written; --out does that.", sep="\n")


def _converge(options: Namespace) -> None:
    check_out(options.out, ".csv", ".tex")
    problem, numerics = solver.load(options.file)
    settings = {name: getattr(options, name) for name in ("refine", "norm", "all_times", "levels", "as_is")}
    *_, study = solver.converge(problem, numerics, **settings)
    if options.out:
        solver.save(study, options.out)
    _print_notes(problem)
    fit = "No order can be fitted." if study.order is None else f"Fitted order: {study.order:.2f}"
    print(study.table(), "", fit, *study.notes, sep="\n")


def _paper(options: Namespace) -> None:
    for (title, remark), rows in groupby(solver.paper_rows(full=options.full), lambda row: (row.table, row.remark)):
        lines = [(r.case, r.cells, r.steps, r.printed, r.computed, r.computed / r.printed) for r in rows]
        headers = ["case", "M", "N", "printed", "computed", "ratio"]
        table = tabulate(lines, headers, floatfmt=("", "d", "d", ".4e", ".6e", ".4f"))
        print(title, table, remark, "", sep="\n", flush=True)
    if not options.full:
        print("Table 2 and the space block of Table 3 take 2^20 steps. Add --full to compute them.")
