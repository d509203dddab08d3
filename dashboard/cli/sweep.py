"""`fracwave sweep`: on the local cores or on a Dask cluster, through the same `solver.sweep`."""

import logging
import math
import multiprocessing
import re
import signal
import sys
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

import solver
from dashboard.cli.arguments import add_problem, check_out, check_plot, load_problem, write_files
from dashboard.work.worker import settle_in

_MOST_VALUES = 100_000
_CONNECT_SECONDS = 5


def add_commands(commands: Any) -> None:
    sweep = commands.add_parser("sweep", help="solve for every combination of some named numbers")
    add_problem(sweep)
    sweep.add_argument("--vary", action="append", required=True, metavar="NAME=FIRST:LAST:COUNT", help="repeatable")
    sweep.add_argument("--out", type=Path, required=True, help="the .nc file; OUT.parts holds cells until it is done")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to use, and not the local cores")
    sweep.set_defaults(run=_sweep)


def _ranges(texts: list[str]) -> dict[str, list[float]]:
    ranges: dict[str, list[float]] = {}
    for text in texts:
        try:
            name, span = text.split("=")
            first, last, count = span.replace("−", "-").split(":")
            ends = float(first), float(last)
            if name.strip() in ranges or not (1 <= int(count) <= _MOST_VALUES and math.isfinite(ends[1] - ends[0])):
                raise ValueError
        except ValueError:
            remedy = (
                f"Write NAME=FIRST:LAST:COUNT, as order1=0.1:0.9:9, once per name, with COUNT up to {_MOST_VALUES}."
            )
            raise solver.ProblemError("--vary", f"{text[:70]!r} is not a range. {remedy}") from None
        ranges[name.strip()] = [float(f"{value:.14g}") for value in np.linspace(*ends, int(count))]
    return ranges


@contextmanager
def _local() -> Iterator[Executor]:
    pool = ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"), initializer=settle_in)
    try:
        yield pool
    finally:
        for child in multiprocessing.active_children():
            child.terminate()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install it with: pip install '.[cluster]' in the checkout."
        raise solver.ProblemError("--scheduler", f"{address!r} needs Dask. {remedy}") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Check the address, as tcp://HOST:PORT, and that the scheduler runs."
        raise solver.ProblemError("--scheduler", f"cannot reach {address!r} ({error}). {remedy}") from None
    with client:
        if not client.nthreads():
            print("The scheduler has no workers yet; waiting for one.", file=sys.stderr)
        yield client.get_executor(pure=False)


def _cause(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "interrupted"
    # Dask's scheduler opens each task too, and reports a missing package as a failure to deserialize it.
    if isinstance(error.__cause__, ImportError) or "deserializ" in str(error.__cause__):
        return "the cluster cannot read the tasks. Install this version of Fracwave on the scheduler and every worker"
    return f"{error}, and the finished ones are kept" if "cells" in str(error) else "the workers were lost"


def _sweep(options: Namespace) -> int:
    check_out(options.out, ".nc")
    check_plot(options.plot)
    problem, numerics = load_problem(options.file)
    vary, parts = _ranges(options.vary), Path(f"{options.out}.parts")
    if options.plot and (varied := sum(len(values) > 1 for values in vary.values())) > 2:
        remedy = "Leave it out, and draw a slice of the result with dashboard.plot."
        raise solver.ProblemError("--plot", f"it shows one or two varied numbers, and there are {varied}. {remedy}")
    total = math.prod(map(len, vary.values()))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with (
            _cluster(options.scheduler) if options.scheduler else _local() as executor,
            tqdm(total=total, unit="cell", delay=1e-3) as bar,
        ):

            def progress(fraction: float) -> None:
                bar.update(round(fraction * total) - bar.n)

            dataset = solver.sweep(problem, numerics, vary, executor=executor, resume=parts, progress=progress)
    except (KeyboardInterrupt, BrokenExecutor, CancelledError) as error:
        print(f"fracwave: {_cause(error)}. Run the same command again to go on from {parts}.", file=sys.stderr)
        return 130 if isinstance(error, KeyboardInterrupt) else 1
    reasons = [reason for reason in dataset["failure"].values.flat if reason]
    if len(reasons) == total:
        raise solver.ProblemError("--vary", f"every cell failed. The first: {reasons[0]}")
    write_files(dataset, options.plot, options.out)
    with suppress(OSError):
        for file in parts.iterdir():
            if re.fullmatch(r"([0-9a-f]{16}[-\d]+|\.fracwave-\w+)\.(npy|txt)", file.name):
                file.unlink()
        parts.rmdir()
    print(f"Wrote {options.out}: {total - len(reasons)} of {total} cells solved.")
    if "unresolved" in dataset.data_vars and (doubts := [text for text in dataset["unresolved"].values.flat if text]):
        lead = f"warning: {len(doubts)} cells are unresolved; the variable 'unresolved' says how"
        print(f"{lead}. The first: {doubts[0]}", file=sys.stderr)
    if reasons:
        print(f"The variable 'failure' has each reason. The first: {reasons[0]}", file=sys.stderr)
    return 0
