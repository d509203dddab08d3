"""The sheets of an .xlsx workbook as rows of cells."""

import io
import warnings
import zipfile
from typing import Any

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._measurements.delimited import Rows, check_size
from solver._measurements.numbers import Cell, is_number

_SHEET_ROWS = 2**20


def sheet_rows(content: bytes, sheet: str | int | None) -> tuple[str, Rows]:
    """The name and the rows of the chosen sheet, or of the only one that has a table."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            sheets = _sheets(content, sheet)
    except (ProblemError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part leads to
        raise ProblemError("data", "it is damaged, or no .xlsx workbook. Save it again as .xlsx or as CSV.") from error
    tables = [name for name, rows in sheets.items() if sum(sum(map(is_number, row)) > 1 for row in rows.values()) > 1]
    if len(tables) > 1:
        raise ProblemError("sheet", f"{shown(tables)} all hold numbers. Set sheet to the name of one.")
    name = next(iter(tables or sheets))
    return name, sheets[name]


def _sheets(content: bytes, wanted: str | int | None) -> dict[str, Rows]:
    import openpyxl  # slow to import, and only needed here

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if (size := sum(each.file_size for each in archive.infolist())) > limits.UNPACKED_BYTES:
            fault = f"it unpacks to {size:,} bytes, over the limit of {limits.UNPACKED_BYTES:,}"
            raise ProblemError("data", f"{fault}. Save only the table, in a workbook of its own or as CSV.")
    sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False).worksheets
    if wanted is not None:
        named = [each for each in sheets if each.title == wanted]
        numbered = [each for number, each in enumerate(sheets, 1) if str(number) == str(wanted)]
        if not named + numbered:
            remedy = f"Use one of {shown([each.title for each in sheets])}, or its number."
            raise ProblemError("sheet", f"{shown(wanted)} is not in this workbook. {remedy}")
        sheets = (named + numbered)[:1]
    found: dict[str, Rows] = {}
    cells = 0
    for sheet in sheets:
        rows = found[sheet.title] = {}
        sheet.reset_dimensions()  # the size that a sheet states is often wrong
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells += len(values)
            check_size(len(rows) if number <= _SHEET_ROWS else number, 0, cells)
            if filled := [i for i, value in enumerate(values) if value is not None]:
                check_size(0, filled[-1] + 1, 0)
                rows[number] = list(map(_cell, values[: filled[-1] + 1]))
    return found


def _cell(value: Any) -> Cell:
    return float(value) if type(value) in (int, float) else "" if value is None else str(value).strip()
