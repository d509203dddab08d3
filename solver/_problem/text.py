"""A problem file as people save or paste it, made into plain TOML."""

import re

from solver._common.encodings import decoded
from solver._common.errors import ProblemError

_STRING = r""""{3}(?:\\.|[^\\])*?"{3}|'{3}.*?'{3}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'"""
_COMMENT = re.compile(rf"({_STRING})|#[^\r\n]*", re.DOTALL)
_ODD_SPACE = re.compile(rf"({_STRING})|[\xa0\u2000-\u200b\u202f\u205f\u3000\ufeff]", re.DOTALL)
_FENCE = re.compile(r"\A\s*(?:```|~~~)+[ \t]*\w*[ \t]*(?=\n)|(?<=\n)[ \t]*(?:```|~~~)+\s*\Z")


def toml_text(content: str | bytes) -> str:
    """Its lines keep their numbers, so that a message can point at one."""
    text = content if isinstance(content, str) else _text_of(content)
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    text = _ODD_SPACE.sub(lambda match: match[1] or " ", text)
    return _FENCE.sub(lambda match: "\n" * match[0].count("\n"), text)


def _text_of(content: bytes) -> str:
    text = decoded(content)
    is_wide = 0 in content[:4]  # UTF-16 or UTF-32
    if text is None and not is_wide:  # what only a comment holds does not matter
        content = _COMMENT.sub(lambda match: match[1] or "", content.decode("latin-1")).encode("latin-1")
        text = decoded(content)
    if text is not None:
        return text
    readable = content.decode("utf-8", "replace").partition("\ufffd")[0]
    line = readable.count("\n") + 1
    fault = f"line {line} is not in UTF-8, and its encoding cannot be known"
    raise ProblemError("file", f"{fault}. Save the file as UTF-8.")
