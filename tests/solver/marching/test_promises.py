"""Refusals, warnings, files and studies for the wider equation."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import solver
from solver import BlowUp, Gradient, Numerics, Problem, ProblemError, Term, Value
from tests.support import preset, verdicts, wider

TERM = "[equation]\nterms = [{ order = 0.5 }]\n"
NEW_PRESETS = ["column", "wall", "sphere", "fisher", "burgers", "breather", "point-release", "viscoelastic"]


@pytest.mark.parametrize(
    ("text", "field", "words"),
    [
        ("diffusivity = 'x - 0.001'", "equation.diffusivity", "positive throughout"),
        ("diffusivity = 'abs(x - 0.41)'", "equation.diffusivity", "x = 0.41"),
        ("capacity = 'x > 0.5'", "equation.capacity", "positive throughout"),
        ("diffusivity = 'x'", "boundary.left", "gradient = 0"),
        ("diffusivity = '1 + u'", "equation.diffusivity", "type the whole equation"),
        ("reaction = 't*x'", "equation.reaction", "source"),
        ("advection = ['1', '2']", "equation.advection", "one number"),
        ("source = 'u_xx'", "equation.source", "u_xx"),
        ("source = 'log(u)'", "equation.source", "not finite for u = 0"),
        ("source = 'sqrt(u)'\n[initial]\nvalue = -1", "equation.source", "no real value"),
        ("[domain]\nlengths = [1, 1, 1]", "domain.lengths", "3D"),
        ("[domain]\nx = [1, -1]", "domain.x", "lower end first"),
        ("[boundary]\nleft = { value = 'u' }", "boundary.left", "gradient"),
        ("[numerics]\ntimes = [0.5, 2]", "numerics.times", "domain.time"),
        ("[numerics]\ntimes = [0.5, 0.2]", "numerics.times", "rising"),
        ("[numerics]\ntolerance = 0", "numerics.tolerance", "1e-12"),
        *(
            (f"{line}\n[numerics]\nmethod = 'l1l2'", "numerics.method", '"radau"')
            for line in ("advection = 1", "source = 'u^2'", "capacity = '1 + x'", "[domain]\nlengths = []")
        ),
    ],
)
def test_a_refusal_names_its_field_and_remedy(text, field, words):
    with pytest.raises(ProblemError) as refusal:
        solver.solve(*solver.loads(TERM + text))
    assert (refusal.value.field, words in refusal.value.detail) == (field, True), refusal.value


def test_an_order_that_varies_is_refused_in_those_words():
    with pytest.raises(ProblemError, match="order that varies"):
        Problem(terms=[Term("0.5 + t/4")])


@pytest.mark.parametrize(
    ("fields", "when"),
    [
        ({"lengths": [], "source": "u^2"}, 1),
        ({"lengths": [], "source": "exp(u - 1)"}, 1),
        ({"lengths": [], "source": "1/(2 - u)"}, 0.5),
        ({"source": "u^3", "left": Gradient(0), "right": Gradient(0)}, 0.5),
    ],
)
@pytest.mark.parametrize("numerics", [Numerics(cells=8, steps=16), Numerics(cells=8, steps=5, tolerance=1e-5)])
def test_a_blow_up_is_reported_with_its_time(fields, when, numerics):
    with pytest.raises(BlowUp, match="blows up at about") as report:
        solver.solve(Problem(terms=[Term(1)], initial_value=1, time=2, **fields), numerics)
    assert pickle.loads(pickle.dumps(report.value)).time == pytest.approx(when, abs=1e-3)


THIN_FRONT = Problem(terms=[Term(1)], x=[-3, 5], diffusivity=0.005, source="37*u*(1 - u)", initial_value="x < 0")


def test_a_front_thinner_than_a_cell_keeps_its_bounds_and_is_called_unresolved():
    solution = solver.solve(THIN_FRONT, Numerics(cells=50, steps=16))
    assert np.abs(solution.u - 0.5).max() < 0.501  # the maximum principle
    assert [each.count for each in solver.analyse_error(solution).unresolved] == ["cells"]


def test_a_blow_up_of_the_grids_making_blames_the_cells():
    # No bounds are known for a source with a slope, unless u is a population and so positive.
    with_slope = replace(THIN_FRONT, source="37*u*(1 + u) - 0.01*u_x", initial_value=f"-({THIN_FRONT.initial_value})")
    with pytest.raises(BlowUp) as report:
        solver.solve(with_slope, Numerics(cells=50, steps=16))
    assert report.value.field == "numerics.cells"


def test_a_root_of_u_may_reach_zero():
    solution = solver.solve(
        Problem(terms=[Term(1)], lengths=[], source="-sqrt(u)", initial_value=1, time=3), Numerics()
    )
    assert solution.u == pytest.approx(np.maximum(1 - solution.t / 2, 0) ** 2, abs=1e-5)


def test_strong_friction_holds_u_at_rest():
    problem = Problem(terms=[Term(0.1)], lengths=[], source="-1e6*sign(u)", initial_value=1)
    # It stops at t = 6e-61. From then on the memory pulls with t^-0.1 / gamma(0.9), far less than the friction holds.
    assert np.abs(solver.solve(problem, Numerics(steps=16)).u[1:]).max() < 1e-9


def test_a_failed_iteration_says_what_to_do():
    chattering = Problem(terms=[Term(1)], lengths=[], source=lambda u: -np.sign(u), initial_value=1, time=2)
    with pytest.raises(ProblemError, match="Smooth any jump in u"):
        solver.solve(chattering, Numerics())


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"diffusivity": 1e-3, "advection": 1, "left": Value(1), "time": 2}, "u wiggles"),
        ({"diffusivity": 2e-3, "source": "-u*u_x", "initial_value": "sin(2*pi*x)"}, "u wiggles"),
        ({"terms": [Term(2)], "capacity": "1 + x/9", "initial_value": "sin(pi*x)", "time": 150}, "damp it away"),
    ],
)
def test_following_a_warning_clears_it(fields, words):
    problem, numerics = Problem(**{"terms": [Term(1)]} | fields), Numerics(cells=32, steps=32, frames=5)
    finding = solver.unresolved(solver.solve(problem, numerics))[0]
    assert words in finding.text
    mended = solver.solve(problem, replace(numerics, **{finding.count: finding.needed}))
    assert not [each for each in solver.unresolved(mended) if words in each.text]


def test_a_curved_jump_is_called_unresolved():
    problem = Problem(terms=[Term(1)], lengths=[1, 1], diffusivity="1 + 9*(x^2 + y^2 < 0.4)", source=1)
    assert "along a curve" in solver.unresolved(solver.solve(problem, Numerics(cells=[8, 8], steps=4)))[0].text


@pytest.mark.slow
def test_the_estimate_on_seeded_problems():
    found = [verdicts.verdict(wider.case(seed)) for seed in range(24)]
    assert [each for each in found if each.fault == verdicts.FOOLED or each.failure] == []
    assert verdicts.within_factor_2(found) == 1


@pytest.mark.parametrize("name", NEW_PRESETS)
def test_a_preset_is_accurate_and_survives_its_file(name, tmp_path):
    run = preset(name)
    solution = solver.solve(*run)
    estimate = solver.analyse_error(solution)
    assert solver.relative_error(solution, estimate.error) < 1e-4
    assert np.abs(estimate.error).max() < 1e-2 * np.abs(solution.u[-1]).max()
    assert (estimate.warnings, solver.review(run[0])) == ((), [])
    assert solver.loads(solver.dumps(*run)) == run
    for suffix in ("npz", "nc", "csv"):
        solver.save(solution, tmp_path / f"u.{suffix}")
    table = np.loadtxt(tmp_path / "u.csv", delimiter=",", skiprows=1)
    assert table.shape == (solution.u.size, 2 + run[0].dimension)
    assert table[:, -1].tolist() == solution.u.ravel().tolist()


def test_studies_work_on_moving_ends_and_without_space():
    problem = Problem(terms=[Term(0.7)], x=["-a", "a"], parameters={"a": 1}, advection=0.5, source="1 - u^2")
    swept = solver.sweep(problem, Numerics(cells=8, steps=8, times=[0.1, 1]), {"a": [1, 2], "advection": [0, 1]})
    assert swept["x_of_cell"].values[1, 0].tolist() == np.linspace(-2, 2, 9).tolist()
    assert swept["t"].values.tolist() == [0, 0.1, 1]
    assert swept["u"].values[0, 0, -1] == pytest.approx(swept["u"].values[0, 0, -1, ::-1])
    assert list(solver.converge(problem, Numerics(cells=32, steps=16), "cells", levels=3, as_is=True))[
        -1
    ].order == pytest.approx(4, abs=0.3)

    ordinary, numerics = Problem(terms=[Term(1.5)], lengths=[], reaction=9, initial_value=1), Numerics(tolerance=1e-3)
    assert solver.sweep(ordinary, Numerics(steps=4), {"capacity": [1, 2]})["u"].dims == ("capacity", "t")
    assert 4 < list(solver.converge(ordinary, numerics, norm="h1", levels=5))[-1].order < 6
    *_, (_, refined, error) = solver.refine_to(ordinary, Numerics(steps=2, tolerance=0.1), 1e-9)
    assert (error < 1e-9, refined.steps) == (True, 2)


def test_progress_rises_and_can_stop_a_run():
    seen = []
    solver.solve(preset("fisher")[0], Numerics(cells=16, steps=4, tolerance=1e-4), progress=seen.append)
    assert seen == sorted(seen)
    assert 0 <= seen[0] < seen[-1] <= 1
    with pytest.raises(ZeroDivisionError):
        solver.solve(*preset("fisher"), progress=lambda fraction: 1 / (fraction < 0.5))


def test_an_older_parameter_keeps_a_new_name():
    older = (
        "[parameters]\nu = 2\ncapacity = 3\nadvection = 4\ndelta = 5\n" + TERM + "source = 'u*capacity*advection*delta'"
    )
    assert (
        solver.solve(*solver.loads(older)).u.tolist() == solver.solve(*solver.loads(TERM + "source = 120")).u.tolist()
    )


def test_frames_keep_the_same_numbers():
    problem, numerics = preset("column")
    assert solver.solve(problem, replace(numerics, frames=4)).u == pytest.approx(
        solver.solve(problem, numerics).u[::24]
    )
