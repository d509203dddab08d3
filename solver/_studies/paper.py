"""The tables of Hao and Lin, computed beside the printed values."""

import csv
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from solver._backends.solve import solve
from solver._common.arrays import largest
from solver._common.assets import ASSETS
from solver._measurements.inputs import load
from solver._problem.numerics import Numerics

_LONG = 2**20
_PRESETS = {"1": "example-1", "2": "example-2", "t^beta": "low-regularity"}


class PaperRow(NamedTuple):
    """One printed error. `case` gives the orders or J, and `remark` says how the table compares with the print."""

    table: str
    case: str
    cells: int
    steps: int
    printed: float
    computed: float
    remark: str


def paper_rows(*, full: bool = False) -> Iterator[PaperRow]:
    """Compute the tables of Hao and Lin.

    Parameters
    ----------
    full : bool, optional
        Include the rows with 2^20 steps.

    Yields
    ------
    (table, case, cells, steps, printed, computed, remark)
        A named tuple for each printed error, as it is computed.

    Examples
    --------
    >>> import fracwave
    >>> row = next(fracwave.paper_rows())
    >>> row.printed == float(f"{row.computed:.4e}")
    True
    """
    tables = tomllib.loads((ASSETS / "paper" / "remarks.toml").read_text(encoding="utf-8"))
    for row in csv.DictReader((ASSETS / "paper" / "tables.csv").read_text(encoding="utf-8").splitlines()):
        cells, steps = int(row["M"]), int(row["N"])
        if steps >= _LONG and not full:
            continue
        problem, _ = load(ASSETS / "presets" / f"{_PRESETS[row['example']]}.toml")
        orders = {name: float(row[name]) for name in ("alpha", "beta") if row[name]}
        problem = problem.with_values({f"order{i}": order for i, order in enumerate(orders.values(), 1)})
        case = ", ".join(f"{name} = {order}" for name, order in orders.items())
        if problem.distributed:
            problem = replace(problem, distributed=replace(problem.distributed, nodes=2 * int(row["J"])))
            case = f"J = {row['J']}"
        frames = 2 if row["error_at"] == "final" else None
        solution = solve(problem, Numerics(method="l1l2", cells=(cells,), steps=steps, frames=frames))
        error, table = largest(solution.exact() - solution.u), tables[row["table"]]
        yield PaperRow(table["title"], case, cells, steps, float(row["printed"]), error, table["remark"])
