"""All that leans on Panel's private parts or on its undocumented ways. Each has a test in test_workarounds.py.

Each first checks that what it leans on is there, and otherwise steps aside. So a new version costs speed, not the page.
"""

import asyncio
import gc
import inspect
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, suppress
from importlib import import_module
from typing import Any

import panel as pn
from bokeh.themes import Theme

from dashboard.page.login import own_address

_LONGEST_WAIT_TO_COLLECT = 60  # seconds; on a server that is never quiet, a stall is better than a leak
_STYLED_PARTS = ("Axis", "ColorBar", "Grid", "Legend", "Plot", "Title")
_UNCHANGING = (type(None), bool, int, float, str)
_LOGIN_PARTS = ("_login_endpoint", "_login_template", "_validate", "set_current_user")


def _found(owner: Any, path: str) -> Any:
    """What a dotted path leads to from an object, or from the module of that name. None if it is not there."""
    try:
        found = import_module(owner) if isinstance(owner, str) else owner
        for name in path.split("."):
            found = getattr(found, name)
    except (ImportError, AttributeError):
        return None
    return found


def _takes(function: Any, count: int) -> bool:
    """Whether it is a function of just so many arguments."""
    return callable(function) and len(inspect.signature(function).parameters) == count


def send_queued_messages(document: Any) -> bool:
    """Panel 1.9 queues a message while the socket is busy, and can then forget it. Says whether any was waiting."""
    queues = _found("panel.io.document", "_WRITE_MSGS")
    if not (queues and queues.get(document)):
        return False
    schedule = _found("panel.io.document", "schedule_write_events")
    if not _takes(schedule, 3):
        return False
    schedule(document, [], [])
    return True


def skim_entries(document: Any, take: Callable[[str], object], before_others: Callable[[], object]) -> None:
    """Hand what the sliders send straight to `take`.

    On its usual way each value costs 2 ms before it can be dropped, and a class can send 600 a second.
    """
    patch = _found("bokeh.server.session", "ServerSession.patch")

    async def handle(message: Any, connection: Any) -> Any:
        events = (_found(message, "content") or {}).get("events")
        if events and all(each.get("attr") == "entered" and isinstance(each.get("new"), str) for each in events):
            for each in events:
                take(each["new"])
            return None
        before_others()
        return await patch(message, connection)

    if not _takes(patch, 2):
        return
    for connection in _found(document, "session_context.session._subscribed_connections") or ():
        # Only a table of the connection's own will do. One that is shared would mix the visitors up.
        handlers = (_found(connection, "_socket.handler.__dict__") or {}).get("_handlers")
        if isinstance(handlers, dict) and handlers.get("PATCH-DOC") == patch:
            handlers["PATCH-DOC"] = handle


def ignore_busy_flag(page: Any) -> None:
    """A Page follows the server-wide busy flag, so that each visitor's click is sent to all the others.

    In panel-material-ui 0.16 that also keeps every visit alive.
    """
    watchers = _found(page, "_busy_watchers")
    if isinstance(watchers, list) and _takes(_found(page, "_watch_busy"), 0):
        while watchers:
            pn.state.param.unwatch(watchers.pop())
        page._watch_busy = lambda: None
    else:
        with suppress(TypeError):  # the flag is read-only, which 0.16 does not enforce
            page.busy = False


def replace_text(box: Any, text: str) -> None:
    """Replace a box's text and clear its error. What is typed but not entered is read-only, and would stay."""
    typed = box.param.value_input  # this box's own copy of the parameter
    typed.readonly = typed.constant = False
    box.param.update(value=text, value_input=text, error_state=False, helper_text="")


def keep_own_plot_style(document: Any) -> None:
    """A Page restyles, in small type and with a message for each, every part of a plot that the theme does not name."""
    document.theme = Theme(json={"attrs": {part: {} for part in _STYLED_PARTS}})


def list_resources_once() -> None:
    """For each page, Panel asks all its classes again which files they need. That is a tenth of a page's cost."""
    resources = _found("panel.io.resources", "Resources")
    search = _found(resources, "extra_resources")
    if not _takes(search, 3):
        return
    found: dict[tuple[str, ...], list[str]] = {}

    def extend(self: Any, files: list[str], kind: str) -> None:
        if (key := (kind, self.mode, pn.state.rel_path)) not in found:
            search(self, found.setdefault(key, []), kind)
        files += [each for each in found[key] if each not in files]

    resources.extra_resources = extend


