"""The source, initial data and boundary data of a problem: as given, derived from `exact`, or zero."""

from dataclasses import replace
from functools import cached_property

from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.functions import KINKS
from solver._formula.tree import ZERO, Node, add, multiply, number
from solver._problem.caputo import applied
from solver._problem.checks import Formula
from solver._problem.description import DATA_FIELDS, SIDES, Gradient, Problem
from solver._problem.function import DataFunction, data_function
from solver._problem.operator import time_operator


class ProblemData:
    """Each field is built when it is first asked for, so one that is not needed cannot be refused."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.space = tuple("xy"[: problem.dimension])
        self.spans = {v: (0.0, float(end)) for v, end in zip(self.space, problem.lengths, strict=True)}
        self.spans["t"] = (0.0, float(problem.time))

    def _given(self, given: Formula, field: str, fixed: dict[str, float]) -> DataFunction:
        variables = self.space if "t" in fixed else (*self.space, "t")
        result = data_function(given, field, variables, self.spans, self.problem.names).on(fixed)
        result.refuse_poles()
        return result

    def _derived(self, node: Node, what: str) -> DataFunction:
        return replace(self.exact, node=node, text=f"the {what} derived from {self.exact.text}")

    @cached_property
    def exact(self) -> DataFunction:
        """The exact solution, or 0 if there is none."""
        return self._given(self.problem.exact or 0.0, DATA_FIELDS["exact"], {})

    @cached_property
    def source(self) -> DataFunction:
        if self.problem.source is None and self.problem.exact is not None:
            return self._derived(add(*self.derived_terms), "source")
        return self._given(self.problem.source or 0.0, DATA_FIELDS["source"], {})

    @cached_property
    def derived_terms(self) -> list[Node]:
        """The time, reaction and diffusion terms of the equation, on the exact solution."""
        u, problem = self.exact.node, self.problem
        if kinks := sorted({part.op for part in u.walk() if part.op in KINKS}):
            remedy = "Use a smooth formula, or give the source."
            raise ProblemError(self.exact.field, f"{self.exact.text} uses {kinks[0]}, so no source follows. {remedy}")
        diffusion = [multiply(number(-problem.diffusivity), derivative(derivative(u, v), v)) for v in self.space]
        memory = applied(time_operator(problem, accurate=True), u)
        return [memory, multiply(number(problem.reaction), u), *diffusion]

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
        return self._given(condition.formula, f"boundary.{side}", self.place(side))

    def derived_side(self, side: str) -> DataFunction:
        if isinstance(getattr(self.problem, side), Gradient):
            return self._derived(derivative(self.exact.node, *self.place(side)), f"{side} gradient")
        return self.exact
