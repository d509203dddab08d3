"""Each figure that a lesson states, on the runs that its steps load."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import find_peaks
from scipy.special import exp1, voigt_profile

import solver
from dashboard.model.library import library, read_library
from dashboard.model.state import State
from dashboard.results.spread import spread
from dashboard.settings import Settings
from solver._backends.solution import discretisation_of
from tests.support.oracles import one_mode

PATTERNS = ("gray-scott", "spiral", "turing")


def runs(lesson, *claims):
    found = library().lessons[lesson]
    for claim in claims:
        assert claim in found.text + found.question + found.answer
    return [step.run for step in found.steps]


def spreading(run):
    return next(spread(lambda fraction: None, run))


def centre(run):
    return solver.probe(solver.solve(*run), [length / 2 for length in run[0].lengths])


def test_all_are_read_in_order():
    assert [int(name.partition("-")[0]) for name in library().lessons] == list(range(1, 15))
    assert library().faults == []


@pytest.mark.parametrize("name", library().lessons)
def test_just_the_step_that_was_taken_is_marked(name):
    state, steps = State(), library().lessons[name].steps
    for step in steps:
        state.take_step(step)
        assert [each.label for each in steps if state.is_at(each, steps)] == [step.label]


def test_one_mode_keeps_its_shape_and_so_has_no_spread_to_draw():
    assert np.isnan(spreading(library().presets["relaxation"]).msd).all()


def test_waves():
    solutions = [solver.solve(*run) for run in runs("1-waves", "half the height", "x = 1 and x = 3")]
    humps = [find_peaks(each.u[-1], prominence=1e-3)[0] for each in solutions]
    assert [len(each) for each in humps] == [1, 2, 2]
    assert solutions[2].x[humps[2]].tolist() == [1, 3]
    assert solutions[2].u[-1, humps[2]] == pytest.approx(0.5, abs=1e-3)


def test_memory():
    steps = runs("2-memory", "0.005%", "17%", "5.6%", "−0.5")
    t, (ordinary, fractional) = solver.solve(*steps[0]).t, map(centre, steps[:2])
    assert t[[81, -1]] == pytest.approx([10, 100])
    assert [round(100 * ordinary[81], 3), round(100 * fractional[81]), round(100 * fractional[-1], 1)] == [
        0.005,
        17,
        5.6,
    ]
    assert math.log(fractional[-1] / fractional[-7]) / math.log(t[-1] / t[-7]) == pytest.approx(-0.5, abs=0.01)


def test_telegraph():
    steps = runs("3-telegraph", "four times", "never does", "crosses twice", "2π")
    assert [np.count_nonzero(np.diff(np.sign(centre(run)))) for run in steps] == [4, 0, 2]
    problem, numerics = steps[0]
    below, above = (centre((problem.with_values({"damping": d}), numerics)).min() for d in (6, 6.3))
    assert below < -1e-6 < 0 < above


def test_solute():
    free, trapped = map(spreading, runs("4-solute", "is 0.56 at t = 50")[:2])
    assert free.exponent[1:] == pytest.approx(1, abs=0.02)
    assert round(trapped.exponent[-1], 2) == 0.56
    for each in (free, trapped):
        assert each.mass == pytest.approx(0.3 * math.sqrt(math.pi))


def test_ultraslow():
    found = spreading(runs("5-ultraslow", "0.046", "0.13")[0])
    early, late = np.interp([100, 1000], found.t, found.msd)
    assert early == pytest.approx(0.02 * (math.log(100) + np.euler_gamma + math.exp(100) * exp1(100)), rel=1e-4)
    assert (round(late - early, 3), round(0.02 * math.log(10), 3), round(found.exponent[-1], 2)) == (
        0.046,
        0.046,
        0.13,
    )


def test_convergence():
    run = runs("6-convergence", "slope 1", "slope 4", "0.0068")[0]
    (*_, steps), (*_, cells), (*_, mixed) = (
        solver.converge(*run),
        solver.converge(*run, "cells"),
        solver.converge(*run, "cells", as_is=True),
    )
    assert (round(steps.order, 1), round(cells.order, 1)) == (1, 4)
    assert (round(mixed.rows[-1].error, 4), mixed.rows[-1].flattened_by) == (0.0068, "time")


def test_real_data():
    _, paper, power, radau = runs("7-real-data", "0.0114", "0.075", "six times", "0.2", "1e-7 after 16")
    true = one_mode([(0.6, 1), (1.2, 1)], 100, 1, velocity=1)
    error = abs(centre(paper)[-1] - true)
    assert (round(true, 4), round(error, 3), int(error / true)) == (0.0114, 0.075, 6)
    assert list(solver.converge(*power))[-1].order == pytest.approx(0.2, abs=0.01)
    assert centre(radau)[-1] == pytest.approx(true, abs=1e-7)


def test_drop():
    wave, _, between, heat = (solver.solve(*run) for run in runs("8-drop", "−0.12", "speed 1"))
    radii = [1 - wave.x[wave.u[frame, :32, 32].argmax()] for frame in (20, 40)]
    assert (radii[1] - radii[0]) / 0.25 == pytest.approx(1, abs=0.13)
    assert round(wave.u[-1, 32, 32], 2) == -0.12
    assert between.u[-1].max() < wave.u[-1].max()
    assert heat.u.min() > -1e-6
    assert heat.u[-1].max() == heat.u[-1, 32, 32]


def test_front():
    free, resting = (solver.solve(*run) for run in runs("9-front", "9.3", "3.3")[:2])
    assert free.t[[24, 36]].tolist() == [10, 15]
    covered = [np.ptp([np.interp(-0.5, -u, each.x) for u in each.u[[24, 36]]]) for each in (free, resting)]
    assert np.round(covered, 1).tolist() == [9.3, 3.3]
    assert resting.u[-1, 10] < 0.9 < 0.999 < free.u[-1, 10]


def test_tails():
    free, _, long = (solver.solve(*run) for run in runs("10-tails", "clean by t = 3", "7e-5", "−1.5"))
    assert free.u[-1, -1] < 1e-6
    assert f"{long.u[-1, -1]:.0e}" == "7e-05"
    assert math.log(long.u[-1, -1] / long.u[-2, -1]) / math.log(long.t[-1] / long.t[-2]) == pytest.approx(
        -1.5, abs=0.03
    )


def test_oscillator():
    steps = runs("12-oscillator", "the order 0.84", "the order 2/3")
    swings = [np.ptp(solver.solve(*run)["x"][-run[1].steps // 4 :]) for run in steps[:3]]
    assert swings[0] > 2 * swings[1] > 10 * swings[2]
    problem, numerics = steps[1]
    for B, critical in ((2.5, 0.84), (3, 2 / 3)):
        angle = np.angle(np.linalg.eigvals([[B - 1, 1], [-B, -1]])).max()
        assert 2 * angle / math.pi == pytest.approx(critical, abs=0.005)
        nudged = replace(problem, initial={"x": 1.001, "y": B})
        for change in (-0.015, 0.015):
            x = solver.solve(nudged.with_values({"B": B, "a": critical + change}), numerics)["x"]
            assert (np.ptp(x[-32:]) > np.ptp(x[32:64])) == (change > 0)


def test_typing():
    typed, _, nonlinear = runs("13-typing", "is still 4")
    assert np.array_equal(solver.solve(*typed).u, solver.solve(*library().presets["pulse"]).u)
    assert list(solver.converge(*nonlinear, "cells", levels=4))[-1].order == pytest.approx(4, abs=0.25)


@pytest.mark.parametrize(
    "name", [name for name, run in library().presets.items() if run[0].equations and name not in PATTERNS]
)
def test_each_unknown_of_a_typed_preset_is_accurate(name):
    solution = solver.solve(*library().presets[name])
    estimate = solver.analyse_error(solution)
    assert max(solver.relative_error(solution, estimate.of(each).error, of=each) for each in solution.unknowns) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("name", PATTERNS)
def test_a_pattern_is_on_the_transforms_and_right_to_a_step_of_colour_without_warnings(name):
    problem, numerics = library().presets[name]
    solution = solver.solve(problem, numerics)
    assert type(discretisation_of(solution)).__name__ == "OnWaves"
    estimate = solver.analyse_error(solution)
    assert max(solver.relative_error(solution, estimate.of(each).error, of=each) for each in solution.unknowns) < 3e-3
    assert (*estimate.warnings, *solver.review(problem)) == ()
    limits = Settings()
    assert solver.estimate_cost(problem, numerics, of_error=True).seconds < limits.patience < limits.limit.seconds


def test_patterns():
    *stripes, _, plain, slowed = runs("14-patterns", "0.3 at t = 12", "t = 28", "every 11 units", "6.0 cycles", "4.3")
    for run, reached in zip(stripes, (12, 28), strict=True):
        solution = solver.solve(*run)
        size, slope = (np.sqrt(solver.measure(solution, f"mean({each})")) for each in ("u^2", "u_x^2 + u_y^2"))
        assert round(np.interp(0.3, size[2:], solution.t[2:])) == reached
        assert round(2 * math.pi * size[-1] / slope[-1]) == 11
    for run, cycles in ((plain, 6.0), (slowed, 4.3)):
        solution = solver.solve(*run)
        phase = np.unwrap(np.angle(solution.u + 1j * solution["v"])[:, 0, 0])
        assert round(np.ptp(phase) / (2 * math.pi), 1) == cycles


def test_long_jumps_spread_as_cauchy_and_diffusion_as_gauss():
    """On a line, exp(-x^2) spreads to Voigt's profile. The sealed ends add its mirror images."""
    solution = solver.solve(*library().presets["long-jumps"])
    x, t = solution.x, solution.t[-1]
    images = x[:, None] + 24 * np.arange(-2000, 2001)
    voigt = math.sqrt(math.pi) * voigt_profile(images, math.sqrt(0.5), t).sum(axis=1)
    assert solution["jumps"][-1] == pytest.approx(voigt, abs=1e-4)
    assert solution["diffusion"][-1] == pytest.approx(np.exp(-(x**2) / (1 + 4 * t)) / math.sqrt(1 + 4 * t), abs=1e-6)


