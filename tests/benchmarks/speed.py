"""The whole of solver.solve, with a source that does not separate."""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft

import solver
from dashboard.results.sweep import sweep
from tests.benchmarks.timing import best_times
from tests.support import preset

TERMS = (solver.Term(0.5), solver.Term(1.5))
LINE = solver.Problem(terms=TERMS, source="cos(x*t)", initial_value="1 + x", left=solver.Value("cos(t)"))
PLANE = replace(LINE, lengths=(1, 1), source="cos(x*t + y)")
LONG = solver.Numerics(method="l1l2", cells=(256,), steps=16384)
WIDE = solver.Numerics(method="l1l2", cells=(128, 128), steps=512)


def yardstick(numerics):
    values = np.random.default_rng(0).random((numerics.steps, *(m - 1 for m in numerics.cells)))
    space, length = range(1, values.ndim), 2 * numerics.steps

    def round_trip():
        spectrum = fft.rfft(fft.dstn(values, 1, axes=space), length, axis=0)
        return fft.idstn(fft.irfft(spectrum, length, axis=0)[: numerics.steps], 1, axes=space)

    return round_trip


def _peak(problem, numerics):
    size = solver.solve(problem, numerics).u.nbytes
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    ) / 1e6, size / 1e6


def rows():
    # Memory comes first, since a new process inherits its parent's high-water mark.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        for method in ("l1l2", "radau"):
            for name, problem, numerics in (
                ("1D", LINE, LONG),
                ("2D", PLANE, WIDE),
                ("2D, N = 4096", PLANE, replace(WIDE, steps=4096)),
            ):
                peak, size = fresh.submit(_peak, problem, replace(numerics, method=method)).result()
                yield f"{method}: peak memory, {name}", f"≤ {3 * size + 200:.0f} MB", f"{peak:.0f} MB"
            large = solver.Numerics(method=method, cells=(256, 256), steps=4096, frames=50)
            peak, _ = fresh.submit(_peak, replace(PLANE, source="cos(t) * exp(x*y)"), large).result()
            yield f"{method}: 256 × 256, N = 4096, 50 frames, separable", "< 1000 MB", f"{peak:.0f} MB"

    many = replace(LINE, terms=[solver.Term(k / 32.5) for k in range(1, 65)])
    for method in ("l1l2", "radau"):
        long, wide = replace(LONG, method=method), replace(WIDE, method=method)
        for name, problem, numerics in (
            ("1D, M = 256, N = 16384", LINE, long),
            ("2D, 128 × 128, N = 512", PLANE, wide),
        ):
            ours, theirs = best_times(partial(solver.solve, problem, numerics), yardstick(numerics))
            yield f"{method}: {name}, over the yardstick", "≤ 2", f"{ours / theirs:.2f} ({ours:.2f} s)"
        runs = (LINE, long), (many, long), (LINE, replace(long, steps=163840))
        two, sixty_four, longer = best_times(*(partial(solver.solve, *run) for run in runs), rounds=3)
        yield f"{method}: ten times the steps", "≤ 15", f"{longer / two:.1f}"
        yield f"{method}: 64 terms over 2", "≤ 1.5", f"{sixty_four / two:.2f}"

    runs = (partial(solver.solve, LINE, replace(LONG, algorithm=name)) for name in ("fft", "divide", "stepping"))
    fastest, divide, stepping = best_times(*runs, rounds=4)
    yield "l1l2: `stepping` over `fft`", "≥ 20", f"{stepping / fastest:.0f}"
    yield "l1l2: `divide` over `fft`", "≥ 3", f"{divide / fastest:.1f}"
    ranges = ("order1", 0.05, 1, 20), ("order2", 1, 2, 20)
    (seconds,) = best_times(lambda: list(sweep(lambda _: None, preset("pulse"), ranges, "peak", (0.5,))), rounds=1)
    yield "20 × 20 map of the landing preset, as one job", "< 10 s", f"{seconds:.1f} s"
