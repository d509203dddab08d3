"""Real sequences as the values of their generating functions on a circle a little inside the unit circle.

The radius balances aliasing, radius^(padding steps), against round-off, eps / radius^steps. The points lie a quarter of
a spacing off the real axis, so that with their conjugates they are twice as many, evenly spaced: one complex FFT does
the work of a padded real one. A long FFT is first split into strands that fit the cache, by a small matrix.
"""

import math

import numpy as np
from scipy import fft

from solver._common.arrays import EPS, Array

_LONGEST_UNSPLIT = 2**15  # steps whose FFT still fits the cache
_MOST_PIECES = 6  # with more, the small matrix costs more than the cache gains
_SHORTEST_FFT = 32  # a shorter one takes no less time, and aliases more


class Circle:
    """For sequences of `steps` terms that grow by at most exp(`growth`) in all. The points are in no simple order."""

    def __init__(self, steps: int, growth: int = 0, padding: int = 3) -> None:
        strands = 1 if steps <= _LONGEST_UNSPLIT else 3 * min(_MOST_PIECES, math.ceil(steps / _LONGEST_UNSPLIT))
        length = fft.next_fast_len(max(math.ceil(padding * steps / 2 / strands), _SHORTEST_FFT), real=True)
        self.steps, self.count, self.shape = steps, strands * length, (strands, length)
        self.pieces = math.ceil(steps / length)
        first = np.log(EPS) / (2 * self.count + steps) - growth / steps - 0.5j * np.pi / self.count
        starts = first - 2j * np.pi * np.arange(strands)[:, None] / self.count  # log z of each strand's first point
        self.one_minus_z = -np.expm1(starts - 2j * np.pi * fft.fftfreq(length)).ravel()
        along, across = starts * np.arange(min(length, steps)), starts * length * np.arange(self.pieces)
        self._twist, self._untwist = np.exp(along), np.exp(-along)
        self._split, self._join = np.exp(across), np.exp(-across).T / strands

    def forward(self, sequences: Array, room: Array | None = None) -> Array:
        """The values at the points. `room` is two arrays of their shape to work in."""
        rows = sequences.shape[:-1]
        values, spare = np.empty((2, *rows, self.count), dtype=complex) if room is None else room
        padded = values if self.shape[0] == 1 else spare[..., : self.pieces * self.shape[1]]
        padded[..., : self.steps], padded[..., self.steps :] = sequences, 0
        strands = values.reshape(*rows, *self.shape)
        if padded is not values:
            np.matmul(self._split, padded.reshape(*rows, self.pieces, -1), out=strands)
        strands[..., : self.steps] *= self._twist
        return fft.fft(strands, overwrite_x=True).reshape(values.shape)

    def backward(self, values: Array, spare: Array | None = None) -> Array:
        """The sequences. It works in `values`, and in `spare`, which has their shape."""
        rows = values.shape[:-1]
        strands = fft.ifft(values.reshape(*rows, *self.shape), overwrite_x=True)
        strands[..., : self.steps] *= self._untwist
        if self.shape[0] > 1:
            out = None if spare is None else spare.reshape(strands.shape)[..., : self.pieces, :]
            strands = np.matmul(self._join, strands, out=out)
        return strands.reshape(*rows, -1)[..., : self.steps].real
