"""Numbers as people and instruments write them. A mark that may be decimal or for thousands is never guessed."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from solver._common.errors import ProblemError
from solver._measurements.clocks import is_clock

Cell = str | float  # a workbook has true numbers
Marks = frozenset[str]

_PLAIN = str.maketrans("−–－＋．\xa0\u202f\u2009’dD", "---+.   'ee")
_UNGROUPED = re.compile(r"[+-]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eE][+-]?\d{1,4})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
PLUS_MINUS = r"±|\+/?[-−]"
_HAS_PLUS_MINUS = re.compile(PLUS_MINUS)
_DECORATED = re.compile(rf"(.+?) ?%? ?(?:(?:{PLUS_MINUS}) ?(.+?) ?%?)?")  # 12%, 12.1 ± 0.5
_MISSING = re.compile(r"|[+-]?nan|#?n/?a|n\.[ad]\.|nd|null|none|[-–—?.*]+", re.IGNORECASE)
_OTHER = {".": ",", ",": "."}
_EITHER: Marks = frozenset(".,")
_LONGEST = 60  # characters: two numbers with all their digits, and ±


def _is_bare(cell: str) -> bool:
    """Whether it is a numeral as a program writes it. Most cells are, and need none of the slower steps."""
    return len(cell) <= _LONGEST and bool(_UNGROUPED.fullmatch(cell))


def _numerals(cell: str) -> list[str]:
    """The text of the value, and of any uncertainty after it."""
    match = _DECORATED.fullmatch(cell.translate(_PLAIN)) if len(cell) <= _LONGEST else None
    numerals = [each for each in match.groups() if each] if match else [""]
    return [f"-{each[:-1]}" if each.endswith("-") else each for each in numerals]  # some loggers write 3.2-


@lru_cache(4096)
def decimal_marks(cell: Cell) -> Marks:
    """The decimal marks under which a cell is a number. It is empty for any other cell."""
    if not isinstance(cell, str):
        return _EITHER
    if _is_bare(cell):
        return _marks_of_numeral(cell)
    if is_clock(cell):
        return _EITHER
    return _EITHER.intersection(*map(_marks_of_numeral, _numerals(cell)))


def _marks_of_numeral(text: str) -> Marks:
    marks: Marks = frozenset()
    if plain := _UNGROUPED.fullmatch(text):
        marks = frozenset(plain[1] or plain[2] or _EITHER)
    if grouped := _GROUPED.fullmatch(text):
        marks |= frozenset(grouped[2] or _EITHER - {grouped[1]})
    return marks


def is_number(cell: Cell) -> bool:
    return bool(decimal_marks(cell))


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.12g}"


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def is_text(cell: Cell) -> bool:
    return not is_number(cell) and not is_missing(cell)


def value_of(cell: Cell, mark: str) -> float:
    """A cell that can be read in only one way is read so, whatever the `mark`. NaN for text and for clock readings."""
    return _numbers(cell, mark)[0] if isinstance(cell, str) else cell


def uncertainty_of(cell: Cell, mark: str) -> float:
    """The number after ±, or NaN."""
    has_sign = isinstance(cell, str) and _HAS_PLUS_MINUS.search(cell)
    return _numbers(str(cell), mark)[-1] if has_sign else math.nan


def _numbers(cell: str, mark: str) -> list[float]:
    if mark == "." and "," not in cell and _is_bare(cell):
        return [float(cell)]
    if not is_number(cell) or is_clock(cell):
        return [math.nan]
    mark = mark if mark in decimal_marks(cell) else _OTHER[mark]
    return [float(re.sub(f"[ '{_OTHER[mark]}]", "", each).replace(mark, ".")) for each in _numerals(cell)]


def evident_marks(cells: Iterable[Cell]) -> Marks:
    """The decimal marks that some cell proves to be in use."""
    return frozenset(mark for marks in set(map(decimal_marks, cells)) if len(marks) == 1 for mark in marks)


def mark_for(column: dict[int, Cell], elsewhere: Marks) -> str:
    """The decimal mark of a column's cells by line. `elsewhere` has those that the rest of the file suggests."""
    doubtful = {
        line: cell
        for line, cell in column.items()
        if isinstance(cell, str) and _EITHER & set(cell) and decimal_marks(cell) == _EITHER and not is_clock(cell)
    }
    evident = evident_marks(column.values()) or elsewhere
    mark = max(evident, default=".")
    has_groups = any(_OTHER[mark] in str(cell) and decimal_marks(cell) == {mark} for cell in column.values())
    for line, cell in doubtful.items():
        if len(evident) != 1 or (mark not in cell and not has_groups):
            readings = " or ".join(f"{value_of(cell, each):g}" for each in ".,")
            raise ProblemError("decimal", f"{cell!r} in line {line} may be {readings}. Set decimal to '.' or ','.")
    return mark
