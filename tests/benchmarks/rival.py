"""Against pycaputo: order 0.5, a start that excites every mode, 31 unknowns, T = 1, to a time error of 1e-6."""

from bisect import bisect_left
from functools import cache

import numpy as np
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode.caputo import Trapezoidal
from pycaputo.stepping import evolve
from scipy.special import erfcx

import solver
from tests.benchmarks.timing import best_times

X = np.arange(1, 32) / 32
START = X * (1 - X) * np.exp(3 * X)
SECOND = np.eye(31, k=1) - 2 * np.eye(31) + np.eye(31, k=-1)
MATRIX = np.linalg.solve(np.eye(31) + SECOND / 12, 32**2 * SECOND)


def ours(steps):
    problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="x*(1 - x)*exp(3*x)")
    return solver.solve(problem, solver.Numerics(cells=32, steps=steps)).u[-1, 1:-1]


def theirs(steps):
    method = Trapezoidal(
        ds=(CaputoDerivative(0.5),) * 31,
        control=make_fixed_controller(1 / steps, tstart=0.0, tfinal=1.0),
        source=lambda t, y: MATRIX @ y,
        source_jac=lambda t, y: MATRIX,
        y0=(START,),
    )
    *_, last = (event for event in evolve(method, dtinit=1 / steps) if isinstance(event, StepCompleted))
    assert abs(last.t - 1) < 1e-9
    return last.y


def fewest_steps(method):
    """By doubling and then bisection."""
    eigenvalues, modes = np.linalg.eigh(MATRIX)
    true = modes @ (erfcx(-eigenvalues) * (modes.T @ START))
    enough = cache(lambda steps: bool(np.abs(method(steps) - true).max() <= 1e-6))
    most = next(2**k for k in range(1, 16) if enough(2**k))
    return bisect_left(range(most), True, lo=most // 2, key=enough)


def rows():
    few, many = fewest_steps(ours), fewest_steps(theirs)
    quick, slow = best_times(lambda: ours(few), lambda: theirs(many), rounds=3)
    measured = f"{slow / quick:.0f} ({many} steps in {slow:.2g} s; {few} steps in {1000 * quick:.2g} ms)"
    yield "pycaputo's Trapezoidal over `radau`", "≥ 100", measured
