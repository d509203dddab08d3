"""The page for everyone: axe-core on each view, the keyboard, and undoing by the browser's history."""

import re

import pytest
from playwright.sync_api import expect

import solver
from dashboard.model.options import VIEWS
from tests.support import preset
from tests.support.axe import AXE, NO_AXE, findings
from tests.support.tour import run_of

pytestmark = pytest.mark.slow

# Not our markup: the Page's hidden progress bar, and MathJax's pictures, each of which has its text beside it.
THEIRS = re.compile(r'<span class="MuiLinearProgress|<svg xmlns[^>]* focusable="false"')


def check(tour):
    if not AXE.exists():
        pytest.skip(NO_AXE)
    is_fading = "Out of date" in tour.settle().look(may_refuse=True)["text"]
    tour.page.mouse.move(0, 0)
    tour.page.wait_for_timeout(800 if is_fading else 250)  # colours that are still changing would be judged half way
    serious = [each for each in findings(tour.page) if each[1] in ("serious", "critical") and not THEIRS.match(each[2])]
    assert serious == []


@pytest.mark.parametrize(("kind", "is_dark"), [("distributed", False), ("system", True)])
def test_axe_finds_nothing_serious(tour, kind, is_dark):
    tour.load(run_of(kind), lesson="1-waves", across_count=2, probe_x=0.5)
    if is_dark:
        tour.press("Toggle theme")
    for view in VIEWS:
        check(tour.go_to(view))
    tour.go_to("Solution")
    folds = tour.page.locator(".MuiAccordionSummary-root").all()
    for fold in folds:
        fold.press("Enter")
    tour.type("k", "1 +")
    check(tour)
    for fold in folds:
        fold.press("Enter")
    tour.page.get_by_role("button", name="Presets").click()
    check(tour)
    tour.page.keyboard.press("Escape")
    if is_dark:
        tour.press("Toggle theme")


def test_the_heading_the_skip_link_and_the_texts(tour):
    page = tour.begin().page
    expect(page.get_by_role("heading", level=1)).to_have_text(["Fracwave"])
    expect(page.get_by_role("img", name="0.2*D(u, 0.5) + D(u, 1.8) = u_xx; t up to 1")).to_be_visible()
    expect(page.get_by_role("figure", name="Profile. Across, x from 0 to 4")).to_be_visible()
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the plots")).to_be_in_viewport()
    page.keyboard.press("Enter")
    expect(page.get_by_role("region", name="Plots")).to_be_focused()
    page.get_by_role("button", name="Presets").press("Enter")
    expect(page.get_by_role("dialog").locator(".card").first).to_be_visible()
    page.keyboard.type("2d dro")
    expect(page.get_by_role("dialog").locator(".card:visible")).to_have_text([preset("drop")[0].title])
    page.keyboard.press("Enter")
    expect(page.get_by_role("figure", name="Cross-section at y")).to_be_visible()


def test_history_has_one_step_for_each_drag(tour):
    page, (problem, numerics) = tour.load(preset("pulse")).page, preset("pulse")

    def shows(**values):
        tour.settle().shows("profile", 1, solver.solve(problem.with_values(values), numerics).u[-1])
        page.wait_for_timeout(200)  # for the address

    shows()
    rail = tour.slider("Order β").bounding_box()
    page.mouse.move(rail["x"] + 0.88 * rail["width"], middle := rail["y"] + rail["height"] / 2)
    page.mouse.down()
    for share in (0.8, 0.7, 0.6):  # with a pause at each
        page.mouse.move(rail["x"] + share * rail["width"], middle)
        shows(order2=(beta := float(tour.slider("Order β").input_value())))
    page.mouse.up()
    shows(order2=beta, order1=(alpha := tour.drag("Order α", 0.4)))
    page.keyboard.press("Control+z")
    shows(order2=beta)
    page.go_back()
    shows()
    page.go_forward()
    shows(order2=beta)
    page.keyboard.press("Control+Shift+z")
    shows(order2=beta, order1=alpha)
    tour.type("Order β", "5")
    tour.sees("out of range")
    page.wait_for_timeout(300)
    page.go_back()
    expect(page.get_by_role("textbox", name="Order β")).to_have_value(f"{beta:g}")
    tour.press("Reset")
    shows()
    page.keyboard.press("Control+z")
    shows(order2=beta, order1=alpha)


def test_the_owners_controls_are_in_view_and_move_the_point_of_convergence(tour):
    tour.page.set_viewport_size({"width": 1366, "height": 768})
    tour.load(preset("pulse"), view="convergence")
    for label in ("Order α", "Order β", "Weight K₁", "Weight K₂", "Cells", "Steps"):
        expect(tour.slider(label)).to_be_in_viewport(ratio=1)
    tour.choose("Method", "l1l2 (the paper's)")
    tour.settle().slider("Steps").press("ArrowLeft")
    expect(tour.page.get_by_role("textbox", name="Steps")).to_have_value("48")
    *_, study = solver.converge(preset("pulse")[0], solver.Numerics(method="l1l2", cells=160, steps=96))
    tour.settle().shows("orders", 8, [row.error for row in study.rows if row.grid == 48])
    tour.press("Spread the orders into a weight")
    for part in (tour.page.get_by_role("figure", name="The weight"), tour.slider("Bump centre"), tour.slider("Steps")):
        expect(part).to_be_in_viewport(ratio=0.99)
