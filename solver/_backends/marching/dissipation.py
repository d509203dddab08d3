"""The waves that the steps damp away. Comparing two runs cannot see those that both have lost.

Radau's method takes out of a wave exactly the energy of the jump between the end of one step and the parabola of the
next. The linearised operator tells what kind of wave each jump is: its symmetric part gives the stiffness, and its skew
part the turning by a flow. The jump counts as lost for as long as such a wave would truly live.
"""

from typing import NamedTuple

import numpy as np

from solver._backends.marching.fields import Step
from solver._backends.marching.weak_form import WeakForm
from solver._common.arrays import Array
from solver._common.threads import CACHED_VALUES
from solver._model.data import Data
from solver._model.model import Model
from solver._model.state import state_of
from solver._time.poles import RINGING_ORDER, kept_share, leading, poles_of, steps_to_carry

_BINS_PER_OCTAVE = 4  # of stiffness, turning, age and step
_NOTHING = -4000  # the bin of 0
_MOST_WAITING = 16  # steps that are filed together, which spares most of Python's own time
_MOST_FILED = 256  # such batches, after which their rows are merged, so that the memory does not grow with the steps


class Loss(NamedTuple):
    """The root mean square that u lacks at the final time, and the count of even steps that would keep it.

    `unseen` is the part that half as long steps would lose too.
    """

    size: float = 0.0
    steps: float = 0.0
    unseen: float = 0.0


def may_ring(model: Model) -> bool:
    return model.is_plain and (model.highest_order > RINGING_ORDER or _circulates(model))


def _circulates(model: Model) -> bool:
    """Whether a flow may bring a wave back. On a line, or if it is uniform, only a periodic axis does so."""
    flows: dict[str | None, Data] = {
        term.under: term.coefficient for term in model.terms if term.under and not term.is_diffusion
    }
    for term in (each for each in model.terms if not each.under):
        flows |= {model.words[word].along: term.function for word in state_of(term.function.node)}
    along = [variable for variable in flows if variable]
    may_swirl = len(along) == 2 and not all(flows[variable].is_number for variable in along)
    return may_swirl or any(map(model.is_periodic, along))


class Dissipation:
    def __init__(self, form: WeakForm, end: float) -> None:
        self.form, self.kernel, self.end = form, form.storages[0].kernel, end
        self._filed: list[Array] = []  # rows of the mean square, the derivative, and the four that have bins
        self._waiting: list[tuple[float, float, Array]] = []
        self._batch = min(_MOST_WAITING, CACHED_VALUES // form.elements.size)
        self._masses, self._turns = form.pattern.row_sums(form.masses[0]), _circulates(form.model)

    def add(self, step: Step, jumps: Array, stiffness: Array) -> None:
        """From the jumps of u, and of its velocity if that acts, at the start of a step."""
        self._waiting.append((step.start, step.width, jumps))
        self._stiffness = stiffness
        if len(self._waiting) >= self._batch:
            self._file()

    def _file(self) -> None:
        form, (starts, widths, by_step) = self.form, zip(*self._waiting, strict=True)
        self._waiting, (mass,), count = [], form.M, len(by_step[0])
        # A jump in a given value moves its neighbours too, but not their integrals, and is no wave.
        jumps = mass @ np.concatenate(by_step).T / self._masses[:, None]
        jumps[form.pattern.given] = 0.0
        stiffness = form.pattern.sparse(self._stiffness)
        applied, squares = stiffness @ jumps, (jumps * (mass @ jumps)).sum(axis=0)
        turning = np.zeros(len(squares))
        if self._turns:
            skew = (applied - stiffness.T @ jumps)[form.pattern.free] / 2
            turning = np.sqrt((skew**2 / np.abs(self._masses[form.pattern.free, None])).sum(axis=0) / squares)
        ages = self.end - np.repeat(starts, count)
        kinds = np.array([(jumps * applied).sum(axis=0) / squares, turning, ages, np.repeat(widths, count)])
        rows = np.vstack([squares / self._masses.sum(), np.arange(len(squares)) % count, np.maximum(kinds, 0)]).T
        self._filed.append(rows[(kinds[:2] > 0).any(axis=0) & np.isfinite(kinds).all(axis=0) & (rows[:, 0] > 0)])
        if len(self._filed) > _MOST_FILED:
            self._filed = [_binned(np.vstack(self._filed))]

    def loss(self) -> Loss:
        if self._waiting:
            self._file()
        if not any(map(len, self._filed)):
            return Loss()
        squares, derivatives, stiffness, turning, ages, widths = _binned(np.vstack(self._filed)).T
        poles = poles_of(self.kernel, stiffness - 1j * turning)
        with np.errstate(all="ignore"):
            left = np.exp(poles.real * ages) / np.abs(poles) ** derivatives
            is_lost_twice = kept_share(np.abs(poles) * widths / 2, 2 * ages / widths) < 1 / 2
        sizes = np.nan_to_num(np.sqrt(squares) * left)
        phase = leading(np.nan_to_num(np.abs(poles)) * self.end, sizes)
        return Loss(float(np.hypot.reduce(sizes)), steps_to_carry(phase), float(np.hypot.reduce(sizes * is_lost_twice)))


def _binned(rows: Array) -> Array:
    """One row for each bin, with the sum of the squares and the means of the rest.

    The bin's centre would not do: a wave that decays by e^-13 would be misjudged threefold.
    """
    if not len(rows):
        return rows
    squares, kinds = rows[:, :1], rows[:, 2:]
    bins = np.where(kinds > 0, np.round(_BINS_PER_OCTAVE * np.log2(kinds)), _NOTHING)
    keys = np.column_stack([rows[:, 1], bins])
    order = np.lexsort(keys.T)
    firsts = np.flatnonzero(np.diff(keys[order], axis=0, prepend=np.inf).any(axis=1))
    totals = np.add.reduceat(squares[order], firsts)
    shares = squares[order] / np.repeat(totals, np.diff(firsts, append=len(rows)), axis=0)
    return np.column_stack([totals, rows[order[firsts], 1], np.add.reduceat(shares * kinds[order], firsts)])
