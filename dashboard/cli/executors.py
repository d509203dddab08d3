"""Where a sweep's cells are solved: on the local cores, or on a Dask cluster."""

import multiprocessing
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from dashboard.work.cluster import client_of, thread_count
from dashboard.work.worker import settle_in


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
    with client_of(address) as client:
        if not thread_count(client):
            print("The scheduler has no workers yet; waiting for one.", file=sys.stderr)
        yield client.get_executor(pure=False)


def threads_at(address: str) -> int:
    """How many a cluster has. Another process asks, so that Dask leaves this one's logging and memory alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_threads_at, address).result()


def _threads_at(address: str) -> int:
    with client_of(address) as client:
        return thread_count(client)
