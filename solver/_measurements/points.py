"""Measured values with their times and places."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from solver._common import limits
from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._measurements.excerpt import Excerpt
from solver._problem.checks import settle

ROLES = ("t", "x", "y", "u", "sigma")


@dataclass(frozen=True, kw_only=True, eq=False)
class Measurements:
    """Measured values of u, or of a formula of it, in any order.

    Parameters
    ----------
    t : array_like
        The time of each, 0 or more, or one time for all.
    u : array_like
        The measured values.
    x, y : float or array_like, optional
        Where they were measured: one place, or one for each.
    sigma : float or array_like, optional
        Their standard deviations, which weigh absolute residuals.
    of : str, optional
        What was measured, as a formula for `measure`, such as ``"integral(u)"``. By default it is the unknown.
    labels : mapping, optional
        What a file called ``t``, ``u`` and the others.
    notes : sequence of str, optional
        Which columns of a file were taken, and which rows were left out.
    excerpt : tuple, optional
        Some of the file as text. Its ``columns`` have a number, a heading and any role. Its ``rows`` have a line, the
        cells and any reason to be left out.

    Examples
    --------
    >>> import fracwave
    >>> fracwave.Measurements(t=[1, 2, 4], u=[0.1, 0.5, 0.9], x=30).x
    array([30., 30., 30.])
    """

    t: Any = field(repr=False)
    u: Any = field(repr=False)
    x: Any = field(default=None, repr=False)
    y: Any = field(default=None, repr=False)
    sigma: Any = field(default=None, repr=False)
    of: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    excerpt: Excerpt | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        count = finite_numbers(self.u, "u").size
        if not 0 < count <= limits.MEASUREMENTS:
            raise ProblemError("u", f"there are {count:,} values. Give from 1 to {limits.MEASUREMENTS:,}.")
        for role in ROLES:
            if role == "t" or getattr(self, role) is not None:
                values = finite_numbers(getattr(self, role), role)
                if values.size not in (1, count):
                    raise ProblemError(role, f"it has {values.size} values, and u has {count}. Give one, or {count}.")
                settle(self, **{role: np.broadcast_to(values, count).copy()})
        if self.t.min() < 0:
            raise ProblemError("t", f"{self.t.min():g} is before the start. Count time from the initial value.")
        if self.sigma is not None and self.sigma.min() <= 0:
            raise ProblemError("sigma", f"{self.sigma.min():g} is no standard deviation. Use positive numbers.")
        if self.x is None and self.y is not None:
            raise ProblemError("x", "it is missing, although y is given. Give x too.")
        if self.of is not None and not (isinstance(self.of, str) and self.of.strip()):
            raise ProblemError("of", f'{shown(self.of)} is not a formula. Write one as text, such as "integral(u)".')

    def __len__(self) -> int:
        return len(self.u)


def finite_numbers(given: Any, role: str) -> Array:
    try:
        values = np.ma.filled(np.ma.atleast_1d(given), np.nan) if np.ma.is_masked(given) else np.atleast_1d(given)
        if values.dtype.kind not in "iufO" or values.ndim != 1:
            raise ValueError
        values = values.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise ProblemError(role, f"{shown(given)} cannot be used. Give a number, or a flat list of numbers.") from None
    if len(bad := np.flatnonzero(~(np.abs(values) <= limits.MAGNITUDE))):
        remedy = f"Leave that point out, or give a number of at most {limits.MAGNITUDE:g}."
        raise ProblemError(role, f"value {bad[0] + 1} is {values[bad[0]]}. {remedy}")
    return values


def places_of(data: Measurements) -> Array:
    """The place of each point (point, axis)."""
    return np.array([each for each in (data.x, data.y) if each is not None]).reshape(-1, len(data)).T


def chosen(data: Measurements, kept: Array) -> Measurements:
    return replace(data, **{role: getattr(data, role)[kept] for role in ROLES if getattr(data, role) is not None})
