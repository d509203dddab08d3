"""Typed equations against Laplace inversions in mpmath, closed forms, and solvers that share no code with ours."""

import math
from itertools import pairwise

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erfcx

from solver import Numerics, Problem, estimate_error, mass, measure, probe, solve
from solver._backends.solution import discretisation_of
from tests.support.oracles import inverse_laplace, one_mode, orders

K2 = math.pi**2
SINE = {"u": "sin(pi*x)"}
BRUSSELATOR = ["D(x, a) = 1 - 4*x + x^2*y", "D(y, b) = 3*x - x^2*y"]
TWO_FIELDS = ["u_t = 0.1*laplacian(u) - u + v", "D(v, 0.6) = 0.02*laplacian(v) + u - v"]


def two_fields(s, k2):
    return mpmath.lu_solve(mpmath.matrix([[s + 0.1 * k2 + 1, -1], [-1, s**0.6 + 0.02 * k2 + 1]]), [1, 0])


def final(problem, **numerics):
    solution = solve(problem, Numerics(**numerics))
    return [solution[each][-1] for each in solution.unknowns]


@pytest.mark.parametrize(
    ("equation", "transform"),
    [
        ("u_t = u_xx + 0.3*D(u_xx, 0.4)", lambda s: (1 + 0.3 * K2 * s**-0.6) / (s + K2 + 0.3 * K2 * s**0.4)),
        ("u_t = RL(u_xx, 0.3)", lambda s: 1 / (s + K2 * s**0.3)),
        ("RL(u, 0.5) + u_t - u_xx = 0", lambda s: 1 / (s**0.5 + s + K2)),
        ("u_xx = 2*D^0.7 u", lambda s: 2 * s**-0.3 / (2 * s**0.7 + K2)),
        ("u_tt = u_xx + 0.1*D(u_xx, 0.5)", lambda s: (s + 0.1 * K2 * s**-0.5) / (s**2 + K2 + 0.1 * K2 * s**0.5)),
        ("u_t - 0.1*u_xxt = u_xx", lambda s: (1 + 0.1 * K2) / (s * (1 + 0.1 * K2) + K2)),
        ("0.1*D(u, 2.5) + u_tt = u_xx + u_xxt", lambda s: 1 / s - K2 / s / (0.1 * s**2.5 + s**2 + K2 + K2 * s)),
        ("distributed(u, 1, 0, 1) = u_xx", lambda s: (w := (s - 1) / mpmath.log(s)) / s / (w + K2)),
    ],
)
def test_one_mode_under_each_kind_of_memory(equation, transform):
    (u,) = final(Problem(equations=equation, initial=SINE, time=0.5), cells=48, steps=64)
    assert u[24] == pytest.approx(inverse_laplace(transform, 0.5), abs=3e-7)


@pytest.mark.parametrize("lengths", [[1], [1, 0.7]])
def test_two_fields(lengths):
    start = "sin(pi*x)" + "*sin(pi*y/0.7)" * (len(lengths) - 1)
    problem, k2 = Problem(equations=TWO_FIELDS, initial={"u": start}, lengths=lengths), sum(K2 / a**2 for a in lengths)
    solution = solve(problem, Numerics(cells=[31, 25][: len(lengths)], steps=32))
    found = [probe(solution, [each / 2 for each in lengths], of=name)[-1] for name in "uv"]
    assert found == pytest.approx([inverse_laplace(lambda s, i=i: two_fields(s, k2)[i], 1) for i in (0, 1)], abs=2e-7)


