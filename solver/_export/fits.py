"""A fit as a problem file, and as a table of its points."""

import csv
import re
from pathlib import Path

import numpy as np

from solver._fit.result import Fit
from solver._measurements.points import ROLES
from solver._problem.file import dumps


def fitted_problem(fit: Fit, path: Path) -> None:
    """The report stands above the problem, as comments."""
    lines = ("".join(each if each.isprintable() else " " for each in line) for line in str(fit).splitlines())
    report = "".join(f"# {line}".rstrip() + "\n" for line in lines)
    path.write_text(f"{report}\n{dumps(fit.problem, fit.numerics)}", encoding="utf-8")


def fitted_points(fit: Fit, path: Path) -> None:
    """Several tables follow one another. A cell is empty where its table has no such column."""
    tables = fit.tables
    columns = {"table": np.repeat(range(1, len(tables) + 1), list(map(len, tables)))} if tables[1:] else {}
    for role in (role for role in ROLES if any(getattr(table, role) is not None for table in tables)):
        label, *others = {table.labels.get(role, role) for table in tables}
        cells = [
            np.full(len(table), None) if getattr(table, role) is None else getattr(table, role) for table in tables
        ]
        columns[_heading(role, role if others else label)] = np.concatenate(cells)
    columns |= {"fitted": fit.fitted, f"residual ({fit.kind})": fit.residuals}
    if fit.classical:
        columns["classical"] = fit.classical.fitted
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*(each.tolist() for each in columns.values()), strict=True))


def _heading(role: str, label: str) -> str:
    """It starts with the role, and so is no formula in a spreadsheet, nor is any part after a separator."""
    text = re.sub(r"""([;,\t\r\n][\s"]*)(?=[=+@-])""", r"\1'", label)
    return role if label == role else f"{role} ({text})"
