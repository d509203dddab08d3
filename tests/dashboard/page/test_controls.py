"""The grid's sliders, the weight's shapes, undoing and the course, without a browser."""

import numpy as np
import panel_material_ui as pmui
import pytest

import solver
from dashboard.model import weights
from dashboard.model.library import library
from dashboard.model.state import State
from tests.support import preset
from tests.support.page import opened, rows, settled, slide, slider


def test_terms_become_a_weight_that_is_shaped_by_hand_and_back(loop, pool):
    page = opened(loop, pool)
    before = page.visit.picture.result.u
    slide(page, "Spread the orders into a weight", "")
    slide(page, "Spread the orders into a weight", "")
    assert (settled(loop, page).state.problem.terms, slider(page, "Shape")["text"]) == ((), "Two bumps")
    assert np.abs(page.visit.picture.result.u - before).max() < 0.02
    slide(page, "Bump centre", 1)
    nodes = settled(loop, page).weight.plot.chart.get(1)
    at, heights = nodes.dimension_values(0), nodes.dimension_values(1)
    bumps = 0.2 * np.exp(-(((at - 1) / 0.1) ** 2)) + np.exp(-(((at - 1.8) / 0.1) ** 2))
    assert heights == pytest.approx(bumps / (0.1 * np.sqrt(np.pi)))
    slide(page, "Back to single orders", "")
    assert settled(loop, page).state.problem == preset("pulse")[0].with_values({"order1": 1})
    assert not page.weight.layout.visible
    slide(page, "Spread the orders into a weight", "")
    for shape in slider(settled(loop, page), "Shape")["choices"]:
        slide(page, "Shape", shape)
        assert (slider(settled(loop, page), "Shape")["text"], page.visit.fault) == (shape, None)
        assert ("Power" in rows(page), "Bump width" in rows(page)) == (shape == "A power", "bump" in shape)
    slide(page, "Weight w(alpha)", "2 - alpha")
    assert slider(settled(loop, page), "Shape")["text"] == weights.OWN


@pytest.mark.parametrize("name", [name for name, (problem, _) in library().presets.items() if problem.terms])
def test_the_terms_of_any_preset_become_a_weight(name):
    problem = preset(name)[0]
    spread = weights.from_terms(problem)
    assert solver.estimate_cost(spread, preset(name)[1]).seconds > 0
    assert [(each.order, each.coefficient) for each in weights.to_terms(spread).terms] == [
        (each.order, each.coefficient) for each in problem.terms if each.coefficient
    ]


def test_a_study_stays_while_its_count_is_dragged_and_the_point_and_the_map_follow(loop, pool):
    page = opened(loop, pool, "?preset=example-1&view=convergence")
    studies, errors = page.view.task.result, {row.grid: row.error for row in page.view.task.result[0].rows}
    for steps in (32, 256):
        slide(page, "Steps", steps)
        charts = settled(loop, page).stage.charts
        assert (page.view.task.result is studies, page.stage.is_stale) == (True, False)
        assert charts["orders"].values()[-1].dimension_values(1) == pytest.approx([errors[steps]])
        assert charts["error map"].get(0).data[0].max() == pytest.approx(errors[steps])
    slide(page, "Steps", 2048)
    assert 2048 in [row.grid for row in settled(loop, page).view.task.result[0].rows]


def test_an_earlier_address_is_restored_whole_and_reset_returns_to_the_preset():
    state, addresses = State("?preset=drop"), []
    changes = [
        state.pin,
        lambda: state.inputs.terms[1].enter("order", 1.3),
        lambda: state.options.param.update(view="error", relative=True),
        lambda: state.open_lesson("12-oscillator"),
        state.start_new_problem,
    ]
    for change in changes:
        addresses.append(state.query())
        change()
    for address in reversed(addresses):
        state.inputs.domain.enter("time", -1)
        state.restore(address)
        assert (state.query(), state.inputs.fault) == (address, None)
    state = State(addresses[3])
    assert state.is_changed
    state.reset()
    assert (state.run, state.is_changed, state.options.view) == (preset("drop"), False, "error")


def test_next_leads_through_every_lesson(loop, pool):
    page, seen = opened(loop, pool, "?lesson=1-waves"), []
    while not seen or seen[-1] != page.options.lesson:
        seen.append(page.options.lesson)
        for button in page.root.main[0].select(pmui.Button):
            if button.label.startswith("Next: "):
                button.clicks += 1
        loop.until(lambda: True)
    assert seen == list(library().lessons)
    page.visit.runner.close()
