"""What the arguments of a user's Python function stand for.

They go by name if all have the names of the field's variables, and otherwise by position. Where a name says one thing
and its position another, the function is refused. A name that can mean nothing but its position is no such conflict.
"""

import dis
import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from solver._common.errors import ProblemError
from solver._formula.hints import for_dependence

_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_LIBRARIES = ("numpy", "scipy")
_VARIABLES = ("x", "y", "t", "u", "u_x", "u_y")
# What people call the variables in their own fields. T is either a temperature or a time.
_SYNONYMS = {
    **dict.fromkeys(("U", "c", "C", "T", "conc", "concentration", "temp", "temperature"), "u"),
    **dict.fromkeys(("ux", "dudx"), "u_x"),
    **dict.fromkeys(("uy", "dudy"), "u_y"),
    "time": "t",
}


@dataclass(frozen=True)
class Variables:
    """What a field may depend on: those that a function gets by position, and those that it must name.

    `fixed` is the one that does not vary where the field acts: a side's own coordinate, or t at the start.
    """

    by_position: tuple[str, ...]
    by_name_only: tuple[str, ...] = ()
    fixed: str | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return self.by_position + self.by_name_only


def named_arguments(function: Callable[..., Any]) -> tuple[str, ...] | None:
    """The names of the arguments without a default. None if there are none to read, or it takes any number."""
    signature = _signature(function)
    if signature is None:
        return None
    parameters = signature.parameters.values()
    if any(each.kind is each.VAR_POSITIONAL for each in parameters):
        return None
    return _required(signature)


def _signature(function: Callable[..., Any]) -> inspect.Signature | None:
    function = function.pyfunc if isinstance(function, np.vectorize) else function
    try:
        return None if isinstance(function, np.ufunc) else inspect.signature(function)
    except (TypeError, ValueError):
        return None


def _required(signature: inspect.Signature) -> tuple[str, ...]:
    parameters = signature.parameters.values()
    return tuple(each.name for each in parameters if each.kind in _POSITIONAL and each.default is each.empty)


def check_arguments(function: Callable[..., Any], field: str, variables: Variables, numbers: Collection[str]) -> None:
    """Refuse a function that would not get what its arguments ask for. `numbers` are the problem's names."""
    if _is_from_library(function):
        fault = _library_fault(function, variables)
    else:
        fault = _own_fault(function, field, variables, numbers)
    if fault:
        raise ProblemError(field, fault)


def _is_from_library(function: Callable[..., Any]) -> bool:
    if isinstance(function, np.vectorize):
        return _is_from_library(function.pyfunc)
    inner = function.func if isinstance(function, partial) else function
    return isinstance(inner, np.ufunc) or str(getattr(inner, "__module__", "")).partition(".")[0] in _LIBRARIES


def _library_fault(function: Callable[..., Any], variables: Variables) -> str | None:
    """np.sin and SciPy's splines are functions of x. Where x does not vary, the user means something else by them."""
    if isinstance(function, np.ufunc):
        count, gets_x = function.nin, len(variables.by_position) <= function.nargs  # the second serves as its output
    else:
        arguments = named_arguments(function) or ()
        count, gets_x = len(arguments), arguments == ("x",)
    if count != 1 or len(variables.by_position) < 2 or (gets_x and variables.fixed != "x"):
        return None
    name = getattr(function, "__name__", type(function).__name__)
    readings = " or ".join(f"lambda {v}: f({v})" for v in variables.names if v in (*variables.by_position, "u"))
    return f"f = {name} takes one argument, and does not say which. Write {readings}."


def _own_fault(function: Callable[..., Any], field: str, variables: Variables, numbers: Collection[str]) -> str | None:
    signature = _signature(function)
    if signature is None:
        return None
    required = _required(signature)
    head = f"the function of ({', '.join(signature.parameters)})"
    if named_arguments(function) is not None and set(required) <= set(variables.names):
        for each in signature.parameters.values():
            varies = each.name in variables.by_position and each.name != variables.fixed
            has_default = each.kind in _POSITIONAL and each.name not in required
            if varies and has_default and _may_read(function, each.name):
                remedy = f"Remove the default so that {each.name} varies, or rename the argument to keep it fixed."
                return f"{head} would always get the default of {each.name}. {remedy}"
        return None
    given = dict(zip(required, variables.by_position, strict=False))
    for argument in sorted(required, key=lambda each: each in variables.names):  # the odd one out comes first
        gets = given.get(argument)
        if gets and _can_only_mean(argument, gets, required, field, variables):
            continue
        if remedy := _misreading(argument, gets, field, variables, numbers):
            outcome = f"would get {gets} as {argument}" if gets else f"cannot get {argument}"
            otherwise = f" If it does mean {gets}, name it {gets}." if gets and gets not in required else ""
            return f"{head} {outcome}. {remedy}{otherwise}"
    try:
        signature.bind(*variables.by_position)
    except TypeError:
        remedy = f"Name each argument after what it stands for, from: {', '.join(variables.names) or 'none'}."
        return f"{head} does not say what its arguments are. {remedy}"
    return None


def _may_read(function: Callable[..., Any], argument: str) -> bool:
    """False only if the function's own code never mentions the argument."""
    if isinstance(function, partial | np.vectorize):
        return _may_read(function.func if isinstance(function, partial) else function.pyfunc, argument)
    routine = function if inspect.isroutine(function) else type(function).__call__
    code = getattr(inspect.unwrap(routine), "__code__", None)
    if code is None:
        return True
    operands = [each.argval for each in dis.get_instructions(code)]
    return any(argument in (each if isinstance(each, tuple) else (each,)) for each in operands)


def _can_only_mean(argument: str, gets: str, required: tuple[str, ...], field: str, variables: Variables) -> bool:
    """Whether the other arguments, or the field, leave a name no meaning but what it gets by position."""
    if argument == gets or required == ("a", "b", "c"):
        return True
    if (argument, gets) == ("T", "t"):  # beside X or Z it is no temperature
        return "u" not in variables.names or (len(required) > 1 and all(each.isupper() for each in required))
    if (argument, gets) == ("y", "x"):  # the only coordinate, as across a channel
        return "y" not in variables.names and required[1:] == ("t",)
    states_u = variables.fixed == "t" or field == "equation.exact"  # and so cannot depend on it
    return states_u and _SYNONYMS.get(argument, argument) == "u"


def _misreading(argument: str, gets: str | None, field: str, variables: Variables, numbers: Collection[str]) -> str:
    """The remedy, if the name of an argument stands for something other than what it gets by position."""
    if argument in numbers and argument not in variables.names:
        return "A Python function gets no parameters: write a formula, or put the number in its body."
    meaning = _SYNONYMS.get(argument, argument)
    if argument in ("x", "y") and argument not in variables.names:
        if "u" in variables.names:  # as in SciPy's fun(t, y)
            meaning = "u"
        elif gets == "x" or "x" not in variables.names:  # the only coordinate, by another name
            return ""
        else:
            return f"The domain has no axis {argument}."
    if meaning == gets or meaning not in _VARIABLES:
        return ""
    if meaning not in variables.names:
        return for_dependence(meaning, field, f"f({meaning})")
    if meaning != argument:
        return f"If it means {'the unknown' if meaning == 'u' else meaning}, name it {meaning}."
    return f"Arguments go by name only if all are among {', '.join(variables.names)}. Rename the others."
