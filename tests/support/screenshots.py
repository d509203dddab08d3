"""Takes the pictures in docs/."""

from io import BytesIO

import numpy as np
from PIL import Image

from tests.support import ROOT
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


if __name__ == "__main__":
    with serving() as server, chromium() as browser:
        drag(Tab(browser, 1180, 640).open(server.url))
        drop = Tab(browser, height=810).open(server.url + "?preset=drop&view=surface&theme=dark")
        drop.until(drop.surface)
        fit = Tab(browser, height=810).open(server.url + "?preset=tritium&view=fit&free=order1,diffusivity")
        fit.press("Fit")
        fit.sees("earns its place")
        for name, tab in {"drop": drop, "fit": fit}.items():
            tab.page.wait_for_timeout(1500)
            tab.page.screenshot(path=DOCS / f"{name}.png")
