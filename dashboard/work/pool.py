"""The server's one pool of worker processes.

The standard pools cannot end one running job, which latest-wins, Stop and the time limit all need. Half of the workers
take only quick jobs, so a slider never waits behind a study; the rest run at low priority.
"""

import atexit
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from cachetools import LRUCache

import solver
from dashboard.results.identity import key_of
from dashboard.settings import Settings, settings
from dashboard.work.pace import Pace
from dashboard.work.worker import STOP

Listener = Callable[[str, Any], None]
_GRACE_SECONDS = 0.5  # for a job to stop by itself, which is cheaper than the second that a new process takes
_QUICK_SECONDS = 3.0  # the least that a quick job is given, since a busy server slows even a well-judged one
_OVERSTAY = 3  # times `live_seconds`; costs are only estimates
_RETRY_SECONDS = 1.0  # between two tries to start a worker, while others do its work
_REMEMBERED_VISITORS = 4096  # far more than are present at once; one who is forgotten counts as not yet served
_ENTRY_BYTES = 500  # what a cached result's key and bookkeeping take, so that tiny results are bounded too


@dataclass(frozen=True)
class Job:
    """A generator function and its arguments. Jobs that are `shared` and have the same key are computed once.

    One that is `unasked` follows from what a visitor did, and must not keep anybody from what they ask for.
    """

    function: Callable[..., Iterator[Any]]
    arguments: tuple[Any, ...]
    seconds: float = field(default=0.0, compare=False)
    shared: bool = True
    unasked: bool = False


@dataclass(eq=False)
class _Work:
    key: Hashable
    order: bytes
    visitor: Hashable
    quick: bool
    unasked: bool
    listeners: list[Listener] = field(default_factory=list)
    latest: bytes | None = None
    draft: bytes | None = None
    worker: "_Process | None" = None
    overdue: bool = False

    @property
    def owner(self) -> Hashable:
        """Whose share of the workers it counts against. Slow jobs that were not asked for have one share together."""
        return None if self.unasked and not self.quick else self.visitor


