"""Mass, spreading and memory."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import solver
from dashboard.results import Array, Progress, Run
from dashboard.results.drawn import MOST_DRAWN, unknowns_in
from dashboard.results.store import STORE
from dashboard.results.thinning import is_log_time, log_picks

_POINTS = 200  # on a curve; these plots are small
_NO_SPREAD = 1e-9  # of the domain's length squared; the logarithm of less would plot round-off
_UNSEEN = 1e-3  # of a cell's width squared; a spread that never gets so far may be the grid's own error
_LAGS = np.geomspace(1e-3, 1, 61)  # of the final time: three decades are enough to show a power law


@dataclass(frozen=True, eq=False)
class Spread:
    """`msd` is the first unknown's mean squared displacement, and `exponent` its local one.

    `masses` and `kernels` are by unknown. The kernels are at `lags`: on the rate of change, and on the acceleration.
    """

    t: Array
    masses: dict[str, Array]
    msd: Array
    exponent: Array
    lags: Array
    kernels: dict[str, tuple[Array, Array]]
    log_time: bool
    is_system: bool

    @property
    def mass(self) -> Array:
        return next(iter(self.masses.values()))


def spread(progress: Progress, run: Run, of: str = "") -> Iterator[Spread]:
    solution = STORE.solved(run, progress).solution
    problem, unknowns = solution.problem, unknowns_in(solution.problem, of)[:MOST_DRAWN]
    chosen = log_picks(len(solution.t), _POINTS)
    t, msd = solution.t[chosen], solver.mean_squared_displacement(solution, of=unknowns[0])[chosen]
    msd = np.where(msd > _NO_SPREAD * max(problem.lengths, default=1.0) ** 2, msd, np.nan)
    cell = min((length / cells for length, cells in zip(problem.lengths, run[1].cells, strict=False)), default=0.0)
    if not (msd > _UNSEEN * cell**2).any():
        msd[:] = np.nan
    exponent = np.full(len(t), np.nan)
    if len(t) > 2:
        exponent[1:] = np.gradient(np.log(msd[1:]), np.log(t[1:]))
    lags = problem.time * _LAGS
    masses = {each: solver.mass(solution, of=each)[chosen] for each in unknowns}
    kernels = {each: solver.memory_kernels(problem, lags, of=each) for each in unknowns}
    yield Spread(t, masses, msd, exponent, lags, kernels, is_log_time(solution.t), len(problem.unknowns) > 1)


def weight_curve(progress: Progress, problem: solver.Problem) -> Iterator[tuple[tuple[Array, Array], ...]]:
    """A distributed order's weight, along its range and at its nodes."""
    assert problem.distributed is not None
    between = np.linspace(*problem.distributed.orders, 2 * _POINTS + 1)[1::2]  # midpoints: an end may be a pole
    yield solver.order_weights(problem, between), solver.order_weights(problem)
