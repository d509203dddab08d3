"""The words for something that a grid leaves unresolved."""

import math
from dataclasses import dataclass

from solver._common.arrays import largest
from solver._solve.solution import Solution

NOTICEABLE, SHARP_FRONT = 0.05, 0.005  # of the solution's size
DAMPED_WAVE = "A wave is unresolved in time: the steps damp it away"


@dataclass(frozen=True)
class Unresolved:
    """A sentence on what is unresolved. Raising `count` to `needed` would mend it; 0 means that no count is known.

    `size` is about how large the final error may be for this reason.
    """

    count: str
    needed: int
    size: float
    text: str


def final_size(solution: Solution) -> float:
    """The size of u at the final time. A solution that has died away counts as 1e-3 of its largest size."""
    return max(largest(solution.u[-1]), 1e-3 * largest(solution.u))


def rounded_up(count: float) -> int:
    """The count with two significant digits."""
    unit = 10 ** max(0, int(math.log10(max(count, 1))) - 1)
    return int(math.ceil(count / unit) * unit)


def needing(count: str, needed: float, size: float, fault: str, remark: str = "") -> Unresolved:
    needed = rounded_up(min(needed, 1e30))
    return Unresolved(count, needed, size, f"{fault}. About {needed:.8g} {count} would resolve it{remark}.")


def sharp_front(solution: Solution, size: float) -> Unresolved:
    needed = 4 * max(solution.numerics.cells)
    fault = "A wave is unresolved in space: it has a sharp front, near which more cells help only slowly"
    remedy = f"Smooth the data and match them to the boundary, or use {needed} cells or more"
    return Unresolved("cells", needed, size, f"{fault}. {remedy}.")
