"""A fit as a problem file, and as a table of its points."""

import csv
import re
from pathlib import Path

from solver._fit.result import Fit
from solver._measurements.points import ROLES
from solver._problem.file import dumps


def fitted_problem(fit: Fit, path: Path) -> None:
    """The report stands above the problem, as comments."""
    lines = ("".join(each if each.isprintable() else " " for each in line) for line in str(fit).splitlines())
    report = "".join(f"# {line}".rstrip() + "\n" for line in lines)
    path.write_text(f"{report}\n{dumps(fit.problem, fit.numerics)}", encoding="utf-8")


def fitted_points(fit: Fit, path: Path) -> None:
    roles = [role for role in ROLES if getattr(fit.data, role) is not None]
    columns = {_heading(role, fit.data.labels.get(role, role)): getattr(fit.data, role) for role in roles}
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
