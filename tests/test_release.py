"""What was released keeps working. `release-1.json` lists the interface at bb72f89, and is never edited."""

import dataclasses
import inspect
import json
import runpy
from functools import reduce
from urllib.parse import urlencode

import numpy as np
import pytest
import xarray

import solver
from dashboard.cli import main
from dashboard.model import links
from dashboard.model.library import library
from dashboard.model.state import State
from dashboard.settings import Settings, variable
from tests.support import FIXTURES, preset

RELEASE = json.loads((FIXTURES / "release-1.json").read_text(encoding="utf-8"))
FORMAT_1 = solver.load(FIXTURES / "format-1.toml")


@pytest.mark.parametrize("name", RELEASE["calls"])
def test_arguments_keep_their_names_places_and_defaults(name):
    parameters = dict(inspect.signature(reduce(getattr, name.split("."), solver)).parameters)
    parameters.pop("self", None)
    for place, (argument, kind, *default) in enumerate(RELEASE["calls"][name]):
        if kind == "positional_or_keyword":
            assert list(parameters).index(argument) == place
        assert parameters[argument].kind.name.lower() in (kind, "positional_or_keyword")
        assert default in ([], [repr(parameters[argument].default)])
    released = [argument for argument, *_ in RELEASE["calls"][name]]
    assert all(each.default is not each.empty for each in parameters.values() if each.name not in released)


def test_names_stay_public_and_classes_keep_their_attributes():
    assert {"ASSETS", *(name.split(".")[0] for name in RELEASE["calls"])} <= set(solver.__all__)
    for name, attributes in RELEASE["attributes"].items():
        kind = getattr(solver, name)
        assert set(attributes) <= {*dir(kind), *(field.name for field in dataclasses.fields(kind))}


def test_returned_values_keep_their_fields_and_unpack_as_before():
    problem, numerics = preset("example-1")
    estimate = solver.analyse_error(solver.solve(problem, numerics))
    assert (estimate.error.shape, set(estimate.parts), estimate.culprit) == ((129, 17), {"steps", "cells"}, "steps")
    row = next(solver.converge(problem, numerics)).rows[0]
    assert row._fields == ("grid", "size", "error", "order", "seconds", "flattened_by")
    assert next(solver.paper_rows())._fields == ("table", "case", "cells", "steps", "printed", "computed", "remark")
    assert solver.review(FORMAT_1[0])[0]._fields == ("field", "text")
    assert next(solver.refine_to(problem, numerics, 1))[:2] == (problem, numerics)
    refusal = solver.ProblemError("a", "b")
    assert (isinstance(refusal, ValueError), refusal.field, refusal.detail) == (True, "a", "b")


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_commands_keep_their_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    words = capsys.readouterr().out.translate(str.maketrans("{},[]", "     ")).split()
    for flag, choices in RELEASE["flags"][command].items():
        assert {flag, *choices} <= set(words)


def test_the_server_keeps_its_variables():
    assert set(RELEASE["variables"]) <= {variable(field.name) for field in dataclasses.fields(Settings)}


@pytest.mark.parametrize("key", RELEASE["link_keys"])
def test_link_keys_keep_their_values_and_defaults(key):
    released = RELEASE["link_keys"][key]
    assert getattr(State().options, key) == released["default"]
    for value in released["values"]:
        state = State("?" + urlencode({"preset": "pulse", key: value}))
        assert (getattr(state.options, key), state.message) == (value, "")


@pytest.mark.parametrize("name", RELEASE["presets"])
def test_presets_keep_their_names_and_answers(name):
    released, link = RELEASE["presets"][name], links.read(f"?preset={name}")
    assert (link.faults, link.run) == ([], preset(name))
    assert set(released["names"]) <= set(link.run[0].names)
    final = solver.solve(*link.run).u[-1]
    assert list(final.shape) == released["shape"][1:]
    is_marched = bool(link.run[1].times)  # on finite elements, which differ by the released grid's own error
    assert np.abs(final).max() == pytest.approx(released["final_peak"], rel=2e-5 if is_marched else 1e-8)


@pytest.mark.parametrize("name", RELEASE["lessons"])
def test_lessons_keep_their_names(name):
    link = links.read(f"?lesson={name}")
    assert (link.faults, link.run) == ([], library().lessons[name].steps[0].run)


def test_formulas_keep_their_functions():
    for name in RELEASE["functions"]:
        arguments = "1, x" if name.startswith(("m", "po")) else "x"
        assert "equation.source" in solver.typeset(dataclasses.replace(FORMAT_1[0], source=f"{name}({arguments})"))


def test_stored_results_hold_their_problem_and_are_computed_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(FIXTURES / "format-1.script"))
    with (
        np.load(FIXTURES / "format-1.npz") as arrays,
        xarray.open_dataset(FIXTURES / "format-1.nc") as dataset,
        np.load("solution.npz") as again,
    ):
        assert solver.loads(str(arrays["problem"])) == solver.loads(dataset.attrs["problem"]) == FORMAT_1
        for name in "txyu":
            np.testing.assert_allclose(again[name], arrays[name], rtol=0, atol=1e-12)
