"""Diffusivities that depend on the solution, and may fall to 0 with it, as in a porous medium.

At a front the elements undershoot, and such a diffusivity would turn negative and blow the run up. So the weak form
takes its absolute value. If the solution itself makes it negative, the problem is ill-posed, and is refused.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter

from solver._backends.discretisation import Discretisation
from solver._formula.calculus import derivative
from solver._formula.tree import ONE, ZERO, Node, add, apply, evaluate, multiply, name, number
from solver._model.model import Model
from solver._model.posedness import backwards
from solver._model.state import holds_state, state_of, with_real_powers
from solver._model.terms import Term
from solver._roughness.intervals import ANYTHING, enclose

_SMOOTHED_NODES = 5  # along each axis: an undershoot lasts for a cell or two
_NEGATIVE = 0.02  # of the largest diffusivity; what is left of an undershoot after smoothing stays below it


def _diffusivities(model: Model, unknown: int) -> Iterator[tuple[str, Term, Node]]:
    """By axis, an unknown's own one, if that depends on the solution, can be negative, and must not be.

    It may be where another equation, or a kernel on a flux, makes up for it.
    """
    own = model.equations[unknown].terms
    others = [term for term in model.terms if term.under and (term.kernel or not any(term is each for each in own))]
    for variable in model.space:
        slope = f"{model.unknowns[unknown]}_{variable}"
        fluxes = [term for term in own if term.under == variable and slope in term.function.node.names]
        if all(term.word for term in fluxes) or any(slope in term.function.node.names for term in others):
            continue
        parts = ((number(-each.sign), each.coefficient.node, derivative(each.function.node, slope)) for each in fluxes)
        diffusivity = with_real_powers(add(*(multiply(*each) for each in parts)))
        anywhere = {**dict.fromkeys(model.words, ANYTHING), **model.spans}
        if holds_state(diffusivity) and enclose(diffusivity, anywhere)[0] < 0:
            yield variable, fluxes[0], diffusivity


def stabilisers(model: Model, unknown: int) -> Iterator[Term]:
    """Terms that vanish wherever the diffusivity is not negative."""
    for variable, flux, diffusivity in _diffusivities(model, unknown):
        if not any(model.words[word].along for word in state_of(diffusivity)):
            shortfall = apply("min", diffusivity, ZERO)
            function = flux.function.having(
                multiply(number(2), shortfall, name(f"{model.unknowns[unknown]}_{variable}"))
            )
            yield Term(replace(flux.coefficient, node=ONE, is_number=True), function, under=variable)


def refuse_backward(solved: Discretisation) -> None:
    model, axes = solved.model, {"t": solved.t, **solved.nodes}
    for unknown in range(len(solved.values)):
        for _, _, diffusivity in _diffusivities(model, unknown):
            state = dict(zip(axes, np.ix_(*axes.values()), strict=True))
            for word in state_of(diffusivity):
                index, along = model.words[word]
                if index >= len(solved.values):
                    break
                u = solved.values[index]
                state[word] = np.gradient(u, axes[along], axis=list(axes).index(along)) if along else u
            else:
                values = np.nan_to_num(evaluate(diffusivity, state))
                smoothed = uniform_filter(values, (1, *[_SMOOTHED_NODES] * model.dimension))
                if len(rows := np.nonzero(smoothed < -_NEGATIVE * values.max())[0]):
                    raise backwards(model, unknown, f" by t = {solved.t[rows[0]]:.3g}")
