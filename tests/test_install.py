"""Fracwave works away from its checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support import FIXTURES, ROOT
from tests.support.server import DIRECT, serving

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
NOTEBOOK = """
import dashboard, fracwave, solver
run = fracwave.load(fracwave.ASSETS / "presets" / "pulse.toml")
solution = solver.solve(*run)
for result in fracwave.plot(solution), dashboard.explore(*run), solution.to_xarray():
    print(type(result).__name__)
"""


@pytest.mark.parametrize("route", ["wheel", "git", pytest.param("editable", marks=pytest.mark.slow)])
def test_an_installed_copy_solves_and_serves(route, tmp_path):
    source = tmp_path / "source"
    for folder in ("assets", "dashboard", "solver"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    if route == "wheel":
        subprocess.run([*PIP, "wheel", "--no-deps", "--no-build-isolation", "-w", tmp_path, source], check=True)
        package = list(tmp_path.glob("*.whl"))
    elif route == "editable":
        package = ["-e", source]
    elif shutil.which("git"):
        for command in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
            git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
            subprocess.run([*git, *command], cwd=source, check=True, capture_output=True)
        package = [f"git+{source.as_uri()}"]
    else:
        pytest.skip("installing from a git URL needs git")

    # The new environment borrows the libraries of this one, but not its link to the checkout.
    home = tmp_path / "environment"
    venv.create(home)
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    Path(paths["purelib"], "libraries.pth").write_text(sysconfig.get_path("purelib"))
    python, command = (
        shutil.which(name, path=paths["scripts"]) or Path(paths["scripts"], name) for name in ("python", "fracwave")
    )
    subprocess.run(
        [python, *PIP[1:], "install", "--no-deps", "--no-build-isolation", "--ignore-installed", *package], check=True
    )
    if route != "editable":
        source.rename(tmp_path / "gone")

    away = {"cwd": home, "env": os.environ | {"PYTHONPATH": ""}, "text": True}
    places = subprocess.check_output([python, "-c", "import fracwave as f; print(f.__file__); print(f.ASSETS)"], **away)
    assert [Path(each).is_relative_to(source if route == "editable" else home) for each in places.splitlines()] == [
        True
    ] * 2
    assert "(4, 8, 6)" in subprocess.check_output([command, "solve", FIXTURES / "format-1.toml"], **away)
    if route == "git":  # pip has built the same wheel, so the rest would only repeat
        return
    assert subprocess.check_output([python, "-c", NOTEBOOK], **away).split() == ["Layout", "Column", "Dataset"]

    # The command is run among the user's own modules, with their folder on the path.
    for name in ("solver", "dashboard"):
        (home / f"{name}.py").write_text("raise SystemExit('the wrong module ran')")
    away["env"] = os.environ | {"PYTHONPATH": str(home)}
    sweep = [command, "sweep", "pulse", "--vary", "order2=1:2:2", "--out", "map.nc"]
    assert "2 of 2 cells solved" in subprocess.check_output(sweep, **away)
    with serving(command=[command, "serve"], cwd=home, environment=away["env"]) as server:
        assert b"<title>Fracwave</title>" in DIRECT.open(server.url + "?lesson=1-waves").read()
        assert server.faults() == []
        assert "wrong module" not in server.log.read_text()
