"""All that leans on Panel's private parts or on its undocumented ways. Each has a test in test_workarounds.py."""

from pathlib import Path
from typing import Any

import panel as pn
from bokeh.themes import Theme
from panel.io.document import _WRITE_MSGS, schedule_write_events

_STYLED_PARTS = ("Axis", "ColorBar", "Grid", "Legend", "Plot", "Title")


def send_queued_messages(document: Any) -> bool:
    """Panel queues a message while the socket is busy, and can then forget it. Says whether any was waiting."""
    is_waiting = bool(_WRITE_MSGS.get(document))
    if is_waiting:
        schedule_write_events(document, [], [])
    return is_waiting


def answer_at_once(widget: Any) -> None:
    """Panel waits 50 ms before it reports a widget's change, which would be a third of the wait for a new plot."""
    widget._debounce = 1


def ignore_busy_flag(page: Any) -> None:
    """A Page watches the server-wide busy flag, which would keep every visit alive."""
    page.busy = False


def keep_own_plot_style(document: Any) -> None:
    """A Page restyles, in small type and with a message for each, every part of a plot that the theme does not name."""
    document.theme = Theme(json={"attrs": {part: {} for part in _STYLED_PARTS}})


def bundled_plotly() -> str:
    """The address of the Plotly that Panel serves. Panel itself loads it only with the page, for every visitor."""
    bundled = Path(pn.__file__).parent / "dist"
    script = next(bundled.glob("bundled/plotlyplot/plotly-*.min.js")).relative_to(bundled)
    return f"static/extensions/panel/{script.as_posix()}"
