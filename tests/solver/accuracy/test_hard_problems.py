"""Well-posed problems on which two grids can agree and both be wrong, or on which a step can fail.

Each must come out right, with an estimate that covers its true error. Unless a test says otherwise, the order is 1,
x runs over (0, 1), T = 1, u starts at 0 and is 0 at the ends, and the grid is the default one. Wells, cavities and
films are in `marching/test_thin_features.py`, and convergence studies in `studies/test_supported_orders.py`.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erfcx

import solver
from solver import Gradient, Numerics, Problem, Term, Value
from solver._backends.solution import discretisation_of
from tests.support import nonlinear, verdicts, wider
from tests.support.nonlinear.drawing import problem_of
from tests.support.nonlinear.model import Model
from tests.support.nonlinear.references import computed, mittag_leffler

DEFAULT = Numerics()
X = np.linspace(0, 1, 65)
SEALED = {"left": Gradient(0), "right": Gradient(0)}
RING = {"left": "periodic", "right": "periodic"}


def posed(order=1, **fields):
    return Problem(terms=[Term(order)], **fields)


@lru_cache(1)
def estimate_of(solution):
    return solver.analyse_error(solution)


def assert_right(solution, right, within, doubt=0.0):
    """u at the final time is right, and the estimate is at least half its error. `doubt` is that of `right` itself."""
    error = np.abs(solution.u[-1] - right).max()
    estimate = np.abs(estimate_of(solution).error[-1]).max()
    round_off = verdicts.LEAST_OF_SIZE * np.abs(solution.u).max()
    assert error <= within
    assert error <= 2 * estimate + doubt + round_off


def as_advised(problem, numerics):
    """The solution; or, after a warning, that on the grid which the warning names, where none may be left."""
    solution = solver.solve(problem, numerics)
    findings = estimate_of(solution).unresolved
    if not findings:
        return solution
    steps, cells = (max([0] + [each.needed for each in findings if each.count == name]) for name in ("steps", "cells"))
    assert steps or cells, findings
    longest = max(numerics.cells)
    cells = [max(cells, count) if count == longest else count for count in numerics.cells]
    mended = solver.solve(problem, replace(numerics, steps=max(steps, numerics.steps), cells=cells, frames=9))
    assert estimate_of(mended).warnings == ()
    return mended


def fisher(order, length, time, initial):
    return Model(
        terms=((order, 1),), x=(0, length), time=time, source="u*(1 - u)", initial=initial, cells=600, steps=60
    )


# Round-off or a small error grows.


@pytest.mark.parametrize(("order", "time"), [(1, 70), pytest.param(0.9, 60, marks=pytest.mark.slow)])
def test_nothing_grows_ahead_of_a_front(order, time):
    model = fisher(order, 200, time, "(x < 10)*1.0")
    solution = solver.solve(problem_of(model), Numerics(cells=256))
    right, uncertainty = computed(model, solution.x)  # finite volumes, with SciPy or product integration
    far = solution.x >= 180
    assert solution.u[-1, far] == pytest.approx(right[far], abs=1e-12)
    assert_right(solution, right, 0.02, verdicts.MARGIN * uncertainty)


def test_nothing_grows_ahead_of_a_front_in_the_plane():
    sides = SEALED | {"bottom": Gradient(0), "top": Gradient(0)}
    strip = posed(lengths=[200, 10], source="u*(1 - u)", initial_value="x < 10", time=70, **sides)
    solution = solver.solve(strip, Numerics(cells=[256, 2], steps=32))
    # The linear equation grows more, and reaches exp(70) erfc(190 / sqrt(280)) = 1e-27 at the far end.
    assert np.abs(solution.u[-1, -1]).max() < 1e-14


def test_a_front_from_a_bell_stays_between_its_two_states():
    model = fisher(1, 150, 50, "exp(-x^2)")
    assert np.abs(solver.solve(problem_of(model), DEFAULT).u - 0.5).max() <= 0.51
    solution = as_advised(problem_of(model), DEFAULT)  # the bell is narrower than a default cell
    right, uncertainty = computed(model, solution.x)  # finite volumes, with SciPy
    assert_right(solution, right, 0.05, verdicts.MARGIN * uncertainty)


@pytest.mark.slow
def test_the_advised_steps_mend_a_chaotic_run():
    model = Model(terms=((2, 1), (1, 0.3)), source="u - u^3 + 0.5*cos(1.2*t)", initial=1, time=90)
    problem, numerics = problem_of(model), Numerics(steps=256)
    right, uncertainty = computed(model)  # SciPy's DOP853
    assert right == pytest.approx(-0.4086, abs=1e-4)
    assert_right(as_advised(problem, numerics), right, 0.01, verdicts.MARGIN * uncertainty)


def test_a_run_that_chaos_has_overtaken_says_so():
    duffing = Model(terms=((2, 1), (1, 0.3)), source="u - u^3 + 0.5*cos(1.2*t)", initial=1, time=200)
    (warning,) = solver.analyse_error(solver.solve(problem_of(duffing), Numerics(steps=64))).warnings
    assert "chaotic" in warning


@pytest.mark.parametrize("prey", [20, 45])
def test_prey_that_all_but_dies_out_recovers(prey):
    cycles = Problem(equations=["u' = u*(1 - P)", "P' = P*(u - 1)"], initial={"u": prey, "P": 1}, time=100)

    def of_logarithms(_, y):
        return 1 - np.exp(y[1]), np.exp(y[0]) - 1

    right = np.exp(solve_ivp(of_logarithms, (0, 100), [np.log(prey), 0], "DOP853", rtol=1e-11, atol=1e-11).y[0, -1])
    solution = solver.solve(cycles, DEFAULT)
    assert 0 < solution.u.min() < 1e-7
    assert_right(solution, right, 0.003 * right)


def test_a_population_recovers_from_each_hard_winter():
    solution = solver.solve(posed(lengths=[], source="u*(1 + 15*sin(t) - u)", initial_value=1, time=40), DEFAULT)
    logarithm = solve_ivp(lambda t, y: 1 + 15 * np.sin(t) - np.exp(y), (0, 40), [0], "DOP853", rtol=1e-11, atol=1e-11)
    assert_right(solution, np.exp(logarithm.y[0, -1]), 0.002)


@pytest.mark.parametrize("seed", [31, 287])
def test_the_far_tail_of_a_front_on_a_side_leaves_it_bounded(seed):
    case = wider.case(seed)  # Fisher's front, far thinner than a cell, with its exact slope on the right
    solution = solver.solve(case.problem, case.numerics)
    assert np.abs(solution.u - 0.5).max() < 1 and solver.unresolved(solution)


# Both runs damp an oscillation away.

FAST = np.sqrt(2e6 + 1)  # the frequency at which two masses swing against each other


def stiff_pair(push, apart):
    equations = [f"u'' = -u + 1e6*(v - u) + {push}", f"v'' = -v + 1e6*(u - v) - {push}"]
    return Problem(equations=equations, initial={"u": 1 + apart, "v": 1 - apart}, time=10)


@pytest.mark.parametrize(("push", "apart", "amplitude"), [(0, 3e-4, 3e-4), ("100*(t > 1)", 0, 100 / FAST**2)])
def test_a_faint_fast_swing_of_a_system_is_counted(push, apart, amplitude):
    estimate = solver.analyse_error(solver.solve(stiff_pair(push, apart), DEFAULT))
    assert [abs(estimate.of(name).error[-1]) for name in "uv"] == pytest.approx([amplitude] * 2, rel=0.01)
    assert (estimate.culprit, estimate.warnings) == ("steps", ())


def test_a_fast_swing_that_nothing_excites_is_not():
    assert abs(solver.estimate_error(stiff_pair(0, 0), DEFAULT)[-1]) < 1e-8


def test_a_faint_overtone_of_a_viscoelastic_string_is_counted():
    start = {"u": "sin(pi*x) + 1e-4*sin(8*pi*x)"}
    string = Problem(equations=["u_tt = u_xx + 1e-4*D(u_xx, 1)"], initial=start, time=30)
    solution, waves = solver.solve(string, replace(DEFAULT, steps=16)), np.pi * np.array([1, 8])
    left = np.array([1, 1e-4]) * np.exp(-1e-4 * waves**2 * 30 / 2)  # each mode is a lightly damped spring
    assert discretisation_of(solution).lost_by_finer_steps(0) == pytest.approx(left[1], rel=0.02)


def test_the_ripples_of_a_rough_wave_need_more_cells_and_more_steps_at_once():
    verdict = verdicts.verdict(wider.case(257))  # a struck ring; its answer is a Fourier series
    assert (verdict.is_warned, verdict.ratio) == (False, pytest.approx(1, abs=0.5))


@pytest.mark.slow
@pytest.mark.parametrize(("order", "dimension"), [(1, 1), (1, 2), (0.9999, 1)])
def test_a_wave_that_goes_round_a_ring_500_times_is_not_lost(order, dimension):
    ring = posed(order, advection=1, diffusivity=1e-5, initial_value="1 + 0.5*sin(2*pi*x)", time=500, **RING)
    if dimension == 2:
        ring = replace(ring, lengths=[1, 1], advection=[1, 0], bottom="periodic", top="periodic")
    solution = as_advised(ring, Numerics(cells=[64, 2][:dimension]))
    # A single Fourier mode, whose amplitude is a Mittag-Leffler function. At order 1, u(0.75) = 0.5895656.
    amplitude, _ = mittag_leffler(order, -(1e-5 * 4 * np.pi**2 + 2j * np.pi) * 500**order)
    right = 1 + 0.5 * (amplitude * np.exp(2j * np.pi * solution.x)).imag
    assert_right(solution, right if dimension == 1 else right[:, None], 0.02)


def test_a_lost_wave_that_is_too_small_for_a_warning_is_counted():
    verdict = verdicts.verdict(nonlinear.case(57))  # a ring; its answer is a Fourier mode in closed form
    assert (verdict.is_warned, verdict.ratio) == (False, pytest.approx(1.25, abs=0.75))


def test_faint_sound_on_top_of_the_airs_pressure_is_not_lost():
    pipe = posed(2, diffusivity=343**2, initial_value="101325 + cos(pi*x)", **SEALED)
    solution = as_advised(pipe, Numerics(times=[0.5, 1]))
    assert_right(solution, 101325 - np.cos(np.pi * solution.x), 0.05)  # the mode has made 171.5 swings


# A step passes over something in u, or u stays on a switch.


@pytest.mark.parametrize(
    ("source", "start", "time", "right", "within"),
    [
        # u + K log u = 1 - t, which leaves exp(-2e5).
        pytest.param("-u/(1e-5 + u)", 1, 3, 0, 1e-6, id="pole"),
        # Three exponentials in turn, which give 335.867234.
        pytest.param(
            "(350 - u)/1000/(1 + 1000*(abs(u - 300) < 0.05))",
            280,
            3600,
            350 - 49.95 * np.exp(-3.6) * (70 / 50.05) * (50.05 / 49.95) ** 1001,
            1e-3,
            id="latent heat",
        ),
        # The source points at the switch from both sides, and u gets there at t = 5.1 and at t = 1.
        pytest.param("-0.1*(u - 5) + 3*(u < 20)", 10, 100, 20, 1e-5, id="thermostat"),
        pytest.param("-sign(u)", 1, 2, 0, 1e-6, id="friction"),
        # It ignites at t = 36011, and then nears 1500 at a rate of 4.5e8.
        pytest.param("1e13*(1500 - u)*exp(-15000/u)", 330, 86400, 1500, 1e-3, id="ignition"),
    ],
)
def test_a_feature_in_u_is_followed(source, start, time, right, within):
    solution = solver.solve(posed(lengths=[], source=source, initial_value=start, time=time), DEFAULT)
    assert_right(solution, right, within, doubt=verdicts.LEAST_OF_VARIATION * abs(right - start))


def test_a_heater_that_slowly_reaches_full_power_leaves_its_switch():
    verdict = verdicts.verdict(nonlinear.case(135))  # in kelvin; its answer is by SciPy, with the switch smoothed
    assert (verdict.fault, verdict.is_warned, verdict.share < 1e-4) == ("", False, True), verdict


@pytest.mark.parametrize(("source", "depth", "power"), [("-100*sqrt(u)", 0.12**0.5, 4), ("-10*(u > 0)", 0.2**0.5, 2)])
def test_a_dead_core(source, depth, power):
    solution = solver.solve(posed(source=source, left=Value(1), right=Gradient(0), time=5), DEFAULT)
    assert_right(solution, np.maximum(1 - X / depth, 0) ** power, 1e-3)  # the steady state, in closed form


# An error that refinement does not touch.


@pytest.mark.parametrize("steps", [256, 512])
def test_a_root_of_t_in_a_source_that_has_died_away(steps):
    solution = solver.solve(posed(0.5, source="sqrt(t)*exp(-t)*sin(pi*x)", time=100), Numerics(steps=steps))
    # Laplace inversion of gamma(1.5) (s + 1)^-1.5 / (sqrt(s) + pi^2), in mpmath. It must be right to 1%.
    assert_right(solution, 2.625713329e-6 * np.sin(np.pi * X), 2.6e-8)


def test_a_derived_source_that_holds_powers_of_t_and_swings():
    solution = solver.solve(posed(1.7, exact="sin(50*t)*sin(pi*x)", time=2), Numerics(steps=256))
    assert_right(solution, np.sin(100) * np.sin(np.pi * X), 2e-5)


def test_the_least_tolerance_is_met_or_refused():
    try:
        solution = solver.solve(posed(0.5, lengths=[], source="1 - u", time=5), Numerics(tolerance=1e-12))
    except solver.ProblemError as refusal:
        assert refusal.field == "numerics.tolerance"
    else:
        right = 1 - erfcx(5**0.5)  # the closed form
        assert_right(solution, right, 1e-12 * right)


@pytest.mark.parametrize("seed", [123, 376])
def test_a_tiny_error_of_the_wider_study_is_counted_or_gone(seed):
    verdict = verdicts.verdict(wider.case(seed))  # its answer is by Laplace inversion
    assert (verdict.fault, verdict.is_warned, verdict.share < 1e-7) == ("", False, True), verdict


# What is said about a run.


def test_the_estimate_says_when_times_change_the_scheme_in_space():
    rod, coarse = posed(initial_value="sin(pi*x)", time=0.1), Numerics(cells=8)
    even, at_times = (solver.solve(rod, each) for each in (coarse, replace(coarse, times=[0.05, 0.1])))
    for solution in (even, at_times):
        assert_right(solution, np.exp(-0.1 * np.pi**2) * np.sin(np.pi * solution.x), 1e-4)  # the closed form
    assert solver.analyse_error(even).assumptions == ()
    assert "numerics.times brings finite elements" in solver.analyse_error(at_times).assumptions[0]
    layered = replace(rod, diffusivity="1 + x")  # it has finite elements anyway
    assert solver.analyse_error(solver.solve(layered, replace(coarse, times=[0.05, 0.1]))).assumptions == ()
