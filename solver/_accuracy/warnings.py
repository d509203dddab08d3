"""Which doubts are worth a warning, and the words for each."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from solver._backends.grid import Grid
from solver._backends.protocol import Doubt

_NOTICEABLE = 0.05  # of the solution: an error that shows in a plot, and that the estimate may not cover
_UNSEEN = 0.003  # likewise, for an error that the estimate is known to miss
_FAR_APART = 0.15  # likewise, between two grids
_MOST_ADVISED = 1e30


@dataclass(frozen=True)
class Unresolved:
    """A sentence on what is unresolved. Raising `count` to `needed` would mend it; 0 means that no count is known.

    `size` is about how large the final error may be for this reason.
    """

    count: str
    needed: int
    size: float
    text: str


@dataclass(frozen=True)
class _Kind:
    """A doubt is a warning once its size passes the `threshold`, as a share of its scale.

    If the doubt knows no count that mends it, `factor` times the present one is advised. With an `order`, that grows as
    the size must fall. Of several `rivals` about one variable, only the first that passes is told.
    """

    count: str
    threshold: float
    fault: str
    remedy: str = "About {needed:.8g} {count} would resolve it."
    factor: int = 0
    order: int = 0
    rivals: str = ""


_DAMPED = "A wave is unresolved in time: the steps damp it away"
_INTRICATE = "{field} is unresolved: it has more features, or narrower ones, than can be integrated"
# The thresholds on kinks and fronts are those at which the seeded studies have no miss and under 1% of false alarms.
KINDS = {
    "damped": _Kind("steps", _NOTICEABLE, _DAMPED),
    "damped twice": _Kind("steps", _UNSEEN, _DAMPED),
    "damped by l1l2": _Kind("steps", _NOTICEABLE, _DAMPED, "About {needed:.8g} steps would resolve it under radau."),
    "late change": _Kind("steps", 0, "{field} is unresolved in time: it changes within the last step"),
    "intricate in time": _Kind("steps", 0, _INTRICATE, "Smooth it."),
    "intricate in space": _Kind("cells", 0, _INTRICATE, "Smooth it."),
    "narrow": _Kind("cells", 0, "{field} is unresolved in {variable}: it has detail that stays narrower than a cell"),
    "out of phase": _Kind(
        "cells", _NOTICEABLE, "A wave is unresolved in space: the cells put it out of phase", rivals="shape"
    ),
    "wiggles": _Kind(
        "cells",
        0.003,
        "The flow is unresolved in {variable}: u wiggles, since |v| h / diffusivity reaches {peclet:.3g}",
        "About {needed:.8g} cells would resolve it, or a larger diffusivity.",
        rivals="shape",
    ),
    "front": _Kind(
        "cells",
        0.005,
        "A wave is unresolved in space: it has a sharp front, near which more cells help only slowly",
        "Smooth the data and match them to the boundary, or use {needed:.8g} cells or more.",
        factor=4,
        rivals="shape",
    ),
    "kink": _Kind(
        "cells",
        0.01,
        "The solution is unresolved near {variable} = {place:.4g}: it changes within a cell",
        factor=2,
        order=2,
        rivals="shape",
    ),
    "curved jump": _Kind(
        "cells",
        0,
        "{field} is unresolved: it jumps along a curve or a slant, which the cells follow in steps",
        "The error falls only slowly with more cells. Smooth the jump over a cell or two, as with tanh.",
    ),
    "sampled": _Kind(
        "method",
        _NOTICEABLE,
        "{field} is unresolved: l1l2 samples it, and so misjudges its narrow features",
        "Use the method radau, which integrates them.",
    ),
    "sensitive": _Kind(
        "steps",
        _FAR_APART,
        "The solution is unresolved after t = {time:.3g}: ever finer runs part there, as they do if it is chaotic",
        "More steps put that off only slowly. Trust it up to then, or shorten the time.",
    ),
    # Grids that differ by much of the solution's size are both too coarse for their difference to be the error.
    **{
        f"far apart in {count}": _Kind(
            count,
            _FAR_APART,
            "The solution is unresolved: more {count} change it by {share:.0%}",
            "About {needed} {count} or more are needed.",
            factor=7,
            order=2,
        )
        for count in ("steps", "cells")
    },
}


def warnings_for(doubts: Iterable[Doubt], grid: Grid) -> list[Unresolved]:
    found: dict[object, Unresolved] = {}
    for doubt in doubts:
        kind = KINDS[doubt.kind]
        if not kind.threshold or doubt.size > kind.threshold * doubt.scale:
            warning = _worded(doubt, kind, grid)
            found.setdefault((kind.rivals, doubt.details.get("variable")) if kind.rivals else warning.text, warning)
    return list({each.text: each for each in found.values()}.values())


def _worded(doubt: Doubt, kind: _Kind, grid: Grid) -> Unresolved:
    share, advised = doubt.share, _rounded_up(min(doubt.needed, _MOST_ADVISED))
    if kind.factor and not advised:
        cells = dict(zip("xy", grid.numerics.cells, strict=False))
        present = (
            grid.unsplit.steps
            if kind.count == "steps"
            else cells.get(str(doubt.details.get("variable")), max(cells.values()))
        )
        advised = kind.factor * present
        if kind.order:
            advised = _rounded_up(advised * (share / kind.threshold) ** (1 / kind.order))
    text = f"{kind.fault}. {kind.remedy}".format(needed=advised, count=kind.count, share=min(share, 1), **doubt.details)
    return Unresolved(kind.count, advised, doubt.size, text)


def _rounded_up(count: float) -> int:
    """The count with two significant digits."""
    unit = 10 ** max(0, int(math.log10(max(count, 1))) - 1)
    return int(math.ceil(count / unit) * unit)
