"""Repairs to suggest for what a typed equation cannot use."""

import re
from collections.abc import Collection

from solver._formula import hints

IN_3D = "Fracwave does not solve problems in 3D."
HIGHER_IN_SPACE = 'Give the second derivative a name by one more equation, "w = u_xx", and write w_x or w_xx.'
_DEFINE = "Define it as a parameter. An unknown must stand under a derivative, or alone on the left of an equation."
_DERIVATIVES = "Write derivatives as u_t, u_xx, D(u, 0.5), grad(u), div(...) or laplacian(u)."
_COMPLEX = "Fracwave does not solve equations with complex values: write the real and imaginary parts as two unknowns."

CHARACTERS = {
    "=": "An equation has one =. Give each equation its own entry, and write == to compare.",
    ",": "Give each equation its own entry. A vector is written [a, b].",
    ";": "Give each equation its own entry.",
    "∂": _DERIVATIVES,
    "∇": "Write grad(u), div(...) or laplacian(u).",
    "∆": "Write laplacian(u).",
}
_NAMES = {
    **dict.fromkeys(("i", "j", "im"), f"{_COMPLEX} {_DEFINE}"),
    "I": f"{_DEFINE} If it is the imaginary unit: {_COMPLEX}",
    "z": f"If it is a place: {IN_3D} {_DEFINE}",
    "x": f"For a place, give the domain that axis. {_DEFINE}",
    "y": f"For a place, give the domain that axis. {_DEFINE}",
    "Delta": f"For the Laplacian, write laplacian(u), and for a power of it fractional_laplacian(u, 0.75). {_DEFINE}",
    "D": f"For a derivative, write D(u, 0.5). {_DEFINE}",
    "derived_source": "It needs an exact solution. Give one for each unknown under [exact].",
    "exact": "It needs an exact solution, and may stand only in a condition such as u_x = exact.",
}
_OTHER_SPELLINGS = {
    *("d", "d_t", "dt", "dx", "dy", "diff", "derivative", "caputo", "rl", "gradient", "divergence", "grad", "div"),
    *("laplacian", "laplace", "lap", "del2", "nabla"),
}
_LEIBNIZ = re.compile(r".?d\^?2?([A-Za-z]\w*)\s*/\s*d([txy])")


def for_name(word: str, known: Collection[str], around: str, *, called: bool) -> str:
    """The way forward for a word that is not known. `around` is the text from one character before it."""
    if quotient := _LEIBNIZ.match(around):
        return f"For a derivative, write {quotient[1]}_{quotient[2]}."
    if called:
        return _DERIVATIVES if word.lower() in _OTHER_SPELLINGS else hints.for_name(word, known, "", "", called=True)
    if word in _NAMES:
        return _NAMES[word]
    guess = hints.guess_at(word, known)
    return f"Did you mean {guess}? {_DEFINE}" if guess else _DEFINE
