"""Which rows of a table become points. Each that does not goes on the table's list, with the reason."""

import numpy as np

from solver._common import limits
from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._measurements.columns import Columns
from solver._measurements.numbers import is_missing
from solver._measurements.table import NO_NUMBER, Table
from solver._measurements.values import Values
from solver._measurements.workbook import Sheet, is_uncomputed

_GAP_CODES = (-99.0, -999.0, -9999.0, -99999.0, -999.9, -999.99, -999.25, -9999.9)
_FAR_OUT = 10  # times the largest other value; any nearer, and -99 could be a reading


def uncomputed(table: Table, column: int, otherwise: str = "") -> ProblemError:
    fault = f"{table.name(column)} holds formulas whose values are not stored, as when a script writes a workbook"
    return ProblemError("data", f"{fault}. Open it in a spreadsheet, recalculate and save it.{otherwise}")


class _Rows:
    def __init__(self, table: Table, values: Values) -> None:
        self.table, self.numbers, self.lines = table, values.numbers, np.array(list(table.rows))

    def without(self, kept: Array, faulty: Array, reason: str) -> Array:
        self.table.left_out[reason] += self.lines[kept & faulty].tolist()
        return kept & ~faulty

    def with_numbers(self, kept: Array, column: int) -> Array:
        cells, name = list(self.table.cells(column).values()), self.table.name(column)
        if (kept & np.array(list(map(is_uncomputed, cells)))).any():
            raise uncomputed(self.table, column)
        kept = self.without(kept, np.array(list(map(is_missing, cells))), f"no value in {name}")
        sizes = np.abs(self.numbers[column])
        is_text = kept & ~(sizes <= limits.MAGNITUDE)
        if is_text.any():
            kept = self.without(kept, is_text, f"{NO_NUMBER} {name}, such as {shown(cells[is_text.argmax()])}")
        is_code = np.isin(self.numbers[column], _GAP_CODES)
        readings = sizes[kept & ~is_code]
        if not len(readings):
            return kept
        is_gap = is_code & (sizes > _FAR_OUT * readings.max())
        return self.without(kept, is_gap, f"a code for a gap, such as -999, in {name}")


def points_in(
    table: Table, taken: Columns, values: Values, places: dict[str, Array], sheet: Sheet, wanted: Array, earliest: float
) -> dict[str, Array]:
    """The arrays of the measurements, by role, from the `wanted` rows and from the `earliest` time on.

    `places` has, for those of t, x and y that have no column, the value for each column of u.
    """
    rows = _Rows(table, values)
    shared = {role: columns[0] for role, columns in taken.items() if role != "u" and columns}
    along = values.numbers.get(shared.get("t", shared.get("x", -1)), np.zeros(len(wanted)))
    kept = rows.without(np.ones_like(wanted), ~wanted, "not among the chosen rows")
    for column in shared.values():
        kept = rows.with_numbers(kept, column)
    if "t" in shared:
        kept = rows.without(kept, along < earliest, f"a time before {earliest:g}")
    if "sigma" in shared:
        kept = rows.without(kept, values.numbers[shared["sigma"]] <= 0, "a sigma that is not positive")
    ends_in_zeros = not any(each[-1] for each in values.numbers.values())
    if ends_in_zeros and (np.diff(along[kept]) > 0).any():
        kept = rows.without(kept, rows.lines == rows.lines[-1], "zeros that mark the end")

    parts = []
    for i, column in enumerate(taken["u"]):
        name = table.name(column)
        is_repeated = np.array([(line, column) in sheet.repeated for line in table.rows])
        own = rows.without(rows.with_numbers(kept, column), is_repeated, f"merged with the cell above in {name}")
        arrays = {role: values.numbers[each] for role, each in (shared | {"u": column}).items()}
        if column in values.uncertainties:
            arrays["sigma"] = values.uncertainties[column]
            own = rows.without(own, ~(arrays["sigma"] > 0), f"no positive number after ± in {name}")
        part = {role: each[own] for role, each in arrays.items()}
        parts.append(part | {axis: np.full(own.sum(), each[i]) for axis, each in places.items()})
    points = {role: np.concatenate([part[role] for part in parts]) for role in parts[0]}
    if not len(points["u"]):
        field, remedy = ("data", "Mend them, or set columns.") if wanted.all() else ("rows", "Choose other rows.")
        raise ProblemError(field, f"no row is left. {' '.join(table.omissions())} {remedy}")
    return points
