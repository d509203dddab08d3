"""Takes the pictures in docs/."""

from dataclasses import replace
from io import BytesIO

import numpy as np
from PIL import Image

from dashboard.model import links
from tests.support import ROOT, preset
from tests.support.browser import Tab, chromium
from tests.support.server import serving

DOCS = ROOT / "docs"


def drag(tab):
    """β from 1 to 2 with the mouse held down, and the same frames back."""
    rail, frames = tab.slider("Order β").bounding_box(), []
    for i, share in enumerate(np.linspace(0.5, 1, 21)):
        tab.page.mouse.move(rail["x"] + share * (rail["width"] - 1), rail["y"] + rail["height"] / 2)
        if not i:
            tab.page.mouse.down()
        tab.page.wait_for_timeout(900)
        frames.append(Image.open(BytesIO(tab.page.screenshot())).convert("RGB"))
    frames += frames[-2:0:-2]
    durations = [900 if i in (0, 20) else 110 for i in range(len(frames))]
    frames[0].save(DOCS / "drag.gif", save_all=True, append_images=frames[1:], duration=durations, loop=0)


def typed(tab):
    """The tutorial's two equations."""
    tab.press("New problem")
    equations = "D(u, 0.7) = 0.002*u_xx + rate*u*(1 - u) - u*v\nD(v, 0.9) = 0.001*v_xx + 2*u*v - 0.5*v"
    tab.page.get_by_role("textbox", name="Equations").fill(equations)
    tab.press("Add a slider for rate")
    tab.type("v(0)", "0.1")
    tab.page.get_by_text("What can be written").click()
    tab.sees("Estimated error")


def tutorial(tab, url):
    def keep(name):
        tab.page.wait_for_timeout(5000)
        tab.page.screenshot(path=DOCS / f"tutorial-{name}.png")

    tab.open(url + "?view=error").choose("Method", "l1l2 (the paper's)")
    keep("error")
    typed(tab.open(url))
    keep("typed")
    tab.open(tab.page.url + "&view=convergence&refine=cells").sees("radau: order")
    keep("convergence")


def pattern(tab, url):
    """Gray-Scott's spots divide, as the player steps through a run on a finer grid than the preset's."""
    problem, numerics = preset("gray-scott")
    run = replace(problem, time=2400), replace(numerics, cells=(96, 96), steps=80, frames=41)
    tab.page.goto(url + links.write(links.Link(run, options={"of": "v", "theme": "dark", "embed": True})))
    tab.page.get_by_text("over all times").wait_for(timeout=300_000)
    clock, frames = tab.slider("Time"), []
    plots = {"x": 0, "y": clock.bounding_box()["y"] - 12, **tab.page.viewport_size}
    plots["height"] -= plots["y"] + 30
    for frame in range(run[1].frames):
        clock.fill(str(frame))
        clock.blur()
        tab.page.wait_for_timeout(900)
        frames.append(Image.open(BytesIO(tab.page.screenshot(clip=plots))).convert("RGB"))
    # One small palette and no dithering, so that only what moves is stored again.
    palette = frames[len(frames) // 2].quantize(96)
    frames = [each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames]
    durations = [110] * (len(frames) - 1) + [1500]
    frames[0].save(DOCS / "pattern.gif", save_all=True, append_images=frames[1:], duration=durations, loop=0)


if __name__ == "__main__":
    with serving() as server, chromium() as browser:
        drag(Tab(browser, 1180, 640).open(server.url))
        tutorial(Tab(browser, 1366, 768), server.url)
        pattern(Tab(browser, 900, 660), server.url)
        drop = Tab(browser, height=810).open(server.url + "?preset=drop&view=surface&theme=dark")
        drop.until(drop.surface)
        fit = Tab(browser, height=810).open(server.url + "?preset=tritium&view=fit&free=order1,diffusivity")
        fit.press("Fit")
        fit.sees("earns its place")
        for name, tab in {"drop": drop, "fit": fit}.items():
            tab.page.wait_for_timeout(1500)
            tab.page.screenshot(path=DOCS / f"{name}.png")
