"""The back end, as `protocol.py` asks for it."""

import math
from collections.abc import Iterator

from solver._backends.discretisation import Discretisation
from solver._backends.grid import Grid
from solver._backends.modal import doubts, form, no_space, work
from solver._backends.modal.run import solve_by_modes
from solver._backends.protocol import Doubt
from solver._backends.work import is_small, rough_variables
from solver._common.threads import Progress
from solver._model.model import Model
from solver._problem.numerics import Numerics

_MANY_STEPS = 4096  # of l1l2, beyond which radau on the same steps is better by its order alone
_FEWEST_REFERENCE_STEPS = 32  # with fewer, radau has not reached its order
_ROUGH_SPLITS = 8  # on a line. A switch between two levels gives order 3, with a constant that jumps about.


class ByModes:
    errors_add_up = False  # l1l2 is compared with another method, and only a reference gets its lost waves back

    def obstacle(self, model: Model, numerics: Numerics) -> str:
        of_times = "a tolerance" if numerics.tolerance else "uneven times" if numerics.times else ""
        of_space = "" if model.dimension else no_space.obstacle(model, numerics)
        return of_space or form.obstacle(model) or of_times

    def work(self, model: Model, numerics: Numerics) -> tuple[float, float]:
        return work.of_solve(model, numerics)

    def solve(self, model: Model, grid: Grid, progress: Progress) -> Discretisation:
        return (solve_by_modes if model.dimension else no_space.solve)(model, grid, progress)

    def reference_splits(self, model: Model, numerics: Numerics) -> int:
        if numerics.method == "l1l2" and numerics.steps > _MANY_STEPS:
            return 1
        is_rough = is_small(numerics) and "t" in rough_variables(model, numerics)
        splits = _ROUGH_SPLITS // max(model.dimension, 1) if is_rough else 2
        return max(splits, math.ceil(_FEWEST_REFERENCE_STEPS / numerics.steps))

    def doubts(self, solved: Discretisation) -> Iterator[Doubt]:
        return doubts.of_run(solved)
