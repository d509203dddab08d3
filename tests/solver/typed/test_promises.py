"""What works for one equation works for every unknown of a system."""

import copy
import math
import pickle
import runpy
from dataclasses import replace

import numpy as np
import pytest
import xarray
from scipy.special import erfcx

import solver
from solver import Numerics, Problem, ProblemError, Term, as_equations, solve
from tests.support import preset

PAIR = Problem(
    equations=["D(p, a) = p_xx", "D(q, 0.5) = q_xx + k*p*q + derived_source"],
    parameters={"a": 0.5, "k": 1},
    exact={"p": "2 + x", "q": "(1 + t^3)*cos(2*x)"},
    right="q_x = exact",
)
STIFF = Problem(equations=["D(x, 0.5) = -k*x", "D(y, 0.5) = -49*x - y"], parameters={"k": 50}, initial={"x": 2, "y": 3})
GRID = Numerics(cells=12, steps=8)
UNTYPED = [
    path.stem for path in sorted((solver.ASSETS / "presets").glob("*.toml")) if not solver.load(path)[0].equations
]


@pytest.mark.parametrize("method", ["radau", "l1l2"])
@pytest.mark.parametrize("lengths", [[2], [2, 0.5]])
def test_the_papers_class_gets_exactly_its_numbers(method, lengths):
    numerics = Numerics(method=method, cells=[9, 6][: len(lengths)], steps=12)
    common = {"lengths": lengths, "time": 0.7}
    fields = Problem(
        terms=[Term(0.4, 2), Term(1.6)],
        diffusivity=0.3,
        reaction=1.5,
        source="t*(x < 0.7)",
        initial_value="x^2",
        initial_velocity="cos(x)",
        left=solver.Value("sin(t)"),
        right=solver.Gradient(4),
        **common,
    )
    typed = Problem(
        equations="2*D(u, 0.4) + D(u, 1.6) + 1.5*u = 0.3*laplacian(u) + t*(x < 0.7)",
        initial={"u": "x^2", "u_t": "cos(x)"},
        left="u = sin(t)",
        right="u_x = 4",
        **common,
    )
    assert np.array_equal(solve(typed, numerics).u, solve(fields, numerics).u)


def test_the_papers_scheme_says_what_it_does_not_cover():
    with pytest.raises(ProblemError, match="a system"):
        solve(PAIR, Numerics(method="l1l2"))


@pytest.mark.parametrize("name", UNTYPED)
def test_a_preset_solves_the_same_as_typed_equations(name):
    problem, numerics = preset(name)
    numerics = replace(numerics, cells=tuple(min(each, 12) for each in numerics.cells))
    typed, expected = solver.loads(solver.dumps(as_equations(problem), numerics))[0], solve(problem, numerics).u
    assert typed.equations
    assert solve(typed, numerics).u == pytest.approx(expected, abs=1e-7 * np.abs(expected).max())


def test_an_exact_solution_gives_the_source_the_start_and_the_sides():
    solution = solve(PAIR, GRID)
    true = solution.exact("q") - solution["q"]
    assert 0 < np.abs(true[-1]).max() < 1e-4
    assert solver.estimate_error(PAIR, GRID, of="q")[-1] == pytest.approx(true[-1], abs=0.1 * np.abs(true[-1]).max())
    assert solution.u is solution["p"]


def test_each_unknown_converges():
    study = list(solver.converge(PAIR, Numerics(cells=4, steps=32), "cells", of="q"))[-1]
    assert study.order == pytest.approx(4, abs=0.3)


def test_a_tolerance_is_met_for_each_unknown():
    solution = solve(STIFF, Numerics(tolerance=1e-8, steps=4))
    x = 2 * erfcx(50 * np.sqrt(solution.t))
    assert solution["x"] == pytest.approx(x, abs=2e-8)
    assert solution["y"] == pytest.approx(x + erfcx(np.sqrt(solution.t)), abs=3e-8)


def test_a_sweep_holds_every_unknown():
    swept = solver.sweep(STIFF, Numerics(steps=32), {"k": [1, 50]})
    assert swept["x"].values[..., -1] == pytest.approx(2 * erfcx(np.array([1, 50])), abs=1e-6)
    assert swept["y"].values[1, -1] == pytest.approx(2 * erfcx(50) + erfcx(1), abs=1e-6)


def test_the_classical_counterpart_of_a_system():
    y = solver.solve_classical(STIFF, Numerics(steps=32), 1)["y"]
    assert y[-1] == pytest.approx(2 * math.exp(-50) + math.exp(-1), abs=1e-6)


def test_copies_keep_every_unknown():
    solution = solve(PAIR, GRID)
    expected = solver.measure(solution, "integral(p*q_x)")
    for other in (copy.deepcopy(solution), pickle.loads(pickle.dumps(solution)), replace(solution)):
        assert np.array_equal(solver.measure(other, "integral(p*q_x)"), expected)


def test_files_and_scripts_hold_every_unknown(tmp_path, monkeypatch):
    solution = solve(PAIR, GRID)
    for suffix in ("npz", "nc", "csv"):
        solver.save(solution, tmp_path / f"pair.{suffix}")
    with np.load(tmp_path / "pair.npz") as stored:
        assert np.array_equal(stored["q"], solution["q"]) and solver.loads(str(stored["problem"]))[0] == PAIR
    with xarray.open_dataset(tmp_path / "pair.nc") as stored:
        assert np.array_equal(stored["q"], solution["q"]) and np.array_equal(stored["p"], solution["p"])
    assert "t,x,p,q" in (tmp_path / "pair.csv").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "again.py").write_text(solver.script(PAIR, GRID), encoding="utf-8")
    assert np.array_equal(runpy.run_path("again.py")["solution"]["q"], solution["q"])


def test_the_cost_counts_the_unknowns():
    def cost(count):
        equations = [f"u{i}_t = laplacian(u{i}) + u{(i + 1) % count}^2" for i in range(count)]
        return solver.estimate_cost(Problem(equations=equations, lengths=[1, 1]), Numerics(cells=[200, 200]))

    assert cost(16).seconds > 8 * cost(1).seconds
    assert cost(16).bytes > 8 * cost(1).bytes


def test_an_unknown_that_is_not_there():
    with pytest.raises(ProblemError, match="'r' is not an unknown"):
        solver.estimate_error(PAIR, GRID, of="r")
