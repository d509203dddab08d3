"""A model in space, as the steps see it: the sum of M kernel(u), plus K u, equals load(t) + nonlinear(u, t)."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver._backends.marching.fields import Field, Step
from solver._backends.marching.nonlinear import StateTerm, StateTerms
from solver._common.arrays import Array
from solver._formula.tree import Node, multiply, name
from solver._model.bounds import Bounds, bounds_of
from solver._model.kernel import Kernel
from solver._model.model import Model
from solver._model.state import split_linear
from solver._model.terms import Term


def is_nonlinear(model: Model) -> bool:
    return any(split_linear(each.node)[2] for each in model.data)


class Storage(NamedTuple):
    """A kernel, and the `unknowns` that it acts on with their `values` in a vector."""

    kernel: Kernel
    unknowns: list[int]
    values: Array | slice


class Form(ABC):
    """A vector has the `size` nodes of one unknown after those of another. `start` has the initial values."""

    start: Array
    may_grow: bool

    def __init__(self, model: Model, size: int) -> None:
        self.model, self.size, self.count = model, size, len(model.equations)
        self.bounds = bounds_of(model) if is_nonlinear(model) else Bounds()
        self.storages = [self._storage(kernel) for kernel in model.kernels]
        self.nonlinear: list[StateTerms] = []
        self._loads: list[tuple[int, Field]] = []

    @abstractmethod
    def start_of(self, unknown: int, derivatives: int) -> Array:
        """The initial data of an unknown on its nodes: the value, the velocity, and so on."""

    @abstractmethod
    def roughness(self, u: Array) -> float:
        """The size of what is too fine in a vector for the grid to resolve."""

    @cached_property
    def terms(self) -> list[StateTerm]:
        return [term for each in self.nonlinear for term in each.terms]

    @cached_property
    def has_features(self) -> bool:
        return any(term.features for term in self.terms)

    def _storage(self, kernel: Kernel) -> Storage:
        unknowns = sorted({term.word.unknown for term in self.model.terms if term.kernel == kernel and term.word})
        if unknowns[-1] - unknowns[0] < len(unknowns):
            return Storage(kernel, unknowns, slice(unknowns[0] * self.size, (unknowns[-1] + 1) * self.size))
        return Storage(kernel, unknowns, np.add.outer(self.size * np.array(unknowns), np.arange(self.size)).ravel())

    def _split(self, equation: int, term: Term, *, is_inside: bool = True) -> tuple[Node, dict[str, Node], list[Node]]:
        """A term's function as `split_linear` parts it."""
        known, linear, others = split_linear(term.function.node)
        if self.bounds.to_be_kept(equation) and is_inside and not term.kernel and not term.under:
            # Only the whole source is known to keep the bounds, so all of it must see u cut off there.
            return known, {}, [*others, *(multiply(factor, name(word)) for word, factor in linear.items())]
        return known, linear, others

    def nodes_of(self, unknown: int) -> slice:
        return slice(unknown * self.size, (unknown + 1) * self.size)

    def initial_derivatives(self, storage: Storage, count: int) -> list[Array]:
        """u_t, u_tt and so on at t = 0, for the values of a storage."""
        return [np.concatenate([self.start_of(each, n + 1) for each in storage.unknowns]) for n in range(count)]

    def begin(self, step: Step, stiffness_times_u: Array, ramp_width: Array | float) -> Array:
        """The load minus K u on a step, in parts. The terms are read on that step from now on.

        `ramp_width` is one for all unknowns, or one for each.
        """
        for each in self.nonlinear:
            each.begin(step, ramp_width)
        constant, to_parts = step.tableau.constant, step.tableau.to_parts
        known = -constant * stiffness_times_u
        for equation, load in self._loads:
            known[:, self.nodes_of(equation)] += constant * load.steady if load.is_steady else to_parts @ load.at(step)
        return known

    def nonlinear_at(self, stages: Array) -> Array:
        if not self.nonlinear:
            return np.zeros(stages.shape)
        first, *others = (each.loads(each.state(stages)) for each in self.nonlinear)
        return sum(others, first)
