"""Oscillations that a time method damps away, found from the poles of each mode and not by comparing grids.

A mode with shift m rings at the roots s of symbol(s) + m = 0. Wherever its forcing starts or jumps, it is set ringing
with a known amplitude. One step should multiply that by exp(s tau), and the method multiplies it by its amplification.
The difference is the error, also where two grids agree because both have lost the wave.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from solver._backends.modal.form import Form
from solver._backends.modal.modes import Modes, shifts_of, space_of, time_method
from solver._common.arrays import Array, largest
from solver._common.threads import CACHED_VALUES, blocks, silent
from solver._model.caputo import Caputo
from solver._problem.numerics import Numerics, replace_unchecked
from solver._space.compact import Space
from solver._time.poles import RINGING_ORDER, TOLERATED, leading, poles_of, steps_to_carry
from solver._time.tableau import MONOMIALS

_SMALLEST_TURN = {"radau": 0.4, "l1l2": 0.0}  # radians per step, below which comparing grids shows the error
_DEAD = 28  # exp(-28) is round-off
_FEWEST_STEPS = 4  # a ringing that dies within so many steps is no wave that they could lose
_SHORT_WAVES = 1 / 8  # of the largest shift: from there on the cells put a wave out of phase
_MOST_EVENTS = 512  # of more, an even sample tells as much
_KICKS_AT_ONCE = 8 * CACHED_VALUES  # smaller blocks would be spent in the loop over the events
_SAMPLED_SHIFTS = 48  # about four in each decade of a fine grid
_STAGES_FOLLOW = 3  # radians per step, beyond which a pulse rings more than its stage values show
_SLOW_DECAY = 0.3  # from one octave of modes to the next: 1 for a jump, and 1/2 for a kink


class LostWaves(NamedTuple):
    """`error` is what u lacks at the final time. `steps` and `cells` would carry the waves that matter.

    `out_of_phase` is the final size of the waves that the cells delay by more than a radian. `doubt` bounds the final
    error if the data hold pulses shorter than a step, which ring more than their stage values show. `in_fronts` is the
    size of the shortest waves, if they are so strong that the solution must hold a jump or a kink that travels.
    `modal` has the data as radau reads them, for a caller that would else read them again.
    """

    error: Array
    doubt: float
    steps: int
    out_of_phase: float
    cells: int
    in_fronts: float
    modal: Modes


class Lacking(NamedTuple):
    """The `amplitudes` (level, mode) that some `modes` lack."""

    modes: Array
    amplitudes: Array


def lacking_in(modal: Modes, levels: Array) -> Lacking | None:
    """What radau's steps take from the waves that are too fast for them, at some levels; None if there are none."""
    method, shifts = modal.method, modal.forcing.shifts
    if method.kernel.highest_order <= RINGING_ORDER:
        return None
    modes, poles = _waves(modal, _Spectrum(method.kernel, shifts), _SMALLEST_TURN["radau"])
    is_fast = np.abs(poles) * method.step >= _SMALLEST_TURN["radau"]
    if not is_fast.any():
        return None
    modes, poles = modes[is_fast], poles[is_fast]
    lost, _ = _lost(modal, modes, poles, method.amplification(poles * method.step), levels)
    return Lacking(modes, lost)


def lost_waves(form: Form, numerics: Numerics) -> LostWaves | None:
    """None if no mode rings for long enough to matter."""
    kernel, time = form.kernel, form.model.time
    if kernel.highest_order <= RINGING_ORDER:
        return None
    space, step = space_of(form.model, numerics), time / numerics.steps
    shifts, least_turn = shifts_of(form, space.eigenvalues), _SMALLEST_TURN[numerics.method]
    spectrum, short = _Spectrum(kernel, shifts), _SHORT_WAVES * shifts.max(keepdims=True)
    may_be_lost = spectrum.rings(_FEWEST_STEPS * step, least_turn / step).any()
    if not may_be_lost and not _Spectrum(kernel, short).rings(_FEWEST_STEPS * time, 0.0).any():
        return None
    modal = Modes(form, replace_unchecked(numerics, method="radau"), silent)
    modes, poles = _waves(modal, spectrum, 0.0)
    if not len(modes):
        return None
    turns = np.abs(poles) * step
    factor = np.where(
        turns >= least_turn, time_method(form, numerics).amplification(poles * step), np.exp(poles * step)
    )
    lost, ringing = _lost(modal, modes, poles, factor, np.array([numerics.steps]))
    amplitudes, error = np.zeros((1, len(shifts))), np.zeros((1, *numerics.shape[1:]))
    amplitudes[:, modes] = lost
    space.fill(error, amplitudes.reshape(1, *space.eigenvalues.shape), [])

    sizes = np.abs(ringing) / np.prod(numerics.cells)  # at the nodes, within a factor of 2
    doubt = largest(error) * (max(1.0, _mean(turns, sizes) / _STAGES_FOLLOW) if len(_events(modal)) > 1 else 1.0)
    exact = shifts_of(form, reduce(np.add, (axis.true_eigenvalues for axis in space.axes), np.zeros(())))
    phases = np.abs(poles) * time
    delays = phases * np.abs(exact[modes] / shifts[modes] - 1) / 2
    steps = steps_to_carry(leading(phases, sizes))
    cells = max(numerics.cells, default=0) * (leading(delays, sizes) / TOLERATED) ** (1 / 4)
    out_of_phase = float(np.hypot.reduce(sizes[delays > 1], initial=0.0))
    in_fronts = _in_fronts(space, modes, sizes) if space.axes else 0.0
    return LostWaves(error[0], doubt, int(steps) + 1, out_of_phase, int(cells) + 1, in_fronts, modal)


