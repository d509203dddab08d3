"""Which column holds what. Where a table can be read in two ways, the reader asks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._measurements.headings import place_of, role_of
from solver._measurements.numbers import evident_marks, is_number, value_of
from solver._measurements.points import ROLES
from solver._measurements.table import Table

Columns = dict[str, list[int]]  # from 0. Only u may have several: one for each place


def columns_of(table: Table, given: Any, placed: set[str]) -> Columns:
    """The `given` columns, and the others by their headings. `placed` has the axes that need no column."""
    found = _chosen(table, given)
    if table.doubt and not {"t", "u"} <= found.keys():
        raise _question(table, f"{table.doubt}; if commas are both decimal marks and separators, use semicolons")
    spare = [each for each in table.numeric if not any(each in taken for taken in found.values())]
    roles = {column: role_of(table.headings[column]) for column in spare}

    def take(role: str, *kinds: str) -> None:
        """Give a role to the one column of the first kind that there is."""
        for kind in kinds:
            candidates = [each for each in spare if roles[each] == kind]
            if role not in found and len(candidates) > 1:
                raise _question(table, f"{' and '.join(map(table.name, candidates[:2]))} may both be {role}")
            if role not in found and candidates:
                found[role] = candidates
                spare.remove(candidates[0])

    take("t", "t", "time unit")
    if "t" not in found:
        found["t"] = [_time_by_its_values(table, spare, roles, has_u="u" in found)]
        spare.remove(found["t"][0])
    if "u" in found or len(spare) > 1:
        take("sigma", "sigma")
    take("u", "u")
    for axis in "xy":
        if ("u" in found or len(spare) > 1) and (axis == "x" or "x" in found.keys() | placed):
            take(axis, axis)
    if "u" not in found:
        found["u"] = _measured(table, [each for each in spare if not (spare[1:] and _is_index(table, each))])
    for axis in (axis for axis in sorted(placed) if found.get(axis)):
        fault = f"it is given, and {table.name(found[axis][0])} has it too"
        raise ProblemError(axis, f"{fault}. Leave it out, or set columns to {axis}=none.")
    return {role: columns for role, columns in found.items() if columns}


def _question(table: Table, fault: str) -> ProblemError:
    listed = ", ".join(map(table.name, table.numeric[:12])) + " and more" * (len(table.numeric) > 12)
    first, second, *_ = [each + 1 for each in table.numeric]
    example = f"t={first},u={second}" + f", or t={second},u={first}" * (len(table.numeric) == 2)
    return ProblemError(
        "columns", f"{fault}. Numbers are in {listed}. Set columns to say which is which, as {example}."
    )


def _chosen(table: Table, given: Any) -> Columns:
    if isinstance(given, str):
        pairs = [each.partition("=") for each in given.split(",") if each.strip()]
        given = (
            {role.strip(): keys.strip() for role, _, keys in pairs} if len({p[0] for p in pairs}) == len(pairs) else 0
        )
    if given is not None and not (isinstance(given, Mapping) and given.keys() <= set(ROLES)):
        remedy = f"Give a number or a heading once for any of {', '.join(ROLES)}, as t=1,u=conc."
        raise ProblemError("columns", f"{shown(given or 'a role twice')} cannot be used. {remedy}")
    found: Columns = {}
    for role, keys in (given or {}).items():
        if isinstance(keys, str) and keys not in table.headings:
            keys = None if keys.lower() == "none" else keys.split("+")
        found[role] = [
            _column(table, key) for key in (keys if isinstance(keys, list | tuple) else [keys]) if key is not None
        ]
        if (len(found[role]) > 1 and role != "u") or (not found[role] and role in ("t", "u")):
            raise _question(table, f"{role} needs one column, and is given {len(found[role])}")
    taken = [column for columns in found.values() for column in columns]
    if len(set(taken)) < len(taken):
        raise _question(table, f"{table.name(max(taken, key=taken.count))} is chosen twice")
    return found


def _column(table: Table, key: Any) -> int:
    """By its number from 1, or by its heading with or without the unit."""
    text = str(key).strip()
    matches = [i for i in range(len(table.headings)) if str(i + 1) == text]
    for simplify in (str, str.lower, lambda heading: heading.lower().replace("[", "(").split("(")[0].strip()):
        matches = matches or [i for i, heading in enumerate(table.headings) if simplify(heading) == simplify(text)]
    if len(matches) != 1:
        raise _question(table, f"{shown(key)} names {len(matches) or 'no'} columns")
    if matches[0] not in table.numeric:
        raise _question(table, f"{table.name(matches[0])} holds no plain numbers (turn dates into the time elapsed)")
    return matches[0]


def _steps(table: Table, column: int) -> Array:
    """The differences down a column, without any end mark."""
    cells = [cell for cell in table.cells(column).values() if is_number(cell)]
    mark = max(evident_marks(cells), default=".")
    values = [value_of(cell, mark) for cell in cells]
    with np.errstate(invalid="ignore"):
        return np.diff(values[:-1] if values[-1:] == [0] else values)


def _is_index(table: Table, column: int) -> bool:
    heading = table.headings[column]
    is_blank = not heading and any(table.headings)
    return role_of(heading) == "index" or (is_blank and bool((_steps(table, column) == 1).all()))


def _time_by_its_values(table: Table, spare: list[int], roles: dict[int, str], *, has_u: bool) -> int:
    others = [i for i, heading in enumerate(table.headings) if i not in table.numeric and role_of(heading) == "t"]
    if others:
        raise _question(table, f"{table.name(others[0])} holds no plain numbers (turn dates into the time elapsed)")
    unnamed = [each for each in spare if not roles[each]]
    if len(spare) == 2 - has_u and len(unnamed) == 1 and {roles[each] for each in spare} <= {"", "u", "reading"}:
        return unnamed[0]
    if len(spare) == len(unnamed) == 2 and not has_u:
        steps = [_steps(table, each) for each in spare]
        rises, falls = ([bool((sign * each >= 0).all()) for each in steps] for sign in (1, -1))
        is_even = [len(each) > 2 and 0 <= np.ptp(each) < 1e-6 * each.min() for each in steps]
        if sum(is_even) == 1 or (sum(rises) == 1 and not falls[0]):
            return spare[(is_even if sum(is_even) == 1 else rises).index(True)]
    raise _question(table, "no heading says which column is the time")


def _measured(table: Table, spare: list[int]) -> list[int]:
    unread = [i for i in range(len(table.headings)) if i not in table.numeric]
    if expected := [i for i in unread if role_of(table.headings[i]) in ("u", "reading")]:
        raise _question(table, f"{table.name(expected[0])} looks like the measured values, but holds no plain numbers")
    placed = [each for each in spare if place_of(table.headings[each])]
    if len(spare) == 1 or (spare and placed == spare):
        return spare
    raise _question(table, "it is not clear which column was measured; for one at each place, write u=2+3 and give x")
