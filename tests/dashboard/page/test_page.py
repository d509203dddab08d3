"""The page without a browser."""

import gc
import io
import weakref
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import solver
from dashboard.model.library import library
from dashboard.model.options import VIEWS
from dashboard.page.frame import Page
from dashboard.results import files, solution, studies
from dashboard.results.thinning import peaks
from tests.support import preset

BETA = ("equation", "terms", 1, "order")


def settled(loop, page):
    def quiet():
        tasks = [page.visit.picture, page.visit.errors, page.visit.refinement, getattr(page.view, "task", None)]
        return loop.posted.empty() and not any(task and task.phase == "running" for task in tasks)

    loop.until(quiet)
    assert "failed inside" not in status(page)
    return page


def opened(loop, pool, query=""):
    page = Page(query, loop.runner(pool))
    page.complete()
    return settled(loop, page)


def status(page):
    return page.status.text.pane.object


def last(job, *arguments):
    return list(job(lambda fraction: None, *arguments))[-1]


@pytest.mark.parametrize("name", library().presets)
def test_every_preset_draws_in_every_view(loop, pool, name):
    page = opened(loop, pool, f"?preset={name}&heat=1&across_count=2")
    for view in list(VIEWS.values())[:-1]:
        page.options.view = view
        settled(loop, page)
        assert page.view.charts, view
        assert "fault" not in status(page)
    page.visit.runner.close()


def test_visitors_do_not_share_state(loop, pool):
    one, other = opened(loop, pool), opened(loop, pool)
    one.state.edit({BETA: 1.2, ("title",): "mine"})
    one.state.pin()
    one.options.view = "error"
    settled(loop, one)
    assert (other.state.run, other.state.pins, other.bridge.query) == (preset("pulse"), (), "?preset=pulse")
    assert np.allclose(other.visit.picture.result.u, solver.solve(*preset("pulse")).u, atol=1e-12)
    assert opened(loop, pool).state.table == solver.to_table(*preset("pulse"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({BETA: 2.5}, "equation.terms[2].order"),
        ({("equation", "source"): "1/(t - 0.5)"}, "pole"),
        ({("numerics", "steps"): 10**7}, "which fits"),
    ],
)
def test_bad_input_keeps_the_last_good_plot_and_what_was_typed(loop, pool, changes, words):
    page = opened(loop, pool)
    charts = page.view.charts
    page.state.edit(changes)
    settled(loop, page)
    assert page.view.charts is charts
    assert words in status(page)
    assert "Out of date" in status(page)
    assert "Estimated error" not in status(page)
    assert {path: page.state.get(path) for path in changes} == changes


def test_a_dear_change_waits_for_run_and_its_estimate_can_be_stopped(loop, pool):
    page = opened(loop, pool)
    grid = {("numerics", "steps"): 6000, ("numerics", "cells", 0): 6000, ("numerics", "frames"): 5}
    page.state.edit(grid | {("initial", "value"): "x > 2"})  # a jump excites every mode
    settled(loop, page)
    assert (page.status.action.button.label, len(page.visit.picture.result.t)) == ("Run", 97)
    page.status.action.button.clicks += 1
    loop.until(lambda: len(page.visit.picture.result.t) == 5)
    loop.until(lambda: page.visit.errors.progress)
    page.status.action.button.clicks += 1
    assert "The error is unknown." in status(settled(loop, page))


def test_a_large_error_names_the_count_and_one_button_refines(loop, pool):
    page = opened(loop, pool)
    page.state.edit({("numerics", "cells", 0): 10})
    assert "Raise the cells M" in status(settled(loop, page))
    page.status.action.button.clicks += 1
    assert "Refined" in status(settled(loop, page))
    assert page.visit.errors.result.share < 1e-4


def test_a_wrong_exact_solution_is_not_used_for_the_error(loop, pool):
    page = opened(loop, pool)
    page.state.edit({("equation", "exact"): "x*t", ("equation", "source"): 0})
    assert "does not satisfy" in status(settled(loop, page))
    assert page.visit.errors.result.estimated
    assert page.visit.picture.result.exact is None


def test_sides_set_aside_in_1d_come_back_in_2d(loop, pool):
    state = opened(loop, pool, "?preset=example-1").state
    state.set_dimension(2)
    state.edit({("boundary", "top"): {"gradient": "t"}})
    state.set_dimension(1)
    assert (state.fault, state.problem.dimension) == (None, 1)
    state.set_dimension(2)
    assert state.problem.top == solver.Gradient("t")


def test_a_closed_page_is_freed(loop, pool):
    page = opened(loop, pool)
    page.visit.runner.close()
    remains = weakref.ref(page.visit)
    del page
    gc.collect()
    assert remains() is None


def test_thinning_hides_no_peak():
    values = np.random.default_rng(1).normal(size=(3, 5001))
    assert np.array_equal(np.abs(peaks(values, 1, 100)).max(axis=1), np.abs(values).max(axis=1))
    run = solver.Problem(terms=[solver.Term(0.5)], initial_value="x > 0.3"), solver.Numerics(cells=1500, steps=600)
    errors = last(solution.errors, run, solver.Cost(60, 1e9))
    assert errors.field.shape == (257, 513)
    assert errors.field.max() == errors.overall == np.abs(solver.estimate_error(*run)).max()


@pytest.mark.parametrize(
    ("measure", "order", "expected"),
    [("half", 1, np.log(2) / np.pi**2), ("overshoot", 2, 1), ("overshoot", 1, 0), ("peak", 2, 1), ("probe", 2, -1)],
)
def test_sweep_measures(measure, order, expected):
    run = solver.Problem(terms=[solver.Term(1)], initial_value="sin(pi*x)"), solver.Numerics(steps=400)
    swept = last(studies.sweep, run, (("order1", order, 3, 2),), measure, (0.5,))
    assert swept.values[0] == pytest.approx(expected, abs=1e-5)
    assert list(swept.reasons) == [(1,)]


def test_the_order_map_shows_decay_turning_into_oscillation():
    swept = last(studies.sweep, preset("two-orders"), (("order1", 0.1, 1, 3), ("order2", 1, 2, 3)), "overshoot", (0.5,))
    assert (swept.values[:, 0] < 1e-9).all()
    assert (swept.values[:, 2] > 0.5).all()


def test_pinned_runs_on_other_grids_are_compared_at_the_same_places(loop, pool):
    page = opened(loop, pool, "?preset=two-orders&view=compare")
    page.state.pin()
    page.state.edit({("numerics", "cells", 0): 45, ("domain", "time"): 5})
    gap = settled(loop, page).view.charts["difference"].curves[0].y
    assert np.abs(gap[20:103]).max() < 1e-5
    assert np.isnan(gap[103:]).all()


@pytest.mark.parametrize("query", ["", "?preset=drop", "?view=surface", "?view=convergence"])
def test_charts_become_files(loop, pool, query):
    for chart in opened(loop, pool, query).view.charts.values():
        assert Image.open(io.BytesIO(last(files.chart_file, chart, 0.5, "a.png")[1])).size == (1560, 1110)
        assert chart.title in "".join(ElementTree.fromstring(last(files.chart_file, chart, 0.5, "a.svg")[1]).itertext())
