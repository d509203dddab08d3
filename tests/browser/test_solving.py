from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

import solver
from dashboard.model import links
from tests.support import preset
from tests.support.browser import DATA, Tab


def solved(name, **values):
    problem, numerics = preset(name)
    return solver.solve(problem.with_values(values), numerics)


def test_dragging_beta_changes_the_solution_and_its_error_in_1d(tab, server):
    tab.open(server.url).shows("profile", 1, solved("pulse").u[-1])
    beta = tab.drag("Order β", 0.6)
    solution = solved("pulse", order2=beta)
    assert 1.1 < beta < 1.3
    tab.shows("profile", 1, solution.u[-1])
    tab.shows("map", 0, solution.u)
    tab.press("Error", "tab")
    tab.shows("error history", 0, np.abs(solver.analyse_error(solution).error).max(axis=1)[1:])


def test_dragging_beta_in_2d_and_reloading_keeps_it(tab, server):
    tab.open(server.url + "?preset=example-3b")
    solution = solved("example-3b", order2=tab.drag("Order β", 0.95))
    tab.shows("map", 0, solution.u[-1].T)
    tab.shows("profile", 2, solution.exact()[-1, :, 16])
    tab.press("Error", "tab")
    tab.until(lambda: "view=error" in tab.page.url)
    tab.page.reload()
    tab.shows("error map", 0, np.abs(solution.exact() - solution.u)[-1].T)


def fills(tab, width, height):
    tab.page.set_viewport_size({"width": width, "height": height})
    tab.until(lambda: height - 100 < tab.on_plot("map", "view.el.getBoundingClientRect().bottom") <= height)
    expect(tab.slider("Order β")).to_be_in_viewport()


def is_whole_on_a_phone(tab, plot):
    def fits():
        left, right = tab.on_plot(plot, "(({left, right}) => [left, right])(view.el.getBoundingClientRect())")
        return 0 <= left < left + 330 < right <= 400

    tab.page.set_viewport_size({"width": 400, "height": 800})
    return tab.until(fits)


def test_on_a_projector_the_keyboard_moves_a_slider_and_zoom_survives(tab, server):
    fills(tab.open(server.url), 1920, 1080)

    def panned():
        x, y = tab.pixel("profile", 2, 0.5)
        tab.pull(x, y, 200)
        return tab.on_plot("profile", "view.model.x_range.start")

    start = tab.until(panned)
    tab.page.get_by_role("slider", name="Order β").press("ArrowRight")
    tab.shows("profile", 1, solved("pulse", order2=1.81).u[-1])
    assert tab.on_plot("profile", "view.model.x_range.start") == start < -0.5


@pytest.mark.parametrize(("name", "plot", "layer"), [("pulse", "profile", 1), ("drop", "map", 0)])
def test_the_player_scrubs_and_plays_with_the_scales_still(tab, server, name, plot, layer):
    u = solved(name).u
    slider = tab.open(f"{server.url}?preset={name}").page.get_by_role("slider", name="Time")
    top = tab.on_plot("profile", "view.model.y_range.end")
    slider.fill("10")
    tab.shows(plot, layer, u[10].T)
    tab.press("Play")
    both = f"([name, layer, slider]) => [+slider.value, ({DATA})([name, layer])]"

    def in_step():
        frame, values = tab.page.evaluate(both, [plot, layer, slider.element_handle()])
        return frame > 15 and np.allclose(values, u[frame].T.ravel(), atol=1e-6)

    tab.until(in_step)
    tab.press("Pause")
    assert tab.on_plot("profile", "view.model.y_range.end") == top


def test_the_surface_follows_a_slider_and_keeps_its_camera(tab, server):
    tab.open(server.url + "?preset=drop").press("Surface", "tab")
    tab.until(tab.surface)
    before, box = tab.surface("canvas.view.turn"), tab.surface("canvas.getBoundingClientRect().toJSON()")
    tab.pull(box["x"] + 500, box["y"] + 250, 150)
    turned = tab.surface("canvas.view.turn")
    assert turned > before + 0.5
    expected = solved("drop", order2=tab.drag("Order β", 0.8)).u[-1].T.ravel()
    tab.until(lambda: np.corrcoef(tab.surface("Array.from(canvas.heights)"), expected)[0, 1] > 1 - 1e-6)
    assert tab.surface("canvas.view.turn") == turned


@pytest.mark.slow
def test_a_probe_a_pin_and_the_classical_equation(tab, server):
    tab.open(server.url + "?preset=two-orders").page.mouse.click(*tab.pixel("map", 0.25, 2))
    expect(tab.page.get_by_role("switch", name="Probe")).to_be_checked()
    tab.until(lambda: "probe_x" in tab.page.url)
    place = float(tab.page.url.split("probe_x=")[1])
    assert place == pytest.approx(0.25, abs=0.01)
    tab.shows("probe", 0, solver.probe(solved("two-orders"), [place]))
    tab.press("Compare", "tab")
    tab.page.get_by_role("button", name="Pin this run").click()
    now = solved("two-orders", order2=tab.drag("Order β", 0.95))
    tab.shows("difference", 0, solved("two-orders").u[-1] - now.u[-1])
    tab.page.get_by_label("Wave equation").click()
    tab.shows("runs", 2, solver.solve_classical(*preset("two-orders"), 2).u[-1])


