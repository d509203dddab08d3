import os
import re
import signal
import subprocess

import numpy as np
import pytest
import xarray

import solver
from dashboard.cli import main
from tests.support import ROOT, preset, wait_for
from tests.support.server import FRACWAVE, cluster, fracwave, free_port

EXAMPLE = str(solver.ASSETS / "presets" / "example-1.toml")
SLOW = '[equation]\nterms = [{ order = 0.5 }]\nsource = "cos(x*t)"\n[numerics]\nsteps = 6000\nframes = 3\n'


def test_solve(tmp_path, capsys):
    assert main(["solve", EXAMPLE, "--out", str(tmp_path / "r.npz"), "--estimate"]) == 0
    assert "Error: 6.8480e-03 at the final time" in capsys.readouterr().out
    with np.load(tmp_path / "r.npz") as arrays:
        assert np.array_equal(arrays["u"], solver.solve(*preset("example-1")).u)


def test_converge_and_paper(capsys):
    assert main(["converge", EXAMPLE, "--refine", "cells"]) == main(["paper"]) == 0
    printed = capsys.readouterr().out
    assert "Fitted order: 4.00" in printed
    assert "4.4722e-02  4.472244e-02" in printed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "missing.toml", "--out", "r.npz"], "missing.toml"),
        (["solve", EXAMPLE, "--out", "r.xlsx"], ".npz"),
        (["solve", EXAMPLE, "--out", "nowhere/r.npz"], "folder"),
        (["converge", EXAMPLE, "--refine", "nodes"], "distributed"),
        (["sweep", EXAMPLE, "--vary", "order1=1:2", "--out", "r.nc"], "FIRST:LAST:COUNT"),
        (["sweep", EXAMPLE, "--vary", "ordr1=1:2:2", "--out", "r.nc"], "'order1'"),
        (["serve", "--workers", "many"], "FRACWAVE_WORKERS"),
        (["solve", EXAMPLE, "--fast"], "--fast"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(arguments, words, tmp_path):
    done = subprocess.run([*FRACWAVE, *arguments], capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, done.stdout, len(done.stderr.strip().splitlines())) == (2, "", 1)
    assert words in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "tls://127.0.0.1:{}", "127.0.0.1:port"])
def test_an_unreachable_scheduler(form, tmp_path):
    address = form.format(free_port())
    done = fracwave("sweep", EXAMPLE, "--vary", "order1=0.1:0.9:2", "--out", tmp_path / "r.nc", "--scheduler", address)
    assert done.returncode == 2
    assert f"cannot reach '{address}'" in done.stderr
    assert "Traceback" not in done.stderr


def test_the_server_does_not_start_without_its_scheduler_or_without_dask(tmp_path):
    (tmp_path / "distributed.py").write_text("raise ImportError")
    without_dask = os.environ | {"PYTHONPATH": str(tmp_path)}
    for environment, words in ((None, "cannot reach '127.0.0.1:port'"), (without_dask, "pip install '.[cluster]'")):
        done = fracwave("serve", "--port", free_port(), "--scheduler", "127.0.0.1:port", env=environment, timeout=120)
        assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
        assert words in done.stderr


@pytest.fixture(scope="module")
def slow(tmp_path_factory):
    """The arguments of a sweep that takes a few seconds, and its result."""
    file = tmp_path_factory.mktemp("sweep") / "slow.toml"
    file.write_text(SLOW)
    expected = solver.sweep(*solver.load(file), {"order1": np.arange(1, 23) / 10, "reaction": [0, 1]})
    return ["sweep", str(file), "--vary", "order1=0.1:2.2:22", "--vary", "reaction=0:1:2"], expected


def begun(arguments, out):
    process = subprocess.Popen([*FRACWAVE, *arguments, "--out", str(out)], cwd=ROOT, stderr=subprocess.PIPE, text=True)
    wait_for(lambda: len(list(out.parent.glob("*.parts/[!.]*"))) >= 3 or process.poll() is not None)
    assert process.poll() is None, process.communicate()
    return process


def assert_same(file, expected):
    with xarray.open_dataset(file) as dataset:
        xarray.testing.assert_allclose(dataset["u"], expected["u"], rtol=0, atol=1e-12)
        assert dataset["failure"].values.tolist() == expected["failure"].values.tolist()
    assert [each.name for each in file.parent.iterdir()] == [file.name]


def test_an_interrupted_sweep_resumes(slow, tmp_path):
    arguments, expected = slow
    process = begun(arguments, tmp_path / "r.nc")
    process.send_signal(signal.SIGINT)
    assert "same command again" in process.communicate()[1]
    assert not (tmp_path / "r.nc").exists()
    assert "40 of 44 cells solved" in fracwave(*arguments, "--out", tmp_path / "r.nc").stdout
    assert_same(tmp_path / "r.nc", expected)


@pytest.mark.parametrize("retries", [3, 0])
def test_a_cluster_that_loses_a_worker_gives_the_local_result(slow, retries, tmp_path, tmp_path_factory):
    arguments, expected = slow
    patience = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": str(retries)}
    with cluster(tmp_path_factory.mktemp("dask"), 2, **patience) as (address, servers):
        arguments = [*arguments, "--scheduler", address]
        process = begun(arguments, tmp_path / "r.nc")
        servers[1].process.kill()
        _, errors = process.communicate(timeout=120)
        assert process.returncode == (0 if retries else 1), errors
        assert "Traceback" not in errors
        if not retries:
            assert "cells were lost (KilledWorker), and the finished ones are kept" in errors
            assert not (tmp_path / "r.nc").exists()
            assert len(list((tmp_path / "r.nc.parts").glob("*.npy"))) > 20
            assert fracwave(*arguments, "--out", tmp_path / "r.nc").returncode == 0
    assert_same(tmp_path / "r.nc", expected)


def test_a_scheduler_without_fracwave_is_named(tmp_path):
    (tmp_path / "solver.py").write_text("raise ModuleNotFoundError('solver')")
    with cluster(tmp_path, 0, PYTHONPATH=str(tmp_path)) as (address, _):
        done = fracwave(
            "sweep", EXAMPLE, "--vary", "order1=0.1:0.9:2", "--out", tmp_path / "r.nc", "--scheduler", address
        )
    assert done.returncode == 1
    assert "Install this version of Fracwave on the scheduler" in done.stderr
    assert "--vary" not in done.stderr and "Traceback" not in done.stderr


def test_a_lost_scheduler_gets_one_message(slow, tmp_path, tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("dask"), 1) as (address, servers):
        process = begun([*slow[0], "--scheduler", address], tmp_path / "r.nc")
        servers[0].process.kill()
        _, errors = process.communicate(timeout=120)
    is_expected = re.compile(r"\s*$|.*(cell/s|s/cell|no workers yet)").match
    messages = [line for line in errors.splitlines() if not is_expected(line)]
    assert (process.returncode, len(messages)) == (1, 1), "\n".join(messages)
    assert "Run the same command again" in messages[0]


def test_a_reader_that_stops_early_gets_no_traceback():
    with subprocess.Popen([*FRACWAVE, "paper"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, cwd=ROOT) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)
