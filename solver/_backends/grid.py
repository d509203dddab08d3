"""All that decides the numbers of a run, besides the model."""

from dataclasses import dataclass, replace
from typing import Any

from solver._model.kernel import OrderRule
from solver._problem.description import Problem
from solver._problem.numerics import Numerics, paired, replace_unchecked
from solver._problem.rule import stated_rule
from solver._time.schedule import Schedule


@dataclass(frozen=True)
class Grid:
    """The user's numerics, and what only the solver's own checks change.

    Each step is taken in `splits` parts. With `samples`, rough data are read at the nodes under any method.
    A grid that `is_reference` serves only to be compared with another, so its solution keeps nothing but nodal values.
    A `schedule` has the steps that the other run took, if it chose them itself.
    """

    numerics: Numerics
    orders: OrderRule
    splits: int = 1
    samples: bool = False
    is_reference: bool = False
    schedule: Schedule | None = None

    @property
    def unsplit(self) -> Numerics:
        """Numerics that have the parts for their steps, and keep as many times."""
        steps = self.splits * self.numerics.steps
        return replace_unchecked(self.numerics, steps=steps, frames=self.numerics.shape[0])

    def having(self, **numerics: Any) -> "Grid":
        """With some numerics changed. They may pass the limits on counts, as those of an error estimate must."""
        return replace(self, numerics=replace_unchecked(self.numerics, **numerics))


def grid_of(problem: Problem, numerics: Numerics) -> Grid:
    numerics, rule = paired(problem, numerics), stated_rule(problem)
    return Grid(numerics, OrderRule(rule.nodes if rule else 0, samples=numerics.method == "l1l2"))
