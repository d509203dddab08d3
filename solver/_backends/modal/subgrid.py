"""What rough data add at the nodes on scales below a cell, which the modes of the grid cannot hold.

Those scales relax at a rate of diffusivity (2 pi / h)^2 or more. Until they do, the nodes hold the data as given.
Afterwards a jump in the source leaves a jump in u'', and so does one in the initial value under a fractional order.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import rgamma

from solver._backends.modal.modes import Modes
from solver._common.arrays import Array
from solver._common.threads import silent
from solver._model.data import LARGEST
from solver._time.method import Equations


class Subgrid(NamedTuple):
    """The sum of products of `factors` (level, term) and `shapes` (term, node...), for the kept levels after 0."""

    factors: Array
    shapes: Array

    def at(self, rows: slice) -> Array:
        return np.tensordot(self.factors[rows], self.shapes, 1)


def _lag(modes: Modes, times: Array) -> Array:
    """The time that scales below a cell take to relax, over the time passed, roughly."""
    form, width = modes.form, min(axis.width for axis in modes.space.axes)
    with np.errstate(over="ignore"):
        rate = form.kernel.symbol(1 / times) + max(form.reaction, 0.0)
        return np.clip(rate / (form.diffusivity * (2 * np.pi / width) ** 2), 1 / LARGEST, LARGEST)


def subgrid(modes: Modes, levels: Array) -> Subgrid | None:
    """From the initial value and velocity, and from rough sources; None if all are smooth."""
    form, method, value, velocity = modes.form, modes.method, modes.value, modes.velocity
    times, terms = method.levels[levels], form.kernel.terms
    # For each profile: what it amounts to as a source at the kept times, its forcing of u, and its start.
    parts = [(signal[-1, levels - 1], signal, 0.0, profile) for signal, profile in modes.forcing.rough]
    if value.local is not None:
        as_source = sum(size * rgamma(1 - order) * times**-order for order, size in terms)
        parts.append((as_source, np.full((method.stages, method.steps), -form.reaction), 1.0, value))
    if velocity and velocity.local is not None:
        as_source = sum(size * rgamma(2 - order) * times ** (1 - order) for order, size in terms if order > 1)
        parts.append((as_source, method.velocity_signal(), 0.0, velocity))
    if not parts:
        return None
    as_sources, signals, starts, profiles = zip(*parts, strict=True)
    lag = _lag(modes, times)[:, None]
    relaxed = -np.expm1(-1 / lag)
    factors = np.transpose(as_sources) * relaxed / (1 + lag) / form.diffusivity
    shapes = [profile.local for profile in profiles]
    if relaxed.min() < 1:
        isolated = Equations(np.full(len(parts), float(form.reaction)), np.array(signals), np.eye(len(parts)), [])
        factors = np.hstack([factors, (starts + method.solve(isolated, levels - 1, silent)) * (1 - relaxed)])
        shapes += [profile.missed for profile in profiles]
    return Subgrid(factors, modes.space.only_unknowns(np.array(shapes)))
