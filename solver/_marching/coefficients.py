"""Checks that the diffusivity and the capacity are positive, and their values on a side."""

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._formula.tree import ZERO, apply
from solver._problem.data import ProblemData
from solver._problem.function import DataFunction
from solver._problem.parts import SIDES, Gradient
from solver._roughness.intervals import enclose
from solver._roughness.partition import partition
from solver._space.elements import Elements, Region

_INSIDE = 1e-12  # of the length
_VANISHING = 1e-9  # of the value at the nearest point of the rule


def just_inside(region: Region, data: DataFunction) -> Array:
    """Values on a side, from within the domain in case a jump lies exactly there."""
    points = {}
    for v, values in region.points.items():
        low, high = data.spans[v]
        margin = _INSIDE * max(high - low, abs(low), abs(high))
        points[v] = np.clip(values, low + margin, high - margin)
    return data.at(points)


def check_positive(elements: Elements, data: ProblemData, coefficient: DataFunction) -> None:
    if not coefficient.node.names or (not coefficient.is_python and enclose(coefficient.node, data.spans)[0] > 0):
        return
    places = {}
    for v, line in elements.lines.items():
        zeros = partition(apply("abs", coefficient.node), v, coefficient.reach).pieces
        places[v] = np.unique(np.hstack([line.rule.points.ravel(), zeros.low[1:], (zeros.low + zeros.high) / 2]))
    values = coefficient.at(dict(zip(places, np.ix_(*places.values()), strict=True)))
    if values.min() <= 0:
        worst = np.unravel_index(values.argmin(), values.shape)
        where = ", ".join(f"{v} = {places[v][i]:.6g}" for v, i in zip(places, worst, strict=True))
        remedy = "Make it positive throughout the domain; it may vanish only at an end with a zero gradient."
        raise ProblemError(coefficient.field, f"{coefficient.text} is {values.min() + 0:.3g} at {where}. {remedy}")


def check_ends(elements: Elements, data: ProblemData, diffusivity: DataFunction) -> None:
    """Where the diffusivity vanishes, nothing flows, so no condition but a zero gradient can hold."""
    for index, side in enumerate(SIDES[: 2 * len(elements.lines)] if diffusivity.node.names else ()):
        variable, end = data.space[index // 2], index % 2
        condition, region = getattr(data.problem, side), elements.side(variable, end)
        nearby = region.points | {variable: elements.lines[variable].rule.points.flat[-end]}
        vanishes = np.abs(diffusivity.at(region.points)) <= _VANISHING * diffusivity.at(nearby)
        is_gradual = just_inside(region, diffusivity) < 0.5 * diffusivity.at(nearby)  # and no jump on the very end
        is_sealed = isinstance(condition, Gradient) and (condition.formula is None or data.side(side).node == ZERO)
        if (vanishes & is_gradual).all() and not is_sealed:
            fault = f"the diffusivity {diffusivity.text} vanishes there, so no value or flux can be given"
            raise ProblemError(f"boundary.{side}", f"{fault}. Write {side} = {{ gradient = 0 }}.")
