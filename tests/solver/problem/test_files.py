import csv
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import xarray

import solver
from solver import Distributed, Gradient, Numerics, Parameter, Problem, ProblemError, Term, Value
from tests.support import FIXTURES, ROOT, preset

FORMAT_1 = FIXTURES / "format-1.toml"
NASTY = "=1+1 \"\"\"''' \\ \u2028 <b>$x$</b> é\nraise SystemExit(3)"


def test_the_format_1_file_opens_whole():
    problem = Problem(
        title="Every key of format 1: café",
        parameters=(Parameter("width", 0.3, 0.1, 0.5), Parameter("height", 2)),
        terms=(Term(0.5, 2), Term(1.5)),
        distributed=Distributed("gamma(4 - alpha)", (0.25, 1.75), "gauss", 6),
        diffusivity=0.5,
        reaction=-0.25,
        source="sin(x) * t^2",
        exact="height * cos(2*pi*y) * t^2",
        lengths=(np.pi / 2, 1),
        time=0.75,
        initial_value="height * exp(-(x / width)^2)",
        initial_velocity=1,
        left=Value("sin(t)"),
        right=Gradient(0),
        bottom="periodic",
        top="periodic",
    )
    numerics = Numerics(method="l1l2", algorithm="divide", cells=(7, 5), steps=11, frames=4)
    assert solver.load(FORMAT_1) == (problem, numerics)
    assert len({problem, pickle.loads(pickle.dumps(problem))}) == 1


@pytest.mark.parametrize("file", [FORMAT_1, *sorted((solver.ASSETS / "presets").glob("*.toml"))], ids=lambda f: f.stem)
def test_a_round_trip_loses_nothing(file):
    run = solver.load(file)
    assert solver.loads(solver.dumps(*run)) == run
    assert solver.to_table(*solver.loads(solver.dumps(*run))) == solver.to_table(*run)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_files_as_editors_save_them(encoding, ending):
    content = FORMAT_1.read_text(encoding="utf-8").replace("\n", ending).encode(encoding)
    assert solver.loads(content) == solver.load(FORMAT_1)


TERM = "[equation]\nterms = [{ order = 0.5 }]\n"


