"""Where a sweep's cells are solved: on the local cores, or on a Dask cluster."""

import logging
import multiprocessing
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

import solver
from dashboard.work.worker import settle_in

_CONNECT_SECONDS = 5  # Dask would wait for half a minute, and a mistyped address should be told sooner


@contextmanager
def local() -> Iterator[Executor]:
    pool = ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"), initializer=settle_in)
    try:
        yield pool
    finally:
        for child in multiprocessing.active_children():
            child.terminate()
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install it with: pip install '.[cluster]' in the checkout."
        raise solver.ProblemError("--scheduler", f"{address!r} needs Dask. {remedy}") from None

    class OneTimeClient(Client):
        def __del__(self) -> None:
            """Dask's would close a client that never started, and so hang at exit and print a traceback."""

    # Dask logs a traceback for each failure that it also raises, even after the client has closed. Each of its
    # loggers has a level and a handler of its own.
    logging.disable()
    try:
        client = OneTimeClient(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:  # all four come of an address that is wrong
        remedy = "Check the address, as tcp://HOST:PORT, and that the scheduler runs."
        raise solver.ProblemError("--scheduler", f"cannot reach {address!r} ({error}). {remedy}") from None
    with client:
        if not client.nthreads():
            print("The scheduler has no workers yet; waiting for one.", file=sys.stderr)
        yield client.get_executor(pure=False)
