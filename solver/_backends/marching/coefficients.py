"""Checks that diffusivities and capacities are positive, and the values of coefficients on a side."""

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._formula.tree import ZERO, apply
from solver._model.data import Data
from solver._model.model import Equation, Model
from solver._model.terms import GivenFlux, GivenGradient, Term, Word
from solver._roughness.intervals import enclose
from solver._roughness.partition import partition
from solver._space.elements import Elements, Region

_INSIDE = 1e-12  # of the length: a few digits more than the places have
_VANISHING = 1e-9  # of the value at the nearest point of the rule
_GRADUAL = 0.5  # of that value; one that is larger just inside the end jumps on the end itself


def just_inside(region: Region, data: Data) -> Array:
    """Values on a side, from within the domain in case a jump lies exactly there."""
    return data.at({v: np.clip(values, *_inner_span(data, v)) for v, values in region.points.items()})


def _inner_span(data: Data, variable: str) -> tuple[float, float]:
    low, high = data.spans[variable]
    margin = _INSIDE * max(high - low, abs(low), abs(high))
    return low + margin, high - margin


def check_coefficients(elements: Elements, model: Model, unknown: int) -> None:
    """Those of an unknown's own time derivative and diffusion. In a system, other terms may make up for their sign."""
    equation = model.equations[unknown]
    is_simple = model.is_plain and all(each.word for each in equation.terms if each.under)
    for term in (each for each in equation.terms if each.coefficient.node.names):
        is_diffusion = term.is_diffusion and term.word == Word(unknown, term.under) and not term.kernel
        is_only_one = sum(each.word == term.word and each.under == term.under for each in equation.terms) == 1
        if is_simple and ((is_diffusion and is_only_one and term.is_conserved) or term.kernel):
            _check_positive(elements, term.coefficient)
        if is_diffusion and is_only_one and term.is_conserved:
            _check_ends(elements, equation, term)


def _check_positive(elements: Elements, coefficient: Data) -> None:
    if enclose(coefficient.node, coefficient.spans)[0] > 0:
        return
    places = {}
    for v, line in elements.lines.items():
        zeros = partition(apply("abs", coefficient.node), v, coefficient.reach).pieces
        found = np.hstack([line.rule.points.ravel(), zeros.low, (zeros.low + zeros.high) / 2])
        low, high = _inner_span(coefficient, v)
        places[v] = np.unique(found[(low < found) & (found < high)])
    values = coefficient.at(dict(zip(places, np.ix_(*places.values()), strict=True)))
    if values.min() <= 0:
        worst = np.unravel_index(values.argmin(), values.shape)
        where = ", ".join(f"{v} = {places[v][i]:.6g}" for v, i in zip(places, worst, strict=True))
        remedy = "Make it positive throughout the domain; it may vanish only at an end with a zero gradient."
        raise ProblemError(coefficient.field, f"{coefficient.text} is {values.min() + 0:.3g} at {where}. {remedy}")


def _check_ends(elements: Elements, equation: Equation, diffusion: Term) -> None:
    """Where the diffusivity vanishes, nothing flows, so no condition but a zero gradient can hold."""
    diffusivity = diffusion.coefficient
    for side, condition in equation.conditions.items():
        is_sealed = isinstance(condition, GivenGradient | GivenFlux) and (
            condition.data.origin or condition.data.node == ZERO
        )
        if side.variable != diffusion.under or is_sealed:
            continue
        region, nearest_point = (
            elements.side(side.variable, side.end),
            elements.lines[side.variable].rule.points.flat[-side.end],
        )
        nearby = diffusivity.at(region.points | {side.variable: nearest_point})
        vanishes = np.abs(diffusivity.at(region.points)) <= _VANISHING * nearby
        if (vanishes & (just_inside(region, diffusivity) < _GRADUAL * nearby)).all():
            fault = f"the diffusivity {diffusivity.text} vanishes there, so no value or flux can be given"
            remedy = "{ gradient = 0 }" if diffusivity.field.startswith("equation.") else '"sealed"'
            raise ProblemError(f"boundary.{side.name}", f"{fault}. Write {side.name} = {remedy}.")
