"""Whether waves serve a model better than finite elements do. It depends on the model alone, so all grids agree.

A series converges fast only if the solution, mirrored at each side, is smooth. And a transform spreads its errors over
the whole domain, where a state that is at rest but unstable would let them grow.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from solver._backends.marching.dissipation import may_ring
from solver._backends.marching.form import is_nonlinear
from solver._backends.marching.growth import grows_faster
from solver._backends.spectral.bases import ends_of, unfit_side
from solver._common.arrays import Array, largest
from solver._formula.calculus import derivative
from solver._formula.functions import KINKS, TABLES
from solver._formula.tree import Node, add, evaluate, multiply, number
from solver._model.kernel import EXACT
from solver._model.model import Model
from solver._model.state import holds_state, state_of, with_real_powers
from solver._model.terms import Term
from solver._roughness.features import is_rough
from solver._roughness.scattered import SHARES, scattered

_FINE_CELLS = 512  # a peak that so many cannot sample is as good as a jump
_BESIDE = 1 / 32  # of the length: the band along a side that is compared with its mirror image
_MISMATCH = 1e-6  # of a formula's size; the error that it leaves is smaller by the square of the count of waves
# A rough start counts as forgotten if the memory still holds less than this share of the shortest default wave.
_FORGOTTEN, _SHORTEST_WAVE = 0.01, 96 * np.pi
_QUIET, _MOVING, _FEWEST_QUIET = 1e-5, 1e-2, 0.02  # of the largest force or slope, twice; and of the domain
_MOST_GROWTH = 7  # factors of e. After so few, two grids still differ by their errors, which the estimate then shows.


@lru_cache(16)
def suits(model: Model) -> bool:
    if model.dimension < 2 or not is_nonlinear(model) or may_ring(model) or unfit_side(model):
        return False
    if any(each.fault or each.is_python for each in (*model.data, *model.coefficients)):
        return False
    if any(len(set(ends_of(model, v))) > 1 for v in model.space):
        return False
    with np.errstate(all="ignore"):
        is_smooth = all(
            _has_smooth_terms(model, i) and _has_smooth_start(model, i) for i in range(len(model.equations))
        )
        return is_smooth and not _is_stirred(model)


def is_resolved_by_waves(model: Model, node: Node, equation: int, under: str | None = None) -> bool:
    """Whether a formula is smooth across the sides, as a term of an equation is on smooth unknowns."""
    if any(part.op == "call" or (part.op in (*KINKS, *TABLES) and part.names - {"t"}) for part in node.walk()):
        return False
    points = scattered(model.spans)
    state = {word: np.roll(SHARES[0], 1 + index) for index, word in enumerate(model.words)}
    size = largest(evaluate(node, points | state))
    for variable in model.space:
        for inside, outside, sign in _mirrored(model, variable, points | state, equation, under):
            if not largest(evaluate(node, outside) - sign * evaluate(node, inside)) <= _MISMATCH * size:
                return False
    return True


def _mirrored(
    model: Model, variable: str, values: Mapping[str, Array], equation: int, under: str | None
) -> Iterator[tuple[dict[str, Any], dict[str, Any], int]]:
    """For each end: values just inside it, their images outside, and the sign that a term's image must have."""
    (low, high), ends = model.spans[variable], ends_of(model, variable)
    for end, (place, inward) in enumerate(((low, 1), (high, -1))):
        depth = inward * _BESIDE * (values[variable] - low)
        inside = {**values, variable: place + depth}
        if model.is_periodic(variable):
            yield inside, inside | {variable: place + depth + inward * (high - low)}, 1
            continue
        signs = [-1 if each and each[end] else 1 for each in ends]
        images = {w: signs[j] * (-1 if along == variable else 1) * values[w] for w, (j, along) in model.words.items()}
        yield inside, inside | images | {variable: place - depth}, signs[equation] * (-1 if under == variable else 1)


def _is_sharp(model: Model, node: Node) -> bool:
    if holds_state(node):
        is_root = node.op == "sqrt" or (node.op == "power" and (node.args[1].op != "number" or node.args[1].value % 1))
        return is_root or any(_is_sharp(model, each) for each in node.args)
    return any(is_rough(node, v, model.spans, _FINE_CELLS) for v in model.space)


def _total(terms: Iterator[Term]) -> Node:
    return add(*(multiply(number(term.sign), term.coefficient.node, term.function.node) for term in terms))


