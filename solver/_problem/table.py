"""A problem as nested dictionaries, in the layout of the problem file. Files, links and the page all use it."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

from solver._common.errors import ProblemError, shown
from solver._problem.checks import as_written
from solver._problem.description import Problem
from solver._problem.domain import is_implied
from solver._problem.inputs import entry_of
from solver._problem.keys import for_key, for_table
from solver._problem.numerics import DEFAULT_CELLS, LogTimes, Numerics, paired
from solver._problem.parts import SIDES, Boundary, Distributed, Gradient, Parameter, Term, Value

FORMAT = 1
FROM_EXACT = "exact"
_EXACT_INTEGERS = 1e15  # below 2^53, so a whole number reads back the same without its point
_SECTIONS = {
    "equation": ("terms", "diffusivity", "capacity", "advection", "reaction", "source", "exact", "distributed"),
    "domain": ("lengths", "x", "y", "time"),
    "initial": ("value", "velocity"),
    "boundary": SIDES,
    "numerics": tuple(field.name for field in fields(Numerics)),
}
_KINDS: dict[str, type[Value] | type[Gradient]] = {"value": Value, "gradient": Gradient}


def checked_keys(table: Any, field: str, known: Collection[str], needed: str | None = None) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise ProblemError(field or "file", f"{shown(table)} is not a table. {for_table(field, known)}")
    for key, value in table.items():
        place = f"{field}.{shown(key)[1:-1]}".lstrip(".")
        if key not in known:
            homes = [section for section, keys in _SECTIONS.items() if key in keys]
            remedy = for_key(key, field, known, homes)
            raise ProblemError(place, f"the key {shown(key)} is not known here. {remedy}")
        if value is None:
            raise ProblemError(place, "it has no value. Give one, or leave the key out.")
    if needed and needed not in table:
        raise ProblemError(f"{field}.{needed}", f"it is missing from {shown(table)}. Add {needed} = ...")
    return dict(table)


def from_table(table: Mapping[str, Any]) -> tuple[Problem, Numerics]:
    """Read a run from nested dictionaries.

    Parameters
    ----------
    table : mapping
        The sections and keys of a problem file.

    Returns
    -------
    problem : Problem
    numerics : Numerics

    Examples
    --------
    >>> import fracwave
    >>> problem, numerics = fracwave.from_table({"equation": {"terms": [{"order": 1}]}, "domain": {"lengths": [2, 1]}})
    >>> numerics.cells
    (64, 64)
    """
    version = table.get("format", FORMAT) if isinstance(table, Mapping) else FORMAT
    if version not in (FORMAT, str(FORMAT)) or version is True:
        raise ProblemError("format", f"{shown(version)} is not a known format. Use {FORMAT}, or upgrade Fracwave.")
    is_typed = isinstance(table, Mapping) and "equations" in table
    top = checked_keys(
        table,
        "",
        ("format", "title", "parameters", "tables", "equations", *_SECTIONS, *(["exact"] if is_typed else [])),
    )
    common = {
        name: checked_keys(top.get(name, {}), name, _SECTIONS[name]) for name in ("domain", "boundary", "numerics")
    }
    sides: dict[str, Any] = {side: _boundary(entry, f"boundary.{side}") for side, entry in common["boundary"].items()}
    problem = Problem(
        title=top.get("title", ""),
        parameters=_parameters(top.get("parameters", {})),
        tables=top.get("tables", {}),
        **(_typed(top) if is_typed else _one_equation(top)),
        **common["domain"],
        **sides,
    )
    numerics = Numerics(**{"cells": (DEFAULT_CELLS,) * problem.dimension, **common["numerics"]})
    return problem, paired(problem, numerics)


def _typed(top: dict[str, Any]) -> dict[str, Any]:
    if "equation" in top:
        raise ProblemError("equation", "it cannot stand beside equations. Remove one of the two.")
    if top["equations"] in ([], ()):
        raise ProblemError("equations", 'there are too few equations: none. Write one, as "D(u, 0.5) = u_xx".')
    return {key: top[key] for key in ("equations", "initial", "exact") if key in top}


def _one_equation(top: dict[str, Any]) -> dict[str, Any]:
    equation, initial = (checked_keys(top.get(name, {}), name, _SECTIONS[name]) for name in ("equation", "initial"))
    terms = equation.get("terms", [])
    if not isinstance(terms, list):
        raise ProblemError("equation.terms", f"{shown(terms)} is not a list. Write [{{ order = 0.5 }}].")
    equation["terms"] = [
        Term(**checked_keys(term, f"equation.terms[{i}]", ("order", "coefficient"), "order"))
        for i, term in enumerate(terms, 1)
    ]
    if "distributed" in equation:
        keys = [field.name for field in fields(Distributed)]
        equation["distributed"] = Distributed(
            **checked_keys(equation["distributed"], "equation.distributed", keys, "weight")
        )
    return equation | {f"initial_{key}": value for key, value in initial.items()}


def _parameters(table: Any) -> tuple[Parameter, ...]:
    if (
        isinstance(table, Mapping)
        and isinstance(misplaced := table.get("equations"), list | str)
        and "=" in str(misplaced)
    ):
        raise ProblemError("parameters.equations", f"it is no parameter. {for_key('equations', '', (), ())}")
    if not isinstance(table, Mapping):
        raise ProblemError("parameters", f"{shown(table)} is not a table. Write width = 0.1 under [parameters].")
    return tuple(
        Parameter(name, **checked_keys(entry, f"parameters.{shown(name)[1:-1]}", ("value", "min", "max"), "value"))
        if isinstance(entry, Mapping)
        else Parameter(name, entry)
        for name, entry in table.items()
    )


def _boundary(entry: Any, field: str) -> Boundary:
    if not isinstance(entry, Mapping):
        return entry
    if len(checked_keys(entry, field, _KINDS)) != 1:
        raise ProblemError(field, f"{shown(entry)} is not one condition. Give either value or gradient.")
    ((kind, formula),) = entry.items()
    return _KINDS[kind](None if formula == FROM_EXACT else formula)


def to_table(problem: Problem, numerics: Numerics) -> dict[str, Any]:
    """A run as nested dictionaries: the inverse of `from_table`.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.

    Returns
    -------
    dict
        Plain values only, so it can be written as JSON.

    Raises
    ------
    ProblemError
        If the problem holds a Python function.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> fracwave.to_table(problem, fracwave.Numerics())["initial"]
    {'value': 'sin(pi*x)'}
    """
    # Most TOML writers put plain values before tables, so a mix of the two would lose the parameters' order.
    ranged = any(each.min is not None or each.max is not None for each in problem.parameters)
    has_own_lengths = not problem.x and not (problem.equations and is_implied(problem.lengths))
    table = {
        "format": FORMAT,
        "title": problem.title or None,
        "equations": problem.equations or None,
        "parameters": {
            each.name: {"value": each.value, "min": each.min, "max": each.max} if ranged else each.value
            for each in problem.parameters
        },
        "equation": None if problem.equations else _equation_entries(problem),
        "domain": {
            "lengths": problem.lengths if has_own_lengths else None,
            "x": problem.x,
            "y": problem.y,
            "time": problem.time,
        },
        "initial": {"value": problem.initial_value, "velocity": problem.initial_velocity, **problem.initial},
        "exact": dict(problem.exact or {}) if problem.equations else None,
        "boundary": {side: _boundary_entry(getattr(problem, side)) for side in SIDES},
        "numerics": vars(numerics)
        | {"cells": numerics.cells if problem.dimension else None, "times": _times(numerics)},
        "tables": {name: entry_of(each) for name, each in problem.tables.items()},
    }
    return _plain(table, "")


def _equation_entries(problem: Problem) -> dict[str, Any]:
    return {
        "terms": [vars(term) for term in problem.terms],
        **{key: getattr(problem, key) for key in ("diffusivity", "reaction", "source", "exact")},
        "capacity": _unless(problem.capacity, 1),
        "advection": problem.advection if any(_unless(v, 0) is not None for v in problem.advection) else None,
        "distributed": problem.distributed and vars(problem.distributed),
    }


def _unless(value: Any, default: float) -> Any:
    """None for a key that may be left out, so that a file that does not need it opens in earlier releases."""
    return None if as_written(value) == default else value


def _times(numerics: Numerics) -> Any:
    times = numerics.times
    return {"first": times.first, "count": times.number} if isinstance(times, LogTimes) else times


def _boundary_entry(condition: Boundary) -> Any:
    if isinstance(condition, str | tuple):
        return condition
    kind = "value" if isinstance(condition, Value) else "gradient"
    return None if condition == Value() else {kind: FROM_EXACT if condition.formula is None else condition.formula}


def _plain(value: Any, field: str) -> Any:
    if isinstance(value, dict):
        entries = {key: _plain(entry, f"{field}.{key}".lstrip(".")) for key, entry in value.items()}
        return {key: entry for key, entry in entries.items() if entry not in (None, {})}
    if isinstance(value, list | tuple):
        return [_plain(entry, field) for entry in value]
    if callable(value):
        raise ProblemError(field, f"the Python function {shown(value)} cannot be saved. Write it as a formula.")
    value = as_written(value)
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT_INTEGERS else value