@pytest.mark.parametrize(
    ("text", "field", "words"),
    [
        (TERM + "source = sin(x)\n", "file", "line 3"),
        (TERM + "difusivity = 2", "equation.difusivity", "'diffusivity'"),
        ("format = 2\n" + TERM, "format", "upgrade"),
        ("[equation]\nterms = [{ order = 2.5 }]", "equation.terms[1].order", "2.5"),
        ("[equation]\nterms = [{ order = nan }]", "equation.terms[1].order", "nan"),
        ("[equation]\nterms = [{ order = 1, coefficient = 0 }]", "equation.terms", "positive"),
        ("[equation]\nterms = [" + "{ order = 1 }," * 300 + "]", "equation.terms", "256"),
        ("[equation.distributed]\nweight = 'alpha - 1'", "equation.distributed.weight", "negative"),
        (TERM + "[boundary]\nleft = 'periodic'", "boundary.left", "right"),
        (TERM + "[domain]\ntime = true", "domain.time", "True"),
        (TERM + "[numerics]\nsteps = 1.5", "numerics.steps", "whole"),
        (TERM + "[numerics]\ncells = [8, 8]", "numerics.cells", "domain.lengths"),
        (TERM + "[numerics]\ncells = [1000000]\nsteps = 10000000", "numerics.steps", "which fits"),
        (TERM + "[parameters]\npi = 2", "parameters.pi", "Rename"),
        (TERM + "#" * 1_200_000, "file", "bytes"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_input_names_its_field(text, field, words):
    with pytest.raises(ProblemError) as refusal:
        solver.solve(*solver.loads(text))
    assert (refusal.value.field, words in str(refusal.value)) == (field, True)


@pytest.fixture
def solution():
    problem, numerics = solver.load(FORMAT_1)
    return solver.solve(replace(problem, title=NASTY), numerics)


def test_every_format_holds_the_same_numbers(solution, tmp_path):
    for suffix in ("npz", "CSV", "nc"):
        solver.save(solution, tmp_path / f"u.{suffix}")
    with np.load(tmp_path / "u.npz") as arrays, xarray.open_dataset(tmp_path / "u.nc") as dataset:
        for name in "txyu":
            assert np.array_equal(arrays[name], getattr(solution, name))
            assert np.array_equal(dataset[name], getattr(solution, name))
        assert solver.loads(dataset.attrs["problem"]) == (solution.problem, solution.numerics)
    header, *rows = csv.reader((tmp_path / "u.CSV").read_text().splitlines())
    grid = np.meshgrid(solution.t, solution.x, solution.y, indexing="ij")
    assert header == ["t", "x", "y", "u"]
    assert np.array_equal(np.array(rows, dtype=float).T, [each.ravel() for each in (*grid, solution.u)])


def test_a_failed_write_leaves_the_earlier_file_whole(solution, tmp_path, monkeypatch):
    def half_written(path, **arrays):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "u.npz").write_bytes(b"earlier")
    monkeypatch.setattr(np, "savez", half_written)
    with pytest.raises(ProblemError, match="No space left"):
        solver.save(solution, tmp_path / "u.npz")
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("u.npz", b"earlier")]


def test_the_exported_script_repeats_the_run_and_keeps_text_as_text(solution, tmp_path):
    (tmp_path / "run.py").write_text(solver.script(solution.problem, solution.numerics), encoding="utf-8")
    subprocess.run([sys.executable, "run.py"], cwd=tmp_path, check=True)
    with np.load(tmp_path / "solution.npz") as arrays:
        assert np.array_equal(arrays["u"], solution.u)
        assert solver.loads(str(arrays["problem"]))[0].title == NASTY


def test_convergence_tables_hold_the_errors_and_no_text_of_the_user(tmp_path):
    problem, numerics = preset("example-1")
    *_, study = solver.converge(replace(problem, title=NASTY), numerics, levels=3)
    solver.save(study, tmp_path / "a.csv")
    solver.save(study, tmp_path / "a.tex")
    text, latex = (tmp_path / "a.csv").read_text(), (tmp_path / "a.tex").read_text()
    assert [float(row["error"]) for row in csv.DictReader(text.splitlines())] == [row.error for row in study.rows]
    assert r"\begin{tabular}" in latex
    assert "5.7604e-02" in latex
    assert "SystemExit" not in text + latex


def test_the_solver_and_the_commands_import_no_plotting_library():
    code = "import sys, solver, dashboard.cli; print({'panel', 'holoviews', 'bokeh', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).strip() == "set()"


def test_a_saved_file_reads_like_the_manuals():
    problem = solver.Problem(terms=[solver.Term(0.5), solver.Term(1.5, 2)], lengths=(1, 2), left=solver.Gradient("t"))
    lines = solver.dumps(problem, solver.Numerics(cells=(8, 16))).splitlines()
    assert {"lengths = [1, 2]", "cells = [8, 16]", 'left = { gradient = "t" }'} <= set(lines)
    assert "terms = [{ order = 0.5, coefficient = 1 }, { order = 1.5, coefficient = 2 }]" in lines


def test_a_file_pasted_from_a_chat_opens():
    text = '```toml\ntitle = "a\xa0b"\n[equation]\nterms\xa0= [{ order = 0.5 }]\n'
    text += 'distributed = { weight = 1, rule = "MIDPOINT" }\n[numerics]\nmethod = "Radau"\n```\n'
    problem, numerics = solver.loads(text)
    assert (problem.title, problem.distributed.rule, numerics.method) == ("a\xa0b", "midpoint", "radau")


@pytest.mark.parametrize(
    "title",
    [
        "Диффузия".encode("cp1251"), "扩散波".encode("gbk"), "확산".encode("cp949"), "拡散表".encode("shift_jis"),
        "Διάχυση".encode("cp1253"), "Wärme β".encode() + b"\xff", "Wärme ".encode() + b"d\xe9but",
    ],
)  # fmt: skip
def test_an_encoding_that_cannot_be_known_is_not_guessed(title):
    terms = b"equation.terms = [{ order = 0.5 }]\n"
    with pytest.raises(solver.ProblemError, match=r"line 2 .* Save the file as UTF-8"):
        solver.loads(terms + b'title = "' + title + b'"\n')
    assert solver.loads(terms + b"# " + title + b'\ntitle = "x"\n')[0].title == "x"


@pytest.mark.parametrize("title", ["Wärme à 20 °C – Größe", "Difusão, 5 µm²", "«été»"])
def test_western_text_in_windows_1252_opens(title):
    assert solver.loads(f'equation.terms = [{{ order = 1 }}]\ntitle = "{title}"'.encode("cp1252"))[0].title == title


def test_a_parameter_keeps_a_name_that_became_a_function():
    problem = solver.Problem(terms=[solver.Term(1)], parameters={"delta": 2, "mod": 3}, initial_value="delta(x) + mod")
    assert solver.solve(problem, solver.Numerics()).u[0, -1] == 5