@pytest.mark.parametrize("lengths", [[1.3], [1.3, 0.8]])
def test_a_linear_system_by_one_transform_in_time_agrees_with_marching(lengths):
    problem = Problem(
        equations=[
            "2*D(u, 0.7) = 0.3*laplacian(u) - 3*u + v + cos(x*t)",
            "D(v, 0.4) + v_t = 0.1*laplacian(v) + 2*u - v - w + sqrt(t)",
            "distributed(w, 1, 0, 1) = laplacian(w) + 0.1*v - w",
        ],
        initial={"u": "1 + x", "w": "exp(-x)"},
        left=["u = 1 + t", "v = t^2", "w = 1"],
        right=["u_x = 1", "v_x = sin(t)", "w_x = -exp(-1.3)"],
        lengths=lengths,
        **dict.fromkeys(["bottom", "top"][: 2 * len(lengths) - 2], "sealed"),
    )
    cells = [33, 2][: len(lengths)]
    at_once, marched = (solve(problem, Numerics(cells=cells, steps=32, times=times)) for times in (None, [1]))
    assert type(discretisation_of(at_once)) is not type(discretisation_of(marched))
    for name in problem.unknowns:
        assert at_once[name][-1] == pytest.approx(marched[name][-1], abs=2e-5)
        assert mass(at_once, of=name)[-1] == pytest.approx(mass(marched, of=name)[-1], abs=2e-5)


def test_a_diffusivity_in_u():
    (u,) = final(Problem(equations="D(u, 0.5) = div((1 + u)*grad(u))", initial=SINE, time=0.1), steps=32)
    assert u[32] == pytest.approx(0.159214756159, abs=2e-8)  # by collocation of the integral form, on two grids


@pytest.mark.parametrize("equations", [["u_t = div(2*u*grad(u))"], ["u_t = laplacian(max(u, 0)^2)"]])
def test_the_porous_medium_follows_barenblatt(equations):
    problem = Problem(equations=equations, initial={"u": "max(1 - x^2/12, 0)"}, x=[-6, 6], time=3)
    solution = solve(problem, Numerics(cells=96, steps=32))
    error = np.abs(solution.u[-1] - np.maximum(4 ** (-1 / 3) - solution.x**2 / 48, 0))
    assert error.max() < 4e-3 and error[48] < 1e-4
    total = measure(solution, "integral(u)")
    assert total == pytest.approx(total[0], rel=1e-5)


@pytest.mark.parametrize(
    ("problem", "steps", "true", "error"),
    [
        # By collocation of the integral form and by fhbvm2.
        (
            Problem(equations=BRUSSELATOR, parameters={"a": 0.7, "b": 0.7}, initial={"x": 1.2, "y": 2.8}, time=5),
            128,
            [0.89046320634631, 3.32660353269399],
            1e-9,
        ),
        # ModelingToolkit.jl's test of Guglielmi and Hairer's method.
        (
            Problem(
                equations=BRUSSELATOR,
                parameters={"a": 1.3, "b": 0.8},
                initial={"x": 1.2, "x_t": 1, "y": 2.8},
                time=220,
            ),
            500,
            [1.0097684171, 2.1581264031],
            3e-6,
        ),
        (
            Problem(equations=["D(x, 0.5) = -50*x", "D(y, 0.5) = -49*x - y"], initial={"x": 2, "y": 3}),
            64,
            [2 * erfcx(50), 2 * erfcx(50) + erfcx(1)],
            1e-9,
        ),
        # Xue and Bai's closed form. Its Jacobian is infinite at the start.
        (
            Problem(
                equations=[
                    "D(x, 0.5) = (((y - 0.5)*(z - 0.3))^(1/6) + sqrt(t))/sqrt(pi)",
                    "D(y, 0.2) = gamma(2.2)*(x - 1)",
                    "D(z, 0.6) = gamma(2.8)/gamma(2.2)*(y - 0.5)",
                ],
                initial={"x": 1, "y": 0.5, "z": 0.3},
                time=5,
            ),
            128,
            [6, 5**1.2 + 0.5, 5**1.8 + 0.3],
            1e-6,
        ),
        # By collocation.
        (
            Problem(
                equations=["D(S, 0.9) = -0.4*S*I", "D(I, 0.9) = 0.4*S*I - 0.04*I", "D(R, 0.9) = 0.04*I"],
                initial={"S": 0.999, "I": 0.001},
                time=100,
            ),
            128,
            [0.030275749370, 0.157863567699, 0.811860682931],
            1e-8,
        ),
        # This one and the last by Laplace inversion.
        (
            Problem(
                equations=["A' = -4.4435*A + 0.4854*D(B, 0.413)", "B' = 2.9522*A - 0.4854*D(B, 0.413)"],
                initial={"A": 1},
                time=5,
            ),
            64,
            [0.0141525497394, 0.435805791371],
            1e-9,
        ),
        (
            Problem(equations="u'' - u' + 1.2*D(u, 0.8) + 4*u = 0", initial={"u": 1}, time=5),
            128,
            [-0.186793757879],
            1e-7,
        ),
    ],
    ids=["brusselator", "unequal orders", "stiff", "xue-bai", "epidemic", "drug", "negative term"],
)
def test_a_system_without_space(problem, steps, true, error):
    assert final(problem, steps=steps) == pytest.approx(true, abs=error)


