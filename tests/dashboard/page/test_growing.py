"""A long run shows its frames as they are computed, and never passes them off as the whole."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import solver
from dashboard.charts.frames import frames
from dashboard.charts.solution import solution_map, surface, without_space
from dashboard.results import growing
from dashboard.results.errors import errors
from dashboard.results.solution import picture_of
from dashboard.results.steps import reviewed
from tests.support import preset
from tests.support.page import opened, press, settled, slide, status, unfolded, widget

PICTURES = ("PNG", "SVG", "GIF")


@pytest.fixture
def drafts(monkeypatch):
    """Gives every picture of a run on its way, as if each frame took a second."""
    monkeypatch.setattr(growing, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    monkeypatch.setattr(growing, "_PAUSE_PER_PICTURE", 0)

    def of_run(run, of=""):
        seen = []
        solution = solver.solve(*run, on_frame=growing.Growing(run, of, seen.append))
        return seen, solution

    return of_run


def small(name, **changes):
    problem, numerics = preset(name)
    return problem, replace(numerics, **{"cells": [12] * len(numerics.cells), "steps": 16} | changes)


@pytest.mark.parametrize(
    ("name", "of", "changes"),
    [
        ("spiral", "v", {}),
        ("two-fields", "", {}),
        ("two-fields", "", {"cells": [600], "times": {"first": 1e-4, "count": 9}}),
        ("two-fields", "s", {"times": [0.1, 0.5, 0.6, 2]}),
        ("brusselator", "", {"steps": 128}),
    ],
)
def test_each_draft_is_the_start_of_the_finished_picture(drafts, name, of, changes):
    seen, solution = drafts(small(name, **changes), of)
    whole = picture_of(reviewed(solution), of)
    assert [len(each.t) for each in seen] == list(range(3, len(whole.t)))
    for draft in (seen[0], seen[-1]):
        count = len(draft.t)
        assert (draft.goal, draft.log_time, draft.notes) == (pytest.approx(whole.t[-1]), whole.log_time, ())
        assert (list(draft.values), draft.t.tolist()) == (list(whole.values), whole.t[:count].tolist())
        assert all(np.array_equal(u[1:], whole.values[entry][1:count]) for entry, u in draft.values.items())
        assert all(np.allclose(mine, its) for mine, its in zip(draft.axes, whole.axes, strict=True))
        for chart in [solution_map, surface] if draft.axes else without_space(draft).values():
            assert "unfinished" in chart(draft).label


def test_a_map_of_space_and_time_fills_up_on_an_axis_that_holds_still(drafts):
    seen, solution = drafts(small("two-fields"))
    whole, half = solution_map(picture_of(reviewed(solution))), solution_map(seen[6])
    assert half.opts.get().kwargs["ylim"] == whole.opts.get().kwargs["ylim"]
    image, present = half.values()
    assert np.isnan(image.data).mean() == pytest.approx(0.5, abs=0.01)
    assert frames(present)[-1, 0] == solution.t[8]


def test_a_formula_waits_for_the_end_and_a_large_draft_keeps_its_first_and_latest_frames(drafts, monkeypatch):
    monkeypatch.setattr(growing, "_MOST_VALUES", 5 * 13 * 13)
    (*_, last), solution = drafts(small("spiral"), "v^2")
    assert (list(last.values), last.notes) == (["v"], ("Formulas are plotted once the run has ended.",))
    assert (len(last.t), last.t[0], last.t[-1]) == (5, 0, solution.t[-2])
    assert np.array_equal(last.u[-1], solution["v"][-2])


def test_rows_that_start_again_replace_the_earlier_ones(drafts):
    seen = []
    watch = growing.Growing((solver.Problem(terms=[solver.Term(1)], lengths=()), solver.Numerics()), "", seen.append)
    for value, row in [*((1.0, row) for row in range(5)), *((2.0, row) for row in range(3))]:
        watch(row, row / 10, {"u": np.array(value)})
    assert seen[-1].u.tolist() == [2, 2, 2]


def long_run(steps):
    problem, numerics = preset("brusselator")
    return problem, replace(numerics, steps=steps)


def test_a_long_run_grows_stops_and_starts_again(loop, pool):
    page = unfolded(loop, opened(loop, pool, "?preset=brusselator&probe_x=0.5"))
    picture, action = page.visit.picture, page.status.action.button
    page.state.load(long_run(40_000))
    assert "Press Run" in status(settled(loop, page))
    action.clicks += 1
    first = loop.until(lambda: picture.unfinished and picture.result)
    loop.until(lambda: picture.result is not first)
    assert first.t[-1] < picture.result.t[-1] < page.state.problem.time
    assert (action.label, "Unfinished: t = " in status(page)) == ("Stop", True)

    for value in (0.91, 0.92):  # a drag starts it again, and the frames of the last run are out of date meanwhile
        slide(page, "a", value)
        loop.until(lambda value=value: page.state.problem.names["a"] == value)
    loop.until(lambda: page.stage.is_unfinished and picture.is_current_draft)
    assert picture.job.arguments[0][0].names["a"] == 0.92

    action.clicks += 1
    kept = picture.result
    loop.until(lambda: not pool.busy)
    assert settled(loop, page).visit.picture.result is kept
    assert all(words in status(page) for words in ("Unfinished", "Press Run to start again"))
    assert ("error" in status(page), page.stage.notice.html, page.view.is_current) == (False, "", False)
    assert np.array_equal(page.stage.charts["history"].values()[0].dimension_values(0), kept.t)
    assert all(widget(page, label, type(action)).disabled for label in PICTURES)

    press(page, "Run")
    loop.until(lambda: picture.result is not kept)
    action.clicks += 1
    slide(page, "a", 0.93)  # once it is stopped, it stays so
    assert "Out of date" in settled(loop, page).stage.notice.html
    assert ("Unfinished" in status(page), picture.phase) == (False, "waiting")


def test_a_run_of_a_few_seconds_starts_by_itself_and_all_who_share_it_watch_it(loop, pool):
    run = long_run(4000)
    assert pool.limits.live_seconds < solver.estimate_cost(*run).seconds < pool.limits.patience
    pages = [opened(loop, pool) for _ in range(2)]
    for page in pages:
        page.state.load(run)
    loop.until(lambda: all(page.stage.is_unfinished for page in pages))
    assert pool.busy == 1
    pages[0].visit.picture.stop()
    loop.until(lambda: pages[1].visit.picture.is_current and not pages[1].stage.is_stale)
    assert (pages[0].stage.is_unfinished, pages[1].stage.is_unfinished) == (True, False)
    assert (pages[1].visit.picture.result.t[-1], "Solved in" in status(pages[1])) == (run[0].time, True)
    for page in pages:
        page.visit.runner.close()


def test_an_estimate_past_the_limits_says_so_in_its_own_words():
    run = small("spiral")
    limit = solver.Cost(1.5 * solver.estimate_cost(*run).seconds, 1e9)
    with pytest.raises(solver.ProblemError, match=r"its estimate, on a finer grid, would take about .* s, and this"):
        next(errors(lambda fraction: None, run, limit))