@pytest.mark.slow
def test_a_click_on_the_sweep_map_loads_that_case(tab, server):
    assert is_whole_on_a_phone(tab.open(server.url + "?view=sweep"), "family")
    tab.page.set_viewport_size({"width": 1440, "height": 900})
    tab.press("Example: α–β map")
    tab.until(lambda: len(values := tab.data("sweep map", 0)) == 400 and np.isfinite(values).all())
    tab.page.mouse.click(*tab.pixel("sweep map", 1.99, 0.2))
    expect(tab.slider("Order β")).to_have_value("2")
    tab.press("Solution", "tab")
    tab.shows("profile", 1, solved("two-orders", order1=0.2, order2=2).u[-1])


@pytest.mark.slow
def test_convergence_and_the_paper(tab, server):
    tab.open(server.url + "?preset=example-2&view=convergence").sees("l1l2: order 1.02")
    tab.choose("Refine", "Order step σ")
    tab.sees("order 2.00")
    assert tab.download("CSV").startswith(b"method,refine,count")
    tab.press("Paper", "tab")
    tab.sees("Table 4: low regularity")
    tab.sees("6.1749e-02")
    expect(tab.page.get_by_role("button", name="Stop")).to_be_hidden()  # the quick rows have one too
    tab.press("Add the rows with 2²⁰ steps")
    tab.press("Stop")
    tab.sees("Press Run")


def test_a_lesson_sets_the_controls_and_reveals_its_answer(tab, server):
    tab.open(server.url + "?theme=dark").choose("Lesson", "1. From diffusion to waves")
    tab.press("3. A wave: β = 2")
    tab.shows("profile", 1, solved("pulse", order2=2, coefficient1=0).u[-1])
    expect(tab.page.get_by_text("It splits.")).to_be_hidden()
    tab.press("Show the answer")
    tab.sees("It splits.")
    fills(tab, 1366, 768)
    assert is_whole_on_a_phone(tab, "map")


def test_on_a_phone_a_slider_and_its_plot_are_in_view_and_a_finger_pokes(browser, server):
    tab = Tab(browser, 400, 800, has_touch=True).open(server.url)
    expect(tab.slider("Order β")).to_be_in_viewport()
    assert tab.on_plot("profile", "view.el.getBoundingClientRect().bottom") <= 800
    expect(tab.page.get_by_label("Lesson")).to_be_in_viewport(ratio=1)
    tab.page.touchscreen.tap(*tab.pixel("profile", 2, 0.7))
    tab.until(lambda: abs(np.interp(2, solved("pulse").x, tab.data("profile", 0)) - 0.7) < 0.05)
    x, y = tab.pixel("profile", 2, 0.3)
    finger = tab.page.context.new_cdp_session(tab.page)
    for kind, rises in [("touchStart", [0]), *(("touchMove", [20 * k]) for k in range(1, 9)), ("touchEnd", [])]:
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - up} for up in rises]})
    assert tab.pixel("profile", 2, 0.3)[1] < y - 100
    assert tab.on_plot("profile", "view.model.y_range.end === view.model.y_range.reset_end")
    assert tab.troubles == []


@pytest.mark.slow
def test_a_preset_is_chosen_by_its_picture_drawn_on_and_undone(tab, server):
    tab.open(server.url).page.get_by_role("button", name="Pulse in 1D").click()
    card = tab.page.get_by_role("dialog").get_by_role("button", name=preset("drop")[0].title)
    tab.until(lambda: card.locator("img").evaluate("image => image.naturalWidth"))
    card.click()
    tab.shows("map", 0, solved("drop").u[-1].T)
    middle = tab.pixel("map", *np.mean(preset("drop")[0].ends, axis=1))
    tab.page.get_by_label("Draw", exact=True).click()
    tab.sees("draw on the field")
    tab.pull(*middle, 90)
    tab.until(lambda: "p=" in tab.page.url)
    poked = links.read(urlsplit(tab.page.url).query).run
    assert poked[0].initial_value.count("exp") > 2
    tab.shows("map", 0, solver.solve(*poked).u[-1].T)
    tab.page.get_by_role("button", name="Undo the poke").click()
    tab.shows("map", 0, solved("drop").u[-1].T)


def test_an_embedded_page_shows_a_blow_up_up_to_its_time(tab, server):
    problem = solver.Problem(terms=[solver.Term(1)], lengths=(), source="u^2", initial_value=1, time=2)
    tab.page.goto(server.url + links.write(links.Link((problem, solver.Numerics()))) + "&embed=1")
    tab.sees("The plots end at t = 0.98")
    tab.until(lambda: len(values := tab.data("history", 0)) and abs(values[-1] - 50) < 0.1)
    assert is_whole_on_a_phone(tab, "history")
