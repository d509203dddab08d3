"""Measured inputs: their answers, their files and their refusals."""

import pickle
import runpy

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid, solve_ivp

import solver
from solver import Numerics, Problem, ProblemError, Term, Value
from tests.support.inputs import DRIVEN, record, response

RAMP = {"t": [0, 0.3, 0.77, 1.5], "value": [0, 1, 1, -0.5]}
GRID = Numerics(cells=16, steps=32)
CREEP = 'equations = "D(u, 0.5) + u = load(t)"\n[tables]\n'


def errors(case, table, numerics):
    solution = solver.solve(case.problem(table), numerics)
    estimate, at = solver.analyse_error(solution), np.s_[1:, 8] if case.x else np.s_[1:]
    assert not estimate.warnings
    return response(case.transfer, table, solution.t[1:]) - solution.u[at], estimate.error[at]


@pytest.mark.parametrize("name", DRIVEN)
def test_a_few_corners_cost_no_accuracy(name):
    true, _ = errors(DRIVEN[name], RAMP, Numerics(cells=16, steps=32, times=[0.2, 0.5, 1, 2]))
    assert np.abs(true).max() < 1e-5


@pytest.mark.parametrize("count", [30, 200], ids=["stepped to", "passed"])
@pytest.mark.parametrize("name", DRIVEN)
def test_the_estimate_holds_for_a_noisy_table(name, count):
    true, estimated = errors(DRIVEN[name], record(count), GRID)
    assert np.abs(estimated - true).max() < 0.2 * np.abs(true).max()


def test_a_tolerance_is_met_through_every_corner():
    true, _ = errors(DRIVEN["a source without space"], record(60), Numerics(tolerance=1e-6, times=[0.5, 1, 2]))
    assert np.abs(true).max() < 1e-6


def test_a_spike_between_two_steps_counts_with_its_area():
    table = record(500, noise=0, even=True)
    table["value"][123] += 100
    problem = Problem(equations="u' = load(t)", tables={"load": table}, time=2)
    assert solver.solve(problem, Numerics(steps=8)).u[-1] == pytest.approx(np.trapezoid(table["value"], table["t"]))


def test_noise_adds_few_steps_to_a_system():
    def steps(table):
        calls = []
        solver.solve(DRIVEN["a side of a system"].problem(table), Numerics(cells=16), progress=calls.append)
        return len(calls)

    assert steps(record(1000)) < 4 * steps(None)


def test_a_table_may_multiply_an_unknown_or_be_looked_up_by_one():
    problem = Problem(equations="u' = load(t)*u + load(u)", initial={"u": 0.1}, tables={"load": RAMP}, time=2)

    def rate(t, u):
        return np.interp(t, *RAMP.values()) * u + np.interp(u, *RAMP.values())

    wanted = solve_ivp(rate, (0, 2), [0.1], rtol=1e-11, atol=1e-12).y[0, -1]
    assert solver.solve(problem, Numerics()).u[-1] == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize("count", [5, 300])
def test_a_start_keeps_its_mass_and_a_coefficient_its_resistance(count):
    x, value = record(count)["t"] / 2, 2 + record(count)["value"]
    tables = {"k": {"x": x, "value": value}}
    sealed = Problem(terms=[Term(0.7)], initial_value="k(x)", left="sealed", right="sealed", tables=tables)
    assert solver.measure(solver.solve(sealed, GRID), "integral(u)") == pytest.approx(np.trapezoid(value, x), rel=1e-6)
    wall = Problem(terms=[Term(1)], diffusivity="k(x)", left=Value(1), time=20, tables=tables)
    fine = np.linspace(0, 1, 100_001)
    resistance = cumulative_trapezoid(1 / np.interp(fine, x, value), fine)
    assert solver.solve(wall, GRID).u[-1, 8] == pytest.approx(1 - resistance[49_999] / resistance[-1], abs=1e-5)


def test_numbers_and_observables_may_call_a_table():
    problem = Problem(equations="u + u' = load(t)'", parameters={"k": "2*load(0.15)"}, tables={"load": RAMP})
    solution = solver.solve(problem, Numerics(steps=8))
    assert problem.names == {"k": 1}
    assert solver.measure(solution, "k*load(t)") == pytest.approx(np.interp(solution.t, *RAMP.values()))


@pytest.mark.parametrize("name", ["a value on a side", "a side of a system"])
@pytest.mark.parametrize("table", [RAMP, record(300)], ids=["short", "long"])
def test_tables_survive_every_way_of_keeping_a_problem(name, table, tmp_path, monkeypatch):
    problem, text = DRIVEN[name].problem(table), solver.dumps(DRIVEN[name].problem(table), GRID)
    assert problem != DRIVEN[name].problem(record(3))
    assert max(map(len, text.splitlines())) < 120
    for copy in (solver.loads(text)[0], solver.from_table(solver.to_table(problem, GRID))[0]):
        assert (copy, hash(copy)) == (problem, hash(problem))
    assert pickle.loads(pickle.dumps(problem)) == problem
    assert solver.as_equations(problem).with_values({"order1": 0.5}).tables == problem.tables
    assert r"\mathrm{load}\!\left(t\right)" in "".join(solver.typeset(problem).values())
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.py").write_text(solver.script(problem, GRID))
    runpy.run_path("run.py")
    assert np.load("solution.npz")["u"] == pytest.approx(solver.solve(problem, GRID).u)


