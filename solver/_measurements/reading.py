"""`load_measurements`."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from solver._common import limits
from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._measurements.columns import Columns, columns_of
from solver._measurements.conditions import Condition
from solver._measurements.delimited import delimiter_of, lines_of, rows_of
from solver._measurements.excerpt import excerpt_of
from solver._measurements.headings import place_of
from solver._measurements.numbers import mark_for, value_of
from solver._measurements.points import ROLES, Measurements, finite_numbers
from solver._measurements.selection import points_in, uncomputed
from solver._measurements.table import Table, table_in
from solver._measurements.values import numbers_in, values_in
from solver._measurements.wording import line_ranges, listed
from solver._measurements.workbook import Sheet, is_uncomputed, sheet_in
from solver._problem.checks import real

_ZIP_SIGNATURE = b"PK\3\4"


def load_measurements(
    source: str | os.PathLike[str] | bytes,
    *,
    columns: Any = None,
    x: Any = None,
    y: Any = None,
    t: Any = None,
    rows: str | None = None,
    zero: float = 0.0,
    of: str | None = None,
    sigma: float | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> Measurements:
    """Read measurements from delimited text or an .xlsx workbook.

    Parameters
    ----------
    source : str, path or bytes
        The file, or its content.
    columns : mapping or str, optional
        The column for any of t, u, x, y and sigma, by its number from 1 or its heading: ``{"t": 1, "u": "conc"}`` or
        ``"t=1,u=conc"``. u may have a list, with one column for each place. The others are found by their headings,
        unless they are given as None.
    x, y : float or sequence of float, optional
        Where u was measured, if the table does not say: one place, or one for each column of u.
    t : float or sequence of float, optional
        When a profile was measured: one time, or one for each column of u. The first column is then x, unless a
        heading says otherwise.
    rows : str, optional
        The rows to take, as ``"Subject == 1 & time < 8"``. It compares the file's own values, before `zero` acts.
    zero : float, optional
        The file's time at t = 0.
    of : str, optional
        What was measured, as a formula for `measure`.
    sigma : float, optional
        One standard deviation for all points. Tables with the same one are weighted alike.
    decimal : {".", ","}, optional
        The decimal mark, where the table leaves it open.
    sheet : str or int, optional
        The name or the number of a workbook's sheet, where several hold numbers.

    Returns
    -------
    Measurements
        Its ``notes`` say which columns were taken for what, and which rows were left out and why.

    Raises
    ------
    ProblemError
        If the file cannot be read, or can be read in two ways. Its ``field`` is then the option that settles it, and
        its ``excerpt`` shows the table if one was found.

    Examples
    --------
    >>> import fracwave
    >>> data = fracwave.load_measurements(b"conc;time (h)\\n0,1;1\\nNaN;2\\n0,7;3", x=30)
    >>> data.t, data.u
    (array([1., 3.]), array([0.1, 0.7]))
    >>> print(data.notes[1])
    Left out line 3: no value in column 1 ('conc').
    """
    given = {axis: finite_numbers(at, axis) for axis, at in (("t", t), ("x", x), ("y", y)) if at is not None}
    start = real(zero, "zero")
    points, described = read_points(source, columns, given, rows, start, decimal, sheet, earliest=start)
    if sigma is not None and "sigma" in points:
        raise ProblemError(
            "sigma", "it is given, and the table has it too. Leave it out, or set columns to sigma=none."
        )
    return Measurements(**described, sigma=points.pop("sigma", sigma), of=of, **points)


def read_points(
    source: Any,
    columns: Any,
    given: dict[str, Array],
    rows: str | None,
    zero: float,
    decimal: str | None,
    sheet: str | int | None,
    *,
    earliest: float,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arrays by role, without the rows before the file's `earliest` time; and the labels, notes and excerpt."""
    if decimal not in (None, ".", ","):
        raise ProblemError("decimal", f"{shown(decimal)} is no decimal mark. Use '.' or ','.")
    content = _content(source)
    if content.startswith(_ZIP_SIGNATURE):
        found, delimiter = sheet_in(content, sheet), ""
    else:
        lines = lines_of(content)
        delimiter = delimiter_of(lines)
        found = Sheet(rows=rows_of(lines, delimiter))
    table = table_in(found.rows, delimiter)
    usual_marks = frozenset() if delimiter == ";" else frozenset(".")  # semicolons go with either mark
    taken: Columns = {}
    try:
        condition = None if rows is None else Condition(rows, table)
        table.keys = condition.keys if condition else set()
        taken = _columns(table, columns, set(given))
        values = values_in(table, taken, decimal, usual_marks)
        places = _places(table, taken, given, decimal)
        wanted = np.ones(len(table.rows), dtype=bool)
        if condition:
            wanted = condition.holds(taken, lambda column: numbers_in(table, column, values, decimal, usual_marks))
        points = points_in(table, taken, values, places, found, wanted, earliest)
    except ProblemError as error:
        vars(error)["excerpt"] = excerpt_of(table, taken)
        raise
    labels = {role: values.labels[each[0]] for role, each in taken.items() if len(each) == 1}
    shift = [f"The file's time {zero:g} is t = 0."] if zero else []
    notes = *_choices(table, taken, places, found), *shift, *values.notes, *_unseen(table, taken, found)
    return points | {"t": points["t"] - zero}, {
        "labels": {role: label for role, label in labels.items() if label},
        "notes": (*notes, *table.omissions()),
        "excerpt": excerpt_of(table, taken),
    }


