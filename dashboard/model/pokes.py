"""A poke adds bumps to the initial value, as an ordinary formula."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import solver
from dashboard.results import Array, Run

_WIDTHS_PER_SIDE = {1: 25, 2: 16}  # by dimension; a stroke across the domain then fits in one formula
_LEAST_CELLS = 3  # in a bump's width, so that the grid resolves it
_SPACING = 1.3  # widths between the bumps of a stroke, at which their sum ripples by under 1%


def on_profile(
    run: Run, stroke: Array, nodes: Array, start: Array, height: float | None, of: str = "u"
) -> solver.Problem:
    """The problem whose `start`, at `nodes` along x, follows the stroke (x, u). In 2D the profile is at `height`."""
    width, stroke = _width(run), stroke[np.argsort(stroke[:, 0])]
    first, last = np.clip(stroke[[0, -1], 0], nodes[0], nodes[-1])
    count = round((last - first) / (_SPACING * width))
    places = np.linspace(first, last, count + 1) if count else np.array([(first + last) / 2])
    gaps = np.interp(places, *stroke.T) - np.interp(places, nodes, start)
    sizes = np.linalg.solve(np.exp(-((np.subtract.outer(places, places) / width) ** 2)), gaps)
    centres = [(at,) if height is None else (at, height) for at in places]
    return _with_bumps(run[0], of, centres, sizes, width)


def on_field(run: Run, stroke: Array, size: float, of: str = "u") -> solver.Problem:
    """The problem with a ridge of this size along the stroke (x, y)."""
    width, stroke = _width(run), np.clip(stroke, *np.transpose(run[0].ends))
    along = np.append(0, np.cumsum(np.hypot(*np.diff(stroke, axis=0).T)))
    marks = np.linspace(0, along[-1], 1 + round(along[-1] / (_SPACING * width)))
    centres = [tuple(np.interp(mark, along, each) for each in stroke.T) for mark in marks]
    overlap = 1.0 if len(marks) == 1 else np.sqrt(np.pi) / _SPACING
    return _with_bumps(run[0], of, centres, np.full(len(marks), size / overlap), width)


def _width(run: Run) -> float:
    """A share of the domain, but never so narrow that the grid could not hold it."""
    problem, numerics = run
    cell = max(length / cells for length, cells in zip(problem.lengths, numerics.cells, strict=True))
    share_of_the_domain = min(problem.lengths) / _WIDTHS_PER_SIDE[problem.dimension]
    return float(f"{max(share_of_the_domain, _LEAST_CELLS * cell):.2g}")


def start_of(problem: solver.Problem, unknown: str) -> Any:
    """The formula of an unknown's initial value, or None."""
    if problem.equations:
        return problem.initial.get(unknown, problem.exact and problem.exact[unknown])
    return problem.exact if problem.initial_value is None else problem.initial_value


def _with_bumps(
    problem: solver.Problem, unknown: str, centres: Sequence[tuple[float, ...]], sizes: Array, width: float
) -> solver.Problem:
    base = start_of(problem, unknown)
    text = "" if base is None or base == 0 else str(base)
    if re.search(r"[<>=≤≥≠&|]", _outside_brackets(text)):
        text = f"({text})"
    digits = 1 - int(np.floor(np.log10(width)))
    for centre, size in zip(centres, sizes, strict=True):
        offsets = [-round(at, digits) + 0 for at in centre]  # adding 0 turns -0.0 into 0.0
        squares = "+".join(f"({axis}{offset:+.12g})^2" for axis, offset in zip("xy", offsets, strict=False))
        text += f" {size:+.3g}*exp(-({squares})/{width:g}^2)"
    text = text.removeprefix(" +").strip()
    try:
        if problem.equations:
            return replace(problem, initial={**problem.initial, unknown: text})
        return replace(problem, initial_value=text)
    except solver.ProblemError:
        raise solver.ProblemError("initial", "it has no room for this poke. Undo some, or shorten it.") from None


def _outside_brackets(text: str) -> str:
    while (shorter := re.sub(r"\([^()]*\)", "", text)) != text:
        text = shorter
    return text
