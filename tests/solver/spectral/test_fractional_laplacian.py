"""Powers of the Laplacian, against their series of eigenfunctions and Laplace inversions."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from solver import Numerics, Problem, ProblemError, analyse_error, measure, solve, typeset
from tests.support.oracles import inverse_laplace, one_mode

SINE, POWER = {"u": "sin(pi*x)"}, math.pi**1.5
GRID = Numerics(cells=10, steps=48)


@pytest.mark.parametrize(
    ("equations", "transform"),
    [
        ("D(u, 0.7) = -fractional_laplacian(u, 0.75)", lambda s: s**-0.3 / (s**0.7 + POWER)),
        ("D(u, 1.8) + 2*fractional_laplacian(u, 0.75) = u_xx", lambda s: s**0.8 / (s**1.8 + 2 * POWER + math.pi**2)),
        ("u_t = -RL(fractional_laplacian(u, 0.75), 0.3)", lambda s: 1 / (s + POWER * s**0.3)),
        ("u_t = -0.1*fractional_laplacian(u, 2)", lambda s: 1 / (s + 0.1 * math.pi**4)),
        (["u_t = -w", "w = fractional_laplacian(u, 0.75)"], lambda s: 1 / (s + POWER)),
        ("(2 + x)*u_t = -(2 + x)*fractional_laplacian(u, 0.75)", lambda s: 1 / (s + POWER)),
    ],
)
def test_one_mode(equations, transform):
    solution = solve(Problem(equations=equations, initial=SINE, time=0.5), GRID)
    assert solution.u[-1, 5] == pytest.approx(inverse_laplace(transform, 0.5), abs=1e-7)


def test_a_factor_in_time():
    solution = solve(Problem(equations="u_t = -t*fractional_laplacian(u, 0.75)", initial=SINE), GRID)
    assert solution.u[-1, 5] == pytest.approx(math.exp(-POWER / 2), abs=1e-7)


def test_a_rectangle_with_unequal_sides():
    sides = {"left": "periodic", "right": "periodic", "top": "sealed"}
    start = {"u": "cos(pi*x + 1)*sin(pi*y)"}
    problem = Problem(equations="D(u, 0.6) = -fractional_laplacian(u, 0.4)", initial=start, lengths=[2, 0.5], **sides)
    found = measure(solve(problem, Numerics(cells=[5, 3], steps=32)), "u", x=0.3, y=0.2)[-1]
    decay = one_mode([(0.6, 1)], (2 * math.pi**2) ** 0.4, 1)
    assert found == pytest.approx(decay * math.cos(0.3 * math.pi + 1) * math.sin(0.2 * math.pi), abs=1e-7)


def test_long_jumps_from_a_point_are_cauchys_on_a_ring():
    sides = {"left": "periodic", "right": "periodic"}
    problem = Problem(
        equations="u_t = -fractional_laplacian(u, 0.5)", initial={"u": "delta(x)"}, x=["-pi", "pi"], **sides
    )
    solution = solve(problem, Numerics(cells=45, steps=64))
    assert solution.u[-1] == pytest.approx(math.sinh(1) / (math.cosh(1) - np.cos(solution.x)) / (2 * math.pi), abs=2e-6)
    assert measure(solution, "integral(u)") == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("power", [0.2, 0.5, 0.9])
@pytest.mark.parametrize("cells", [16, 200])
def test_the_estimate_beside_a_side_where_the_solution_is_singular(power, cells):
    solution = solve(Problem(equations=f"u_t = 1 - fractional_laplacian(u, {power})"), Numerics(cells=cells, steps=16))
    k = np.pi * np.arange(1, 400_000, 2)
    sizes = 4 / k * -np.expm1(-(k ** (2 * power))) / k ** (2 * power)
    nodes = [1, 2, 3, cells // 2]
    error = np.abs(np.sin(np.outer(solution.x[nodes], k)) @ sizes - solution.u[-1, nodes]).max()
    estimate = analyse_error(solution)
    assert error / 2 < np.abs(estimate.error[-1]).max() < 3 * error or estimate.warnings
    assert error < 0.02


def test_a_nonlinear_system_whose_unknowns_have_different_sides():
    """The reference applies dense matrices of sines and of cosines, and SciPy steps it."""
    equations = ["u_t = -0.1*fractional_laplacian(u, 0.6) + u*v - u", "v_t = 0.05*v_xx - u^2"]
    sides = dict.fromkeys(["left", "right"], ("u = 0", "sealed"))
    solution = solve(
        Problem(equations=equations, initial={"u": "sin(pi*x)", "v": 2}, **sides), Numerics(cells=24, steps=32)
    )
    x, k = (np.arange(41) + 0.5) / 41, np.pi * np.arange(42)
    sines, cosines = np.sin(np.outer(x, k[1:])), np.cos(np.outer(x, k[:-1]))
    on_u, on_v = sines * k[1:] ** 1.2 @ np.linalg.inv(sines), cosines * k[:-1] ** 2 @ np.linalg.inv(cosines)

    def rates(t, both):
        u, v = both.reshape(2, -1)
        return np.append(-0.1 * on_u @ u + u * v - u, -0.05 * on_v @ v - u**2)

    true = solve_ivp(rates, (0, 1), np.append(np.sin(np.pi * x), 2 + 0 * x), rtol=1e-9, atol=1e-10).y[[20, 61], -1]
    assert [solution["u"][-1, 12], solution["v"][-1, 12]] == pytest.approx(true, abs=1e-7)


def test_its_power_is_typeset_and_has_a_name():
    problem = Problem(equations="u_t = -fractional_laplacian(u, 0.75)")
    assert problem.with_values({"order1": 0.3}).equations == ("u_t = -fractional_laplacian(u, 0.3)",)
    assert r"(-\nabla^2)^{0.75} u" in str(typeset(problem)).replace("\\\\", "\\")


@pytest.mark.parametrize(
    ("equation", "fields", "words"),
    [
        ("u_t = -fractional_laplacian(u, 2.5)", {}, "up to 2"),
        ("u_t = -fractional_laplacian(u, x)", {}, "not constant"),
        ("u_t = -fractional_laplacian(u^2, 0.5)", {}, "w = u\\^2"),
        ("u_t = fractional_laplacian(u, 0.5)", {}, "ill-posed"),
        ("u_t = -fractional_laplacian(u, 0.5)", {"left": "u = 1"}, "0, sealed or periodic"),
        ("u_t = -fractional_laplacian(u, 0.5)", {"left": "u_x = 1"}, "0, sealed or periodic"),
        ("u_t = -fractional_laplacian(u, 0.5)", {"left": "u_x = u"}, "0, sealed or periodic"),
        ("u_t = -fractional_laplacian(u, 0.5) + derived_source", {"exact": "t*sin(pi*x)"}, "Write out the source"),
    ],
)
def test_what_it_cannot_be_used_with(equation, fields, words):
    with pytest.raises(ProblemError, match=words):
        solve(Problem(equations=equation, **fields), GRID)
