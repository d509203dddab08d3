"""Refusing an ill-posed model: one in which ever shorter waves grow ever faster, as they do in diffusion backwards.

The equations are linearised about the start, and frozen at a few places. A wave exp(s t + i k x) solves them where the
determinant of their symbol vanishes. For a very short wave, the argument principle counts the roots s that grow fast.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solver._common.arrays import EPS, Array
from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.tree import evaluate
from solver._model.kernel import EXACT, Kernel
from solver._model.model import Model, label_of
from solver._model.state import state_of
from solver._model.terms import Term, Word
from solver._roughness.scattered import scattered

_MOST_PLACES = 4
_WAVES = 1e6  # across the domain: far more than any grid holds, and few enough to leave the symbol some digits
_DIRECTIONS: dict[int, list[tuple[int, ...]]] = {1: [(1,)], 2: [(1, 0), (0, 1), (1, 1), (1, -1)]}
# A root counts if it grows by more than exp(30) over the run, and a hundred times faster than any reaction could.
_FAST, _OVER_REACTION = 30, 100
_SECTOR = np.pi / 2 - 0.03  # the roots of an undamped wave lie on the imaginary axis, just outside it
_NEAR_RANGE, _NEAR_POINTS, _FAR_POINTS = 75, 600, 100  # in log s; only low orders have roots further out
_LARGEST_LOGARITHM = 600  # of a symbol
_ARC_POINTS = 16  # for each unknown
_SMOOTH_TURN, _MOST_HALVINGS = 0.5, 10  # radians between two points of the contour


class _Entry(NamedTuple):
    """A term's derivative with respect to one word, at each sampled place."""

    equation: int
    term: Term
    word: Word
    values: Array

    @property
    def is_own_diffusion(self) -> bool:
        return self.term.under is not None and self.word == Word(self.equation, self.term.under)


def refuse_ill_posed(model: Model) -> None:
    if not model.dimension:
        return
    with np.errstate(all="ignore"):
        points = _sampled_start(model)
        entries = list(_linearised(model, points))
        diffusivities = _own_diffusivities(model, entries)
        if _is_plainly_well_posed(model, entries, diffusivities):
            return
        places = [int(each.argmin()) for each in diffusivities.values()]
        places += [int(np.abs(each.values).argmax()) for each in entries if each.term.under]
        for place in list(dict.fromkeys([*places, 0]))[:_MOST_PLACES]:
            if any(_has_fast_roots(model, entries, place, each) for each in _DIRECTIONS[model.dimension]):
                raise _refusal(model, diffusivities, {v: points[v][place] for v in model.spans}, place)


def backwards(model: Model, equation: int, where: str) -> ProblemError:
    data = model.equations[equation].terms[0].function
    fault = f"{data.text} is ill-posed: {label_of(model.unknowns[equation])} diffuses backwards{where}"
    remedy = "Check the signs, as in u_t = u_xx, and keep the diffusivity from falling below 0."
    return ProblemError(data.field, f"{fault}, so ever shorter waves grow ever faster. {remedy}")


def _refusal(
    model: Model, diffusivities: dict[tuple[int, str], Array], point: dict[str, float], place: int
) -> ProblemError:
    for (equation, _), values in diffusivities.items():
        if values[place] < 0 and not model.equations[equation].is_constraint and len(model.equations) == 1:
            where = ", ".join(f"{v} = {at:.3g}" for v, at in point.items() if v != "t" or at > EPS * model.time)
            return backwards(model, equation, f" at {where}" if np.ptp(values) else "")
    remedy = (
        "Check the signs of the highest derivatives: u_t = u_xx is well posed, and so is u_t = -w_xx with w = u_xx. "
        "Beside u_xx an order in time may be at most 2, and beside u_x alone at most 1."
    )
    fault = "they are ill-posed: ever shorter waves grow ever faster, as in diffusion backwards"
    return ProblemError("equations", f"{fault}. {remedy}")


def _sampled_start(model: Model) -> dict[str, Any]:
    """The later times are sampled too, unless the fluxes depend on a state that is not known then."""
    points = scattered(model.spans)
    at_start = points | {"t": 0.0}
    for word, (unknown, along) in model.words.items():
        start = model.equations[unknown].start[0]
        try:
            points[word] = evaluate(derivative(start.node, along) if along else start.node, at_start)
        except ProblemError:  # a Python function
            points[word] = 0.0
    if any(len(state_of(term.function.node)) > 1 for term in model.terms if term.under):
        points["t"] = points["t"] * EPS
    return points


def _linearised(model: Model, points: dict[str, Any]) -> Iterator[_Entry]:
    for index, equation in enumerate(model.equations):
        for term in (each for each in equation.terms if not each.function.is_python):
            factor = term.sign * evaluate(term.coefficient.node, points) + 0 * points["t"]
            for word in sorted(state_of(term.function.node)):
                values = factor * evaluate(derivative(term.function.node, word), points)
                yield _Entry(index, term, model.words[word], np.where(np.isfinite(values), values, 0.0))


