"""A model on the nodes of the fast transforms. What is linear with a constant coefficient acts on each wave alone."""

from typing import Any

import numpy as np

from solver._backends.marching.degenerate import stabilisers
from solver._backends.marching.fields import Field
from solver._backends.marching.form import Form
from solver._backends.marching.nonlinear import Slot, StateTerms
from solver._backends.spectral.bases import bases_of
from solver._backends.spectral.collocation import Collocation
from solver._backends.spectral.suitability import is_resolved_by_waves
from solver._backends.spectral.symbols import add_applied, combined
from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._formula.tree import ZERO, multiply, name, number
from solver._model.data import Data
from solver._model.model import Model, label_of
from solver._model.terms import Term, Word
from solver._space.elimination import Symbols

FINEST = 1 / 6  # of the waves along an axis: what they hold is about the error of leaving out all shorter ones


class SpectralForm(Form):
    """Each kernel has one of the `masses`."""

    may_grow = True

    def __init__(self, model: Model, cells: tuple[int, ...]) -> None:
        self.region = region = Collocation(bases_of(model, cells))
        super().__init__(model, region.weights.size)
        self.stiffness: Symbols = {}
        self._masses: dict[Any, Symbols] = {kernel: {} for kernel in model.kernels}
        self._on_nodes = StateTerms(model, region, self.bounds)
        for index, equation in enumerate(model.equations):
            for term in (*equation.terms, *stabilisers(model, index)):
                self._assemble(index, term)
        self.masses, self.nonlinear = list(self._masses.values()), [self._on_nodes] if self._on_nodes.terms else []
        self.start = np.concatenate([self.start_of(unknown, 0) for unknown in range(self.count)])
        self._on_nodes.refuse_start()

    def _assemble(self, equation: int, term: Term) -> None:
        known, linear, others = self._split(equation, term)
        coefficient = multiply(number(term.sign), term.coefficient.node)
        for word, factor in linear.items():
            meaning, size = self.model.words[word], multiply(coefficient, factor)
            symbol = None if size.names else self.symbol(Slot(equation, term.under), meaning, term.power)
            if symbol is not None:
                matrix, place = self._masses.get(term.kernel, self.stiffness), (equation, meaning.unknown)
                matrix[place] = matrix.get(place, 0.0) + (-size.value if term.under else size.value) * symbol
            elif term.kernel or term.power:
                self._refuse(term, meaning)
            else:
                others.append(multiply(factor, name(word)))
        to_right_side = coefficient if term.under else multiply(number(-1), coefficient)
        if known != ZERO and not term.kernel:
            self._add_load(Slot(equation, term.under), term.function.having(multiply(to_right_side, known)))
        for other in others:
            self._on_nodes.add(Slot(equation, term.under), term.function.having(multiply(to_right_side, other)), 1.0)

    def _refuse(self, term: Term, word: Word) -> None:
        label = label_of(self.model.unknowns[word.unknown])
        fault = f"{term.function.text} has a derivative of {label} that does not fit beside fractional_laplacian"
        remedy = "Give the unknowns of this equation the same sides, and a memory on a flux a constant factor."
        raise ProblemError(term.function.field, f"{fault}. {remedy}")

    def symbol(self, slot: Slot, word: Word, power: float | None = None) -> Any:
        """Of the load of a word; None if that mixes the waves."""
        basis = self.region.bases[word.unknown]
        if basis is not self.region.bases[slot.equation] or slot.test != word.along:
            return None
        return basis.eigenvalues**power if power else basis.squares[word.along] if word.along else 1.0

    def _add_load(self, slot: Slot, data: Data) -> None:
        def in_space(part: Data, t: Any) -> Array:
            if slot.test is None:
                return self._on_waves(part, t, slot.equation)
            everywhere = self.region.integrated(part, t)[..., None, :, :] * np.ones((self.count, 1, 1))
            return self.region.load(everywhere, slot.test)[..., slot.equation, :]

        self._loads.append((slot.equation, Field(data, in_space)))

    def _on_waves(self, data: Data, t: Any, unknown: int) -> Array:
        region = self.region
        is_sampled = is_resolved_by_waves(self.model, data.node, unknown) and not region.rule.rough_axes(data)
        values = region.sampled(data, t) if is_sampled else region.projected(data, t, unknown)
        return values.reshape(*np.shape(t), -1)

    def start_of(self, unknown: int, derivatives: int) -> Array:
        return self._on_waves(self.model.equations[unknown].start[derivatives], 0.0, unknown)

    def stiffness_times(self, u: Array) -> Array:
        values = self.on_grid(u)
        add_applied(self.region, self.stiffness, dict(enumerate(values)), total := np.zeros(values.shape))
        return total.ravel()

    def on_grid(self, vectors: Array) -> Array:
        """(..., unknown, x, y)"""
        return vectors.reshape(*vectors.shape[:-1], -1, *self.region.shape)

    def roughness(self, u: Array) -> float:
        series = zip(self.region.bases, self.region.transformed(self.on_grid(u)), strict=True)
        return max(largest(basis.finest(each, v, FINEST)) for basis, each in series for v in self.model.space)

    def typical_jacobian(self, u: Array) -> Symbols:
        """Each entry's midrange, which leaves the least that an iteration must make up for anywhere."""
        parts = []
        for terms in self.nonlinear:
            for slot, word, values in terms.partials(terms.state(u)):
                meaning = self.model.words[word]
                if (symbol := self.symbol(slot, meaning)) is not None:
                    middle = (np.minimum.reduce(values, None) + np.maximum.reduce(values, None)) / 2
                    parts.append((middle, {(slot.equation, meaning.unknown): symbol}))
        return combined(parts)
