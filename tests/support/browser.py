"""The page in Chromium."""

import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
from playwright.sync_api import expect, sync_playwright

from tests.support import wait_for

NO_BROWSER = (
    "the browser tests need Chromium. Install it (apt install chromium, brew install chromium), "
    "or set FRACWAVE_CHROMIUM to the path of Chromium or Chrome"
)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Replaced figures linger in the browser's document for a while, so the last of a name is the one on show.
FIGURE = "[...window.Bokeh?.documents[0]?.all_models ?? []].findLast((model) => model.name === name)"
DATA = """([name, layer]) => {
  const renderer = FIGURE?.renderers[layer], data = renderer?.data_source.data
  return data ? Array.from(data.image ? data.image[0] : data[renderer.glyph.y.field]) : []
}""".replace("FIGURE", FIGURE)
_VIEW = """(name) => {
  const model = FIGURE
  return model && Bokeh.index.find_one(model)
}""".replace("FIGURE", FIGURE)
_PASTE = """(text) => {
  const clipboardData = new DataTransfer()
  clipboardData.setData("text/plain", text)
  document.body.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}))
}"""
expect.set_options(timeout=30_000)


def find_chromium():
    names = [os.environ.get("FRACWAVE_CHROMIUM"), "chromium", "chromium-browser", "google-chrome", "chrome"]
    return next(filter(None, map(shutil.which, filter(None, names))), None)


@contextmanager
def chromium(*flags):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=[*_QUIET, *flags])


class Tab:
    """One visitor. `troubles` collects script errors, failed requests and requests to other hosts."""

    def __init__(self, browser, width=1440, height=900, **device):
        self.page = browser.new_context(viewport={"width": width, "height": height}, **device).new_page()
        self.troubles, self.requests = [], []
        self.page.on("pageerror", lambda error: self.troubles.append(f"{error.stack}"[:200]))
        self.page.on("response", lambda r: r.status >= 400 and self.troubles.append(f"{r.status} {r.url}"))
        self.page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", self._refuse)
        self.page.on("request", lambda request: self.requests.append(request.url))

    def _refuse(self, route):
        self.troubles.append(f"request to {route.request.url}")
        route.abort()

    def open(self, url):
        self.page.goto(url)
        self.sees("over all times")
        self.sees("Save and share")
        return self

    def until(self, condition):
        return wait_for(condition, 30, lambda seconds: self.page.wait_for_timeout(2000 * seconds))

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def data(self, plot, layer):
        return np.array(self.page.evaluate(DATA, [plot, layer]), dtype=float)

    def shows(self, plot, layer, expected):
        """Wait until a layer of a plot holds these numbers."""
        expected = np.ravel(expected)

        def matches():
            found = self.data(plot, layer)
            return found.shape == expected.shape and np.abs(found - expected).max() <= 1e-6 * np.abs(expected).max()

        self.until(matches)

    def on_plot(self, name, script):
        """The value of a script in which `view` is a plot's Bokeh view."""
        self.until(lambda: self.page.evaluate(f"(name) => ({_VIEW})(name)?.has_finished()", name))
        return self.page.evaluate(f"(name) => {{ const view = ({_VIEW})(name); return {script} }}", name)

    def pixel(self, name, x, y):
        scale = f"view.frame.x_scale.compute({x}) + box.x, view.frame.y_scale.compute({y}) + box.y"
        seen = []

        def at_rest():
            self.page.wait_for_timeout(250)
            seen.append(self.on_plot(name, f"((box) => [{scale}])(view.el.getBoundingClientRect())"))
            return seen[-3:].count(seen[-1]) == 3 and seen[-1]

        return self.until(at_rest)

    def pull(self, x, y, distance):
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + distance, y, steps=6)
        self.page.mouse.up()

    def slider(self, label):
        return self.page.get_by_role("slider", name=label, exact=True)

    def drag(self, label, fraction):
        """Drag a slider to a fraction of its length, and give its new value."""
        slider = self.slider(label)
        rail, now = slider.bounding_box(), slider.evaluate("s => (s.value - s.min) / (s.max - s.min)")
        self.pull(rail["x"] + now * rail["width"], rail["y"] + rail["height"] / 2, (fraction - now) * rail["width"])
        return float(slider.input_value())

    def surface(self, script="canvas.heights?.length"):
        """The value of a script in which `canvas` is the surface, once that is there."""
        found = self.page.get_by_role("img", name="as a surface")
        return found.count() and found.evaluate(f"(canvas) => {script}")

    def unfold(self, *sections):
        for section in sections:
            self.page.get_by_role("button", name=section).click()

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()

    def type(self, label, text):
        box = self.page.get_by_role("textbox", name=label).first
        box.fill(text)
        box.press("Enter")

    def paste(self, text):
        self.page.evaluate(_PASTE, text)

    def choose(self, label, option):
        native = self.page.get_by_label(label, exact=True).and_(self.page.locator("select"))
        material = self.page.locator(f".MuiFormControl-root:has(> label:has-text('{label}'))").get_by_role("combobox")
        if native.or_(material).evaluate("menu => menu.matches('select')"):
            native.select_option(label=option)
            return
        material.click()
        self.page.locator(".MuiMenuItem-root").get_by_text(option, exact=True).click()

    def download(self, name):
        with self.page.expect_download(timeout=60_000) as started:
            self.press(name)
        return started.value.path().read_bytes()
