"""Jobs that misbehave, for the pool's tests."""

import itertools
import os
import signal
import time
from pathlib import Path

import numpy as np

import solver


def echo(progress, value):
    yield value


def stamp(progress, size=0):
    yield os.getpid(), time.monotonic_ns(), bytes(size)


def until(progress, file, listens=True):
    """Yield the process id, and again once the file exists."""
    yield os.getpid()
    while not Path(file).exists():
        time.sleep(0.01)
        if listens:
            progress(0.5)
    yield os.getpid()


def fail(progress, how):
    if how == "raises":
        raise RuntimeError("a bug")
    if how == "memory":
        np.ones(10**9)
    if how == "dies":
        os.kill(os.getpid(), signal.SIGTERM)
    yield time.sleep(60)


def first_long_row(progress):
    yield next(row for row in solver.paper_rows(full=True) if row.steps == 2**20).computed


def drafting(progress, file):
    """Report drafts as fast as can be, until the file exists."""
    for count in itertools.count():
        progress(draft=count)
        time.sleep(0.002)
        if Path(file).exists():
            break
    yield "whole"


def one_draft(progress, file):
    progress(draft="begun")
    while not Path(file).exists():
        time.sleep(0.01)
    yield "whole"
