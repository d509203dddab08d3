"""Typed equations on the page, without a browser."""

import numpy as np
import pytest
from scipy.special import erfcx

import solver
from dashboard.charts.frames import frames
from dashboard.model.options import VIEWS
from dashboard.model.state import State
from tests.support import preset
from tests.support.page import opened, rows, settled, slide, slider, status, type_equations, unfolded, widget


@pytest.fixture
def page(loop, pool):
    page = opened(loop, pool)
    page.start.act("new")
    yield settled(loop, page)
    page.visit.runner.close()


def fill(loop, page, entries):
    for label, text in entries.items():
        slide(page, label, text)
        settled(loop, page)
    return page


def box(page):
    return page.typing.editor.state


def test_a_system_is_typed_and_its_names_get_sliders(loop, page):
    charts = page.stage.charts
    assert page.typing.editor.is_invited and "profile" in charts
    type_equations(loop, page, "D(x, a) = -rate*x\n\nD(y, a) = -49*x - y")
    assert (box(page)["offers"], box(page)["fault"], page.stage.charts) == (["a", "rate"], "", charts)
    assert "rate" in page.status.equation.object
    page.visit.take("1 offers a")
    page.visit.take("2 offers rate")
    assert {"x(0)", "y(0)", "Time T", "a", "rate"} <= rows(settled(loop, page)).keys()
    assert not {"u(0)", "Left", "x from"} & rows(page).keys()
    assert "Everything stays at 0" in status(page)
    fill(loop, page, {"a": 0.5, "rate": 50, "x(0)": 2, "y(0)": 3})
    x = 2 * erfcx(50 * np.sqrt(5))  # the closed form
    assert [each[-1] for each in page.visit.picture.result.values.values()] == pytest.approx([x, x + erfcx(np.sqrt(5))])
    plane = page.stage.charts["phase plane"].get(0)
    assert (plane["x"][[0, -1]], plane["y"][0]) == (pytest.approx([2, x]), 3)
    assert State(page.state.query()).run == page.state.run


def test_a_fault_is_marked_where_it_stands_and_the_last_plot_stays(loop, page):
    charts, replaced = page.stage.charts, box(page)["replaced"]
    for text, marked in [("u_t = v\n\n  v_t = u + * 2", "*"), ("u_t = sin(u", "("), ("u_t = u(t - 1)", "u")]:
        type_equations(loop, page, text)
        assert text[slice(*box(page)["mark"])].startswith(marked)
        assert box(page)["fault"].startswith("Equation")
        assert (page.stage.charts, page.stage.is_stale, box(page)["replaced"]) == (charts, True, replaced)
        assert 'class="fault"' not in status(page)
    assert "Type one" in box(type_equations(loop, page, " "))["fault"]
    assert "ill-posed" in box(type_equations(loop, page, "u_t = -u_xx"))["fault"]
    assert "Estimated error" in status(type_equations(loop, page, "u_t = u_xx"))


def test_an_orders_slider_writes_into_the_text(loop, page):
    type_equations(loop, page, "\nD(u, 0.5) + D(u, 2.5)/100 + u_tt = RL(u_xx, 0.3)")
    assert [slider(page, f"Order {i}")["scale"]["max"] for i in (1, 2, 3)] == [2, 3, 0.99]
    type_equations(loop, page, "\nD(u, 0.5) + D(u, 1.5) = u_xx")
    replaced = box(page)["replaced"]
    fill(loop, page, {"Order 2": 1.25})
    assert (box(page)["text"], box(page)["replaced"]) == ("\nD(u, 0.5) + D(u, 1.25) = u_xx", replaced + 1)
    assert "out of range" in box(fill(loop, page, {"Order 1": 7}))["fault"]
    assert fill(loop, page, {"Order 1": 0.75}).state.problem.equations == ("D(u, 0.75) + D(u, 1.25) = u_xx",)


def test_fields_come_and_go_with_the_text_and_lose_nothing(loop, page):
    def fields():
        return [each["label"] for each in page.typing.fields.bank.numbers]

    type_equations(loop, page, "u_tt = u_xx - w\nw = u^3\nv_t = u")
    assert fields() == ["u(0)", "u_t(0)", "v(0)", "Left", "Right", "x from", "x to", "Time T"]
    assert slider(page, "Left")["usual"] == "u = 0"
    fill(loop, page, {"v(0)": "x", "Left": "periodic"})
    assert page.state.problem.right == "periodic"
    assert "Write" in slider(fill(loop, page, {"Left": "u = 1, nonsense"}), "Left")["fault"]
    fill(loop, page, {"Left": "u_x = max(0, -t)", "Right": ""})
    type_equations(loop, page, "u_t = -u")
    assert "v(0)" not in fields() and page.state.problem.dimension == 1  # the start holds x
    fill(loop, page, {"u(0)": 1})
    assert (fields(), list(page.stage.charts)) == (["u(0)", "Time T"], ["history"])
    type_equations(loop, page, "u_t = u_xx\nv_t = u")
    assert (page.state.problem.initial["v"], page.state.problem.left) == ("x", "u_x = max(0, -t)")


