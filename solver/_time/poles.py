"""How a mode rings: at the roots s of symbol(s) + shift = 0."""

import numpy as np

from solver._common.arrays import Array
from solver._problem.operator import TimeOperator

RINGING_ORDER = 1.3  # at lower orders a ringing dies within a period
TOLERATED = 0.01  # the error in a wave that counts as resolved


def poles_of(operator: TimeOperator, shifts: Array) -> Array:
    """For each positive shift, the root in the upper half plane, by Newton's method in log s; NaN if there is none."""
    orders, sizes = np.array(operator.terms).T
    with np.errstate(all="ignore"):
        log_s = np.min((np.log(shifts)[:, None] - np.log(sizes)) / orders, axis=1) + 0.5j * np.pi
        for _ in range(40):
            terms = sizes * np.exp(orders * log_s[:, None])
            change = np.log(-terms.sum(axis=1) / shifts) * terms.sum(axis=1) / (terms @ orders)
            log_s -= change / np.maximum(1, np.abs(change))
            if not (np.abs(change) > 1e-13).any():
                break
        found = (np.abs(change) < 1e-9) & (log_s.imag > 0) & (log_s.imag < np.pi)
        poles = np.exp(np.where(found, log_s, np.nan))
    return np.minimum(poles.real, 0.0) + 1j * poles.imag


def leading(values: Array, sizes: Array) -> float:
    """The least value that covers all modes but for a tenth of their joint size."""
    order = np.argsort(values)
    energy = np.cumsum((sizes[order] / (sizes.max() or 1.0)) ** 2)
    return float(values[order][np.searchsorted(energy, 0.99 * energy[-1])])


def steps_to_carry(phase: float) -> float:
    """The steps for a wave that turns by so many radians. Each takes (omega tau)^6 / 7200 off its amplitude."""
    return float((phase**6 / 7200 / TOLERATED) ** (1 / 5))
