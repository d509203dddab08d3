"""What can fool the estimate of marching: waves that the steps damp away, and detail within an element."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver._backends.marching.on_elements import OnElements
from solver._backends.protocol import Doubt
from solver._common.arrays import Array, largest
from solver._formula.calculus import derivative
from solver._formula.tree import evaluate
from solver._model.data import Data
from solver._model.terms import Word
from solver._roughness.features import features
from solver._roughness.intervals import has_jumps
from solver._time.poles import RINGING_ORDER

_LATE = np.array([0.25, 0.5, 0.75, 1])  # the shares of the kept times at which the elements are looked at
_SAFE_PECLET = 2  # above it, central schemes wiggle
_MOST_PECLET = 1e6  # so that the advice stays a number
_FRONT_PER_KINK = 10  # a travelling front is off by about so many times its kink


def of_run(solved: OnElements) -> Iterator[Doubt]:
    size, numerics = solved.final_size(), solved.grid.numerics
    yield from solved.doubts()
    if curved := [each for each in solved.model.coefficients if _has_curved_jump(each)]:
        yield Doubt("curved jump", size / max(numerics.cells), size, details={"field": curved[0].field})
        return
    for unknown in range(len(solved.values)):
        for axis, variable in enumerate(solved.model.space):
            yield from _kinks(solved, unknown, axis, variable)


def _has_curved_jump(data: Data) -> bool:
    if not has_jumps(data.node):
        return False
    return any(each.kind == "switch" and "y" in each.argument.names for each in features(data.node, "x", data.spans))


def _kinks(solved: OnElements, unknown: int, axis: int, variable: str) -> Iterator[Doubt]:
    """Where two elements meet, a resolved solution has almost no kink."""
    line, cells, size = solved.lines[variable], solved.grid.numerics.cells[axis], solved.final_size(unknown)
    rows = np.unique(np.ceil(_LATE * (len(solved.t) - 1)).astype(int))
    kinks = np.array([line.kinks(np.moveaxis(each, axis, 0)) for each in solved.table(unknown)[rows]])
    last, where = largest(kinks[-1]), {"variable": variable}
    widths = np.diff(line.edges)
    peclets = _peclet_per_length(solved, unknown, variable, rows) * np.maximum(widths[:-1], widths[1:])
    if (wiggles := kinks.max(axis=0) * (peclets > _SAFE_PECLET)).any():
        peclet = float(peclets[wiggles.argmax()])
        needed = cells * min(peclet, _MOST_PECLET)
        yield Doubt("wiggles", largest(wiggles), largest(solved.values[unknown]), needed, where | {"peclet": peclet})
    if solved.model.highest_order > RINGING_ORDER:
        sharp = line.kinks(np.moveaxis(solved.table(unknown)[-1], axis, 0), standing_out=True)
        yield Doubt("front", largest(sharp), size / _FRONT_PER_KINK, details=where)
    yield Doubt("kink", last, size, details=where | {"place": line.edges[1 + kinks[-1].argmax()]})


def _peclet_per_length(solved: OnElements, unknown: int, variable: str, rows: Array) -> float:
    """The largest speed over diffusivity. A flux in u carries it along, and so does a source in its slope."""
    model = solved.model
    middles = dict(
        zip(model.space, np.ix_(*((each[1:] + each[:-1]) / 2 for each in solved.nodes.values())), strict=True)
    )
    names = {meaning: word for word, meaning in model.words.items()}
    value, slope = names[Word(unknown)], names[Word(unknown, variable)]
    cells: Any = (rows, *(slice(-1) for _ in middles))
    state = dict.fromkeys(model.words, 0.0) | {
        word: u[cells] for word, u in zip(model.unknowns, solved.values, strict=False)
    }

    def total(under: str | None, word: str) -> Array:
        """The derivative, with respect to a word, of the terms that stand under a variable."""
        terms = [term for term in model.equations[unknown].terms if term.under == under and not term.kernel]
        found = np.zeros(1)
        for term in (each for each in terms if word in each.function.node.names and not each.function.is_python):
            partial = evaluate(derivative(term.function.node, word), {**middles, **state, "t": model.time})
            found = found + term.sign * term.coefficient.at(middles) * np.nan_to_num(partial)
        return found

    speed = total(variable, value) + total(None, slope)
    with np.errstate(all="ignore"):
        return largest(np.nan_to_num(speed / total(variable, slope)))
