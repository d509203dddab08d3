"""The server's one pool of worker processes.

The standard pools cannot end one running job, which latest-wins, Stop and the time limit all need. Half of the workers
take only quick jobs, so a slider never waits behind a study; the rest run at low priority.
"""

import atexit
import hashlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from cachetools import LRUCache

import solver
from dashboard.settings import Settings, settings
from dashboard.work.worker import STOP

Listener = Callable[[str, Any], None]
_GRACE_SECONDS = 0.5
_QUICK_SECONDS = 3.0


@dataclass(frozen=True)
class Job:
    """A generator function and its arguments. Jobs that are `shared` and print alike are computed once."""

    function: Callable[..., Iterator[Any]]
    arguments: tuple[Any, ...]
    seconds: float = field(default=0.0, compare=False)
    shared: bool = True


@dataclass(eq=False)
class _Work:
    key: Hashable
    order: bytes
    visitor: Hashable
    quick: bool
    listeners: list[Listener] = field(default_factory=list)
    latest: bytes | None = None
    worker: "_Process | None" = None
    overdue: bool = False


class _Process:
    def __init__(self, gigabytes: float, quick: bool, folder: str) -> None:
        paths = [
            str(Path(__file__).resolve().parents[2]),
            *(p for p in sys.path if p != str(Path(__file__).parents[1])),
        ]
        arguments = gigabytes, quick, folder
        start = f"import sys; sys.path[:] = {paths!r}; from dashboard.work.worker import main; main{arguments!r}"
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}
        environment["FRACWAVE_MAX_GB"] = str(gigabytes)
        self.process = subprocess.Popen(
            [sys.executable, "-c", start], stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )
        self.sending = threading.Lock()
        self.receive()  # "ready", so that starting up does not count against a job's time

    def send(self, order: Any) -> None:
        assert self.process.stdin
        with self.sending, suppress(OSError, ValueError):  # a lost worker shows when it is read
            pickle.dump(order, self.process.stdin)
            self.process.stdin.flush()

    def receive(self) -> tuple[str, Any]:
        assert self.process.stdout
        try:
            return pickle.load(self.process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            return "lost", None

    def end(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:
            pass


class Pool:
    """Listeners are called on the pool's threads with "progress", "item" (a pickle), and then "done" or "failed"."""

    def __init__(self, limits: Settings) -> None:
        self.limits = limits
        self._changed = threading.Condition()
        self._works: dict[Hashable, _Work] = {}
        self._waiting: list[_Work] = []
        self._running: list[_Work] = []
        self._served: LRUCache = LRUCache(4096)
        self._cache: LRUCache = LRUCache(int(limits.cache_mb * 1e6), getsizeof=lambda item: len(item) + 500)
        self._closed = False
        self.folder = tempfile.mkdtemp(prefix="fracwave-")
        lanes = [i % 2 == 0 for i in range(limits.workers)]
        self._width = Counter(lanes)
        self._threads = [threading.Thread(target=self._serve, args=(quick,), daemon=True) for quick in lanes]
        for thread in self._threads:
            thread.start()

    def submit(self, job: Job, visitor: Hashable, listener: Listener) -> Callable[[], None]:
        """Start or join a job. The function that is returned leaves it, and ends it if nobody else is listening."""
        name = (job.function.__module__, job.function.__name__)
        key = hashlib.sha256(repr((name, job.arguments)).encode()).digest() if job.shared else object()
        with self._changed:
            if key in self._cache:
                listener("item", self._cache[key])
                listener("done", None)
                return lambda: None
            if key not in self._works:
                order = pickle.dumps((job.function, job.arguments))
                self._works[key] = _Work(key, order, visitor, job.seconds <= self.limits.live_seconds)
                self._waiting.append(self._works[key])
                self._changed.notify_all()
            work = self._works[key]
            work.listeners.append(listener)
            if work.latest is not None:
                listener("item", work.latest)
        return partial(self._leave, work, listener)

    @property
    def busy(self) -> int:
        """How many jobs are running or waiting."""
        with self._changed:
            return len(self._running) + len(self._waiting)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for work in self._running:
                self._kill(work)
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _leave(self, work: _Work, listener: Listener) -> None:
        with self._changed:
            if listener not in work.listeners:
                return
            work.listeners.remove(listener)
            if not work.listeners:
                del self._works[work.key]
                if work in self._waiting:
                    self._waiting.remove(work)
                elif work.worker:  # asking is enough for most jobs, and spares starting a new process
                    work.worker.send(STOP)
                    after(_GRACE_SECONDS, partial(self._kill, work))

    def _kill(self, work: _Work) -> None:
        with self._changed:
            if work.worker:
                work.overdue = True
                work.worker.process.kill()

    def _next(self, quick: bool) -> _Work | None:
        """The job of the visitor who has had least. Nobody takes a lane's last free worker for a second job."""
        running = Counter(work.visitor for work in self._running if work.quick == quick)
        spare = self._width[quick] - running.total() > 1
        ready = [work for work in self._waiting if work.quick == quick and (spare or not running[work.visitor])]
        return min(ready, key=lambda work: (running[work.visitor], self._served.get(work.visitor, 0)), default=None)

    def _serve(self, quick: bool) -> None:
        worker = _Process(self.limits.max_gb, quick, self.folder)
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._next(quick))
                if self._closed or (work := self._next(quick)) is None:
                    break
                self._waiting.remove(work)
                self._running.append(work)
                self._served[work.visitor] = time.monotonic()
            if worker.process.poll() is not None:
                worker = self._replaced(worker, quick)
            if not self._run(work, worker) and not self._closed:
                worker = self._replaced(worker, quick)
        worker.end()

    def _replaced(self, worker: _Process, quick: bool) -> _Process:
        worker.end()
        return _Process(self.limits.max_gb, quick, self.folder)

    def _run(self, work: _Work, worker: _Process) -> bool:
        """Run a job to its end, and say whether the worker is still of use."""
        worker.send(work.order)
        seconds = max(_QUICK_SECONDS, 3 * self.limits.live_seconds) if work.quick else self.limits.max_seconds
        with self._changed:
            work.worker = worker
            timer = after(seconds if work.listeners else _GRACE_SECONDS, partial(self._kill, work))
            if not work.listeners:
                worker.send(STOP)
        while (report := worker.receive())[0] in ("progress", "item"):
            with self._changed:
                work.latest = report[1] if report[0] == "item" else work.latest
                for listener in work.listeners:
                    listener(*report)
        timer.cancel()
        with self._changed:
            usable, work.worker = report[0] != "lost" and not work.overdue, None
            self._running.remove(work)
            if report[0] == "lost" and work.overdue and work.quick and work.listeners:
                work.quick = work.overdue = False  # its cost was misjudged, so it starts again in the other lane
                self._waiting.append(work)
            elif work.listeners:
                self._finish(work, *report)
            self._changed.notify_all()
        return usable

    def _finish(self, work: _Work, kind: str, value: Any) -> None:
        if kind == "lost":
            late = f"it ran past this server's limit of {self.limits.max_seconds:g} s. Use a smaller grid."
            lost = "its worker was lost, perhaps for lack of memory. Run it again, or use a smaller grid."
            kind, value = "failed", solver.ProblemError("job", late if work.overdue else lost)
        elif kind == "done" and isinstance(work.key, bytes) and work.latest is not None:
            with suppress(ValueError):  # larger than the whole cache
                self._cache[work.key] = work.latest
        del self._works[work.key]
        while work.listeners:
            work.listeners.pop()(kind, value)


def after(seconds: float, action: Callable[[], object]) -> threading.Timer:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()
    return timer


@cache
def _pool_of(process: int) -> Pool:
    pool = Pool(settings())
    atexit.register(pool.close)
    return pool


def shared_pool() -> Pool:
    """This server process's pool. A process forked by --num-procs has no threads, so it makes its own."""
    return _pool_of(os.getpid())
