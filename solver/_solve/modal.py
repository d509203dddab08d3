"""The path for a linear equation with constant coefficients: data to spatial modes, a time method, and back."""

from functools import partial

import numpy as np

from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._common.threads import CACHED_VALUES, Progress, blocks, for_each, part
from solver._formula.tree import ZERO
from solver._problem.data import ProblemData
from solver._problem.description import Problem
from solver._problem.function import DataFunction
from solver._problem.numerics import Numerics
from solver._problem.operator import TimeOperator
from solver._roughness.deltas import has_delta
from solver._solve.amounts import ModalAmounts
from solver._solve.forcing import Forcing, without_noise
from solver._solve.solution import Solution, with_details
from solver._solve.subgrid import subgrid
from solver._space.compact import Side, Space
from solver._space.sampler import Sampler
from solver._time.l1l2 import L1L2
from solver._time.method import Method
from solver._time.radau import Radau


def time_method(problem: Problem, numerics: Numerics, operator: TimeOperator) -> Method:
    grid = operator, float(problem.time), numerics.steps
    return Radau(*grid) if numerics.method == "radau" else L1L2(*grid, numerics.algorithm)


class Modal:
    """A problem as one scalar equation for each mode. `sampled` reads rough data at the nodes, under any method."""

    def __init__(
        self, problem: Problem, numerics: Numerics, operator: TimeOperator, progress: Progress, *, sampled: bool = False
    ) -> None:
        self.problem, self.numerics = problem, numerics
        self.method = method = time_method(problem, numerics, operator)
        self.data, self.space = data, space = ProblemData(problem), Space(problem, numerics.cells)
        self.integrates = method.integrates and not sampled
        if not method.integrates:
            _refuse_deltas(data, operator)
        sampler = Sampler(space, integrates=self.integrates)
        self.value = sampler.profile(data.initial_value)
        has_velocity = operator.has_inertia and data.initial_velocity.node != ZERO
        self.velocity = sampler.profile(data.initial_velocity) if has_velocity else None
        self.start = without_noise(space.modes(self.value.values))

        self.forcing = forcing = Forcing(method, (problem.diffusivity * space.eigenvalues + problem.reaction).ravel())
        forcing.add_product(1.0, -forcing.shifts * self.start)
        if self.velocity:
            forcing.add_product(method.velocity_signal(), without_noise(space.modes(self.velocity.values)))
        forcing.add(method.reading(data.source), sampler, space.modes, progress)
        sides = [(side, method.reading(data.side(side.name))) for side in space.sides]
        self.conditions = [(side, given) for side, given in sides if given.node != ZERO]
        for side, given in self.conditions:
            forcing.add(given, Sampler(space, side, integrates=self.integrates), partial(self._from_side, side))

    def _from_side(self, side: Side, values: Array) -> Array:
        return self.problem.diffusivity * side.in_equation * self.space.modes(values, side)

    def solve(self, levels: Array, progress: Progress) -> Solution:
        """The solution at the given time levels, of which the first is 0. It uses up the forcing."""
        space, method = self.space, self.method
        equations, active = self.forcing.equations()
        change = method.solve(equations, levels[1:] - 1, part(progress, 0, 0.8))
        del equations
        fine = subgrid(self.problem, method, space, levels[1:], (self.value, self.velocity), self.forcing.rough)

        t = method.levels[levels]
        u = np.zeros((len(t), *self.numerics.shape[1:]))
        widths = {v: axis.width for v, axis in zip("xy", space.axes, strict=False)}
        u[0] = self.data.initial_value.visible(widths).at({**space.nodes(), "t": 0.0})
        samplers = [(side, given, Sampler(space, side, integrates=self.integrates)) for side, given in self.conditions]

        def fill(rows: slice) -> None:
            modes = np.tile(self.start, (rows.stop - rows.start, 1))
            sides = [(side, sampler.over_time(given, t[1:][rows])) for side, given, sampler in samplers]
            with np.errstate(over="ignore", invalid="ignore"):
                modes[:, active] += change[rows].copy(order="K")  # gathered first: each mode may lie far from the next
                space.fill(u[1:][rows], modes.reshape(-1, *space.eigenvalues.shape), sides)
                if fine:
                    u[1:][rows] += fine.at(rows)
            self._restore_given_values(u[1:][rows], t[1:][rows], samplers)
            if not np.isfinite(largest(u[1:][rows])):
                remedy = "Shorten the time, or scale the data down."
                raise ProblemError("domain.time", f"the solution overflows by t = {t[rows.stop]:g}. {remedy}")

        for_each(fill, blocks(len(t) - 1, CACHED_VALUES // u[0].size), part(progress, 0.8, 1))
        x, *y = (axis.nodes for axis in space.axes)
        solution = Solution(t, x, y[0] if y else None, u, self.problem, self.numerics)
        return with_details(solution, ModalAmounts(fine, self.integrates))

    def _restore_given_values(self, u: Array, t: Array, sides: list[tuple[Side, DataFunction, Sampler]]) -> None:
        """On a side where rough values are given, u is those values and not what stands for them in the scheme."""
        for side, given, sampler in sides:
            if side.axis.has_value[side.end] and sampler.rough_axes(given):
                (variable, along), *_ = sampler.axes.items()
                inner = slice(int(along.has_value[0]), along.cells + 1 - int(along.has_value[1]))
                widths = {variable: along.width}
                at = {**dict(given.fixed), variable: along.nodes[inner], "t": t[:, None]}
                np.moveaxis(u, side.axis.position, 1)[:, -side.end, inner] = given.visible(widths).at(at)


def _refuse_deltas(data: ProblemData, operator: TimeOperator) -> None:
    for given in data.all_fields(with_velocity=operator.has_inertia):
        if has_delta(given.written):
            remedy = 'Set numerics.method = "radau", which integrates it.'
            raise ProblemError(given.field, f"{given.text} holds a delta, which l1l2's samples cannot see. {remedy}")
