"""A region at rest in an unstable state, such as the ground ahead of a front.

Nothing may stir it before the front does. The weak form keeps it exactly at rest, but a solve by the modes of an axis
spreads its round-off over the whole plane. Where that would grow until it shows, the solve must be a local one.
"""

import numpy as np

from solver._backends.marching.fields import Step
from solver._backends.marching.growth import grows_faster
from solver._backends.marching.weak_form import WeakForm
from solver._space.systems import local_system
from solver._time.tableau import USUAL

_MOST_GROWTH = 16  # factors of e. They take round-off to 1e-9, which is far below the error of any cells in the plane.
_AT_REST = 1e-9  # of the largest force: where more acts, the true solution outgrows round-off


def keep_rest(form: WeakForm, step: float) -> None:
    """Give the form a local solver if it needs one."""
    first = Step.of(0.0, step, step)
    if len(form.elements.lines) == 2 and form.may_grow and not form.system.is_expensive and _is_stirred(form, first):
        form.system = local_system(form.pattern, form.masses, form.stiffness)


def _is_stirred(form: WeakForm, first: Step) -> bool:
    """Whether round-off would grow too much around some node on which, at the start, nothing acts."""
    pattern, start = form.pattern, form.start
    known = form.begin(first, form.stiffness_times(start), 0.0)
    forces = USUAL.to_stages @ known + form.nonlinear_at(np.tile(start, (USUAL.stages, 1)))
    forces[:, pattern.given] = 0.0
    nearby = np.abs(forces).max(axis=0).reshape(pattern.count, -1)[:, form.elements.neighbours].max(axis=2)
    is_still = (nearby <= _AT_REST * nearby.max(axis=1, keepdims=True)) & ~pattern.is_given
    is_at_rest = is_still.all(axis=0)
    if (is_still[list(form.bounds.populations)] & ~is_at_rest).any():
        return True  # the other unknowns move there, perhaps to where a population can multiply
    rate = _MOST_GROWTH / form.model.time
    inertia = np.tensordot([kernel.symbol(rate) for kernel in form.model.kernels], form.masses, 1)
    stiffnesses, inertias = (pattern.at_nodes(each)[is_at_rest] for each in (form.linearised(start), inertia))
    return grows_faster(stiffnesses, inertias, 1.0)
