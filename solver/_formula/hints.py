"""Repairs to suggest for what a formula cannot use. Each, if followed, must give the problem that was meant."""

import difflib
import math
import re
from collections.abc import Collection, Iterable

import numpy as np
from scipy import special

from solver._formula.functions import CONSTANTS, FUNCTIONS
from solver._formula.spellings import DEFINITIONS, RESERVED, function_named

SYSTEMS = 'Type systems as equations, one for each unknown: equations = ["u_t = v", "v_t = -u"].'
RANDOM = "Write random(1) for a field that is uniform between 0 and 1, with any number as its seed."
POWER_OF_TEN = "For a power of ten, write 2e-3 or 2*10^-3."
_LONGEST_QUOTE = 70  # as for any value in a message
_LIKENESS = 0.8  # difflib's ratio for two swapped letters in five; less would offer 'pi' for 'i'
_DEFINE = "To use a new name, define it as a parameter."
_DIFFUSION = "The term diffusivity*u_xx is part of the equation already. Remove it here, and set the diffusivity."
_STEP = "For the unit step, write heaviside(...)."

_NAMES = {
    "E": "Write e for Euler's number, mittag_leffler(alpha, z) for that function, or define E as a parameter.",
    "T": "Write t for time, or u for the unknown. For the final time, write its value or define T as a parameter.",
    "L": "Write the length's value, or define L as a parameter.",
    "y": "If it means the unknown, write u. As a place it exists only in 2D, in data that vary in space.",
    "x": "If it means the unknown, write u. As a place it exists only with space, in data that vary in space.",
    "z": "If it means the depth, write x, or y in 2D. Fracwave does not solve problems in 3D. " + _DEFINE,
    "r": "For a radius, write x in 1D and hypot(x, y) in 2D. " + _DEFINE,
    "v": f"Define v as a parameter. If it is a second unknown: {SYSTEMS}",
    "alpha": "Define it under [parameters], as alpha = 0.5, or write order1. With a weight, only that may use alpha.",
    "beta": "The orders are order1, order2, ...; or define beta as a parameter.",
    "exact": "Leave the field out, and it is derived from the exact solution.",
    "x10": POWER_OF_TEN,
    **dict.fromkeys(("c", "C", "U"), "If it means the unknown, write u. " + _DEFINE),
    **dict.fromkeys(("u1", "u2", "u_1", "u_2"), f"{_DEFINE} If it is one of several unknowns: {SYSTEMS}"),
    **dict.fromkeys(("i", "j", "I", "im"), "Fracwave does not solve equations with complex values. " + _DEFINE),
    **dict.fromkeys(("inf", "Inf", "infinity", "Infinity", "oo"), "Use a finite number, large enough not to matter."),
    **dict.fromkeys(("kappa", "D"), "Write diffusivity if that is meant and is a number. " + _DEFINE),
}
_CALLS = {  # by their names in lower case
    "sinc": "Languages differ on it. Write sin(x)/x, or sin(pi*x)/(pi*x) as NumPy and MATLAB mean it.",
    "ml": "Languages differ on its arguments. Write mittag_leffler(alpha, beta, z).",
    "sqr": "Languages differ on it. Write (...)^2 for the square, or sqrt(...) for the root.",
    "cbrt": "Write sign(a)*abs(a)^(1/3) for the cube root of a.",
    "round": "Write floor(a + 0.5) to round a.",
    "riesz": "Fracwave does not solve the Riesz derivative. A typed equation may hold fractional_laplacian(u, 0.75).",
    "fractional_laplacian": 'Type the whole equation, as in equations = ["u_t = -fractional_laplacian(u, 0.75)"].',
    **dict.fromkeys(("laplacian", "laplace", "lap", "del2"), _DIFFUSION),
    **dict.fromkeys(("h", "step", "theta", "u"), f"{_STEP} For a product with a parameter, define that and write *."),
    **dict.fromkeys(("lgamma", "gammaln", "loggamma"), "Write log(abs(gamma(a)))."),
    **dict.fromkeys(("atan2", "arctan2"), "Write 2*arctan(b/(hypot(a, b) + a)) for the angle of the point (a, b)."),
    **dict.fromkeys(
        ("d", "diff", "derivative", "grad", "div", "dx", "dy", "dt"),
        "Time derivatives are the terms, and diffusion is set by the diffusivity. The source may hold u_x and u_y. "
        "For a product with a parameter, define that and write *. Any other derivative needs typed equations, as in "
        'equations = ["D(u, 0.5) = div((1 + u)*grad(u))"].',
    ),
    **dict.fromkeys(("int", "integral", "integrate", "quad", "sum", "mean"), "Formulas have no integrals or sums."),
}
_CHARACTERS = {
    "|": "Write abs(x) for an absolute value.",
    "=": "Write only the right-hand side, or == to compare.",
    "!": "Write gamma(n + 1) for a factorial.",
    "\\": "Write it without LaTeX commands, such as sin(pi*x).",
    "&": "Put each condition in brackets: (x > 0) & (x < 1).",
    "%": "Write mod(a, b) for a remainder, or 0.05 for 5%.",
    "°": "Angles are in radians: write 30*pi/180 for 30°. A temperature is a plain number.",
    "∞": _NAMES["inf"],
    **dict.fromkeys("'′∂", "Time derivatives are the terms. In space, the source may hold u_x and u_y."),
    "∇": _DIFFUSION,
}
_ARGUMENTS = {
    "log": "For the logarithm of a to base b, write log(a)/log(b).",
    "delta": "For a point in 2D, write delta(x - a)*delta(y - b).",
    "arctan": _CALLS["atan2"],
}
_DERIVATIVE = re.compile(r"u_?([xyt]+)|du_?d([xyt])")
_COEFFICIENTS = ("diffusivity", "capacity", "advection", "reaction", "coefficient")