@pytest.mark.parametrize("time", [50, pytest.param(5000, marks=pytest.mark.slow)])
def test_garrappas_equation_of_order_three(time):
    equation = "u''' + D(u, 2.5) + u'' + 4*u' + D(u, 0.5) + 4*u = 6*cos(t)"
    problem = Problem(equations=equation, initial={"u": 1, "u_t": 1, "u_tt": -1}, time=time)
    assert final(problem, steps=3 * time) == pytest.approx([math.sqrt(2) * math.sin(time + math.pi / 4)], abs=3e-5)


@pytest.mark.parametrize("order", [2.5, 4, 5.3, 6])
def test_a_high_order(order):
    true = sum((-1) ** k * 2 ** (order * k) / math.gamma(order * k + 1) for k in range(12))  # Mittag-Leffler's series
    assert final(Problem(equations=f"D(u, {order}) = -u", initial={"u": 1}, time=2)) == pytest.approx([true], abs=1e-7)


def test_robertsons_stiff_kinetics_with_a_constraint():
    def rates(t, c):
        return [-0.04 * c[0] + 1e4 * c[1] * c[2], 0.04 * c[0] - 1e4 * c[1] * c[2] - 3e7 * c[1] ** 2, 3e7 * c[1] ** 2]

    true = solve_ivp(rates, (0, 1e4), [1, 0, 0], "Radau", rtol=1e-10, atol=1e-16).y[:, -1]
    equations = ["a' = -0.04*a + 1e4*b*c", "b' = 0.04*a - 1e4*b*c - 3e7*b^2", "c = 1 - a - b"]
    assert final(Problem(equations=equations, initial={"a": 1}, time=1e4)) == pytest.approx(true, rel=1e-6)


def test_a_constraint_starts_consistently():
    problem = Problem(equations=["D(n, 0.6) = -c", "0 = c_xx - c + n"], initial={"n": "sin(pi*x)", "c": 5})
    c = solve(problem, Numerics(cells=32, steps=32))["c"][:, 16]
    assert c[[0, -1]] == pytest.approx(np.array([1, one_mode([(0.6, 1)], 1 / (1 + K2), 1)]) / (1 + K2), abs=1e-7)


def test_fourth_order_in_space():
    problem = Problem(equations=["D(u, 1.8) = -0.05*w_xx", "w = u_xx"], initial=SINE)
    assert final(problem)[0][32] == pytest.approx(one_mode([(1.8, 1)], 0.05 * K2**2, 1), abs=1e-7)


