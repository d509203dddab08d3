"""Blocks of work on threads, with progress."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from solver._common.errors import ProblemError, shown

Progress = Callable[[float], object]
Item = TypeVar("Item")

CACHED_VALUES = 2**17  # the size of a block of work: 1 MB of doubles, which stays in a core's own cache
_MOST_THREADS = 8  # by default; each takes Python's lock between its array operations, so more would mostly wait
_LIMITING_BLAS = threading.Lock()


def silent(fraction: float) -> None:
    """The progress callback that does nothing."""


@dataclass(frozen=True)
class Watching:
    """A progress callback whose owner wants each frame as it is computed: its row, its time and the unknowns."""

    progress: Progress
    show: Callable[[int, float, Mapping[str, Any]], object]

    def __call__(self, fraction: float) -> object:
        return self.progress(fraction)


def part(progress: Progress, start: float, end: float) -> Progress:
    def share(fraction: float) -> object:
        return progress(start + fraction * (end - start))

    return Watching(share, progress.show) if isinstance(progress, Watching) else share


def blocks(count: int, size: int) -> list[slice]:
    size = max(1, size)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    setting = os.environ.get("FRACWAVE_THREADS") or str(min(cores(), _MOST_THREADS))
    if not setting.isdecimal() or int(setting) < 1:
        raise ProblemError("FRACWAVE_THREADS", f"{shown(setting)} is not a count. Use a whole number, 1 or more.")
    return int(setting)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS to one thread for a while.

    Its count belongs to the whole process, so only one caller at a time changes it. A second would take 1 for the
    user's count, and put that back. Nor can the last to leave undo it: threadpoolctl heeds only the thread that began.
    """
    if not _LIMITING_BLAS.acquire(blocking=False):
        yield
        return
    try:
        with _libraries().limit(limits=1, user_api="blas"):
            yield
    finally:
        _LIMITING_BLAS.release()


def for_each(work: Callable[[Item], object], items: Sequence[Item], progress: Progress) -> None:
    """Call `work` on every item. `progress` runs on the calling thread, and stops the rest by raising."""
    threads = min(thread_count(), len(items))
    # BLAS threads on top of these would only fight for the same cores.
    with one_blas_thread():
        pool = ThreadPoolExecutor(max(threads, 1))
        try:
            results = pool.map(work, items) if threads > 1 else map(work, items)
            for done, _ in enumerate(results, 1):
                progress(done / len(items))
        finally:
            pool.shutdown(cancel_futures=True)
