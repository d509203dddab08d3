from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import Distributed, Gradient, Numerics, Problem, ProblemError, Term, Value, solve
from tests.support.oracles import orders, paper_scheme

ALGORITHMS = ["stepping", "divide", "fft"]
DATA = {
    "source": lambda x, *rest: np.cos(x * rest[-1] + rest[0]) + 1,
    "value": lambda *p: 1 + p[0] ** 2 - p[-1],
    "velocity": lambda *p: np.exp(p[0] - 2 * p[-1]),
    "boundary": lambda x, *rest: 0.5 + np.sin(3 * rest[-1] + x - rest[0]),
}


def rough_problem(terms, reaction, lengths):
    sides = dict.fromkeys(["left", "right", "bottom", "top"][: 2 * len(lengths)], Value(DATA["boundary"]))
    data = {"source": DATA["source"], "initial_value": DATA["value"], "initial_velocity": DATA["velocity"]}
    terms = [Term(*term) for term in terms]
    return Problem(terms=terms, diffusivity=0.7, reaction=reaction, lengths=lengths, time=1.3, **data, **sides)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("cells", "steps"), [((2,), 1), ((7,), 75), ((5, 3), 21), ((2, 2), 2)])
@pytest.mark.parametrize(
    ("terms", "reaction"), [([(0.3, 2), (1.6, 0.5)], 1), ([(1, 1), (2, 1)], 0), ([(0.05, 1)], 0), ([(1.9, 1)], -1.2)]
)
def test_every_algorithm_is_the_scheme_of_section_2(algorithm, cells, steps, terms, reaction):
    lengths = (1.5, 0.8)[: len(cells)]
    expected = paper_scheme(terms, 0.7, reaction, lengths, 1.3, cells, steps, **DATA)
    numerics = Numerics(method="l1l2", algorithm=algorithm, cells=cells, steps=steps)
    np.testing.assert_allclose(solve(rough_problem(terms, reaction, lengths), numerics).u, expected, atol=1e-9, rtol=0)


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.floats(0.6, 2), st.floats(1, 3)), min_size=1, max_size=3),
    st.floats(-12, 50),
    st.lists(st.integers(2, 11), min_size=1, max_size=2),
    st.integers(120, 400),
    st.sampled_from([{}, {"left": Gradient("t")}, {"left": "periodic", "right": "periodic"}]),
)
def test_the_algorithms_agree_at_every_level_also_under_growth(terms, reaction, cells, steps, sides):
    problem = replace(rough_problem(terms, reaction, (2.5, 3.1)[: len(cells)]), **sides)
    plain, *fast = (
        solve(problem, Numerics(method="l1l2", algorithm=a, cells=cells, steps=steps)).u for a in ALGORITHMS
    )
    sizes = np.abs(plain).reshape(steps + 1, -1).max(axis=1)
    for u in fast:
        assert (np.abs(u - plain).reshape(steps + 1, -1).max(axis=1) <= 1e-9 * sizes).all()


@pytest.mark.parametrize(
    ("problem", "order", "cap"),
    [
        (Problem(terms=[Term(0.4), Term(1.5)], exact="exp(x)*(t^3 + t + 1)"), 1, 2e-3),
        (Problem(terms=[Term(0.4)], exact="exp(x)*(t^3 + t + 1)"), 1.6, 1e-5),
        (Problem(terms=[Term(1.3)], exact="sin(x)*t^1.3", lengths=["pi"]), 0.3, 0.1),
        (
            Problem(terms=[Term(2)], distributed=Distributed("alpha", (0.2, 1.4), "gauss", 6), exact="cos(x + t)"),
            1,
            1e-3,
        ),
    ],
)
def test_order_in_time(problem, order, cap):
    solutions = [solve(problem, Numerics(method="l1l2", cells=33, steps=n, frames=2)) for n in (256, 512, 1024)]
    errors = [np.abs(each.exact() - each.u).max() for each in solutions]
    assert orders(errors) == pytest.approx(order, abs=0.1)
    assert errors[-1] < cap


@pytest.mark.parametrize("method", ["l1l2", "radau"])
def test_frames_are_levels_of_the_full_run_and_end_at_the_final_time(method):
    problem = rough_problem([(0.5, 1), (1.5, 1)], 0, (1.1, 0.7))
    full, few = (solve(problem, Numerics(method=method, cells=(5, 4), steps=49, frames=f)) for f in (None, 4))
    assert few.t.tolist() == full.t[[0, 16, 33, 49]].tolist()
    assert (few.t[-1], few.x[-1], few.y[-1], few.u.dtype) == (1.3, 1.1, 0.7, np.float64)
    np.testing.assert_allclose(few.u, full.u[[0, 16, 33, 49]], atol=1e-12)


@pytest.mark.parametrize("method", ["l1l2", "radau"])
@pytest.mark.parametrize(("reaction", "field"), [(-100, "numerics.steps"), (-1e4, "equation.reaction")])
def test_growth_that_cannot_be_followed_is_refused(method, reaction, field):
    with pytest.raises(ProblemError) as refusal:
        solve(Problem(terms=[Term(1)], reaction=reaction, initial_value="x"), Numerics(method=method, steps=8))
    assert refusal.value.field == field