def test_the_longest_table_fits_a_file():
    rng = np.random.default_rng(0)
    table = {"x": np.sort(-1e-10 * rng.random(20_000)), "value": -1e-10 * rng.random(20_000)}
    problem = Problem(terms=[Term(1)], tables={"φ": table}, source="φ(x)")
    assert solver.loads(solver.dumps(problem, GRID))[0] == problem


def test_a_table_is_no_new_name_and_no_unknown():
    found = solver.outline("u' = k*(T(t) - u)", tables=["T"])
    assert (found.unknowns, found.new_names) == (("u",), ("k",))


def loaded(folder, entry, content="-0.6,NaN,NaN\n-0.5,0,0\n0.5,7,2\n0,5,1\n0.5,7,2\n"):
    (folder / "run.csv").write_text(content)
    (folder / "creep.toml").write_text(f"{CREEP}load = {{ {entry} }}")
    return solver.to_table(*solver.load(folder / "creep.toml"))["tables"]["load"]


def test_load_follows_a_file_beside_the_problem(tmp_path):
    assert loaded(tmp_path, 'file = "run.csv", columns = { t = 1, value = 3 }, zero = -0.25') == {
        "t": [-0.25, 0.25, 0.75],
        "value": [0, 1, 2],
    }
    profile = "depth;site;k\n2;1;0,5\n1;1;0,25\n1;2;9\n"
    entry = 'file = "run.csv", columns = { x = "depth", value = "k" }, rows = "site == 1"'
    assert loaded(tmp_path, entry, profile) == {"x": [1, 2], "value": [0.25, 0.5]}
    assert loaded(tmp_path, 'file = "run.csv"', "force,time\n3,0\n4,1\n") == {"t": [0, 1], "value": [3, 4]}


@pytest.mark.parametrize("rows", ["0,(1)\n1,2\n2,3\n3,4", "0,1\n1,about 2\n2,3\n3,4"])
def test_a_row_with_text_is_not_passed_over_in_silence(tmp_path, rows):
    with pytest.raises(ProblemError, match=r"cannot be read whole\. Left out line [23]"):
        loaded(tmp_path, 'file = "run.csv"', f"time,force\n{rows}")


def test_nothing_else_reads_a_file(tmp_path):
    loaded(tmp_path, f"file = '{tmp_path / 'run.csv'}', columns = {{ t = 1, value = 3 }}")
    with pytest.raises(ProblemError, match=r"tables\.load\.file: .* is not read from here"):
        solver.loads((tmp_path / "creep.toml").read_bytes())


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('file = "other.csv"', r"load\.file: 'other.csv' is no file"),
        ('file = "."', r"load\.file: '.' is no file"),
        ("file = 3", r"load\.file: 3 is no file"),
        ('file = "run.csv", colums = 1', "Did you mean 'columns'"),
        ('file = "run.csv", columns = [1, 2]', r"load\.columns: .* Write columns = \{ t = 1, value = 2 \}"),
        ('file = "run.csv", columns = { t = 1, value = 9 }', r"load\.columns: 9 names no columns"),
        ('file = "run.csv", columns = { t = 1, value = 2 }', r"load\.rows: .* several values at t = 1\."),
        ('file = "run.csv", zero = "soon"', r"load\.zero"),
        ("t = [0, 1], value = [1]", "t has 2 entries, and value 1"),
        ("t = [0, 1, 1], value = [1, 2, 3]", r"load\.t: 1 comes after 1\."),
        ("t = [0, 1], value = [1, nan]", r"load\.value: entry 2 is nan"),
        ('t = [0, "1"], value = [1, 2]', "is not a list of numbers"),
        ("t = [], value = []", "is not a list of numbers"),
        ("time = [0], value = [1]", "is not a table of points"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, entry, message):
    with pytest.raises(ProblemError, match=message):
        loaded(tmp_path, entry, "0,1\n1,2\n1,3\n")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"equations": "u' = load"}, "is a table, and takes one argument"),
        ({"equations": "u' = force(t)"}, r"define force under \[tables\]. The tables are: load\."),
        ({"equations": "u' = 1", "parameters": {"load": 1}}, "'load' already has a meaning"),
        ({"equations": "load_t = 1"}, "'load' already has a meaning"),
        ({"terms": [Term(1)], "tables": {"sin": RAMP}}, "'sin' already has a meaning"),
        ({"terms": [Term(1)], "tables": {"u": RAMP}}, "'u' already has a meaning"),
        ({"terms": [Term(1)], "tables": {"a b": RAMP}}, "cannot be a name"),
        ({"terms": [Term(1)], "tables": [RAMP]}, "has no names"),
        ({"terms": [Term(1)], "tables": {"k": {"x": range(20_001), "value": range(20_001)}}}, "at most 20,000 points"),
        ({"terms": [Term(1)], "exact": "x*load(t)"}, "uses a table, so no source follows"),
        ({"equations": "u' = D(load(t), 1.5)"}, "infinite at each of its corners"),
    ],
)
def test_a_faulty_use_is_refused(fields, message):
    with pytest.raises(ProblemError, match=message):
        solver.solve(Problem(**{"tables": {"load": RAMP}} | fields), GRID)
