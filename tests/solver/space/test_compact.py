from itertools import product

import numpy as np
import pytest

from solver import Gradient, Numerics, Problem, Term, Value, mass, solve
from tests.support.oracles import orders

ENDS = [(Value(), Value()), (Value(), Gradient()), (Gradient(), Value()), (Gradient(), Gradient()), ("periodic",) * 2]


def factor(ends, v, length):
    return f"exp(sin(2*pi*{v}/{length} + 1))" if ends[0] == "periodic" else f"(exp({v}) + cos(3*{v} + 1))"


@pytest.mark.parametrize("method", ["l1l2", "radau"])
@pytest.mark.parametrize("ends", [*product(ENDS), *product(ENDS, ENDS)])
def test_every_mix_of_walls_is_fourth_order_with_a_sloping_source(method, ends):
    lengths = (1.3, 0.9)[: len(ends)]
    shape = "*".join(map(factor, ends, "xy", lengths))
    sides = dict(zip(["left", "right", "bottom", "top"], sum(ends, ()), strict=False))
    # Both methods are exact in time for this solution, which leaves the error in space.
    problem = Problem(terms=[Term(1), Term(2)], reaction=0.5, exact=f"(1 + 2*t)*{shape}", lengths=lengths, **sides)
    grids = [Numerics(method=method, cells=(19 * k, 15 * k)[: len(ends)], steps=7) for k in (1, 2, 4)]
    errors = [np.abs((solution := solve(problem, grid)).exact() - solution.u).max() for grid in grids]
    assert orders(errors) == pytest.approx(4, abs=0.15)
    assert errors[-1] < 1e-4


def test_wall_data_that_do_not_separate():
    problem = Problem(terms=[Term(0.6)], exact="sin(x*t + y*t + 1)", lengths=(1, 1.4), left=Gradient(), top=Gradient())
    errors = [
        np.abs((s := solve(problem, Numerics(cells=(5 * m, 7 * m), steps=48))).exact() - s.u)[-1].max()
        for m in (1, 2, 4)
    ]
    assert orders(errors) == pytest.approx(4, abs=0.1)
    assert errors[-1] < 1e-8


@pytest.mark.parametrize("method", ["l1l2", "radau"])
@pytest.mark.parametrize("boundary", [Gradient(0), "periodic"])
def test_mass_is_conserved_between_sealed_sides(method, boundary):
    start, sides = "exp(cos(pi*x)) * (2 + cos(2*pi*y))", dict.fromkeys(["left", "right", "bottom", "top"], boundary)
    problem = Problem(terms=[Term(0.4), Term(1.7)], initial_value=start, lengths=(2, 1), **sides)
    masses = mass(solve(problem, Numerics(method=method, cells=(21, 13), steps=33)))
    assert masses == pytest.approx(4 * np.i0(1), rel=1e-8)


def test_a_gradient_feeds_mass_in():
    problem = Problem(terms=[Term(1)], diffusivity=2, left=Gradient("-t"), right=Gradient(0))
    solution = solve(problem, Numerics(cells=400, steps=10))
    assert mass(solution) == pytest.approx(solution.t**2, abs=1e-6)
