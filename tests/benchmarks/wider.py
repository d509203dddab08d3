"""The wider equation. Each solver gets the least work that meets the time error, against its own converged answer."""

import tracemalloc
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from pycaputo.controller import make_fixed_controller, make_graded_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode import caputo
from pycaputo.stepping import evolve
from scipy import sparse
from scipy.integrate import solve_ivp

import solver
from tests.benchmarks.timing import best_times
from tests.support import preset

SEALED = solver.Gradient(0)
FISHER = solver.Problem(
    terms=[solver.Term(0.8)],
    lengths=[20],
    time=5,
    source="u*(1 - u)",
    initial_value="exp(-x^2/4)",
    left=SEALED,
    right=SEALED,
)
FISHER_2D = replace(FISHER, lengths=[20, 20], initial_value="exp(-(x^2 + y^2)/4)", bottom=SEALED, top=SEALED)
LAYERS_2D = replace(FISHER_2D, source=None, diffusivity="4 - 3.6*(x > 3.1)")
PRESETS = ("column", "wall", "sphere", "fisher", "burgers", "breather", "point-release", "viscoelastic")


def cheapest(run, settings, converged, error):
    """The first setting that meets the error, as a function to time."""
    setting = next(each for each in settings if np.abs(run(each) - converged).max() <= error)
    return partial(run, setting)


def ours(problem, cells, error):
    def run(steps):
        return solver.solve(problem, solver.Numerics(cells=cells, steps=steps, frames=2)).u[-1]

    return cheapest(run, range(1, 64), run(64), error)


def differences(points, diffusivity=1.0):
    """Second differences between sealed ends, with the diffusivity between each pair of points."""
    slope = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(points - 1, points)) * (points - 1) / 20
    halves = sparse.diags_array(np.r_[2.0, np.ones(points - 2), 2.0])
    return -halves @ slope.T @ sparse.diags_array(diffusivity * np.ones(points - 1)) @ slope


def scipys(matrix, start, error, methods, *, reacts=True):
    matrix = sparse.csc_array(matrix)

    def slope(t, u):
        return matrix @ u + reacts * u * (1 - u)

    def jacobian(t, u):
        return matrix + sparse.diags_array(1 - 2 * u)

    def run(method, tolerance):
        options = {"rtol": tolerance, "atol": tolerance, "jac": jacobian if reacts else matrix}
        return solve_ivp(slope, (0, 5), start, method, [5], **options).y[:, -1]

    converged, tolerances = run("Radau", 1e-9), 10 ** np.arange(-1, -10, -0.25)
    return [cheapest(partial(run, method), tolerances, converged, error) for method in methods]


def pycaputos(error):
    """The methods that meet the error with at most twice the fewest steps of any, on even or on graded steps."""
    matrix, start = differences(33).toarray(), np.exp(-(np.linspace(0, 20, 33) ** 2) / 4)
    equation = {"ds": (CaputoDerivative(0.8),) * 33, "source": lambda t, u: matrix @ u + u * (1 - u), "y0": (start,)}
    implicit, explicit = {"source_jac": lambda t, u: matrix + np.diag(1 - 2 * u)}, {"corrector_iterations": 1}

    def run(method, is_graded, steps):
        control, first = make_fixed_controller(5 / steps, tfinal=5.0), 5 / steps
        if is_graded:
            control, first = make_graded_controller(nsteps=steps, tfinal=5.0, r=1.5), 5 / steps**1.5
        options = implicit if method is caputo.Trapezoidal else explicit
        events = evolve(method(control=control, **equation, **options), dtinit=first)
        last = [each for each in events if isinstance(each, StepCompleted)][-1]
        return last.y if abs(last.t - 5) < 1e-7 else np.inf

    fine, finer = (run(caputo.Trapezoidal, False, steps) for steps in (1024, 2048))
    converged, fewest = finer + (finer - fine) / (2**1.8 - 1), np.inf
    waiting = list(product((caputo.Trapezoidal, caputo.PECE), (False, True)))
    for steps in np.geomspace(256, 4096, 9).round().astype(int).tolist():
        for choice in list(waiting) if steps <= 2 * fewest else []:
            if np.abs(run(*choice, steps) - converged).max() <= error:
                fewest = min(fewest, steps)
                waiting.remove(choice)
                yield partial(run, *choice, steps)


def ratio(mine, theirs):
    own, *others = best_times(mine, *theirs)
    return f"{own / min(others):.2f} ({1000 * own:.0f} ms; {1000 * min(others):.0f} ms)"


def peak_bytes(problem, numerics):
    tracemalloc.start()
    solver.solve(problem, numerics)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def against_others():
    x = np.linspace(0, 20, 257)
    theirs = scipys(differences(257), np.exp(-x * x / 4), 1e-6, ["Radau"])
    yield "Fisher, 257 unknowns, 1e-6, over SciPy's Radau at order 1", "≤ 2", ratio(ours(FISHER, 128, 1e-6), theirs)
    own, *others = best_times(ours(FISHER, 16, 1e-6), *pycaputos(1e-6), rounds=3)
    measured = f"{min(others) / own:.0f} ({1000 * min(others):.0f} ms; {1000 * own:.1f} ms)"
    yield "pycaputo's best over ours, 33 unknowns, 1e-6", "≥ 50", measured

    x, same = np.linspace(0, 20, 65), sparse.eye_array(65)
    start, layered = np.exp(-np.add.outer(x * x, x * x) / 4).ravel(), 4 - 3.6 * (x > 3.1)
    plain = sparse.kron(differences(65), same) + sparse.kron(same, differences(65))
    layers = sparse.kron(differences(65, layered[1:]), same) + sparse.kron(sparse.diags_array(layered), differences(65))
    cases = ("Fisher", FISHER_2D, plain, "≤ 1.5"), ("two layers", LAYERS_2D, layers, "≤ 3")
    for name, problem, matrix, target in cases:
        theirs = scipys(matrix, start, 1e-4, ["Radau", "BDF"], reacts=problem is FISHER_2D)
        measured = ratio(ours(problem, [64, 64], 1e-4), theirs)
        yield f"2D {name}, 64 × 64, 1e-4, over SciPy's best on five-point differences", target, measured


def growth():
    base = solver.Numerics(cells=500, steps=500, frames=11)
    longer, wider = replace(base, steps=5000), replace(base, cells=5000)
    two, many = (replace(FISHER, terms=[solver.Term(k / (n + 1), 1 / n) for k in range(1, n + 1)]) for n in (2, 64))
    runs = (two, base), (two, longer), (two, wider), (many, base)
    plain, *others = best_times(*(partial(solver.solve, *run) for run in runs), rounds=3)
    for name, target, seconds in zip(
        ("Ten times the steps", "Ten times the cells", "64 terms over 2"), (12, 12, 1.3), others, strict=True
    ):
        yield name, f"≤ {target}", f"{seconds / plain:.2f}"
    yield (
        "Peak memory with ten times the steps, 11 frames",
        "≈ 1",
        f"{peak_bytes(two, longer) / peak_bytes(two, base):.2f}",
    )


def presets():
    landing, *others = best_times(*(partial(solver.solve, *preset(name)) for name in ("pulse", *PRESETS)), rounds=9)
    for name, seconds in zip(PRESETS, others, strict=True):
        solution = solver.solve(*preset(name))
        error = solver.relative_error(solution, solver.analyse_error(solution).error)
        yield f"Preset `{name}`", f"≤ {max(5000 * landing, 50):.0f} ms, 1e-4", f"{1000 * seconds:.0f} ms, {error:.0e}"


def rows():
    yield from against_others()
    yield from growth()
    yield from presets()
