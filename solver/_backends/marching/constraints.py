"""A consistent start: the constraints are solved for their unknowns at t = 0, by Newton's method with damping."""

from dataclasses import replace

import numpy as np

from solver._backends.marching.fields import Step
from solver._backends.marching.weak_form import WeakForm
from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._model.model import Equation, Model, label_of
from solver._model.terms import Condition, Periodic
from solver._space.systems import local_system
from solver._time.tableau import USUAL

_MOST_ITERATIONS, _MOST_HALVINGS = 200, 40  # from a poor guess, an exponential takes one iteration for each factor of e
_SETTLED, _NOISE = 1e-13, 1e-8  # of the unknowns' size: a correction that ends it, or that may stall in round-off
_RAMP = 1e-13  # of their size
_SINGULAR = 1e-3  # the error of a solve, on a vector of size 1


def consistent_start(form: WeakForm) -> Array:
    model = form.model
    if not any(equation.is_constraint for equation in model.equations):
        return form.start
    alone, u = WeakForm(_constraints_of(model), form.elements), form.start.copy()
    free, step = alone.pattern.free, Step.of(0.0, 0.0, 0.0)
    is_solved = np.repeat([equation.is_constraint for equation in model.equations], form.elements.size)
    change = np.zeros((USUAL.stages, len(u)))
    alone.sides.impose(step, u, change)
    u[is_solved] += (USUAL.at_end @ change)[is_solved]
    ramp = _RAMP * largest(u)

    def residual(u: Array) -> Array:
        known = USUAL.at_end @ alone.begin(step, alone.stiffness_times(u), ramp)
        return known + alone.nonlinear_at(np.tile(u, (USUAL.stages, 1)))[-1]

    for _ in range(_MOST_ITERATIONS):
        current = residual(u)
        matrix = alone.linearised(u)
        solve = local_system(alone.pattern, [], matrix).factorised([])
        correction, probe = solve(current), np.zeros(len(u))
        probe[free] = 1.0
        size, scale = largest(correction), largest(u[free] + correction[free])
        if not np.isfinite(size) or not largest(solve(alone.pattern.times(matrix, probe)) - probe) < _SINGULAR:
            break
        if size <= _SETTLED * scale:
            return u + correction
        # Deuflhard's test: the next correction, with the same Jacobian, must be smaller.
        shares = (
            share
            for share in 0.5 ** np.arange(_MOST_HALVINGS)
            if largest(solve(residual(u + share * correction))) < size
        )
        share = next(shares, 0.0)
        if share < 1 and size <= _NOISE * max(scale, largest(u)):
            return u
        if not share:
            break
        u = u + share * correction
    raise refusal(model)


def _constraints_of(model: Model) -> Model:
    """An equation with no terms keeps its unknown as it is."""

    def emptied(equation: Equation) -> Equation:
        conditions = {
            side: each if isinstance(each, Periodic) else Condition(each.data)
            for side, each in equation.conditions.items()
        }
        return replace(equation, terms=(), conditions=conditions)

    return replace(model, equations=tuple(each if each.is_constraint else emptied(each) for each in model.equations))


def refusal(model: Model) -> ProblemError:
    constraints = [each for each in model.equations if each.is_constraint]
    data = constraints[0].terms[0].function
    if not (labels := [label_of(each.unknown) for each in constraints if not each.is_auxiliary]):
        return ProblemError(data.field, f"{data.text} has no finite value at the start. Change the initial data.")
    fault = f"the constraint {data.text} cannot be solved for {', '.join(labels)} at the start"
    guess = f"Give {labels[0]} a first guess under [initial]."
    remedy = "If the constraint does not fix its value, add a term or a condition that does."
    return ProblemError(data.field, f"{fault}. {guess} {remedy}")
