"""Repairs to suggest for names and characters that a formula cannot use."""

from collections.abc import Collection

from solver._common.errors import suggestion
from solver._formula.functions import CONSTANTS, FUNCTIONS
from solver._formula.spellings import DEFINITIONS, LOGIC, RESERVED, function_named

_NAMES = {
    "E": "Write e for Euler's number, mittag_leffler(alpha, z) for that function, or define E as a parameter.",
    "T": "Write t for time. For the final time, write its value or define T as a parameter.",
    "L": "Write the length's value, or define L as a parameter.",
    "y": "If it means the unknown, write u. As a place it exists only in 2D, in data that vary in space.",
    "x": "This field cannot vary in space. Remove it.",
    "z": "Fracwave does not solve problems in 3D. The axes are x and y, or define z as a parameter.",
    "t": "This field cannot vary in time. Remove it.",
    "u": "Only the source and a gradient may hold u. Write a condition on u and its slope as a gradient.",
    "u_x": "Only the source may hold it, and only with that axis. In a gradient, solve the condition for the slope.",
    "u_y": "Only the source may hold it, and only in 2D. In a gradient, solve the condition for the slope.",
    **dict.fromkeys(("ux", "uy"), "Write u_x or u_y, in the source."),
    **dict.fromkeys(("u_xx", "u_yy"), "Set the diffusivity for that term. It cannot depend on u or t."),
    **dict.fromkeys(("u_t", "u_tt"), "Add a term of order 1 or 2 for that derivative."),
    "v": "Define v as a parameter. If it is a second unknown: Fracwave does not solve systems of equations.",
    **dict.fromkeys(("laplacian", "riesz"), "Fracwave does not solve space-fractional terms. Set the diffusivity."),
    "alpha": "Define it under [parameters], as alpha = 0.5, or write order1. With a weight, only that may use alpha.",
    "beta": "The orders are order1, order2, ...; or define beta as a parameter.",
    "sinc": "Languages differ on it. Write sin(x)/x, or sin(pi*x)/(pi*x) as NumPy and MATLAB mean it.",
    "ml": "Languages differ on its arguments. Write mittag_leffler(alpha, beta, z).",
    "kappa": "Write diffusivity, or define kappa as a parameter.",
}
_COEFFICIENTS = (".diffusivity", ".capacity", ".advection", ".reaction", ".coefficient")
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


def for_name(word: str, known: Collection[str], field: str, *, called: bool) -> str:
    if field.endswith((".order", ".orders", ".weight")) and word in ("x", "y", "t", "u"):
        return "Fracwave does not solve an order that varies. Use a constant one."
    if field.endswith(_COEFFICIENTS) and word in ("t", "u", "u_x", "u_y"):
        remedy = "Subtract the whole term in the source instead" if field.endswith("reaction") else "Remove it"
        return f"Fracwave does not solve coefficients that depend on u or t. {remedy}."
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
