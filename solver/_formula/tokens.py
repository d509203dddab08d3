"""Text to tokens, with the characters that come from pasting a paper."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

GREEK_NAMES = (
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu", "nu", "xi",
    "omicron", "pi", "rho", "sigma", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
)  # fmt: skip
_GREEK = {chr(ord("α") + i): word for i, word in enumerate(GREEK_NAMES)} | {
    chr(ord("Α") + i): word.capitalize() for i, word in enumerate(GREEK_NAMES)
}
_SIGNS = {
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("·⋅×∗∙•", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    **dict.fromkeys("\u200b\u200e\u200f\u2060\u2061\u2062\ufeff", " "),
    "≠": "!=",
    "ˆ": "^",
    "∧": "&",
    "∨": "|",
    "**": "^",
    "~=": "!=",
    "&&": "&",
    "||": "|",
    "~": "!",
}
_PREFIXES = (
    r"(?:(?:np|numpy)\.random|random|np|jnp|numpy|[Mm]ath|scipy\.special|special|sp|sympy|mp|mpmath|Base)\.|std::"
)
_TOKEN = re.compile(
    r"(?P<space>\s+)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>[A-Za-z]+_\{{[A-Za-z0-9]+\}}"  # a subscript as in LaTeX
    rf"|(?:{_PREFIXES})?[A-Za-z_][A-Za-z0-9_]*|[Α-Ωα-ω](?:_[A-Za-z0-9_]+|[0-9]*))"
    r"|(?P<dot>\.(?=[-+*/^(<>=!&|]))"  # MATLAB's and Julia's mark of an operation on each element
    r"|(?P<sign>\*\*|<=|>=|==|[!~]=|&&|\|\||[-+*/^()\[\]{},<>√&|!~?:])"
    r"|(?P<other>.)",
    re.DOTALL,
)


@dataclass(frozen=True)
class Token:
    """`kind` is "number", "name", "sign", "other" or "end"; `start` and `end` index the text as typed."""

    kind: str
    text: str
    start: int
    end: int


def plain_name(word: str) -> str:
    """A name with its Greek letter spelled out and any library's prefix dropped: ω₀ is omega0."""
    word = unicodedata.normalize("NFKC", word).replace("::", ".").rpartition(".")[2]
    word = word.replace("_{", "_").removesuffix("}")
    return _GREEK.get(word[:1], word[:1]) + word[1:]


def _plain_characters(text: str) -> Iterator[tuple[str, int]]:
    """Plain characters, each with its position in `text`. A run of superscripts becomes ^(...)."""
    raised = False
    for position, character in enumerate(text):
        # A dot between two superscripts is their decimal point.
        point = raised and character in "˙·⋅." and is_raised(text[position + 1 : position + 2])
        was_raised, raised = raised, point or is_raised(character)
        if was_raised and not raised:
            yield ")", position - 1
        if point:
            plain = "."
        elif unicodedata.decomposition(character).startswith("<fraction>"):
            plain = f" {unicodedata.numeric(character)!r} "
        else:
            plain = "".join(_SIGNS.get(each, each) for each in unicodedata.normalize("NFKC", character))
        if raised and not was_raised:
            plain = f"^({plain}"
        yield from ((each, position) for each in plain)
    if raised:
        yield ")", len(text) - 1


def is_raised(character: str) -> bool:
    return bool(character) and unicodedata.decomposition(character).startswith("<super>")


def tokenize(text: str) -> list[Token]:
    characters = list(_plain_characters(text))
    tokens = []
    for match in _TOKEN.finditer("".join(character for character, _ in characters)):
        kind, word = str(match.lastgroup), match.group()
        if kind not in ("space", "dot"):
            word = plain_name(word) if kind == "name" else _SIGNS.get(word, word)
            tokens.append(Token(kind, word, characters[match.start()][1], characters[match.end() - 1][1] + 1))
    return [*tokens, Token("end", "", len(text), len(text))]
