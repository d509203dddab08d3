"""Reaching an existing Dask cluster, for the sweep command and for the server alike."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import solver

_CONNECT_SECONDS = 5  # Dask would wait for half a minute, and a mistyped address should be told sooner
UNREADABLE = "the cluster cannot read the tasks. Install this version of Fracwave on the scheduler and every worker"


@contextmanager
def client_of(address: str) -> Iterator[Any]:
    """It silences the process's logging for good. Closing it, or the end of the process, cancels all its tasks."""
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
        yield client


def thread_count(client: Any) -> int:
    return sum(client.nthreads().values())


def is_unreadable(error: BaseException | None) -> bool:
    """Dask's scheduler opens each task too, and reports a missing package as a failure to deserialize it."""
    return isinstance(error, ImportError) or "deserializ" in str(error)
