"""A sheet of an .xlsx workbook as rows of cells, with what its layout hides from them."""

import datetime
import io
import math
import re
import warnings
import zipfile
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Any

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._measurements.clocks import duration
from solver._measurements.delimited import Rows, check_size
from solver._measurements.numbers import Cell, is_number

_SHEET_ROWS = 2**20  # the most that the format allows
_DAY_ZERO = datetime.datetime(1899, 12, 31)  # a duration of over a day, in a format for times of day, counts from it
_TRUE = ("1", "true")
_UNCOMPUTED = math.nan  # so the columns are found as if it were a number. No workbook stores this value itself.


@dataclass
class Sheet:
    """Lines count from 1 and columns from 0. `repeated` has the (line, column) of cells filled from a merged one."""

    name: str = ""
    rows: Rows = field(default_factory=dict)
    is_hidden: bool = False
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    percent_columns: set[int] = field(default_factory=set)
    repeated: set[tuple[int, int]] = field(default_factory=set)


def is_uncomputed(cell: Cell) -> bool:
    """Whether it holds a formula whose value was never stored."""
    return isinstance(cell, float) and math.isnan(cell)


def sheet_in(content: bytes, wanted: str | int | None) -> Sheet:
    """The chosen sheet, or the only one that has a table."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            sheets = _sheets(content, wanted)
    except (ProblemError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part leads to
        raise ProblemError("data", "it is damaged, or no .xlsx workbook. Save it again as .xlsx or as CSV.") from error
    tables = list(filter(_has_table, sheets))
    if len(tables) > 1:
        names = shown([each.name for each in tables])
        raise ProblemError("sheet", f"{names} all hold numbers. Set sheet to the name of one.")
    return next(iter(tables or sheets), Sheet())


def _has_table(sheet: Sheet) -> bool:
    data_rows = [row for row in sheet.rows.values() if sum(map(is_number, row)) > 1]
    return len(data_rows) > 1


def _sheets(content: bytes, wanted: str | int | None) -> list[Sheet]:
    import openpyxl  # slow to import, and only needed here

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if (size := sum(each.file_size for each in archive.infolist())) > limits.UNPACKED_BYTES:
            fault = f"it unpacks to {size:,} bytes, over the limit of {limits.UNPACKED_BYTES:,}"
            raise ProblemError("data", f"{fault}. Save only the table, in a workbook of its own or as CSV.")
        settings = b"".join(archive.read(name) for name in archive.namelist() if name == "xl/workbook.xml")
    awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    sheets, cells = [], 0
    for source in _chosen(book.worksheets, wanted):
        sheet = Sheet(source.title, is_hidden=source.sheet_state != "visible")
        cells = _read_values(source, sheet, cells)
        _read_layout(source, sheet, awaits_calculation)
        sheets.append(sheet)
    return sheets


def _chosen(sources: list[Any], wanted: str | int | None) -> list[Any]:
    if wanted is None:
        return sources
    named = [each for each in sources if each.title == wanted]
    numbered = [each for number, each in enumerate(sources, 1) if str(number) == str(wanted)]
    if not named + numbered:
        remedy = f"Use one of {shown([each.title for each in sources])}, or its number."
        raise ProblemError("sheet", f"{shown(wanted)} is not in this workbook. {remedy}")
    return (named + numbered)[:1]


def _read_values(source: Any, sheet: Sheet, cells: int) -> int:
    """Give the count of the workbook's cells so far, of which `cells` were on earlier sheets."""
    source.reset_dimensions()  # the size that a sheet states is often wrong
    for line, row in enumerate(source.iter_rows(), 1):
        cells += len(row)
        check_size(rows=len(sheet.rows) if line <= _SHEET_ROWS else line, cells=cells)
        if filled := [i for i, cell in enumerate(row) if cell.value is not None]:
            check_size(columns=filled[-1] + 1)
            sheet.rows[line] = [_cell(cell.value) for cell in row[: filled[-1] + 1]]
            sheet.percent_columns.update(i for i in filled if _is_shown_in_percent(row[i]))
    return cells


def _is_shown_in_percent(cell: Any) -> bool:
    try:
        return cell.data_type == "n" and cell.has_style and cell.number_format.endswith(("0%", "0 %"))
    except IndexError:  # a style that the workbook does not define
        return False


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):
        return float(value)
    if isinstance(value, datetime.datetime) and value.year == _DAY_ZERO.year + 1:
        value -= _DAY_ZERO
    if isinstance(value, datetime.timedelta) and value.total_seconds() >= 0:
        return duration(value.total_seconds())
    return "" if value is None else str(value).strip()


def _read_layout(source: Any, sheet: Sheet, awaits_calculation: bool) -> None:
    """Hidden lines, merged cells and formulas, which openpyxl gives only if it builds every cell of a range."""
    from openpyxl.utils import coordinate_to_tuple, range_boundaries
    from openpyxl.xml.functions import iterparse

    stored: dict[tuple[int, int], str] = {}  # the value of each formula, by line and column
    merged, line = [], 0
    with source._get_source() as xml:
        for _, element in iterparse(xml):
            kind, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in _TRUE
            if kind == "col" and is_hidden:
                sheet.hidden_columns.append(range(int(element.get("min")) - 1, int(element.get("max"))))
            elif kind == "mergeCell":
                merged.append(range_boundaries(element.get("ref")))
            elif kind == "row":
                line = int(float(element.get("r", line + 1)))
                if is_hidden or element.get("ht") == "0":
                    sheet.hidden_lines.add(line)
                for position, cell in enumerate(element, 1):
                    if cell.find("{*}f") is not None and cell.get("t") != "str":
                        column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else position
                        stored[line, column - 1] = cell.findtext("{*}v") or ""
                element.clear()
    # Some libraries store 0 for every formula, and ask the spreadsheet to calculate when it opens the file.
    zeros_stand_in = awaits_calculation and set(stored.values()) <= {"", "0"}
    for (line, column), value in stored.items():
        if not value or zeros_stand_in:
            _put(sheet, line, column, _UNCOMPUTED)
    sheet.rows = dict(sorted(sheet.rows.items()))
    _fill_merged(sheet, merged)


def _put(sheet: Sheet, line: int, column: int, cell: Cell) -> None:
    check_size(rows=len(sheet.rows), columns=column + 1)
    row = sheet.rows.setdefault(line, [])
    row += [""] * (column + 1 - len(row))
    row[column] = cell


def _fill_merged(sheet: Sheet, ranges: list[tuple[int, int, int, int]]) -> None:
    """A number that is merged over several lines holds for each."""
    lines, filled = list(sheet.rows), 0
    for left, top, _, bottom in ranges:
        column, row = left - 1, sheet.rows.get(top, [])
        if column < len(row) and is_number(row[column]):
            below = lines[bisect_right(lines, top) : bisect_right(lines, bottom)]
            filled += len(below) * left
            check_size(cells=filled)
            for line in below:
                _put(sheet, line, column, row[column])
                sheet.repeated.add((line, column))
