"""Wells, cavities, films and boundary layers that are far thinner than a cell. Right values are closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erf, erfc, exp1

import solver
from solver import Gradient, Numerics, Problem, Term, Value, measure
from solver._backends.solution import discretisation_of
from tests.support import preset

DEFAULT = Numerics(frames=3)
SEALED = Gradient(0)


def posed(order=1, **fields):
    return Problem(terms=[Term(order)], **fields)


def elements(solution):
    return [len(line.edges) - 1 for line in discretisation_of(solution).lines.values()]


def assert_right(solution, right, within, doubt=1e-10):
    """u at the final time is right, unwarned, and its estimate is at least half its error."""
    error, estimate = np.abs(solution.u[-1] - right).max(), solver.analyse_error(solution)
    assert error <= within
    assert error <= 2 * np.abs(estimate.error[-1]).max() + doubt
    assert estimate.warnings == ()


CAVITY = posed(
    x=[1e-5, 1], capacity="x^2", diffusivity="x^2", initial_value=300, left=Gradient(-1e5), right=Value(300), time=10
)


def round_the_cavity(x):
    """The steady state, which is 301.0 on the wall."""
    return 300 + 1e-5 * (1 / x - 1)


def test_a_tiny_cavity_in_a_sphere():
    solution = solver.solve(CAVITY, DEFAULT)
    assert solution.x == pytest.approx(np.linspace(1e-5, 1, 65))
    assert_right(solution, round_the_cavity(solution.x), 1e-4)


def test_more_cells_refine_the_graded_part_at_order_4():
    errors = [abs(solver.solve(CAVITY, replace(DEFAULT, cells=n)).u[-1, 0] - round_the_cavity(1e-5)) for n in (16, 64)]
    assert np.log2(errors[0] / errors[1]) / 2 == pytest.approx(4, abs=0.1)


def test_values_slopes_and_integrals_round_the_cavity():
    solution, places = solver.solve(CAVITY, DEFAULT), np.geomspace(1e-5, 1, 200)
    assert measure(solution, "u", x=places)[-1] == pytest.approx(round_the_cavity(places), abs=3e-5)
    assert measure(solution, "-x^2*u_x", x=places)[-1] == pytest.approx(1e-5, rel=3e-3)
    assert measure(solution, "integral(u - 300)")[-1] == pytest.approx(1e-5 * (np.log(1e5) - 1 + 1e-5), rel=1e-4)
    assert measure(solution, "integral(x^2*u_x^2)")[-1] == pytest.approx(1e-10 * (1e5 - 1), rel=2e-3)


def test_a_pumped_well():
    pumping, aquifer = Gradient("-0.01/(2*pi*1e-3*0.1)"), {"capacity": "1e-4*x", "diffusivity": "1e-3*x"}
    solution = solver.solve(posed(x=[0.1, 2000], **aquifer, left=pumping, time=3600), DEFAULT)
    theis = 0.01 / (4 * np.pi * 1e-3) * exp1(solution.x**2 * 1e-4 / (4e-3 * 3600))  # 12.657 at the well
    assert_right(solution, theis, 3e-4, doubt=1e-5)  # Theis's well has no radius
    assert measure(solution, "integral(2*pi*1e-4*x*u)")[-1] == pytest.approx(0.01 * 3600, rel=1e-6)  # all it pumped


@pytest.mark.parametrize("seed", range(6))
def test_a_well_at_either_end_and_anywhere_on_the_axis(seed):
    dice = np.random.default_rng(seed)
    radius, centre, away = 10 ** dice.uniform(-5, -2), dice.uniform(-3, 3), (-1) ** seed
    distance = f"{away}*(x - {centre})"
    side = {"left" if away > 0 else "right": Gradient(-away / radius)}
    span = sorted([centre + away * radius, centre + away])
    solution = solver.solve(posed(x=span, capacity=distance, diffusivity=distance, **side, time=30), DEFAULT)
    assert_right(solution, -np.log(np.abs(solution.x - centre)), 5e-4)  # the steady state


@pytest.mark.parametrize("axis", [0, 1])
def test_a_well_in_the_plane(axis):
    radial, along = ("x", "y") if axis == 0 else ("y", "x")
    sides = (
        {"left": Gradient(-1e3), "bottom": SEALED, "top": SEALED}
        if axis == 0
        else {"bottom": Gradient(-1e3), "left": SEALED, "right": SEALED}
    )
    problem = posed(**{radial: [1e-3, 1], along: [0, 1]}, capacity=radial, diffusivity=radial, **sides, time=30)
    solution = solver.solve(problem, Numerics(cells=np.roll([48, 2], axis).tolist(), steps=32, frames=3))
    assert elements(solution)[1 - axis] == 2
    assert_right(solution, np.expand_dims(-np.log(getattr(solution, radial)), 1 - axis), 1e-3)  # the steady state


def test_a_probe_beside_a_thin_film():
    solution = solver.solve(posed(diffusivity="where(0.5 < x < 0.500001, 1e-6, 1)", left=Value(1), time=50), DEFAULT)

    def steady(x):  # the film resists as much as the rest of the rod
        return 1 - (x + np.clip((x - 0.5) / 1e-6, 0, 1) * (1 - 1e-6)) / (2 - 1e-6)

    for place in (0.499, 0.5000005, 0.501):
        assert solver.probe(solution, place)[-1] == pytest.approx(steady(place), abs=1e-8)
    assert_right(solution, steady(solution.x), 1e-8)


@pytest.mark.parametrize(
    ("diffusivity", "resistance"),
    [
        ("1/(1 + exp(-((x - 0.3)/1e-5)^2)/1e-5/sqrt(pi))", lambda x: x + erf((x - 0.3) / 1e-5) / 2),
        ("1e5*(x - 0.3)^2 + 1e-5", lambda x: np.arctan((x - 0.3) / 1e-5)),
        (lambda x: 1e5 * (x - 0.3) ** 2 + 1e-5, lambda x: np.arctan((x - 0.3) / 1e-5)),
    ],
    ids=["film", "throat", "throat in Python"],
)
def test_a_smooth_barrier_inside(diffusivity, resistance):
    def steady(x):  # the resistance is the integral of 1 / diffusivity
        return (resistance(1) - resistance(x)) / (resistance(1) - resistance(0))

    solution = solver.solve(posed(diffusivity=diffusivity, left=Value(1), time=100), Numerics(cells=32, frames=3))
    assert_right(solution, steady(solution.x), 1e-6)
    places = 0.3 + np.linspace(-1e-4, 1e-4, 41)
    assert measure(solution, "u", x=places)[-1] == pytest.approx(steady(places), abs=5e-4)


LAYERS = {
    "a held side": (posed(diffusivity="1e-10 + 0*x", left=Value(1)), 0, lambda d: erfc(d / 2)),
    "a fed side": (
        posed(diffusivity="1e-10 + 0*x", right=Gradient(1e5)),
        1,
        lambda d: 2 * np.exp(-(d**2) / 4) / np.sqrt(np.pi) - d * erfc(d / 2),
    ),
    "a jump at the start": (
        posed(diffusivity="1e-10 + 0*x", initial_value="x < 0.31", left=SEALED),
        0.31,
        lambda d: erfc(d / 2) / 2,
    ),
    "a sink": (
        posed(source="-1e10*sinh(u)", left=Value(1)),
        0,
        lambda d: 4 * np.arctanh(np.tanh(1 / 4) * np.exp(-d)),  # Gouy and Chapman's double layer
    ),
    "an outflow": (
        posed(diffusivity=1e-5, advection=1, left=Value(1), initial_value=1),
        1,
        lambda d: 1 - np.exp(-d),
    ),
}


@pytest.mark.parametrize("name", LAYERS)
def test_a_boundary_layer_of_a_thousandth_of_a_cell(name):
    problem, place, profile = LAYERS[name]
    solution, depths = solver.solve(problem, DEFAULT), np.linspace(0, 10, 41)
    places = place + 1e-5 * depths * (-1 if place == 1 else 1)
    assert measure(solution, "u", x=places)[-1] == pytest.approx(profile(depths), abs=3e-4)
    assert solver.analyse_error(solution).warnings == ()


@pytest.mark.parametrize("name", ["a held side", "a jump at the start", "an outflow"])
def test_the_cells_that_are_advised_for_a_layer_resolve_it(name):
    problem, coarse = LAYERS[name][0], replace(DEFAULT, cells=16)
    needed = max(each.needed for each in solver.analyse_error(solver.solve(problem, coarse)).unresolved)
    assert needed < 500  # even cells would have to number 100000
    assert solver.analyse_error(solver.solve(problem, replace(coarse, cells=needed))).warnings == ()


def test_the_skin_of_a_side_that_swings():
    problem = posed(diffusivity="1e-4 + 0*x", left=Value("sin(200*t)"))
    solution, depths = solver.solve(problem, Numerics(steps=512, frames=3)), np.linspace(0, 3, 13)
    stokes = np.exp(-depths) * np.sin(200 - depths)  # the start has faded to under 1e-3
    assert measure(solution, "u", x=1e-3 * depths)[-1] == pytest.approx(stokes, abs=1e-3)


def test_a_jump_on_the_seam_of_a_ring_is_graded_from_both_sides():
    ring = posed(diffusivity="1e-10 + 0*x", initial_value="x < 0.5", left="periodic", right="periodic")
    solution, depths = solver.solve(ring, DEFAULT), np.linspace(0, 10, 21)
    assert measure(solution, "u", x=1 - 1e-5 * depths)[-1] == pytest.approx(erfc(depths / 2) / 2, abs=3e-4)


def test_a_value_between_very_uneven_elements_stays_within_the_solution():
    solution = solver.solve(CAVITY, replace(DEFAULT, cells=2))
    between = measure(solution, "u", x=np.geomspace(1e-5, 1, 200))[-1]
    assert 299.9 < between.min() < between.max() < 301


@pytest.mark.parametrize("weight", ["x", "x^2", "(1 - x)^2", "sin(pi*x)", "1 + x"])
def test_a_centre_or_a_gentle_slope_gets_no_more_elements(weight):
    problem = posed(capacity=weight, diffusivity=weight, initial_value="cos(pi*x)", left=SEALED, right=SEALED)
    assert elements(solver.solve(problem, DEFAULT)) == [64]


@pytest.mark.parametrize("ratio", [1.001, 1.1, 3])
def test_a_jump_however_slight_is_no_steep_slope(ratio):
    layers = posed(diffusivity=f"where(x < 0.4, 1, {ratio})", left=Value(1))
    assert elements(solver.solve(layers, DEFAULT)) == [65]


def test_a_curved_front_in_the_plane_gets_no_more_elements():
    problem = posed(lengths=[1, 1], diffusivity=lambda x, y: 2 + 1.99 * np.tanh((x - y) / 0.01), source=1)
    assert elements(solver.solve(problem, Numerics(cells=[32, 32], steps=2))) == [32, 32]


@pytest.mark.parametrize("place", [0, 1e-4, -0.005, 0.033])
def test_a_probe_near_the_cusp_of_a_point_release(place):
    problem, numerics = preset("point-release")
    problem, places = problem.with_values({"place": place}), place + np.linspace(-0.25, 0.25, 51)
    fine = solver.solve(problem, replace(numerics, cells=960, frames=3))  # 8 times the cells, at order 4
    coarse = solver.solve(problem, replace(numerics, frames=3))
    assert measure(coarse, "u", x=places)[-1] == pytest.approx(measure(fine, "u", x=places)[-1], abs=2e-5)
