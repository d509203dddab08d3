"""The page without a browser."""

import gc
import weakref

import numpy as np
import panel_material_ui as pmui
import pytest
from bokeh.models import FreehandDrawTool, PanTool

import solver
from dashboard.charts.frames import frames
from dashboard.model.library import library
from tests.support import preset
from tests.support.page import opened, settled, slide, slider, status, unfolded, widget


@pytest.mark.parametrize("name", library().presets)
def test_every_preset_opens_on_a_plot_that_is_not_flat(loop, pool, name):
    page = opened(loop, pool, f"?preset={name}", waits_for_the_error=False)
    curve = page.view.plots["profile" if page.state.problem.dimension else "history"].figure.renderers
    _, shown = curve[1 if page.state.problem.dimension else 0].data_source.data.values()
    assert np.ptp(shown) > 0.02 * np.ptp(page.visit.picture.result.u)
    page.visit.runner.close()


def test_a_preset_that_ends_flat_opens_earlier_unless_a_link_names_the_time(loop, pool):
    page = opened(loop, pool, "?preset=tritium")
    assert 0.2 < page.options.time < 0.6  # the pulse enters until t = 3.1 of 7.5
    page.options.time = 1
    assert opened(loop, pool, page.state.query()).options.time == 1
    page.state.load_preset("pulse")
    assert settled(loop, page).state.query() == "?preset=pulse"


def test_draw_goes_on_and_off_and_a_drag_pans_again(loop, pool):
    page = opened(loop, pool, "?preset=drop")
    for draws, tool in ((True, FreehandDrawTool), (False, PanTool)) * 2:
        widget(page, "Draw", pmui.Switch).value = draws
        settled(loop, page)
        assert [type(plot.figure.toolbar.active_drag) for plot in page.view.plots.values()] == [tool, tool]


def test_a_surface_keeps_its_heights_where_its_colours_are_cut_and_needs_no_space(loop, pool):
    page = opened(loop, pool, "?preset=drop&view=surface&time=0")
    assert "colours cut" in page.view.below.html
    u = solver.solve(*preset("drop")).u
    heights = np.frombuffer(page.view.canvas.heights, "<f4")
    assert heights == pytest.approx((u[0].T.ravel() - u.min()) / np.ptp(u), abs=1e-5)
    page.state.load_preset("viscoelastic")
    curve = settled(loop, page).view.plots["history"]
    assert page.view.gallery.objects == [curve.pane]
    assert curve.figure.renderers[0].data_source.data["u"] == pytest.approx(solver.solve(*preset("viscoelastic")).u)


def test_visitors_do_not_share_state(loop, pool):
    one, other = opened(loop, pool), opened(loop, pool)
    one.state.inputs.terms[1].order, one.state.inputs.title = 1.2, "mine"
    one.state.pin()
    one.options.view = "error"
    settled(loop, one)
    assert (other.state.run, other.state.pins, other.stage.bridge.query) == (preset("pulse"), (), "?preset=pulse")
    assert np.allclose(other.visit.picture.result.u, solver.solve(*preset("pulse")).u, atol=1e-12)
    assert opened(loop, pool).state.run == preset("pulse")


def test_a_widget_and_its_parameter_follow_each_other(loop, pool):
    page = unfolded(loop, opened(loop, pool))
    order, shown = page.state.inputs.terms[1].param.order, slider(page, "Order β")
    assert (shown["help"], (shown["scale"]["min"], shown["scale"]["max"])) == (order.doc, order.softbounds)
    slide(page, "Order β", 1.25)
    assert settled(loop, page).state.problem.terms[1].order == 1.25
    page.state.inputs.grid.param.update(method="l1l2", steps=50)
    settled(loop, page)
    assert (slider(page, "Method")["text"], slider(page, "Steps")["text"]) == ("l1l2 (the paper's)", "50")


def test_only_what_depends_on_a_change_is_redone(loop, pool):
    page = opened(loop, pool)
    charts, following = page.stage.charts, len(page.visit.updates.dependents)
    page.options.param.update(time=0.5, relative=True)
    assert settled(loop, page).stage.charts is charts
    for name in ("telegraph", "drop", "pulse"):
        page.state.load_preset(name)
        settled(loop, page)
    assert len(page.visit.updates.dependents) == following


