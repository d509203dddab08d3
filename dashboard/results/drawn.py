"""What is drawn of a solution: an unknown, several together, or formulas of them.

The choice is a text with commas between its entries, which links, commands and `plot` call `of`.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import solver
from dashboard.results import Array

MOST_DRAWN = 7  # as many as there are colours for lines


class Drawn(NamedTuple):
    """The values of each entry, with NaN where it has none. `faults` says why any other was left out."""

    values: dict[str, Array]
    faults: tuple[str, ...]

    @property
    def first(self) -> str:
        return next(iter(self.values))


def split_at_commas(text: str) -> list[str]:
    """Commas within brackets do not count. A semicolon serves as one."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character in ",;" and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def main_unknown(problem: solver.Problem) -> str:
    return "u" if "u" in problem.unknowns else problem.unknowns[0]


def entries(problem: solver.Problem, of: str) -> list[str]:
    """Without a choice they are the unknowns, but in 2D, where a field shows one alone, only the main one."""
    usual = [main_unknown(problem), *(problem.unknowns if problem.dimension < 2 else ())]
    return list(dict.fromkeys(split_at_commas(of) or usual))[:MOST_DRAWN]


def unknowns_in(problem: solver.Problem, of: str) -> list[str]:
    """For what a formula will not do for: the unknowns that the entries name, in that order."""
    words = (re.sub(r"_[xy]$", "", word) for word in re.findall(r"[^\W\d]\w*", " ".join(entries(problem, of))))
    return list(dict.fromkeys(word for word in words if word in problem.unknowns)) or [main_unknown(problem)]


def values_of(solution: solver.Solution, entry: str) -> Array:
    """With the shape of u, or one value for each time if it does not vary in space."""
    if entry in solution.unknowns:
        return solution[entry]
    try:
        with np.errstate(all="ignore"):
            values = solver.measure(solution, entry)
    except solver.ProblemError as error:
        raise solver.ProblemError("of", error.detail) from None
    if not np.isfinite(values).any():
        raise solver.ProblemError("of", f"{entry!r} has no finite value anywhere. Choose another formula.")
    return np.where(np.isfinite(values), values, np.nan)


def on_nodes(solution: solver.Solution, values: Array) -> Array:
    return np.broadcast_to(values.T, solution.u.T.shape).T


def drawn(solution: solver.Solution, of: str = "") -> Drawn:
    """An entry may have lost its meaning when the equations changed. If none is left, the usual ones stand in."""
    values, faults = {}, []
    for entry in entries(solution.problem, of):
        try:
            values[entry] = values_of(solution, entry)
        except solver.ProblemError as error:
            faults.append(f"This is left out of the plots: {error.detail}")
    if len(set(split_at_commas(of))) > MOST_DRAWN:
        faults.append(f"Only the first {MOST_DRAWN} entries are plotted.")
    return Drawn(values or drawn(solution).values, tuple(faults))


def check_choice(solution: solver.Solution, of: object) -> str:
    """The choice as one text. For commands and notebooks, which refuse what the page would leave out."""
    listed = [of] if isinstance(of, str) else [] if of is None else of
    if not isinstance(listed, list | tuple) or not all(isinstance(each, str) for each in listed):
        raise solver.ProblemError("of", f"{of!r} is not text. Give an unknown, a formula of them, or a list of those.")
    text = ", ".join(listed)
    if len(chosen := split_at_commas(text)) > MOST_DRAWN:
        raise solver.ProblemError("of", f"it has {len(chosen)} entries. A plot shows at most {MOST_DRAWN}.")
    for entry in chosen:
        values_of(solution, entry)
    return text


def relative_error(solution: solver.Solution, entry: str, error: Array) -> float:
    if entry in solution.unknowns:
        return solver.relative_error(solution, error, of=entry)
    values = np.nan_to_num(on_nodes(solution, values_of(solution, entry)))
    return solver.relative_error(replace(solution, u=values), error)
