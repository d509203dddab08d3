"""The whole problem, typeset: the equation, what its letters stand for, and then where and from what it is solved."""

import solver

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


def in_words(problem: solver.Problem) -> str:
    """The problem as it would be typed, for those who cannot see it typeset."""
    try:
        typed = solver.as_equations(problem)
    except solver.ProblemError:  # as when its terms are more than one line can hold
        return "The equation. Its text is under “Problem file”."
    parts = [*typed.equations, f"t up to {typed.time:g}"]
    parts += [f"{axis} from {low:g} to {high:g}" for axis, (low, high) in zip("xy", typed.ends, strict=False)]
    parts += [f"at the start {key} = {value}" for key, value in typed.initial.items()]
    for side in ("left", "right", "bottom", "top")[: 2 * typed.dimension]:
        given = getattr(typed, side)
        if isinstance(given, solver.Value):
            given = "exact" if typed.exact else "0"
        parts.append(f"{side} side: {given if isinstance(given, str) else ', '.join(given)}")
    return "; ".join(parts)