def remember_plain_defaults() -> None:
    """Bokeh works out and checks a default each time that it is read. That is a fifth of a page's cost."""
    descriptor = _found("bokeh.core.property.descriptors", "PropertyDescriptor")
    work_out = _found(descriptor, "_get_default")
    if not (_takes(work_out, 2) and _takes(_found(descriptor, "has_unstable_default"), 2)):
        return
    known: dict[tuple[type, str], Any] = {}

    def default(self: Any, model: Any) -> Any:
        key = type(model), self.name
        if self.name in vars(model).get("__themed_values__", ()):
            return work_out(self, model)
        if key in known:
            return known[key]
        value = work_out(self, model)
        if type(value) in _UNCHANGING and not self.has_unstable_default(model):
            known[key] = value
        return value

    if "__themed_values__" in getattr(
        _found("bokeh.core.has_props", "HasProps.themed_values.__code__"), "co_consts", ()
    ):
        descriptor._get_default = default


def collect_garbage_when(is_quiet: Callable[[], bool]) -> None:
    """After each visit ends, Panel collects all garbage. With a class present, that stalls it for half a second."""
    collect = _found("panel.io.document", "_garbage_collect")
    if not _takes(collect, 0):
        return
    waiting: set[asyncio.Task[None]] = set()

    async def when_quiet() -> None:
        for _ in range(_LONGEST_WAIT_TO_COLLECT):
            if is_quiet():
                break
            await asyncio.sleep(1)
        waiting.clear()
        gc.collect()

    def ask() -> None:
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:  # Panel has asked from another thread
            collect()
            return
        if not waiting:
            waiting.add(loop.create_task(when_quiet()))

    vars(import_module("panel.io.document"))["_garbage_collect"] = ask


def build_pages_within(turn: Callable[[], AbstractAsyncContextManager[None]]) -> None:
    """Panel builds a page in one go, and all that are asked for together back to back. Nobody else is heard then."""
    handler = _found("panel.io.server", "DocHandler")
    if not callable(build := _found(handler, "get")):
        return

    async def get(*arguments: Any, **named: Any) -> None:
        async with turn():
            if inspect.isawaitable(building := build(*arguments, **named)):
                await building

    handler.get = get


def _proxy_path(handler: Any) -> str:
    """The path that a proxy strips. From 1.11 on, Panel may also learn it from the request."""
    root_path = _found("panel.io.proxy", "root_path")
    return str(root_path(handler) if handler and _takes(root_path, 1) else pn.state.base_url)


def stay_in_the_app_after_login(prefix: str) -> None:
    """Panel's check of `next` lets through the paths of other apps on this host, and in 1.9 also `///host`."""
    check = _found("panel.auth", "_validate_next_url")
    if not (_takes(check, 1) or _takes(check, 2)):
        return

    def confined(link: str | None, handler: Any = None) -> Any:
        address = link and own_address(link, _proxy_path(handler), prefix)
        return check(address, handler) if handler else check(address)

    vars(import_module("panel.auth"))["_validate_next_url"] = confined


def keep_links_through_the_login() -> None:
    """Panel keeps the link in a cookie, which holds only 4 kB, and forgets it after a wrong password.

    Our form carries it in a hidden field.
    """
    login = _found("panel.auth", "BasicLoginHandler")
    if not all(hasattr(login, part) for part in _LOGIN_PARTS) or not _takes(login._validate, 3):
        return

    def link(handler: Any) -> str:
        prefix = _found(handler, "application.prefix") or ""
        return own_address(handler.get_argument("next", ""), _proxy_path(handler), prefix)

    def show(handler: Any, error: str = "") -> None:
        fields = {"login_endpoint": handler._login_endpoint, "errormessage": error, "next": link(handler)}
        handler.write(handler._login_template.render(**fields))

    def check(handler: Any) -> None:
        name, password = (handler.get_argument(each, "") for each in ("username", "password"))
        if handler._validate(name, password) is True:  # and not, say, a coroutine, which would count as true
            handler.set_current_user(name)
            handler.redirect(link(handler))
        else:
            show(handler, "The name or the password is wrong.")

    login.get, login.post = show, check


def serve_styles_ourselves(document: Any) -> None:
    """A page that loads too slowly outlives its session. The new one would take its style sheets from a CDN."""
    variables, own_path = _found(document, "_template_variables"), _found("panel.io.resources", "get_dist_path")
    if isinstance(variables, dict) and callable(own_path):
        variables.setdefault("dist_url", own_path())
