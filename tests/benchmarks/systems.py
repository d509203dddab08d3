"""Systems. Each solver gets its cheapest setting that meets the error, against its own converged answer."""

from dataclasses import replace
from functools import partial

import numpy as np
from pycaputo.controller import make_fixed_controller, make_graded_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode import caputo
from pycaputo.stepping import evolve
from scipy.integrate import solve_ivp

import solver
from tests.benchmarks.timing import cpu_times
from tests.support.patterns import SHORT_BRUSSELATOR, SHORT_BRUSSELATOR_END, brusselator

TOLERANCES = 10 ** np.arange(-3, -11.1, -0.25)


def rates(b, t, u):
    return np.array([1 - (b + 1) * u[0] + u[0] ** 2 * u[1], b * u[0] - u[0] ** 2 * u[1]])


def jacobian(b, t, u):
    return np.array([[2 * u[0] * u[1] - b - 1, u[0] ** 2], [b - 2 * u[0] * u[1], -(u[0] ** 2)]])


def ours(problem, **numerics):
    solution = solver.solve(problem, solver.Numerics(frames=2, **numerics))
    return np.array([solution["x"][-1], solution["y"][-1]])


def first_within(runs, true, error):
    return next(run for run in runs if np.abs(run() - true).max() <= error)


def against_scipy():
    def theirs(tolerance):
        options = {"rtol": tolerance, "atol": tolerance, "jac": partial(jacobian, 4)}
        return solve_ivp(partial(rates, 4), (0, 50), [0.2, 0.03], "Radau", [50], **options).y[:, -1]

    run = partial(ours, brusselator(4, 0.8, (0.2, 0.03), 50))
    own, other = cpu_times(
        first_within((partial(run, tolerance=each) for each in TOLERANCES), run(tolerance=1e-12), 3e-10),
        first_within((partial(theirs, each) for each in TOLERANCES), theirs(1e-12), 3e-10),
    )
    measured = f"{own / other:.2f} ({1000 * own:.0f} ms; {1000 * other:.0f} ms)"
    return "Brusselator(4), order 0.8, to 3e-10, over SciPy's Radau at order 1", "≤ 1", measured


def pycaputos(method, power, steps):
    control = make_fixed_controller(5 / steps, tfinal=5.0)
    if power > 1:
        control = make_graded_controller(nsteps=steps, tfinal=5.0, r=power)
    options = {"source_jac": partial(jacobian, 3)} if method is caputo.Trapezoidal else {"corrector_iterations": 1}
    equation = {"ds": (CaputoDerivative(0.7),) * 2, "source": partial(rates, 3), "y0": (np.array([1.2, 2.8]),)}
    events = evolve(method(control=control, **equation, **options), dtinit=5 / steps**power)
    last = [each for each in events if isinstance(each, StepCompleted)][-1]
    return last.y if abs(last.t - 5) < 1e-7 else np.inf


def against_pycaputo():
    """Its methods that meet the error with at most twice the fewest steps of any."""
    waiting, found, fewest = [(m, p) for m in (caputo.Trapezoidal, caputo.PECE) for p in (1, 1.5)], [], np.inf
    for steps in np.geomspace(512, 16384, 11).round().astype(int).tolist():
        for choice in list(waiting) if steps <= 2 * fewest else []:
            if np.abs(pycaputos(*choice, steps) - SHORT_BRUSSELATOR_END).max() <= 1e-6:
                fewest = min(fewest, steps)
                waiting.remove(choice)
                found.append(partial(pycaputos, *choice, steps))
    runs = (partial(ours, SHORT_BRUSSELATOR, steps=steps) for steps in range(4, 64))
    own, *others = cpu_times(first_within(runs, SHORT_BRUSSELATOR_END, 1e-6), *found)
    measured = f"{min(others) / own:.0f} ({1000 * min(others):.0f} ms; {1000 * own:.1f} ms)"
    return "Brusselator(3), order 0.7, to 1e-6: pycaputo's best over ours", "≥ 100", measured


def without_space():
    point = solver.Problem(equations="u'' + 4*u' + D(u, 0.5) + 4*u = 6*cos(t)", initial={"u": 1})
    rod = replace(point, equations=f"{point.equations[0]} + u_xx", lengths=[1], left="sealed", right="sealed")
    for steps, end in ((128, 40), (16384, 5000)):
        runs = (
            partial(solver.solve, replace(each, time=end), solver.Numerics(cells=2, steps=steps))
            for each in (point, rod)
        )
        alone, on_rod = cpu_times(*runs, rounds=9)
        yield f"Linear, no space, {steps} steps, over a rod of 2 cells", "≤ 1.2", f"{alone / on_rod:.2f}"


def chains():
    def chain(count, terms):
        feeds = ["", *(f"u{i} " for i in range(count - 1))]
        equations = [f"D(u{i}, 0.7) = {feed}- u{i}" + terms.format(f"u{i}") for i, feed in enumerate(feeds)]
        problem = solver.Problem(equations=equations, initial={"u0": "sin(pi*x)" if "xx" in terms else 1})
        return partial(solver.solve, problem, solver.Numerics())

    kinds = {"linear, no space": "", "linear, 1D": " + 0.1*{0}_xx", "nonlinear, 1D": " + 0.1*{0}_xx - {0}^3"}
    for name, terms in kinds.items():
        one, eight = cpu_times(chain(1, terms), chain(8, terms), rounds=5)
        yield f"A chain of 8 unknowns over one: {name}", "≤ 12", f"{eight / one:.1f} ({1000 * eight:.0f} ms)"


def presets():
    for path in sorted((solver.ASSETS / "presets").glob("*.toml")):
        problem, numerics = solver.load(path)
        if problem.equations and problem.dimension < 2:
            (seconds,), solution = cpu_times(partial(solver.solve, problem, numerics)), solver.solve(problem, numerics)
            estimate = solver.analyse_error(solution)
            error = max(solver.relative_error(solution, estimate.of(each).error, of=each) for each in problem.unknowns)
            yield f"Preset `{path.stem}`", "≤ 100 ms, 1e-4", f"{1000 * seconds:.0f} ms, {error:.0e}"


def rows():
    yield from (against_scipy(), against_pycaputo(), *without_space(), *chains(), *presets())
