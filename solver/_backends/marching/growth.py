"""Whether a step is too long for an instability along it, which the method would then damp.

The linearised equations are projected on the step's own change, with one direction for each unknown. That leaves a
small matrix whose eigenvalues do not depend on the units of the unknowns. Without space it is the Jacobian itself.
"""

import numpy as np

from solver._common.arrays import TINY, Array
from solver._space.pattern import Pattern

FOLLOWED = 0.5  # of the rate at which the method's stability function has its pole
_INFINITE = 1e-5  # a constraint adds an infinite rate, whose inverse comes out as round-off or as its root
_ROUND_OFF = 1e-14  # of the largest eigenvalue


def outruns_growth(pattern: Pattern, stiffness: Array, shifted_mass: Array, directions: Array) -> bool:
    """`directions` (unknown, node) are 0 for an unknown that has not moved."""
    sizes = np.abs(directions).max(axis=1, keepdims=True)
    matrices = pattern.projected(np.array([stiffness, shifted_mass]), (directions / (sizes + TINY)).ravel())
    if not sizes.all():
        moved = np.flatnonzero(sizes)
        matrices = matrices[:, moved[:, None], moved]
    return grows_faster(matrices[0], matrices[1], FOLLOWED)


def grows_faster(stiffness: Array, inertia: Array, share: float) -> bool:
    """Whether stiffness + rate inertia is singular for some rate whose real part is above a share of 1.

    Both are small matrices, or stacks of them.
    """
    try:
        gains = np.linalg.solve(stiffness + inertia, inertia)  # their eigenvalues are 1 / (1 - rate)
        if np.abs(gains - np.eye(gains.shape[-1])).sum(axis=-1).max(initial=0) < share / (1 + share):
            return False
        eigenvalues = np.linalg.eigvals(gains)
    except np.linalg.LinAlgError:
        return False
    sizes = np.abs(eigenvalues)
    has_constraint = not (inertia.any(axis=-1).all() and inertia.any(axis=-2).all())
    least = _INFINITE if has_constraint else _ROUND_OFF * sizes.max(axis=-1, keepdims=True)
    return bool(((1 - 1 / eigenvalues[sizes > least]).real > share).any())
