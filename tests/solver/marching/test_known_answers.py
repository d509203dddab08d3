"""The wider equation against Laplace inversions, series and closed forms."""

import math
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erfc, erfcx, gamma, j0, jn_zeros

from solver import Distributed, Gradient, Numerics, Problem, Term, Value, mass, mean_squared_displacement, probe, solve
from tests.support.oracles import inverse_laplace, one_mode, orders
from tests.support.study import talbot
from tests.support.wider import layered_transform

SEALED = {"left": Gradient(0), "right": Gradient(0)}
STREAM = {"diffusivity": 0.6, "advection": 0.6, "left": Value(1), "lengths": [40], "time": 5}
INLET = Problem(
    terms=[Term(1), Term(0.5, 0.5)], diffusivity=0.02, advection=1, left=Gradient("(u-1)/0.02"), right=Gradient(0)
)
LAYERS = Problem(terms=[Term(0.6)], diffusivity="1 - 0.95*(x > 0.37)", left=Value(1))
SPHERE = Problem(terms=[Term(0.5)], capacity="x^2", diffusivity="x^2", initial_value=1, left=Gradient(0), time=0.1)
LOGISTIC = Problem(terms=[Term(0.5)], lengths=[], source="u*(1-u)", initial_value=0.5)
FISHER = Problem(terms=[Term(0.8)], lengths=[20], source="u*(1-u)", initial_value="exp(-x^2/4)", time=5, **SEALED)
IN_SI = Problem(
    terms=[Term(1)],
    lengths=[0.1],
    diffusivity=2.2e-4,
    advection=0.1,
    initial_value="0.3*exp(1-x)",
    left=Gradient("(u-2)*0.1/2.2e-4"),
    right=Gradient(0),
)
OGATA_BANKS = (erfc(-0.5 / math.sqrt(12)) + math.exp(2.5) * erfc(5.5 / math.sqrt(12))) / 2


@pytest.mark.parametrize(
    ("problem", "cells", "place", "true"),
    [
        (INLET, 64, [0.5], 0.76972900586),
        (Problem(terms=[Term(0.8)], **STREAM), 160, [2.5], 0.56049956118),
        (Problem(terms=[Term(1)], **STREAM), 160, [2.5], OGATA_BANKS),
        (LAYERS, 64, [0.5], 0.55590096416),
        (IN_SI, 64, [0.1], 1.450419673),
        (SPHERE, 64, [0], 0.28136994514),
        (Problem(terms=[Term(0.6)], x=[-20, 20], initial_value="delta(x)"), 320, [1], 0.19526167094),
        (LOGISTIC, 64, [], 0.73700673116),
        (FISHER, 128, [5], 0.757782745),
    ],
)
def test_a_known_value(problem, cells, place, true):
    assert probe(solve(problem, Numerics(cells=cells, steps=32)), place)[-1] == pytest.approx(true, abs=3e-7)


@pytest.mark.parametrize(
    ("order", "source", "exact"), [(1, "6*u*(1-u)", "(1 + exp(x - 5*t))^-2"), (2, "-sin(u)", "4*arctan(t*sech(x))")]
)
def test_a_nonlinear_closed_form(order, source, exact):
    solution = solve(Problem(terms=[Term(order)], x=[-7, 9], source=source, exact=exact), Numerics(cells=201, steps=64))
    assert np.abs(solution.u - solution.exact()).max() < 1e-6


@pytest.mark.parametrize("timing", [{}, {"tolerance": 1e-7}])
def test_relaxation_over_sixteen_decades(timing):
    problem = Problem(terms=[Term(0.5)], lengths=[], reaction=1, initial_value=1, time=1e8)
    solution = solve(problem, Numerics(times={"first": 1e-8, "count": 49}, **timing))
    assert solution.t[1:] == pytest.approx(np.logspace(-8, 8, 49), rel=1e-12)
    assert (solution.x, solution.u.shape) == (None, (50,))
    assert solution.u == pytest.approx(erfcx(np.sqrt(solution.t)), rel=1e-6, abs=0)


