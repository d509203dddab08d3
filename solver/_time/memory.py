"""The memory of a kernel, for Radau steps of any length.

The kernel is a sum of exponentials, and each rate r has a state y with y' = u' - r y. An order above 1 has such states
for the velocity, and so on. On even steps this is the convolution quadrature of `radau`.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dgemm

from solver._common.arrays import Array
from solver._model.kernel import Exponentials
from solver._time.tableau import AT_END, CONSTANT, EIGENVALUES, times

# From the parts of a factor, to what the product with it has at the end of the step for each part of the other factor.
_TO_END = np.array([[AT_END[0], 0, 0], [0, AT_END[1], AT_END[2]], [0, AT_END[2], -AT_END[1]]])


class _States:
    def __init__(self, exponentials: Exponentials, size: int) -> None:
        self.rates, self.weights, self.slope = exponentials
        self.values = np.zeros((len(self.rates), size))

    def resize(self, eigenvalues: Array) -> Array:
        """Get ready for steps on which d/dt has these eigenvalues, and give the symbol at them."""
        gains = eigenvalues[:, None] / (eigenvalues[:, None] + self.rates)
        parts = np.array([gains[0].real, gains[1].real, gains[1].imag])
        self._read = parts * self.weights
        self._write = _TO_END @ parts
        self._decay = (self._write[0] + self._write[1])[:, None]
        return gains @ self.weights + self.slope * eigenvalues

    def past(self) -> Array:
        return np.dot(self._read, self.values)

    def advance(self, change: Array) -> None:
        if len(self.rates):
            self.values *= self._decay
            dgemm(1.0, change.T, self._write, 1.0, self.values.T, overwrite_c=True)


class Memory:
    """On a step, the kernel's value is ``matrix @ change + past()``. All are in the parts of `tableau`.

    `shifts` are the real and the complex eigenvalue of that matrix. `derivatives` are the present u_t, u_tt and so on,
    as far as they act. A `jump` is a change of u just before the next step.
    """

    def __init__(self, exponentials: Sequence[Exponentials], size: int, derivatives: Sequence[Array]) -> None:
        self._of_value, *self._of_derivatives = (_States(each, size) for each in exponentials)
        self.derivatives = list(derivatives)
        self.jump: Array | None = None

    def resize(self, step: float) -> None:
        eigenvalues = EIGENVALUES / step
        self._on_derivatives: list[Array] = []
        higher = 0 * eigenvalues
        for states in reversed(self._of_derivatives):
            higher = states.resize(eigenvalues) + eigenvalues * higher
            self._on_derivatives.insert(0, times(higher) @ CONSTANT)
            self._derivative = times(eigenvalues)
        symbol = self._of_value.resize(eigenvalues) + eigenvalues * higher
        self.matrix, self.shifts = times(symbol), (float(symbol[0].real), complex(symbol[1]))

    def past(self) -> Array:
        total = self._of_value.past()
        if self.jump is not None:
            total += self.matrix @ (CONSTANT * self.jump)
        for states, factor, derivative in zip(
            self._of_derivatives, self._on_derivatives, self.derivatives, strict=True
        ):
            total += states.past() - factor * derivative
        return total

    def changes(self, change: Array) -> list[Array]:
        """Those of u and of each of its derivatives, on a step on which u changes by so much."""
        found = [change]
        for derivative in self.derivatives:
            found.append(self._derivative @ found[-1] - CONSTANT * derivative)
        return found

    def advance(self, change: Array) -> None:
        if self.jump is not None:
            change, self.jump = change + CONSTANT * self.jump, None
        self._of_value.advance(change)
        for level, each in enumerate(self.changes(change)[1:]):
            self._of_derivatives[level].advance(each)
            self.derivatives[level] = self.derivatives[level] + AT_END @ each
