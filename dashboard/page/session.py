"""Ties a page to its Bokeh session: the link that it came by, its event loop, and its end."""

import asyncio
import gc
import threading
from collections.abc import Callable
from functools import cache
from typing import Any
from urllib.parse import urlencode
from weakref import WeakSet

import panel as pn
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop

import solver
from dashboard.charts.live import Plot
from dashboard.charts.solution import profile, solution_map
from dashboard.page import workarounds
from dashboard.page.frame import Page
from dashboard.results.solution import picture_of
from dashboard.results.store import reviewed
from dashboard.work.pool import shared_pool
from dashboard.work.tasks import Runner

_DOOR = asyncio.Lock()
_UNPLOTTED: WeakSet = WeakSet()  # the pages that wait for their first stage
_CROWD_SECONDS = 10


class _Mailbox:
    """Runs functions from any thread on the session's document, in order.

    They wait until the browser has drawn the page, because Panel drops changes that are made while it does so.
    """

    def __init__(self, document: Any) -> None:
        self.document, self.loop = document, IOLoop.current()
        self.waiting: list[Callable[[], None]] = []
        self.open = self.filling = self.ended = self.is_asked = False
        self.running_on: int | None = None

    def post(self, function: Callable[[], None]) -> None:
        if self.running_on == threading.get_ident():  # it follows from what is being run, and joins that message
            self.waiting.append(function)
        else:
            self.loop.add_callback(self._receive, function)

    def start(self, *stages: Callable[[], None]) -> None:
        _UNPLOTTED.add(self)
        self.loop.add_callback(self._take_turns, stages)

    async def _take_turns(self, stages: tuple[Callable[[], None], ...]) -> None:
        """Pages are filled a stage at a time with pauses between, so that a crowd at the door stalls nobody inside."""
        deadline = self.loop.time() + _CROWD_SECONDS
        for stage in stages:
            async with _DOOR:
                self.open = self.filling = True
                self._receive(stage)
                await asyncio.sleep(0.002)  # the stage runs in this time, and overruns it
                await asyncio.sleep(0.002)
                self.filling = False
            _UNPLOTTED.discard(self)
            while stage is not stages[-1] and _UNPLOTTED and self.loop.time() < deadline:  # others' plots come first
                await asyncio.sleep(0.3)

    def _receive(self, function: Callable[[], None]) -> None:
        self.waiting.append(function)
        if self.open and not self.ended and not self.is_asked:
            self.is_asked = True
            self.document.add_next_tick_callback(self._run)

    def _run(self) -> None:
        self.is_asked = False
        if not self.waiting:
            return
        # Held, all changes leave as one message. Otherwise Panel's can overtake those written straight to Bokeh.
        with set_curdoc(self.document), pn.io.hold(self.document, freeze=self.filling):
            self.running_on = None if self.filling else threading.get_ident()
            try:
                while self.waiting:
                    self.waiting.pop(0)()
            finally:
                self.running_on = None
        self._flush()

    def _flush(self) -> None:
        if not self.ended and workarounds.send_queued_messages(self.document):
            self.loop.call_later(0.02, self._flush)


@cache
def _warm_up() -> None:
    """Pay once for what would otherwise stall the event loop while a class arrives."""
    sample = solver.Problem(terms=(solver.Term(1),), initial_value="x")
    picture = picture_of(reviewed(solver.solve(sample, solver.Numerics(cells=(4,), steps=4))))
    for chart in (profile, solution_map):
        Plot("sample").show(chart(picture), dark=False)
    workarounds.list_components_once()
    # A page is tens of thousands of objects, and Bokeh collects garbage after each. Spare it the libraries' own.
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


def open_page() -> Any:
    _warm_up()
    pn.config.respect_explicit_sizing = True
    workarounds.keep_own_plot_style(pn.state.curdoc)
    mailbox = _Mailbox(pn.state.curdoc)
    runner = Runner(shared_pool(), mailbox.post)

    def end(context: Any) -> None:
        mailbox.ended = True
        runner.close()

    pn.state.on_session_destroyed(end)
    query = urlencode({key: values[-1] for key, values in pn.state.session_args.items()})
    page = Page(query, runner)

    def begin() -> None:
        workarounds.skim_entries(mailbox.document, page.sliders.take, page.visit.gate.let_through)
        page.begin()

    pn.state.onload(lambda: mailbox.start(begin, page.complete))
    return page.root