def _has_smooth_terms(model: Model, index: int) -> bool:
    """A diffusivity that varies is left to elements too, since the iteration on waves is slow where it is small."""
    equation = model.equations[index]
    if equation.is_auxiliary or any(
        term.coefficient.node.names for term in equation.terms if term.kernel or term.under
    ):
        return False
    for term in equation.terms:
        holds_own_slope = f"{equation.unknown}_{term.under}" in term.function.node.names
        if (holds_own_slope and not term.word) or (term.kernel and term.word and term.word.along != term.under):
            return False
    totals = {v: _total(each for each in equation.terms if each.under == v) for v in (None, *model.space)}
    return all(is_resolved_by_waves(model, node, index, v) and not _is_sharp(model, node) for v, node in totals.items())


def _has_smooth_start(model: Model, index: int) -> bool:
    """Or one that is soon smoothed. One equation alone keeps order 4 on elements, which follow its jumps."""
    starts = [] if model.equations[index].is_constraint else model.start(index)
    if all(is_resolved_by_waves(model, each.node, index) and not _is_sharp(model, each.node) for each in starts):
        return True
    operations = {part.op for each in starts for part in each.written.walk()}
    if "delta" in operations or (model.is_plain and "random" not in operations):
        return False
    storage = model.storage(index)
    if not storage or not storage.kernel or storage.kernel.highest_order > 1:
        return False
    memory = abs(storage.coefficient.node.value * storage.kernel.resolved(EXACT).symbol(1 / model.time))
    return all(memory <= _FORGOTTEN * _damping(model, index, index, variable) for variable in model.space)


def _damping(model: Model, equation: int, unknown: int, variable: str) -> float:
    """Of an unknown's shortest default wave, by the diffusion in an equation, also through a constraint w = u_xx."""
    total, square = 0.0, (_SHORTEST_WAVE / np.ptp(model.spans[variable])) ** 2
    for term in model.equations[equation].terms:
        if term.word and term.is_diffusion and term.under == variable and not term.kernel:
            is_through = equation == unknown and model.equations[term.word.unknown].is_constraint
            share = (
                _damping(model, term.word.unknown, unknown, variable) if is_through else term.word.unknown == unknown
            )
            total += abs(term.coefficient.node.value) * square * share
    return total


def _is_stirred(model: Model) -> bool:
    """Whether some unknown starts at rest on a part of the domain, where it is unstable or may drift to be so."""
    points, count = scattered(model.spans), len(model.equations)
    state, slopes = dict[str, Any](), np.zeros((count, len(points["t"])))
    for word, (unknown, along) in model.words.items():
        start = model.equations[unknown].start[0].node
        state[word] = evaluate(derivative(start, along) if along else start, points | {"t": 0.0}) + 0 * points["t"]
        slopes[unknown] += np.abs(state[word]) if along else 0.0
    sources = [
        with_real_powers(_total(term for term in equation.terms if not term.kernel and not term.under))
        for equation in model.equations
    ]
    forces = np.abs([evaluate(each, points | state) + 0 * points["t"] for each in sources])
    activity = np.fmax(*(each / each.max(axis=1, keepdims=True) for each in (forces, slopes)))
    is_quiet = ~(activity > _QUIET)
    if is_quiet.any(axis=0).mean() < _FEWEST_QUIET:
        return False
    is_drifting = (is_quiet & np.isfinite(activity)).any(axis=0) & (activity > _MOVING).any(axis=0)
    if is_drifting.mean() > _FEWEST_QUIET:
        return True
    return _grows(model, sources, {word: each[is_quiet.any(axis=0)] for word, each in (points | state).items()})


def _grows(model: Model, sources: list[Node], values: Mapping[str, Array]) -> bool:
    """Whether a flat disturbance does, at some points."""
    stiffness, inertia = np.zeros((2, len(values["t"]), len(sources), len(sources)))
    for index, (source, equation) in enumerate(zip(sources, model.equations, strict=True)):
        for word in state_of(source) & set(model.unknowns):
            stiffness[:, index, model.words[word].unknown] = np.nan_to_num(evaluate(derivative(source, word), values))
        for term in equation.terms:
            if term.kernel and term.word and not term.under:
                symbol = term.kernel.resolved(EXACT).symbol(_MOST_GROWTH / model.time)
                inertia[:, index, term.word.unknown] += term.sign * term.coefficient.node.value * symbol
    return grows_faster(stiffness, inertia, 1.0)
