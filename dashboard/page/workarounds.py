"""All that leans on Panel's private parts or on its undocumented ways. Each has a test in test_workarounds.py."""

from collections.abc import Callable
from functools import cache
from typing import Any

import panel as pn
from bokeh.server.session import ServerSession
from bokeh.themes import Theme
from panel import auth
from panel.io import resources
from panel.io.document import _WRITE_MSGS, schedule_write_events

_STYLED_PARTS = ("Axis", "ColorBar", "Grid", "Legend", "Plot", "Title")


def send_queued_messages(document: Any) -> bool:
    """Panel queues a message while the socket is busy, and can then forget it. Says whether any was waiting."""
    is_waiting = bool(_WRITE_MSGS.get(document))
    if is_waiting:
        schedule_write_events(document, [], [])
    return is_waiting


def skim_entries(document: Any, take: Callable[[str], object], before_others: Callable[[], object]) -> None:
    """Hand what the sliders send straight to `take`.

    On its usual way each value costs 2 ms before it can be dropped, and a class can send 600 a second.
    """

    async def handle(message: Any, connection: Any) -> Any:
        events = message.content["events"]
        if all(each.get("attr") == "entered" and isinstance(each.get("new"), str) for each in events):
            for each in events:
                take(each["new"])
            return None
        before_others()
        return await ServerSession.patch(message, connection)

    for connection in document.session_context.session._subscribed_connections:
        connection._socket.handler._handlers["PATCH-DOC"] = handle


def ignore_busy_flag(page: Any) -> None:
    """A Page watches the server-wide busy flag, which would keep every visit alive."""
    page.busy = False


def keep_own_plot_style(document: Any) -> None:
    """A Page restyles, in small type and with a message for each, every part of a plot that the theme does not name."""
    document.theme = Theme(json={"attrs": {part: {} for part in _STYLED_PARTS}})


def list_components_once() -> None:
    """For each page, Panel searches all its classes several times for scripts to load. That is a fifth of the cost."""
    resources._descendents = cache(resources._descendents)


def keep_links_through_the_login() -> None:
    """Panel keeps the link in a cookie, which holds only 4 kB, and forgets it after a wrong password."""

    def show(handler: Any, error: str = "") -> None:
        handler.write(handler._login_template.render(login_endpoint=handler._login_endpoint, errormessage=error))

    def check(handler: Any) -> None:
        name, password = (handler.get_argument(each, "") for each in ("username", "password"))
        if handler._validate(name, password):
            handler.set_current_user(name)
            handler.redirect(auth._validate_next_url(handler.get_argument("next", "") or pn.state.base_url))
        else:
            show(handler, "The name or the password is wrong.")

    auth.BasicLoginHandler.get, auth.BasicLoginHandler.post = show, check
