"""What rough data add at the nodes on scales below a cell, which the modes of the grid cannot hold.

Those scales relax at a rate of diffusivity (2 pi / h)^2 or more. Until they do, the nodes hold the data as given.
Afterwards a jump in the source leaves a jump in u'', and so does one in the initial value under a fractional order.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import rgamma

from solver._common.arrays import Array
from solver._common.threads import silent
from solver._problem.description import Problem
from solver._space.compact import Space
from solver._space.sampler import Profile
from solver._time.method import Equations, Method


class Subgrid(NamedTuple):
    """The sum of products of `factors` (level, term) and `shapes` (term, node...), for the kept levels after 0."""

    factors: Array
    shapes: Array

    def at(self, rows: slice) -> Array:
        return np.tensordot(self.factors[rows], self.shapes, 1)


def slowness(problem: Problem, method: Method, width: float, times: Array) -> Array:
    """The time that scales below a cell take to relax, over the time passed, roughly."""
    with np.errstate(over="ignore"):
        rate = method.operator.symbol(1 / times) + max(problem.reaction, 0.0)
        return np.clip(rate / (problem.diffusivity * (2 * np.pi / width) ** 2), 1e-300, 1e300)


def subgrid(
    problem: Problem,
    method: Method,
    space: Space,
    levels: Array,
    start: tuple[Profile, Profile | None],
    sources: list[tuple[Array, Profile]],
) -> Subgrid | None:
    """From the profiles of the initial value and velocity, and the signals and profiles of rough sources."""
    times, terms = method.levels[levels], method.operator.terms
    value, velocity = start
    # For each profile: what it amounts to as a source at the kept times, its forcing of u, and its start.
    parts = [(signal[-1, levels - 1], signal, 0.0, profile) for signal, profile in sources]
    if value.local is not None:
        as_source = sum(size * rgamma(1 - order) * times**-order for order, size in terms)
        parts.append((as_source, np.full((method.stages, method.steps), -problem.reaction), 1.0, value))
    if velocity and velocity.local is not None:
        as_source = sum(size * rgamma(2 - order) * times ** (1 - order) for order, size in terms if order > 1)
        parts.append((as_source, method.velocity_signal(), 0.0, velocity))
    if not parts:
        return None
    as_sources, signals, starts, profiles = zip(*parts, strict=True)
    lag = slowness(problem, method, min(axis.width for axis in space.axes), times)[:, None]
    relaxed = -np.expm1(-1 / lag)
    factors = np.transpose(as_sources) * relaxed / (1 + lag) / problem.diffusivity
    shapes = [profile.local for profile in profiles]
    if relaxed.min() < 1:
        isolated = Equations(np.full(len(parts), float(problem.reaction)), np.array(signals), np.eye(len(parts)), [])
        factors = np.hstack([factors, (starts + method.solve(isolated, levels - 1, silent)) * (1 - relaxed)])
        shapes += [profile.missed for profile in profiles]
    return Subgrid(factors, space.only_unknowns(np.array(shapes)))
