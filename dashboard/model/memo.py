"""Noticing change, so that a refresh redoes only what it must."""

from typing import Any


class Memo:
    """Plain values are compared by value and all others by identity, which suits results that hold arrays."""

    def __init__(self) -> None:
        self._values: tuple[Any, ...] | None = None

    def changed(self, *values: Any) -> bool:
        before, self._values = self._values, values
        return before is None or len(before) != len(values) or not all(map(_same, before, values))


def _same(old: Any, new: Any) -> bool:
    return old is new or (isinstance(old, str | int | float) and isinstance(new, str | int | float) and old == new)
