import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import solver
from dashboard.model import links
from tests.support import FIXTURES, preset

SCRIPT = "<img src=x onerror=window.ran=1>[link](javascript:window.ran=1)$\\href{x}{y}$"


@pytest.mark.slow
def test_a_problem_is_typed_in_from_scratch(tab, server):
    tab.open(server.url + "?preset=two-orders")
    tab.unfold("Named parameters", "Domain and boundaries", "Initial data", "Final time")
    tab.type("Source f", "0,5 k")
    expect(tab.page.locator(".MuiFormHelperText-root", has_text="decimal comma")).to_be_visible()
    tab.sees("Out of date")
    tab.shows("profile", 1, solver.solve(*preset("two-orders")).u[-1])
    tab.type("New parameter", "k = 3")
    expect(tab.slider("k")).to_have_value("3")
    tab.choose("Dimension", "2D: a rectangle")
    tab.type("y to", "π/2")
    tab.type("Cells in y", "9")
    tab.type("Source f", "k·y²")
    tab.choose("Left side", "Periodic")
    tab.choose("Top side", "Given gradient")
    tab.type("du/dy on the top", "sin(t)")
    tab.page.get_by_label("Add a distributed order").click()
    tab.type("Weight w(alpha)", "2*alpha")
    tab.shows("weight", 1, (np.arange(32) + 0.5) / 8)
    tab.page.get_by_role("button", name="Remove last").click()
    tab.choose("Method", "l1l2 (the paper's)")
    tab.choose("Algorithm", "divide: N log² N")
    changes = {"terms": [solver.Term(0.5)], "distributed": solver.Distributed("2*alpha"), "lengths": (1, "pi/2")}
    changes |= {"source": "3*y^2", "left": "periodic", "right": "periodic", "top": solver.Gradient("sin(t)")}
    expected = solver.solve(replace(preset("two-orders")[0], **changes), solver.Numerics(method="l1l2", cells=(32, 9)))
    tab.shows("map", 0, expected.u[-1].T)
    assert tab.page.locator("mjx-container").count() >= 5


def test_a_sliders_box_survives_bad_input_and_its_help_opens_by_keyboard(tab, server):
    tab.open(server.url).type("Order β", "5")
    tab.sees("5.0 is out of range")
    expect(tab.page.get_by_role("textbox", name="Order β")).to_have_value("5")
    tab.type("Order β", "1.234")
    problem, numerics = preset("pulse")
    tab.shows("profile", 1, solver.solve(problem.with_values({"order2": 1.234}), numerics).u[-1])
    button = tab.page.get_by_role("button", name="Help on Order β")
    button.focus()
    button.press("Enter")
    expect(button.locator("..").get_by_text(button.get_attribute("title"))).to_be_visible()


@pytest.mark.slow
def test_files_go_in_and_come_out(tab, server):
    run = solver.load(FIXTURES / "format-1.toml")
    tab.open(server.url).page.get_by_role("button", name="Save and share").click()
    upload = tab.page.locator("input[type=file]")
    upload.set_input_files({"name": "bad.toml", "mimeType": "text/plain", "buffer": b"[equation]\nterms = oops\n"})
    tab.sees("line 2")
    content = (FIXTURES / "format-1.toml").read_text(encoding="utf-8").encode("utf-16")
    upload.set_input_files({"name": "good.toml", "mimeType": "text/plain", "buffer": content})
    tab.shows("map", 0, solver.solve(*run).u[-1].T)
    assert solver.loads(tab.download("Download")) == run
    assert np.allclose(np.load(io.BytesIO(tab.download("NPZ")))["u"], solver.solve(*run).u, atol=1e-12)
    assert tab.download("Python script").decode() == solver.script(*run)
    assert tab.download("NetCDF").startswith(b"CDF")
    assert tab.download("PNG").startswith(b"\x89PNG")
    assert Image.open(io.BytesIO(tab.download("GIF"))).n_frames == 4


def test_text_from_links_and_boxes_stays_text_and_the_file_can_be_edited(tab, server):
    problem, numerics = preset("pulse")
    query = links.write(
        links.Link((replace(problem, title=SCRIPT), numerics), options={"view": SCRIPT, "lesson": SCRIPT})
    )
    tab.open(server.url + query).sees("<img src=x")
    tab.unfold("Problem file", "Named parameters", "Initial data and source")
    expect(tab.page.get_by_role("textbox", name="Title")).to_have_value(SCRIPT)
    tab.type("New parameter", SCRIPT)
    tab.sees("cannot be a name")
    tab.type("Source f", SCRIPT)
    expect(tab.page.get_by_role("alert").filter(has_text="Source f:")).to_contain_text("<img src=x")
    assert tab.page.evaluate("window.ran") is None
    assert tab.page.locator("img[src=x], a[href^=javascript]").count() == 0
    box = tab.page.get_by_role("textbox", name="The file's text")
    expect(box).to_contain_text("<img src=x")
    box.fill(solver.dumps(*preset("telegraph")))
    tab.press("Apply the text")
    tab.shows("profile", 1, solver.solve(*preset("telegraph")).u[-1])


SWITCH_OFF_WHILE_MOUNTING = """() => {
  const widget = [...Bokeh.documents[0].all_models].find((each) => each.type.endsWith("ReactComponent"))
  const widgets = Object.getPrototypeOf(widget), watch = widgets.watch
  widgets.watch = function (view, name, ...rest) {
    if (name === "disabled" && this.data.label === "NPZ") this.data.setv({disabled: true}, {sync: false})
    watch.call(this, view, name, ...rest)
  }
}"""
# The second change comes when the first has been drawn, and before the widget has written it back.
SWITCH_OFF_AND_ON = """async (button) => {
  const {data} = [...Bokeh.documents[0].all_models].find((each) => each.data?.label === button.textContent)
  const drawn = new Promise((go) => new MutationObserver(go).observe(button, {attributeFilter: ["disabled"]}))
  data.setv({disabled: true}, {sync: false})
  await drawn
  data.setv({disabled: false}, {sync: false})
}"""


def test_a_widget_loses_no_change_while_it_is_built_or_while_it_draws_the_last(tab, server):
    tab.open(server.url).page.evaluate(SWITCH_OFF_WHILE_MOUNTING)
    tab.unfold("Save and share")
    expect(tab.page.get_by_role("button", name="NetCDF")).to_be_enabled()
    expect(tab.page.get_by_role("button", name="NPZ")).to_be_disabled()
    tab.page.get_by_role("button", name="NetCDF").evaluate(SWITCH_OFF_AND_ON)
    assert tab.download("NetCDF").startswith(b"CDF")
