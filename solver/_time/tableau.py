"""The three-stage Radau IIA method: its stage times C, its matrix A and its weights B."""

import numpy as np

from solver._common.arrays import Array

_ROOT = np.sqrt(6)
C = np.array([(4 - _ROOT) / 10, (4 + _ROOT) / 10, 1])
MONOMIALS = np.linalg.inv(C[:, None] ** [0, 1, 2])  # from stage values to the coefficients of 1, s and s^2
A = (C[:, None] ** [1, 2, 3] / [1, 2, 3]) @ MONOMIALS  # collocation at C
B = A[-1]
FROM_MOMENTS = np.linalg.inv([B, B * C, B * C**2])  # the stage values with given moments over the step

# In the eigenbasis of A, the three stages are one real number and one complex one. These are held as three real
# "parts": the real one, then the real and the imaginary part of the other. A constant c has the parts (c, c, 0).
_values, _vectors = np.linalg.eig(np.linalg.inv(A))
_vectors = _vectors * np.linalg.solve(_vectors, np.ones(3))
_real, _complex = np.abs(_values.imag).argmin(), _values.imag.argmax()
EIGENVALUES = np.array([_values[_real].real, _values[_complex]])  # of d/dt, for a step of 1
TO_STAGES = np.column_stack([_vectors[:, _real].real, 2 * _vectors[:, _complex].real, -2 * _vectors[:, _complex].imag])
TO_PARTS = np.linalg.inv(TO_STAGES)
CONSTANT = np.array([[1.0], [1.0], [0.0]])
AT_END = TO_STAGES[-1]
AT_START = MONOMIALS[0] @ TO_STAGES  # of the parabola through the stages


def moment_weights(across: Array, shares: Array) -> Array:
    """(power, point): from values at points `across` a step, each with its share of it, to three moments."""
    return shares * across ** np.arange(3)[:, None]


def times(factors: Array) -> Array:
    """The matrix that multiplies parts by a real and a complex factor."""
    real, other = factors.tolist()
    return np.array([[real.real, 0, 0], [0, other.real, -other.imag], [0, other.imag, other.real]])
