"""How accurate each part of a step must be, for a given grid."""

from typing import NamedTuple

from solver._backends.grid import Grid
from solver._model.kernel import USUAL_ACCURACY

ORDER, _LOCAL_ORDER = 5, 4  # of the method, and of its estimate of one step's error
# Where u can grow, the local error tolerance. It only catches steps that are far off, and falls as the steps' error
# does.
_LOCAL_TOLERANCE, _AT_STEPS, _LOOSEST, _TIGHTEST = 1e-3, 128, 0.02, 1e-9
_TIGHTEST_IF_LINEAR = 1e-4  # nothing new can happen there, so it need only keep a wave or a growth from being lost
# An iteration may leave 1/100 of N^-3, which sums to less than the error of N steps.
_SHARE, _LOOSEST_ITERATION = 0.01, 1e-5
# With a tolerance, which is met by halving all steps. The iteration and the memory get the same share of it.
_LOCAL_POWER, _FINEST_TOLERANCE, _LOOSEST_TOLERANCE_ITERATION = _LOCAL_ORDER / (ORDER + 1), 1e-13, 1e-6
_RAMP_IN_CELLS = 0.25  # over the cells squared: about what the elements make of a jump in u'' anyway
# With split steps. So the estimate counts the usual memory's error, which a short pulse magnifies.
_REFERENCE_MEMORY = USUAL_ACCURACY / 100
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


def control_for(grid: Grid, *, may_grow: bool, is_linear_system: bool, scatter: float) -> Control:
    """`scatter` is that of a table whose corners the steps pass. To follow it would take several steps for each."""
    numerics, is_perturbed = grid.numerics, may_grow and grid.is_reference
    memory = _REFERENCE_MEMORY if grid.is_reference and grid.splits > 1 else USUAL_ACCURACY
    if numerics.cells:
        ramp = _RAMP_IN_CELLS / max(numerics.cells) ** 2
    else:
        ramp = min(_RAMP_WITHOUT_SPACE, numerics.tolerance or 1) / grid.splits
    if numerics.tolerance:
        tolerance = numerics.tolerance / grid.splits**ORDER
        local = min(_LOOSEST, max(tolerance, _FINEST_TOLERANCE) ** _LOCAL_POWER)
        iteration = min(_LOOSEST_TOLERANCE_ITERATION, _SHARE * tolerance)
        memory = min(memory, _SHARE * max(tolerance, _FINEST_TOLERANCE))
        return Control(local, iteration, ramp, memory, is_perturbed, not grid.is_reference)
    planned = min(_LOOSEST, _LOCAL_TOLERANCE * (_AT_STEPS / numerics.steps) ** _LOCAL_ORDER)
    planned = max(planned, _TIGHTEST_IF_LINEAR) if is_linear_system else planned
    local = max(planned / grid.splits**_LOCAL_ORDER, _TIGHTEST, min(scatter, _LOOSEST) / grid.splits)
    iteration = min(_LOOSEST_ITERATION, _SHARE / (grid.splits * numerics.steps) ** 3)
    return Control(local if may_grow else None, iteration, ramp, memory, is_perturbed, not grid.is_reference)