def test_the_choice_of_what_is_drawn_reaches_every_view_and_the_link(loop, pool):
    page = opened(loop, pool, "?preset=two-fields&across_count=2&probe_x=0.5")
    solution = solver.solve(*preset("two-fields"))
    assert [layer.label for layer in page.stage.charts["profile"]][1:] == ["c", "s"]
    page.visit.take("1 toggle c")
    assert settled(loop, page).state.query().count("of=s") == 1
    assert frames(page.stage.charts["profile"].get(1)) == pytest.approx(solution["s"])
    page.visit.take("2 of c + q*s")
    total, error = solution["c"] + solution["s"], solver.analyse_error(solution).of("c + q*s").error
    assert "Estimated error in c + q*s" in status(settled(loop, page))
    assert page.visit.errors.result.final == pytest.approx(np.abs(error[-1]).max())
    assert page.stage.charts["probe"].get(0).dimension_values(1) == pytest.approx(total[:, 48])
    assert opened(loop, pool, page.state.query()).visit.picture.result.u == pytest.approx(total)
    page.options.view = "compare"
    assert frames(settled(loop, page).stage.charts["runs"].get(0)) == pytest.approx(total)
    page.options.param.update(view="sweep", across="flow", across_from=0.5, across_to=0.6)
    assert settled(loop, page).view.task.result.values[0] == pytest.approx(total[-1].max())
    page.options.param.update(view="solution", of="integral(c + q*s)")
    mass = settled(loop, page).stage.charts["history"].get(0).dimension_values(1)
    assert mass == pytest.approx(0.25 * np.sqrt(np.pi), rel=1e-6)  # of the Gaussian start


@pytest.mark.parametrize("of", ["w", "log(-1 - n^2)", "log(n - 1), c_x", "<b>", "mean(n), n", ",".join("12345678")])
def test_no_choice_breaks_a_view(loop, pool, of):
    page = opened(loop, pool, "?preset=chemotaxis&across_count=2")
    page.state.inputs.grid.param.update(cells_x=16, steps=8)
    page.options.of = of
    for view in [each for each in VIEWS.values() if each not in ("convergence", "fit", "paper")]:
        page.options.view = view
        assert settled(loop, page).stage.charts
        assert "failed inside" not in page.view.below.html + str([each.failure for each in page.visit.runner.tasks])
    assert ("left out of the plots" in status(page)) == (of in ("w", "log(-1 - n^2)", "<b>"))


def test_the_error_is_that_of_the_least_accurate_unknown_and_an_exact_solution_is_used(loop, page):
    type_equations(loop, page, "u' = -u/5\nv'' = -9*v")
    fill(loop, page, {"u(0)": 1, "v(0)": 1})
    assert "Estimated error in v" in status(page)
    unfolded(loop, page)
    widget(page, "Exact u").value, widget(page, "Exact v").value = "exp(-t/5)", "cos(3*t)"
    found = settled(loop, page).visit.errors.result
    assert (found.estimated, found.name) == (False, "v")
    assert found.final == pytest.approx(abs(page.visit.picture.result.values["v"][-1] - np.cos(15)))


def test_a_poke_goes_to_the_unknown_that_is_drawn(loop, pool):
    page = opened(loop, pool, "?preset=two-fields&of=s")
    page.view.clicked("profile", 3, 0.1)
    assert settled(loop, page).visit.picture.result.u[0, 72] == pytest.approx(0.1, abs=1e-3)
    page.state.undo_poke()
    page.options.of = "c + s"
    settled(loop, page).view.clicked("profile", 3, 0.1)
    assert "no start of its own" in status(settled(loop, page))
    assert page.state.run == preset("two-fields")


def test_a_sweep_of_nothing_says_what_to_do(loop, page):
    page.options.view = "sweep"
    assert "no number to vary" in type_equations(loop, page, "u_t = u_xx").view.bar.text.html
