"""A limit is checked before the work, and a failed write leaves no file."""

import errno
import os
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import solver
from dashboard.cli import main
from dashboard.settings import settings
from tests.support import ROOT
from tests.support.server import FRACWAVE

posix = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's pipes, devices and limits")
WIDE = "equation = { terms = [{ order = 1 }] }\nnumerics = { cells = 20000, steps = 20000 }"
SMALL = solver.Problem(terms=[solver.Term(1)], initial_value="sin(pi*x)"), solver.Numerics(cells=4, steps=4)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def no_work(monkeypatch):
    for name in ("solve", "sweep", "converge", "fit"):
        monkeypatch.setattr(solver, name, lambda *_, **__: pytest.fail("the work began"))


@contextmanager
def files_of_at_most(size):
    """As on a disk that fills up, a write fails part of the way through."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def files(folder):
    return {str(each.relative_to(folder)): each.read_bytes() for each in folder.rglob("*") if each.is_file()}


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve wide.toml --out r.nc", "--out: 3.2 GB is over NetCDF 3's 2 GB"),
        ("sweep pulse --vary order1=0.1:0.9:200 --vary order2=1:2:200 --out r.nc", "Smaller counts"),
        ("solve wide.toml --estimate", "--estimate: its finer grid would take"),
        (f"solve pulse --out {'r' * 300}.nc", "--out: cannot write"),
        (f"converge pulse --plot {'r' * 300}.png", "--plot: cannot write"),
        ("fit tritium tritium --free diffusivity --out wide.toml/r.csv", "--out: cannot write"),
    ],
    ids=lambda text: text[:40],
)
def test_what_cannot_be_written_is_not_computed(command, words, folder, no_work, capsys):
    (folder / "wide.toml").write_text(WIDE)
    assert main(command.split()) == 2
    assert words in capsys.readouterr().err
    assert list(files(folder)) == ["wide.toml"]


@pytest.mark.parametrize("command", ["solve pulse --out r.csv", "sweep pulse --vary order2=1:2:2 --out r.nc"])
def test_a_disk_without_room_is_noticed_first(command, no_work, monkeypatch, capsys):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(total=1e9, free=1000))
    assert main(command.split()) == 2
    assert "1e-06 GB are free" in capsys.readouterr().err


def test_an_estimate_that_the_solver_allows_is_not_refused(folder, monkeypatch, request):
    request.addfinalizer(settings.cache_clear)
    problem, numerics = SMALL[0], solver.Numerics(cells=1000, steps=2000)
    (folder / "a.toml").write_text(solver.dumps(problem, numerics))
    whole = solver.estimate_cost(problem, numerics, of_error=True).bytes / 1e9
    monkeypatch.setenv("FRACWAVE_MAX_GB", str(0.9 * whole))
    settings.cache_clear()
    assert main(["solve", "a.toml", "--estimate"]) == 0


@posix
def test_only_a_plain_file_is_replaced(folder, no_work, capsys):
    os.mkfifo("pipe.csv")
    (folder / "loop.csv").symlink_to("loop.csv")
    (folder / "folder.csv").mkdir()
    assert [main(["solve", "pulse", "--out", f"{name}.csv"]) for name in ("pipe", "loop", "folder")] == [2] * 3
    assert capsys.readouterr().err.count("--out: cannot write") == 3
    assert (folder / "pipe.csv").is_fifo()


@posix
@pytest.mark.parametrize("suffix", ["npz", "csv", "nc"])
@pytest.mark.parametrize("missing", [1, 200])
def test_a_disk_that_fills_leaves_the_earlier_file(suffix, missing, folder):
    solution = solver.solve(*SMALL)
    solver.save(solution, f"r.{suffix}")
    before = files(folder)
    with pytest.raises(solver.ProblemError, match=f"cannot write 'r.{suffix}'"):  # noqa: SIM117
        with files_of_at_most(len(before[f"r.{suffix}"]) - missing):
            solver.save(solution, f"r.{suffix}")
    assert files(folder) == before


@posix
def test_a_disk_that_fills_leaves_no_part_of_a_cell(folder):
    with pytest.raises(solver.ProblemError, match="cannot write"), files_of_at_most(150):
        solver.sweep(*SMALL, {"order1": [0.5]}, resume="parts")
    assert files(folder) == {}


@pytest.mark.parametrize("failing", [0, 1, 2])
def test_if_one_of_several_files_fails_none_is_written_and_it_is_named(failing, folder, monkeypatch, capsys):
    name, sync = ["r.svg", "r.toml", "r.csv"][failing], os.fsync

    def full(descriptor):
        if any(each.suffix == name[1:] for each in folder.iterdir()):
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    (folder / "data.txt").write_text("t,u\n0.1,0.9\n0.2,0.83\n0.3,0.74\n0.4,0.66\n")
    (folder / "a").write_text("equation = { terms = [{ order = 1 }] }\ndomain.lengths = []\ninitial.value = 1")
    monkeypatch.setattr(os, "fsync", full)
    assert main(["fit", "a", "data.txt", "--free=reaction", "--plot=r.svg", "--out=r.toml", "--out=r.csv"]) == 2
    assert f"cannot write '{name}' (No space" in capsys.readouterr().err
    assert set(files(folder)) == {"a", "data.txt"}


@posix
def test_a_command_that_is_ended_while_it_writes_leaves_no_file(folder, monkeypatch):
    before = signal.getsignal(signal.SIGTERM)
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    assert main(["solve", "pulse", "--out", "r.npz"]) == 130
    assert (files(folder), signal.getsignal(signal.SIGTERM)) == ({}, before)


@posix
def test_output_to_a_full_disk_gets_one_message():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*FRACWAVE, "presets", "pulse"], stdout=full, stderr=subprocess.PIPE, text=True, cwd=ROOT)
    assert (done.returncode, done.stderr) == (2, "fracwave: [Errno 28] No space left on device.\n")


@pytest.mark.parametrize(("resume", "words"), [("taken", "is not a folder"), ("nowhere/parts", "cannot write")])
def test_a_sweep_checks_its_folder_first(resume, words, folder):
    (folder / "taken").touch()
    with ThreadPoolExecutor() as unusable:
        pass
    with pytest.raises(solver.ProblemError, match=words):
        solver.sweep(*SMALL, {"order1": [0.5]}, resume=resume, executor=unusable)
    with pytest.raises(BrokenExecutor, match="takes no more work"):
        solver.sweep(*SMALL, {"order1": [0.5]}, executor=unusable)


def test_a_part_that_is_cut_short_or_of_another_shape_is_solved_again(folder):
    vary = {"order1": [0.5, 1]}
    expected = solver.sweep(*SMALL, vary, resume="parts")
    first, second = sorted(folder.glob("parts/*.npy"))
    first.write_bytes(first.read_bytes()[:150])
    np.save(second, np.ones(5))
    assert solver.sweep(*SMALL, vary, resume="parts").identical(expected)


def test_a_varied_name_does_not_give_way_to_a_coordinate():
    problem = solver.Problem(terms=[solver.Term(1)], parameters={"x_of_cell": 1}, lengths=["x_of_cell"])
    with pytest.raises(solver.ProblemError, match="Rename it"):
        solver.sweep(problem, SMALL[1], {"x_of_cell": [1, 2]})


@pytest.mark.parametrize("result", ["r.csv", np.ones(3), None])
def test_only_results_are_saved(result, folder):
    with pytest.raises(solver.ProblemError, match="cannot be saved"):
        solver.save(result, "r.csv")
    assert files(folder) == {}
