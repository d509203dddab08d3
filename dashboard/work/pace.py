"""How often the event loop hears of jobs that are under way."""

import threading
import time

_PER_SECOND = 12  # for all visitors together. Drawing a frame takes about 10 ms, so they get an eighth of the loop.


class Pace:
    """Evenly spaced turns, first come first served. The more visitors watch a run, the fewer frames each one sees."""

    def __init__(self) -> None:
        self._lock, self._next = threading.Lock(), 0.0

    def reserve(self) -> float:
        """Take the next free turn, and give the seconds until it comes."""
        with self._lock:
            now = time.monotonic()
            wait = max(self._next - now, 0.0)
            self._next = now + wait + 1 / _PER_SECOND
            return wait
