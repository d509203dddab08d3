"""The result of a convergence study: its rows, the order that they show, and remarks on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

UNRESOLVED = "unresolved"
_FITTED_POINTS = 4
# Two pairwise orders agree within such a number, plus that share of the order.
_IN_LINE = 1 / 6  # which is 1 at order 5; a pair that is further from the finest one is not yet asymptotic
_SETTLED = 0.1
_HIGHEST_ORDER = 5  # of any scheme here. A steeper fall is a passing one.
_LOW_ORDER = 0.8  # below it, a doubling removes under 43% of the error


class ConvergenceRow(NamedTuple):
    """`size` is tau, h or sigma. `order` is against the row before. `flattened_by` names an error that took over."""

    grid: int
    size: float
    error: float
    order: float | None
    seconds: float
    flattened_by: str | None


@dataclass(frozen=True)
class Convergence:
    """A convergence study, as far as it has got.

    Attributes
    ----------
    refine, method : str
        The count that is doubled, and the time method.
    rows : tuple of (grid, size, error, order, seconds, flattened_by)
        One for each grid: its count and its step, the error, the order against the row before, the time of the
        solve, and the name of another error if that has taken over, or "unresolved".
    planned : int
        How many rows there will be.
    notes : tuple of str
        How the study was made, and which rows the fit leaves out.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> *_, study = fracwave.converge(problem, fracwave.Numerics(), "cells", levels=3)
    >>> [row.grid for row in study.rows]
    [16, 32, 64]
    """

    refine: str
    method: str
    rows: tuple[ConvergenceRow, ...]
    planned: int
    notes: tuple[str, ...]

    @property
    def order(self) -> float | None:
        """The least-squares slope through the finest rows that are in line and not flattened, if the error falls.

        It is None if the two finest of their pairwise orders disagree.
        """
        if not (rows := _in_line(self.rows)):
            return None
        slope = float(np.polyfit(np.log([row.size for row in rows]), np.log([row.error for row in rows]), 1)[0])
        return slope if slope > 0 else None

    def table(self, style: str = "simple") -> str:
        """The rows as text.

        Parameters
        ----------
        style : str, optional
            One of tabulate's formats, such as "github" or "latex_booktabs".

        Returns
        -------
        str

        Examples
        --------
        >>> import fracwave
        >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
        >>> next(fracwave.converge(problem, fracwave.Numerics())).table().split()[:3]
        ['steps', 'tau', 'error']
        """
        from tabulate import tabulate  # slow to import, and only needed here

        size = {"steps": "tau", "cells": "h", "nodes": "sigma"}[self.refine]
        headers = [self.refine, size, f"error ({self.method})", "order", "seconds", "flattened by"]
        return str(tabulate(self.rows, headers, style, floatfmt=("d", ".4g", ".4e", ".2f", ".3f")))


def _agree(order: float | None, other: float | None, within: float) -> bool:
    return order is not None and other is not None and abs(order - other) <= within * (1 + abs(other))


def _in_line(rows: Sequence[ConvergenceRow]) -> list[ConvergenceRow]:
    """The rows to fit. Any two lie on a line, so two count only where no third could speak against them."""
    usable = [row for row in rows if not row.flattened_by][-_FITTED_POINTS:]
    fitted = usable
    while not all(_agree(row.order, fitted[-1].order, _IN_LINE) for row in fitted[1:]):
        fitted = fitted[1:]
    return fitted if len(fitted) > 2 or len(fitted) == len(usable) == 2 else []


def keeps_falling(rows: Sequence[ConvergenceRow], order: float | None) -> bool:
    """Whether the next row, of this order, goes on as the scheme's own error would. Noise does not."""
    before = rows[-1].order if rows and rows[-1].order is not None else _HIGHEST_ORDER
    return before > 0 and _agree(order, min(before, _HIGHEST_ORDER), _SETTLED)


def remarks(rows: list[ConvergenceRow], refine: str, successive: bool) -> Iterator[str]:
    if hidden := [row.grid for row in rows if row.flattened_by == UNRESOLVED]:
        yield f"Up to {hidden[-1]} {refine} the solution is unresolved, so those errors are rough and are not fitted."
    if flat := next((row for row in rows if row.flattened_by not in (None, UNRESOLVED)), None):
        yield f"From {flat.grid} {refine} on, the {flat.flattened_by} error takes over, so the fit stops there."
    orders = [row.order for row in rows if row.order is not None and not row.flattened_by]
    if orders and orders[-1] <= 0:
        yield "The error does not fall yet, so these grids are too coarse to show an order."
    elif len(orders) > 1 and not _in_line(rows):
        yield "The pairwise orders disagree, so no order is fitted."
    elif len(orders) > 1 and not _agree(orders[-2], orders[-1], _SETTLED):
        yield "The pairwise orders have not settled, so the fitted order is only a rough guide."
    if successive and orders and orders[-1] < _LOW_ORDER:
        yield "At so low an order, the true error is several times larger than these changes."
