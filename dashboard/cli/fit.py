"""`fracwave fit`."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import solver
from dashboard.cli.arguments import add_problem, load_problem
from dashboard.cli.outputs import check_out, check_plot, print_notes, write_files
from dashboard.model.fitting import SETTING_OF_FIELD, SETTINGS, bounds_in, reader_settings
from dashboard.model.library import library

_FLAGS = {field: f"--{name}" for field, name in SETTING_OF_FIELD.items()} | {
    "free": "--free",
    "max_seconds": "--max-seconds",
}
_OF_TABLES = {
    "at": ("X[,Y]", "where it was measured; for a column at each place, as 11+17+23"),
    "of": ("FORMULA", "what was measured, if not the unknown, as 'integral(u)' or '-k*u_x'"),
    "columns": ("t=1,u=2", "by number or heading, for any of t, u, x, y and sigma"),
    "rows": ("CONDITION", "the rows to take, as 'Subject == 1 & time < 8'"),
    "time": ("T", "when a profile was measured"),
    "zero": ("T", "the file's time at t = 0"),
    "sigma": ("SIGMA", "one standard deviation for all points; the same one weighs tables alike"),
    "decimal": ("MARK", "'.' or ',', where the table leaves it open"),
    "sheet": ("SHEET", "the name or the number of a workbook's sheet"),
}
_INTERRUPTED = 130  # as a shell reports Ctrl-C


def add_commands(commands: Any) -> None:
    fit = commands.add_parser("fit", help="fit a problem's named numbers to measurements")
    add_problem(fit)
    fit.add_argument(
        "data", metavar="DATA", nargs="+", help="delimited text, an .xlsx workbook, or 'tritium', which ships"
    )
    fit.add_argument(
        "--free", action="append", required=True, metavar="NAME[=LOW:HIGH]", help="a number to fit; repeat it for more"
    )
    of_tables = fit.add_argument_group("tables", "Give each once for all tables, or once for each, with '' for none.")
    for name in SETTINGS:
        of_tables.add_argument(f"--{name}", action="append", metavar=_OF_TABLES[name][0], help=_OF_TABLES[name][1])
    fit.add_argument("--residuals", choices=["absolute", "relative", "log"], default="absolute")
    fit.add_argument("--profile", action="store_true", help="find the intervals by fitting the other numbers again")
    fit.add_argument("--max-seconds", type=float, metavar="S", help="stop by then, with the best values so far")
    fit.add_argument(
        "--out", type=Path, action="append", default=[], help="the fitted problem (.toml) or the points (.csv), or both"
    )
    fit.set_defaults(run=_fit)


def with_signed_values(arguments: Sequence[str]) -> list[str]:
    """argparse would take the value in ``--of -k*u_x`` or ``--zero -1e-3`` for a flag, unless it is joined by =."""
    joined: list[str] = []
    for each in arguments:
        is_value = each.startswith("-") and not each.startswith("--") and arguments[0] == "fit"
        if is_value and joined[-1].removeprefix("--") in SETTINGS and joined[-1].startswith("--"):
            joined[-1] += f"={each}"
        else:
            joined.append(each)
    return joined


def _fit(options: Namespace) -> int:
    check_plot(options.plot)
    sources = [each if Path(each).is_file() else library().data.get(each, each) for each in options.data]
    for out in options.out:
        check_out(out, ".toml", ".csv")
        if any(out.resolve() == Path(source).resolve() for source in sources):
            raise solver.ProblemError("--out", f"'{out}' holds the measurements. Choose another name.")
    run, status = load_problem(options.file), 0
    try:
        tables = [_table(source, options, index) for index, source in enumerate(sources)]
        free, how = bounds_in(options.free), {"profile": options.profile, "max_seconds": options.max_seconds}
        fit = solver.fit(*run, tables, free, options.residuals, **how)
    except solver.ProblemError as error:
        raise solver.ProblemError(_FLAGS.get(error.field, error.field), error.detail) from None
    except KeyboardInterrupt as interrupt:
        if not hasattr(interrupt, "fit"):
            raise
        fit, status, options.plot = interrupt.fit, _INTERRUPTED, None  # a plot would take more solves
    write_files(fit, options.plot, *options.out)
    print_notes(solver.review(fit.problem))
    for number, (name, table) in enumerate(zip(options.data, tables, strict=True), 1):
        print(*[f"Table {number}, {name}:"] * (len(tables) > 1), *table.notes, "", sep="\n")
    print(fit, *(f"Wrote {path}." for path in (*options.out, options.plot) if path), sep="\n")
    return status


def _table(source: str | Path, options: Namespace, index: int) -> solver.Measurements:
    count, typed = len(options.data), {}
    for name in SETTINGS:
        given = getattr(options, name) or [""]
        if count > 1 and len(given) not in (1, count):
            fault = f"it is given {len(given)} times for {count} tables"
            raise solver.ProblemError(
                f"--{name}", f"{fault}. Give it once for all, or once for each, with '' for none."
            )
        typed[name] = given[index] if len(given) == count else given[-1]
    try:
        return solver.load_measurements(source, **reader_settings(typed))
    except solver.ProblemError as error:
        raise solver.ProblemError(error.field, f"in table {index + 1}, " * (count > 1) + error.detail) from None
