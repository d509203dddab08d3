"""Whether small errors grow until two runs agree only by chance, as they do in chaos."""

from dataclasses import replace

import numpy as np

from solver._accuracy.reference import better_in_time
from solver._accuracy.refinement import finer
from solver._backends.discretisation import Discretisation, above_noise, final_size
from solver._backends.protocol import Doubt
from solver._backends.solve import solve_on
from solver._common.arrays import Array, largest
from solver._common.threads import Progress

_PARTED = 0.01  # of how much u varies: beyond it, an error of a nonlinear run need not follow the method's order
_WANTED, _SAFE_ORDER = 0.003, 3  # the error that advised steps aim at, and an order that a hard run still has


def third_run(solved: Discretisation, changes: list[Array], progress: Progress) -> tuple[list[Array], list[Doubt]]:
    """The `changes` that finer steps make, confirmed by still finer ones if one is large at any time; and any doubt."""
    scales = above_noise([min(float(np.ptp(u)), largest(u)) or largest(u) for u in solved.values], solved.values)
    shares = [largest(change) / (scale or 1.0) for change, scale in zip(changes, scales, strict=True)]
    if not any(each.holds_state for each in solved.model.data) or max(shares) <= _PARTED:
        return changes, []
    second = better_in_time(solved.model, solved.grid)
    third = solve_on(solved.model, replace(finer(second, "splits"), schedule=solved.steps_taken()), progress)
    confirmed = [fine - u for fine, u in zip(third.values, solved.values, strict=True)]
    worst = int(np.argmax(shares))
    u, scale = solved.values[worst], scales[worst]
    gaps = np.abs(confirmed[worst] - changes[worst]).reshape(len(u), -1).max(axis=1)
    # Runs that have lost each other stay apart. A sharp change that comes a moment late parts them only briefly.
    parted = int(np.argmax(gaps > _PARTED * scale))
    lasting = float(np.quantile(gaps[parted:], 3 / 4)) if parted else 0.0
    # The last gap is the error of the second run, which tells how many steps are enough.
    size = max(final_size(u), final_size(third.values[worst]))
    needed = second.unsplit.steps * max(1.0, gaps[-1] / (_WANTED * size or 1.0)) ** (1 / _SAFE_ORDER)
    return confirmed, [
        Doubt("sensitive", lasting, scale, details={"time": solved.t[parted - 1]}),
        Doubt("far apart in steps", largest(confirmed[worst][-1]), size, needed),
    ]
