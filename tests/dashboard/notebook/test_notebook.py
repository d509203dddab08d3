import asyncio
import os
import sys

import holoviews as hv
import nbclient
import nbformat
import numpy as np
import panel as pn
import pytest

import dashboard
import solver
from tests.support import ROOT, preset


def slider(app, label):
    return next(each for each in app.select(pn.widgets.FloatSlider) if each.label == label)


def text(app):
    return app.select(pn.pane.HTML)[0].object


def shown_profile(app):
    return app.select(pn.pane.HoloViews)[0].object[()].get(1).dimension_values("u")


@pytest.mark.parametrize("name", ["two-orders", "example-3a"])
@pytest.mark.parametrize("kind", [None, "profile", "map", "surface", "error"])
def test_each_kind_renders(name, kind):
    chart = dashboard.plot(solver.solve(*preset(name)), kind)
    for backend in ["matplotlib"] if kind == "surface" else ["bokeh", "matplotlib"]:
        assert hv.render(chart, backend=backend) is not None
    assert isinstance(chart, hv.Layout) == (kind in (None, "error"))


def test_a_plot_holds_the_solution_at_the_time_asked_for():
    solution = solver.solve(*preset("pulse"))
    profile, space_time = dashboard.plot(solution, time=0.25)
    assert np.array_equal(profile.get(1).dimension_values("u"), solution.u[24])
    assert np.array_equal(space_time.get(0).dimension_values("u", flat=False), solution.u)


def test_studies_are_plotted_with_their_own_numbers():
    run = preset("example-1")
    *_, study = solver.converge(*run, levels=3)
    assert list(dashboard.plot(study).get(0).dimension_values(1)) == [row.error for row in study.rows]
    swept = solver.sweep(*run, {"order1": [0.9, 0.1, 0.2], "order2": [1.2, 1.8]})
    peaks = abs(swept["u"].isel(t=-1)).max("x")
    image = dashboard.plot(swept).get(0)
    for alpha in (0.1, 0.2, 0.9):
        assert image[alpha, 1.8] == peaks.sel(order1=alpha, order2=1.8)
    _, line = dashboard.plot(swept.isel(order1=0))
    assert np.array_equal(line.get(0).dimension_values(1), peaks.isel(order1=0))


@pytest.mark.parametrize(
    ("arguments", "field"), [({"kind": "contour"}, "kind"), ({"time": 7}, "time"), ({"result": "a.nc"}, "result")]
)
def test_bad_arguments_are_named(arguments, field):
    with pytest.raises(solver.ProblemError) as refusal:
        dashboard.plot(**{"result": solver.solve(*preset("pulse"))} | arguments)
    assert refusal.value.field == field


def test_sliders_solve_again_and_the_latest_value_wins():
    problem = solver.Problem(terms=[solver.Term(0.5), solver.Term(1.5)], initial_value=lambda x: x * (1 - x))
    app = dashboard.explore(problem)
    assert "Estimated error" in text(app)

    async def drag():
        for order in (1.6, 1.7, 1.25):
            slider(app, "Order β").value = order
            await asyncio.sleep(0)
        while "Working" not in text(app):
            await asyncio.sleep(0)
        while "Working" in text(app):
            await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(drag(), 60))
    expected = solver.solve(problem.with_values({"order2": 1.25}), solver.Numerics())
    assert np.array_equal(shown_profile(app), expected.u[-1])
    slider(app, "Time, as a share of the run").value = 0.5
    assert np.array_equal(shown_profile(app), expected.u[64])


def test_a_fault_leaves_the_last_good_plot():
    app = dashboard.explore(solver.Problem(terms=[solver.Term(0.5)], initial_value="x"))
    before = shown_profile(app)
    slider(app, "Weight K₁").value = 0
    assert "equation.terms" in text(app)
    assert np.array_equal(shown_profile(app), before)


def test_the_example_notebook_runs_and_shows_its_plots(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.setenv("JUPYTER_PATH", f"{sys.prefix}/share/jupyter")
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", 4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=120)
    drawing = [
        cell for cell in notebook.cells if cell.cell_type == "code" and "fracwave." in cell.source.splitlines()[-1]
    ]
    assert len(drawing) >= 5
    for cell in drawing:
        assert {"text/html", "image/png"} & set(cell.outputs[-1]["data"]), cell.source
        assert not [output for output in cell.outputs if output.get("name") == "stderr"]


def test_a_system_is_plotted_and_explored():
    run = preset("drug")
    solution = solver.solve(*run)
    history, plane = dashboard.plot(solution)
    assert [layer.label for layer in history] == ["A", "B"]
    assert plane.label == dashboard.plot(solution, "phase").label == "Phase plane"
    total = dashboard.plot(solution, of="A + B").get(0).dimension_values(1)
    assert total == pytest.approx(solution["A"] + solution["B"])
    assert dashboard.plot(solution, "error", of=["B"]).label == "Largest estimated error in B at each time"
    for wrong in ({"of": "C"}, {"of": 3}, {"kind": "map"}, {"kind": "phase", "of": "A"}):
        with pytest.raises(solver.ProblemError, match=r"^(of|kind): "):
            dashboard.plot(solution, **wrong)
    typed = solver.Problem(equations=["D(p, 0.5) = p_xx - k*q", "q' = p"], parameters={"k": 1}, initial={"p": np.sin})
    app = dashboard.explore(typed, solver.Numerics(cells=8, steps=8), of="q")
    assert [each.label for each in app.select(pn.widgets.FloatSlider)][:2] == ["Order", "k"]
    assert "Estimated error in q" in app.select(pn.pane.HTML)[0].object
    assert app.get_root().references()
