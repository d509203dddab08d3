"""The page without a browser."""

import gc
import weakref

import numpy as np
import panel_material_ui as pmui
import pytest

import solver
from dashboard.charts.frames import frames
from dashboard.model.library import library
from dashboard.model.options import VIEWS
from dashboard.page.frame import Page
from tests.support import preset


def settled(loop, page):
    def quiet():
        tasks = [page.visit.picture, page.visit.errors, page.visit.refinement, getattr(page.view, "task", None)]
        return loop.posted.empty() and not any(task and task.phase == "running" for task in tasks)

    loop.until(quiet)
    assert "failed inside" not in status(page)
    return page


def opened(loop, pool, query=""):
    page = Page(query, loop.runner(pool))
    page.begin()
    page.complete()
    return settled(loop, page)


def status(page):
    return page.status.text.pane.object


def widget(page, label, kind=pmui.TextInput):
    (found,) = [each for part in page.root.sidebar for each in part.select(kind) if each.label == label]
    return found


@pytest.mark.parametrize("name", library().presets)
def test_every_preset_draws_in_every_view(loop, pool, name):
    page = opened(loop, pool, f"?preset={name}&heat=1&across_count=2")
    for view in list(VIEWS.values())[:-1]:
        page.options.view = view
        settled(loop, page)
        assert page.stage.charts, view
        assert "fault" not in status(page)
    page.visit.runner.close()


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
    page = opened(loop, pool)
    order, slider = page.state.inputs.terms[1].param.order, widget(page, "Order β", pmui.EditableFloatSlider)
    assert (slider.description, (slider.start, slider.end)) == (order.doc, order.softbounds)
    slider.value = 1.25
    assert settled(loop, page).state.problem.terms[1].order == 1.25
    page.state.inputs.grid.param.update(method="l1l2", steps=50)
    settled(loop, page)
    assert (widget(page, "Method", pmui.Select).value, widget(page, "Steps N").value) == ("l1l2", "50")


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
    ("label", "kind", "value", "words"),
    [
        ("Order β", pmui.EditableFloatSlider, 2.5, "equation.terms[2].order"),
        ("Time T", pmui.TextInput, "-1", "domain.time"),
        ("Steps N", pmui.TextInput, "12.5", "numerics.steps"),
        ("Steps N", pmui.TextInput, "10000000", "which fits"),
    ],
)
def test_bad_input_keeps_the_last_good_plot_and_what_was_typed(loop, pool, label, kind, value, words):
    page = opened(loop, pool)
    charts, before = page.stage.charts, widget(page, label, kind).value
    widget(page, label, kind).value = value
    assert settled(loop, page).stage.charts is charts
    assert words in status(page)
    assert "Out of date" in status(page)
    assert "Estimated error" not in status(page)
    assert widget(page, label, kind).value == value
    widget(page, label, kind).value = before
    assert "Estimated error" in status(settled(loop, page))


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
    assert "Raise the cells M" in status(settled(loop, page))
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
