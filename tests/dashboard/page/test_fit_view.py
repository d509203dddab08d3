"""The Fit view, without a browser."""

import numpy as np
import panel_material_ui as pmui
import pytest

import solver
from dashboard.charts.fit import curves, residuals
from dashboard.charts.live import Plot
from dashboard.results.fit import by_hand, sheet_of
from tests.support import last
from tests.support.page import opened, press, settled, slide, widget

TABLE = b"time,<b>secret</b>\n" + b"".join(b"%g,%.4f\n" % (t, 0.2 + 0.8 / (1 + t)) for t in np.geomspace(0.01, 100, 12))


def with_table(loop, pool, content=TABLE, query="?preset=viscoelastic&view=fit"):
    page = opened(loop, pool, query)
    page.view.source.zone._receive("mine.csv", content)
    loop.until(lambda: page.view.task.phase in ("done", "failed") or page.view.source.task.failure)
    return settled(loop, page)


def fitted(loop, page, free):
    page.options.free = free
    page.view.start_or_stop()
    loop.until(lambda: page.view.fitting.task.phase != "running")
    return page.view.fitting.found


def test_own_data_stay_out_of_the_link_the_cache_and_other_pages(loop, pool):
    page = with_table(loop, pool)
    assert fitted(loop, page, "tau").fit
    assert "The link does not hold them" in page.view.below.html
    assert "&lt;b&gt;secret" in page.view.below.html
    assert not any(b"secret" in each for each in pool._cache.values())
    assert opened(loop, pool, page.state.query()).view.source.sheets == []


def test_a_question_of_the_reader_is_answered_in_a_box(loop, pool):
    page = with_table(loop, pool, b"1;2\n2;5\n4;9\n8;11")
    assert "Columns: no heading says" in page.view.refusals.html
    widget(page, "Columns").value = "t=2,u=1"
    loop.until(lambda: "residuals" in page.stage.charts)
    assert page.view.source.tables[0].t.tolist() == [2, 5, 9, 11]
    assert page.view.refusals.html == ""


@pytest.mark.parametrize(
    ("free", "bounds", "words"), [("", "", "ticked"), ("tau", "tau=3", "0.1:1"), ("tau", "a=1:2", "tau")]
)
def test_a_fit_that_cannot_start_says_why(loop, pool, free, bounds, words):
    page = with_table(loop, pool)
    page.options.bounds = bounds
    assert fitted(loop, page, free) is None
    assert words in page.view.refusals.html


def test_a_fit_shows_its_best_so_far_and_can_be_stopped(loop, pool):
    page = opened(loop, pool, "?preset=tritium&view=fit&free=order1,diffusivity,reaction,advection,capacity")
    loop.until(lambda: page.view.source.sheets)
    page.view.start_or_stop()
    loop.until(lambda: "Best so far" in page.view.below.html)
    page.view.start_or_stop()
    loop.until(lambda: "is unfinished" in page.view.below.html and not pool.busy)
    assert "data=tritium" in page.state.query()


def test_a_class_shares_one_fit_to_the_servers_data(loop, pool):
    pages = [opened(loop, pool, "?preset=tritium&view=fit&free=diffusivity") for _ in range(2)]
    loop.until(lambda: all(page.view.source.sheets for page in pages))
    values = fitted(loop, pages[0], "diffusivity").values
    pages[1].view.start_or_stop()
    assert all(not work.listeners or work.quick for work in pool._works.values())
    assert loop.until(lambda: pages[1].view.fitting.found).values == values


def test_a_fit_of_another_problem_is_marked_and_another_preset_forgets_it(loop, pool):
    page = with_table(loop, pool)
    fitted(loop, page, "tau")
    slide(page, "tau", 3)
    assert "has changed" not in settled(loop, page).view.below.html
    slide(page, "residual", 0.5)
    assert "has changed" in settled(loop, page).view.below.html
    page.state.load_preset("pulse")
    assert settled(loop, page).view.fitting.found is None
    assert "Measured at: the data do not say" in page.view.refusals.html


