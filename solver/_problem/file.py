"""Problem files: TOML, in whatever encoding an editor saved it."""

import os
import tomllib
from pathlib import Path
from textwrap import fill, indent
from typing import Any

import tomlkit

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._problem.description import Problem
from solver._problem.numerics import Numerics
from solver._problem.table import from_table, to_table
from solver._problem.text import toml_text

_LONGEST_LIST = 100  # characters on one line; a longer list gets a line for each entry
_LONGEST_FAULT = 200  # characters of the TOML reader's message, which may quote a huge key and ends with the place


def content_of(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise ProblemError("file", f"cannot read {shown(str(path))} ({reason}). Check the path.") from None


def loads(content: str | bytes) -> tuple[Problem, Numerics]:
    """Read the content of a problem file. It opens no other file, so its tables must be numbers.

    Parameters
    ----------
    content : str or bytes
        Its text, or its bytes as an editor saved them.

    Returns
    -------
    problem : Problem
    numerics : Numerics

    Examples
    --------
    >>> import fracwave
    >>> problem, numerics = fracwave.loads("equation.terms = [{ order = 0.5 }]")
    >>> problem.terms
    (Term(order=0.5, coefficient=1.0),)
    """
    return from_table(entries_in(content))


def entries_in(content: str | bytes) -> dict[str, Any]:
    if len(content) > limits.FILE_BYTES:
        raise ProblemError("file", f"it is over {limits.FILE_BYTES} bytes long. Check that it is a problem file.")
    text = toml_text(content)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        fault = str(error)[-_LONGEST_FAULT:].replace(
            "end of document", f"line {len(text.splitlines())}, the end of the file"
        )
        remedy = 'Write key = value, with formulas in straight "double quotes" and a point in decimals.'
        raise ProblemError("file", f"it is not valid TOML: {fault}. {remedy}") from None
    except (RecursionError, ValueError):
        raise ProblemError("file", "it holds a value that is nested too deep or is too long. Simplify it.") from None


def dumps(problem: Problem, numerics: Numerics) -> str:
    """The text of a problem file that `loads` reads back as the same run.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.

    Returns
    -------
    str

    Raises
    ------
    ProblemError
        If the problem holds a Python function.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> print(fracwave.dumps(problem, fracwave.Numerics()))
    format = 1
    <BLANKLINE>
    [equation]
    terms = [{ order = 0.5, coefficient = 1 }]
    ...
    """
    table = to_table(problem, numerics)
    for name, entry in table.get("parameters", {}).items():
        if isinstance(entry, dict) and entry.keys() == {"value"}:
            table["parameters"][name] = entry["value"]
    inputs, document = table.pop("tables", {}), tomlkit.document()
    for key, entry in table.items():
        document[key] = _section(entry) if isinstance(entry, dict) else _inline(entry)
    if len(problem.equations) > 1:
        document["equations"].multiline(True)
    return tomlkit.dumps(document) + ("\n[tables]\n" if inputs else "") + "".join(map(_input, inputs.items()))


def _input(named: tuple[str, dict[str, list[float]]]) -> str:
    """With many numbers to a line. tomlkit would give each its own, and take seconds."""
    name, columns = named
    lists = {key: ", ".join(map(repr, numbers)) for key, numbers in columns.items()}
    if sum(map(len, lists.values())) > _LONGEST_LIST:
        lists = {key: f"\n{indent(fill(text, _LONGEST_LIST), '    ')}\n" for key, text in lists.items()}
    return f"{tomlkit.key(name).as_string()} = {{ {', '.join(f'{key} = [{text}]' for key, text in lists.items())} }}\n"


def _section(entries: dict[str, Any]) -> Any:
    section = tomlkit.table()
    for key, entry in entries.items():
        has_own_heading = key == "distributed" and isinstance(entry, dict) and "weight" in entry
        section[key] = _section(entry) if has_own_heading else _inline(entry)
    return section


def _inline(entry: Any) -> Any:
    if isinstance(entry, dict):  # tomlkit would leave out the spaces inside the braces
        pairs = (f"{key} = {_inline(value).as_string()}" for key, value in entry.items())
        return tomlkit.value(f"{{ {', '.join(pairs)} }}")
    if isinstance(entry, list):
        array = tomlkit.array()
        array.extend(map(_inline, entry))
        return array.multiline(len(array.as_string()) > _LONGEST_LIST)
    return tomlkit.item(entry)
