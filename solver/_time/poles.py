"""How a mode rings: at the roots s of symbol(s) + shift = 0."""

import math

import numpy as np

from solver._common.arrays import Array
from solver._model.kernel import Kernel

RINGING_ORDER = 1.3  # at lower orders a ringing dies within a period
TOLERATED = 0.01  # the error in a wave that counts as resolved
_ITERATIONS = 40  # of Newton's method, which needs under ten where there is a root
_CONVERGED, _FOUND = 1e-13, 1e-9  # its last change in log s
_LEADING_ENERGY = 0.99  # so a tenth of the joint size is left out
_STAGES = 3  # of the usual method


def poles_of(kernel: Kernel, shifts: Array) -> Array:
    """For each shift with no negative real part, the root in the upper half plane; NaN if there is none.

    It is found by Newton's method in log s.
    """
    with np.errstate(all="ignore"):
        log_s = _log_modulus(kernel, shifts) + 0.5j * np.pi
        for _ in range(_ITERATIONS):
            symbol, slope = kernel.at_logarithm(log_s)
            change = np.log(-symbol / shifts) * symbol / slope
            log_s -= change / np.maximum(1, np.abs(change))
            if not (np.abs(change) > _CONVERGED).any():
                break
        found = (np.abs(change) < _FOUND) & (log_s.imag > 0) & (log_s.imag < np.pi)
        poles = np.exp(np.where(found, log_s, np.nan))
    return np.minimum(poles.real, 0.0) + 1j * poles.imag


def _log_modulus(kernel: Kernel, shifts: Array) -> Array:
    """About where on the real axis the symbol is as large as the shift. Each step is exact for a single power."""
    log_s = np.log(np.abs(shifts) / kernel.symbol(1.0)) / kernel.highest_order
    for _ in range(3):
        symbol, slope = kernel.at_logarithm(log_s)
        log_s -= np.log(symbol / np.abs(shifts)) * symbol / slope
    return log_s


def leading(values: Array, sizes: Array) -> float:
    """The least value that covers all modes but for a tenth of their joint size."""
    order = np.argsort(values)
    energy = np.cumsum((sizes[order] / (sizes.max() or 1.0)) ** 2)
    return float(values[order][np.searchsorted(energy, _LEADING_ENERGY * energy[-1])])


def kept_share(turn: Array, steps: Array | int, stages: int = _STAGES) -> Array:
    """What is left of a wave after so many steps, on each of which it turns by so many radians."""
    return np.exp(-steps * turn ** (2 * stages) / _damping(stages))


def _damping(stages: int) -> int:
    """A Radau IIA step takes (omega tau)^(2 stages) over this off a wave's amplitude."""
    return 2 * math.perm(2 * stages - 1, stages) ** 2


def steps_to_carry(phase: float) -> float:
    """The steps for a wave that turns by so many radians."""
    return float((phase**6 / _damping(_STAGES) / TOLERATED) ** (1 / 5))
