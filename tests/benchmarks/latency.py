"""From the release of a slider to the repainted plot, in Chromium."""

import statistics

from tests.support.browser import FIGURE, Tab, chromium
from tests.support.server import serving

# The button goes down and up at one new place, so the solve cannot start early, as it does during a drag.
TIMED_CLICK = """async ([name, input, fraction]) => {
  const source = FIGURE.renderers[0].data_source
  const changed = new Promise((resolve) => source.properties.data.change.connect(resolve))
  const rail = input.parentElement.parentElement, box = rail.getBoundingClientRect()
  const place = {bubbles: true, composed: true, button: 0, clientX: box.x + fraction * box.width, clientY: box.y + 8}
  const started = performance.now()
  for (const kind of ["pointerdown", "mousedown", "pointerup", "mouseup"]) {
    rail.dispatchEvent(new PointerEvent(kind, place))
  }
  await changed
  await Bokeh.index.find_one(FIGURE).ready
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))
  return performance.now() - started
}""".replace("FIGURE", FIGURE)


def rows():
    with serving("--cache-mb", "0") as server, chromium() as browser:
        for name, case, target in (("pulse", "1D landing preset", 200), ("drop", "2D, 64 × 64", 400)):
            tab, times = Tab(browser).open(f"{server.url}?preset={name}"), []
            slider = tab.page.get_by_role("slider", name="Order β").element_handle()
            for k in range(21):
                tab.page.wait_for_timeout(1000)
                times.append(tab.page.evaluate(TIMED_CLICK, ["map", slider, 0.5 + 0.02 * k]))
            tab.page.close()
            yield f"Slider to repaint, {case}", f"median ≤ {target} ms", f"{statistics.median(times):.0f} ms"
