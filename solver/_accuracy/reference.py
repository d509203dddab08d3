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
from solver._time.poles import RINGING_ORDER

_ROUGH_CELLS = 4  # times as many on a line, since rough data may lower the order until twice as many gain little
_MOVE_SHARE = 0.2  # of the work, for each move before the last


def reference_grid(model: Model, grid: Grid) -> Grid:
    """That of the last and dearest move."""
    in_time = grid if _keeps_its_steps(model, grid, "cells") else better_in_time(model, grid)
    return replace(finer(in_time, "cells", _cells_factor(model, grid)), orders=EXACT, is_reference=True)


def _cells_factor(model: Model, grid: Grid) -> int:
    is_rough = model.dimension == 1 and is_small(grid.numerics) and "x" in rough_variables(model, grid.numerics)
    return _ROUGH_CELLS if is_rough else 2


def better_in_time(model: Model, grid: Grid) -> Grid:
    splits = backend_for(model, grid.numerics).reference_splits(model, grid.numerics)
    return replace(finer(grid, "splits", splits).having(method="radau"), is_reference=True)


def _keeps_its_steps(model: Model, grid: Grid, count: str) -> bool:
    """Whether a move is made on the solution's own steps, which halves its work.

    That leaves out the product of two errors. The last move includes it if that only doubles the unknowns, and
    if the better steps need not end on the many corners of a table. So it does for a rough wave on a line, whose short
    ripples appear only with more of both counts.
    """
    if not backend_for(model, grid.numerics).errors_add_up:
        return False
    passes_corners = grid.schedule is not None and len(grid.schedule.passed) > 0
    if count == "nodes" or passes_corners or model.dimension > 1:
        return True
    return _cells_factor(model, grid) > 2 and model.highest_order <= RINGING_ORDER


def _moves(model: Model, grid: Grid) -> dict[str, Grid]:
    # What l1l2 loses by sampling its data counts under the cells.
    moves = {"steps": replace(better_in_time(model, grid), samples=grid.numerics.method == "l1l2")}
    if grid.orders.nodes and not grid.orders.is_exact:
        in_time = grid if _keeps_its_steps(model, grid, "nodes") else moves["steps"]
        moves["nodes"] = replace(in_time, orders=EXACT, is_reference=True)
    if model.dimension:
        moves["cells"] = reference_grid(model, grid)
    return moves


def error_parts(solved: Discretisation, progress: Progress) -> Iterator[tuple[str, list[Array]]]:
    """The parts of each unknown's error, by the count that mends them."""
    model, grid = solved.model, replace(solved.grid, schedule=solved.steps_taken())
    try:
        check_default_limit(model, reference_grid(model, grid).unsplit)
    except ProblemError as error:
        raise ProblemError(error.field, f"the error estimate needs a finer grid, and {error.detail}") from None
    moves, parts = _moves(model, grid), dict[str, list[Array]]()
    for done, (count, move) in enumerate(moves.items(), 1):
        share = part(progress, _MOVE_SHARE * (done - 1), 1 if done == len(moves) else _MOVE_SHARE * done)
        better = solve_on(model, move, share).for_comparison()
        changes = [on_grid_of(fine, u) - u for fine, u in zip(better, solved.values, strict=True)]
        included = [each for name, each in parts.items() if name != "steps" or not _keeps_its_steps(model, grid, count)]
        for unknown, change in enumerate(changes):
            if not model.equations[unknown].is_constraint:
                change[0] = 0.0  # the data, which show a delta differently on each grid
            for earlier in included:
                change -= earlier[unknown]
        parts[count] = changes
        yield count, changes


def on_grid_of(fine: Array, coarse: Array) -> Array:
    """The values of `fine` at the times and nodes of `coarse`."""
    return fine[tuple(slice(None, None, (a - 1) // (b - 1)) for a, b in zip(fine.shape, coarse.shape, strict=True))]
