"""What can fool the estimate of a solve by modes: lost waves, a late change in the data, and the samples of l1l2."""

from collections.abc import Iterator

import numpy as np

from solver._backends.discretisation import Discretisation, final_size
from solver._backends.modal.form import form_of
from solver._backends.modal.modes import Modes
from solver._backends.modal.run import solve_by_modes, solve_read
from solver._backends.modal.waves import lost_waves
from solver._backends.protocol import Doubt
from solver._common.arrays import largest
from solver._common.threads import silent
from solver._model.data import LARGEST, Data
from solver._model.model import Model
from solver._roughness.intervals import enclose
from solver._time.stages import ROUGH_STEPS, time_partition

_CHECKING_STEPS = 256  # of radau, which are far better than any count of l1l2's
_CONSTANT = 1e-9  # of their whole range: data that change less over the last step are on the tail of a pulse
_WORTH_CHECKING = 0.01  # of the solution; well below what is warned of


def of_run(solved: Discretisation) -> Iterator[Doubt]:
    yield from _waves(solved)
    for data in solved.model.known_data:
        yield from _late_change(solved, data)
    if solved.grid.numerics.method == "l1l2":
        yield from _sampling(solved)


def _waves(solved: Discretisation) -> Iterator[Doubt]:
    numerics = solved.grid.unsplit
    lost = lost_waves(form_of(solved.model), numerics)
    if lost is None:
        return
    undamped = np.stack([solved.values[0][0], solved.values[0][-1] + lost.error])
    size, scale = lost.doubt, max(solved.final_size(), final_size(undamped))
    if numerics.method == "radau":
        yield Doubt("damped", size, scale, max(lost.steps, 2 * numerics.steps))
    else:
        if lost.steps <= numerics.steps and size > _WORTH_CHECKING * scale:
            # The poles misjudge slow waves under a rough forcing, and radau can simply carry them.
            size, scale = _against_radau(solved, solved.model, max(2 * lost.steps, _CHECKING_STEPS), lost.modal)
        yield Doubt("damped by l1l2", size, scale, max(lost.steps, ROUGH_STEPS))
    if numerics.cells:
        yield Doubt("out of phase", lost.out_of_phase, scale, max(lost.cells, 2 * max(numerics.cells)))
        yield Doubt("front", lost.in_fronts, scale)


def _against_radau(solved: Discretisation, model: Model, steps: int, read: Modes | None = None) -> tuple[float, float]:
    """The final gap to a run of radau with at most so many steps, and the size of the two.

    If the model's data have been `read` on those steps, they are not read again.
    """
    grid = solved.grid.having(method="radau", steps=min(steps, solved.grid.numerics.steps), frames=2)
    if read and read.method.steps == grid.unsplit.steps:
        better = solve_read(read, grid, silent)
    else:
        better = solve_by_modes(model, grid, silent)
    return largest(better.values[0][-1] - solved.values[0][-1]), max(solved.final_size(), better.final_size())


def _late_change(solved: Discretisation, data: Data) -> Iterator[Doubt]:
    """Data that change within the last step. An earlier pulse counts with its true weight, which is what lasts."""
    time, steps = solved.model.time, solved.grid.unsplit.steps
    if not data.is_rough("t", steps):
        return
    pieces, _, complete, corners = time_partition(data, time / steps)
    smooth_for = time - np.setdiff1d(pieces.low, corners)[-1]
    if not complete or smooth_for >= time / steps / 2:
        return
    last, whole = (np.ptp(enclose(data.node, {**data.reach, "t": (low, time)})) for low in (time - time / steps, 0.0))
    if not last < _CONSTANT * min(whole, LARGEST):
        size = solved.final_size()
        yield Doubt("late change", size, size, 2 * time / smooth_for, {"field": data.field})


def _sampling(solved: Discretisation) -> Iterator[Doubt]:
    """What the paper's scheme loses by sampling rough data, against the method that integrates them."""
    model, numerics = solved.model, solved.grid.numerics
    counts = {"t": numerics.steps, **dict(zip(model.space, numerics.cells, strict=True))}
    rough = [data.field for data in model.known_data if any(data.is_rough(v, n) for v, n in counts.items())]
    is_summed = (model.origin or model).kernels != model.kernels  # only an order integral depends on the rule
    integrated = model.resolved(solved.grid.orders._replace(samples=False)) if is_summed else model
    if rough or integrated.kernels != model.kernels:
        field = rough[0] if rough else "equation.distributed.weight"
        yield Doubt("sampled", *_against_radau(solved, integrated, _CHECKING_STEPS), details={"field": field})
