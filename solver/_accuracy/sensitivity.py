"""Whether small errors grow until two runs agree only by chance, as they do in chaos."""

from dataclasses import replace

import numpy as np

from solver._accuracy.reference import better_in_time
from solver._accuracy.refinement import finer
from solver._backends.discretisation import Discretisation, final_size
from solver._backends.protocol import Doubt
from solver._backends.solve import solve_on
from solver._common.arrays import Array, largest
from solver._common.threads import Progress

_PARTED = 0.01  # of how much u varies: beyond it, an error of a nonlinear run need not follow the method's order
_WANTED, _SAFE_ORDER = 0.003, 3  # the error that advised steps aim at, and an order that a hard run still has


def third_run(solved: Discretisation, unknown: int, change: Array, progress: Progress) -> tuple[Array, list[Doubt]]:
    """The `change` that finer steps make, confirmed by still finer ones if it is large at any time; and any doubt."""
    u, grid = solved.values[unknown], solved.grid
    scale = min(float(np.ptp(u)), largest(u))
    if not any(each.holds_state for each in solved.model.data) or largest(change) <= _PARTED * scale:
        return change, []
    second = better_in_time(solved.model, grid)
    third = replace(finer(second, "splits"), schedule=solved.steps_taken())
    confirmed = solve_on(solved.model, third, progress).values[unknown] - u
    gaps = np.abs(confirmed - change).reshape(len(u), -1).max(axis=1)
    # Runs that have lost each other stay apart. A sharp change that comes a moment late parts them only briefly.
    parted = int(np.argmax(gaps > _PARTED * scale))
    lasting = float(np.quantile(gaps[parted:], 3 / 4)) if parted else 0.0
    # The last gap is the error of the second run, which tells how many steps are enough.
    size = max(final_size(u), final_size(u + confirmed))
    needed = second.unsplit.steps * max(1.0, gaps[-1] / (_WANTED * size or 1.0)) ** (1 / _SAFE_ORDER)
    return confirmed, [
        Doubt("sensitive", lasting, scale, details={"time": solved.t[parted - 1]}),
        Doubt("far apart in steps", largest(confirmed[-1]), size, needed),
    ]