@pytest.mark.parametrize("terms", [[(0.02, 1)], [(0.999, 1)], [(1.001, 1)], [(0.3, 2), (1, 1), (1.7, 0.5)], [(2, 1)]])
def test_any_orders_with_a_velocity_at_every_kept_time(terms):
    problem = Problem(
        terms=[Term(*each) for each in terms], lengths=[], reaction=3, initial_value=1, initial_velocity=2
    )
    solution = solve(problem, Numerics(times=[1e-3, 0.1, 1]))
    assert solution.u[1:] == pytest.approx([one_mode(terms, 3, t, velocity=2) for t in solution.t[1:]], abs=2e-7)


def logistic_series(order, t):
    c = [0.5]
    for k in range(100):
        c.append((c[k] - np.dot(c, c[::-1])) * gamma(k * order + 1) / gamma((k + 1) * order + 1))
    return np.polyval(c[::-1], t**order)


@pytest.mark.parametrize("order", [0.3, 0.8, 1.5])
def test_the_logistic_equation_follows_its_series(order):
    problem = replace(LOGISTIC, terms=[Term(order)], time=0.8)
    assert solve(problem, Numerics(steps=64)).u[-1] == pytest.approx(logistic_series(order, 0.8), abs=2e-10)


@pytest.mark.parametrize("order", [0.5, 0.8, 1.5])
def test_an_unforced_front_is_of_order_5_in_time(order):
    problem = replace(FISHER, terms=[Term(order)], lengths=[40], time=8)
    *coarse, fine = (solve(problem, Numerics(cells=40, steps=n)).u[-1] for n in (16, 32, 64, 256))
    errors = [np.abs(each - fine).max() for each in coarse]
    assert orders(errors) == pytest.approx(5, abs=0.4)
    assert errors[-1] < 1e-7


def test_an_unforced_flow_is_of_order_5_in_time():
    *coarse, fine = (solve(INLET, Numerics(cells=32, steps=n, frames=2)).u[-1] for n in (32, 64, 128, 1024))
    assert orders([np.abs(each - fine).max() for each in coarse]) == pytest.approx(5, abs=0.3)


@pytest.mark.parametrize(
    ("problem", "place", "true"), [(INLET, 0.5, 0.76972900586), (SPHERE, 0, 0.28136994514), (FISHER, 5, 0.757782745)]
)
def test_order_4_in_space(problem, place, true):
    errors = [probe(solve(problem, Numerics(cells=m, steps=64)), place)[-1] - true for m in (16, 32, 64)]
    assert orders(errors) == pytest.approx(4, abs=0.25)


def test_a_jump_inside_a_cell_keeps_order_4_and_the_probe_sees_its_kink():
    def true(x):
        layers = np.array([[1, 0.05], [1, 1], [0, 0], [0, 0]])
        along = [
            layered_transform(s**0.6, np.array([0, 0.37, 1]), layers, [(1, 0)] * 2, x, side=1 / s) for s in talbot(1)[0]
        ]
        return (talbot(1)[1] @ along).real

    solutions = [solve(LAYERS, Numerics(cells=m)) for m in (15, 30, 60)]
    assert orders([np.abs(each.u[-1] - true(each.x)).max() for each in solutions]) == pytest.approx(4, abs=0.3)
    near = np.array([0.365, 0.37, 0.374])
    assert [probe(solutions[-1], at)[-1] for at in near] == pytest.approx(true(near), abs=1e-6)


def test_a_cylinder_in_2d_decays_in_its_own_mode():
    root = jn_zeros(0, 1)[0]
    problem = Problem(
        terms=[Term(0.7)],
        capacity="x",
        diffusivity="x",
        x=[0, 1],
        y=[-1, 1],
        initial_value=lambda x, y: j0(root * x) * np.cos(np.pi * y / 2),
        left=Gradient(0),
        time=0.3,
    )
    solution = solve(problem, Numerics(cells=[21, 26], steps=32))
    assert solution.u[-1] == pytest.approx(solution.u[0] * one_mode([(0.7, 1)], root**2 + np.pi**2 / 4, 0.3), abs=2e-7)


SIDES = {"left": Value("sin(3*t)*(1 + y)"), "right": Gradient("t^0.5*y"), "bottom": Gradient(0), "top": Gradient("x*t")}


