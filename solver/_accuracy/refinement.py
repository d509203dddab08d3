"""The one way to a finer grid, for the estimate, `refine_to`, convergence studies and fits."""

from dataclasses import replace

from solver._backends.grid import Grid
from solver._common import limits
from solver._problem.description import Problem
from solver._problem.numerics import LEAST_TOLERANCE, Numerics
from solver._problem.rule import with_rule_nodes

_ORDER = 5  # in time: a tolerance falls by this power of the factor


def finer(grid: Grid, count: str, factor: int = 2) -> Grid:
    """With more "cells", "nodes", "steps" or "splits".

    Only splits are sure to shorten steps that end on given times.
    """
    numerics = grid.numerics
    if count == "cells":
        return grid.having(cells=tuple(factor * each for each in numerics.cells))
    if count == "nodes":
        return replace(grid, orders=grid.orders._replace(nodes=factor * grid.orders.nodes))
    if count == "splits":
        return replace(grid, splits=factor * grid.splits)
    if numerics.tolerance:
        return grid.having(tolerance=numerics.tolerance / factor**_ORDER)
    return grid.having(steps=factor * numerics.steps)


def is_allowed(grid: Grid) -> bool:
    """Whether a user could ask for these counts."""
    numerics = grid.numerics
    counts = (
        (max(numerics.cells, default=0), limits.CELLS),
        (numerics.steps, limits.STEPS),
        (grid.orders.nodes, limits.NODES),
    )
    return all(count <= most for count, most in counts) and (numerics.tolerance or 1) >= LEAST_TOLERANCE


def with_nodes(problem: Problem, grid: Grid) -> Problem:
    """The problem with the grid's nodes for its distributed order."""
    return with_rule_nodes(problem, grid.orders.nodes)


def with_counts(numerics: Numerics, grid: Grid) -> Numerics:
    """A user's numerics with the grid's counts."""
    own = grid.numerics
    return replace(numerics, cells=own.cells or numerics.cells, steps=own.steps, tolerance=own.tolerance)
