"""Problem files: TOML, in whatever encoding an editor saved it."""

import codecs
import os
import tomllib
from pathlib import Path

import tomli_w

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._problem.description import Numerics, Problem
from solver._problem.table import from_table, to_table

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def load(path: str | os.PathLike[str]) -> tuple[Problem, Numerics]:
    """Read a problem file."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise ProblemError("file", f"cannot read {shown(str(path))} ({reason}). Check the path.") from None
    return loads(content)


def loads(content: str | bytes) -> tuple[Problem, Numerics]:
    """Read the text or the bytes of a problem file."""
    if len(content) > limits.FILE_BYTES:
        raise ProblemError("file", f"it is over {limits.FILE_BYTES} bytes long. Check that it is a problem file.")
    text = content if isinstance(content, str) else _decoded(content)
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        fault = str(error)[-200:].replace("end of document", f"line {len(text.splitlines())}, the end of the file")
        remedy = 'Write key = value, with formulas in straight "double quotes" and a point in decimals.'
        raise ProblemError("file", f"it is not valid TOML: {fault}. {remedy}") from None
    except (RecursionError, ValueError):
        raise ProblemError("file", "it holds a value that is nested too deep or is too long. Simplify it.") from None
    return from_table(table)


def dumps(problem: Problem, numerics: Numerics) -> str:
    """The text of a problem file that `loads` reads back as the same problem."""
    return tomli_w.dumps(to_table(problem, numerics))


def _decoded(content: bytes) -> str:
    encodings = [encoding for mark, encoding in _MARKS.items() if content.startswith(mark)]
    if not encodings and 0 in content[:2]:  # UTF-16 without a mark: the first character is ASCII
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise ProblemError("file", "it is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
