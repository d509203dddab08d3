"""Delimited text as rows of cells."""

import csv
import re

from solver._common import limits
from solver._common.encodings import decoded
from solver._common.errors import ProblemError
from solver._measurements.clocks import is_clock
from solver._measurements.numbers import PLUS_MINUS, Cell, is_number

Rows = dict[int, list[Cell]]  # by line, from 1; without empty ones

SPACES = " "
COMMENT = re.compile(r"\s*(#+(?!N/A|[A-Z/0]+[!?])|%+|//)")
_DELIMITERS = ("\t", ";", "|", SPACES, ",")  # the comma is last, since it may be a decimal mark
_SPACED_CELL = re.compile(rf'"[^"]*"|\S+(?:(?<=[\d%]) (?:{PLUS_MINUS}) (?=[\d.])\S+)?')
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 400, 2000  # enough to outvote any preamble, and quick for the largest file
_NEARLY_BEST = 0.6  # a delimiter that reads only half as many lines as another is not the one
_LONGEST_LINE = 50_000  # 50 characters for each of the most columns
_PREAMBLE_LINES = 1000  # allowed beside the most measurements


def lines_of(content: bytes) -> list[str]:
    """In an unknown encoding the numbers can still be read, and other letters show as �."""
    text = decoded(content) or content.decode("ascii", "replace")
    if "\0" in text.rstrip("\0"):
        raise ProblemError("data", "it is neither text nor an .xlsx workbook. Save it as CSV or as .xlsx.")
    lines = re.split(r"\r*\n|\r", text.replace("\ufeff", "").replace("\u200b", "").rstrip("\0\x1a"))
    if max(map(len, lines)) > _LONGEST_LINE:
        raise ProblemError("data", f"a line has over {_LONGEST_LINE:,} characters. Put each time on a line of its own.")
    check_size(rows=sum(1 for line in lines if line))
    return lines


def check_size(*, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    most = {"rows": limits.MEASUREMENTS + _PREAMBLE_LINES, "columns": limits.TABLE_COLUMNS, "cells": limits.TABLE_CELLS}
    for (name, limit), count in zip(most.items(), (rows, columns, cells), strict=True):
        if count > limit:
            raise ProblemError("data", f"it has over {limit:,} {name}. Keep only what is to be fitted, or thin it.")


def delimiter_of(lines: list[str]) -> str:
    """The first that splits about as many lines into numbers as any other does."""
    filled = [line for line in lines if re.search(r"\d", line) and not COMMENT.match(line)]
    sample = [line[:_SAMPLE_CHARACTERS] for line in filled[:: 1 + len(filled) // _SAMPLE_LINES]]
    scores = {each: sum(_numeric_share(line, each) for line in sample) for each in _DELIMITERS}
    return next(each for each in _DELIMITERS if scores[each] >= _NEARLY_BEST * max(scores.values()))


def _numeric_share(line: str, delimiter: str) -> float:
    cells = split(line, delimiter)
    numbers = sum(map(is_number, cells))
    is_cut_badly = any(str(cell).endswith((",", ";", "|")) for cell in cells[:-1])
    if delimiter == SPACES:  # in "3 days 00:00:30,5" the comma is the delimiter
        is_cut_badly |= any(is_clock(cell) and "," in str(cell) for cell in cells)
    return 0.0 if numbers < 2 or is_cut_badly else numbers / sum(cell != "" for cell in cells)


def split(line: str, delimiter: str) -> list[Cell]:
    if delimiter == SPACES:
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    cells = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else line.split(delimiter)
    )
    return [cell.strip() for cell in cells]


def _runs_on(line: str, following: str, delimiter: str) -> bool:
    """Whether a quoted cell opens in one line and closes in the next."""
    if line.count('"') % 2 == 0 or following.count('"') % 2 == 0:
        return False
    opens = re.search(f'(^|[{delimiter}])"[^"]*$', line)
    closes = re.match(f'[^"]*"($|[{delimiter}])', following)
    return bool(opens and closes)


def rows_of(lines: list[str], delimiter: str) -> Rows:
    """A comment is one cell. A quoted cell may run over two lines, as a heading above its unit does."""
    rows: Rows = {}
    cells, is_joined = 0, False
    for number, (line, following) in enumerate(zip(lines, [*lines[1:], ""], strict=True), 1):
        if is_joined or not line:
            is_joined = False
            continue
        is_joined = _runs_on(line, following, delimiter)
        line = f"{line} {following}" if is_joined else line
        row: list[Cell] = [line.strip()] if COMMENT.match(line) else split(line, delimiter)
        if any(cell != "" for cell in row):
            rows[number], cells = row, cells + len(row)
            check_size(columns=len(row), cells=cells)
    return rows