@pytest.mark.parametrize(
    ("fields", "cells"),
    [
        ({"terms": [Term(0.5), Term(1.5)], "initial_value": "0.313 < x < 0.6", "initial_velocity": "x*(1 - x)"}, [128]),
        ({"distributed": Distributed("2*alpha", (0, 2), "gauss", 12), "source": "8*(0.21 < t < 0.4)*exp(x)"}, [64]),
        ({"terms": [Term(0.4)], "source": "delta(x - 0.3)*delta(t - 0.4) + t^-0.7", "left": Gradient(1)}, [64]),
        ({"terms": [Term(0.7)], "source": "abs(x - t) < 0.1", "left": "periodic", "right": "periodic"}, [127]),
        ({"terms": [Term(0.6)], "capacity": 3, "x": [-1, 0], "y": [2, 2.5], "source": "cos(x*y*t)"}, [33, 24]),
        ({"terms": [Term(0.9)], "lengths": [1, 0.5], "initial_value": "(x - 0.5)^2 + (y - 0.2)^2 < 0.03"}, [48, 33]),
        ({"terms": [Term(0.9)], "lengths": [1, 0.5], **SIDES}, [48, 32]),
    ],
)
def test_both_paths_agree(fields, cells):
    problem, numerics = Problem(**fields), Numerics(cells=cells, steps=256, frames=2)
    by_modes, by_marching = solve(problem, numerics), solve(problem, replace(numerics, steps=64, times=[1]))
    inner = (-1, *[slice(1, -1)] * len(cells))
    assert by_marching.u[inner] == pytest.approx(by_modes.u[inner], abs=2e-4 * np.abs(by_modes.u[-1]).max())
    assert mass(by_marching) == pytest.approx(mass(by_modes), rel=1e-4)


PLANE = {"x": [-1, 0.5], "y": [1, 2], "exact": "(1 + t^2.3)*sin(x + y^2)"}


@pytest.mark.parametrize(
    "fields",
    [
        {"x": [1, 2], "exact": "t^1.6*cos(x)", "diffusivity": "1 + 4*(x > 1.37)", "advection": "x - 3*(x > 1.8)"},
        {"x": [-1, 1], "exact": "(1 + t)*sin(pi*x)", "advection": 2, "left": "periodic", "right": "periodic"},
        {"lengths": [], "exact": "1 + t^1.5", "reaction": 2, "capacity": 5},
        PLANE | {"capacity": "2 + x*y/3", "diffusivity": "y + x^2", "advection": ["y", "-x"], "reaction": "x"},
        PLANE | {"diffusivity": "1 + (y > 1.41)", "advection": [0, 1], "left": Gradient(), "top": Gradient()},
    ],
)
def test_an_exact_solution_derives_its_data(fields):
    problem = Problem(terms=[Term(0.4), Term(1.3)], distributed=Distributed("alpha", (0, 1), "gauss", 8), **fields)
    solution = solve(problem, Numerics(cells=[[], [49], [14, 15]][problem.dimension], steps=24))
    assert np.abs(solution.u - solution.exact())[-1].max() < 2e-5


def test_a_python_function_gets_u_and_its_slopes_by_name():
    fields = {"terms": [Term(0.7)], "lengths": [1, 2], "initial_value": "sin(pi*x)*y*(2 - y)", "time": 0.2}
    typed = Problem(source="-3*u*u_x + u_y^2 + t*x", top=Gradient("-u^3"), **fields)
    coded = Problem(
        source=lambda u_y, u, x, u_x, t: -3 * u * u_x + u_y**2 + t * x, top=Gradient(lambda u: -(u**3)), **fields
    )
    numerics = Numerics(cells=[8, 9], steps=16)
    assert solve(coded, numerics).u == pytest.approx(solve(typed, numerics).u, abs=1e-7)


def test_burgers_and_a_stiff_source_at_order_1():
    burgers = Problem(terms=[Term(1)], x=[-2, 3], diffusivity=0.1, source="-u*u_x", exact="0.5 - tanh(5*(x - t/2))")
    solution = solve(burgers, Numerics(cells=300, steps=32))
    assert np.abs(solution.u - solution.exact()).max() < 1e-5
    flame = Problem(terms=[Term(1)], lengths=[], source="u^2 - u^3", initial_value=1e-3, time=2000)
    solution = solve(flame, Numerics(tolerance=1e-7, steps=20))
    true = solve_ivp(lambda t, u: u**2 - u**3, (0, 2000), [1e-3], "Radau", solution.t, rtol=1e-12, atol=1e-15).y[0]
    assert solution.u == pytest.approx(true, abs=1e-7)


