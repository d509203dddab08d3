"""Repairs to suggest for names and characters that a formula cannot use."""

from collections.abc import Collection

from solver._common.errors import suggestion
from solver._formula.functions import CONSTANTS, FUNCTIONS
from solver._formula.spellings import DEFINITIONS, LOGIC, RESERVED, function_named

_NAMES = {
    "E": "Write e for Euler's number, mittag_leffler(alpha, z) for that function, or define E as a parameter.",
    "T": "Write t for time. For the final time, write its value or define T as a parameter.",
    "L": "Write the length's value, or define L as a parameter.",
    "y": "It exists only in 2D, in data that vary in space. Remove it, or give the domain two lengths.",
    "x": "This field cannot vary in space. Remove it.",
    "t": "This field cannot vary in time. Remove it.",
    "u": "The data cannot depend on the solution. For a term c*u, set the reaction.",
    "alpha": "It is the variable of a distributed weight only. The orders are order1, order2, ...",
    "beta": "The orders are order1, order2, ...; or define beta as a parameter.",
    "sinc": "Languages differ on it. Write sin(x)/x, or sin(pi*x)/(pi*x) as NumPy and MATLAB mean it.",
    "ml": "Languages differ on its arguments. Write mittag_leffler(alpha, beta, z).",
    "kappa": "Write diffusivity, or define kappa as a parameter.",
}
_CHARACTERS = {
    "|": "Write abs(x) for an absolute value.",
    "=": "Write only the right-hand side, or == to compare.",
    "!": "Write gamma(n + 1) for a factorial.",
    "\\": "Write it without LaTeX commands, such as sin(pi*x).",
    "&": "Put each condition in brackets: (x > 0) & (x < 1).",
    "%": "Write mod(a, b) for a remainder.",
}


def for_character(character: str) -> str:
    return _CHARACTERS.get(character, "Remove it; the operators are + - * / ^ and comparisons.")


def for_name(word: str, known: Collection[str], *, called: bool) -> str:
    if word in _NAMES:
        return _NAMES[word]
    names = [*known, *CONSTANTS]
    for cut in range(len(word) - 1, 0, -1):
        head, tail = word[:cut], word[cut:]
        if head in names and (tail in names or (called and function_named(tail))):
            return f"Did you mean {head}*{tail}?"
        if head in ("x", "y", "t") and tail.isdigit():
            return f"Did you mean {head}^{tail} or {tail}*{head}?"
        if head.lower() in RESERVED and tail in names and not called:
            return f"Did you mean {head}({tail})?"
    if called:
        return suggestion(word, [*FUNCTIONS, *DEFINITIONS, *LOGIC])
    return f"{suggestion(word, names)} To use a new name, define it as a parameter."
