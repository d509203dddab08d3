"""--plot, preset names, and `fracwave presets`."""

import re

import pytest

import solver
from dashboard.cli import main
from dashboard.model.library import library
from tests.support import preset
from tests.support.server import fracwave

STARTS = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF", "html": b"<!DOCTYPE html>"}


@pytest.mark.parametrize(
    ("command", "suffix"),
    [*(("solve pulse", suffix) for suffix in STARTS), ("solve drop", "PNG"), ("converge example-1 --levels 3", "svg")],
)
def test_a_plot_is_written(command, suffix, tmp_path):
    assert main([*command.split(), "--plot", str(tmp_path / f"a.{suffix}")]) == 0
    content = (tmp_path / f"a.{suffix}").read_bytes()
    assert content.startswith(STARTS[suffix.lower()])
    assert not re.search(rb"<(script|link)[^>]*(src|href)=.http", content)


def test_a_system_is_reported_and_plotted_for_every_unknown(tmp_path, capsys):
    def run(*arguments):
        assert main([*arguments, "--plot", str(tmp_path / "a.svg")]) == 0
        return capsys.readouterr().out, (tmp_path / "a.svg").read_text(encoding="utf-8")

    said, drawn = run("solve", "epidemic", "--estimate")
    assert re.findall(r"Estimated error in (\w)", said) == ["S", "I", "R"]
    assert "S, I, R in time" in drawn and "Phase plane" in drawn
    said, drawn = run("solve", "two-fields", "--estimate", "--of", "c + q*s")
    assert "Estimated error in c + q*s" in said and "Space and time: c + q*s" in drawn
    *_, study = solver.converge(*preset("drug"), levels=3, of="B")
    assert f"{study.rows[0].error:.4e}" in run("converge", "drug", "--levels", "3", "--of", "B")[0]


def test_a_sweep_is_plotted(tmp_path):
    files = ["--out", tmp_path / "a.nc", "--plot", tmp_path / "a.svg"]
    assert fracwave("sweep", "drug", "--vary", "k21=1:2:3", "--of", "B", *files).returncode == 0
    assert all(each in (tmp_path / "a.svg").read_text(encoding="utf-8") for each in ("k21 = 1.5", "B in time"))


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve pulse --out a.nc --plot a.jpg", ".png"),
        ("solve pulse --out a.nc --plot nowhere/a.png", "folder"),
        ("solve puls", "pulse"),
        ("presets puls", "pulse"),
        ("solve drug --of C --out a.nc", "'C'"),
        ("sweep drug --vary a=0.1:0.5:2 --of A+B --out a.nc", "A, B"),
        (
            "sweep pulse --vary order1=0.1:1:2 --vary order2=1:2:2 --vary width=1:2:2 --out a.nc --plot a.png",
            "one or two",
        ),
    ],
)
def test_bad_input_writes_nothing(command, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(command.split()) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_presets_are_listed_and_printed_and_a_file_of_the_same_name_wins(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main(["presets"])
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(library().presets)
    main(["presets", "drop"])
    (tmp_path / "pulse").write_text(capsys.readouterr().out, encoding="utf-8")
    assert solver.load("pulse") == preset("drop")
    main(["solve", "pulse"])
    assert "(41, 65, 65)" in capsys.readouterr().out
