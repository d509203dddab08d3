"""Nonlinear problems in the plane, on the fast transforms where those serve."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from solver import BlowUp, Numerics, Problem, Term, analyse_error, mass, measure, solve
from solver._backends.solution import discretisation_of
from solver._backends.spectral.on_waves import OnWaves
from tests.support.oracles import orders
from tests.support.patterns import ALLEN_CAHN, GRAY_SCOTT, SEALED, SHORT_BRUSSELATOR, SHORT_BRUSSELATOR_END

RING = dict.fromkeys(SEALED, "periodic")


def is_on_waves(solution):
    return isinstance(discretisation_of(solution), OnWaves)


def test_gray_scott_spots():
    solution = solve(GRAY_SCOTT, Numerics(cells=[64, 64], steps=48, frames=2))
    found = measure(solution, "v", x=[0.5, 0.25, 0.5], y=[0.5, 0.5, 0.75])[-1]
    assert is_on_waves(solution)
    assert found == pytest.approx([0.225512, 0.322503, 0.246942], abs=1.5e-4)  # by a separate cosine solver, refined


@pytest.mark.parametrize(
    ("sides", "shape"),
    [
        (SEALED, "cos(pi*x/1.3)*cos(2*pi*y)"),
        ({}, "sin(pi*x/1.3)*sin(pi*y)"),
        (RING, "sin(2*pi*x/1.3 + 1)*cos(2*pi*y)"),
        ({"left": "sealed", "top": "sealed"}, "cos(pi*x/2.6)*sin(pi*y/2)"),
    ],
)
def test_each_kind_of_side_against_plain_time_stepping(sides, shape):
    """The reference is a Fourier series on a ring that holds the mirror images, stepped by SciPy."""
    problem = Problem(
        equations="u_t = 0.02*laplacian(u) + 2*u - 3*u^3", initial={"u": shape}, lengths=[1.3, 1], **sides
    )
    solution = solve(problem, Numerics(cells=[27, 24], steps=24, frames=2))
    x, y = np.meshgrid(np.arange(108) * 1.3 / 27, np.arange(96) / 24, indexing="ij")
    start = eval(shape, {"x": x, "y": y, "pi": np.pi, "sin": np.sin, "cos": np.cos})  # noqa: S307
    squares = np.add.outer(np.fft.fftfreq(108, 1.3 / 27) ** 2, np.fft.rfftfreq(96, 1 / 24) ** 2) * 4 * np.pi**2

    def rate(t, u):
        u = u.reshape(x.shape)
        return (np.fft.irfft2(-0.02 * squares * np.fft.rfft2(u)) + 2 * u - 3 * u**3).ravel()

    true = solve_ivp(rate, (0, 1), start.ravel(), t_eval=[1], rtol=1e-7, atol=1e-8).y.reshape(x.shape)[:28, :25]
    assert is_on_waves(solution)
    assert solution.u[-1] == pytest.approx(true, abs=1e-4)


def test_the_order_in_time_and_the_estimate():
    runs = [solve(ALLEN_CAHN, Numerics(cells=[32, 32], steps=steps, frames=2)) for steps in (32, 64, 128, 256)]
    assert all(4.5 < each < 7 for each in orders([np.abs(run.u[-1] - runs[-1].u[-1]).max() for run in runs[:-1]]))
    true = solve(ALLEN_CAHN, Numerics(cells=[96, 96], steps=32, frames=2)).u[-1, ::3, ::3] - runs[0].u[-1]
    estimate = analyse_error(runs[0])
    assert np.abs(true).max() < 5e-5 and not estimate.warnings
    assert estimate.error[-1] == pytest.approx(true, abs=0.2 * np.abs(true).max())


def test_waves_and_elements_agree_on_values_slopes_and_integrals():
    equations = ["D(n, 0.8) = div(0.2*grad(n) - 0.3*n*grad(c))", "0 = laplacian(c) - c + n"]
    problem = Problem(
        equations=equations, initial={"n": "1 + 0.5*cos(pi*x)*cos(2*pi*y)"}, lengths=[1, 1], time=0.1, **SEALED
    )
    kinked = replace(problem, equations=[equations[0], equations[1].replace("+ n", "+ abs(n)")])
    waves, elements = (solve(each, Numerics(cells=[14, 17], steps=8, frames=2)) for each in (problem, kinked))
    waves = pickle.loads(pickle.dumps(waves))
    assert is_on_waves(waves) and not is_on_waves(elements)
    for formula, place in (("n", {}), ("c_y", {"x": [0.31, 1], "y": 0.77}), ("integral(n*c + n_x^2)", {})):
        assert measure(waves, formula, **place) == pytest.approx(measure(elements, formula, **place), abs=1e-4)
    assert mass(waves, of="n") == pytest.approx(1, abs=1e-13)


def test_a_rough_start_has_its_true_weight():
    equations = ["D(u, 0.9) = 0.1*laplacian(u) - u*v", "D(v, 0.9) = 0.2*laplacian(v) + u*v"]
    starts = {"u": "(x - 0.3)^2 + (y - 0.4)^2 < 0.03", "v": "0.5 + (x < 0.013)"}
    problem = Problem(equations=equations, initial=starts, lengths=[1, 1], **SEALED)
    solution = solve(problem, Numerics(cells=[11, 13], steps=8, frames=3))
    assert is_on_waves(solution)
    assert measure(solution, "integral(u + v)") == pytest.approx(0.03 * math.pi + 0.513, abs=1e-7)


def test_cahn_hilliard_from_a_random_start():
    equations = ["D(u, 0.9) = 0.01*laplacian(w)", "w = u^3 - u - 0.002*laplacian(u)"]
    problem = Problem(equations=equations, initial={"u": "0.2*(random(1, 0.25) - 0.5)"}, lengths=[1, 1], **RING)
    kinked = replace(problem, equations=[equations[0], equations[1].replace("u^3", "u*abs(u)^2")])
    waves, elements = (solve(each, Numerics(cells=[20, 20], steps=8, frames=2)) for each in (problem, kinked))
    assert is_on_waves(waves) and not is_on_waves(elements)
    assert waves.u[-1] == pytest.approx(elements.u[-1], abs=3e-3)
    assert np.ptp(mass(waves)) < 1e-14 and np.ptp(waves.u[-1]) > 0.3


FRONT = Problem(
    terms=[Term(1)], lengths=[200, 2], time=50, source="u*(1 - u)", initial_value="exp(-x^2/4)", **SEALED
)  # fmt: skip
INVASION = Problem(
    equations=["u_t = laplacian(u) + u*(1 - u) - u*v", "v_t = laplacian(v) + 2*u*v - 0.5*v"],
    initial={"u": 0.1, "v": "0.1*exp(-x^2/4)"},
    lengths=[200, 2],
    time=35,
    **SEALED,
)


@pytest.mark.parametrize("problem", [FRONT, INVASION], ids=["at rest", "drifting"])
def test_nothing_grows_ahead_of_a_front(problem):
    solution = solve(problem, Numerics(cells=[100, 2], steps=32, frames=2))
    assert np.abs(solution[solution.unknowns[-1]][-1, 90:]).max() < 1e-9


def test_elements_take_over_a_run_that_is_too_stiff():
    equation = "u_t = 1e-6*laplacian(u) + 1e6*(1.01 + cos(pi*x))*(cos(t)^3 - u^3)"
    problem = Problem(equations=equation, initial={"u": 1}, lengths=[1, 1], **SEALED)
    solution = solve(problem, Numerics(cells=[8, 2], steps=8, frames=2))
    assert not is_on_waves(solution)
    assert solution.u[-1] == pytest.approx(math.cos(1), abs=2e-4)  # it follows cos(t), with a lag of under 1e-4


def test_a_blow_up_is_reported():
    with pytest.raises(BlowUp) as caught:
        solve(
            Problem(equations="u_t = laplacian(u) + u^2", initial={"u": 2}, lengths=[1, 1], **SEALED),
            Numerics(cells=[2, 2]),
        )
    assert caught.value.time == pytest.approx(0.5, abs=1e-4)


def test_an_unresolved_pattern_is_warned_of():
    assert analyse_error(solve(ALLEN_CAHN, Numerics(cells=[8, 8], steps=16, frames=2))).warnings


@pytest.mark.parametrize("problem", [ALLEN_CAHN, SHORT_BRUSSELATOR], ids=["waves", "elements"])
def test_frames_are_shown_as_they_are_computed(problem):
    seen, done = [], [0.0]

    def show(row, time, frame):
        seen.append((row, time, done[-1], {name: u.copy() for name, u in frame.items()}))

    solution = solve(problem, Numerics(cells=[8, 8], steps=12, frames=4), progress=done.append, on_frame=show)
    rows, times, shares, frames = zip(*seen, strict=True)
    assert rows == (0, 1, 2, 3) and times == tuple(solution.t) and 0 < shares[1] < shares[2] < 1
    assert all(np.array_equal(frames[2][name], solution[name][2]) for name in solution.unknowns)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-8, 1e-11, 1e-12])
def test_a_tolerance_is_met_with_any_count_of_stages(tolerance):
    solution = solve(SHORT_BRUSSELATOR, Numerics(tolerance=tolerance, frames=2))
    assert [solution["x"][-1], solution["y"][-1]] == pytest.approx(SHORT_BRUSSELATOR_END, abs=tolerance)
    assert len(discretisation_of(solution).taken.times) < 200
