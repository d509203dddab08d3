"""A consistent start on waves: the constraints are solved for their unknowns at t = 0."""

import numpy as np

from solver._backends.marching.constraints import refusal
from solver._backends.marching.fields import Step
from solver._backends.marching.iteration import ROUND_OFF, Extents, iterated
from solver._backends.spectral.form import SpectralForm
from solver._backends.spectral.symbols import combined
from solver._common.arrays import Array, largest
from solver._space.elimination import Elimination
from solver._time.tableau import USUAL


def consistent_start(form: SpectralForm) -> Array:
    solved = [index for index, equation in enumerate(form.model.equations) if equation.is_constraint]
    if not solved:
        return form.start
    is_solved, step = np.isin(np.arange(form.count), solved)[:, None, None], Step.of(0.0, 0.0, 0.0)

    def correction_at(change: Array) -> Array:
        u = form.start + change
        known = USUAL.at_end @ form.begin(step, form.stiffness_times(u), ROUND_OFF * largest(u))
        residual = form.on_grid(known + form.nonlinear_at(np.tile(u, (USUAL.stages, 1)))[-1]) * is_solved
        matrix = combined([(1.0, form.stiffness), (-1.0, form.typical_jacobian(u))])
        matrix = {(i, j): symbol for (i, j), symbol in matrix.items() if i in solved and j in solved}
        matrix |= {(i, i): 1.0 for i in range(form.count) if i not in solved}
        series = Elimination(matrix, form.count).solved(form.region.transformed(residual))
        return form.region.transformed(series, back=True).ravel()

    extent = Extents(form.count, form.count).including(form.start)
    change = iterated(correction_at, np.zeros(len(form.start)), extent, ROUND_OFF, USUAL, mixed=True)
    if change is None:
        raise refusal(form.model)
    return form.start + change
