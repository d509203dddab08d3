"""Which column holds what. Where a table can be read in two ways, the reader asks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._measurements.clocks import is_clock
from solver._measurements.headings import is_other_quantity, is_relative, place_of, role_of
from solver._measurements.numbers import evident_marks, is_number, is_text, uncertainty_of, value_of
from solver._measurements.points import ROLES
from solver._measurements.table import AS_PLAIN_NUMBERS, Table
from solver._measurements.wording import listed

Columns = dict[str, list[int]]  # from 0. Only u may have several: one for each place
_EVEN = 1e-6  # steps that differ by less, relatively, are even but for rounding


def columns_of(table: Table, given: Any, placed: set[str]) -> Columns:
    """The `given` columns, and the others by their headings. `placed` has those of t, x and y that need no column.

    A role that was given as "none" has an empty list.
    """
    found, along = _chosen(table, given), "x" if "t" in placed else "t"
    if table.doubt and not {along, "u"} <= found.keys():
        raise _question(table, f"{table.doubt}; if commas are both decimal marks and separators, use semicolons")
    spare = [each for each in table.numeric if not any(each in taken for taken in found.values())]
    clocks = [column for column in spare if table.is_mostly(column, is_clock)]
    spare = [column for column in spare if column not in clocks]
    roles = {column: _role(table, column) for column in spare}

    def take(role: str, *kinds: str) -> None:
        """Give a role to the one column of the first kind that there is."""
        for kind in kinds:
            candidates = [each for each in spare if roles[each] == kind]
            if role not in found and len(candidates) > 1:
                raise _question(table, f"{' and '.join(map(table.name, candidates[:2]))} may both be {role}", along)
            if role not in found and candidates:
                found[role] = candidates
                spare.remove(candidates[0])

    if "t" in placed:
        take("t", "t")
        _refuse_twice(table, found, {"t"})
        if "x" not in placed:
            take("x", "x")
        if "x" not in found.keys() | placed:
            found["x"] = [_place_of_profile(table, spare, roles)]
            spare.remove(found["x"][0])
    else:
        take("t", "t", "time unit")
        if "t" not in found and (clock := _clock_for_time(table, clocks, is_needed="u" in found or len(spare) < 2)):
            found["t"] = clock
        if not found.get("t"):
            places = found.get("x") or [each for each in spare if roles[each] == "x"]
            if "t" in found or (places and len(set(spare) - set(places)) <= ("u" not in found)):
                raise _no_time(table, places)
            found["t"] = [_time_by_its_values(table, spare, roles, has_u="u" in found)]
            spare.remove(found["t"][0])
            _refuse_other_quantity(table, found["t"][0])
    is_sigma_given = "sigma" in found
    if "u" in found or len(spare) > 1:
        take("sigma", "sigma")
    take("u", "u")
    for axis in "xy":
        if ("u" in found or len(spare) > 1) and (axis == "x" or "x" in found.keys() | placed):
            take(axis, axis)
    if "u" not in found:
        unwanted = [each for each in spare if _is_index(table, each) or found.get(roles[each]) == []]
        candidates = [each for each in spare if each not in unwanted] if len(spare) > 1 else spare
        found["u"] = _measured(table, candidates, along)
    if "sigma" in found and not is_sigma_given:
        _refuse_relative(table, found["sigma"][0], found["u"][0])
    _refuse_twice(table, found, placed)
    return found


def _refuse_twice(table: Table, found: Columns, placed: set[str]) -> None:
    for axis in (axis for axis in sorted(placed) if found.get(axis)):
        fault = f"it is given, and {table.name(found[axis][0])} has it too"
        raise ProblemError(axis, f"{fault}. Leave it out, or set columns to {axis}=none.")


def _role(table: Table, column: int) -> str:
    role = role_of(table.headings[column])
    if role == "sigma" and table.is_mostly(column, lambda cell: uncertainty_of(cell, ".") >= 0):  # "mean ± SD"
        return "reading"
    return role


def _clock_for_time(table: Table, clocks: list[int], *, is_needed: bool) -> list[int]:
    """The column of clock readings that is the time, by its heading or for want of any other."""
    named = [column for column in clocks if role_of(table.headings[column]) == "t"]
    candidates = named or (clocks if is_needed else [])
    if len(candidates) > 1:
        raise _question(table, f"{' and '.join(map(table.name, candidates[:2]))} may both be t")
    return candidates


def _place_of_profile(table: Table, spare: list[int], roles: dict[int, str]) -> int:
    """The first column, if no heading says which is the place."""
    first = next((column for column in spare if not _is_index(table, column)), None)
    if first is None or roles[first]:
        raise _question(table, "no heading says which column is the place", along="x")
    return first


def _no_time(table: Table, places: list[int]) -> ProblemError:
    fault = f"{table.name(places[0])} is a place, and no column is a time" if places else "no column is a time"
    remedy = "Give the time at which this profile was measured, or set columns to t= and the number of a column."
    return ProblemError("t", f"{fault}. {remedy}")


def _refuse_other_quantity(table: Table, column: int) -> None:
    if is_other_quantity(table.headings[column]):
        fault = f"{table.name(column)} is no time, and a fit needs values that were measured over time"
        raise ProblemError("columns", f"{fault}. If a column does hold the time, set columns to t= and its number.")


def _refuse_relative(table: Table, sigma: int, measured: int) -> None:
    """Errors in per cent are absolute only if the values are in per cent too."""

    def is_in_percent(column: int) -> bool:
        return is_relative(table.headings[column]) or table.is_mostly(column, lambda cell: "%" in str(cell))

    if is_in_percent(sigma) and not is_in_percent(measured):
        fault = f"{table.name(sigma)} may be relative to u, and sigma must be in the unit of u"
        remedy = f"Set columns to sigma={sigma + 1} if it is in that unit, or else to sigma=none."
        raise ProblemError("columns", f"{fault}. {remedy}")


def _question(table: Table, fault: str, along: str = "t") -> ProblemError:
    by_role = sorted(table.numeric, key=lambda column: role_of(table.headings[column]) != along)
    first, second = by_role[0] + 1, by_role[1] + 1
    example = f"{along}={first},u={second}"
    if len(table.numeric) == 2:
        example += f", or {along}={second},u={first}"
    remedy = f"Set columns to say which is which, as {example}."
    return ProblemError("columns", f"{fault}. Numbers are in {listed(map(table.name, table.numeric))}. {remedy}")


def _no_numbers(table: Table, column: int) -> ProblemError:
    example = next(filter(is_text, table.cells(column).values()), None)
    found = f"text such as {shown(example)}" if example else "nothing"
    return _question(table, f"{table.name(column)} holds {found}, and no plain numbers. {AS_PLAIN_NUMBERS}")


def _chosen(table: Table, given: Any) -> Columns:
    if isinstance(given, str):
        pairs = [each.partition("=") for each in given.split(",") if each.strip()]
        by_role = {role.strip(): keys.strip() for role, _, keys in pairs}
        given = by_role if len(by_role) == len(pairs) else given  # with a role twice it stays text, and is refused
    if given is not None and not (isinstance(given, Mapping) and given.keys() <= set(ROLES)):
        remedy = f"Give a number or a heading once for any of {', '.join(ROLES)}, as t=1,u=conc."
        raise ProblemError("columns", f"{shown(given)} cannot be used. {remedy}")
    found: Columns = {}
    for role, keys in (given or {}).items():
        if isinstance(keys, str) and keys not in table.headings:
            keys = None if keys.lower() == "none" else keys.split("+")
        keys = keys if isinstance(keys, list | tuple) else [keys]
        found[role] = [_column(table, key) for key in keys if key is not None]
        if (len(found[role]) > 1 and role != "u") or (not found[role] and role == "u"):
            raise _question(table, f"{role} needs one column, and is given {len(found[role])}")
    taken = [column for columns in found.values() for column in columns]
    if len(set(taken)) < len(taken):
        raise _question(table, f"{table.name(max(taken, key=taken.count))} is chosen twice")
    return found


def headed(table: Table, text: str) -> list[int]:
    """The columns with this heading, or else with it in another case, or else with it before a unit."""
    for simplify in (str, str.lower, lambda heading: heading.lower().replace("[", "(").split("(")[0].strip()):
        if matches := [i for i, heading in enumerate(table.headings) if simplify(heading) == simplify(text)]:
            return matches
    return []


def _column(table: Table, key: Any) -> int:
    """By its number from 1, or by its heading with or without the unit."""
    text = str(key).strip()
    matches = [i for i in range(len(table.headings)) if str(i + 1) == text] or headed(table, text)
    if len(matches) != 1:
        raise _question(table, f"{shown(key)} names {len(matches) or 'no'} columns")
    if matches[0] not in table.numeric:
        raise _no_numbers(table, matches[0])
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
    is_date = heading.lower() in ("date", "datum")  # a spreadsheet's count of days
    counts_rows = is_blank and bool((_steps(table, column) == 1).all())
    return role_of(heading) == "index" or is_date or counts_rows or (column in table.keys and not role_of(heading))


def _time_by_its_values(table: Table, spare: list[int], roles: dict[int, str], *, has_u: bool) -> int:
    others = [i for i, heading in enumerate(table.headings) if i not in table.numeric and role_of(heading) == "t"]
    if others:
        raise _no_numbers(table, others[0])
    unnamed = [each for each in spare if not roles[each]]
    columns_wanted = 1 if has_u else 2
    others_are_measured = {roles[each] for each in spare} <= {"", "u", "reading"}
    if len(spare) == columns_wanted and len(unnamed) == 1 and others_are_measured:
        return unnamed[0]
    if len(spare) == len(unnamed) == 2 and not has_u:
        steps = {column: _steps(table, column) for column in spare}
        even = [column for column, each in steps.items() if len(each) > 2 and np.ptp(each) < _EVEN * each.min()]
        rising = [column for column, each in steps.items() if (each >= 0).all()]
        first_falls = (steps[spare[0]] <= 0).all()  # as a countdown would
        if len(even) == 1:
            return even[0]
        if len(rising) == 1 and not first_falls:
            return rising[0]
    for column in spare[:1]:
        _refuse_other_quantity(table, column)
    raise _question(table, "no heading says which column is the time")


def _measured(table: Table, spare: list[int], along: str) -> list[int]:
    unread = [i for i in range(len(table.headings)) if i not in table.numeric]
    if expected := [i for i in unread if role_of(table.headings[i]) in ("u", "reading")]:
        raise _no_numbers(table, expected[0])
    placed = [each for each in spare if place_of(table.headings[each])]
    if len(spare) == 1 or (spare and placed == spare):
        return spare
    several = "place, write u=2+3 and give x" if along == "t" else "time, write u=2+3 and give t"
    raise _question(table, f"it is not clear which column was measured; for one at each {several}", along)
