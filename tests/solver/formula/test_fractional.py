"""The Caputo derivative that `exact` needs, over long histories. References are closed forms, evaluated by mpmath."""

import mpmath
import numpy as np
import pytest

import solver
from solver._formula.fractional import integral_of_derivative
from solver._formula.parser import parse
from solver._formula.tree import substitute


def caputo(text, order, **points):
    function = substitute(parse(text, ("x", "t"), ""), {})
    return integral_of_derivative(function, points, np.array([1 - order]), np.ones(1))


def of_power_times_exponential(power, rate, order, t):
    """D^order (t^power e^(rate t)), by the power series term by term, which sums to Kummer's function."""
    if power == 0:
        return complex(rate * t ** (1 - order) * mpmath.rgamma(2 - order) * mpmath.hyp1f1(1, 2 - order, rate * t))
    factor = mpmath.gamma(power + 1) * mpmath.rgamma(power + 1 - order) * t ** (power - order)
    return complex(factor * mpmath.hyp1f1(power + 1, power + 1 - order, rate * t))


@pytest.mark.parametrize("seed", range(12))
def test_a_long_oscillation_that_may_start_singular_and_grow_or_decay(seed):
    chance = np.random.default_rng(seed)
    order, power, time = chance.uniform(0.02, 0.98), float(chance.choice([0, 0.3, 1.5])), 10 ** chance.uniform(-2, 4)
    rate = complex(chance.uniform(-10, 10), 10 ** chance.uniform(1, 4.5)) / time
    t = np.append(time * chance.uniform(0, 1, 8) ** 3, time)
    found = caputo(f"t^{power!r} * exp({rate.real!r}*t) * cos({rate.imag!r}*t)", order, t=t)
    expected = np.array([of_power_times_exponential(power, rate, order, each) for each in t])
    assert found == pytest.approx(expected.real, rel=0, abs=1e-9 * np.abs(expected).max())


def test_a_travelling_wave_whose_history_differs_from_place_to_place():
    x = np.array([0, 0.4, 2.0])
    expected = (np.exp(-1j * x) * of_power_times_exponential(0, 1j, 0.5, 5000)).imag
    assert caputo("sin(t - x)", 0.5, x=x, t=np.array(5000.0)) == pytest.approx(expected, abs=1e-9)


def test_an_exact_solution_with_800_periods_is_met():
    problem = solver.Problem(terms=[solver.Term(2), solver.Term(0.5)], exact="sqrt(2)*sin(t + pi/4)", time=5000,
                             left="periodic", right="periodic")  # fmt: skip
    solution = solver.solve(problem, solver.Numerics(cells=2, steps=65536))
    assert solution.u[:, 0] == pytest.approx(np.sin(solution.t) + np.cos(solution.t), abs=1e-5)


def test_what_is_too_fast_is_refused():
    with pytest.raises(solver.ProblemError, match="Shorten the time, or give the source"):
        caputo("sin(1e9*t)", 0.5, t=np.ones(1))
