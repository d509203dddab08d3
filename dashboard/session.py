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


def open_page() -> Any:
    document, loop = pn.state.curdoc, IOLoop.current()

    def run(function: Callable[[], None]) -> None:
        with set_curdoc(document):
            function()

    def schedule(function: Callable[[], None]) -> None:
        if not runner.closed:
            document.add_next_tick_callback(lambda: run(function))

    # A document is not safe to touch from the pool's threads; the loop is.
    runner = Runner(shared_pool(), lambda function: loop.add_callback(schedule, function))
    document.on_session_destroyed(lambda context: runner.close())
    query = urlencode({key: values[-1] for key, values in pn.state.session_args.items()})
    return Page(query, runner).root
