"""The components that run in the browser. Their scripts and styles are in assets/page/."""

import base64
from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

import solver
from dashboard.settings import page_asset


class Bridge(JSComponent):
    """It shows the main heading, and does what only the browser can."""

    query = param.String(doc="What the address bar shows after the path.")
    is_faulty = param.Boolean(doc="Whether the input has a fault, so that the address holds the last good state.")
    equation = param.String(doc="The problem as plain text, for a screen reader.")
    dark = param.Boolean()
    is_embedded = param.Boolean()

    _esm = page_asset("history.js") + page_asset("landmarks.js") + page_asset("bridge.js")

    def __init__(self, go_to: Callable[[str], object], **params: Any) -> None:
        """`go_to` gets the query that Back or Forward has led to."""
        super().__init__(**params)
        self._go_to = go_to

    def _handle_msg(self, query: Any) -> None:
        self._go_to(str(query))

    def download(self, name: str, content: bytes) -> None:
        self._send_msg({"name": name, "content": base64.b64encode(content).decode()})


class Player(JSComponent):
    """Panel's players ask the server for each frame, which one class pressing Play would swamp."""

    times = param.List(doc="The time of each frame.")
    moment = param.Number(1.0, bounds=(0, 1), doc="Where the player last came to rest.")
    armed = param.Boolean(doc="Whether it is playing or being dragged, and so needs every frame.")

    _esm = page_asset("player.js")
    _stylesheets: ClassVar = [page_asset("player.css")]


def _script(name: str) -> str:
    return page_asset("shared.js") + page_asset(f"{name}.js")


def _styles(name: str) -> list[str]:
    return [page_asset("shared.css"), page_asset(f"{name}.css")]


class _Control(JSComponent):
    """Panel's widgets send every move of the mouse, whether or not the server can keep up. These go by the gate."""

    entered = param.String(doc="The visitor's latest entry: a serial number, a key and a text, with spaces between.")
    answers = param.Integer(doc="Rises when the entries so far have been drawn.")

    __abstract = True

    def __init__(self, take: Callable[[str], object], **params: Any) -> None:
        super().__init__(**params)
        self.param.watch(lambda event: take(event.new), "entered")


class SliderBank(_Control):
    numbers = param.List(doc="For each row: its key, kind, label, help and text, whether it is faulty, and any scale.")

    _esm = _script("sliders")
    _stylesheets: ClassVar = _styles("sliders")


class EquationBox(_Control):
    state = param.Dict({}, doc="The text, how often it was replaced, any fault and its place, and the names on offer.")
    guide = param.List(doc="Things that can be written, each with its meaning.")
    longest = param.Integer()
    is_invited = param.Boolean(doc="Whether the box takes the focus, with its guide open.")

    _esm = _script("equations")
    _stylesheets: ClassVar = _styles("equations")


class ChoiceBar(_Control):
    state = param.Dict({}, doc="The unknowns that have a switch, and the entries that are drawn.")
    longest = param.Integer()

    _esm = _script("choice")
    _stylesheets: ClassVar = _styles("choice")


class StartMenu(JSComponent):
    state = param.Dict({}, doc="The problem's title, its lesson, and whether it is typed and whether changed.")
    lessons = param.List(doc="The name and the title of each.")
    groups = param.List(doc="Each heading of the gallery, with the name, the title and the keywords of its presets.")
    pictures = param.List(doc="Each preset's name, with its picture as a data address.")

    _esm = _script("start")
    _stylesheets: ClassVar = _styles("start")

    def __init__(self, act: Callable[[str, str], object], **params: Any) -> None:
        """`act` gets what was asked for, and the name of any preset or lesson."""
        super().__init__(**params)
        self._act = act

    def _handle_msg(self, message: Any) -> None:
        action, name = map(str, message)
        self._act(action, name)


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
