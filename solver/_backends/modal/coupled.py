"""Equations of the paper's class that feed each other. Each mode, at each point of the circle, is a small matrix.

One transform in time cannot follow a growth or a long ringing that it does not foresee. So this takes only systems
that can do neither: no order is above 1, and each unknown's decay outweighs what the others feed it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver._backends.discretisation import Discretisation
from solver._backends.grid import Grid
from solver._backends.modal import form, work
from solver._backends.modal.backend import ByModes
from solver._backends.modal.modes import Modes
from solver._backends.modal.run import OnNodes, on_nodes
from solver._backends.protocol import Doubt
from solver._backends.work import rough_variables
from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._common.threads import CACHED_VALUES, Progress, blocks, for_each, silent
from solver._model.model import Model
from solver._model.terms import GivenValue, Term
from solver._problem.numerics import Numerics, kept_levels
from solver._space.elimination import Elimination, Symbols
from solver._time.radau import diagonalised
from solver._time.transform import Circle

_ROUND_OFF = 1e-12  # of the largest rate, in the eigenvalue 0 of a system that conserves its total
_USUAL_CELLS = 64  # data that are rough on so many are left to marching on any grid, so that all grids agree
_OF_ONE_ALONE = 2  # the work for each unknown, over that of a single equation


class _Parts(NamedTuple):
    """Each equation without the other unknowns, and the factors (equation, unknown) of those."""

    alone: list[Model]
    couplings: Array


def _parts(model: Model) -> _Parts | None:
    """None unless the other unknowns stand in each equation only as they are, with constant factors."""
    alone, couplings = [], np.zeros((len(model.equations),) * 2)
    for index, equation in enumerate(model.equations):
        own: list[Term] = []
        for term in equation.terms:
            if term.word is None or term.word.unknown == index:
                own.append(replace(term, word=term.word and term.word._replace(unknown=0)))
            elif term.kernel or term.under or term.power or term.word.along or not term.coefficient.is_number:
                return None
            else:
                couplings[index, term.word.unknown] += term.sign * term.coefficient.node.value
        alone.append(Model(model.spans, (replace(equation, terms=tuple(own)),), model.numbers))
    return _Parts(alone, couplings)


@lru_cache(16)
def _is_taken(model: Model) -> bool:
    parts = _parts(model) if model.dimension and len(model.labels) > 1 else None
    if parts is None or any(form.obstacle(each) or each.highest_order > 1 for each in parts.alone):
        return False
    sides = {tuple(isinstance(each, GivenValue) for each in eq.conditions.values()) for eq in model.equations}
    if len(sides) > 1 or rough_variables(model, Numerics(cells=(_USUAL_CELLS,) * model.dimension)):
        return False
    try:
        forms = list(map(form.form_of, parts.alone))
    except ProblemError:  # a weight, which the solve will refuse
        return False
    comparison = np.diag([each.reaction for each in forms]) - np.abs(parts.couplings)
    is_dominant = np.linalg.eigvals(comparison).real.min() >= -_ROUND_OFF * largest(comparison)
    return bool(is_dominant) and all(each.diffusivity > 0 for each in forms)


class CoupledModes(ByModes):
    def obstacle(self, model: Model, numerics: Numerics) -> str:
        is_even = numerics.method == "radau" and not numerics.tolerance and not numerics.times
        return "" if is_even and _is_taken(model) else "this system"

    def work(self, model: Model, numerics: Numerics) -> tuple[float, float]:
        parts = _parts(model)
        assert parts
        seconds, sizes = zip(*(work.of_solve(each, numerics) for each in parts.alone), strict=True)
        return _OF_ONE_ALONE * sum(seconds), sum(sizes)

    def solve(self, model: Model, grid: Grid, progress: Progress) -> Discretisation:
        parts = _parts(model)
        assert parts
        modes = [Modes(form.form_of(each), grid.unsplit, silent) for each in parts.alone]
        for own, fed in zip(modes, parts.couplings @ [each.start for each in modes], strict=True):
            own.forcing.add_product(1.0, -fed)
        changes, active = _changes(modes, parts.couplings, grid.splits * kept_levels(grid.numerics)[1:] - 1, progress)
        solved = [on_nodes(own, grid, change, active, None, silent) for own, change in zip(modes, changes, strict=True)]
        return OnNodes(model, grid, solved[0].t, tuple(each.values[0] for each in solved), None, integrates=True)

    def doubts(self, solved: Discretisation) -> Iterator[Doubt]:
        yield from ()  # its data are smooth, and it has no waves to lose


def _changes(modes: list[Modes], couplings: Array, kept: Array, progress: Progress) -> tuple[Array, Array]:
    """(unknown, kept step, mode) for the modes that are forced at all, and which those are."""
    method, forcings = modes[0].method, [each.forcing for each in modes]
    circle = Circle(method.steps)
    eigenvalues, right, left = diagonalised(circle.one_minus_z)
    symbols = [each.form.kernel.symbol(eigenvalues / method.step) for each in modes]
    shapes = [np.array(each.shapes) for each in forcings]
    signals = [np.einsum("jsf,rsf->rjf", left, circle.forward(np.array(each.signals))) for each in forcings]
    active = np.flatnonzero(np.vstack(shapes).any(axis=0) | any(each.dense for each in forcings))
    changes = np.empty((len(modes), len(kept), len(active)))

    def solve(block: slice) -> None:
        chosen = active[block]
        matrix: Symbols = {(int(i), int(j)): couplings[i, j] for i, j in np.argwhere(couplings)}
        sides = np.empty((len(modes), len(chosen), *eigenvalues.shape), complex)
        for i, forcing in enumerate(forcings):
            matrix[i, i] = symbols[i] + forcing.shifts[chosen, None, None]
            sides[i] = np.tensordot(shapes[i][:, chosen].T, signals[i], 1)
            for stage, dense in enumerate(forcing.dense):
                sides[i] += left[:, stage] * circle.forward(dense[:, chosen].T)[:, None]
        at_ends = np.einsum("umjf,jf->umf", Elimination(matrix, len(modes), pivots=False).solved(sides), right[:, -1])
        changes[:, :, block] = circle.backward(at_ends)[..., kept].swapaxes(1, 2)

    for_each(solve, blocks(len(active), CACHED_VALUES // (len(modes) * math.prod(eigenvalues.shape))), progress)
    return changes, active
