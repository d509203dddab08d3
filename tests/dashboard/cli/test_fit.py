"""`fracwave fit`."""

import signal
from functools import partial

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
        ("a.toml a.csv --free b1 --rows dose>1", "--rows: 'dose>1' names no column"),
        ("a.toml a.csv --free b1 --of w", "--of: "),
        ("a.toml a.csv --free b1 --zero noon", "--zero: 'noon'"),
        ("a.toml a.csv --free b1 --time 1", "--time: it is given"),
        ("a.toml a.csv --free b1 --max-seconds 0", "--max-seconds"),
        ("a.toml a.csv a.csv a.csv --free b1 --of u --of u", "2 times for 3 tables"),
        ("a.toml a.csv b.csv --free b1", "in table 2, cannot read"),
        ("a.toml b.csv --free b1", "cannot read"),
        ("tritium a.csv --free order1", "--at: the data do not say where"),
    ],
)
def test_bad_input_writes_nothing(arguments, words, folder, capsys):
    assert main(["fit", *arguments.split(), "--out", "b.toml"]) == 2
    assert words in capsys.readouterr().err
    assert sorted(each.name for each in folder.iterdir()) == ["a.csv", "a.toml"]


def test_each_table_has_its_own_settings(folder, capsys):
    """The second is the same record upside down, as a logger with another clock and two channels wrote it."""
    rows = zip([1, 2, 3, 5, 7, 10], [109, 149, 149, 191, 213, 224], strict=True)
    (folder / "b.csv").write_text("channel,time,signal\n" + "".join(f"1,{t - 0.001},{-u}\n2,{t},0\n" for t, u in rows))
    each = ["--of", "", "--of", "-u", "--rows", "", "--rows", "channel == 1", "--zero", "0", "--zero", "-1e-3"]
    assert main(["fit", "a.toml", "a.csv", "b.csv", *each, "--free", "b1", "--free", "b2", "--plot", "a.svg"]) == 0
    assert "213.8" in capsys.readouterr().out
    assert "Table 2 of -u" in (folder / "a.svg").read_text(encoding="utf-8")


def test_a_time_limit_gives_an_unfinished_fit(capsys):
    command = "fit a.toml a.csv --free b1 --max-seconds 1e-6 --out b.toml --plot b.svg"
    assert main(command.split()) == 0
    assert "not known" in capsys.readouterr().out


def test_ctrl_c_reports_and_writes_the_best_values_so_far(folder, capsys, monkeypatch):
    def improved(values):
        if values["b1"] > 200:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(solver, "fit", partial(solver.fit, improved=improved))
    assert main(["fit", "a.toml", "a.csv", "--free", "b1", "--free", "b2", "--out", "b.toml", "--plot", "b.svg"]) == 130
    assert "unfinished: it was interrupted" in capsys.readouterr().out
    assert solver.load("b.toml")[0].names["b1"] > 200
    assert not (folder / "b.svg").exists()
