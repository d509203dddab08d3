"""The memory of a kernel, for Radau steps of any length.

The kernel is a sum of exponentials, and each rate r has a state y with y' = u' - r y. An order above 1 has such states
for the velocity, and so on. On even steps this is the convolution quadrature of `radau`.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dgemm

from solver._common.arrays import Array
from solver._model.kernel import Exponentials
from solver._time.tableau import Tableau


class _States:
    def __init__(self, tableau: Tableau, exponentials: Exponentials, size: int) -> None:
        self.tableau, (self.rates, self.weights, self.slope) = tableau, exponentials
        self.values = np.zeros((len(self.rates), size))

    def resize(self, eigenvalues: Array) -> Array:
        """Get ready for steps on which d/dt has these eigenvalues, and give the symbol at them."""
        gains = eigenvalues / (eigenvalues + self.rates[:, None])
        parts = self.tableau.parts(gains)
        self._read = parts.T * self.weights
        self._write = np.dot(parts, self.tableau.to_end)
        self._decay = np.dot(self._write, self.tableau.constant)
        return np.dot(self.weights, gains) + self.slope * eigenvalues

    def past(self) -> Array:
        return np.dot(self._read, self.values)

    def advance(self, change: Array) -> None:
        if len(self.rates):
            self.values *= self._decay
            dgemm(1.0, change.T, self._write.T, 1.0, self.values.T, overwrite_c=True)


class Memory:
    """On a step, the kernel's value is ``matrix @ change + past()``. All are in the parts of the `tableau`.

    `shifts` are the eigenvalues of that matrix. `derivatives` are the present u_t, u_tt and so on,
    as far as they act. A `jump` is a change of u just before the next step.
    """

    def __init__(
        self, tableau: Tableau, exponentials: Sequence[Exponentials], size: int, derivatives: Sequence[Array]
    ) -> None:
        self.tableau = tableau
        self._of_value, *self._of_derivatives = (_States(tableau, each, size) for each in exponentials)
        self.derivatives = list(derivatives)
        self.jump: Array | None = None

    def resize(self, step: float) -> None:
        tableau, eigenvalues = self.tableau, self.tableau.eigenvalues / step
        self._on_derivatives: list[Array] = []
        higher = 0 * eigenvalues
        for states in reversed(self._of_derivatives):
            higher = states.resize(eigenvalues) + eigenvalues * higher
            self._on_derivatives.insert(0, tableau.parts(higher)[:, None])
            self._derivative = tableau.multiplying(eigenvalues)
        symbol = self._of_value.resize(eigenvalues) + eigenvalues * higher
        self.matrix, self.shifts = tableau.multiplying(symbol), [float(symbol[0].real), *symbol[1:].tolist()]

    def past(self) -> Array:
        total = self._of_value.past()
        if self.jump is not None:
            total += self.matrix @ (self.tableau.constant * self.jump)
        for states, factor, derivative in zip(
            self._of_derivatives, self._on_derivatives, self.derivatives, strict=True
        ):
            total += states.past() - factor * derivative
        return total

    def changes(self, change: Array) -> list[Array]:
        """Those of u and of each of its derivatives, on a step on which u changes by so much."""
        found = [change]
        for derivative in self.derivatives:
            found.append(self._derivative @ found[-1] - self.tableau.constant * derivative)
        return found

    def advance(self, change: Array) -> None:
        if self.jump is not None:
            change, self.jump = change + self.tableau.constant * self.jump, None
        self._of_value.advance(change)
        for level, each in enumerate(self.changes(change)[1:]):
            self._of_derivatives[level].advance(each)
            self.derivatives[level] = self.derivatives[level] + self.tableau.at_end @ each
