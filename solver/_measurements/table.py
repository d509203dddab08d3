"""Finding the table among titles, prose and footnotes, and its headings."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import takewhile

from solver._common.errors import ProblemError
from solver._measurements.delimited import COMMENT, SPACES, Rows, split
from solver._measurements.headings import role_of
from solver._measurements.numbers import Cell, as_text, is_missing, is_number, is_text
from solver._measurements.wording import line_ranges

AS_PLAIN_NUMBERS = "Put any unit in the heading, and turn dates into the time elapsed"
NOT_NUMBERS, NO_NUMBER = "not all numbers", "no number in"  # reasons to leave out a line that has text for a value
_HEADING_ROWS = 3  # names, units, and one more such as a rule or a remark
_LONGEST_HEADING = 60  # characters: it becomes the label of an axis
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|mean|mittel(wert)?|average|avg|median|min(imum)?|max(imum)?|sd|std|stdev)"
    r"[.:]?",
    re.IGNORECASE,
)
_STRAY_SHARE = 0.05  # wider rows that are rarer than this are faults, and not the table's true width


@dataclass
class Table:
    """Each of the `rows` has a cell for each of the `headings`. `numeric` has the columns that hold numbers, from 0.

    `left_out` has the lines that were not taken, by the reason. `doubt` says why the headings cannot be trusted.
    `keys` are columns by which rows are chosen, and which are thus no measurements.
    """

    headings: list[str]
    numeric: list[int]
    rows: Rows = field(default_factory=dict)
    left_out: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    doubt: str = ""
    keys: set[int] = field(default_factory=set)

    def name(self, column: int) -> str:
        heading = self.headings[column]
        return f"column {column + 1} ({heading!r})" if heading else f"column {column + 1}"

    def cells(self, column: int) -> dict[int, Cell]:
        return {line: row[column] for line, row in self.rows.items()}

    def is_mostly(self, column: int, kind: Callable[[Cell], bool]) -> bool:
        """Whether most of the cells that have a value are of a kind."""
        filled = [row[column] for row in self.rows.values() if not is_missing(row[column])]
        return 2 * sum(map(kind, filled)) > len(filled)

    def omissions(self) -> list[str]:
        return [f"Left out {line_ranges(lines)}: {reason}." for reason, lines in self.left_out.items() if lines]


def table_in(rows: Rows, delimiter: str) -> Table:
    """`delimiter` is empty for a workbook."""
    width, numeric = _shape(rows, delimiter)
    padded = {line: row + [""] * (width - len(row)) for line, row in rows.items()}

    def fits(line: int) -> bool:
        if delimiter == SPACES:  # a missing cell leaves no trace, so the others could be in any column
            return len(rows[line]) == width
        return all(cell == "" for cell in rows[line][width:])

    def is_data(line: int) -> bool:
        cells = [padded[line][column] for column in numeric]
        return fits(line) and sum(map(is_number, cells)) > 1 and not any(map(is_text, cells))

    data_lines = list(filter(is_data, rows))
    if not data_lines:
        raise _no_table()
    first = _first_line(padded, data_lines, numeric)
    above = {line: row for line, row in rows.items() if line < first}
    table = Table([""] * width, numeric)
    heading_lines = _take_headings(table, above, delimiter)
    for line in [line for line in above if line not in heading_lines]:
        is_data_like = fits(line) and is_number(padded[line][numeric[0]]) and line > max(heading_lines, default=0)
        reason = NOT_NUMBERS if any(is_text(padded[line][column]) for column in numeric) else "too few values"
        table.left_out[reason if is_data_like else "text above the table"].append(line)
    for line in [line for line in rows if line >= first]:
        if COMMENT.match(str(rows[line][0])):
            table.left_out["a comment"].append(line)
        elif any(rows[line] == rows[each] for each in heading_lines):
            table.left_out["the headings again"].append(line)
        elif line < data_lines[-1] and _is_heading(padded[line], numeric):
            raise ProblemError("data", f"a second table begins in line {line}. Keep one table in the file.")
        elif fits(line):
            table.rows[line] = padded[line][:width]
        else:
            table.left_out[f"not {width} cells, as the others have"].append(line)
    _drop_summaries(table)
    return table


def _drop_summaries(table: Table) -> None:
    """Rows at the end with a label such as Total, in a column that has no such label above them."""

    def labelled(line: int) -> set[int]:
        return {column for column, cell in enumerate(table.rows[line]) if _SUMMARY.fullmatch(str(cell))}

    lines = list(table.rows)
    count = len(list(takewhile(labelled, reversed(lines))))
    if not 0 < count < len(lines):
        return
    body, end = lines[:-count], lines[-count:]
    labels = [table.rows[line][min(labelled(line))] for line in end]
    is_a_series = len(set(labels)) < len(labels) or any(labelled(line) & labelled(end[0]) for line in body)
    if not is_a_series:
        for line in end:
            table.left_out["a summary of the rows above"].append(line)
            del table.rows[line]


def _no_table() -> ProblemError:
    remedy = f"Give a column of times and one of measured values. {AS_PLAIN_NUMBERS}."
    return ProblemError("data", f"no table with two columns of numbers was found. {remedy}")


def _shape(rows: Rows, delimiter: str) -> tuple[int, list[int]]:
    """The table's width, and its columns of numbers."""
    counts = {line: sum(map(is_number, row)) for line, row in rows.items()}
    votes: dict[int, float] = defaultdict(float)
    for line in (line for line, count in counts.items() if count > 1):
        numeric_share = counts[line] / sum(cell != "" for cell in rows[line])
        votes[len(rows[line])] += numeric_share**2  # squared, so that prose with a few numbers counts for little
    if not votes:
        raise _no_table()
    width = max(votes, key=lambda each: (votes[each], each))
    if delimiter not in (SPACES, ","):  # short rows only lack their last cells. A comma more may be a decimal mark
        width = max(each for each in votes if not delimiter or votes[each] >= _STRAY_SHARE * votes[width])
    typical = [row for line, row in rows.items() if counts[line] > 1 and (len(row) == width or delimiter != SPACES)]
    columns = [[row[column] for row in typical if column < len(row)] for column in range(width)]
    numeric = [i for i, cells in enumerate(columns) if sum(map(is_number, cells)) > sum(map(is_text, cells))]
    return width, numeric


