"""`load`, which alone follows a measured input to its file. So text from a stranger never makes a server read one."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from solver._common.errors import ProblemError, shown
from solver._measurements.reading import read_points
from solver._measurements.table import NO_NUMBER, NOT_NUMBERS
from solver._problem.checks import real
from solver._problem.description import Problem
from solver._problem.file import content_of, entries_in
from solver._problem.inputs import VARIABLES, field_of_table
from solver._problem.numerics import Numerics
from solver._problem.table import checked_keys, from_table

_KEYS = ("file", "columns", "rows", "zero", "decimal", "sheet")
_COLUMNS = "Write columns = { t = 1, value = 2 }, or x in place of t, by numbers or by headings."


def load(path: str | os.PathLike[str]) -> tuple[Problem, Numerics]:
    """Read a problem file, and the files that its tables name.

    Parameters
    ----------
    path : str or path
        A TOML file.

    Returns
    -------
    problem : Problem
    numerics : Numerics

    Examples
    --------
    >>> import fracwave
    >>> problem, numerics = fracwave.load(fracwave.ASSETS / "presets" / "pulse.toml")
    >>> problem.title, numerics.steps
    ('Pulse in 1D', 96)
    """
    entries = entries_in(content_of(path))
    tables = entries.get("tables")
    for name, entry in tables.items() if isinstance(tables, dict) else ():
        if isinstance(entry, dict) and "file" in entry:
            field = field_of_table(name)
            checked_keys(entry, field, _KEYS)
            try:
                entries["tables"][name] = _numbers(entry, Path(path).parent)
            except ProblemError as error:
                key = "file" if error.field == "data" else error.field if error.field in _KEYS else "columns"
                raise ProblemError(f"{field}.{key}", error.detail) from None
    return from_table(entries)


def _numbers(entry: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The rows before t = 0 are kept, since the value at the start may lie between two."""
    file = folder / str(entry["file"])
    if not os.path.isfile(file):  # noqa: PTH113, since Path.is_file raises on a name that is too long
        raise ProblemError("file", f"{shown(entry['file'])} is no file. Give its path from the problem file's folder.")
    columns = entry.get("columns", {})
    along = [each for each in VARIABLES if each in columns] if isinstance(columns, dict) else []
    if not isinstance(columns, dict) or columns.keys() - {*along[:1], "value"}:
        raise ProblemError("columns", f"{shown(columns)} cannot be used. {_COLUMNS}")
    variable = along[0] if along else "t"
    roles = {"u" if key == "value" else "t": column for key, column in columns.items()}
    if "u" in roles:  # the other columns then need no meaning
        roles |= dict.fromkeys(("x", "y", "sigma"))
    zero, options = real(entry.get("zero", 0), "zero"), (entry.get("decimal"), entry.get("sheet"))
    found, described = read_points(file, roles, {}, entry.get("rows"), zero, *options, earliest=-math.inf)
    for note in (each for each in described["notes"] if f": {NO_NUMBER}" in each or f": {NOT_NUMBERS}" in each):
        raise ProblemError("file", f"it cannot be read whole. {note} Write a plain number there, or NaN for a gap.")
    points, values = np.unique(np.column_stack([found["t"], found["u"]]), axis=0).T
    if len(twice := np.flatnonzero(np.diff(points) == 0)):
        fault = f"{shown(entry['file'])} has several values at {variable} = {points[twice[0]] + zero:.12g}"
        raise ProblemError(
            "rows", f"{fault}. Choose the rows of one series. For a jump, put two points close together."
        )
    return {variable: points, "value": values}
