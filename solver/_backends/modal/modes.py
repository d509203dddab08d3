"""A model as one scalar equation for each mode in space."""

from functools import partial

import numpy as np

from solver._backends.modal.forcing import Forcing, without_noise
from solver._backends.modal.form import Form
from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._common.threads import Progress
from solver._formula.tree import ZERO
from solver._model.model import Model
from solver._problem.numerics import Numerics
from solver._roughness.deltas import has_delta
from solver._space.compact import Space, Wall
from solver._space.sampler import Sampler
from solver._time.l1l2 import L1L2
from solver._time.method import Method
from solver._time.radau import Radau


def time_method(form: Form, numerics: Numerics) -> Method:
    grid = form.kernel, form.model.time, numerics.steps
    return Radau(*grid) if numerics.method == "radau" else L1L2(*grid, numerics.algorithm)


class _Point(Space):
    """No space: one mode, which is u itself."""

    def __init__(self) -> None:
        self.axes, self.walls, self.eigenvalues = [], [], np.zeros(())


def space_of(model: Model, numerics: Numerics) -> Space:
    return Space(model, numerics.cells) if model.dimension else _Point()


def shifts_of(form: Form, eigenvalues: Array) -> Array:
    """The factor of each mode in its own equation."""
    return np.ravel(form.diffusivity * eigenvalues + form.reaction)


class Modes:
    """`start` has the modes of the initial value, and `forcing` drives their change since. `walls` have data."""

    def __init__(self, form: Form, numerics: Numerics, progress: Progress, *, samples: bool = False) -> None:
        self.form, model = form, form.model
        self.method, self.space = method, space = time_method(form, numerics), space_of(model, numerics)
        self.integrates = method.integrates and not samples
        for given in () if method.integrates else (each for each in model.data if has_delta(each.written)):
            remedy = 'Set numerics.method = "radau", which integrates it.'
            raise ProblemError(given.field, f"{given.text} holds a delta, which l1l2's samples cannot see. {remedy}")
        sampler, (value, *velocity) = self.sampler(), model.start(0)
        self.value = sampler.profile(value)
        moving = (sampler.profile(each) for each in velocity if each.node != ZERO)
        self.velocity = next((each for each in moving if each.values.any() or each.local is not None), None)
        self.start = without_noise(space.modes(self.value.values))

        self.forcing = forcing = Forcing(method, shifts_of(form, space.eigenvalues))
        forcing.add_product(1.0, -forcing.shifts * self.start)
        if self.velocity:
            forcing.add_product(method.velocity_signal(), without_noise(space.modes(self.velocity.values)))
        forcing.add(method.reading(form.source), sampler, space.modes, progress)
        conditions = model.equations[0].conditions
        walls = [(wall, method.reading(conditions[wall.side].data)) for wall in space.walls]
        self.walls = [(wall, given) for wall, given in walls if given.node != ZERO]
        for wall, given in self.walls:
            forcing.add(given, self.sampler(wall), partial(self._from_wall, wall))

    def sampler(self, wall: Wall | None = None) -> Sampler:
        return Sampler(self.space, wall, integrates=self.integrates)

    def _from_wall(self, wall: Wall, values: Array) -> Array:
        return self.form.diffusivity * wall.in_equation * self.space.modes(values, wall)
