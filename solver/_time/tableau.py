"""The three-stage Radau IIA method: its stage times C, its matrix A and its weights B."""

import numpy as np

_ROOT = np.sqrt(6)
C = np.array([(4 - _ROOT) / 10, (4 + _ROOT) / 10, 1])
MONOMIALS = np.linalg.inv(C[:, None] ** [0, 1, 2])  # from stage values to the coefficients of 1, s and s^2
A = (C[:, None] ** [1, 2, 3] / [1, 2, 3]) @ MONOMIALS  # collocation at C
B = A[-1]
