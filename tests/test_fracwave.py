"""`import fracwave` is the one name to import, also beside a user's own solver.py or dashboard.py."""

import os
import subprocess
import sys

import pytest

import dashboard
import fracwave
import solver
from tests.support import ROOT

SOLVE = "import fracwave\nu = fracwave.solve(fracwave.Problem(terms=[fracwave.Term(1)]), fracwave.Numerics())\n"
THEIRS = "print('their module ran')"


def python(folder, *arguments):
    path = os.pathsep.join([str(ROOT), str(ROOT / "dashboard" / "entry")])
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": path}, "capture_output": True, "text": True}
    return subprocess.run([sys.executable, *arguments], **options)


def test_it_offers_the_public_names_and_no_others():
    assert fracwave.__all__ == dir(fracwave) == sorted([*solver.__all__, *dashboard.__all__])
    for package in (solver, dashboard):
        assert all(getattr(fracwave, name) is getattr(package, name) for name in package.__all__)
    assert not hasattr(fracwave, "_common") and not hasattr(fracwave, "cli")


def test_a_new_public_name_needs_no_second_list(monkeypatch):
    monkeypatch.setattr(solver, "__all__", [*solver.__all__, "newcomer"])
    monkeypatch.setattr(solver, "newcomer", object(), raising=False)
    names = {}
    exec("from fracwave import *", names)  # noqa: S102
    assert names["newcomer"] is solver.newcomer
    del fracwave.newcomer


def test_only_plot_and_explore_load_panel(tmp_path):
    loaded = "print(sorted({'panel', 'holoviews', 'bokeh', 'param'} & set(sys.modules)))"
    others = "[getattr(fracwave, name) for name in dir(fracwave) if name not in ('plot', 'explore')]"
    done = python(tmp_path, "-c", f"import sys\n{SOLVE}{others}\n{loaded}\nfracwave.plot\n{loaded}")
    assert done.stdout.splitlines() == ["[]", "['bokeh', 'holoviews', 'panel', 'param']"]


@pytest.mark.parametrize("theirs", ["solver.py", "solver/__init__.py"])
@pytest.mark.parametrize("is_imported", [False, True])
def test_a_solver_beside_the_script_is_named_and_not_run(theirs, is_imported, tmp_path):
    (tmp_path / theirs).parent.mkdir(exist_ok=True)
    (tmp_path / theirs).write_text(THEIRS)
    (tmp_path / "run.py").write_text("import solver\n" * is_imported + SOLVE)
    done = python(tmp_path, "run.py")
    assert f"{tmp_path / theirs.split('/')[0]} hides the package 'solver'" in done.stderr.splitlines()[-1]
    assert "Rename it" in done.stderr
    assert done.stdout.count("their module ran") == is_imported


def test_a_script_called_dashboard_solves_and_is_named_when_it_plots(tmp_path):
    (tmp_path / "dashboard.py").write_text(f"{SOLVE}print('solved')\nfracwave.plot(u)")
    (tmp_path / "solver").mkdir()  # a folder of data is no package
    done = python(tmp_path, "dashboard.py")
    assert done.stdout == "solved\n"
    assert f"{tmp_path / 'dashboard.py'} hides the package 'dashboard'" in done.stderr.splitlines()[-1]


def test_the_command_works_beside_both(tmp_path):
    for name in ("solver", "dashboard"):
        (tmp_path / f"{name}.py").write_text(THEIRS)
    done = python(tmp_path, "-m", "fracwave", "sweep", "pulse", "--vary", "order2=1:2:2", "--out", "map.nc")
    assert done.stdout == "Wrote map.nc: 2 of 2 cells solved.\n"


def test_an_exported_script_uses_the_one_name():
    program = solver.script(solver.Problem(terms=[solver.Term(1)], title="{braces}"), solver.Numerics())
    assert "import fracwave\n" in program and "solver" not in program and "{braces}" in program