def _own_diffusivities(model: Model, entries: list[_Entry]) -> dict[tuple[int, str], Array]:
    found: dict[tuple[int, str], Array] = {}
    for each in entries:
        if each.is_own_diffusion and each.term.under and not each.term.kernel:
            key = each.equation, each.term.under
            found[key] = found.get(key, 0.0) - each.values
    return found


def _is_plainly_well_posed(model: Model, entries: list[_Entry], diffusivities: dict[tuple[int, str], Array]) -> bool:
    """Whether each unknown just diffuses forwards, under terms of lower order. Most do, and are spared the count."""
    for each in entries:
        directions = {each.term.under, each.word.along} - {None}
        if each.term.power:
            is_harmless = each.word.unknown == each.equation and each.values.min() >= 0 and model.highest_order <= 2
        elif each.term.kernel:
            is_harmless = not directions and each.word.unknown == each.equation and each.values.min() >= 0
        elif each.term.under and each.word.along:
            is_harmless = each.is_own_diffusion
        else:
            is_harmless = all((each.equation, v) in diffusivities for v in directions)
        if not is_harmless:
            return False
    has_constraint = any(equation.is_constraint for equation in model.equations)
    return not (has_constraint and diffusivities) and all(each.min() >= 0 for each in diffusivities.values())


def _has_fast_roots(model: Model, entries: list[_Entry], place: int, direction: tuple[int, ...]) -> bool:
    def symbols(waves: float) -> dict[Kernel | None, Array]:
        spans = zip(model.space, direction, strict=True)
        factors: dict[str | None, complex] = {
            v: 2j * np.pi * waves * share / np.ptp(model.spans[v]) for v, share in spans
        }
        found = {kernel: np.zeros((len(model.equations),) * 2, complex) for kernel in (None, *model.kernels)}
        for equation, term, word, values in entries:
            in_space = factors.get(term.under, 1) * factors.get(word.along, 1)
            in_space *= sum(abs(each) ** 2 for each in factors.values()) ** (term.power or 0)
            found[term.kernel][equation, word.unknown] += values[place] * in_space
        return found

    uniform = symbols(0)
    slowest = np.log(_FAST / model.time)
    for unknown, reactions in enumerate(np.abs(uniform[None]).max(axis=1)):
        if (storage := model.storage(unknown)) and (kernel := storage.kernel):
            inertia = abs(uniform[kernel][unknown, unknown] * kernel.symbol(1.0))
            slowest = np.fmax(slowest, np.log(_OVER_REACTION * reactions / inertia) / kernel.highest_order)
    count = _roots_beyond(slowest, symbols(_WAVES))
    return count > 0 and count > _roots_beyond(slowest, uniform)


def _roots_beyond(slowest: float, symbols: dict[Kernel | None, Array]) -> int:
    """In the sector, with log |s| above `slowest`. It is 0 if the determinant vanishes everywhere."""
    kernels = {kernel: kernel.resolved(EXACT) for kernel in symbols if kernel}
    orders = [kernel.highest_order for kernel in kernels]
    fastest = min(slowest + _NEAR_RANGE / min(*orders, 1), _LARGEST_LOGARITHM / max(orders))
    middle = min(slowest + _NEAR_RANGE, fastest)
    ray = np.append(np.linspace(slowest, middle, _NEAR_POINTS), np.linspace(middle, fastest, _FAR_POINTS))
    arc = 1j * _SECTOR * np.linspace(-1, 1, _ARC_POINTS * (1 + len(symbols[None])))
    contour = np.concatenate([ray + arc[0], fastest + arc, ray[::-1] + arc[-1], slowest + arc[::-1]])

    def phases(log_s: Array) -> Array:
        parts = (np.multiply.outer(each.at_logarithm(log_s)[0], symbols[kernel]) for kernel, each in kernels.items())
        return np.linalg.slogdet(sum(parts, symbols[None]))[0]

    signs = phases(contour)
    for _ in range(_MOST_HALVINGS):
        turns = np.angle(signs[1:] / signs[:-1])
        # The neighbours are halved too, since a multiple root may turn the phase right round between two points.
        coarse = np.flatnonzero(np.convolve(np.abs(turns) > _SMOOTH_TURN, np.ones(3), "same"))
        if not len(coarse) or fastest <= slowest or not np.isfinite(turns).all():
            return round(np.nan_to_num(turns.sum()) / (2 * np.pi)) if fastest > slowest else 0
        middles = (contour[coarse] + contour[coarse + 1]) / 2
        contour, signs = np.insert(contour, coarse + 1, middles), np.insert(signs, coarse + 1, phases(middles))
    return 0  # round-off, or a root on the contour
