"""The result of a convergence study: its rows, the order that they show, and remarks on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

UNRESOLVED = "unresolved"
_FITTED_POINTS = 4
_OUT_OF_LINE = 1.0  # a coarse pair whose order is further from the finest pair's is not yet asymptotic
_SETTLED = 0.1  # the last two orders agree within this, plus this share of the order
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
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> *_, study = solver.converge(problem, solver.Numerics(), "cells", levels=3)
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
        """The least-squares slope through the finest rows that are in line and not flattened, if the error falls."""
        rows = [row for row in self.rows if not row.flattened_by][-_FITTED_POINTS:]
        while len(rows) > 2 and abs((rows[1].order or 0) - (rows[-1].order or 0)) > _OUT_OF_LINE:
            del rows[0]
        if len(rows) < 2:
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
        >>> import solver
        >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
        >>> next(solver.converge(problem, solver.Numerics())).table().split()[:3]
        ['steps', 'tau', 'error']
        """
        from tabulate import tabulate  # slow to import, and only needed here

        size = {"steps": "tau", "cells": "h", "nodes": "sigma"}[self.refine]
        headers = [self.refine, size, f"error ({self.method})", "order", "seconds", "flattened by"]
        return str(tabulate(self.rows, headers, style, floatfmt=("d", ".4g", ".4e", ".2f", ".3f")))


def remarks(rows: list[ConvergenceRow], refine: str, successive: bool) -> Iterator[str]:
    if hidden := [row.grid for row in rows if row.flattened_by == UNRESOLVED]:
        yield f"Up to {hidden[-1]} {refine} the solution is unresolved, so those errors are rough and are not fitted."
    if flat := next((row for row in rows if row.flattened_by not in (None, UNRESOLVED)), None):
        yield f"From {flat.grid} {refine} on, the {flat.flattened_by} error takes over, so the fit stops there."
    orders = [row.order for row in rows if row.order is not None and not row.flattened_by]
    if orders and orders[-1] <= 0:
        yield "The error does not fall yet, so these grids are too coarse to show an order."
    elif len(orders) > 1 and abs(orders[-1] - orders[-2]) > _SETTLED * (1 + abs(orders[-1])):
        yield "The pairwise orders have not settled, so the fitted order is only a rough guide."
    if successive and orders and orders[-1] < _LOW_ORDER:
        yield "At so low an order, the true error is several times larger than these changes."
