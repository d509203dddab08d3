"""The solves of `speed` and `wider`, over the same in an earlier release. Each is in processor time, on one thread."""

from dataclasses import replace

import solver
from tests.benchmarks import speed, wider
from tests.benchmarks.earlier import released, solving_in
from tests.support import ROOT, preset

FEWEST_ROUNDS, MOST_ROUNDS, SECONDS = 3, 40, 0.5  # a quick solve is repeated until it has had so long


def runs():
    for method in ("l1l2", "radau"):
        yield f"{method}: 1D, M = 256, N = 16384", speed.LINE, replace(speed.LONG, method=method)
        yield f"{method}: 2D, 128 × 128, N = 512", speed.PLANE, replace(speed.WIDE, method=method)
    yield "Fisher, 128 cells, 9 steps", wider.FISHER, solver.Numerics(cells=128, steps=9, frames=2)
    yield "Fisher, 500 cells, 500 steps", wider.FISHER, solver.Numerics(cells=500, steps=500, frames=11)
    for name, problem in (("Fisher", wider.FISHER_2D), ("two layers", wider.LAYERS_2D)):
        yield f"2D {name}, 64 × 64, 4 steps", problem, solver.Numerics(cells=[64, 64], steps=4, frames=2)
    for name in ("pulse", "drop", *wider.PRESETS):
        yield f"Preset `{name}`", *preset(name)


def rows():
    with released() as solve_then, solving_in(ROOT) as solve_now:
        for name, *run in runs():
            then, now = [], []
            while len(then) < FEWEST_ROUNDS or (len(then) < MOST_ROUNDS and sum(then) < SECONDS):
                then.append(solve_then(*run)[0])
                now.append(solve_now(*run)[0])
            yield name, "≤ 1", f"{min(now) / min(then):.2f} ({1000 * min(now):.1f} ms)"
