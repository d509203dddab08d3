"""A model on finite elements.

A flux is continuous across a jump in a coefficient, and what it carries is conserved, because the form is a weak one.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solver._backends.marching.coefficients import check_coefficients, just_inside
from solver._backends.marching.degenerate import stabilisers
from solver._backends.marching.fields import Field
from solver._backends.marching.form import Form
from solver._backends.marching.given import SideValues, given_nodes, penalty_scales, start_of
from solver._backends.marching.mesh import fitted_line
from solver._backends.marching.nonlinear import Slot, StateTerms
from solver._common.arrays import Array, largest
from solver._formula.tree import ZERO
from solver._model.model import Model
from solver._model.state import state_of
from solver._model.terms import Term
from solver._space.elements import Elements, Region
from solver._space.pattern import Pattern
from solver._space.systems import best_system

_GROWTH = 1e-9  # of K's largest entry: a row whose sum is further below 0 is no round-off


def elements_for(model: Model, cells: tuple[int, ...]) -> Elements:
    return Elements({v: fitted_line(model, v, count) for v, count in zip(model.space, cells, strict=True)})


class _Integral(NamedTuple):
    """A term's function, times `scale` and a test function, over a region."""

    term: Term
    slot: Slot
    region: Region
    scale: Any


class WeakForm(Form):
    """Matrices are as in `pattern`. Each kernel has one of the `masses`, and `M` has those as sparse matrices."""

    def __init__(self, model: Model, elements: Elements) -> None:
        super().__init__(model, elements.size)
        self.elements = elements
        for unknown in range(len(model.equations)):
            check_coefficients(elements, model, unknown)
        integrals = [each for equation in range(len(model.equations)) for each in self._integrals(equation)]
        pairs = [
            (each.slot.equation, model.words[w].unknown)
            for each in integrals
            for w in state_of(each.term.function.node)
        ]
        self.pattern = pattern = Pattern(elements, sorted(set(pairs)), given_nodes(model, elements))
        pattern.row_scales = penalty_scales(model, elements)

        self._masses = {kernel: pattern.zeros() for kernel in model.kernels}
        self._of_values, self._of_slopes = pattern.zeros(), pattern.zeros()
        self._nonlinear: dict[Region, StateTerms] = {}
        for integral in integrals:
            self._assemble(*integral)
        self.nonlinear = list(self._nonlinear.values())
        self.has_ramps = any(each.ramps for each in self.nonlinear)
        self.masses, self.stiffness = list(self._masses.values()), self._of_values + self._of_slopes
        if self.masses:
            self.system = best_system(pattern, self.masses, self.stiffness, is_linear=not self.terms)
        self.M = [pattern.sparse(mass)[:, each.values] for mass, each in zip(self.masses, self.storages, strict=True)]
        # Slopes take a constant to 0, but their matrix does so only to round-off, which a long run would see.
        self._on_constant = self._of_values.reshape(pattern.columns.shape).sum(axis=-1)
        self.stiffness_times = pattern.on_differences(self.stiffness, self._on_constant)
        is_growing = self._on_constant[: pattern.count].ravel()[pattern.free].min() < -_GROWTH * largest(
            self._of_values
        )
        self.may_grow = bool(self.terms) or not model.is_plain or is_growing

        self.sides = SideValues(model, pattern)
        self.start = np.concatenate([self.start_of(unknown, 0) for unknown in range(self.count)])
        for each in self.nonlinear:
            each.refuse_start()

    def _integrals(self, index: int) -> Iterator[_Integral]:
        """Those of an equation. A flux is integrated by parts, which leaves what crosses each side."""
        equation, inside = self.model.equations[index], self.elements.inside
        for term in (*equation.terms, *stabilisers(self.model, index)):
            # Values with the true moments of a jump may be negative, which a capacity or a diffusivity must not be.
            read = inside.sampled if term.kernel or term.under else inside.integrated
            scale = term.sign * (term.coefficient.node.value if term.coefficient.is_number else read(term.coefficient))
            yield _Integral(term, Slot(index, term.under), inside, -scale if term.under else scale)
        for side, condition in equation.conditions.items():
            fluxes = [term for term in equation.terms if term.under == side.variable]
            crossing = [
                each
                for each in condition.crossing(fluxes, f"{equation.unknown}_{side.variable}")
                if each.function.node != ZERO
            ]
            if crossing:
                region = self.elements.side(side.variable, side.end)
            for term in crossing:
                scale = term.sign * side.outward * just_inside(region, term.coefficient)
                yield _Integral(term, Slot(index, None), region, scale)

    def _assemble(self, term: Term, slot: Slot, region: Region, scale: Any) -> None:
        """What is linear in the unknowns goes into a matrix, and the rest to the other side."""
        function = term.function
        known, linear, others = self._split(slot.equation, term, is_inside=region is self.elements.inside)
        for word, factor in linear.items():
            unknown, along = self.model.words[word]
            matrix = self._masses[term.kernel] if term.kernel else self._of_slopes if along else self._of_values
            values = scale * (region.integrated(function.having(factor)) if factor.names else factor.value)
            matrix[self.pattern.blocks[slot.equation, unknown]] += region.matrix(values, slot.test, along)
        if known != ZERO and not term.kernel:
            load = Field(
                function.having(known), lambda part, t: region.load(-scale * region.integrated(part, t), slot.test)
            )
            self._loads.append((slot.equation, load))
        for other in others:
            if region not in self._nonlinear:
                self._nonlinear[region] = StateTerms(self.model, region, self.bounds)
            self._nonlinear[region].add(slot, function.having(other), -scale)

    def start_of(self, unknown: int, derivatives: int) -> Array:
        return start_of(self.model, self.elements, unknown, derivatives)

    def roughness(self, u: Array) -> float:
        by_unknown, lines = u.reshape(-1, *self.elements.shape), enumerate(self.elements.lines.values(), 1)
        return max((largest(line.kinks(np.moveaxis(by_unknown, axis, 0))) for axis, line in lines), default=0.0)

    def linearised(self, u: Array) -> Array:
        """K minus the Jacobian of the nonlinear terms."""
        matrix = self.stiffness.copy()
        for each in self.nonlinear:
            for partial in each.partials(each.state(u)):
                self.subtract_from(matrix, each.region, *partial)
        return matrix

    def subtract_from(self, matrix: Array, region: Any, slot: Slot, word: str, partial: Array) -> None:
        unknown, along = self.model.words[word]
        matrix[self.pattern.blocks[slot.equation, unknown]] -= region.matrix(partial, slot.test, along)
