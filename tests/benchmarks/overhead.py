"""A refusal, an error estimate and the foreseen cost, over a solve on the same grid, in processor time."""

import time
from dataclasses import replace
from functools import partial

import solver
from tests.benchmarks import timing
from tests.support import preset
from tests.support.verdicts import OutOfTime, time_limit

best_times = partial(timing.best_times, clock=time.process_time)
PATIENCE = 60  # ordinary solves; a run that is not refused by then is stopped
ORDINARY = "u*(1 - u)"
ROD = solver.Problem(terms=[solver.Term(1)], source=ORDINARY, initial_value="sin(pi*x)", diffusivity=0.1, time=2)
POINT = solver.Problem(terms=[solver.Term(1)], source=ORDINARY, initial_value=0.5, lengths=[], time=2)
PLATE = replace(ROD, lengths=[1, 1], advection=0, initial_value="sin(pi*x)*sin(pi*y)")
HALF = [solver.Term(0.5)]
DEFAULT = solver.Numerics()
HOPELESS = {
    "a blow-up without space": (POINT, "10*u^2", DEFAULT),
    "a blow-up in 1D": (ROD, "10*u^2", DEFAULT),
    "a blow-up in 1D, at order 0.5": (replace(ROD, terms=HALF), "10*exp(u)", DEFAULT),
    "a blow-up in 2D": (PLATE, "10*u^2", solver.Numerics(cells=[16, 16], steps=32)),
    "u reaches a pole": (POINT, "-1/u", DEFAULT),
    "u reaches a pole in 1D": (ROD, "5/(2 - u)", DEFAULT),
    "u leaves the domain of a logarithm": (replace(POINT, terms=HALF), "log(u)", DEFAULT),
    "a tolerance on a billion periods": (ROD, "1e9*cos(3e9*t) - u^3", solver.Numerics(tolerance=1e-8)),
}


def refusals():
    for name, (ordinary, source, numerics) in HOPELESS.items():
        (usual,) = best_times(partial(solver.solve, ordinary, numerics))
        started = time.process_time()
        try:
            with time_limit(PATIENCE * usual):
                solver.solve(replace(ordinary, source=source), numerics)
            ending = "it is solved"
        except solver.ProblemError as error:
            ending = "`BlowUp`" if isinstance(error, solver.BlowUp) else "refused"
        except OutOfTime:
            ending = "stopped unfinished"
        seconds = time.process_time() - started
        yield f"Time until it is refused: {name}", "≤ 20", f"{seconds / usual:.1f} ({seconds:.2f} s; {ending})"


def estimates():
    for file in sorted((solver.ASSETS / "presets").glob("*.toml")):
        problem, numerics = preset(file.stem)
        solution = solver.solve(problem, numerics)
        solving, estimating = best_times(
            partial(solver.solve, problem, numerics), partial(solver.analyse_error, solution), rounds=3
        )
        target = "≤ 10" if problem.dimension == 2 else "≤ 6"
        yield f"The estimate of `{file.stem}`", target, f"{estimating / solving:.1f} ({1000 * estimating:.0f} ms)"


def forecasts():
    numerics = solver.Numerics(cells=[48, 48], steps=32)
    for name, diffusivity in (("one axis", "1 + x"), ("both axes", "1 + x*y")):
        problem = replace(PLATE, source=None, diffusivity=diffusivity)
        (seconds,) = best_times(partial(solver.solve, problem, numerics), rounds=3)
        foreseen = solver.estimate_cost(problem, numerics).seconds
        yield f"Time foreseen in 2D, with a diffusivity that varies along {name}", "≈ 1", f"{foreseen / seconds:.1f}"


def without_space():
    terms, numerics = [solver.Term(2), solver.Term(1, 4), solver.Term(0.5)], solver.Numerics(steps=16384)
    point = solver.Problem(terms=terms, lengths=[], reaction=4, source="6*cos(t)", time=5000)
    rod = replace(point, lengths=[1], advection=0, left="sealed", right="sealed")
    own, on_rod = best_times(
        partial(solver.solve, point, numerics), partial(solver.solve, rod, replace(numerics, cells=2)), rounds=3
    )
    yield "16384 steps without space, over a sealed rod of 2 cells", "≈ 1", f"{own / on_rod:.1f} ({1000 * own:.0f} ms)"


def rows():
    yield from refusals()
    yield from estimates()
    yield from forecasts()
    yield from without_space()
