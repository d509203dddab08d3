"""The numbers in the columns that were taken, and what must be said about how they were read."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._measurements import clocks
from solver._measurements.columns import Columns
from solver._measurements.headings import without_unit
from solver._measurements.numbers import Cell, Marks, evident_marks, is_number, mark_for, uncertainty_of, value_of
from solver._measurements.table import Table


@dataclass
class Values:
    """By column: its numbers, with NaN where it has none; what follows ± in its cells; and its label."""

    numbers: dict[int, Array] = field(default_factory=dict)
    uncertainties: dict[int, Array] = field(default_factory=dict)
    labels: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def values_in(table: Table, taken: Columns, decimal: str | None, usual: Marks) -> Values:
    """`usual` has the decimal mark to expect if no cell proves one."""
    cells = {column: table.cells(column) for columns in taken.values() for column in columns}
    elsewhere = evident_marks(cell for each in cells.values() for cell in each.values()) or usual
    with_sigma = "sigma" not in taken and all(table.is_mostly(column, _has_uncertainty) for column in taken["u"])
    values = Values(labels={column: table.headings[column] for column in cells})
    for column, each in cells.items():
        if column in taken.get("t", []) and table.is_mostly(column, clocks.is_clock):
            _read_clocks(table, column, values)
            continue
        mark, name = decimal or mark_for(each, elsewhere), table.name(column)
        values.numbers[column] = np.array([value_of(cell, mark) for cell in each.values()])
        if any(map(_is_percent, each.values())):
            values.notes.append(f"Read {name} in per cent: 12% is 12.")
        if with_sigma and column in taken["u"]:
            _refuse_relative(table, column)
            values.uncertainties[column] = np.array([uncertainty_of(cell, mark) for cell in each.values()])
            values.notes.append(f"Took sigma from what follows ± in {name}.")
        elif any(map(_has_uncertainty, each.values())):
            values.notes.append(f"Did not use what follows ± in {name}.")
    return values


def numbers_in(table: Table, column: int, values: Values, decimal: str | None, usual: Marks) -> Array:
    """Of any column, also one that was not taken."""
    if column not in values.numbers:
        values = values_in(table, {"t": [column], "u": []}, decimal, usual)
    return values.numbers[column]


def _has_uncertainty(cell: Cell) -> bool:
    return not math.isnan(uncertainty_of(cell, "."))


def _is_percent(cell: Cell) -> bool:
    return isinstance(cell, str) and "%" in cell and is_number(cell)


def _refuse_relative(table: Table, column: int) -> None:
    for line, cell in table.cells(column).items():
        is_doubtful = _has_uncertainty(cell) and re.fullmatch("[^%]*%", str(cell)) and "%" not in table.headings[column]
        if is_doubtful:
            fault = f"{cell!r} in line {line} may have a relative error, or be in per cent as a whole"
            remedy = "For the latter, put (%) in the heading. To fit without the errors, set columns to sigma=none."
            raise ProblemError("columns", f"{fault}. {remedy}")


def _read_clocks(table: Table, column: int, values: Values) -> None:
    heading, name = table.headings[column], table.name(column)
    beside_dates = any(table.is_mostly(other, clocks.is_date) for other in range(len(table.headings)))
    values.numbers[column] = clocks.elapsed(table.cells(column), heading, name, beside_dates=beside_dates)
    unit, _ = clocks.unit_of(heading)
    values.labels[column] = f"{without_unit(heading) or 't'} ({unit})"
    values.notes.append(f"Read {name} as the time elapsed, in {unit}.")