@pytest.mark.parametrize("order", [0.5, 1])
def test_long_steps_do_not_settle_on_an_unstable_state(order):
    problem = Problem(terms=[Term(order)], lengths=[], source="1e12*u*(1 - u)", initial_value=1e-9)
    assert solve(problem, Numerics(steps=4)).u[1:] == pytest.approx(1, abs=1e-6)


def test_radiation_reaches_its_steady_state_in_si_units():
    wall = Problem(
        terms=[Term(1)],
        capacity=2e6,
        diffusivity=1.5,
        lengths=[0.1],
        time=1e6,
        initial_value=300,
        left=Value(900),
        right=Gradient("-5.67e-8*(u^4 - 300^4)/1.5"),
    )
    true = mpmath.findroot(lambda u: 15 * (900 - u) - 5.67e-8 * (u**4 - 300**4), 500)
    assert solve(wall, Numerics(steps=16)).u[-1, -1] == pytest.approx(float(true), rel=1e-9)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7, 1e-10])
def test_a_tolerance_is_met_at_every_kept_time_across_switches(tolerance):
    problem = Problem(terms=[Term(0.6)], lengths=[], reaction=2, source="1e4*(0.3 < t < 0.3001) + (t > 0.7)")
    solution = solve(problem, Numerics(tolerance=tolerance, times=[0.2, 0.3001, 0.31, 0.7001, 1]))

    def since(start, t):
        return inverse_laplace(lambda s: 1 / s / (s**0.6 + 2), t - start) if t > start else 0

    true = [1e4 * (since(0.3, t) - since(0.3001, t)) + since(0.7, t) for t in solution.t]
    assert np.abs(solution.u - true).max() <= tolerance * np.abs(true).max()


def test_mass_is_kept_through_layers_and_a_very_long_run():
    fields = {"capacity": "1 + 3*(x > 0.3)", "diffusivity": "1 - 0.9*(x > 0.613)", "initial_value": "2*delta(x - 0.77)"}
    solution = solve(
        Problem(terms=[Term(1)], time=1e12, **fields, **SEALED), Numerics(times={"first": 1e-4, "count": 9})
    )
    assert mass(solution) == pytest.approx(8, rel=1e-8)
    assert solution.u[-1] == pytest.approx(8 / 3.1, rel=1e-8)


def test_a_release_in_a_stream_spreads_as_its_moments_say():
    problem = Problem(terms=[Term(0.7)], x=[-15, 25], advection=1, diffusivity=0.5, initial_value="delta(x - 0.3)")
    solution = solve(problem, Numerics(cells=200, steps=16))
    mean = solution.t**0.7 / gamma(1.7)
    variance = mean + 2 * solution.t**1.4 / gamma(2.4) - mean**2
    assert mean_squared_displacement(solution)[-1] == pytest.approx(variance[-1], rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_units_and_origin_change_nothing(seed):
    chance = np.random.default_rng(seed)
    (length, time, size), order = (10.0 ** chance.uniform(-8, 8, 3)).tolist(), chance.uniform(0.2, 1.8)

    def scaled(length, time, size, start):
        s = f"(x - {start})/{length}"
        return Problem(
            terms=[Term(order, time**order)],
            x=[start, start + length],
            time=time,
            diffusivity=f"{length**2}*(0.2 + ({s} > 0.41))",
            advection=length,
            source=f"u*(1 - u/{size})*(t < {0.6 * time})",
            initial_value=f"{size}*sin(pi*{s})",
            right=Gradient(f"-2*u/{length}"),
        )

    plain, other = (
        solve(scaled(*units), Numerics(cells=17, steps=12))
        for units in [(1, 1, 1, 0), (length, time, size, -3 * length)]
    )
    assert other.u / size == pytest.approx(plain.u, abs=1e-6)
