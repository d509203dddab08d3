"""`load_measurements`."""

import math
import os
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from solver._common import limits
from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._measurements.columns import Columns, columns_of
from solver._measurements.delimited import delimiter_of, lines_of, rows_of
from solver._measurements.headings import place_of
from solver._measurements.numbers import evident_marks, is_missing, is_number, mark_for, value_of
from solver._measurements.points import ROLES, Measurements, finite_numbers
from solver._measurements.table import Table, table_in
from solver._measurements.workbook import sheet_rows

_GAP_CODES = (-99.0, -999.0, -9999.0, -99999.0, -999.9, -999.99, -999.25, -9999.9)
_MOST_RANGES = 12


def load_measurements(
    source: str | os.PathLike[str] | bytes,
    *,
    columns: Any = None,
    x: Any = None,
    y: Any = None,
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
        If the file cannot be read, or can be read in two ways. Its ``field`` is then the option that settles it.

    Examples
    --------
    >>> import solver
    >>> data = solver.load_measurements(b"conc;time (h)\\n0,1;1\\nNaN;2\\n0,7;3", x=30)
    >>> data.t, data.u
    (array([1., 3.]), array([0.1, 0.7]))
    >>> print(data.notes[1])
    Left out line 3: no value in column 1 ('conc').
    """
    if decimal not in (None, ".", ","):
        raise ProblemError("decimal", f"{shown(decimal)} is no decimal mark. Use '.' or ','.")
    content, origin, delimiter = _content(source), "", ""
    if content.startswith(b"PK\3\4"):
        name, rows = sheet_rows(content, sheet)
        origin = f" of the sheet {name!r}"
    else:
        lines = lines_of(content)
        rows = rows_of(lines, delimiter := delimiter_of(lines))
    table = table_in(rows, delimiter)
    given = {axis: finite_numbers(at, axis) for axis, at in (("x", x), ("y", y)) if at is not None}
    taken = columns_of(table, columns, set(given))
    values = _values(table, taken, decimal, delimiter)
    places = _places(table, taken, given, decimal)
    points = _points(table, taken, values, places)
    labels = {role: table.headings[first] for role, (first, *more) in taken.items() if not more}
    notes = _report(table, taken, places, origin)
    return Measurements(**points, labels={role: label for role, label in labels.items() if label}, notes=notes)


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


def _values(table: Table, taken: Columns, decimal: str | None, delimiter: str) -> dict[int, Array]:
    """Each column that is used, with NaN where it has no number."""
    cells = {column: table.cells(column) for columns in taken.values() for column in columns}
    usual = frozenset("" if delimiter == ";" else ".")
    elsewhere = evident_marks(cell for each in cells.values() for cell in each.values()) or usual
    values = {}
    for column, each in cells.items():
        mark = decimal or mark_for(each, elsewhere)
        values[column] = np.array([value_of(cell, mark) if is_number(cell) else math.nan for cell in each.values()])
    return values


def _places(table: Table, taken: Columns, given: dict[str, Array], decimal: str | None) -> dict[str, Array]:
    """By axis, the place of each column of u, unless another column gives it."""
    measured, places = taken["u"], {}
    stated = [place_of(table.headings[column]) for column in measured]
    for axis in (axis for axis in "xy" if axis not in taken):
        if axis in given and len(given[axis]) == len(measured):
            places[axis] = given[axis]
        elif axis in given and len(given[axis]) == 1 and not (measured[1:] and all(axis in each for each in stated)):
            places[axis] = np.repeat(given[axis], len(measured))
        elif axis in given:
            raise ProblemError(axis, f"it has {len(given[axis])} values. Give one for each of {len(measured)} columns.")
        elif all(axis in each for each in stated):
            numbers, units = zip(*(each[axis] for each in stated), strict=True)
            if len(set(units)) > 1:
                raise ProblemError(axis, f"the headings mix the units {sorted(set(units))}. Give one {axis} for each.")
            by_line = dict(enumerate(numbers, 1))
            mark = decimal or mark_for(by_line, frozenset("."))
            places[axis] = np.array([value_of(number, mark) for number in numbers])
    return places


def _points(table: Table, taken: Columns, values: dict[int, Array], places: dict[str, Array]) -> dict[str, Any]:
    """The columns of the measurements. All that is left out goes on the table's list."""
    lines, t = np.array(list(table.rows)), values[taken["t"][0]]

    def without(kept: Array, faulty: Any, reason: str) -> Array:
        table.left_out[reason] += lines[kept & faulty].tolist()
        return kept & ~faulty

    def with_numbers(kept: Array, column: int) -> Array:
        sizes, name = np.abs(values[column]), table.name(column)
        kept = without(kept, np.array(list(map(is_missing, table.cells(column).values()))), f"no value in {name}")
        if (kept & (is_text := ~(sizes <= limits.MAGNITUDE))).any():
            example = table.rows[lines[kept & is_text][0]][column]
            kept = without(kept, is_text, f"no number in {name}, such as {shown(example)}")
        is_code = np.isin(values[column], _GAP_CODES)
        is_far = sizes > 10 * sizes[kept & ~is_code].max(initial=0) if (kept & ~is_code).any() else False
        return without(kept, is_code & is_far, f"a code for a gap, such as -999, in {name}")

    kept = np.ones(len(lines), dtype=bool)
    for role in (role for role in taken if role != "u"):
        kept = with_numbers(kept, taken[role][0])
    kept = without(kept, t < 0, "a time before 0")
    if "sigma" in taken:
        kept = without(kept, values[taken["sigma"][0]] <= 0, "a sigma that is not positive")
    ends_in_zeros = not any(each[-1] for each in values.values()) and (np.diff(t[kept]) > 0).any()
    kept = without(kept, (lines == lines[-1]) & ends_in_zeros, "zeros that mark the end")

    parts = []
    for i, column in enumerate(taken["u"]):
        rows = with_numbers(kept, column)
        part = {role: values[column if role == "u" else first][rows] for role, (first, *_) in taken.items()}
        parts.append(part | {axis: np.full(rows.sum(), each[i]) for axis, each in places.items()})
    points = {role: np.concatenate([part[role] for part in parts]) for role in parts[0]}
    if not len(points["u"]):
        raise ProblemError("data", f"no row is left. {' '.join(_left_out(table))} Mend them, or set columns.")
    return points


def _report(table: Table, taken: Columns, places: dict[str, Array], origin: str) -> tuple[str, ...]:
    names = [f"{role} from {', '.join(map(table.name, taken[role][:12]))}" for role in ROLES if role in taken]
    where = [f" Measured at {axis} = {', '.join(f'{at:g}' for at in each[:12])}." for axis, each in places.items()]
    used = {column for columns in taken.values() for column in columns}
    unused = [
        i for i in range(len(table.headings)) if i not in used and any(row[i] != "" for row in table.rows.values())
    ]
    rest = [f"Did not use {', '.join(map(table.name, unused[:12]))}{' and more' * (len(unused) > 12)}."] * bool(unused)
    return f"Took {'; '.join(names)}{origin}.{''.join(where)}", *rest, *_left_out(table)


def _left_out(table: Table) -> list[str]:
    return [f"Left out {_ranges(lines)}: {reason}." for reason, lines in table.left_out.items() if lines]


def _ranges(lines: list[int]) -> str:
    runs = [[line for _, line in run] for _, run in groupby(enumerate(lines), lambda pair: pair[1] - pair[0])]
    texts = [f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs[:_MOST_RANGES]]
    more = sum(map(len, runs[_MOST_RANGES:]))
    return f"line{'s' * (len(lines) > 1)} {', '.join(texts)}" + f" and {more} more" * bool(more)
