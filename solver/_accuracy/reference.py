"""The better run that a solution is compared with.

Halving the step says little about a scheme of low order, so the reference is always the fifth-order method. It is
reached in three moves, each of which shows one part of the error: better time, exact order integral, more cells.
"""

from collections.abc import Iterator
from dataclasses import replace

from solver._accuracy.refinement import finer
from solver._backends.choice import backend_for
from solver._backends.cost import check_default_limit
from solver._backends.discretisation import Discretisation
from solver._backends.grid import Grid
from solver._backends.solve import solve_on
from solver._backends.work import is_small, rough_variables
from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._common.threads import Progress, part
from solver._model.kernel import EXACT
from solver._model.model import Model

_ROUGH_CELLS = 4  # times as many on a line, since rough data may lower the order until twice as many gain little
_MOVE_SHARE = 0.2  # of the work, for each move before the last


def reference_grid(model: Model, grid: Grid) -> Grid:
    numerics = grid.numerics
    is_rough = model.dimension == 1 and is_small(numerics) and "x" in rough_variables(model, numerics)
    in_time = finer(grid, "splits", backend_for(model, numerics).reference_splits(model, numerics))
    fine = finer(in_time, "cells", _ROUGH_CELLS if is_rough else 2).having(method="radau")
    return replace(fine, orders=EXACT, is_reference=True)


def error_parts(solved: Discretisation, progress: Progress) -> Iterator[tuple[str, list[Array]]]:
    """The parts of each unknown's error, by the count that mends them."""
    model, grid = solved.model, solved.grid
    finest = replace(reference_grid(model, grid), schedule=solved.steps_taken())
    try:
        check_default_limit(model, finest.unsplit)
    except ProblemError as error:
        raise ProblemError(error.field, f"the error estimate needs a finer grid, and {error.detail}") from None
    # What l1l2 loses by sampling its data counts under the cells.
    same_cells = replace(finest.having(cells=grid.numerics.cells), samples=grid.numerics.method == "l1l2")
    moves = {"steps": replace(same_cells, orders=grid.orders)}
    if grid.orders.nodes and not grid.orders.is_exact:
        moves["nodes"] = same_cells
    if model.dimension:
        moves["cells"] = finest
    before = list(solved.values)
    for done, (count, move) in enumerate(moves.items(), 1):
        share = part(progress, _MOVE_SHARE * (done - 1), 1 if done == len(moves) else _MOVE_SHARE * done)
        after = [on_grid_of(*pair) for pair in zip(solve_on(model, move, share).for_comparison(), before, strict=True)]
        for new, old in zip(after, before, strict=True):
            new[0] = old[0]  # the data, which show a delta differently on each grid
        yield count, [new - old for new, old in zip(after, before, strict=True)]
        before = after


def on_grid_of(fine: Array, coarse: Array) -> Array:
    """The values of `fine` at the times and nodes of `coarse`."""
    return fine[tuple(slice(None, None, (a - 1) // (b - 1)) for a, b in zip(fine.shape, coarse.shape, strict=True))]
