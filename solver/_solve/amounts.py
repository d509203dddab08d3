"""How much of u each node stands for. Their sums give the mass and its moments as accurately as u is known."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from scipy.special import bernoulli

from solver._common.arrays import Array
from solver._problem.data import ProblemData
from solver._problem.description import Problem
from solver._problem.operator import constant_capacity
from solver._problem.parts import SIDES, Gradient
from solver._solve.solution import Details, Marginal, Solution
from solver._solve.subgrid import Subgrid
from solver._space.compact import Axis, Space
from solver._space.sampler import Sampler

_GREGORY_NODES = 6


def marginals(solution: Solution) -> list[Marginal]:
    """For each axis, some places and the amount at each of them at each time, without a constant capacity."""
    details, problem = solution._details, solution.problem
    if details is not None:
        return details.marginals if isinstance(details, Details) else details(solution)
    if not problem.dimension:
        return [Marginal(np.zeros(1), solution.u[:, None])]
    space = Space(problem, tuple(count - 1 for count in solution.u.shape[1:]))
    capacity = ProblemData(problem).coefficient("capacity").at(space.nodes()) / constant_capacity(problem)
    return _summed(space, _weighted(space, solution.u * capacity, {}))


@dataclass(frozen=True, eq=False)
class ModalAmounts:
    """The amounts on the modal path, where a given gradient and integrated data make them exact."""

    subgrid: Subgrid | None
    integrates: bool

    def __call__(self, solution: Solution) -> list[Marginal]:
        problem = solution.problem
        data, space, u = ProblemData(problem), Space(problem, solution.numerics.cells), solution.u.copy()
        if self.subgrid:  # it makes up for what the trapezoidal rule would miss, and so must not be summed again
            u[1:] -= self.subgrid.at(slice(None))
        nodes: Any = (..., *(slice(count) for count in u.shape[1:]))
        gradients = {}
        for side in (each for each in space.sides if not each.axis.has_value[each.end]):
            sampler = Sampler(space, side, integrates=self.integrates)
            gradients[side.axis, side.end] = sampler.over_time(data.side(side.name).read_early(), solution.t[1:])[nodes]
        _weighted(space, u[1:], gradients)
        sealed = Space(_sealed(problem), solution.numerics.cells)  # there, integration keeps all of the initial mass
        u[0] = Sampler(sealed, integrates=True).profile(data.initial_value, always=True).values[nodes]
        _weighted(sealed, u[:1], {(side.axis, side.end): np.zeros(1) for side in sealed.sides})
        return _summed(space, u)


def _sealed(problem: Problem) -> Problem:
    sides = [side for side in SIDES[: 2 * problem.dimension] if getattr(problem, side) != "periodic"]
    return replace(problem, **dict.fromkeys(sides, Gradient(0)))  # type: ignore[arg-type]


def _weighted(space: Space, u: Array, gradients: dict[tuple[Axis, int], Array]) -> Array:
    """Nodal values turned, in place, into amounts: the trapezoidal rule, corrected at each end."""
    for axis in space.axes:
        along = np.moveaxis(u, axis.position, 0)
        corrections = []
        for end in () if axis.periodic else (0, 1):
            inward = along[::-1] if end else along
            if (axis, end) in gradients:  # the term h^2 (u phi)' / 12 of Euler and Maclaurin, for a quadratic phi
                correction = np.multiply.outer(np.array([-3, 4, -1]) / 24, inward[0])
                gradient = gradients[axis, end]
                slope = gradient.take(0, axis.position) if gradient.ndim > 1 else gradient
                correction[0] += (-1) ** end * axis.width / 12 * _like_side(space, axis, slope)
            else:
                weights = _gregory(min(_GREGORY_NODES, axis.cells // 2))
                correction = (weights * inward[: len(weights)].T).T
            corrections.append((inward, correction))
        along[[0, -1]] /= 2
        for inward, correction in corrections:
            inward[: len(correction)] += correction
        u *= axis.width
    return u


def _like_side(space: Space, axis: Axis, slope: Array) -> Array:
    """A side's values (time, node), weighted along the side if that axis has been already."""
    if slope.ndim < 2 or axis is space.axes[0]:
        return slope
    weights = np.full(slope.shape[1], space.axes[0].width)
    weights[[0, -1]] /= 2
    return slope * weights


@cache
def _gregory(count: int) -> Array:
    """What to add to the trapezoidal weights at an end, to make the rule exact below this degree."""
    degrees = np.arange(count)
    wanted = np.where(degrees % 2, bernoulli(count)[1:] / (degrees + 1), 0.0)
    return np.linalg.solve(degrees ** degrees[:, None].astype(float), wanted)


def _summed(space: Space, amounts: Array) -> list[Marginal]:
    if len(space.axes) == 1:
        return [Marginal(space.axes[0].nodes, amounts)]
    return [Marginal(axis.nodes, amounts.sum(axis=2 - i)) for i, axis in enumerate(space.axes)]
