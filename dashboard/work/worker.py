"""A worker process. It reads jobs from standard input and reports on standard output, both as pickles.

A job is a generator function whose first argument is a progress callback. Reports are (kind, value): "ready" once,
then for each job "progress", "item" with a pickled result, "draft" with one that is only a glimpse of the work so far,
and last of all "done" or "failed".
"""

import os
import pickle
import queue
import shutil
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import solver
from dashboard.results.store import STORE

STOP = "stop"
_REPORT_SECONDS = 0.2  # between reports of progress: a bar moves smoothly, and each costs the server a message
_LIBRARY_BYTES = 150e6  # address space for libraries that a job loads only when it needs them, such as Matplotlib
_LOWEST_PRIORITY = 19
_STDOUT, _STDERR = 1, 2


class _Stopped(Exception):
    pass


def settle_in() -> None:
    """Prepare a process that is one of several: it uses one core, and leaves Ctrl-C to its parent."""
    os.environ["FRACWAVE_THREADS"] = "1"
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _limit_memory(allowed: float) -> None:
    if sys.platform == "linux":  # elsewhere only the estimate of a job's cost guards the memory
        import resource

        pages = int(Path("/proc/self/statm").read_text().split()[0])
        limit = int(pages * resource.getpagesize() + allowed + _LIBRARY_BYTES)
        with suppress(ValueError):  # a stricter limit is already in force
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


class _Worker:
    def __init__(self, reports: BinaryIO, folder: Path) -> None:
        self.reports, self.folder = reports, folder
        self.jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.stop = threading.Event()
        self.reported = 0.0

    def listen(self) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                if (order := pickle.load(sys.stdin.buffer)) == STOP:
                    self.stop.set()
                else:
                    self.stop.clear()
                    self.jobs.put(order)
        shutil.rmtree(self.folder, ignore_errors=True)  # the server is gone, perhaps without clearing up
        os._exit(0)

    def report(self, kind: str, value: Any = None) -> None:
        pickle.dump((kind, value), self.reports)
        self.reports.flush()

    def progress(self, fraction: float | None = None, item: Any = None, draft: Any = None) -> None:
        """A job that cannot yield from where it is may pass an item here."""
        for kind, value in (("item", item), ("draft", draft)):
            if value is not None:
                self.report(kind, pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        if self.stop.is_set():
            raise _Stopped
        if fraction is not None and time.monotonic() > self.reported + _REPORT_SECONDS:
            self.reported = time.monotonic()
            self.report("progress", fraction)

    def run(self, job: bytes) -> None:
        self.reported = time.monotonic()
        try:
            function, arguments = pickle.loads(job)
            for item in function(self.progress, *arguments):
                self.progress(item=item)
            self.report("done")
        except _Stopped:
            self.report("failed", solver.ProblemError("job", "it was stopped."))
        except solver.ProblemError as error:
            self.report("failed", error)
        except MemoryError:
            self.report(
                "failed", solver.ProblemError("job", "it ran out of memory. Use a smaller grid, or fewer frames.")
            )
        except Exception as error:  # noqa: BLE001 - any fault must reach the visitor, and its trace the operator
            traceback.print_exc()
            fault = f"it failed inside Fracwave ({type(error).__name__}). Change the problem, and tell the operator."
            self.report("failed", solver.ProblemError("job", fault))


def main(gigabytes: float, quick: bool, folder: str) -> None:
    """`folder` is where the workers of one pool share their solutions."""
    settle_in()
    STORE.folder, STORE.most_bytes = Path(folder), gigabytes * 1e9
    if not quick and hasattr(os, "nice"):
        os.nice(_LOWEST_PRIORITY)
    worker = _Worker(os.fdopen(os.dup(_STDOUT), "wb"), Path(folder))
    os.dup2(_STDERR, _STDOUT)  # a stray print must not reach the reports
    threading.Thread(target=worker.listen, daemon=True).start()
    warm_up = solver.Problem(terms=(solver.Term(1.5),), source="x^t")
    solver.solve(warm_up, solver.Numerics(cells=(4,), steps=4))
    _limit_memory(gigabytes * 1e9)
    worker.report("ready")
    while True:
        worker.run(worker.jobs.get())
