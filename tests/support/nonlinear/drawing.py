"""What the families share: random numbers as people write them, and the way from a model to the solver's problem."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

import solver
from tests.support.nonlinear.cache import reference

DEFAULT_GRID = solver.Numerics()


class Dice:
    def __init__(self, seed):
        self.chance, self.is_hard = np.random.default_rng([seed, 2]), bool(seed % 2)

    def size(self, easy, hard=None):
        """A number of three digits, drawn evenly in its logarithm from the range for this kind of seed."""
        low, high = hard if hard and self.is_hard else easy
        return float(f"{np.exp(self.chance.uniform(np.log(low), np.log(high))):.3g}")

    def pick(self, *choices):
        return choices[self.chance.integers(len(choices))]

    def terms(self, rate, lowest=0.4):
        """Order 1 or, as often, a lower one. Its coefficient keeps 1 / rate as the scale of time."""
        order = self.pick(1, round(self.chance.uniform(lowest, 0.98), 2))
        return ((order, rate ** (1 - order)),)


class Drawn(NamedTuple):
    """`reference` returns u on the nodes at the final time, and its uncertainty."""

    problem: solver.Problem
    reference: Callable
    numerics: solver.Numerics = DEFAULT_GRID


def problem_of(model, **changes):
    fields = {
        "terms": [solver.Term(*each) for each in model.terms],
        "time": model.time,
        "source": model.source,
        "capacity": model.capacity,
        "initial_value": model.initial,
        "initial_velocity": model.velocity or None,
    }
    if model.x is None:
        return solver.Problem(lengths=[], **fields)
    fields |= {"x": model.x, "diffusivity": model.diffusivity, "advection": model.advection}
    for side, (kind, given) in (("left", model.left), ("right", model.right)):
        fields[side] = solver.Value(given) if kind == "value" else solver.Gradient(given)
    if model.curvature:
        weighted = ["capacity", "diffusivity"] + ["source"] * (model.source != "0")
        fields |= {name: f"x^{model.curvature}*({fields[name]})" for name in weighted}
    return solver.Problem(**fields | changes)


def drawn(model):
    """The model as it stands, on the default grid."""
    places = np.linspace(*model.x, DEFAULT_GRID.cells[0] + 1) if model.x else 0.0
    return Drawn(problem_of(model), partial(reference, model, places))
