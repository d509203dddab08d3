"""The waves that the steps damp away. Comparing two runs cannot see those that both have lost.

Radau's method takes out of a wave exactly the energy of the jump between the end of one step and the parabola of the
next. Each jump is filed under its stiffness, and counts as lost for as long as a true wave so stiff would live.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from solver._common.arrays import Array
from solver._marching.weak_form import WeakForm
from solver._problem.operator import TimeOperator
from solver._time.poles import leading, poles_of, steps_to_carry

_BINS_PER_OCTAVE = 4


class Loss(NamedTuple):
    """The root mean square that u lacks at the final time, and the count of even steps that would keep it."""

    size: float = 0.0
    steps: float = 0.0


class Dissipation:
    def __init__(self, form: WeakForm, operator: TimeOperator, end: float) -> None:
        self.form, self.operator, self.end = form, operator, end
        self._squares: defaultdict[tuple[int, int, int], float] = defaultdict(float)
        self._whole = float(form.mass.sum())

    def add(self, time: float, jumps: Array, stiffness: Array) -> None:
        """From the jumps of u and of its velocity at the start of a step."""
        jumps[:, self.form.elements.given] = 0.0
        age = math.floor(_BINS_PER_OCTAVE * math.log2(self.end - time))
        for derivative, jump in enumerate(jumps):
            square, energy = jump @ (self.form.M @ jump), jump @ self.form.elements.times(stiffness, jump)
            if 0 < square < math.inf and 0 < energy < math.inf:
                shift = round(_BINS_PER_OCTAVE * (math.log2(energy) - math.log2(square)))
                self._squares[derivative, shift, age] += square / self._whole

    def loss(self) -> Loss:
        if not self._squares:
            return Loss()
        derivatives, shifts, ages = np.array(list(self._squares)).T
        poles = poles_of(self.operator, 2.0 ** (shifts / _BINS_PER_OCTAVE))
        with np.errstate(all="ignore"):
            left = np.exp(poles.real * 2.0 ** (ages / _BINS_PER_OCTAVE)) / np.abs(poles) ** derivatives
        sizes = np.nan_to_num(np.sqrt(list(self._squares.values())) * left)
        phase = leading(np.nan_to_num(np.abs(poles)) * self.end, sizes)
        return Loss(float(np.hypot.reduce(sizes)), steps_to_carry(phase))
