"""`fracwave fit`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import solver
from dashboard.cli.arguments import add_problem, load_problem
from dashboard.cli.outputs import check_out, check_plot, print_notes, write_files
from dashboard.model.fitting import bounds_in, reader_settings
from dashboard.model.library import library

_FLAGS = {"x": "--at", "y": "--at", **{name: f"--{name}" for name in ("columns", "decimal", "sheet", "free")}}


def add_commands(commands: Any) -> None:
    fit = commands.add_parser("fit", help="fit a problem's named numbers to measurements")
    add_problem(fit)
    fit.add_argument("data", metavar="DATA", help="delimited text, an .xlsx workbook, or 'tritium', which ships")
    fit.add_argument(
        "--free", action="append", required=True, metavar="NAME[=LOW:HIGH]", help="a number to fit; repeat it for more"
    )
    fit.add_argument("--at", metavar="X[,Y]", help="where it was measured; for a column at each place, as 11+17+23")
    fit.add_argument("--columns", metavar="t=1,u=2", help="by number or heading, for any of t, u, x, y and sigma")
    fit.add_argument("--decimal", metavar="MARK", help="'.' or ',', where the table leaves it open")
    fit.add_argument("--sheet", help="the name or the number of a workbook's sheet")
    fit.add_argument("--residuals", choices=["absolute", "relative", "log"], default="absolute")
    fit.add_argument("--profile", action="store_true", help="find the intervals by fitting the other numbers again")
    fit.add_argument(
        "--out", type=Path, action="append", default=[], help="the fitted problem (.toml) or the points (.csv), or both"
    )
    fit.set_defaults(run=_fit)


def _fit(options: Namespace) -> None:
    check_plot(options.plot)
    source = options.data
    if source in library().data and not Path(source).is_file():
        source = library().data[source]
    for out in options.out:
        check_out(out, ".toml", ".csv")
        if out.resolve() == Path(source).resolve():
            raise solver.ProblemError("--out", f"'{out}' holds the measurements. Choose another name.")
    run = load_problem(options.file)
    try:
        settings = reader_settings(options.at, options.columns, options.decimal, options.sheet)
        data = solver.load_measurements(source, **settings)
        fit = solver.fit(*run, data, bounds_in(options.free), options.residuals, profile=options.profile)
    except solver.ProblemError as error:
        raise solver.ProblemError(_FLAGS.get(error.field, error.field), error.detail) from None
    write_files(fit, options.plot, *options.out)
    print_notes(solver.review(fit.problem))
    written = [f"Wrote {path}." for path in (*options.out, options.plot) if path]
    print(*data.notes, "", fit, *written, sep="\n")
