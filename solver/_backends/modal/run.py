"""A solve: data to modes, a time method, and back to the nodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solver._backends.discretisation import Discretisation, put_data
from solver._backends.grid import Grid
from solver._backends.modal.form import form_of
from solver._backends.modal.modes import Modes
from solver._backends.modal.subgrid import Subgrid, subgrid
from solver._backends.modal.waves import lacking_in
from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._common.threads import CACHED_VALUES, Progress, blocks, for_each, part
from solver._model.model import Model
from solver._problem.numerics import kept_levels
from solver._space.compact import Space
from solver._space.sampler import Sampler
from solver._space.trapezoid import trapezoid_amounts

_READ, _SOLVED = 0.25, 0.85  # the shares of the work that are done once the data are read, and the modes solved


@dataclass(frozen=True, eq=False)
class OnNodes(Discretisation):
    """Values of the compact scheme. With the given gradients, and without the `subgrid`, they conserve mass exactly."""

    subgrid: Subgrid | None
    integrates: bool
    starts_from_data = True

    def on_nodes_weighted(self, unknown: int, rows: slice) -> Array:
        space, u, gradients = Space(self.model, self.grid.numerics.cells), self.values[unknown][rows], {}
        if self.subgrid:  # it makes up for what the trapezoidal rule would miss, and so must not be summed again
            u = u - self.subgrid.at(slice(rows.start - 1, rows.stop - 1))
        without_probes: Any = tuple(map(slice, u.shape))
        for wall in (each for each in space.walls if not each.axis.has_value[each.end]):
            given = self.model.equations[unknown].conditions[wall.side].data.read_early()
            values = Sampler(space, wall, integrates=self.integrates).over_time(given, self.t[rows])
            gradients[wall.side.variable, wall.end] = values[without_probes]
        return trapezoid_amounts(u, self.model, gradients)


def solve_by_modes(model: Model, grid: Grid, progress: Progress) -> OnNodes:
    modes = Modes(form_of(model), grid.unsplit, part(progress, 0, _READ), samples=grid.samples)
    return solve_read(modes, grid, progress)


def solve_read(modes: Modes, grid: Grid, progress: Progress) -> OnNodes:
    """It uses up the forcing of the modes. A reference run also gets back the waves that its steps damp away."""
    levels = grid.splits * kept_levels(grid.numerics)
    lacking = lacking_in(modes, levels[1:]) if grid.is_reference else None
    equations, active = modes.forcing.equations()
    change = modes.method.solve(equations, levels[1:] - 1, part(progress, _READ, _SOLVED))
    del equations
    return on_nodes(modes, grid, change, active, lacking, part(progress, _SOLVED, 1))


def on_nodes(
    modes: Modes, grid: Grid, change: Array, active: Array | slice, lacking: Any, progress: Progress
) -> OnNodes:
    """From the `change` (kept level, mode) of the `active` modes since the start."""
    model, space, levels = modes.form.model, modes.space, grid.splits * kept_levels(grid.numerics)
    fine, t, u = subgrid(modes, levels[1:]), modes.method.levels[levels], np.zeros(grid.numerics.shape)
    samplers = [(wall, given, modes.sampler(wall)) for wall, given in modes.walls]

    def fill(rows: slice) -> None:
        amplitudes = np.tile(modes.start, (rows.stop - rows.start, 1))
        walls = [(wall, sampler.over_time(given, t[1:][rows])) for wall, given, sampler in samplers]
        with np.errstate(over="ignore", invalid="ignore"):
            amplitudes[:, active] += change[rows].copy(order="K")  # gathered first: each mode may lie far from the next
            if lacking:
                amplitudes[:, lacking.modes] += lacking.amplitudes[rows]
            space.fill(u[1:][rows], amplitudes.reshape(-1, *space.eigenvalues.shape), walls)
            if fine:
                u[1:][rows] += fine.at(rows)
        if not np.isfinite(largest(u[1:][rows])):
            remedy = "Shorten the time, or scale the data down."
            raise ProblemError("domain.time", f"the solution overflows by t = {t[rows.stop]:g}. {remedy}")

    for_each(fill, blocks(len(t) - 1, CACHED_VALUES // u[0].size), progress)
    solved = OnNodes(model, grid, t, (u,), fine, modes.integrates)
    put_data(solved, [wall.side for wall, given, sampler in samplers if sampler.rough_axes(given)])
    return solved
