"""Data that start as a power of t and soon part from it. The correction for the power must not outlast its series."""

import mpmath
import numpy as np
import pytest

import solver
from solver import Numerics, Problem, Term
from tests.support.oracles import inverse_laplace

RING = {"left": "periodic", "right": "periodic", "reaction": 10}  # u is constant in space, and has no error there
STEPS = (32, 48, 64, 128, 256, 512, 1024)


def errors_and_estimates(problem, right, counts=STEPS):
    solutions = [solver.solve(problem, Numerics(cells=3, steps=steps)) for steps in counts]
    errors = np.array([abs(each.u[-1, 0] - right) for each in solutions])
    estimates = np.array([abs(solver.analyse_error(each).error[-1, 0]) for each in solutions])
    return errors, estimates, 5e-11 * np.abs(solutions[-1].u).max()


@pytest.mark.parametrize("rate", [1, 10, 100, 1000])
@pytest.mark.parametrize("power", [-0.5, 0.5, 1.3, 2.7])
@pytest.mark.parametrize("order", [0.5, 1.6])
def test_a_power_that_dies_away_converges_and_its_error_is_known(order, power, rate):
    problem = Problem(terms=[Term(order)], source=f"t^({power}) * exp(-{rate}*t)", **RING)
    right = inverse_laplace(lambda s: mpmath.gamma(power + 1) * (s + rate) ** (-power - 1) / (s**order + 10), 1)
    errors, estimates, round_off = errors_and_estimates(problem, right)
    assert errors[-1] <= 1e-6 * abs(right) + round_off
    assert np.all(errors <= 2 * estimates + round_off)


@pytest.mark.parametrize("steps", [256, 512])
def test_a_root_of_t_in_a_source_that_has_died_away(steps):
    problem = Problem(terms=[Term(0.5)], source="sqrt(t)*exp(-t)*sin(pi*x)", time=100)
    right = inverse_laplace(lambda s: mpmath.gamma(1.5) * (s + 1) ** -1.5 / (s**0.5 + mpmath.pi**2), 100)
    assert solver.solve(problem, Numerics(steps=steps)).u[-1, 32] == pytest.approx(right, rel=2e-7)


@pytest.mark.parametrize("source", ["sqrt(t) * (t < 0.25)", "sqrt(t + 0*x) * exp(-40*t + 1e-30*x*t)"])
def test_the_correction_also_ends_at_a_switch_and_in_data_that_do_not_separate(source):
    def response(lag):  # to a unit impulse, at order 1
        return mpmath.exp(-10 * lag)

    rate, end = (0, 0.25) if "<" in source else (40, 1)
    right = float(mpmath.quad(lambda s: s**0.5 * mpmath.exp(-rate * s) * response(1 - s), np.linspace(0, end, 9)))
    errors, *_ = errors_and_estimates(Problem(terms=[Term(1)], source=source, **RING), right, [512])
    assert errors[0] < 1e-7 * right


@pytest.mark.parametrize("order", [0.4, 1.3, 1.7])
@pytest.mark.parametrize("frequency", [10, 50])
def test_a_derived_source_that_holds_powers_of_t_and_swings(order, frequency):
    problem = Problem(terms=[Term(order)], exact=f"sin({frequency}*t)", time=2, **RING)
    errors, estimates, round_off = errors_and_estimates(problem, np.sin(2 * frequency), [128, 256, 512, 1024])
    assert errors[1] < 1e-5 and errors[-1] < 3e-8
    assert np.all(errors <= 2 * estimates + round_off)


def test_a_cubic_is_exact_from_the_first_step_on():
    problem = Problem(terms=[Term(0.4), Term(1.7)], exact="t^3 + t^2 + 1", **RING)
    solution = solver.solve(problem, Numerics(cells=3, steps=100))
    assert solution.u == pytest.approx(solution.exact(), abs=1e-10)