@pytest.mark.parametrize("scales", ["auto", "log-log"])
@pytest.mark.parametrize(
    ("t", "x", "along", "count"),
    [
        (np.tile(np.linspace(0, 0.2, 10), 2), np.repeat([0.3, 0.6], 10), "t", 2),
        (np.repeat([0.1, 0.2], 10), np.tile(np.linspace(0, 1, 10), 2), "x", 2),
        (np.linspace(0.01, 0.2, 20), np.linspace(0.1, 0.9, 20), "t", 0),
    ],
)
def test_records_profiles_and_scattered_points_are_drawn(t, x, along, count, scales):
    def exact(t, x):
        return np.exp(-(np.pi**2) * t) * np.sin(np.pi * x)

    run = solver.Problem(terms=[solver.Term(1)], initial_value="sin(pi*x)"), solver.Numerics(steps=16)
    data = solver.Measurements(t=t, x=x, u=exact(t, x) + 0.01)
    (match,) = last(by_hand, run, [data], "absolute")
    assert (match.sheet.along, sum(map(np.any, match.curves))) == (along, count)
    assert match.residuals == pytest.approx(0.01, abs=1e-5)
    assert np.concatenate(match.curves) == pytest.approx(exact(**match.sheet.curve_points()), abs=1e-5)
    for chart in (curves(sheet_of(data), match, match, scales), residuals(match, scales)):
        plot = Plot("chart")
        plot.show(chart, dark=False)
        assert plot.figure.y_range.start < plot.figure.y_range.end


def test_several_tables_have_their_own_settings_and_plots(loop, pool):
    page = with_table(loop, pool)
    later = b"run,time,force\n" + b"".join(b"%d,%g,%g\n" % (t % 2, t + 3, 20 + 80 / (1 + t)) for t in range(1, 15))
    page.view.source.another._receive("more.csv", later)
    press(settled(loop, page), "More")
    for label, text in {"Rows": "run == 1", "Time zero": "3", "Quantity": "100*u"}.items():
        widget(settled(loop, page), label).value = text
    assert list(settled(loop, page).stage.charts) == ["measurements", "residuals", "measurements 2", "residuals 2"]
    assert page.view.source.tables[1].t.tolist() == [1, 3, 5, 7, 9, 11, 13]
    assert all(words in page.view.below.html for words in ("Taken as", "3: force", "not among the chosen rows"))
    found = fitted(loop, page, "tau")
    assert [len(match.fitted) for match in found.matches] == [12, 7]
    assert found.matches[1].residuals == pytest.approx(page.view.source.tables[1].u - found.matches[1].fitted)

    widget(page, "Table", pmui.Select).value = 0
    assert widget(settled(loop, page), "Rows").value == ""
    assert page.view.fitting.found is found
    press(page, "Remove the table")
    assert widget(settled(loop, page), "Rows").value == "run == 1"
    assert list(page.stage.charts) == ["measurements", "residuals"]


def test_a_profile_is_asked_for_its_time_beside_its_rows(loop, pool):
    page = with_table(loop, pool, b"depth,conc\n0.2,0.5\n0.4,0.75\n0.7,0.625", "?preset=tritium&view=fit")
    assert "Profile time: column 1" in page.view.refusals.html
    assert "0.625" in page.view.below.html
    widget(page, "Profile time").value = "0.5"
    loop.until(lambda: "residuals" in page.stage.charts)
    assert page.view.source.sheets[0].along == "x"


def test_one_file_gives_the_input_and_then_the_measurements(loop, pool):
    page = with_table(loop, pool, b"t,stress,strain\n0,0,0\n2,4,2\n1,1,1\n3,6.5,2")
    page.state.inputs.load((solver.Problem(equations="u' = 1"), solver.Numerics(steps=8)))
    page.state.inputs.typed.equations.text = "u' = 2*strain(t)"
    press(settled(loop, page), "More")
    widget(settled(loop, page), "Columns").value = "u=strain"
    widget(settled(loop, page), "Use as input").value = "sin"
    assert "Use as input: &#x27;sin&#x27; already has a meaning" in settled(loop, page).view.refusals.html
    widget(page, "Use as input").value = "strain"
    widget(settled(loop, page), "Columns").value = "u=stress"
    assert settled(loop, page).view.task.result[0].residuals == pytest.approx([0, 0, 0, -1.5], abs=1e-9)
    assert "strain(t) of 4 points. Its link and its file do hold" in page.view.below.html
    assert (page.view.refusals.html, widget(page, "Use as input").value) == ("", "")
