"""Fits: how many solves one takes, and whether its intervals cover the truth."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import mpmath
import numpy as np

import solver
from tests.benchmarks.timing import best_times
from tests.support.fits import RELAXATION, decay, noisy, tritium
from tests.support.oracles import inverse_laplace

_SETS = 200
_SLAB = solver.Problem(terms=[solver.Term(1)], left=solver.Value(1), right=solver.Gradient(0))


def _in_slab(order, diffusivity, x, s):
    reach = mpmath.sqrt(s**order / diffusivity)
    return mpmath.cosh(reach * (1 - x)) / mpmath.cosh(reach) / s


def _covered(seed):
    """For a relaxation or a slab with random numbers and noise: whether each interval holds its true value."""
    rng = np.random.default_rng(seed)
    t, size, x = np.sort(rng.uniform(0.05, 5, rng.integers(15, 50))), 10 ** rng.uniform(-0.7, 0.3), None
    if seed % 2:
        problem, truth = RELAXATION, {"order1": rng.uniform(0.2, 1.8), "reaction": size}
        u = decay(*truth.values(), tuple(t))
    else:
        problem, truth, x = _SLAB, {"order1": rng.uniform(0.3, 1.3), "diffusivity": size}, rng.uniform(0.3, 1)
        u = np.array([inverse_laplace(partial(_in_slab, *truth.values(), x), each) for each in t])
    data = solver.Measurements(t=t, x=x, u=noisy(u, rng.uniform(0.002, 0.03), seed + _SETS))
    fit = solver.fit(problem, solver.Numerics(cells=16, steps=32), data, list(truth))
    return [fit.intervals[name][0] <= value <= fit.intervals[name][1] for name, value in truth.items()]


def rows():
    problem, numerics, data = tritium()
    run = partial(solver.fit, problem, numerics, data, {"order1": (0.1, 1), "diffusivity": None})
    case = "Fractional tritium fit from the classical values, with its checks and the classical fit"
    yield f"{case}: solves", "≤ 100", f"{run().solves} ({best_times(run, rounds=3)[0]:.2g} s)"
    with ProcessPoolExecutor() as pool:
        orders, others = np.mean(list(pool.map(_covered, range(_SETS), chunksize=5)), axis=0)
    yield f"{_SETS} noisy sets: 95% intervals that cover the true order", "90 to 99%", f"{orders:.1%}"
    yield "The same for the rate or the diffusivity", "90 to 99%", f"{others:.1%}"
