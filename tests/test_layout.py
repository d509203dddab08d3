"""Imports run one way between folders."""

import ast
import subprocess
import sys

import pytest

import solver
from tests.support import ROOT

# A part may import from those on earlier lines.
LAYERS = {
    "solver": [
        {"_common"},
        {"_formula"},
        {"_roughness"},
        {"_problem"},
        {"_model"},
        {"_space", "_time", "_measurements"},
        {"_backends"},
        {"_accuracy"},
        {"_studies"},
        {"_fit"},
        {"_export"},
    ],
    "dashboard": [
        {"settings", "results"},
        {"model"},
        {"charts", "work"},
        {"page"},
        {"notebook"},
        {"cli", "app"},
        {"entry"},
    ],
}


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_one_way(package):
    rank = {part: index for index, parts in enumerate(LAYERS[package]) for part in parts}
    for file in set((ROOT / package).rglob("*.py")) - {ROOT / package / "__init__.py"}:
        here = file.relative_to(ROOT / package).parts[0].removesuffix(".py")
        for top, *inner in imports(file):
            if top == package and inner and inner[0] != here:
                assert rank[inner[0]] < rank[here], f"{file} imports {inner[0]}"
            elif top != package and top in LAYERS:
                assert top == "solver" and inner in ([], ["*"]), f"{file} imports {top}.{inner}"


def test_the_dashboard_uses_only_the_solvers_public_names():
    used = {
        node.attr
        for file in (ROOT / "dashboard").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == "solver"
    }
    assert {"solve", "Problem"} <= used <= set(solver.__all__)


def test_the_model_has_no_widgets():
    found = {top for file in (ROOT / "dashboard" / "model").glob("*.py") for top, *_ in imports(file)}
    assert "param" in found
    assert not found & {"panel", "panel_material_ui", "bokeh", "holoviews"}


@pytest.mark.parametrize(
    ("module", "allowed"), [("solver", []), ("dashboard.work.worker", []), ("dashboard.cli", ["param"])]
)
def test_no_slow_library_is_loaded_without_need(module, allowed):
    heavy = {"scipy.stats", "xarray", "openpyxl", "param", "panel", "holoviews", "bokeh", "matplotlib", "plotly"}
    program = f"import sys, {module}; print(sorted(set(sys.modules) & {heavy}))"
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).strip() == str(allowed)
