"""Lists in notes and messages, cut to a length that can be read."""

from collections.abc import Iterable
from itertools import groupby

_MOST_ITEMS = 12  # about two lines on the page


def listed(items: Iterable[str]) -> str:
    items = list(items)
    text = ", ".join(items[:_MOST_ITEMS])
    return f"{text} and more" if len(items) > _MOST_ITEMS else text


def line_ranges(lines: list[int]) -> str:
    """Rising line numbers, as "lines 3 to 5, 9"."""
    runs = [[line for _, line in run] for _, run in groupby(enumerate(lines), lambda pair: pair[1] - pair[0])]
    text = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_MOST_ITEMS])
    if more := sum(map(len, runs[_MOST_ITEMS:])):
        text += f" and {more} more"
    return f"lines {text}" if len(lines) > 1 else f"line {text}"
