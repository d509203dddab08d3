"""Blocks of work on threads, with progress."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from solver._common.errors import ProblemError, shown

Progress = Callable[[float], object]
Item = TypeVar("Item")

CACHED_VALUES = 2**17


def silent(fraction: float) -> None:
    """The progress callback that does nothing."""


def part(progress: Progress, start: float, end: float) -> Progress:
    return lambda fraction: progress(start + fraction * (end - start))


def blocks(count: int, size: int) -> list[slice]:
    size = max(1, size)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    setting = os.environ.get("FRACWAVE_THREADS") or str(min(cores(), 8))
    if not setting.isdecimal() or int(setting) < 1:
        raise ProblemError("FRACWAVE_THREADS", f"{shown(setting)} is not a count. Use a whole number, 1 or more.")
    return int(setting)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    return _libraries().limit(limits=1, user_api="blas")


def for_each(work: Callable[[Item], object], items: Sequence[Item], progress: Progress) -> None:
    """Call `work` on every item. `progress` runs on the calling thread, and stops the rest by raising."""
    threads = min(thread_count(), len(items))
    # BLAS threads on top of these would only fight for the same cores.
    with one_blas_thread():
        pool = ThreadPoolExecutor(max(threads, 1))
        try:
            for done, _ in enumerate((pool.map if threads > 1 else map)(work, items), 1):
                progress(done / len(items))
        finally:
            pool.shutdown(cancel_futures=True)
