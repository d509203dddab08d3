"""How many values a side takes of the unknowns that do not diffuse: one for each characteristic that enters."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solver._formula.tree import ZERO, Node, evaluate
from solver._model.model import place_of
from solver._model.state import holds_state
from solver._model.terms import Side
from solver._roughness.zeros import Spans

_ALONG_SIDE = np.array([0.13, 0.51, 0.87])  # places that no formula is likely to single out
_STANDING = 1e-9  # of the fastest speed


class Inflow(NamedTuple):
    """The unknowns that are `carried`, with the fastest inward first; and the counts of values that they may get."""

    carried: Sequence[int] = ()
    fewest: int = 0
    most: int = 0


def inflow(
    side: Side, spans: Spans, unknowns: Sequence[int], speeds: Sequence[Sequence[Node]], starts: Mapping[str, Node]
) -> Inflow:
    """`speeds` is the matrix A in u_t + A u_x = ..., for some `unknowns`. `starts` has each word's formula at t = 0."""
    carried = [k for k in range(len(unknowns)) if any(row[k] != ZERO for row in speeds)]
    if not carried:
        return Inflow()
    points = {v: low + (high - low) * _ALONG_SIDE for v, (low, high) in spans.items()} | place_of(side, spans)
    state = {word: evaluate(start, points | {"t": 0.0}) for word, start in starts.items()}
    values = np.array([[evaluate(each, points | state) + 0 * _ALONG_SIDE for each in row] for row in speeds])
    matrices = -side.outward * np.nan_to_num(np.moveaxis(values, -1, 0))

    inward = np.linalg.eigvals(matrices).real
    entering = int((inward > _STANDING * np.abs(inward).max()).sum(axis=1).max())
    # A flow that is at rest here at the start, as in Burgers' equation, may come in later.
    standing = sum(speeds[k][k] != ZERO and not matrices[:, k, k].any() for k in range(len(unknowns)))
    may_turn = any("t" in each.names or holds_state(each) for row in speeds for each in row)
    carried.sort(key=lambda k: -matrices[:, k, k].max())
    return Inflow(
        [unknowns[k] for k in carried], entering + standing, len(carried) if may_turn else entering + standing
    )
