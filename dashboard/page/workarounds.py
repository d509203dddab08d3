"""All that leans on Panel's private parts or on its undocumented ways. Each has a test in test_workarounds.py."""

import asyncio
import gc
from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.server.session import ServerSession
from bokeh.themes import Theme
from panel import auth
from panel.io import document as panel_document
from panel.io import resources
from panel.io.document import _WRITE_MSGS, schedule_write_events

from dashboard.page.login import own_address

_LONGEST_WAIT_TO_COLLECT = 60  # seconds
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


def list_resources_once() -> None:
    """For each page, Panel asks all its classes again which files they need. That is a tenth of a page's cost."""
    found: dict[tuple[str, ...], list[str]] = {}
    search = resources.Resources.extra_resources

    def extend(self: Any, files: list[str], kind: str) -> None:
        if (key := (kind, self.mode, pn.state.rel_path)) not in found:
            search(self, found.setdefault(key, []), kind)
        files += [each for each in found[key] if each not in files]

    resources.Resources.extra_resources = extend


def collect_garbage_when(is_quiet: Callable[[], bool]) -> None:
    """After each visit ends, Panel collects all garbage. With a class present, that stalls it for half a second."""
    waiting: set[asyncio.Task[None]] = set()

    async def when_quiet() -> None:
        for _ in range(_LONGEST_WAIT_TO_COLLECT):
            if is_quiet():
                break
            await asyncio.sleep(1)
        waiting.clear()
        gc.collect()

    def ask() -> None:
        if not waiting:
            waiting.add(asyncio.create_task(when_quiet()))

    panel_document._garbage_collect = ask


def stay_in_the_app_after_login(prefix: str) -> None:
    """Panel's check of `next` lets through `///host` in 1.9, and the paths of other apps on this host."""
    if check := getattr(auth, "_validate_next_url", None):
        auth._validate_next_url = lambda link, *rest: check(
            link and own_address(link, pn.state.base_url, prefix), *rest
        )


def keep_links_through_the_login() -> None:
    """Panel keeps the link in a cookie, which holds only 4 kB, and forgets it after a wrong password.

    Our form carries it in a hidden field.
    """

    def link(handler: Any) -> str:
        return own_address(handler.get_argument("next", ""), pn.state.base_url, handler.application.prefix)

    def show(handler: Any, error: str = "") -> None:
        fields = {"login_endpoint": handler._login_endpoint, "errormessage": error, "next": link(handler)}
        handler.write(handler._login_template.render(**fields))

    def check(handler: Any) -> None:
        name, password = (handler.get_argument(each, "") for each in ("username", "password"))
        if handler._validate(name, password):
            handler.set_current_user(name)
            handler.redirect(link(handler))
        else:
            show(handler, "The name or the password is wrong.")

    auth.BasicLoginHandler.get, auth.BasicLoginHandler.post = show, check


def serve_styles_ourselves(document: Any) -> None:
    """A page that loads too slowly outlives its session. The new one would take its style sheets from a CDN."""
    document._template_variables.setdefault("dist_url", resources.get_dist_path())
