"""HTML for the page. Every string is escaped, unless it was made here."""

import html
import re
from collections.abc import Iterable, Sequence

import panel as pn
from bokeh.models import Div

from dashboard.settings import page_asset

STYLE = page_asset("style.css")


class Markup(str):
    """HTML that is safe to show."""


def joined(parts: Iterable[object]) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else _escaped(str(part)) for part in parts))


def _escaped(text: str) -> str:
    return html.escape(re.sub("[\ud800-\udfff]", "\ufffd", text))


def tag(name: str, *parts: object, kind: str = "") -> Markup:
    """`name` and the class `kind` must be constants."""
    role = ' role="alert"' if kind == "fault" else ""
    return Markup(f'<{name} class="{kind}"{role}>{joined(parts)}</{name}>')


def notes(texts: Iterable[object], kind: str = "note") -> Markup:
    return joined(tag("div", text, kind=kind) for text in texts if text)


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    head = tag("tr", *(tag("th", each) for each in headers))
    return tag("table", head, *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))


def progress_bar(fraction: float) -> Markup:
    return Markup(f'<progress value="{fraction:.3f}" aria-label="Progress"></progress>')


def short(value: float) -> str:
    """Two digits, as 3.1e-6."""
    return re.sub(r"e\+?(-?)0*(\d)", r"e\1\2", f"{value:.1e}") if value else "0"


class Text:
    """A pane that shows only what this module made. Panel's own HTML pane takes ten times as long to change.

    It writes straight to Bokeh, so it needs the document's lock, which a Mailbox holds.
    """

    def __init__(self, *parts: object, margin: tuple[int, int] = (0, 10), styles: dict[str, str] | None = None) -> None:
        looks = {"sizing_mode": "stretch_width", "margin": margin, "styles": styles or {}}
        self._div = Div(text=str(joined(parts)), disable_math=True, stylesheets=[STYLE], **looks)
        self.pane = pn.pane.Bokeh(self._div, **looks)

    @property
    def html(self) -> str:
        return str(self._div.text)

    def show(self, *parts: object) -> None:
        self._div.text = str(joined(parts))
