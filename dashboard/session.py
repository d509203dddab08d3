"""Ties a page to its Bokeh session: the link that it came by, its event loop, and its end."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode

import panel as pn
from panel.io.state import set_curdoc

from dashboard.page import Page
from dashboard.work.pool import shared_pool
from dashboard.work.runner import Runner


def open_page() -> Any:
    document = pn.state.curdoc

    def post(function: Callable[[], None]) -> None:
        def run() -> None:
            with set_curdoc(document):
                function()

        with suppress(AttributeError, RuntimeError):  # the session ended just now
            document.add_next_tick_callback(run)

    runner = Runner(shared_pool(), post)
    document.on_session_destroyed(lambda context: runner.close())
    query = urlencode({key: values[-1] for key, values in pn.state.session_args.items()})
    return Page(query, runner).root
