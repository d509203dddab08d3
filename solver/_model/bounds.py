"""Bounds that the true solution is shown to keep, by the maximum principle.

It holds for one unknown with orders up to 1 (Luchko, 2009). If the data lie below some value, and at that value neither
the source nor a side pushes u up, then u stays below it. Interval arithmetic shows both.

Of a system less is known, but a population that has no source where it is 0 stays at or above 0.
"""

import math
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.tree import ZERO, Node, add, multiply, number, substitute
from solver._model.caputo import Caputo
from solver._model.data import Data
from solver._model.kernel import Kernel
from solver._model.model import Model
from solver._model.terms import GivenGradient, GivenValue, Periodic, Term
from solver._roughness.intervals import ANYTHING, enclose
from solver._roughness.zeros import Spans

_DISTANCES = np.append(0.0, 2.0 ** np.arange(-30, 60.5, 0.5))  # beyond the data, in units of their size
_ROUND_OFF = 1e-12  # of their size: data that end so near 0, as sin(pi*x) does, end on it


class Bounds(NamedTuple):
    """`are_finite` if the solution is bounded on both sides.

    Beyond `low` or `high` the source would push u further out, so an error that crossed one would grow. They are
    infinite where there is no such danger. In a system, that danger is below 0, for the `populations`.
    """

    are_finite: bool = False
    low: float = -math.inf
    high: float = math.inf
    populations: tuple[int, ...] = ()

    def to_be_kept(self, unknown: int) -> tuple[float, float] | None:
        if math.isfinite(self.low) or math.isfinite(self.high):
            return self.low, self.high
        return (0.0, math.inf) if unknown in self.populations else None


def bounds_of(model: Model) -> Bounds:
    if not _has_maximum_principle(model):
        unknowns = range(len(model.equations) if model.dimension else 0)  # only cells make a solution undershoot
        return Bounds(populations=tuple(each for each in unknowns if _is_population(model, each)))
    (equation,) = model.equations
    plain = (term for term in equation.terms if not term.kernel and not term.under)
    pushes = [
        (add(*(multiply(number(-term.sign), term.coefficient.node, term.function.node) for term in plain)), model.spans)
    ]
    given = [equation.start[0], *(each.data for each in equation.conditions.values() if isinstance(each, GivenValue))]
    ranges = np.array([enclose(each.node, each.reach) for each in given])
    if not np.isfinite(ranges).all():
        return Bounds()
    size = np.abs(ranges).max() or 1.0
    ranges[np.abs(ranges) < _ROUND_OFF * size] = 0.0
    for side, condition in equation.conditions.items():
        slight = _ROUND_OFF * size / np.ptp(model.spans[side.variable])
        if isinstance(condition, GivenGradient) and not _stays_within(condition.data, slight):
            pushes.append((multiply(number(side.outward), condition.data.node), condition.data.reach))
    low, high = (
        _bound(pushes, equation.unknown, edge, size * sign) for edge, sign in ((ranges.min(), -1), (ranges.max(), 1))
    )
    return Bounds(
        not math.isnan(low) and not math.isnan(high), float(np.fmax(low, -math.inf)), float(np.fmin(high, math.inf))
    )


def may_recover(model: Model) -> list[int]:
    """The populations without space that may all but die out, and then multiply again. Memory keeps one from that."""
    is_monotone = len(model.equations) == 1 and all("t" not in each.node.names for each in model.data)
    if model.dimension or is_monotone:
        return []
    storages = enumerate(map(model.storage, range(len(model.equations))))
    return [i for i, each in storages if each and _is_first_derivative(each.kernel) and _is_population(model, i)]


def _is_first_derivative(kernel: Kernel | None) -> bool:
    return isinstance(kernel, Caputo) and all(order == 1 for order, _ in kernel.terms)


def _stays_within(data: Data, size: float) -> bool:
    """A slope that is so slight, as in the far tail of a front, is as good as a sealed side."""
    return data.node == ZERO or (not data.holds_state and bool(np.abs(enclose(data.node, data.reach)).max() <= size))


def _is_population(model: Model, index: int) -> bool:
    """Whether an unknown starts at or above 0, has no source or flux where it is 0, and may multiply from there."""
    equation, storage = model.equations[index], model.storage(index)
    others = [term for term in equation.terms if term is not storage]
    if not storage or not storage.kernel or storage.kernel.highest_order > 1 or storage.sign < 0:
        return False
    if any(term.kernel or term.power or term.function.is_python for term in others):
        return False
    absent = {word: 0.0 for word, meaning in model.words.items() if meaning.unknown == index}
    if any(substitute(term.function.node, absent) != ZERO for term in others):
        return False
    conditions = equation.conditions.values()
    if any(each.data.node != ZERO for each in conditions if not isinstance(each, GivenValue)):
        return False
    given = [equation.start[0], *(each.data for each in conditions)]
    ranges = np.array([enclose(each.node, each.reach) for each in given])
    sources = (multiply(number(-t.sign), t.coefficient.node, t.function.node) for t in others if not t.under)
    try:
        rate = substitute(derivative(add(*sources), equation.unknown), absent)
    except ProblemError:  # a function that has no derivative, or one that grows too long
        return False
    may_multiply = enclose(rate, {**dict.fromkeys(model.words, ANYTHING), **model.spans})[1] > 0
    return bool(may_multiply and ranges.min() >= -_ROUND_OFF * np.abs(ranges).max())


def _has_maximum_principle(model: Model) -> bool:
    if not model.is_plain or model.highest_order > 1 or not all(each.is_sum_of_powers for each in model.kernels):
        return False
    (equation,) = model.equations
    is_known = all(isinstance(each, GivenValue | GivenGradient | Periodic) for each in equation.conditions.values())
    return is_known and all(_keeps_extremes(model, term) for term in equation.terms)


def _keeps_extremes(model: Model, term: Term) -> bool:
    """A flow does so if it piles nothing up, and a source if it holds no slope."""
    if term.under:
        return term.is_diffusion or (term.word is not None and term.under not in term.coefficient.node.names)
    return not any(meaning.along for word, meaning in model.words.items() if word in term.function.node.names)


def _bound(pushes: list[tuple[Node, Spans]], unknown: str, edge: float, outward: float) -> float:
    """Going out from the data's `edge`: the bound beyond which u is pushed on.

    It is infinite if u never is pushed on, and NaN if there is no bound.
    """
    values = edge + outward * _DISTANCES
    if edge * outward < 0:  # many sources vanish at 0
        values = np.insert(values, np.argmax(values * outward >= 0), 0.0)
    source, *of_sides = (
        _outward_push(node, {**spans, unknown: (values, values)}, outward) + 0 * values for node, spans in pushes
    )
    holds = np.max([source, *of_sides], axis=0) <= 0
    if not holds.any():
        return math.nan
    first = int(holds.argmax())
    on_the_way = {unknown: (min(edge, values[first]), max(edge, values[first]))}
    if first and any(_outward_push(node, {**spans, **on_the_way}, outward) == math.inf for node, spans in pushes):
        return math.nan  # a pole, on which the solution ends
    if holds[first:].all():
        return math.copysign(math.inf, outward)
    # The bound is put as far out as it holds, or where the source is at rest, so that the formula is changed least.
    last = first + int((~holds[first:]).argmax()) - 1
    at_rest = np.flatnonzero(source[first : last + 1] == 0)
    return float(values[first + at_rest[0] if len(at_rest) else last])


def _outward_push(node: Node, box: dict, outward: float) -> Array:
    low, high = enclose(node, box)
    return np.asarray(high if outward > 0 else -low)
