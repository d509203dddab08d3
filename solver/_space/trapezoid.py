"""The trapezoidal rule on even nodes, corrected at each end so that it is as accurate as the values are."""

from collections.abc import Mapping
from functools import cache

import numpy as np
from scipy.special import bernoulli

from solver._common.arrays import Array
from solver._model.model import Model

_GREGORY_NODES = 6  # which makes the rule of order 6
_INWARD_SLOPE = np.array([-3, 4, -1]) / 2  # of a parabola through three nodes, for a width of 1


def trapezoid_amounts(u: Array, model: Model, gradients: Mapping[tuple[str, int], Array]) -> Array:
    """Nodal values (time, node...) times their weights. `gradients` has any that are known, by variable and end.

    With a gradient the correction is the term h^2 (u phi)' / 12 of Euler and Maclaurin, which is what the compact
    scheme conserves. Without one it is Gregory's.
    """
    u = u.astype(float)
    for axis, variable in enumerate(model.space, 1):
        along, (low, high) = np.moveaxis(u, axis, 0), model.spans[variable]
        cells, corrections = len(along) - 1, []
        for end in () if model.is_periodic(variable) else (0, 1):
            inward = along[::-1] if end else along
            if (variable, end) in gradients:
                slope = (-1) ** end * _like_side(model, axis, gradients[variable, end].take(0, axis))
                correction = np.multiply.outer(_INWARD_SLOPE / 12, inward[0])
                correction[0] += (high - low) / cells / 12 * slope
            else:
                weights = _gregory(min(_GREGORY_NODES, cells // 2))
                correction = (weights * inward[: len(weights)].T).T
            corrections.append((inward, correction))
        along[[0, -1]] /= 2
        for inward, correction in corrections:
            inward[: len(correction)] += correction
        u *= (high - low) / cells
    return u


def _like_side(model: Model, axis: int, slope: Array) -> Array:
    """A side's values (time, node), weighted along the side if that axis has been already."""
    if axis == 1:
        return slope
    weights = np.full(slope.shape[1], np.ptp(model.spans["x"]) / (slope.shape[1] - 1))
    weights[[0, -1]] /= 2
    return slope * weights


@cache
def _gregory(count: int) -> Array:
    """What to add to the trapezoidal weights at an end, to make the rule exact below this degree."""
    degrees = np.arange(count)
    wanted = np.where(degrees % 2, bernoulli(count)[1:] / (degrees + 1), 0.0)
    return np.linalg.solve(degrees ** degrees[:, None].astype(float), wanted)
