"""Ties a page to its Bokeh session: the link that it came by, its event loop, and its end."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

import panel as pn
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop

from dashboard.page import Page
from dashboard.work.pool import shared_pool
from dashboard.work.runner import Runner


class _Mailbox:
    """Runs functions from any thread on the session's document, in order.

    They wait until the browser has drawn the page, because Panel drops changes that are made while it does so.
    """

    def __init__(self, document: Any) -> None:
        self.document, self.loop = document, IOLoop.current()
        self.waiting: list[Callable[[], None]] = []
        self.open = False

    def post(self, function: Callable[[], None]) -> None:
        self.loop.add_callback(self._receive, function)

    def start(self) -> None:
        self.open = True
        self.post(lambda: None)

    def _receive(self, function: Callable[[], None]) -> None:
        self.waiting.append(function)
        if self.open:
            self.document.add_next_tick_callback(self._run)

    def _run(self) -> None:
        if self.waiting:
            # Held, all changes leave in one order. Otherwise Panel's can overtake those written straight to Bokeh.
            with set_curdoc(self.document), pn.io.hold(self.document):
                while self.waiting:
                    self.waiting.pop(0)()


def open_page() -> Any:
    mailbox = _Mailbox(pn.state.curdoc)
    runner = Runner(shared_pool(), mailbox.post)

    def end(context: Any) -> None:
        mailbox.open = False
        runner.close()

    pn.state.on_session_destroyed(end)
    pn.state.onload(mailbox.start)
    query = urlencode({key: values[-1] for key, values in pn.state.session_args.items()})
    return Page(query, runner).root
