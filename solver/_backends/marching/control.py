"""How accurate each part of a step must be, for a given grid."""

import math
from typing import NamedTuple

from solver._backends.grid import Grid
from solver._backends.marching.dissipation import may_ring
from solver._formula.functions import KINKS, TABLES
from solver._model.kernel import USUAL_ACCURACY
from solver._model.model import Model
from solver._model.state import holds_state
from solver._problem.numerics import Numerics
from solver._time.tableau import USUAL, Tableau, radau

_LOCAL_ORDER = 4  # of the usual method's estimate of one step's error
# Below each tolerance so many stages are quickest, on the Brusselator. Seven leave a round-off of 1e-12.
_STAGES = {1e-11: 5, 1e-6: 7, 1e-4: 5}
_WITH_MORE_STAGES = 0.01  # of the iteration's tolerance, since such steps do far better than they are asked to
# Where u can grow, the local error tolerance. It only catches steps that are far off, and falls as the steps' error
# does.
_LOCAL_TOLERANCE, _AT_STEPS, _LOOSEST, _TIGHTEST = 1e-3, 128, 0.02, 1e-9
_TIGHTEST_IF_LINEAR = 1e-4  # nothing new can happen there, so it need only keep a wave or a growth from being lost
# An iteration may leave 1/100 of N^-3, which sums to less than the error of N steps.
_SHARE, _LOOSEST_ITERATION = 0.01, 1e-5
# With a tolerance, which is met by halving all steps. The iteration and the memory get the same share of it.
_FINEST_TOLERANCE, _LOOSEST_TOLERANCE_ITERATION = 1e-13, 1e-6
_RAMP_IN_CELLS = 0.25  # over the cells squared: about what the elements make of a jump in u'' anyway
# With split steps. So the estimate counts the usual memory's error, which a short pulse magnifies.
_FINER_MEMORY = 100
# In the plane the memory is much of the work. It may be off by this share of what the steps or the cells leave at best.
_MEMORY_SHARE, _LOOSEST_MEMORY = 0.01, 1e-6
# On so many cells the memory's states take hundreds of megabytes, and this accuracy saves a third of them.
_MANY_CELLS, _MEMORY_ON_MANY = 2**16, 1e-8
_RAMP_WITHOUT_SPACE = 1e-9  # a narrower one would be round-off on a large offset


class Control(NamedTuple):
    """Shares of how much u varies: the error of a step, that of an iteration, and the width of a ramp.

    With no `local_tolerance`, steps are as planned. A run that `is_perturbed` starts a rounding error away. Only a
    run that is shown `counts_lost_waves`.
    """

    local_tolerance: float | None
    iteration_tolerance: float
    ramp_width: float
    memory_accuracy: float
    is_perturbed: bool
    counts_lost_waves: bool
    tableau: Tableau


def tableau_for(model: Model, numerics: Numerics) -> Tableau:
    """More stages pay only where the solution is smooth. The count of lost waves holds for the usual method alone."""
    parts = (part for data in model.data for part in data.node.walk())
    has_kinks = any(part.op in TABLES or (holds_state(part) and part.op in (*KINKS, "call")) for part in parts)
    if not numerics.tolerance or has_kinks or may_ring(model):
        return USUAL
    return next((radau(stages) for below, stages in _STAGES.items() if numerics.tolerance < below), USUAL)


def memory_accuracy(grid: Grid) -> float:
    numerics, accuracy = grid.numerics, USUAL_ACCURACY
    if len(numerics.cells) == 2:
        in_time = numerics.tolerance or numerics.steps**-USUAL.order
        best = in_time if numerics.tolerance else max(in_time, max(numerics.cells) ** -4)
        if math.prod(numerics.cells) >= _MANY_CELLS and not grid.is_reference:
            accuracy = _MEMORY_ON_MANY
        accuracy = min(max(accuracy, _MEMORY_SHARE * best), _LOOSEST_MEMORY)
    return accuracy / _FINER_MEMORY if grid.is_reference and grid.splits > 1 else accuracy


def control_for(grid: Grid, tableau: Tableau, *, may_grow: bool, is_linear_system: bool, scatter: float) -> Control:
    """`scatter` is that of a table whose corners the steps pass. To follow it would take several steps for each."""
    numerics, is_perturbed = grid.numerics, may_grow and grid.is_reference
    memory = memory_accuracy(grid)
    if numerics.cells:
        ramp = _RAMP_IN_CELLS / max(numerics.cells) ** 2
    else:
        ramp = min(_RAMP_WITHOUT_SPACE, numerics.tolerance or 1) / grid.splits
    if numerics.tolerance:
        tolerance = numerics.tolerance / grid.splits**USUAL.order
        local_power = (tableau.stages + 1) / (tableau.order + 1)  # the estimate is of a lower order than the error
        local = min(_LOOSEST, max(tolerance, _FINEST_TOLERANCE) ** local_power)
        iteration = min(_LOOSEST_TOLERANCE_ITERATION, _SHARE * tolerance)
        iteration *= 1 if tableau is USUAL else _WITH_MORE_STAGES
        memory = min(memory, _SHARE * max(tolerance, _FINEST_TOLERANCE))
        return Control(local, iteration, ramp, memory, is_perturbed, not grid.is_reference, tableau)
    planned = min(_LOOSEST, _LOCAL_TOLERANCE * (_AT_STEPS / numerics.steps) ** _LOCAL_ORDER)
    planned = max(planned, _TIGHTEST_IF_LINEAR) if is_linear_system else planned
    local = max(planned / grid.splits**_LOCAL_ORDER, _TIGHTEST, min(scatter, _LOOSEST) / grid.splits)
    iteration = min(_LOOSEST_ITERATION, _SHARE / (grid.splits * numerics.steps) ** 3)
    return Control(local if may_grow else None, iteration, ramp, memory, is_perturbed, not grid.is_reference, tableau)
