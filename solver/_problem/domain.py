"""A domain, given by its lengths from 0 or by its end points."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._problem.checks import as_written, per_axis, positive, real, require

Ends = tuple[float, float]
_NARROWEST = 1e-6  # of the distance from 0, so that the nodes keep enough digits


class _Implied(tuple[float, ...]):
    """Lengths that were not given. A copy of the problem may so change its end points."""


DEFAULT_LENGTHS = _Implied((1.0,))


def is_implied(lengths: Any) -> bool:
    return isinstance(lengths, _Implied)


def implied_lengths(given: Any, dimension: int) -> Any:
    """Those that are given, or else 1 along each of so many axes."""
    return _Implied((1.0,) * dimension) if is_implied(given) else given


def checked_domain(lengths: Any, x: Any, y: Any, names: Mapping[str, float]) -> dict[str, Any]:
    """The stored form of all three. The lengths always follow from the end points."""
    if x is None and y is None:
        return {"lengths": _checked_lengths(lengths, names)}
    if x is None:
        raise ProblemError("domain.y", f"{shown(y)} needs the end points in x too. Write x = [a, b] for the lengths.")
    if not isinstance(lengths, _Implied):
        raise ProblemError("domain.lengths", f"{shown(lengths)} is given beside the end points. Remove one of the two.")
    ends = {v: _checked_ends(given, f"domain.{v}", names) for v, given in (("x", x), ("y", y)) if given is not None}
    return {"lengths": _Implied(high - low for low, high in ends.values()), **ends}


def _checked_lengths(given: Any, names: Mapping[str, float]) -> tuple[float, ...]:
    lengths = tuple(real(each, "domain.lengths", names) for each in per_axis(given, "domain.lengths"))
    if len(lengths) == 2 and lengths[0] <= 0 and lengths[0] < lengths[1]:
        ends = shown([as_written(each) for each in given])
        remedy = f"For an interval between these end points, write x = {ends} instead of lengths."
        raise ProblemError("domain.lengths", f"{ends} is out of range, since two lengths make a rectangle. {remedy}")
    for length in lengths:
        positive(length, "domain.lengths")
    return _Implied(lengths) if isinstance(given, _Implied) else lengths


def _checked_ends(given: Any, field: str, names: Mapping[str, float]) -> Ends:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ProblemError(field, f"{shown(given)} is not a pair of end points. Write them as [-1, 1].")
    low, high = (real(end, field, names) for end in given)
    require(high - low >= 1 / limits.MAGNITUDE, list(given), field, "Put the lower end first.")
    remedy = "Measure from a nearer origin: the interval is too short for its distance from 0."
    require(high - low >= _NARROWEST * max(abs(low), abs(high)), list(given), field, remedy)
    return low, high
