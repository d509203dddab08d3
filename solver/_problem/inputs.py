"""The checks of a problem's measured inputs, and their entries in a file."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._formula import spellings
from solver._formula.equation import RULES
from solver._formula.operators import OPERATORS
from solver._formula.tables import Table, called
from solver._formula.tokens import plain_name, tokenize
from solver._formula.tree import Node

VARIABLES = ("t", "x", "y")
_EXAMPLE = "{ t = [0, 1, 4], value = [0, 1, 1] }"
_OWN_MEANINGS = {*VARIABLES, *OPERATORS, *RULES, "e", "pi", "alpha", "exact", "integral", "mean"}


def checked_tables(given: Any) -> dict[str, Table]:
    if not isinstance(given, Mapping):
        raise ProblemError("tables", f"{shown(given)} has no names. Write load = {_EXAMPLE} under [tables].")
    tables = {_checked_name(name): _checked(entry, field_of_table(name)) for name, entry in given.items()}
    if len(tables) < len(given):
        raise ProblemError("tables", f"{shown(list(given))} has one name under two spellings. Rename one.")
    count = sum(len(table.points) for table in tables.values())
    if count > limits.INPUT_POINTS or len(tables) > limits.PARAMETERS:
        remedy = f"Give at most {limits.INPUT_POINTS:,} points in all, in up to {limits.PARAMETERS} tables."
        raise ProblemError("tables", f"there are {count:,} points in {len(tables)} table(s). {remedy}")
    return tables


def field_of_table(name: Any) -> str:
    return f"tables.{shown(name)[1:-1]}"


def refuse_taken(tables: Collection[str], taken: Collection[str]) -> None:
    for name in (each for each in tables if each in (*taken, *_OWN_MEANINGS) or each.lower() in spellings.RESERVED):
        raise ProblemError(field_of_table(name), f"'{name}' already has a meaning. Rename it, as {name}_0.")


def _checked_name(name: Any) -> str:
    fits = isinstance(name, str) and len(name) <= limits.NAME_LENGTH and name.isidentifier()
    if not fits or [token.kind for token in tokenize(name)] != ["name", "end"]:
        remedy = f"Use up to {limits.NAME_LENGTH} letters, digits and _, starting with a letter."
        raise ProblemError("tables", f"{shown(name)} cannot be a name. {remedy}")
    return plain_name(name)


def _checked(entry: Any, field: str) -> Table:
    if isinstance(entry, Table):
        return entry
    if isinstance(entry, Mapping) and "file" in entry:
        remedy = "Open the problem with load or with a command, and save it: its table is then numbers."
        raise ProblemError(f"{field}.file", f"{shown(entry['file'])} is not read from here. {remedy}")
    variable = next((each for each in VARIABLES if isinstance(entry, Mapping) and entry.keys() == {each, "value"}), "")
    if not variable:
        raise ProblemError(field, f"{shown(entry)} is not a table of points. Write {_EXAMPLE}, or x in place of t.")
    points, values = (_numbers(entry[key], f"{field}.{key}") for key in (variable, "value"))
    if len(points) != len(values):
        raise ProblemError(
            field, f"{variable} has {len(points)} entries, and value {len(values)}. Give as many of each."
        )
    least_gaps = np.maximum(limits.LEAST_GAP * np.abs(points[1:]), 1 / limits.MAGNITUDE)
    if len(stalls := np.flatnonzero(np.diff(points) < least_gaps)):
        before, after = points[stalls[0] : stalls[0] + 2]
        remedy = "Give rising points. For a jump, put two close together."
        raise ProblemError(f"{field}.{variable}", f"{after:.12g} comes after {before:.12g}. {remedy}")
    return Table(variable, tuple(points.tolist()), tuple(values.tolist()))


def _numbers(given: Any, field: str) -> Any:
    entries = given.tolist() if hasattr(given, "tolist") else given
    is_flat = isinstance(entries, list | tuple | range) and len(entries) > 0
    if not is_flat or not all(isinstance(each, int | float | np.number) and type(each) is not bool for each in entries):
        raise ProblemError(field, f"{shown(given)} is not a list of numbers. Write it as [0, 1, 4].")
    for index, each in enumerate(entries, 1):
        if np.iscomplexobj(each) or not abs(each) <= limits.MAGNITUDE:
            remedy = f"Leave that point out, or give a number of at most {limits.MAGNITUDE:g}."
            raise ProblemError(field, f"entry {index} is {shown(each)}. {remedy}")
    return np.array(entries, dtype=float)


def as_names(tables: Mapping[str, Table]) -> dict[str, Node]:
    """The tables as formulas know them, beside the numbers."""
    return {called(name): Node("points", value=table) for name, table in tables.items()}


def entry_of(table: Table) -> dict[str, Any]:
    return {table.variable: list(table.points), "value": list(table.values)}
