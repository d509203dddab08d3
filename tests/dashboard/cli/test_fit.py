"""`fracwave fit`."""

import pytest

import solver
from dashboard.cli import main

TABLE = "$\\oops{$;Zeit\n109;1\n149;2\n149;3\nNaN;4\n191;5\n213;7\n224;10\n"
PROBLEM = """
parameters = { b1 = 100, b2 = 0.75 }
equation = { terms = [{ order = 1 }], source = "b2*(b1 - u)" }
domain = { lengths = [] }
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.toml").write_text(PROBLEM)
    (tmp_path / "a.csv").write_text(TABLE)
    return tmp_path


def test_a_fit_is_reported_and_written(folder, capsys):
    command = "fit a.toml a.csv --free b1=0: --free b2=0.01:10 --out b.toml --out b.csv --plot b.svg"
    assert main(command.split()) == 0
    report = capsys.readouterr().out
    assert all(words in report for words in ("t from column 2", "Left out line 5", "213.8", "12.4", "AIC"))
    assert solver.load("b.toml")[0].names["b2"] == pytest.approx(0.547237, rel=1e-5)
    assert "$\\oops{$" in (folder / "b.svg").read_text(encoding="utf-8")
    assert len((folder / "b.csv").read_text().splitlines()) == 7


def test_the_shipped_data_are_known_by_name(capsys):
    assert main(["fit", "tritium", "tritium", "--free", "diffusivity"]) == 0
    assert "0.0446" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("a.toml a.csv --free b3", "--free: this problem has no number named 'b3'"),
        ("a.toml a.csv --free b1=3", "order1=0.1:1"),
        ("a.toml a.csv --free b1=2:1", "lower bound first"),
        ("a.toml a.csv --free b1 --columns t=9", "--columns"),
        ("a.toml a.csv --free b1 --at here", "--at: 'here'"),
        ("a.toml a.csv --free b1 --out a.csv", "holds the measurements"),
        ("a.toml a.csv --free b1 --out b.nc", ".toml"),
        ("a.toml b.csv --free b1", "cannot read"),
        ("tritium a.csv --free order1", "--at: the data do not say where"),
    ],
)
def test_bad_input_writes_nothing(arguments, words, folder, capsys):
    assert main(["fit", *arguments.split(), "--out", "b.toml"]) == 2
    assert words in capsys.readouterr().err
    assert sorted(each.name for each in folder.iterdir()) == ["a.csv", "a.toml"]
