"""The whole problem, typeset: the equation, what its letters stand for, and then where and from what it is solved."""

_LONGEST_ASIDE = 150  # characters of LaTeX; a longer formula would fill the line, and is shown under its box
_ASIDES = {
    "equation.distributed.weight": r"w(\alpha)",
    "equation.capacity": r"\rho",
    "equation.diffusivity": r"\kappa",
    "equation.advection": "v",
    "equation.reaction": "c",
    "equation.source": "f",
    "equation.exact": "u",
}


def typeset_problem(parts: dict[str, str]) -> str:
    """From what `solver.typeset` gives. Each piece is a formula of its own, so that the line can wrap between them."""
    equations = [text for key, text in parts.items() if key.startswith("equations[")] or [parts["equation"]]
    pieces = [f"{name} = {parts[key]}" for key, name in _ASIDES.items() if 0 < len(parts.get(key, "")) < _LONGEST_ASIDE]
    pieces += [text for key, text in parts.items() if key.startswith("condition")]
    return " ".join([*(rf"\({each},\quad\)" for each in equations), *(rf"\(\small {each}\quad\)" for each in pieces)])
