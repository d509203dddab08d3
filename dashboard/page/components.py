"""The two small components that run in the browser. Their scripts are in assets/."""

import base64
from typing import ClassVar

import param
from panel.custom import JSComponent

import solver
from dashboard.page import workarounds
from dashboard.page.markup import STYLE


class Bridge(JSComponent):
    query = param.String(doc="What the address bar shows after the path.")
    plotly_source = param.String()
    plotly_ready = param.Boolean()

    _esm = (solver.ASSETS / "bridge.js").read_text(encoding="utf-8")

    def download(self, name: str, content: bytes) -> None:
        self._send_msg({"name": name, "content": base64.b64encode(content).decode()})

    def fetch_plotly(self) -> None:
        self.plotly_source = workarounds.bundled_plotly()


class Player(JSComponent):
    """Panel's players ask the server for each frame, which one class pressing Play would swamp."""

    times = param.List(doc="The time of each frame.")
    moment = param.Number(1.0, bounds=(0, 1), doc="Where the player last came to rest.")
    armed = param.Boolean(doc="Whether it is playing or being dragged, and so needs every frame.")
    eager = param.Boolean(doc="Whether to report the moment while moving too, for a view that the server draws.")

    _esm = (solver.ASSETS / "player.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar[list[str]] = [STYLE]
