"""The values that are prescribed: at the start, and on sides."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from solver._backends.marching.fields import Field, Step
from solver._common.arrays import Array, largest
from solver._formula.tree import ZERO, evaluate
from solver._model.data import Data
from solver._model.model import Equation, Model
from solver._model.terms import PENALTY, GivenFlux, GivenValue, Side
from solver._space.elements import Elements
from solver._space.pattern import Pattern
from solver._space.systems import without_mass, without_plain_mass

_ROUND_OFF = 1e-13  # of the largest value, in a projection


def given_nodes(model: Model, elements: Elements) -> Array:
    """(unknown, node): where a side prescribes the value. An equation with no terms leaves all as they are."""
    is_given = np.zeros((len(model.equations), elements.size), dtype=bool)
    for row, equation in zip(is_given, model.equations, strict=True):
        row[:] = not equation.terms
        for side in _value_sides(equation):
            row[elements.nodes_on(side.variable, side.end)] = True
    return is_given


def penalty_scales(model: Model, elements: Elements) -> Array | None:
    """For each row, the factor that takes the size of a penalty out of it. None if there is no penalty."""
    scales = np.ones((len(model.equations), elements.size))
    for row, equation in zip(scales, model.equations, strict=True):
        for side, condition in equation.conditions.items():
            if isinstance(condition, GivenFlux) and condition.is_penalty:
                row[elements.nodes_on(side.variable, side.end)] = 1 / PENALTY
    return scales.ravel() if scales.min() < 1 else None


def _value_sides(equation: Equation) -> list[Side]:
    return [side for side, condition in equation.conditions.items() if isinstance(condition, GivenValue)]


class SideValues:
    def __init__(self, model: Model, pattern: Pattern) -> None:
        self._given, self._fields = pattern.given, []
        for unknown, equation in enumerate(model.equations):
            for side in (each for each in _value_sides(equation) if equation.conditions[each].data.node != ZERO):
                nodes = pattern.nodes_of(unknown).start + pattern.elements.nodes_on(side.variable, side.end)
                self._fields.append((np.searchsorted(self._given, nodes), _on_side(pattern.elements, equation, side)))

    def impose(self, step: Step, u: Array, change: Array) -> None:
        """Set the change of the values that are given, on a step that starts from u."""
        if len(self._given):
            stages = np.zeros((len(step.times), 1)) - u[self._given]
            for where, field in self._fields:
                stages[:, where] += field.at(step)
            change[:, self._given] = step.tableau.to_parts @ stages


def _on_side(elements: Elements, equation: Equation, side: Side) -> Field:
    """The values at the side's nodes. Two sides share a corner equally."""
    given, region = equation.conditions[side].data, elements.side(side.variable, side.end)
    nodes = elements.nodes_on(side.variable, side.end)
    places = {v: line.places for v, line in elements.lines.items() if v != side.variable}
    shares = np.ones(len(nodes))
    shares[[-other.end for other in _value_sides(equation) if other.variable in places]] = 0.5

    def at_places(data: Data, t: Any) -> Array:
        return shares * data.at({**places, **dict(given.fixed), "t": np.asarray(t)[..., None]})

    if not region.integrator.rough_axes(given):
        return Field(given, at_places)
    on_side = splu(Pattern.single(elements).sparse(region.matrix(1.0)[None])[nodes][:, nodes].tocsc())

    def projected(data: Data, t: Any) -> Array:
        return shares * on_side.solve(region.load(region.integrated(data, t))[..., nodes].T).T

    return Field(given, projected)


def start_of(model: Model, elements: Elements, unknown: int, derivatives: int) -> Array:
    """The nodal values that have the initial data's integrals, with the capacity, against every shape function."""
    data, inside, storage = model.equations[unknown].start[derivatives], elements.inside, model.storage(unknown)
    if data.node.names <= {"t"}:
        return np.full(elements.size, float(data.at({"t": 0.0})))
    capacity = None if storage is None or storage.coefficient.is_number else storage.coefficient
    if capacity is None:
        values = inside.integrated(data)
    elif inside.integrator.rough_axes(capacity) or capacity.is_python:
        values = inside.sampled(capacity) * inside.integrated(data)
    else:
        values = inside.integrated(data.times(capacity))
    if capacity is None:
        projected = without_plain_mass(elements, inside.load(values))
    else:
        projected = without_mass(elements, inside.matrix(inside.sampled(capacity)), inside.load(values))
    # Round-off must not stir a state at rest, which may be unstable.
    places = np.ix_(*(line.places for line in elements.lines.values()))
    at_nodes = evaluate(data.node, {**dict(zip(elements.lines, places, strict=True)), "t": 0.0})
    at_nodes = np.broadcast_to(at_nodes, elements.shape).ravel()
    is_kept = np.abs(projected - at_nodes) <= _ROUND_OFF * largest(projected)
    # A memory on a flux never forgets a jump to the value of a side, so the projection must not make one.
    for side in () if model.is_plain else _value_sides(model.equations[unknown]):
        nodes = elements.nodes_on(side.variable, side.end)
        is_kept[nodes] = np.isfinite(at_nodes[nodes])
    return np.where(is_kept, at_nodes, projected)
