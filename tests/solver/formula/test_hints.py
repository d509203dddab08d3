"""What can be read in two ways is refused, and a repair that is offered gives what was meant.

Expected values are the intended formulas, written again in Python.
"""

import math
import re

import pytest

import solver
from solver import Gradient, Problem, ProblemError, Term
from solver._formula.functions import CONSTANTS
from solver._formula.parser import parse
from solver._formula.tree import evaluate

U, X, T = 0.3, 0.7, 2.5


def refusal(text, **parameters):
    with pytest.raises(ProblemError) as caught:
        Problem(terms=[Term(1)], source=text, parameters=parameters)
    return caught.value.detail


def value(text, **parameters):
    Problem(terms=[Term(1)], source=text, parameters=parameters)
    names = {"u": U, "u_x": -1.5, "x": X, "t": T, **parameters}
    return evaluate(parse(text, tuple(names), ""), CONSTANTS | names)


@pytest.mark.parametrize(
    ("text", "reading", "product"),
    [
        ("u(t-1)", "delay", U * (T - 1)), ("u (t - tau)", "delay", U * (T - 2)), ("u(t/2)", "delay", U * T / 2),
        ("u(-1 + t)", "delay", U * (T - 1)), ("u[t - 1]", "delay", U * (T - 1)), ("u(floor(t))", "delay", U * 2),
        ("u_x(0.5t)", "delay", -0.75 * T), ("u(t)", "write u alone", U * T), ("u(x - 1)", "nonlocal", U * (X - 1)),
        ("u(0.5)", "nonlocal", U / 2), ("u(tau)", "nonlocal", 2 * U), ("u(2)", "systems", 2 * U),
        ("u[1]", "systems", U), ("u(-1)", "nonlocal", -U), ("x[0]", "x and y", 0), ("tau[1]", "no index", 2),
    ],
)  # fmt: skip
def test_a_bracket_that_may_be_an_argument_or_an_index_is_refused_with_both_readings(text, reading, product):
    advice = refusal(text, tau=2)
    assert reading in advice
    assert value(re.search(r"For a product, write (.*)\.$", advice)[1], tau=2) == pytest.approx(product)


def test_the_same_in_a_gradient_and_with_several_arguments():
    assert "write u alone" in refusal("u(x, t)")
    assert "delay" in refusal("u(x, t - 1)")
    assert "delay" in refusal("u(1 - u(t - 1))")
    with pytest.raises(ProblemError, match="delay"):
        Problem(terms=[Term(1)], left=Gradient("u(t - 1)"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("u(1-u)", U * (1 - U)), ("u[1-u](u - 0.1)", U * (1 - U) * 0.2), ("u(x - u)", U * (X - U)),
        ("u(1 - x)", U * (1 - X)), ("u(1 + cos(t))", U * (1 + math.cos(T))), ("x(t - 1)", X * (T - 1)),
        ("u*u_{x}", -1.5 * U), ("u(" * 18 + "u" + ")" * 18, U**19),
    ],
)  # fmt: skip
def test_a_plain_product_stays_one(text, expected):
    assert value(text) == pytest.approx(expected)


def test_a_parameter_called_u_is_no_unknown():
    assert value("u(t - 1)", u=4) == 6


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-gamma*u", -3 * U), ("t^gamma/gamma(1 + gamma)", T**3 / 6), ("γ(1 - u)", 3 * (1 - U)), ("Γ(γ)", 2),
        ("gamma^2", 9), ("e*x", 0.5 * X), ("e^2", 0.25), ("2e", 1), ("2e-1", 0.2), ("M_E*exp(1)", math.e**2),
        ("power*power(x, 2)", 7 * X**2),
    ],
)  # fmt: skip
def test_parameters_called_gamma_or_e(text, expected):
    assert value(text, gamma=3, e=0.5, power=7) == pytest.approx(expected)


def test_they_are_solved_changed_and_saved_like_any_other():
    parameters = {"rate": "e*gamma", "gamma": 3, "e": 0.5}
    problem = Problem(terms=[Term(1)], lengths=[], source="-rate*u", initial_value="e", parameters=parameters)
    problem, numerics = solver.loads(solver.dumps(problem.with_values({"e": 0.25}), solver.Numerics()))
    assert solver.solve(problem, numerics).u[-1] == pytest.approx(0.25 * math.exp(-0.75))


def test_where_such_a_parameter_leaves_two_readings_both_are_offered():
    euler, parameter = re.search(r"Write (\S+) for Euler's number, or (\S+) for", refusal("e^(-t)", e=2)).groups()
    assert (value(euler, e=2), value(parameter, e=2)) == pytest.approx((math.exp(-T), 2**-T))
    offered = re.findall(r"(\S+)\(\.\.\.\)", refusal("gamma(1 - u)", gamma=3))
    assert [value(f"{each}(1 - u)", gamma=3) for each in offered] == pytest.approx([2.1, math.gamma(0.7)])


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("rand(x, t)", "Write random(1)"), ("np.random.randn()", "Write random(1)"), ("-i*u", "complex"),
        ("2j*u", "complex"), ("u_xxxx", "above 2 in space"), ("u_{xxx}", "above 2 in space"), ("u_xxt", "mixed"),
        ("uxx", "set the diffusivity"), ("laplacian(u)", "set the diffusivity"), ("u_t", "order 1"),
        ("dudx", "u_x"), ("u'", "Time derivatives"), ("erfi(x)", "lack"), ("gammainc(1, x)", "lack"),
        ("besselj(0, x)", "lack"), ("sqr(x)", "square"), ("H(t - 1)", "heaviside"), ("x - x0", "parameter"),
        ("k2*u", "parameter"), ("order2", "Use one of"), ("a(1 - u)", "define a as a parameter"),
        ("gamma*u", "define gamma as a parameter"), ("exp^(-t)", "exp(...)"), ("2 x 10^-3", "2e-3"),
        ("1,000", "1000"), ("1 000", "no gap"), ("sin 2*x", "whole argument"), ("5%", "0.05"),
        ("[u, -u]", "systems"),
    ],
)  # fmt: skip
def test_no_near_spelling_is_offered_for_a_different_thing(text, remedy):
    advice = refusal(text, k1=1)
    assert remedy in advice
    assert "Did you mean" not in advice


@pytest.mark.parametrize(
    ("text", "repair", "names", "expected"),
    [
        ("widht", "Did you mean '(.*)'", {"width": 4}, 4),
        ("xt", r"Did you mean (.*)\?", {}, X * T),
        ("sinx", r"Did you mean (.*)\?", {}, math.sin(X)),
        ("sin 2 pi x", r"Write (.*)\.", {}, math.sin(2 * math.pi * X)),
        ("log(8, 2)", r"write (.*)\.", {"a": 8, "b": 2}, 3),
        ("cbrt(-8)", "Write (.*) for", {"a": -8}, -2),
        ("round(2.6)", "Write (.*) to", {"a": 2.6}, 3),
        ("gammaln(-0.5)", r"Write (.*)\.", {"a": -0.5}, math.lgamma(-0.5)),
        ("atan2(-1, -2)", "Write (.*) for", {"a": -2, "b": -1}, math.atan2(-1, -2)),
    ],
)
def test_a_repair_has_the_value_that_was_meant(text, repair, names, expected):
    assert value(re.search(repair, refusal(text, **names))[1], **names) == pytest.approx(expected)
