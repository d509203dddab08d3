"""A model on finite elements: the sum of M kernel(u), plus K u, equals load(t) + nonlinear(u, t).

A flux is continuous across a jump in a coefficient, and what it carries is conserved, because the form is a weak one.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solver._backends.marching.coefficients import check_coefficients, just_inside
from solver._backends.marching.degenerate import stabilisers
from solver._backends.marching.fields import Field, Step
from solver._backends.marching.given import SideValues, given_nodes, penalty_scales, start_of
from solver._backends.marching.mesh import fitted_line
from solver._backends.marching.nonlinear import Slot, StateTerms
from solver._common.arrays import Array, largest
from solver._formula.tree import ZERO, multiply, name
from solver._model.bounds import Bounds, bounds_of
from solver._model.kernel import Kernel
from solver._model.model import Model
from solver._model.state import split_linear, state_of
from solver._model.terms import Term
from solver._space.elements import Elements, Region
from solver._space.pattern import Pattern
from solver._space.products import on_rows
from solver._space.systems import best_system, local_system
from solver._time.tableau import CONSTANT, TO_PARTS

_GROWTH = 1e-9  # of K's largest entry: a row whose sum is further below 0 is no round-off


def is_nonlinear(model: Model) -> bool:
    return any(split_linear(each.node)[2] for each in model.data)


def elements_for(model: Model, cells: tuple[int, ...]) -> Elements:
    return Elements({v: fitted_line(model, v, count) for v, count in zip(model.space, cells, strict=True)})


class Storage(NamedTuple):
    """A kernel, the `unknowns` that it acts on with their `values` in a vector, and the matrix M that follows it."""

    kernel: Kernel
    unknowns: list[int]
    values: Array | slice
    mass: Array


class _Integral(NamedTuple):
    """A term's function, times `scale` and a test function, over a region."""

    term: Term
    slot: Slot
    region: Region
    scale: Any


class WeakForm:
    """Matrices and vectors are as in `pattern`. `start` has the initial values."""

    def __init__(self, model: Model, elements: Elements) -> None:
        self.model, self.elements = model, elements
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

        self.bounds = bounds_of(model) if is_nonlinear(model) else Bounds()
        self._masses = {kernel: pattern.zeros() for kernel in model.kernels}
        self._of_values, self._of_slopes = pattern.zeros(), pattern.zeros()
        self._loads: list[tuple[slice, Field]] = []
        self._nonlinear: dict[Region, StateTerms] = {}
        for integral in integrals:
            self._assemble(*integral)
        self.nonlinear = list(self._nonlinear.values())
        self.terms = [term for each in self.nonlinear for term in each.terms]
        self.has_features, self.has_ramps = (
            any(term.features for term in self.terms),
            any(each.ramps for each in self.nonlinear),
        )
        self.storages = [self._storage(kernel) for kernel in model.kernels]
        self.stiffness = self._of_values + self._of_slopes
        if not self.storages:  # constraints alone, whose solver is made for each iteration
            self.system = local_system(pattern, [], self.stiffness)
        else:
            self.system = best_system(
                pattern, [each.mass for each in self.storages], self.stiffness, is_linear=not self.terms
            )
        self.M = [pattern.sparse(each.mass)[:, each.values] for each in self.storages]
        self._side_by_side = on_rows([*self.M, pattern.sparse(self.stiffness)])
        # Slopes take a constant to 0, but their matrix does so only to round-off, which a long run would see.
        self._on_constant = self._of_values.reshape(pattern.columns.shape).sum(axis=-1)
        self._stiffness_times = pattern.on_differences(self.stiffness, self._on_constant)
        is_growing = self._on_constant[: pattern.count].ravel()[pattern.free].min() < -_GROWTH * largest(
            self._of_values
        )
        self.may_grow = bool(self.terms) or not model.is_plain or is_growing

        self.sides = SideValues(model, pattern)
        self.start = np.concatenate([start_of(model, elements, unknown, 0) for unknown in range(pattern.count)])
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
        known, linear, others = split_linear(function.node)
        if self.bounds.must_be_kept and region is self.elements.inside and not term.kernel and not term.under:
            # Only the whole source is known to keep the bounds, so all of it must see u cut off there.
            linear, others = {}, [*others, *(multiply(factor, name(word)) for word, factor in linear.items())]
        for word, factor in linear.items():
            unknown, along = self.model.words[word]
            matrix = self._masses[term.kernel] if term.kernel else self._of_slopes if along else self._of_values
            values = scale * (region.integrated(function.having(factor)) if factor.names else factor.value)
            matrix[self.pattern.blocks[slot.equation, unknown]] += region.matrix(values, slot.test, along)
        if known != ZERO and not term.kernel:
            load = Field(
                function.having(known), lambda part, t: region.load(-scale * region.integrated(part, t), slot.test)
            )
            self._loads.append((self.pattern.nodes_of(slot.equation), load))
        for other in others:
            if region not in self._nonlinear:
                self._nonlinear[region] = StateTerms(self.model, self.pattern, region, self.bounds)
            self._nonlinear[region].add(slot, function.having(other), -scale)

    def _storage(self, kernel: Kernel) -> Storage:
        unknowns = sorted({term.word.unknown for term in self.model.terms if term.kernel == kernel and term.word})
        values = np.arange(self.pattern.size).reshape(self.pattern.count, -1)[unknowns].ravel()
        is_range = unknowns[-1] - unknowns[0] < len(unknowns)
        return Storage(kernel, unknowns, slice(values[0], values[-1] + 1) if is_range else values, self._masses[kernel])

    def initial_derivatives(self, storage: Storage, count: int) -> list[Array]:
        """u_t, u_tt and so on at t = 0, for the values of a storage."""
        return [
            np.concatenate([start_of(self.model, self.elements, unknown, derivatives) for unknown in storage.unknowns])
            for derivatives in range(1, count + 1)
        ]

    def begin(self, step: Step, u: Array, ramp_width: Array | float) -> Array:
        """The load minus K u on a step that starts from u, in parts. The terms are read on that step from now on.

        `ramp_width` is one for all unknowns, or one for each.
        """
        for each in self.nonlinear:
            each.begin(step, ramp_width)
        known = -CONSTANT * self._stiffness_times(u)
        for nodes, load in self._loads:
            known[:, nodes] += CONSTANT * load.steady if load.is_steady else TO_PARTS @ load.at(step)
        return known

    def applied(self, to_masses: list[Array], to_stiffness: Array) -> Array:
        """The sum of each M times the rows of its array, plus K times those of the last."""
        return self._side_by_side([*to_masses, to_stiffness])

    def nonlinear_at(self, stages: Array) -> Array:
        loads = np.zeros(stages.shape)
        for each in self.nonlinear:
            each.add_loads(each.state(stages), loads)
        return loads

    def linearised(self, u: Array) -> Array:
        """K minus the Jacobian of the nonlinear terms."""
        matrix = self.stiffness.copy()
        for each in self.nonlinear:
            for partial in each.partials(each.state(u)):
                each.subtract_from(matrix, *partial)
        return matrix