def _is_heading(row: list[Cell], numeric: list[int]) -> bool:
    cells = [row[column] for column in numeric]
    return all(map(is_text, cells)) and any(role_of(str(cell)) == "t" for cell in cells)


def _first_line(rows: Rows, data_lines: list[int], numeric: list[int]) -> int:
    """Settings above the headings can look like data, and so can a row of places with an empty corner."""
    headed = next((line for line, row in rows.items() if _is_heading(row, numeric)), 0)
    below = [line for line in data_lines if line > headed]
    lines = below if 2 * len(below) > len(data_lines) else data_lines
    corners = [rows[line][numeric[0]] for line in lines]
    has_empty_corner = not headed and len(lines) > 1 and corners[0] == "" and not any(map(is_missing, corners[1:]))
    return lines[1] if has_empty_corner else lines[0]


def _take_headings(table: Table, above: Rows, delimiter: str) -> list[int]:
    """Take the row near the data that says most, with a row of units below it. Give their lines."""
    width, corner = len(table.headings), table.numeric[0]
    lines = [line for line in above if len(above[line]) <= corner or not is_number(above[line][corner])]
    nearest = {line: _as_headings(above[line], width, delimiter) for line in lines[-_HEADING_ROWS:]}
    whole = {line: cells for line, cells in nearest.items() if len(cells) >= width and sum(map(bool, cells)) > 1}
    whole = {line: cells for line, cells in whole.items() if len(cells) == width or delimiter != SPACES}

    def names_time(line: int) -> bool:
        return any(role_of(cell) == "t" for cell in whole[line][:width])

    def worth(line: int) -> tuple[bool, int, int]:
        known_roles = sum(role_of(cell) not in ("", "time unit") for cell in whole[line][:width])
        return names_time(line), known_roles, line

    best = max(whole, key=worth, default=0)
    for line, cells in nearest.items():
        is_short = 1 < len(cells) <= table.numeric[-1] and any(role_of(cell) == "t" for cell in cells)
        if is_short and not (best and names_time(best)):
            table.doubt = f"line {line} has {len(cells)} headings, and the rows have {width} cells"
    if not best:
        return []
    table.headings = whole[best][:width]
    units = [line for line in whole if line > best][:1]
    for line in units:
        pairs = zip(table.headings, (cell.strip("()[]-") for cell in whole[line]), strict=False)
        table.headings = [f"{heading} ({unit})".strip() if unit else heading for heading, unit in pairs]
    return [best, *units]


def _as_headings(row: list[Cell], width: int, delimiter: str) -> list[str]:
    cells = list(map(as_text, row))
    is_comment = bool(COMMENT.match(cells[0]))
    if is_comment or delimiter == SPACES:
        text = " ".join(cells)
        text = (COMMENT.sub("", text, count=1) if is_comment else text).strip()
        with_units = re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", text.rstrip(","))
        ways = [split(text, each) for each in (delimiter.strip(SPACES) or ",", ",")] + [with_units]
        cells = [str(cell).strip(",") for cell in next((way for way in ways if len(way) == width), ways[0])]
        cells = [str(cell) for cell in row] if len(row) == width else cells
    if not delimiter:
        cells += [""] * (width - len(cells))
    printable = ("".join(each if each.isprintable() else " " for each in cell[:_LONGEST_HEADING]) for cell in cells)
    return [cell.strip() for cell in printable]