@pytest.mark.parametrize(
    ("label", "value", "words"),
    [
        ("Order β", "2.5", "Order β: 2.5 is out of range"),
        ("Order β", "1,5", "decimal comma"),
        ("Time T", "-1", "Time T: -1"),
        ("Steps", "12.5", "Steps: 12.5"),
        ("Steps", "10000000", "which fits"),
    ],
)
def test_bad_input_keeps_the_last_good_plot_and_what_was_typed(loop, pool, label, value, words):
    page = unfolded(loop, opened(loop, pool))

    def text():
        return widget(page, label).value if label == "Time T" else slider(page, label)["text"]

    def enter(value):
        widget(page, label).param.update(value=value) if label == "Time T" else slide(page, label, value)
        return settled(loop, page)

    charts, before = page.stage.charts, text()
    assert enter(value).stage.charts is charts
    assert words in status(page)
    assert "Out of date" in page.stage.notice.html
    assert "Estimated error" not in status(page)
    assert text() == value
    assert "Estimated error" in status(enter(before))


def test_a_drag_solves_only_its_newest_values_and_always_the_last(loop, pool):
    page, solved = opened(loop, pool), []
    page.state.inputs.param.watch(lambda event: solved.append(event.new[0].terms[1].order), "run")
    slide(page, "Order β", 1.01)
    loop.until(lambda: solved)
    for value in np.arange(102, 160) / 100:
        slide(page, "Order β", value)
    assert "Estimated error" in status(settled(loop, page))
    assert solved == [1.01, 1.59]
    assert np.allclose(page.visit.picture.result.u, solver.solve(*page.state.run).u, atol=1e-12)


def test_the_problems_own_numbers_are_in_view_and_its_lesson_is_named(loop, pool):
    page = opened(loop, pool, "?lesson=5-ultraslow")
    assert page.start.menu.state["lesson"] == "5-ultraslow"
    assert {each.name for each in page.state.problem.parameters} <= {n["label"] for n in page.sliders.bank.numbers}


def test_an_expensive_change_waits_for_run_and_its_estimate_can_be_stopped(loop, pool):
    page = opened(loop, pool)
    page.state.inputs.grid.param.update(steps=6000, cells_x=6000, frames=5)
    page.state.inputs.initial.value = "x > 2"  # a jump excites every mode
    settled(loop, page)
    assert (page.status.action.button.label, len(page.visit.picture.result.t)) == ("Run", 97)
    page.status.action.button.clicks += 1
    loop.until(lambda: len(page.visit.picture.result.t) == 5)
    loop.until(lambda: page.visit.errors.progress)
    page.status.action.button.clicks += 1
    assert "The error is unknown." in status(settled(loop, page))


def test_a_large_error_names_the_count_and_one_button_refines(loop, pool):
    page = opened(loop, pool)
    page.state.inputs.grid.cells_x = 10
    assert "cells" in status(settled(loop, page))
    page.status.action.button.clicks += 1
    assert "Refined" in status(settled(loop, page))
    assert page.visit.errors.result.share < 1e-4


def test_a_wrong_exact_solution_is_not_used_for_the_error(loop, pool):
    page = opened(loop, pool)
    page.state.inputs.equation.param.update(exact="x*t", source=0)
    assert "does not satisfy" in status(settled(loop, page))
    assert page.visit.errors.result.estimated
    assert page.visit.picture.result.exact is None


def test_a_closed_page_is_freed(loop, pool):
    page = opened(loop, pool)
    page.visit.runner.close()
    remains = weakref.ref(page.visit)
    del page
    gc.collect()
    assert remains() is None


def test_pinned_runs_on_other_grids_are_compared_at_the_same_places(loop, pool):
    page = opened(loop, pool, "?preset=two-orders&view=compare")
    page.state.pin()
    page.state.inputs.grid.cells_x, page.state.inputs.domain.time = 45, 5
    gap = frames(settled(loop, page).stage.charts["difference"].get(0))
    assert np.abs(gap[20:103]).max() < 1e-5
    assert np.isnan(gap[103:]).all()
