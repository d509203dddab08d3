"""A view shows results for the problem on screen, or says that they are out of date and keeps them to itself."""

import io
from dataclasses import replace

import numpy as np
import panel_material_ui as pmui
import param
import pytest

import solver
from dashboard.model import links
from dashboard.model.options import VIEWS
from dashboard.page import frame
from dashboard.page.views.base import ComputingView
from dashboard.results.files import without_leftovers
from dashboard.results.growing import picture
from dashboard.work.pool import Job
from tests.support import preset
from tests.support.page import downloads, opened, press, settled, slide, unfolded, widget

OF_THE_PROBLEM = [each for each in VIEWS.values() if each not in ("paper", "fit")]
FILES_OF_THE_RUN = ["Download", "NPZ", "CSV", "NetCDF", "Python script", "PNG", "SVG"]


def is_marked(page):
    marks = {page.stage.is_stale, "Out of date" in page.stage.notice.html, "stale" in page.stage.slot.css_classes}
    (agreed,) = marks
    return agreed


def live_buttons(page):
    return [each.label for each in page.root.main[0].select(pmui.Button) if not each.disabled]


def too_dear():
    """A run that waits for Run in every view."""
    problem, numerics = preset("pulse")
    return replace(problem, initial_value="x > 2", title="Dear"), replace(numerics, cells=6000, steps=6000, frames=5)


def link_to(run, **options):
    return links.write(links.Link(run, options=options))


@pytest.mark.parametrize("view", OF_THE_PROBLEM)
def test_a_view_is_marked_while_a_change_is_unanswered_and_emptied_by_another_problem(loop, pool, view):
    page = unfolded(loop, opened(loop, pool, f"?preset=two-orders&view={view}"))
    assert page.stage.charts
    for unanswered in (lambda: slide(page, "Order β", 7), lambda: page.state.inputs.load(too_dear())):
        assert not is_marked(page)
        assert set(FILES_OF_THE_RUN) <= set(live_buttons(page))
        unanswered()
        assert is_marked(settled(loop, page))
        assert not {"PNG", "SVG", "GIF", "LaTeX"} & set(live_buttons(page))
        if page.state.inputs.fault:
            assert not set(FILES_OF_THE_RUN) & set(live_buttons(page))
        page.state.inputs.load(preset("two-orders"))
        settled(loop, page)
    page.state.load(too_dear())
    assert (settled(loop, page).stage.charts, page.view.gallery.objects, is_marked(page)) == ({}, [], False)
    assert "<table" not in page.view.below.html
    page.state.load_preset("two-orders")
    assert settled(loop, page).stage.charts


def test_a_view_that_was_out_of_sight_does_not_come_back_with_another_problems_results(loop, pool):
    page, sent = (page := opened(loop, pool, "?preset=two-orders&view=convergence")), downloads(page)
    table = widget(page, "LaTeX", pmui.Button)
    page.options.view = "paper"
    settled(loop, page).state.load(too_dear())
    assert not is_marked(settled(loop, page))  # the paper's tables are no problem's
    page.options.view = "convergence"
    assert (settled(loop, page).stage.charts, page.view.below.html, table.disabled) == ({}, "", True)
    table.clicks += 1
    assert (settled(loop, page).visit.download.job, sent) == (None, [])


def test_a_click_that_overtakes_the_mark_exports_and_loads_nothing(loop, pool):
    page, sent = (page := opened(loop, pool, "?preset=two-orders&view=convergence")), downloads(page)
    page.state.load(too_dear())
    press(page, "LaTeX")
    assert (settled(loop, page).visit.download.job, sent) == (None, [])
    page = opened(loop, pool, "?preset=two-orders&view=sweep&across_count=2")
    page.state.load_preset("pulse")
    page.view.plots["sweep line"].on_click(1, 0)
    assert page.state.run == preset("pulse")


def test_a_new_view_that_forgets_to_follow_the_problem_is_right_all_the_same(loop, pool, monkeypatch):
    class Careless(ComputingView):
        @param.depends("options.log")
        def request(self):
            self.task.request(lambda: Job(picture, (self.state.run,), self.state.problem.time), patience=2)

        @param.depends("task.result")
        def compose(self):
            self.below.show(self.task.result and f"up to {self.task.result.t[-1]:g}")

    monkeypatch.setitem(frame._VIEWS, "memory", Careless)
    page = opened(loop, pool, "?view=memory")
    for time, shown in ((2, 2), (3, 2), (0.5, 0.5)):
        page.state.inputs.domain.time = time
        assert (settled(loop, page).view.below.html, is_marked(page)) == (f"up to {shown}", shown != time)


def decay(rate):
    problem = solver.Problem(terms=[solver.Term(1)], lengths=(), reaction=rate, initial_value=1, parameters={"k": 1})
    return problem, solver.Numerics(steps=32)


