"""Helpers that the tests and the benchmarks share."""

import time
from pathlib import Path

import solver

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests" / "fixtures"


def preset(name):
    return solver.load(solver.ASSETS / "presets" / f"{name}.toml")


def last(job, *arguments):
    """What a job yields in the end, run in this process."""
    return list(job(lambda fraction=None, draft=None: None, *arguments))[-1]


def wait_for(condition, seconds=60, pause=time.sleep):
    """The first true value of `condition`. The deadline only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        pause(0.02)
    return value
