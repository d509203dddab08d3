"""Patterns in the plane. Each side gets its cheapest grid that meets the error, and one thread."""

import os
import subprocess
import sys
from functools import partial
from unittest.mock import patch

import numpy as np
from scipy.fft import dctn, idctn
from threadpoolctl import threadpool_limits

import solver
from tests.benchmarks.earlier import RELEASE, released
from tests.benchmarks.timing import best_times, cpu_times
from tests.support import ROOT
from tests.support.patterns import ALLEN_CAHN, GRAY_SCOTT

PLACES = np.linspace(0, 1, 41)


def grid(cells, steps, frames=2):
    return solver.Numerics(cells=[cells, cells], steps=steps, frames=frames)


def cheapest(error_of, sizes, counts, error):
    """The first size that meets the error with the most steps, and then the fewest steps; or the next size, if less."""
    first = next(i for i, size in enumerate(sizes) if error_of(size, counts[-1]) <= error)
    found = [(size, next(n for n in counts if error_of(size, n) <= error)) for size in sizes[first : first + 2]]
    return min(found, key=lambda each: each[0] ** 2 * each[1])


def etdrk4(points, steps):
    """Gray-Scott at order 1 on cosines, by Cox and Matthews' scheme with Kassam and Trefethen's contour means."""
    x, k, h = (np.arange(points) + 0.5) / points, np.pi * np.arange(points), 1000 / steps
    bumps = sum(
        np.exp(-np.add.outer((x - a) ** 2, (x - b) ** 2) / w) for a, b, w in ((0.45, 0.5, 0.004), (0.6, 0.6, 0.002))
    )
    squares = np.add.outer(k**2, k**2)
    linear = h * np.array([-2e-5 * squares - 0.04, -1e-5 * squares - 0.1])
    z = linear[..., None] + np.exp(1j * np.pi * (np.arange(8) + 0.5) / 8)
    growth = np.exp(z)
    means = (
        (np.exp(z / 2) - 1) / z,
        *(
            each / (z * z * z)
            for each in (
                -4 - z + growth * (4 - 3 * z + z * z),
                2 * (2 + z + growth * (z - 2)),
                -4 - 3 * z - z * z + growth * (4 - z),
            )
        ),
    )
    q, first, middle, last = (h * each.mean(axis=-1).real for each in means)
    whole, half = np.exp(linear), np.exp(linear / 2)

    def reaction(series):
        u, v = idctn(series, axes=(1, 2), norm="ortho")
        rate = dctn(u * v * v, norm="ortho")
        both = np.array([-rate, rate])
        both[0, 0, 0] += 0.04 * points
        return both

    series = dctn([1 - 0.5 * bumps, 0.3 * bumps], axes=(1, 2), norm="ortho")
    for _ in range(steps):
        at_start, halfway = reaction(series), half * series
        at_a = reaction(a := halfway + q * at_start)
        at_b = reaction(halfway + q * at_a)
        at_c = reaction(half * a + q * (2 * at_b - at_start))
        series = whole * series + first * at_start + middle * (at_a + at_b) + last * at_c
    cosines = np.cos(np.outer(PLACES, k)) * np.sqrt(np.where(k, 2, 1) / points)
    return cosines @ series[1] @ cosines.T


def gray_scott():
    def ours(cells, steps):
        return solver.measure(solver.solve(GRAY_SCOTT, grid(cells, steps)), "v", x=PLACES[:, None], y=PLACES)[-1]

    def setting(run, converged, sizes, counts):
        return cheapest(lambda *each: np.abs(run(*each) - converged).max(), sizes, counts, 3e-4)

    own = setting(ours, ours(128, 100), (60, 64, 66, 72, 80, 84), (16, 20, 24, 28, 32, 40, 48, 64))
    other = setting(
        etdrk4, etdrk4(192, 1000), (90, 96, 100, 108, 120, 128), (150, 175, 200, 250, 300, 350, 400, 450, 500, 550, 600)
    )
    mine, theirs = cpu_times(partial(solver.solve, GRAY_SCOTT, grid(*own)), partial(etdrk4, *other))
    detail = f"{own[0]}² cells, {own[1]} steps, {mine:.2f} s; {other[0]}² cosines, {other[1]} steps, {theirs:.2f} s"
    return "Gray-Scott, order 0.95, to 3e-4, over ETDRK4 at order 1", "≤ 2", f"{mine / theirs:.2f} ({detail})"


def allen_cahn():
    converged = solver.solve(ALLEN_CAHN, grid(128, 64))

    def setting(run):
        def error_of(cells, steps):
            x = np.linspace(0, 2, cells + 1)
            return np.abs(run(grid(cells, steps)) - solver.measure(converged, "u", x=x[:, None], y=x)[-1]).max()

        return grid(*cheapest(error_of, (24, 26, 30, 32, 40, 48, 52, 56, 64), (8, 9, 10, 11, 12, 14, 16, 24), 1e-4))

    with released() as solve_then:
        own = setting(lambda numerics: solver.solve(ALLEN_CAHN, numerics).u[-1])
        other = setting(lambda numerics: solve_then(ALLEN_CAHN, numerics)[1])
        turns = [
            (*cpu_times(partial(solver.solve, ALLEN_CAHN, own)), solve_then(ALLEN_CAHN, other)[0]) for _ in range(3)
        ]
    mine, theirs = np.min(turns, axis=0)
    return (
        f"Allen-Cahn to 1e-4: {RELEASE} over ours",
        "≥ 10",
        f"{theirs / mine:.1f} ({1000 * theirs:.0f} ms; {1000 * mine:.0f} ms)",
    )


def growth():
    grids = grid(64, 64), grid(128, 64), grid(64, 640)
    plain, wider, longer = cpu_times(*(partial(solver.solve, GRAY_SCOTT, each) for each in grids))
    yield "Gray-Scott: four times the cells", "≤ 5.5", f"{wider / plain:.2f}"
    yield "Gray-Scott: ten times the steps", "≤ 11", f"{longer / plain:.2f}"


def large():
    program = (
        "import resource, solver; from tests.support.patterns import GRAY_SCOTT;"
        "solver.solve(GRAY_SCOTT, solver.Numerics(cells=[256, 256], steps=1000, frames=50));"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    peak = int(subprocess.check_output([sys.executable, "-c", program], cwd=ROOT)) * 1024 / 1e6
    yield "Gray-Scott on 256 × 256, 1000 steps, 50 frames: peak memory", "< 600 MB", f"{peak:.0f} MB"

    def on_threads(count):
        with patch.dict(os.environ, FRACWAVE_THREADS=str(count)):
            solver.solve(GRAY_SCOTT, grid(256, 24))

    one, two = best_times(partial(on_threads, 1), partial(on_threads, 2), rounds=2)
    yield "The same with 24 steps: one thread over two", "> 1", f"{one / two:.2f}"


def rows():
    with patch.dict(os.environ, FRACWAVE_THREADS="1"), threadpool_limits(1):
        yield from (gray_scott(), allen_cahn(), *growth())
    yield from large()
