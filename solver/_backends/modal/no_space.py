"""An equation without space, which is a single mode. Over many steps, one FFT is far quicker than marching."""

from dataclasses import replace

import numpy as np

from solver._backends.discretisation import Discretisation
from solver._backends.grid import Grid
from solver._backends.modal import form
from solver._backends.modal.run import solve_by_modes
from solver._backends.work import rough_variables
from solver._common.threads import Progress, silent
from solver._model.model import Model
from solver._problem.numerics import Numerics, kept_levels

_MOST_MARCHED = 32  # steps, which take marching no longer
# The solution is rough at t = 0, and the error at the n-th level falls as n^-5. So many levels get so many parts each.
_EARLY_STEPS = 16


def obstacle(model: Model, numerics: Numerics) -> str:
    """Marching keeps rough data, since it follows a switch to order 5 wherever it lies, and growth, for its steps."""
    pays = numerics.method == "radau" and numerics.steps > _MOST_MARCHED and not form.obstacle(model)
    suits = pays and form.form_of(model).reaction >= 0 and not rough_variables(model, numerics)
    return "" if suits else "an equation without space"


def solve(model: Model, grid: Grid, progress: Progress) -> Discretisation:
    """The first levels come from a short run of finer steps, so that they are as good as marching's graded ones."""
    solved, levels = solve_by_modes(model, grid, progress), kept_levels(grid.numerics)
    (u,), early = solved.values, np.flatnonzero((levels > 0) & (levels < _EARLY_STEPS))
    if len(early):
        finer = replace(grid, splits=grid.splits * _EARLY_STEPS).having(steps=_EARLY_STEPS, frames=None)
        start = solve_by_modes(_until(model, model.time * _EARLY_STEPS / grid.numerics.steps), finer, silent)
        u[early] = start.values[0][levels[early]]
    return Discretisation(model, grid, solved.t, (u,))


def _until(model: Model, time: float) -> Model:
    spans, (equation,) = {"t": (0.0, time)}, model.equations
    terms = tuple(replace(term, function=replace(term.function, spans=spans)) for term in equation.terms)
    return replace(model, spans=spans, equations=(replace(equation, terms=terms),))