def test_formulas_of_equal_value_share_neither_a_sweep_nor_a_download(loop, pool):
    options = {"view": "sweep", "across": "k", "across_count": 2}
    pages = {rate: unfolded(loop, opened(loop, pool, link_to(decay(rate), **options))) for rate in ("k", "k^2")}
    for (rate, page), at_two in zip(pages.items(), (2, 4), strict=True):
        assert page.view.task.result.values == pytest.approx(np.exp([-1, -at_two]), rel=1e-5)  # u = exp(-rate t)
        sent = downloads(page)
        press(page, "NPZ")
        loop.until(lambda sent=sent: sent)
        assert f'reaction = "{rate}"' in str(np.load(io.BytesIO(sent[0][1]))["problem"])
    pages["k"].state.inputs.equation.reaction = "k^3"
    assert settled(loop, pages["k"]).view.task.result.values[1] == pytest.approx(np.exp(-8), rel=1e-4)


def test_formulas_of_equal_value_share_neither_a_fit_nor_a_pin(loop, pool):
    problem, numerics = preset("tritium")
    found = {}
    for text in ("k/20", "k^2/20"):
        run = replace(problem, diffusivity=text, parameters={"k": 1}), numerics
        page = opened(loop, pool, link_to(run, view="fit", data="tritium", free="k"))
        loop.until(lambda page=page: page.view.source.sheets)
        page.view.start_or_stop()
        found[text] = loop.until(lambda page=page: page.view.fitting.found and page.view.fitting.found.fit).values["k"]
    assert found["k^2/20"] ** 2 == pytest.approx(found["k/20"], rel=1e-3)
    assert "Problem" in live_buttons(settled(loop, page))
    page.state.pin()
    page.state.inputs.equation.diffusivity = "k/20"
    page.state.pin()
    assert len(settled(loop, page).state.pins) == 2
    assert "has changed" in page.view.below.html
    assert not {"Problem", "Table", "Figure"} & set(live_buttons(page))


@pytest.mark.parametrize("comes_by_link", [False, True])
def test_an_edited_preset_is_saved_without_its_title_and_its_unused_parameters(loop, pool, comes_by_link):
    page = unfolded(loop, opened(loop, pool))
    sent = downloads(page)
    press(page, "Download")
    assert sent[0][1].decode() == solver.dumps(*preset("pulse"))
    page.state.inputs.add_parameter("mine", 2)
    page.state.inputs.initial.value = "sin(pi*x)"
    page = unfolded(loop, opened(loop, pool, page.state.query()) if comes_by_link else page)
    assert page.start.menu.state["title"] == "Pulse in 1D (changed)"
    sent = downloads(page)
    for label in ("Download", "Python script", "NPZ"):
        press(page, label)
    loop.until(lambda: len(sent) == 3)
    expected = replace(page.state.problem, title="", parameters={"mine": 2}), page.state.numerics
    assert (sent[0][1].decode(), sent[1][1].decode()) == (solver.dumps(*expected), solver.script(*expected))
    assert str(np.load(io.BytesIO(sent[2][1]))["problem"]) == solver.dumps(*expected)


@pytest.mark.parametrize(
    ("source", "kept"),
    [("0", []), ("2a", ["a"]), ("tanh(x)", []), ("b", ["a", "b"]), ("λ*x", ["lambda"]), ("capacity", ["capacity"])],
)
def test_only_parameters_that_do_nothing_are_left_out(source, kept):
    named = {"a": 1, "b": "2*a", "lambda": 3, "capacity": 4}
    original = solver.Problem(terms=[solver.Term(1)], parameters=named, title="Theirs")
    saved = without_leftovers(replace(original, source=source, title="Mine"), original)
    assert ([each.name for each in saved.parameters], saved.title) == (kept, "Mine")


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("preset=pulse", ("order2", 1, 2)),
        ("preset=relaxation", ("order1", 0.1, 1)),
        ("preset=ultraslow", ("diffusivity", 0.002, 0.02)),
        ("preset=pulse&across=nothing_here", ("order2", 1, 2)),
        ("preset=relaxation&across_from=0.5", ("order1", 0.5, 2)),  # released links leave out an end of 1 or 2
        ("preset=relaxation&across=order1", ("order1", 1, 2)),
    ],
)
def test_a_sweep_starts_on_a_range_that_suits_its_number(loop, pool, query, expected):
    page = opened(loop, pool, f"?{query}&view=sweep&across_count=2")
    ((name, values),) = page.view.task.result.axes.items()
    assert (name, *values) == expected
    boxes = [each.value for each in page.view.layout.select(pmui.TextInput)]
    assert boxes[:2] == [f"{end:g}" for end in expected[1:]]


def test_a_sweeps_range_stays_when_one_end_is_typed_or_a_case_is_loaded(loop, pool):
    page = opened(loop, pool, "?preset=relaxation&view=sweep&across_count=2")
    page.view.layout.select(pmui.TextInput)[0].value = "0.3"
    assert settled(loop, page).view.task.result.axes["order1"].tolist() == [0.3, 1]
    page = opened(loop, pool, "?view=sweep&across_count=2")
    swept = page.view.task.result
    page.view.plots["sweep line"].on_click(1, 0)
    assert (settled(loop, page).state.problem.names["order2"], is_marked(page)) == (1, False)
    assert page.view.task.result is swept
