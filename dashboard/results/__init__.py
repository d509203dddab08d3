"""What the charts show, computed by the solver and thinned for a screen, without Param or a plotting library.

A function that takes `progress` first is a job: a generator that a worker runs, and that yields all it has so far.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from numpy.typing import NDArray

import solver

Array = NDArray[Any]
Run = tuple[solver.Problem, solver.Numerics]
Progress = Callable[[float], object]
OnFrame = Callable[[int, float, Mapping[str, Array]], object]
_Item = TypeVar("_Item")

SECONDS_BETWEEN_ITEMS = 0.3  # often enough to look alive; each item is pickled whole, and drawn by the server


def one_of(count: int, done: int, progress: Progress) -> Progress:
    """The progress of one of `count` equal tasks, after `done` of them."""
    return lambda fraction: progress((done + fraction) / count)


def now_and_then(stages: Iterable[_Item]) -> Iterator[_Item]:
    """Some of the stages of a growing result, and always the last."""
    shown_at, held = time.monotonic(), []
    for stage in stages:
        held = [stage]
        if time.monotonic() > shown_at + SECONDS_BETWEEN_ITEMS:
            yield held.pop()
            shown_at = time.monotonic()
    yield from held
