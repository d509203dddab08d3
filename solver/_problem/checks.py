"""Checks of single values, each of which gives the value in its stored form or refuses it."""

import math
import numbers
import sys
import unicodedata
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from solver._common import limits
from solver._common.errors import ProblemError, shown, suggestion
from solver._formula.functions import CONSTANTS
from solver._formula.hints import SYSTEMS, for_dependence, typed
from solver._formula.parser import parse
from solver._formula.tree import STATE, Meanings, evaluate
from solver._problem.callables import Variables, check_arguments

Formula = str | float | Callable[..., Any]
_VARYING = (".source", ".exact", ".diffusivity", ".capacity", ".advection", ".reaction", ".weight")


class Written(float):
    """A number that remembers the formula it was written as, so that "pi" is saved as "pi"."""

    text: str

    def __new__(cls, value: float, text: str) -> "Written":
        self = super().__new__(cls, value)
        self.text = text
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Written, (float(self), self.text)


def as_written(value: Any) -> Any:
    return value.text if isinstance(value, Written) else value


def real(value: Any, field: str, names: Meanings | None = None) -> float:
    """A finite number, from a number or from a formula in the given names."""
    value, names = as_written(value), names or {}
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, str):
        result: float = Written(evaluate(parse(value, tuple(names), field), {**CONSTANTS, **names}), value)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        overflows = isinstance(value, int) and abs(value) > sys.float_info.max
        result = math.inf if overflows else float(value)
    else:
        raise ProblemError(field, f"{shown(value)} is not a number. {_instead_of(value, field)}")
    if not abs(result) <= limits.MAGNITUDE:
        raise ProblemError(field, f"{shown(value)} is not finite or is too large. Keep within ±{limits.MAGNITUDE:g}.")
    return result


def _instead_of(value: Any, field: str) -> str:
    """The way forward from a value that is neither a number nor text."""
    if isinstance(value, complex):
        return "Fracwave does not solve equations with complex values."
    if callable(value) and field.endswith((".order", ".coefficient")):
        return for_dependence("t", field, "")
    is_listed = isinstance(value, list | tuple) or hasattr(value, "__array__")
    is_data = field.startswith(("initial.", "boundary.")) or field.endswith(_VARYING)
    if not is_listed or not is_data or isinstance(value, np.generic):
        return 'Write one number, or a formula such as "pi/2".'
    if len(value) == 1:
        return "Give its one entry, without the brackets."
    if isinstance(value, list | tuple) and any(isinstance(each, str) or callable(each) for each in value):
        return (
            f"Give one formula, with + between its terms. If there is an entry for each of several unknowns: {SYSTEMS}"
        )
    variable = "t" if field.startswith("boundary.") else "x"
    if field.endswith(".weight"):
        variable = "alpha"
    samples = (
        f'For samples, define a table under [tables] and call it, as "measured({variable})"; or give a Python function '
        f"such as lambda {variable}: np.interp({variable}, places, values), "
        f'or a formula such as "where({variable} < 0.5, 1, 2)".'
    )
    if len(value) == 2 and field == "initial.value":
        return f"For u and du/dt, give the initial value and velocity apart. For two unknowns: {SYSTEMS} {samples}"
    if len(value) == 2 and field == "equation.diffusivity":
        return f"For unequal axes, {typed('u_t = u_xx + 0.1*u_yy')} {samples}"
    return samples


def require(holds: bool, value: Any, field: str, remedy: str) -> None:
    if not holds:
        raise ProblemError(field, f"{shown(as_written(value))} is out of range. {remedy}")


def positive(value: float, field: str) -> None:
    require(value >= 1 / limits.MAGNITUDE, value, field, f"Use a positive number, {1 / limits.MAGNITUDE:g} or more.")


def whole(value: Any, field: str, least: int, most: int) -> int:
    result = real(value, field)
    require(
        result.is_integer() and least <= result <= most, value, field, f"Use a whole number from {least} to {most}."
    )
    return int(result)


def choice(value: Any, field: str, options: Collection[str]) -> str:
    """One of the options, given in any letter case."""
    word = unicodedata.normalize("NFKC", value).strip().lower() if isinstance(value, str) else ""
    if word not in options:
        raise ProblemError(field, f"{shown(value)} is not known. {suggestion(value, options)}")
    return word


def per_axis(value: Any, field: str) -> tuple[Any, ...]:
    """Up to two entries. A bare value stands for one."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    entries = tuple(value) if isinstance(value, list | tuple) else (value,)
    if len(entries) > 2:
        remedy = "Fracwave does not solve problems in 3D. Give one in 1D and two in 2D."
        raise ProblemError(field, f"{shown(value)} has {len(entries)} entries. {remedy}")
    return entries


def settle(frozen: object, **values: Any) -> None:
    """Put checked values into a frozen dataclass."""
    for attribute, value in values.items():
        object.__setattr__(frozen, attribute, value)


def formula(value: Any, field: str, known: tuple[str, ...], unknowns: tuple[str, ...] = ()) -> Formula:
    """Text that parses, a number or a Python function."""
    if isinstance(value, str):
        parse(value, known, field, unknowns)
        return value
    return value if callable(value) else real(value, field)


def data(value: Any, field: str, variables: Variables, names: Collection[str]) -> Formula:
    """A `formula` in some variables and the problem's `names`. A parameter that is called u hides the unknown."""
    if callable(value):
        check_arguments(value, field, variables, names)
    unknowns = tuple(each for each in variables.names if each in STATE and each not in names)
    return formula(value, field, (*variables.names, *names), unknowns)
