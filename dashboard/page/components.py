"""The components that run in the browser. Their scripts and styles are in assets/page/."""

import base64
from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

import solver
from dashboard.settings import page_asset


class Bridge(JSComponent):
    query = param.String(doc="What the address bar shows after the path.")

    _esm = page_asset("bridge.js")

    def download(self, name: str, content: bytes) -> None:
        self._send_msg({"name": name, "content": base64.b64encode(content).decode()})


class Player(JSComponent):
    """Panel's players ask the server for each frame, which one class pressing Play would swamp."""

    times = param.List(doc="The time of each frame.")
    moment = param.Number(1.0, bounds=(0, 1), doc="Where the player last came to rest.")
    armed = param.Boolean(doc="Whether it is playing or being dragged, and so needs every frame.")

    _esm = page_asset("player.js")
    _stylesheets: ClassVar = [page_asset("player.css")]


class SliderBank(JSComponent):
    """Panel's sliders send every move of the mouse, whether or not the server can keep up."""

    numbers = param.List(doc="For each: its key, label, help and text, whether it is faulty, and any scale.")
    entered = param.String(doc="The visitor's latest entry: a serial number, a key and a text, with spaces between.")
    answers = param.Integer(doc="Rises when the entries so far have been drawn.")

    _esm = page_asset("sliders.js")
    _stylesheets: ClassVar = [page_asset("sliders.css")]


class Gallery(JSComponent):
    groups = param.List(doc="Each heading, with the name and the title of its presets.")
    pictures = param.List(doc="Each preset's name, with its picture as a data address.")
    openings = param.Integer(doc="Each rise opens the dialog.")
    dark = param.Boolean()

    _esm = page_asset("gallery.js")
    _stylesheets: ClassVar = [page_asset("gallery.css")]

    def __init__(self, choose: Callable[[str], object], **params: Any) -> None:
        super().__init__(**params)
        self._choose = choose

    def _handle_msg(self, name: Any) -> None:
        self._choose(str(name))


class DropZone(JSComponent):
    label = param.String()
    most_bytes = param.Integer()
    everywhere = param.Boolean(
        doc="Whether it takes what is dropped or pasted anywhere on the page, while it is shown."
    )

    _esm = page_asset("drop.js")
    _stylesheets: ClassVar = [page_asset("style.css")]

    def __init__(self, receive: Callable[[str, bytes | solver.ProblemError], object], **params: Any) -> None:
        """`receive` gets a file's name, and its content or why that was refused."""
        super().__init__(**params)
        self._receive = receive

    def _handle_msg(self, file: Any) -> None:
        content = base64.b64decode(file["content"])
        if (size := max(len(content), file["size"])) > self.most_bytes:
            fault = f"it has {size:,} bytes, over the limit of {self.most_bytes:,}. Choose a smaller file."
            self._receive(str(file["name"]), solver.ProblemError("file", fault))
        else:
            self._receive(str(file["name"]), content)


class SurfaceCanvas(JSComponent):
    """Plotly is 5 MB, and takes ten seconds to open without a graphics card."""

    scene = param.Dict({}, doc="The counts of nodes, the box's shape, its axes and the colours.")
    heights = param.Bytes(b"", doc="Single-precision heights (frame, y, x), from 0 to 1.")

    _esm = page_asset("surface.js")
