"""The estimate is not fooled by two grids that agree."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import solver
from dashboard.cli import main
from dashboard.page.verdict import remarks
from dashboard.results.errors import errors_of
from dashboard.results.solution import picture_of
from dashboard.results.steps import reviewed
from solver import Numerics, Problem, Term, analyse_error, solve
from tests.support import preset, study, verdicts

LONG_WAVE = Problem(terms=[Term(2)], initial_value="sin(pi*x)", time=1000)


def test_a_wave_that_both_grids_lose_is_found_and_the_advice_resolves_it():
    estimate = analyse_error(solve(LONG_WAVE, Numerics()))
    assert estimate.error[-1, 32] == pytest.approx(1, abs=1e-3)
    (finding,) = estimate.unresolved
    assert f"{finding.needed} steps" in finding.text
    mended = solve(LONG_WAVE, Numerics(steps=finding.needed, frames=2))
    assert mended.u[-1, 32] == pytest.approx(1, abs=0.02)
    assert solver.unresolved(mended) == []


def test_every_study_heeds_it():
    *_, (_, numerics, error) = solver.refine_to(LONG_WAVE, Numerics(), 1e-3)
    assert error <= 1e-3
    assert solve(LONG_WAVE, replace(numerics, frames=2)).u[-1, 32] == pytest.approx(1, abs=1e-3)
    *_, convergence = solver.converge(LONG_WAVE, Numerics())
    assert convergence.order is None
    assert all(row.flattened_by == "unresolved" and row.error > 0.5 for row in convergence.rows)
    doubts = solver.sweep(LONG_WAVE, Numerics(frames=2), {"order1": [1, 2]})["unresolved"].values
    assert (doubts[0], "steps damp it away" in doubts[1]) == ("", True)


def test_the_page_and_the_commands_say_it(tmp_path, capsys):
    run = reviewed(solve(LONG_WAVE, Numerics()))
    assert "steps would resolve it" in remarks(picture_of(run), errors_of(run), Numerics())
    (tmp_path / "wave.toml").write_text(solver.dumps(LONG_WAVE, Numerics()))
    assert main(["solve", str(tmp_path / "wave.toml")]) == 0
    assert "warning: A wave is unresolved" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("fields", "count", "words"),
    [
        ({"source": "t > 0.9999"}, "steps", "within the last step"),
        ({"initial_value": "abs(x - 0.31) < 1e-3", "diffusivity": 1e-8}, "cells", "narrower than a cell"),
        ({"source": "sin(1e9*t)"}, "steps", "more features"),
        ({"terms": [Term(2)], "initial_value": "0.3 < x < 0.5"}, "cells", "A wave"),
    ],
)
def test_what_is_unresolved_is_named(fields, count, words):
    found = solver.unresolved(solve(Problem(**{"terms": [Term(1)], **fields}), Numerics()))
    assert any(each.count == count and words in each.text for each in found)


def test_a_python_function_is_taken_on_trust_and_the_estimate_says_so():
    estimate = analyse_error(solve(Problem(terms=[Term(1)], source=lambda x: x), Numerics()))
    assert estimate.warnings == ()
    assert "equation.source is a Python function" in estimate.assumptions[0]


def test_the_quick_part_of_the_study():
    found = [verdicts.verdict(study.case(seed)) for seed in range(60)]
    assert [each for each in found if each.fault not in ("", verdicts.UNJUDGED)] == []
    assert verdicts.within_factor_2(found) >= 0.97


@pytest.mark.parametrize("file", sorted((solver.ASSETS / "presets").glob("*.toml")), ids=lambda file: file.stem)
def test_no_preset_is_unresolved_under_radau(file):
    problem, numerics = solver.load(file)
    assert analyse_error(solve(problem, replace(numerics, method="radau", frames=2))).warnings == ()


@pytest.mark.parametrize(
    ("fields", "is_true"),
    [
        ({"exact": "t*min(x, 1 - x)"}, False),
        ({"exact": "log((x+1)^2 + (y+1)^2)", "lengths": (1, 1)}, True),
        ({"exact": "abs(x + 1)"}, True),
    ],
)
def test_an_exact_solution_is_checked_however_it_is_written(fields, is_true):
    problem = Problem(terms=[Term(0.5)], source=0, **fields)
    assert all(note.field != "equation.exact" for note in solver.review(problem)) == is_true


def test_a_study_ignores_a_wrong_exact_solution():
    plain = Problem(terms=[Term(0.5)], source=0, initial_value="sin(pi*x)")
    *_, expected = solver.converge(plain, Numerics(), levels=3)
    *_, found = solver.converge(replace(plain, exact="sin(pi*x)"), Numerics(), levels=3)
    assert [row.error for row in found.rows] == pytest.approx([row.error for row in expected.rows])


def test_a_study_starts_at_the_first_grid_that_can_follow_a_growth():
    problem = Problem(terms=[Term(1)], reaction=-13, time=5, initial_value="sin(pi*x)")
    *_, convergence = solver.converge(problem, Numerics(steps=1024))
    assert convergence.order == pytest.approx(5, abs=0.2)


def test_an_order_a_rounding_error_from_1_is_1():
    problem = Problem(terms=[Term(0.5)], initial_value="sin(pi*x)", initial_velocity="sin(pi*x)", time=0.1)
    swept = solver.sweep(problem, Numerics(frames=2), {"order1": np.arange(0.4, 1.7, 0.2)})
    assert swept["u"].values[3, -1, 32] == pytest.approx(np.exp(-0.1 * np.pi**2), rel=1e-6)


def test_the_largest_count_of_cells_has_an_estimate():
    solution = solve(Problem(terms=[Term(0.5)], initial_value="sin(pi*x)"), Numerics(cells=600_000, steps=2))
    assert solution.u[-1, 300_000] + analyse_error(solution).error[-1, 300_000] == pytest.approx(0.0568753, abs=1e-6)


def test_a_long_source_stays_within_the_memory_foreseen():
    source = "+".join(f"sin({k}*x*t+y)" for k in range(1, 121))
    run = Problem(terms=[Term(0.5)], lengths=(1, 1), source=source, time=0.01), Numerics(cells=(120, 120), steps=4)
    tracemalloc.start()
    solve(*run)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < solver.estimate_cost(*run).bytes / 2


def test_a_source_derived_through_mittag_leffler_is_foreseen_as_slow():
    plain, special = (Problem(terms=[Term(0.5)], exact=f"sin(x)*{f}") for f in ("t^2", "mittag_leffler(0.5, -t^0.5)"))
    assert solver.estimate_cost(special, Numerics()).seconds > 50 * solver.estimate_cost(plain, Numerics()).seconds


def test_the_papers_scheme_gets_no_warning_where_it_is_accurate():
    problem, numerics = preset("example-1")
    assert solver.unresolved(solver.solve(problem, replace(numerics, steps=512))) == []
