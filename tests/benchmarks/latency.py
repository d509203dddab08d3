"""From a slider to the repainted plot, in Chromium with a real mouse."""

import statistics
import time

from tests.support.browser import FIGURE, Tab, chromium
from tests.support.server import serving

# Notes when the button went down, and each frame after the map has been repainted with new numbers.
WATCH = """(name) => {
  const figure = FIGURE
  window.painted = []
  window.addEventListener("pointerdown", () => { window.pressed = performance.now() }, true)
  figure.renderers[0].data_source.properties.data.change.connect(async () => {
    await Bokeh.index.find_one(figure).ready
    requestAnimationFrame((frame) => setTimeout(() => window.painted.push([frame, performance.now()])))
  })
}""".replace("FIGURE", FIGURE)
DRAG_SECONDS = 3


def clicks(page, rail):
    for k in range(15):
        page.wait_for_timeout(1000)
        page.evaluate("painted = []")
        page.mouse.click(rail["x"] + (0.52 + 0.013 * k + 0.25 * (k % 2)) * rail["width"], rail["y"] + 13)
        page.wait_for_function("painted.length", polling=200)
        yield page.evaluate("painted[0][1] - pressed")


def frames_per_second(page, rail):
    page.wait_for_timeout(1000)
    page.mouse.move(rail["x"] + 0.5 * rail["width"], rail["y"] + 13)
    page.mouse.down()
    page.evaluate("painted = []")
    started = time.perf_counter()
    while (share := (time.perf_counter() - started) / DRAG_SECONDS) < 1:
        page.mouse.move(rail["x"] + (0.5 + 0.45 * share) * rail["width"], rail["y"] + 13)
        time.sleep(0.016)
    count = page.evaluate("new Set(painted.map(([frame]) => frame)).size")
    page.mouse.up()
    return count / DRAG_SECONDS


def rows():
    cases = ("pulse", "1D landing preset", 120, "≥ 10"), ("drop", "2D, 64 × 64", 400, "")
    with serving("--cache-mb", "0") as server, chromium() as browser:
        for name, case, most, least in cases:
            page = Tab(browser, 1366, 768).open(f"{server.url}?preset={name}").page
            page.evaluate(WATCH, "map")
            rail = page.get_by_role("slider", name="Order β").bounding_box()
            yield f"Click to paint, {case}", f"median ≤ {most} ms", f"{statistics.median(clicks(page, rail)):.0f} ms"
            yield f"Frames a second in a drag, {case}", least, f"{frames_per_second(page, rail):.1f}"
            page.close()