@pytest.mark.slow
def test_the_chaotic_preset_is_chaotic_until_memory_tames_it():
    problem, numerics = library().presets["rossler"]

    def growth_of_a_nudge(order):
        long = replace(problem.with_values({"a": order}), time=320)
        starts = ({**problem.initial, "x": x} for x in (1, 1 + 1e-8))
        one, other = (solver.solve(replace(long, initial=each), replace(numerics, steps=800))["x"] for each in starts)
        return np.abs(one - other).max() / 1e-8

    assert growth_of_a_nudge(problem.names["a"]) > 1000 > 10 > growth_of_a_nudge(0.95)


LESSON = 'title = "Mine"\npreset = "mine"\ntext = "a"\nquestion = "b"\nanswer = "c"\nsteps = [{ label = "d", %s }]'


def test_a_teachers_folder_adds_its_own_and_a_bad_file_loses_no_other(tmp_path):
    for kind in ("presets", "lessons"):
        (tmp_path / kind).mkdir()
    (tmp_path / "presets" / "mine.toml").write_text("[equation]\nterms = [{ order = 0.25 }]")
    (tmp_path / "presets" / "broken.toml").write_text("[equation")
    (tmp_path / "lessons" / "good.toml").write_text(LESSON % "set = { order1 = 0.75 }", encoding="utf-16")
    for i, step in enumerate(["set = { order9 = 1 }", "show = { view = 'no' }", "pins = [1]", "sett = 1"]):
        (tmp_path / "lessons" / f"bad{i}.toml").write_text(LESSON % step)
    found = read_library(solver.ASSETS, tmp_path)
    assert found.lessons["good"].steps[0].run[0].terms == (solver.Term(0.75),)
    assert len(found.lessons) == len(library().lessons) + 1
    assert [fault.split(":")[0] for fault in found.faults] == [
        "presets/broken.toml",
        *(f"lessons/bad{i}.toml" for i in range(4)),
    ]


def test_tritium():
    run = runs("11-tritium", "0.954 ± 0.003", "from 0.0297 to 0.0063", "too heavy", "autocorrelated")[-1]
    data = solver.load_measurements(library().data["tritium"])
    fit = solver.fit(*run, data, library().lessons["11-tritium"].steps[-1].options["free"].split(","))
    assert f"{fit.values['order1']:.3f} ± {fit.errors['order1']:.3f}" == "0.954 ± 0.003"
    assert [round(each.sum_of_squares, 4) for each in (fit.classical, fit)] == [0.0297, 0.0063]
    assert (fit.classical.residuals[-8:] > 0).all()
    assert (fit.residuals[-5:] < 0).all()
    assert "autocorrelated" in fit.notes[0]
