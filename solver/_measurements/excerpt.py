"""A few rows of a table as they stand in the file, with what was taken of them."""

from itertools import pairwise
from typing import NamedTuple

from solver._measurements.numbers import Cell, as_text
from solver._measurements.table import Table

# What fits on a screen beside the plots.
_FIRST_ROWS, _MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 4, 16, 12, 24


class Excerpt(NamedTuple):
    """`columns` has each one's number, heading and role, and `rows` each one's line, cells and reason to be left out.

    A column that is not used has no role, and a row that is taken has no reason.
    """

    columns: tuple[tuple[int, str, str], ...]
    rows: tuple[tuple[int, tuple[str, ...], str], ...]


def excerpt_of(table: Table, taken: dict[str, list[int]]) -> Excerpt:
    """The first rows, the last one, and those on both sides of each change between taken and left out."""
    roles = {column: role for role, columns in taken.items() for column in columns}
    columns = sorted(sorted(range(len(table.headings)), key=lambda column: column not in roles)[:_MOST_COLUMNS])
    reason_of = {line: reason for reason, lines in table.left_out.items() for line in lines}
    lines = list(table.rows)
    pairs = pairwise(lines)
    at_changes = [line for pair in pairs if reason_of.get(pair[0]) != reason_of.get(pair[1]) for line in pair]
    chosen = sorted(list(dict.fromkeys([*lines[:_FIRST_ROWS], *lines[-1:], *at_changes]))[:_MOST_ROWS])
    return Excerpt(
        tuple((column + 1, table.headings[column], roles.get(column, "")) for column in columns),
        tuple((line, tuple(_short(table.rows[line][i]) for i in columns), reason_of.get(line, "")) for line in chosen),
    )


def _short(cell: Cell) -> str:
    text = as_text(cell)
    return text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 1]}…"
