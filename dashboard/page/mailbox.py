"""How visitors share the server's one event loop."""

import asyncio
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, nullcontext, suppress
from typing import Any, ClassVar
from weakref import WeakSet

import panel as pn
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop

from dashboard.page import workarounds

_TURN, _DOOR, _BUILDING = asyncio.Lock(), asyncio.Lock(), asyncio.Lock()
_UNPLOTTED: WeakSet = WeakSet()  # the pages that wait for their first stage
_CROWD_SECONDS = 10  # the longest that a page's second stage gives way to newcomers
_CROWD_POLL_SECONDS = 0.3  # about what one first stage takes
_STALLED_SECONDS = 0.25  # a turn that has not begun by then has a stalled connection
_QUIET_SECONDS = 2  # without a turn; no drag pauses so long
_READING_ROUNDS = 16  # of the event loop; each reads one message from each socket, and a drag leaves only a few
_FLUSH_SECONDS = 0.02  # between tries at a busy socket: about one frame


async def _read_sockets() -> None:
    for _ in range(_READING_ROUNDS):
        await asyncio.sleep(0)


@asynccontextmanager
async def turn_to_build() -> AsyncIterator[None]:
    """New pages are built one at a time, and between two the visitors who are there get their answers."""
    async with _BUILDING:
        yield
        await _read_sockets()


class Mailbox:
    """Runs functions from any thread on the session's document, in order.

    They wait until the browser has drawn the page, because Panel drops changes that are made while it does so.
    """

    last_turn: ClassVar[float] = 0.0

    @classmethod
    def all_are_quiet(cls) -> bool:
        return time.monotonic() > cls.last_turn + _QUIET_SECONDS

    def __init__(self, document: Any) -> None:
        self.document, self.loop, self.ended = document, IOLoop.current(), False
        self._waiting: list[Callable[[], None]] = []
        self._is_open = self._is_filling = self._is_queued = False
        self._running_on: int | None = None
        self._has_run = asyncio.Event()

    def post(self, function: Callable[[], None]) -> None:
        if self._running_on == threading.get_ident():  # it follows from what is being run, and joins that message
            self._waiting.append(function)
        else:
            self.loop.add_callback(self._receive, function)

    def start(self, first: Callable[[], None], rest: Callable[[], None]) -> None:
        """Fill the page in two stages. In a crowd, everyone's first comes before anyone's second."""
        _UNPLOTTED.add(self)
        self.loop.add_callback(self._fill, first, rest)

    async def _fill(self, first: Callable[[], None], rest: Callable[[], None]) -> None:
        await self._stage(first)
        _UNPLOTTED.discard(self)
        deadline = self.loop.time() + _CROWD_SECONDS
        while _UNPLOTTED and self.loop.time() < deadline:
            await asyncio.sleep(_CROWD_POLL_SECONDS)
        await self._stage(rest)

    async def _stage(self, stage: Callable[[], None]) -> None:
        async with _DOOR:  # one at a time, so that those inside get every other turn
            self._is_open = self._is_filling = True
            self._waiting.append(stage)
            await self._take_turn()
            self._is_filling = False

    def _receive(self, function: Callable[[], None]) -> None:
        self._waiting.append(function)
        if self._is_open and not self._is_queued:
            self._is_queued = True
            self.loop.add_callback(self._take_turn)

    async def _take_turn(self) -> None:
        """Between two turns the sockets are read dry, or stale values would wait there, each for its own turn."""
        async with _TURN:
            if self.ended:
                return
            Mailbox.last_turn = time.monotonic()
            self._has_run.clear()
            self.document.add_next_tick_callback(self._run)
            with suppress(TimeoutError):  # one visitor's stalled connection must not hold up the others
                await asyncio.wait_for(self._has_run.wait(), _STALLED_SECONDS)
            await _read_sockets()

    async def _run(self) -> None:  # from 3.10 on, Bokeh runs a plain function on another thread
        self._is_queued = False
        self._has_run.set()
        if not self._waiting:
            return
        # Held, all changes leave as one message. Otherwise Panel's can overtake those written straight to Bokeh.
        # The models thaw before it leaves, or Panel 1.11 would take the new ones for unsent, and drop their changes.
        frozen = self.document.models.freeze() if self._is_filling else nullcontext()
        with set_curdoc(self.document), pn.io.hold(self.document), frozen:
            self._running_on = threading.get_ident()
            try:
                while self._waiting:
                    self._waiting.pop(0)()
            finally:
                self._running_on = None
        self._flush()

    def _flush(self) -> None:
        if not self.ended and workarounds.send_queued_messages(self.document):
            self.loop.call_later(_FLUSH_SECONDS, self._flush)