def _content(source: Any) -> bytes:
    if not isinstance(source, bytes):
        try:
            with Path(source).open("rb") as file:
                source = file.read(limits.TABLE_BYTES + 1)
        except (OSError, TypeError, ValueError) as error:
            reason = getattr(error, "strerror", None) or "it is no path"
            raise ProblemError("data", f"cannot read {shown(str(source))}: {reason}. Check the path.") from None
    if len(source) > limits.TABLE_BYTES:
        raise ProblemError("data", f"it has over {limits.TABLE_BYTES:,} bytes. Keep only what is to be fitted.")
    return source


def _columns(table: Table, given: Any, placed: set[str]) -> Columns:
    """If the columns are in doubt and one has no stored values, that is the first thing to mend."""
    try:
        return columns_of(table, given, placed)
    except ProblemError as error:
        empty = [column for column in table.numeric if table.is_mostly(column, is_uncomputed)]
        if not empty or given is not None:
            raise
        raise uncomputed(table, empty[0], " If that column is not needed, set columns to those that are.") from error


def _places(table: Table, taken: Columns, given: dict[str, Array], decimal: str | None) -> dict[str, Array]:
    """By axis, the time or the place of each column of u, unless another column gives it."""
    measured, places = taken["u"], {}
    stated = [place_of(table.headings[column]) for column in measured]
    for axis in (axis for axis in "txy" if not taken.get(axis)):
        is_stated = all(axis in each for each in stated)
        if axis in given and len(given[axis]) == len(measured):
            places[axis] = given[axis]
        elif axis in given and len(given[axis]) == 1 and not is_stated:
            places[axis] = np.repeat(given[axis], len(measured))
        elif axis in given:
            raise ProblemError(axis, f"it has {len(given[axis])} values. Give one for each of {len(measured)} columns.")
        elif is_stated:
            numbers, units = zip(*(each[axis] for each in stated), strict=True)
            if len(set(units)) > 1:
                raise ProblemError(axis, f"the headings mix the units {sorted(set(units))}. Give one {axis} for each.")
            by_line = dict(enumerate(numbers, 1))
            mark = decimal or mark_for(by_line, frozenset("."))
            places[axis] = np.array([value_of(number, mark) for number in numbers])
    return places


def _choices(table: Table, taken: Columns, places: dict[str, Array], sheet: Sheet) -> list[str]:
    """Notes on which columns were taken, and which were not."""
    roles = "; ".join(f"{role} from {listed(map(table.name, taken[role]))}" for role in ROLES if taken.get(role))
    sentences = [f"Took {roles} of the sheet {sheet.name!r}." if sheet.name else f"Took {roles}."]
    sentences += [f"Measured at {axis} = {listed(f'{at:g}' for at in each)}." for axis, each in places.items()]
    notes = [" ".join(sentences)]
    used = {column for columns in taken.values() for column in columns}
    others = [column for column in range(len(table.headings)) if column not in used]
    if unused := [column for column in others if any(row[column] != "" for row in table.rows.values())]:
        notes.append(f"Did not use {listed(map(table.name, unused))}.")
    return notes


def _unseen(table: Table, taken: Columns, sheet: Sheet) -> list[str]:
    """Notes on where what was read differs from what a spreadsheet shows."""
    notes = ["That sheet is hidden in the workbook."] if sheet.is_hidden else []
    if hidden := [line for line in table.rows if line in sheet.hidden_lines]:
        notes.append(f"Also read {line_ranges(hidden)}, hidden in the sheet. To leave a line out, delete it.")
    for column in sorted(column for columns in taken.values() for column in columns):
        if any(column in span for span in sheet.hidden_columns):
            notes.append(f"Took {table.name(column)} although it is hidden in the sheet.")
        if column in sheet.percent_columns:
            notes.append(f"Read {table.name(column)} as it is stored: what the sheet shows as 12% is 0.12.")
    return notes
