"""Times written as 00:00:30. They are read as the time elapsed, unless they may as well be times of day."""

import math
import re
from collections.abc import Mapping

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError

_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(?:(\d{1,9}):(?=\d+:))?(\d{1,9}):([0-5]\d(?:[.,]\d{1,12})?)")
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\w{1,3}[-/.]\d{2,4}")
_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_UNITS = {"min": (r"min(ute)?s?", _MINUTE), "h": (r"h|hrs?|hours?", _HOUR), "d": (r"d|days?", _DAY)}
_SAYS_ELAPSED = re.compile(r"elapsed|duration|since|after|\[h+\]")


class Duration(str):
    """A clock reading that a workbook's own format marks as a time elapsed."""


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds, 6), _MINUTE)
    return Duration(f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:09.6f}".rstrip("0").removesuffix("."))


def is_clock(cell: object) -> bool:
    return isinstance(cell, str) and bool(_CLOCK.fullmatch(cell))


def is_date(cell: object) -> bool:
    return isinstance(cell, str) and bool(_DATE.match(cell))


def unit_of(heading: str) -> tuple[str, int]:
    """The unit that a heading names, or else seconds, and its length in seconds."""
    for unit, (spellings, seconds) in _UNITS.items():
        if re.search(rf"(?<![a-z:])({spellings})(?![a-z:]|\]:)", heading.lower()):
            return unit, seconds
    return "s", 1


def elapsed(cells: Mapping[int, object], heading: str, column: str, *, beside_dates: bool) -> Array:
    """The cells of a column, by line, in the `unit_of` its heading. NaN for any that is no clock reading."""
    heading = heading.lower()
    seconds = np.array([_seconds(cell, heading, column) for cell in cells.values()])
    is_stated = _SAYS_ELAPSED.search(heading) or any(isinstance(cell, Duration) for cell in cells.values())
    if not is_stated and (beside_dates or _may_be_times_of_day(seconds[np.isfinite(seconds)])):
        remedy = "If they are, subtract the start. If they are the time elapsed, put 'elapsed' in the heading."
        raise ProblemError("data", f"{column} may hold times of day. {remedy}")
    return seconds / unit_of(heading)[1]


def _seconds(cell: object, heading: str, column: str) -> float:
    match = _CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    if match is None:
        return 0.0 if cell in (0, "0") else math.nan
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups())
    total = days * _DAY + hours * _HOUR + minutes * _MINUTE + seconds
    has_fraction = not match[4].isdigit()
    if match[2] is not None or has_fraction or re.search(r"m(in)?:s", heading):
        return total
    if re.search(r"[hr]\]?:m", heading):
        return total * _MINUTE
    remedy = "Put (h:mm) or (mm:ss) in its heading, or give the time elapsed as a plain number."
    raise ProblemError("data", f"{cell!r} in {column} may be hours and minutes, or minutes and seconds. {remedy}")


def _may_be_times_of_day(seconds: Array) -> bool:
    """A stopwatch is first read within an hour, or after no longer than it then takes to the next reading."""
    if seconds.max() >= _DAY:
        return False
    first, later = seconds[0], seconds[seconds > seconds[0]]
    return bool(first >= _HOUR and (not len(later) or first > later.min() - first))
