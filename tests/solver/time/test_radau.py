import mpmath
import numpy as np
import pytest

from solver import Distributed, Numerics, Problem, Term, Value, probe, solve
from tests.support.oracles import inverse_laplace, one_mode, orders


def scalar(terms, steps, **fields):
    """u(T) of a problem that is constant in space, and so has no error there."""
    problem = Problem(terms=[Term(*term) for term in terms], left="periodic", right="periodic", **fields)
    return solve(problem, Numerics(cells=3, steps=steps, frames=2)).u[-1, 0]


@pytest.mark.parametrize("order", [0.02, 0.3, 0.5, 0.99, 1, 1.01, 1.5, 1.9, 2])
def test_unforced_problems_reach_1e_8_in_128_steps(order):
    expected = one_mode([(order, 1)], 39, 1, velocity=1)
    assert scalar([(order, 1)], 128, reaction=39, initial_value=1, initial_velocity=1) == pytest.approx(
        expected, abs=1e-8
    )


@pytest.mark.parametrize("terms", [[(0.02, 1)], [(0.5, 1)], [(1.7, 1)], [(2, 1)], [(0.4, 2), (1, 1), (1.8, 0.5)]])
def test_the_order_is_five(terms):
    expected = one_mode(terms, 9, 1, velocity=-2)
    errors = [scalar(terms, n, reaction=9, initial_value=1, initial_velocity=-2) - expected for n in (6, 12, 24)]
    assert orders(errors) == pytest.approx(5, abs=0.25)
    assert abs(errors[-1]) < 1e-7


def test_relaxation_is_the_mittag_leffler_function():
    expected = float(mpmath.exp(25) * mpmath.erfc(5))  # E_0.5(-5)
    assert scalar([(0.5, 1)], 64, reaction=5, initial_value=1) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(("order", "reaction"), [(0.5, -6), (1, -30), (1.6, -200)])
def test_growing_solutions_keep_their_relative_accuracy(order, reaction):
    with mpmath.workdps(50):
        expected = float(sum(mpmath.mpf(-reaction) ** k * mpmath.rgamma(1 + mpmath.mpf(order) * k) for k in range(400)))
    assert expected > 1e11
    assert scalar([(order, 1)], 1024, reaction=reaction, initial_value=1) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("source", "transform"),
    [
        ("t^0.3", lambda s: mpmath.gamma(1.3) * s**-1.3),
        ("t^-0.7", lambda s: mpmath.gamma(0.3) * s**-0.3),
        ("sqrt(t) * exp(-t)", lambda s: mpmath.gamma(1.5) * (s + 1) ** -1.5),
        ("sqrt(t + 0*x*t)", lambda s: mpmath.gamma(1.5) * s**-1.5),
    ],
)
def test_fractional_powers_in_the_source_keep_the_high_order(source, transform):
    expected = inverse_laplace(lambda s: transform(s) / (s**0.6 + s**1.4 + 4), 1)
    errors = [scalar([(0.6, 1), (1.4, 1)], n, reaction=4, source=source) - expected for n in (8, 32)]
    assert 4.3 < orders(errors)[0] / 2 < 5.7
    assert abs(errors[-1]) < 3e-9


def test_a_derived_source_that_does_not_separate_keeps_the_high_order():
    problem = Problem(terms=[Term(0.7), Term(1.3)], exact="t^1.5 * exp(x*t) + cos(x - t)", lengths=[0.8])
    solutions = [solve(problem, Numerics(cells=101, steps=n)) for n in (4, 16)]
    errors = [np.abs(each.exact() - each.u)[-1].max() for each in solutions]
    assert 3.7 < orders(errors)[0] / 2 < 5.5
    assert errors[-1] < 1e-6


@pytest.mark.parametrize("source", ["8*(t<=1)", "8*(t<1)", "8*heaviside(1 - t)", lambda t: 8.0 * (t < 1)])
def test_a_switch_on_the_grid_costs_nothing_however_it_is_written(source):
    step = [inverse_laplace(lambda s: 8 / (s * (s**0.5 + s**1.5 + 3)), t) for t in (1, 2)]
    assert scalar([(0.5, 1), (1.5, 1)], 32, reaction=3, source=source) == pytest.approx(step[0], abs=1e-8)
    assert scalar([(0.5, 1), (1.5, 1)], 64, reaction=3, source=source, time=2) == pytest.approx(
        step[1] - step[0], abs=1e-8
    )


def test_a_switch_between_levels_is_third_order():
    early, late = (inverse_laplace(lambda s: 8 / (s * (s**0.5 + s**1.5 + 3)), t) for t in (2, 3))
    errors = [scalar([(0.5, 1), (1.5, 1)], n, reaction=3, source="8*(t<1)", time=3) - late + early for n in (64, 256)]
    assert orders(errors)[0] / 2 == pytest.approx(3, abs=0.15)
    assert abs(errors[-1]) < 1e-7


def test_a_distributed_order_with_a_velocity():
    def transform(s):
        whole, upper = (s**2 - 1) / mpmath.log(s), (s**2 - s) / mpmath.log(s)
        return (whole / s + upper / s**2) / (whole + 5)

    data = {"distributed": Distributed(1, (0, 2), "gauss", 16), "initial_value": 1, "initial_velocity": 1}
    assert scalar([], 64, reaction=5, **data) == pytest.approx(inverse_laplace(transform, 1), abs=1e-9)


MODE, BOTH = {"initial_value": "sin(pi*x)"}, [Term(0.5), Term(1.5)]
BAGLEY_TORVIK = {"terms": [Term(2), Term(1.5)], "lengths": ["pi"], "source": "8*(t<=1)*sin(x)"}
KNOWN = [  # by Laplace inversion in mpmath, for the equation itself and not its discrete form
    ({"terms": [Term(0.5)], **MODE}, 0.2, 0.12476774539),
    ({"terms": [Term(0.5)], **MODE}, 8, 0.02019770927),
    ({"terms": [Term(1.5)], **MODE}, 1, -0.11527434844),
    ({"terms": BOTH, **MODE}, 1, -0.01883093881),
    ({"terms": [Term(0.75, 2), Term(1.5)], **MODE}, 0.5, 0.12482917177),
    ({"terms": [Term(0.5)], "lengths": [1, 1], "initial_value": "sin(pi*x)*sin(pi*y)"}, 0.1, 0.08926694082),
    ({"terms": BOTH, "source": "8*(t<=1)*sin(pi*x)"}, 1, 0.82583325322),
    ({"terms": [Term(0.5)], "initial_value": "heaviside(x-0.5)"}, 0.1, 0.10633800323),
    ({"terms": [Term(0.5)], "left": Value("sin(t)")}, 1, 0.37139517402),
    (BAGLEY_TORVIK, 1, 2.31552582279),
    (BAGLEY_TORVIK, 5, -0.45564134054),
    ({"distributed": Distributed("2*alpha", (0, 1), "gauss", 16), "source": 8}, 1, 0.96024217769),
]


@pytest.mark.parametrize(("fields", "time", "expected"), KNOWN)
def test_known_answers_on_64_cells_and_100_steps(fields, time, expected):
    problem = Problem(time=time, **fields)
    solution = solve(problem, Numerics(cells=(64,) * problem.dimension, steps=100))
    assert probe(solution, [length / 2 for length in problem.lengths])[-1] == pytest.approx(expected, abs=1e-6)