def test_unequal_axes_and_a_mixed_derivative():
    sides = dict.fromkeys(["left", "right", "bottom", "top"], "periodic")
    equation = "D(u, 0.7) = 0.02*u_xx + 0.03*u_xy + 0.05*u_yy"
    problem = Problem(equations=equation, initial={"u": "cos(2*pi*x + pi*y)"}, lengths=[1, 2], **sides)
    (u,) = final(problem, cells=[16, 17], steps=16)
    assert u[0, 0] == pytest.approx(one_mode([(0.7, 1)], (0.08 + 0.06 + 0.05) * K2, 1), abs=5e-5)


def test_a_derivative_of_an_expression_and_a_factor_in_u():
    squared = final(Problem(equations="D(u^2, 0.5) = -u^2", initial={"u": 2}))
    assert squared == pytest.approx([2 * math.sqrt(erfcx(1))], abs=1e-7)
    assert final(Problem(equations="u*u_t = 1 + t", initial={"u": 1})) == pytest.approx([2], abs=1e-8)


CHEMOTAXIS = Problem(
    equations=["D(n, 0.8) = div(0.2*grad(n) - 0.5*n*grad(c))", "D(c, 0.6) = 0.3*c_xx + n - c"],
    initial={"n": "1 + 0.5*cos(pi*x)", "c": "1 + 0.3*cos(2*pi*x)"},
    left="sealed",
    right="sealed",
)


def test_an_unforced_system_has_order_four_in_space():
    runs = [np.array(final(CHEMOTAXIS, cells=cells, steps=32))[:, :: cells // 4] for cells in (4, 8, 16, 32)]
    changes = [np.abs(fine - coarse).max() for coarse, fine in pairwise(runs)]
    assert orders(changes) == pytest.approx([4, 4], abs=0.3)
    assert changes[-1] < 1e-6


def test_an_unforced_system_has_about_order_five_in_time():
    problem = Problem(equations=BRUSSELATOR, parameters={"a": 0.7, "b": 0.7}, initial={"x": 1.2, "y": 2.8}, time=5)
    errors = [abs(final(problem, steps=steps)[0] - 0.89046320634631) for steps in (32, 64, 128)]  # as above
    assert orders(errors) == pytest.approx([5, 5], abs=0.5)
    assert errors[-1] < 1e-11


@pytest.mark.parametrize("lengths", [[1.3], [1.3, 0.9]])
def test_what_stands_under_div_is_conserved_to_round_off(lengths):
    flow = "[1, x]" if len(lengths) == 2 else "x"
    equations = [
        f"D(n, 0.8) = div(0.1*(1 + c)*grad(n) - 0.2*n*grad(c) - 0.2*n*{flow})",
        "c_t = 0.3*laplacian(c) + n - c",
    ]
    sides = dict.fromkeys(["left", "right", "bottom", "top"][: 2 * len(lengths)], "sealed")
    problem = Problem(equations=equations, initial={"n": "1 + (x < 0.4)", "c": "x"}, lengths=lengths, **sides)
    total = measure(solve(problem, Numerics(cells=[9, 5][: len(lengths)], steps=8)), "integral(n)")
    assert total == pytest.approx(1.7 * math.prod(lengths[1:]), rel=1e-12)


def test_each_unknown_has_its_own_estimate_whatever_its_units():
    problem = Problem(equations=["D(p, 0.5) = -p", "q' = 1e-9*cos(30*t)"], initial={"p": 1e5})
    numerics = Numerics(steps=24)
    p, q = final(problem, steps=24)
    for name, error in {"p": abs(p - 1e5 * erfcx(1)), "q": abs(q - 1e-9 * math.sin(30) / 30)}.items():
        assert error / 2 < abs(estimate_error(problem, numerics, of=name)[-1]) < 3 * error


def test_thirty_two_unknowns_in_a_chain():
    equations = ["c0' = -c0", *(f"c{i}' = c{i - 1} - c{i}" for i in range(1, 32))]
    poisson = [math.exp(-10) * 10**i / math.factorial(i) for i in range(32)]
    assert final(Problem(equations=equations, initial={"c0": 1}, time=10), steps=64) == pytest.approx(poisson, abs=1e-7)
