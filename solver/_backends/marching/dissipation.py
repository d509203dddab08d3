"""The waves that the steps damp away. Comparing two runs cannot see those that both have lost.

Radau's method takes out of a wave exactly the energy of the jump between the end of one step and the parabola of the
next. Each jump is filed under its stiffness, and counts as lost for as long as a true wave so stiff would live.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from solver._backends.marching.weak_form import WeakForm
from solver._common.arrays import Array
from solver._common.threads import CACHED_VALUES
from solver._time.poles import leading, poles_of, steps_to_carry

_BINS_PER_OCTAVE = 4  # of stiffness and of age
_MOST_WAITING = 16  # steps that are filed together, which spares most of Python's own time


class Loss(NamedTuple):
    """The root mean square that u lacks at the final time, and the count of even steps that would keep it."""

    size: float = 0.0
    steps: float = 0.0


class Dissipation:
    def __init__(self, form: WeakForm, end: float) -> None:
        self.form, self.kernel, self.end = form, form.storages[0].kernel, end
        self._squares: defaultdict[tuple[int, int, int], float] = defaultdict(float)
        self._waiting: list[tuple[float, Array]] = []
        self._batch = min(_MOST_WAITING, CACHED_VALUES // form.elements.size)
        self._masses = form.pattern.row_sums(form.storages[0].mass)

    def add(self, time: float, jumps: Array, stiffness: Array) -> None:
        """From the jumps of u and of its velocity at the start of a step."""
        self._waiting.append((time, jumps))
        self._stiffness = stiffness
        if len(self._waiting) >= self._batch:
            self._file()

    def _file(self) -> None:
        form, (times, pairs) = self.form, zip(*self._waiting, strict=True)
        self._waiting = []
        # A jump in a given value moves its neighbours too, but not their integrals, and is no wave.
        jumps = form.M[0] @ np.concatenate(pairs).T / self._masses[:, None]
        jumps[form.pattern.given] = 0.0
        squares, energies = (
            (jumps * (each @ jumps)).sum(axis=0) for each in (form.M[0], form.pattern.sparse(self._stiffness))
        )
        ages = np.floor(_BINS_PER_OCTAVE * np.log2(self.end - np.repeat(times, 2)))
        shifts = np.round(_BINS_PER_OCTAVE * np.log2(energies / squares))
        for i in np.flatnonzero(np.isfinite(shifts)).tolist():
            self._squares[i % 2, int(shifts[i]), int(ages[i])] += squares[i] / self._masses.sum()

    def loss(self) -> Loss:
        if self._waiting:
            self._file()
        if not self._squares:
            return Loss()
        derivatives, shifts, ages = np.array(list(self._squares)).T
        poles = poles_of(self.kernel, 2.0 ** (shifts / _BINS_PER_OCTAVE))
        with np.errstate(all="ignore"):
            left = np.exp(poles.real * 2.0 ** (ages / _BINS_PER_OCTAVE)) / np.abs(poles) ** derivatives
        sizes = np.nan_to_num(np.sqrt(list(self._squares.values())) * left)
        phase = leading(np.nan_to_num(np.abs(poles)) * self.end, sizes)
        return Loss(float(np.hypot.reduce(sizes)), steps_to_carry(phase))
