"""`fracwave solve`, `converge` and `paper`."""

import os
import sys
from argparse import Namespace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from tabulate import tabulate

import solver
from dashboard.cli.arguments import add_problem, load_problem
from dashboard.cli.outputs import check_out, check_plot, check_room, print_notes, solution_bytes, write_files
from dashboard.results import steps
from dashboard.results.drawn import check_choice, split_at_commas
from dashboard.settings import settings, variable

# The solver holds only the finest run of an estimate to the limit, and that run takes at least this share of it.
_FINEST_RUNS_SHARE = 0.4


def add_commands(commands: Any) -> None:
    solve = commands.add_parser("solve", help="solve a problem file")
    add_problem(solve)
    solve.add_argument("--out", type=Path, help="write t, x, (y) and every unknown to this .npz, .csv or .nc file")
    solve.add_argument("--estimate", action="store_true", help="also estimate the error, on a finer grid")
    solve.add_argument("--of", help="the unknowns to plot and to report, or formulas of them, with commas between")
    solve.set_defaults(run=_solve)

    converge = commands.add_parser("converge", help="errors and observed orders under refinement")
    add_problem(converge)
    converge.add_argument("--refine", choices=["steps", "cells", "nodes"], default="steps")
    converge.add_argument("--of", metavar="UNKNOWN", help="whose error to take (default: u, or else the first)")
    converge.add_argument("--norm", choices=["max", "l2", "h1"], default="max")
    converge.add_argument("--all-times", action="store_true", help="the largest error over all times, not the final")
    converge.add_argument("--levels", type=int, help="how many grids (default: about 6)")
    converge.add_argument("--as-is", action="store_true", help="keep the file's other settings for cells and nodes")
    converge.add_argument("--out", type=Path, help="also write the table to this .csv or .tex file")
    converge.set_defaults(run=_converge)

    paper = commands.add_parser("paper", help="the tables of Hao and Lin, computed, beside the printed values")
    paper.add_argument("--full", action="store_true", help="include the rows with 2^20 steps")
    paper.set_defaults(run=_paper)


def _report(what: str, error: Any) -> str:
    return f"{what}: {np.abs(error[-1]).max():.4e} at the final time, {np.abs(error).max():.4e} over all kept times."


def _check_estimate(problem: solver.Problem, numerics: solver.Numerics) -> None:
    """Refuse now an estimate that would be refused once the problem is solved."""
    setting = variable("max_gb")
    limit = settings().max_gb if os.environ.get(setting) else solver.LIMITS["default_memory_gb"][1]
    need = solver.estimate_cost(problem, numerics, of_error=True).bytes / 1e9
    if _FINEST_RUNS_SHARE * need > limit:
        fault = f"its finer grid would take about {need:.3g} GB, over the limit of {limit:.3g} GB"
        raise solver.ProblemError("--estimate", f"{fault}. Leave it out, use a smaller grid, or raise {setting}.")


def _solve(options: Namespace) -> None:
    check_out(options.out, ".npz", ".csv", ".nc")
    check_plot(options.plot)
    problem, numerics = load_problem(options.file)
    check_room(options.out, solution_bytes(problem, numerics))
    if options.estimate:
        _check_estimate(problem, numerics)
    solved = steps.solve((problem, numerics))
    entries = split_at_commas(check_choice(solved.solution, options.of)) or problem.unknowns
    found = steps.accuracies(solved, "always" if options.estimate else "never", entries)
    write_files(solved.solution, options.plot, options.out, of=options.of)
    accuracy = found[entries[0]]  # the warnings are the same for all
    for warning in accuracy.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    for assumption in accuracy.assumptions:
        print(f"note: {assumption}", file=sys.stderr)
    print_notes(solved.review)
    shapes = f"{', '.join(problem.unknowns)} {'have' if problem.unknowns[1:] else 'has'} the shape"
    lines = [f"Solved by {numerics.method} in {solved.seconds:.3g} s; {shapes} {solved.solution.u.shape}."]
    for entry, each in found.items():
        whose = "" if problem.unknowns == (entry,) else f" in {entry}"
        if each.estimated is not None:
            lines.append(_report(f"Estimated error{whose} (mostly from the {each.culprit})", each.estimated))
        if each.measured is not None:
            lines.append(_report(f"Error{whose}", each.measured))
    written = [f"Wrote {path}." for path in (options.out, options.plot) if path]
    lines += written or ["Nothing was written; --out does that."]
    print(*lines, sep="\n")


def _converge(options: Namespace) -> None:
    check_out(options.out, ".csv", ".tex")
    check_plot(options.plot)
    problem, numerics = load_problem(options.file)
    choices = {name: getattr(options, name) for name in ("refine", "norm", "all_times", "levels", "as_is", "of")}
    *_, study = solver.converge(problem, numerics, **choices)
    write_files(study, options.plot, options.out)
    print_notes(solver.review(problem))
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
