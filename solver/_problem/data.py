"""The source, initial data and boundary data of a problem: as given, derived from `exact`, or zero."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.functions import KINKS
from solver._formula.tree import ZERO, Node, add, multiply, name, number, substitute, subtract
from solver._problem.caputo import applied
from solver._problem.checks import Formula
from solver._problem.description import COEFFICIENTS, DATA_FIELDS, Problem
from solver._problem.function import DataFunction, data_function
from solver._problem.names import is_varying
from solver._problem.operator import time_operator
from solver._problem.parts import SIDES, Gradient
from solver._roughness.deltas import as_triangles
from solver._roughness.features import features
from solver._roughness.partition import partition


class ProblemData:
    """Each field is built when it is first asked for, so one that is not needed cannot be refused."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.space = tuple("xy"[: problem.dimension])
        self.names, self.state = problem.names, ("u", *(f"u_{v}" for v in self.space))
        self.spans = dict(zip(self.space, problem.ends, strict=True))
        self.spans["t"] = (0.0, float(problem.time))

    def as_typed(
        self, given: Formula, field: str, fixed: dict[str, float], state: Collection[str] = ()
    ) -> DataFunction:
        variables = self.space if "t" in fixed else (*self.space, "t")
        return data_function(given, field, variables, self.spans, self.names, state).on(fixed)

    def _given(self, given: Formula, field: str, fixed: dict[str, float], state: Collection[str] = ()) -> DataFunction:
        result = self.as_typed(given, field, fixed, state)
        result.refuse_poles()
        return result

    def coefficient(self, name: str) -> DataFunction:
        """The diffusivity, the capacity or the reaction."""
        return self._given(getattr(self.problem, name), f"equation.{name}", {"t": 0.0})

    @cached_property
    def advection(self) -> list[DataFunction]:
        return [self._given(each, "equation.advection", {"t": 0.0}) for each in self.problem.advection]

    @cached_property
    def coefficients(self) -> list[DataFunction]:
        return [*map(self.coefficient, COEFFICIENTS), *self.advection]

    @cached_property
    def holds_state(self) -> bool:
        """Whether the source or a gradient depends on u."""
        given = [(self.problem.source, self.state), *((self._gradient(side), ("u",)) for side in SIDES)]
        return any(self.as_typed(formula, "", {}, state).holds_state for formula, state in given if formula)

    def _gradient(self, side: str) -> Formula | None:
        condition = getattr(self.problem, side)
        return condition.formula if isinstance(condition, Gradient) else None

    def on_exact(self, data: DataFunction) -> DataFunction:
        """Data with the exact solution put in for u."""
        if not data.holds_state:
            return data
        u = self.exact.node
        slopes = {f"u_{v}": derivative(u, v) for v in self.space if f"u_{v}" in data.node.names}
        return data.having(substitute(data.node, {"u": u, **slopes}))

    def _derived(self, node: Node, what: str) -> DataFunction:
        return replace(self.exact, node=node, text=f"the {what} derived from {self.exact.text}")

    @cached_property
    def exact(self) -> DataFunction:
        """The exact solution, or 0 if there is none."""
        return self._given(self.problem.exact or 0.0, DATA_FIELDS["exact"], {})

    @cached_property
    def source(self) -> DataFunction:
        if self.problem.source is None and self.problem.exact is not None:
            return self._derived(add(*self.derived_terms, *self._interface_sources()), "source")
        return self._given(self.problem.source or 0.0, DATA_FIELDS["source"], {}, self.state)

    @cached_property
    def derived_terms(self) -> list[Node]:
        """The time, reaction and transport terms of the equation on the exact solution, between any interfaces."""
        u = self.exact.node
        if kinks := sorted({part.op for part in u.walk() if part.op in KINKS}):
            remedy = "Use a smooth formula, or give the source."
            raise ProblemError(self.exact.field, f"{self.exact.text} uses {kinks[0]}, so no source follows. {remedy}")
        memory = applied(time_operator(self.problem, accurate=True), u)
        if is_varying(self.problem.capacity):  # a constant one is part of the operator
            memory = multiply(self.coefficient("capacity").node, memory)
        transport = [derivative(flux, v) for v in self.space for flux in self._fluxes(v)]
        return [memory, multiply(self.coefficient("reaction").node, u), *transport]

    def _fluxes(self, variable: str) -> list[Node]:
        u, velocity = self.exact.node, self.advection[self.space.index(variable)].node
        return [
            multiply(number(-1), self.coefficient("diffusivity").node, derivative(u, variable)),
            multiply(velocity, u),
        ]

    def _interface_sources(self) -> Iterator[Node]:
        """Where a coefficient jumps, so does the flux of a smooth solution. A point source makes up for it."""
        for variable, velocity in zip(self.space, self.advection, strict=True):
            both = add(self.coefficient("diffusivity").node, velocity.node)
            if any(
                each.kind == "switch" and each.argument.names > {variable}
                for each in features(both, variable, self.spans)
            ):
                fault = f"no source follows from {self.exact.text} across a curved or slanted jump in a coefficient"
                raise ProblemError(self.exact.field, f"{fault}. Give the source.")
            flux, (low, high) = add(*self._fluxes(variable)), self.spans[variable]
            for place in np.unique(partition(both, variable, self.spans).switches):
                if low < place < high:
                    after, before = (
                        substitute(flux, {variable: place + side * (high - low)}) for side in (1e-12, -1e-12)
                    )
                    spike = Node("delta", (subtract(name(variable), number(place)),))
                    yield multiply(subtract(after, before), as_triangles(spike, self.spans))

    @cached_property
    def initial_value(self) -> DataFunction:
        if self.problem.initial_value is None:
            return self.exact.on({"t": 0.0})
        return self._given(self.problem.initial_value, DATA_FIELDS["initial_value"], {"t": 0.0})

    @cached_property
    def initial_velocity(self) -> DataFunction:
        if self.problem.initial_velocity is None:
            return self.derived_velocity
        return self._given(self.problem.initial_velocity, DATA_FIELDS["initial_velocity"], {"t": 0.0})

    @cached_property
    def derived_velocity(self) -> DataFunction:
        return self._derived(derivative(self.exact.node, "t"), "initial velocity").on({"t": 0.0})

    def all_fields(self, *, with_velocity: bool) -> list[DataFunction]:
        sides = [self.side(side) for side in SIDES[: 2 * self.problem.dimension]]
        return [self.initial_value, *([self.initial_velocity] if with_velocity else []), self.source, *sides]

    def place(self, side: str) -> dict[str, float]:
        axis, end = divmod(SIDES.index(side), 2)
        return {self.space[axis]: self.spans[self.space[axis]][end]}

    def side(self, side: str) -> DataFunction:
        """The value or the gradient that is prescribed on a side."""
        condition = getattr(self.problem, side)
        if condition == "periodic":
            return self.exact.having(ZERO)
        if condition.formula is None:
            return self.derived_side(side).on(self.place(side))
        state = ("u",) if isinstance(condition, Gradient) else ()
        return self._given(condition.formula, f"boundary.{side}", self.place(side), state)

    def derived_side(self, side: str) -> DataFunction:
        if isinstance(getattr(self.problem, side), Gradient):
            return self._derived(derivative(self.exact.node, *self.place(side)), f"{side} gradient")
        return self.exact
