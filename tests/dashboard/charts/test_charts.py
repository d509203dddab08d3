import gc
import io
from dataclasses import replace
from functools import partial
from xml.etree import ElementTree

import holoviews as hv
import numpy as np
import pytest
from PIL import Image

import solver
from dashboard.charts import colours, comparison, convergence, errors, paper, solution, spread, sweep
from dashboard.charts.figure import options_of
from dashboard.charts.files import chart_file
from dashboard.charts.frames import at_moment
from dashboard.charts.gallery import thumbnails
from dashboard.charts.live import Plot
from dashboard.model.library import library
from dashboard.results import comparison as comparisons
from dashboard.results.errors import errors as error_job
from dashboard.results.growing import picture
from dashboard.results.spread import spread as spread_job
from dashboard.results.spread import weight_curve
from dashboard.results.sweep import sweep as sweep_job
from tests.support import last, preset


def recipes():
    run, labels = preset("two-orders"), {"order1": "α", "order2": "β"}
    line, square = last(picture, run), last(picture, preset("example-3a"))
    found, spreading = last(error_job, run, solver.Cost(60, 1e9)), last(spread_job, preset("mobile-immobile"))
    cases = comparisons.Case("now", run), comparisons.Case("heat", run, 1)
    compared = last(comparisons.comparison, cases, (0.5,))
    studies = [list(solver.converge(*run, levels=3))[-1]]
    ranges = ("order2", 1, 2.5, 4), ("order1", 0.1, 1, 3)
    one, two = (last(sweep_job, run, ranges[:count], "peak", (0.5,)) for count in (1, 2))
    for each in (line, square):
        yield from (
            partial(solution.profile, each),
            partial(solution.solution_map, each, 0.3),
            partial(solution.surface, each),
        )
    yield from (partial(chart, found, True) for chart in (errors.error_map, errors.error_history))
    yield from (
        partial(chart, spreading) for chart in (spread.mass, spread.displacement, spread.exponent, spread.memory)
    )
    yield partial(spread.weight, *last(weight_curve, preset("ultraslow")[0]))
    yield from (partial(chart, compared) for chart in (comparison.profiles, comparison.differences))
    yield partial(comparison.probes, compared, True)
    yield partial(convergence.orders, studies)
    yield from (
        partial(sweep.family, one, labels),
        partial(sweep.sweep_line, one, labels),
        partial(sweep.sweep_map, two, labels),
    )
    yield partial(paper.cost, {"fft": [(256, 0.01), (512, 0.02)]})


def test_every_chart_is_holoviews_and_becomes_a_file():
    for recipe in recipes():
        chart = recipe()
        assert isinstance(chart, hv.Overlay | hv.Surface)
        text = "".join(ElementTree.fromstring(last(chart_file, recipe, 0.5, "a.svg")[1]).itertext())
        assert chart.label in text
    assert min(Image.open(io.BytesIO(last(chart_file, recipe, 0.5, "a.png")[1])).size) > 700


@pytest.mark.parametrize(("length", "time"), [(1, 1), (3e-9, 2e-12), (4e6, 3e11)])
def test_elements_hold_the_solution_at_its_own_places_on_any_scale(length, time):
    sizes = {"lengths": (length, 2 * length), "time": time, "diffusivity": length**2 / time / 20}
    problem = solver.Problem(terms=[solver.Term(1)], initial_value=f"x*y^2/{length}^3", **sizes)
    run = problem, solver.Numerics(cells=(7, 12), steps=10)
    solved = solver.solve(*run)
    image = at_moment(solution.solution_map(last(picture, run)), 0.3).get(0)
    assert np.array_equal(image.dimension_values("u", flat=False), solved.u[3].T)
    assert image.dimension_values("y", expanded=False) == pytest.approx(solved.y, abs=1e-9 * length)


def test_new_numbers_go_into_the_drawn_figure_and_a_new_make_up_replaces_it():
    problem, numerics = preset("pulse")
    plot, other = Plot("a"), Plot("b")
    for each in (plot, other):
        each.show(solution.profile(last(picture, (problem, numerics))), dark=False)
    figure, changed = plot.pane.object, last(picture, (problem.with_values({"order2": 1.2}), numerics))
    plot.show(solution.profile(changed), dark=False, moment=0.5)
    assert plot.pane.object is figure
    assert np.array_equal(figure.renderers[1].data_source.data["u"], changed.u[48])
    assert not {model.id for model in figure.references()} & {model.id for model in other.pane.object.references()}
    plot.show(solution.profile(replace(changed, exact=changed.u)), dark=False)
    assert [item.label.value for item in plot.pane.object.legend[0].items] == ["at t = 0", "computed", "exact"]


def test_charts_leave_no_options_behind():
    shown = last(picture, preset("pulse"))
    solution.profile(shown)
    before = len(hv.Store.custom_options(backend="bokeh"))
    for _ in range(20):
        solution.profile(shown)
    gc.collect()
    assert len(hv.Store.custom_options(backend="bokeh")) <= before


def test_restyling_one_chart_leaves_the_next_alone():
    shown = last(picture, preset("pulse"))
    solution.profile(shown).get(1).opts(color="pink", backend="bokeh")
    gc.collect()
    assert solution.profile(shown).get(1).opts.get(backend="bokeh").kwargs["color"] == "#0072B2"


@pytest.mark.parametrize(
    ("values", "stops", "ends"),
    [
        ([0, 0.3, 1], colours.POSITIVE, (0, 1)),
        ([-1e-9, 0.3, 1], colours.POSITIVE, (0, 1)),
        ([-2, -1, 0], colours.NEGATIVE, (-2, 0)),
        ([-0.2, 0, 1], colours.SIGNED, (-1, 1)),
        ([290, 300, 310], colours.POSITIVE, (290, 310)),
    ],
)
def test_only_signed_data_get_a_diverging_scale(values, stops, ends):
    scale = colours.scale_for(np.array(values, dtype=float), "signed")
    assert (scale.stops, scale[:2]) == (stops, pytest.approx(ends))


@pytest.mark.parametrize("name", library().presets)
def test_a_colour_bar_covers_the_data_or_says_that_it_does_not(name):
    shown = last(picture, preset(name))
    if not shown.axes:
        assert "data:image" in last(thumbnails, {name: preset(name)})[name]
        return
    chart = solution.solution_map(shown)
    (low, high), drawn = options_of(chart.get(0))["clim"], shown.u[int(shown.log_time) :]
    slack = 2e-3 * np.abs(drawn).max()
    assert (low - slack <= drawn.min() and drawn.max() <= high + slack) or "colours cut at" in chart.label
    if len(shown.axes) == 2:
        assert [options_of(chart)[f"{axis}lim"] for axis in "xy"] == [pytest.approx(x[[0, -1]]) for x in shown.axes]