class _Process:
    """A worker that is ready for a job. One that cannot be started is an OSError."""

    def __init__(self, gigabytes: float, quick: bool, folder: str) -> None:
        package = Path(__file__).resolve().parents[1]
        # While Panel runs app.py, that file's folder is on the path, where our modules would hide others of their name.
        paths = [str(package.parent), *(each for each in sys.path if Path(each).resolve() != package)]
        arguments = gigabytes, quick, folder
        start = f"import sys; sys.path[:] = {paths!r}; from dashboard.work.worker import main; main{arguments!r}"
        # Each thread and each arena would count against the worker's limit on address space.
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}
        environment["FRACWAVE_MAX_GB"] = str(gigabytes)
        self.process = subprocess.Popen(
            [sys.executable, "-c", start], stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )
        self.sending = threading.Lock()
        if self.receive()[0] != "ready":  # so that starting up does not count against a job's time
            self.end()
            raise OSError("it ended while it was starting")

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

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
    """Listeners are called on the pool's threads with each report of their job's worker."""

    def __init__(self, limits: Settings) -> None:
        self.limits = limits
        self._changed = threading.Condition()
        self._works: dict[Hashable, _Work] = {}
        self._waiting: list[_Work] = []
        self._running: list[_Work] = []
        self._served: LRUCache = LRUCache(_REMEMBERED_VISITORS)
        self._cache: LRUCache = LRUCache(int(limits.cache_mb * 1e6), getsizeof=lambda item: len(item) + _ENTRY_BYTES)
        self._closed = False
        self.pace = Pace()
        self.folder = tempfile.mkdtemp(prefix="fracwave-")
        lanes = [i % 2 == 0 for i in range(limits.workers)]
        self._width = Counter(lanes)
        self._able = Counter(lanes)  # in each lane, the threads whose last start of a worker did not fail
        self._threads = [threading.Thread(target=self._serve, args=(quick,), daemon=True) for quick in lanes]
        for thread in self._threads:
            thread.start()

    def submit(self, job: Job, visitor: Hashable, listener: Listener) -> Callable[[], None]:
        """Start or join a job. The function that is returned leaves it, and ends it if nobody else is listening."""
        key = key_of((job.function, job.arguments)) if job.shared else object()
        with self._changed:
            if key in self._cache:
                listener("item", self._cache[key])
                listener("done", None)
                return lambda: None
            if key not in self._works:
                order = pickle.dumps((job.function, job.arguments))
                self._works[key] = _Work(key, order, visitor, job.seconds <= self.limits.live_seconds, job.unasked)
                self._waiting.append(self._works[key])
                self._changed.notify_all()
            work = self._works[key]
            work.listeners.append(listener)
            if work.latest is not None:
                listener("item", work.latest)
            elif work.draft is not None:
                listener("draft", work.draft)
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
        running = Counter(work.owner for work in self._running if work.quick == quick)
        free_workers = self._width[quick] - running.total()
        spare = free_workers > 1
        ready = [work for work in self._waiting if work.quick == quick and (spare or not running[work.owner])]
        return min(ready, key=lambda work: (running[work.owner], self._served.get(work.visitor, 0)), default=None)

    def _serve(self, quick: bool) -> None:
        """Keep one worker busy. Whatever befalls the worker or a job, this thread goes on."""
        worker = self._started(quick, was_able=True)
        while work := self._take(quick):
            if worker is None or not worker.is_alive:
                worker = self._replaced(worker, quick)
            if worker is None:
                self._pass_on(work)
                continue
            try:
                is_usable = self._run(work, worker)
            except Exception as error:  # noqa: BLE001 - such as no memory for a result, or no thread for a timer
                traceback.print_exc()
                self._fail(work, f"the server could not run it ({type(error).__name__}). Run it again.")
                is_usable = False
            if not is_usable and not self._closed:
                worker = self._replaced(worker, quick)
        if worker:
            worker.end()

    def _take(self, quick: bool) -> _Work | None:
        """Wait for a job. There is none once the pool is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._next(quick))
            if self._closed or (work := self._next(quick)) is None:
                return None
            self._waiting.remove(work)
            self._running.append(work)
            self._served[work.visitor] = time.monotonic()
            return work

    def _started(self, quick: bool, *, was_able: bool) -> _Process | None:
        try:
            worker = _Process(self.limits.max_gb, quick, self.folder)
        except (OSError, MemoryError) as error:
            print(f"fracwave: a worker cannot start ({error}). The next job will try again.", file=sys.stderr)
            worker = None
        with self._changed:
            self._able[quick] += (worker is not None) - was_able
        return worker

    def _replaced(self, worker: _Process | None, quick: bool) -> _Process | None:
        if worker:
            worker.end()
        return self._started(quick, was_able=worker is not None)

    def _pass_on(self, work: _Work) -> None:
        """Leave a job, for which no worker would start, to the others of its lane. With none of those it fails."""
        with self._changed:
            if not (self._able[work.quick] and work.listeners):
                self._fail(work, "the server cannot start a worker for it. Run it again, or tell the operator.")
                return
            self._running.remove(work)
            self._waiting.insert(0, work)
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._closed, _RETRY_SECONDS)

    def _fail(self, work: _Work, detail: str) -> None:
        with self._changed:
            work.worker = None
            if work in self._running:
                self._running.remove(work)
            if work.listeners:
                self._finish(work, "failed", solver.ProblemError("job", detail))
            self._changed.notify_all()

    def _run(self, work: _Work, worker: _Process) -> bool:
        """Run a job to its end, and say whether the worker is still of use."""
        worker.send(work.order)
        seconds = max(_QUICK_SECONDS, _OVERSTAY * self.limits.live_seconds) if work.quick else self.limits.max_seconds
        with self._changed:
            work.worker = worker
            timer = after(seconds if work.listeners else _GRACE_SECONDS, partial(self._kill, work))
            if not work.listeners:
                worker.send(STOP)
        while (report := worker.receive())[0] in ("progress", "item", "draft"):
            with self._changed:
                work.latest = report[1] if report[0] == "item" else work.latest
                work.draft = report[1] if report[0] == "draft" else work.draft
                for listener in work.listeners:
                    _tell(listener, *report)
        timer.cancel()
        with self._changed:
            usable = report[0] != "lost" and not work.overdue
            work.worker = None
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
        elif kind == "done" and isinstance(work.key, str) and work.latest is not None:
            with suppress(ValueError):  # larger than the whole cache
                self._cache[work.key] = work.latest
        del self._works[work.key]
        while work.listeners:
            _tell(work.listeners.pop(), kind, value)


def _tell(listener: Listener, kind: str, value: Any) -> None:
    try:
        listener(kind, value)
    except Exception:  # noqa: BLE001 - one visitor's fault must not keep a shared job from the others
        traceback.print_exc()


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
