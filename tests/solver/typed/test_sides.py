"""Typed conditions on the sides, against closed forms and Laplace inversions."""

import math

import mpmath
import numpy as np
import pytest
from scipy.optimize import brentq

from solver import Gradient, Numerics, Problem, ProblemError, Term, estimate_error, measure, review, solve
from tests.support.oracles import inverse_laplace, one_mode

GRID = Numerics(cells=32, steps=32)


def at_end(problem, formula, x, numerics=GRID):
    return measure(solve(problem, numerics), formula, x=x)[-1]


@pytest.mark.parametrize("right", ["u_x + 2*u = 0", "-0.5*u_x = u", "u = -u_x/2", ["u_x = -2*u"]])
def test_a_robin_condition_however_it_is_written(right):
    k = brentq(lambda k: k * math.cos(k) + 2 * math.sin(k), 2, 3)
    problem = Problem(equations="D(u, 0.7) = u_xx", initial={"u": f"sin({k!r}*x)"}, right=right)
    assert at_end(problem, "u", 1) == pytest.approx(math.sin(k) * one_mode([(0.7, 1)], k * k, 1), abs=1e-8)


def test_a_side_that_holds_the_other_unknown():
    """Two layers folded onto one interval: u and v agree at the right end, where their fluxes cancel."""
    starts = {"u": "sin(pi*x/2)", "v": "sin(pi*x/2)"}
    problem = Problem(equations=["u_t = u_xx", "v_t = v_xx"], initial=starts, right=["u = v", "u_x + v_x = 0"])
    assert at_end(problem, "v", 1) == pytest.approx(math.exp(-(math.pi**2) / 4), abs=1e-6)
    lopsided = Problem(
        equations=problem.equations, initial={"u": "sin(pi*x)", "v": "-sin(pi*x)"}, right=problem.right, time=0.1
    )
    error = -math.exp(-0.1 * math.pi**2) - at_end(lopsided, "v", 0.5)  # of order 2, since v's flux reads u's slope
    assert abs(error) < 1e-4
    assert estimate_error(lopsided, GRID, of="v")[-1, 16] == pytest.approx(error, rel=0.3)


def test_a_side_with_its_own_time_derivative():
    problem = Problem(equations="D(u, 0.6) = u_xx", left="u = 1", right="u_t + u_x = 0")
    true = inverse_laplace(lambda s: 1 / s / (mpmath.cosh(s**0.3) + s**0.7 * mpmath.sinh(s**0.3)), 1)
    assert at_end(problem, "u", 1) == pytest.approx(true, abs=1e-6)


def test_sealed_in_a_list_covers_the_other_unknowns():
    problem = Problem(
        equations=["u_t = u_xx", "v_t = v_xx"],
        initial={"u": "1 + sin(pi*x)", "v": "cos(pi*x)"},
        time=0.1,
        left=["u = 1", "sealed"],
        right=["sealed", "u = 1"],
    )
    decay = math.exp(-0.1 * math.pi**2)
    assert [at_end(problem, "u", 0.5), at_end(problem, "v", 0)] == pytest.approx([1 + decay, decay], abs=1e-7)


@pytest.mark.parametrize(
    "equation",
    [{"equations": "u_t = div(0.5*grad(u) - u)"}, {"terms": [Term(1)], "diffusivity": 0.5, "advection": 1}],
)
def test_a_sealed_side_stops_a_flow(equation):
    start = {"initial": {"u": 1}} if "equations" in equation else {"initial_value": 1}
    problem = Problem(**equation, **start, left="sealed", right="sealed", time=20)
    assert at_end(problem, "u", 1) == pytest.approx(2 * math.exp(2) / math.expm1(2), abs=1e-6)


def test_a_flow_outside_div_leaves_the_gradient_zero():
    typed = Problem(equations="u_t = 0.5*u_xx - u_x", initial={"u": "x"}, left="sealed", right="sealed")
    flat = Problem(
        terms=[Term(1)], diffusivity=0.5, advection=1, initial_value="x", left=Gradient(0), right=Gradient(0)
    )
    assert at_end(typed, "u", 1) == pytest.approx(at_end(flat, "u", 1), abs=1e-7)


def test_a_clamped_beam():
    k = brentq(lambda k: math.cos(k) * math.cosh(k) - 1, 4, 5)
    ratio = (math.cosh(k) - math.cos(k)) / (math.sinh(k) - math.sin(k))
    mode = f"cosh({k!r}*x) - cos({k!r}*x) - {ratio!r}*(sinh({k!r}*x) - sin({k!r}*x))"
    clamped = ["u = 0", "u_x = 0"]
    problem = Problem(
        equations=["D(u, 1.5) = -0.01*w_xx", "w = u_xx"], initial={"u": mode}, left=clamped, right=clamped
    )
    u = solve(problem, GRID).u[:, 16]
    assert u[-1] == pytest.approx(u[0] * one_mode([(1.5, 1)], 0.01 * k**4, 1), abs=1e-5)


@pytest.mark.parametrize("left", ["u = 2", "p = 4", ["u = 2", "p = 4"]])
def test_a_value_serves_for_the_unknown_that_diffuses_in_its_equation(left):
    problem = Problem(
        equations=["u_t = laplacian(p)", "p = u^2"], initial={"u": "2 - x"}, left=left, right="u = 1", time=5
    )
    assert at_end(problem, "u", 0.5) == pytest.approx(math.sqrt(2.5), abs=2e-6)


def test_a_wave_that_is_driven_by_its_velocity():
    problem = Problem(equations=["u_t = v", "v_t = u_xx"], left="v = 4*t^3", time=0.8)
    assert at_end(problem, "u", 0.25) == pytest.approx(0.55**4, abs=1e-6)


def test_a_flow_takes_a_value_only_where_it_comes_in():
    problem = Problem(equations="u_t + u_x = 0", initial={"u": "sin(x)"}, left="u = -sin(t)")
    assert at_end(problem, "u", 0.7) == pytest.approx(math.sin(-0.3), abs=1e-4)


def test_a_condition_that_is_not_needed_is_pointed_out():
    problem = Problem(equations=["u_t = u_xx - v", "v_t = u"], initial={"u": "sin(pi*x)"}, left="v = 3")
    assert np.abs(solve(problem, GRID)["v"][:, 0]).max() < 1e-12
    assert any("v = 3" in str(each) for each in review(problem))


@pytest.mark.parametrize(
    ("equations", "side", "words"),
    [
        ("u_t = u_xx", ["u = 0", "u_x = 0"], "too many conditions"),
        (["u_t = u_xx", "v_t = v_xx"], ["u = 0", "u = 1"], "too many conditions"),
        (["u_t = u_xx", "v_t = v_xx"], ["u = 0", "u_x = 1"], "too many conditions"),
        ("u_t = u_x", "u = 1", "only where the flow comes in"),
        ("u_t = -u_x", "sealed", "too few conditions"),
        ("u_t = u_xx", "u_x^2 = 1", "not linear in u_x"),
        ("u_t = u_xx", "u_xx = 0", "w = u_xx"),
        ("u_t = u_xx", "t = 1", "holds no unknown"),
        ("u_t = u_xx", "u = q", "'q'"),
        (["u_t = laplacian(p)", "p = u^2"], "u_x = 1", "Give p_x"),
    ],
)
def test_a_side_that_cannot_be_used(equations, side, words):
    with pytest.raises(ProblemError, match=words) as caught:
        solve(Problem(equations=equations, left=side), GRID)
    assert caught.value.field == "boundary.left"