class _Spectrum:
    """The poles of a few shifts across their range, from which those of all modes are judged."""

    def __init__(self, kernel: Caputo, shifts: Array) -> None:
        self.shifts, positive = shifts, shifts[shifts > 0]
        low, high = (positive.min(), positive.max()) if len(positive) else (1.0, 1.0)
        self.samples = np.geomspace(low, high, _SAMPLED_SHIFTS if len(positive) > 1 else 1)
        self.poles = poles_of(kernel, self.samples)

    def rings(self, lifetime: float, least_frequency: float) -> Array:
        """Which modes live so long and turn so fast."""
        sampled = (self.poles.real * lifetime > -_DEAD) & (np.abs(self.poles) >= least_frequency)
        return (self.shifts > 0) & (np.interp(self.shifts, self.samples, sampled) > 0)


def _events(modal: Modes) -> Array:
    return np.array(sorted(each for each in modal.forcing.events if each < modal.method.steps))


def _waves(modal: Modes, spectrum: _Spectrum, least_turn: float) -> tuple[Array, Array]:
    """The modes that are forced and still ring at the final time, and their poles."""
    forcing, method = modal.forcing, modal.method
    lifetime = max(method.steps - _events(modal)[-1], _FEWEST_STEPS) * method.step
    is_forced = np.any(forcing.shapes, axis=0) | bool(forcing.dense)
    modes = np.flatnonzero(spectrum.rings(lifetime, least_turn / method.step) & is_forced)
    poles = poles_of(method.kernel, forcing.shifts[modes]) if len(modes) else np.zeros(0, dtype=complex)
    return modes[np.isfinite(poles)], poles[np.isfinite(poles)]


def _lost(modal: Modes, modes: Array, poles: Array, factor: Array, levels: Array) -> tuple[Array, Array]:
    """What steps that multiply each wave by `factor` take from it (level, mode), and its true final amplitude."""
    events = _events(modal)
    events, true_factor = events[:: 1 + len(events) // _MOST_EVENTS], np.exp(poles * modal.method.step)
    lost, ringing = np.zeros((len(levels), len(modes))), np.zeros(len(modes), dtype=complex)
    for block in blocks(len(modes), _KICKS_AT_ONCE // (len(events) + len(levels))):
        kicks = _kicks(modal, modes[block], poles[block], events)
        true, computed = (_rung(kicks, each[block], events, levels) for each in (true_factor, factor))
        lost[:, block], ringing[block] = 2 * (true - computed).real, 2 * true[-1]
    return lost, ringing


def _in_fronts(space: Space, modes: Array, sizes: Array) -> float:
    angles = reduce(np.maximum, (np.sqrt(axis.true_eigenvalues) * axis.width for axis in space.axes)).ravel()[modes]
    last_octave, octave_before = (sizes[(top / 2 < angles) & (angles <= top)].sum() for top in (np.pi, np.pi / 2))
    return float(last_octave) if last_octave > _SLOW_DECAY * octave_before else 0.0


def _mean(values: Array, sizes: Array) -> float:
    return float(values @ sizes / (sizes.sum() or 1.0))


def _kicks(modal: Modes, modes: Array, poles: Array, events: Array) -> Array:
    """The complex amplitude (event, mode) with which each mode starts to ring.

    On each step the forcing is a parabola, with a particular solution. Where that jumps, a ringing makes up for it.
    """
    forcing, method = modal.forcing, modal.method
    signals, shapes = np.array(forcing.signals), np.array(forcing.shapes)[:, modes]
    orders, sizes = np.array(method.kernel.terms).T
    terms = sizes * poles[:, None] ** orders
    from_velocity = 0.0
    if modal.velocity:  # the second product, whose signal is no parabola
        from_velocity = shapes[1] * terms[:, orders > 1].sum(axis=1) / poles**2
        signals, shapes = np.delete(signals, 1, axis=0), np.delete(shapes, 1, axis=0)

    def particular(steps: Array, s: float) -> Array:
        stages = np.einsum("pse,pm->sem", signals[:, :, steps], shapes)
        if forcing.dense:
            stages += [each[np.ix_(steps, modes)] for each in forcing.dense]
        a, b, c = np.tensordot(MONOMIALS, stages, 1)
        z = poles * method.step
        return -(a + b * s + c * s * s + (b + 2 * c * s) / z + 2 * c / z**2) / poles

    kicks = -particular(events, 0.0)
    kicks[1:] += particular(events[1:] - 1, 1.0)
    kicks[0] += from_velocity
    return kicks * poles / (terms @ orders)


def _rung(kicks: Array, factor: Array, events: Array, levels: Array) -> Array:
    """The sum (level, mode) of the kicks before each level, each multiplied by `factor` once per step since."""
    result, ringing = np.zeros((len(levels), len(factor)), dtype=complex), np.zeros(len(factor), dtype=complex)
    with np.errstate(under="ignore"):
        for kick, start, end in zip(kicks, events, [*events[1:], levels[-1]], strict=True):
            ringing += kick
            chosen = (start < levels) & (levels <= end)
            result[chosen] = ringing * factor ** (levels[chosen, None] - start)
            ringing *= factor ** (end - start)
    return result
