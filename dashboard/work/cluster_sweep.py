"""The Sweep view's job, with its cells solved on a cluster.

It is a job of the pool like any other, and only hands out the cells. So the pool's turns, its time limit and its
cancelling all hold: when the job ends, for whatever reason, its connection closes and the cluster drops its cells.
"""

import math
import sys
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

import solver
from dashboard.results import Progress, Run
from dashboard.results import sweep as local
from dashboard.results.sweep import Cell, Keep, Range, Swept, Vary
from dashboard.settings import Settings
from dashboard.work.cluster import UNREADABLE, client_of, is_unreadable, thread_count

START_SECONDS = 1.0  # to load Dask and connect
_BATCH_SECONDS = 0.2  # of cells in one task, since a task costs some ten milliseconds on its way
_TASKS_PER_THREAD = 2  # handed out at once: no thread idles, and another visitor's cells are never far down the queue
_LOOK_SECONDS = 0.2  # between looks at whether the job is still wanted; the pool waits longer before it kills
_EMPTY_SECONDS = 10  # for a cluster without workers to get one
_ASK_OPERATOR = "Run it again, or tell the operator."
Index = tuple[int, ...]


def sweep(
    progress: Progress,
    run: Run,
    ranges: tuple[Range, ...],
    measure: str,
    fractions: tuple[float, ...],
    of: str,
    limits: Settings,
) -> Iterator[Swept]:
    cost = local.cell_cost(run, measure)
    if cost.bytes > limits.limit.bytes:  # the workers of a cluster know nothing of this server's limit
        need = f"{cost.bytes / 1e9:.2g} GB, and this server allows {limits.max_gb:g} GB"
        raise solver.ProblemError("sweep", f"each cell would take about {need}. Use a coarser grid.")
    return local.sweep(progress, run, ranges, measure, fractions, of, partial(_cells, limits, cost.seconds))


def _cells(limits: Settings, seconds: float, progress: Progress, run: Run, vary: Vary, keep: Keep) -> Iterator[Cell]:
    """A visitor is told what happened, and the operator's log also where."""
    assert limits.scheduler
    try:
        with client_of(limits.scheduler) as client:
            solve = partial(_solve_batch, run, vary, keep, limits.max_seconds)
            yield from _handed_out(client, solve, [*np.ndindex(*map(len, vary.values()))], seconds, progress)
    except solver.ProblemError as error:
        if error.field != "--scheduler":
            raise
        raise _failure("this server cannot reach its cluster", error) from None
    except (OSError, CancelledError) as error:
        raise _failure("this server lost its cluster", error) from None
    except RuntimeError as error:
        if not is_unreadable(error):
            raise
        raise _failure(UNREADABLE, error) from None


def _failure(what: str, cause: object) -> solver.ProblemError:
    print(f"fracwave: {what} ({cause}).", file=sys.stderr)
    return solver.ProblemError("job", f"{what}. {_ASK_OPERATOR}")


def _handed_out(client: Any, solve: Any, cells: list[Index], seconds: float, progress: Progress) -> Iterator[Cell]:
    executor, threads = client.get_executor(pure=False), thread_count(client)
    size = math.ceil(min(_BATCH_SECONDS / seconds, len(cells) / max(threads, 1)))
    batches = (cells[start : start + size] for start in range(0, len(cells), size))
    running: dict[Future[list[Cell]], int] = {}
    done, lost, staffed_at = 0, 0, time.monotonic()
    while True:
        for batch in islice(batches, max(_TASKS_PER_THREAD * max(threads, 1) - len(running), 0)):
            running[executor.submit(solve, batch)] = len(batch)
        if not running:
            break
        for future in wait(running, _LOOK_SECONDS, FIRST_COMPLETED).done:
            count, error = running.pop(future), future.exception()
            done += count
            if error is None:
                yield from future.result()
            elif type(error).__name__ == "KilledWorker":  # Dask has tried it on other workers, as often as it may
                lost += count
            elif isinstance(error, TimeoutError):
                raise solver.ProblemError("job", f"{error}. Use a smaller grid.")
            else:
                raise _failure(UNREADABLE if is_unreadable(error) else "the cluster failed", repr(error))
        progress(done / len(cells))
        if threads := thread_count(client):
            staffed_at = time.monotonic()
        elif time.monotonic() > staffed_at + _EMPTY_SECONDS:
            raise _failure("the cluster has no workers", f"for {_EMPTY_SECONDS} s")
    if lost:
        raise _failure(f"{lost} cells were lost with the cluster's workers", "KilledWorker")


def _solve_batch(run: Run, vary: Vary, keep: Keep, most_seconds: float, batch: list[Index]) -> list[Cell]:
    """This runs on the cluster. Dask cannot interrupt a task, so the solver looks whether it is still wanted."""
    from distributed import get_worker

    worker, deadline = get_worker(), time.monotonic() + most_seconds
    task = worker.state.tasks.get(worker.get_current_task())

    def go_on(fraction: float) -> None:
        if task is None or task.state == "cancelled":
            raise InterruptedError("nobody waits for these cells any more")
        if time.monotonic() > deadline:  # also where the end of the job cannot be heard
            raise TimeoutError(f"it ran past this server's limit of {most_seconds:g} s")

    found = []
    for index in batch:
        case = {name: [values[i]] for (name, values), i in zip(vary.items(), index, strict=True)}
        ((_, kept, unresolved, failure),) = solver.sweep_cases(
            *run, case, partial(keep, progress=go_on), progress=go_on
        )
        found.append((index, kept, unresolved, failure))
    return found
