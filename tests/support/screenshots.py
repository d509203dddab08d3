"""Takes the pictures in docs/."""

from tests.support import ROOT
from tests.support.browser import Tab, chromium
from tests.support.server import serving

if __name__ == "__main__":
    with serving() as server, chromium() as browser:
        for name, query in {"pulse": "", "drop": "?lesson=8-drop&theme=dark"}.items():
            page = Tab(browser, height=810).open(server.url + query).page
            page.wait_for_timeout(3000)
            page.screenshot(path=ROOT / "docs" / f"{name}.png")