def typed(*equations: str) -> str:
    """The end of a sentence that shows how to write what [equation] has no field for."""
    listed = ", ".join(f'"{each}"' for each in equations)
    return f"type the whole equation instead of [equation], as in equations = [{listed}]."


def for_character(character: str) -> str:
    return _CHARACTERS.get(character, "Remove it; the operators are + - * / ^ and comparisons.")


def for_argument_count(function: str, fewest: int, most: int) -> str:
    wanted = str(most) if fewest == most else f"{fewest} to {most}"
    return _ARGUMENTS.get(function, f"Give {function} {wanted}.")


def for_raised_function(function: str, word: str) -> str:
    if function == "exp":
        return "Write exp(...) with no ^."
    return (
        f"Write {function}(x)^n, or the inverse function's own name. If {word} is a number, define it as a parameter."
    )


def for_dependence(variable: str, field: str, text: str) -> str:
    """The way forward for a field that holds t, u, u_x or u_y, and may not. `text` is its whole formula."""
    key = field.rpartition(".")[2]
    text = text.strip() if len(text) <= _LONGEST_QUOTE else "..."
    if key in ("order", "orders", "weight"):
        return "Fracwave does not solve an order that varies. Use a constant one."
    if key == "reaction":
        factor = f'Subtract the whole term in the source instead: remove the reaction, and add "-({text})*u" there.'
        if variable == "t":
            return factor
        return f'The reaction multiplies u. {factor} If it is the whole rate of production, add "{text}" there.'
    if key == "advection":
        velocity = f'Remove it, and add "-({text})*u_x" to the source for a flow at that speed (u_y along y).'
        flux = "For the derivative of a flux F(u), add -F'(u)*u_x."
        return f"The advection cannot depend on u or t. {velocity}" + ("" if variable == "t" else f" {flux}")
    if key in _COEFFICIENTS:
        factor = f"(1 + {variable})"
        example = f"u_t = div({factor}*grad(u))" if key == "diffusivity" else f"{factor}*D(u, 0.5) = u_xx"
        return f"For a {key} that depends on {variable}, {typed(example)}"
    if variable == "t":
        return "This field cannot vary in time. Give a constant."
    if variable == "u":
        return "Only the source and a gradient may hold u. Write a condition on u and u_x as a gradient."
    return "Only the source may hold it, and only with that axis. In a gradient, solve the condition for it."


def for_name(word: str, known: Collection[str], field: str, text: str, *, called: bool) -> str:
    """The way forward for a word of the formula `text` that is neither a known name nor a function."""
    key = field.rpartition(".")[2]
    if called and word.lower() in _CALLS and not (word == "u" and key in _COEFFICIENTS):
        return _CALLS[word.lower()]
    if word in ("t", "u", "u_x", "u_y") or (word in ("x", "y") and key in ("order", "orders", "weight")):
        return for_dependence(word, field, text)
    if word in ("x", "y") and key == "coefficient":
        return "Put a factor that varies in space in the capacity, which multiplies every time derivative."
    if word in _NAMES:
        return _NAMES[word]
    if derivative := _DERIVATIVE.fullmatch(word):
        return _for_derivative(derivative[1] or derivative[2])
    if re.fullmatch(r"rand(om)?(n|f|int|real|variate)?|noise|normal|uniform", word.lower()):
        return RANDOM if called else f"{RANDOM} {_DEFINE}"
    names = [*known, *CONSTANTS]
    if not called:
        guess = guess_at(word, names)
        return f"Did you mean {guess}? {_DEFINE}" if guess else f"Use one of: {', '.join(names)}. {_DEFINE}"
    functions = [*FUNCTIONS, *DEFINITIONS, "where", "piecewise"]
    table = f"For a measured input, define {word} under [tables]."
    if tables := [each.removesuffix("()") for each in known if each.endswith("()")]:
        table += f" The tables are: {', '.join(tables)}."
    if any(hasattr(library, word.lower()) for library in (math, np, special)) or word.lower().startswith("bessel"):
        return f"Formulas lack this function. Write it with others, or give the field as a function in Python. {table}"
    if guess := _run_together(word, names, called=True) or _misspelt(word, [*functions, *names]):
        return f"Did you mean {guess}?"
    return f"For a product, define {word} as a parameter. {table} The functions are: {', '.join(functions)}."


def _for_derivative(variables: str) -> str:
    if variables in ("x", "y"):
        return f"Write u_{variables}, in the source."
    if variables in ("t", "tt"):
        return f"Remove it here, and give the equation a term of order {len(variables)}."
    if variables in ("xx", "yy"):
        return _DIFFUSION
    if len(variables.replace("t", "")) > 2:
        return f"For an order above 2 in space, {typed('u_t = -w_xx', 'w = u_xx')}"
    if set(variables) == {"t"}:
        return f"For an order above 2 in time, {typed(f'u_{variables} = -u')}"
    return f"For a mixed derivative, {typed(f'u_t = laplacian(u) + 0.5*u_{variables}')}"


def guess_at(word: str, names: Collection[str]) -> str | None:
    """What a word that is not called may be a slip for."""
    return _run_together(word, names, called=False) or _misspelt(word, names)


def _run_together(word: str, names: Collection[str], *, called: bool) -> str | None:
    """What a word means if an operator or brackets were left out of it."""
    for cut in range(len(word) - 1, 0, -1):
        head, tail = word[:cut], word[cut:]
        if head in names and (tail in names or (called and function_named(tail))):
            return f"{head}*{tail}"
        if head in ("x", "y", "t") and tail in ("2", "3", "4"):  # x0 and t1 are parameters
            return f"{head}^{tail} or {tail}*{head}"
        if head.lower() in RESERVED and tail in names and not called:
            return f"{head}({tail})"
    return None


def _misspelt(word: str, names: Iterable[str]) -> str | None:
    """The name that a word is a slip for. One with other digits, as k2 beside k1, is a different name."""
    digits = re.findall(r"\d+", word)
    by_lower_case = {name.lower(): name for name in names if re.findall(r"\d+", name) == digits}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=_LIKENESS)
    return repr(by_lower_case[nearest[0]]) if nearest else None
