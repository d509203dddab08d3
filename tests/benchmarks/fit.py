"""Fits: how many solves one takes, whether its verdict is right, and whether its intervals cover the truth."""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np

import solver
from tests.benchmarks.timing import best_times
from tests.support.fits import RELAXATION, noisy, tritium
from tests.support.inputs import DRIVEN, record, response
from tests.support.memory_or_not import case

_SETS = 200


def _outcome(has_memory, seed):
    chosen = case(seed, has_memory=has_memory)
    fit = chosen.fit()
    # An order of 0 is below the least that a fit tries, and so is in no interval.
    covered = [
        fit.intervals[name][0] <= value <= fit.intervals[name][1] for name, value in chosen.truth.items() if value
    ]
    return {
        "claims": "Memory earns its place" in fit.verdict,
        "covered": covered,
        "solves": fit.solves if len(fit.values) == 2 else 0,
        "is_correlated": chosen.is_correlated,
    }


def _verdicts():
    with ProcessPoolExecutor() as pool:
        classical, fractional = (
            list(pool.map(partial(_outcome, each), range(_SETS), chunksize=5)) for each in (False, True)
        )

    def shares(outcomes, key):
        parts = outcomes, [each for each in outcomes if each["is_correlated"]]
        return "{:.1%} ({:.1%})".format(*(np.hstack([each[key] for each in part]).mean() for part in parts))

    yield f"{_SETS} classical sets: memory is claimed", "≤ 5%", shares(classical, "claims")
    yield f"{_SETS} fractional sets: memory is found", "≥ 90%", shares(fractional, "claims")
    yield (
        "95% intervals that cover the truth, in all those sets",
        "90 to 99%",
        shares(classical + fractional, "covered"),
    )
    solves = [each["solves"] for each in classical + fractional if each["solves"]]
    yield "Solves of their two-number fits: median, most", "≤ 150", f"{np.median(solves):.0f}, {max(solves)}"


def _speeds():
    problem, numerics, data = tritium()
    run = partial(solver.fit, problem, numerics, free={"order1": (0.1, 1), "diffusivity": None})
    fit = run(data)
    yield "Fractional tritium fit from the classical values: solves", "≤ 150", str(fit.solves)

    t = np.array([0.2, 0.5, 1, 1.5, 2, 3, 4, 6])
    missed = solver.Measurements(t=t, u=0.6 * np.exp(-2 * t) + 0.4 * np.exp(-t / 5) + 0.2 * np.sin(t) * np.exp(-t / 3))
    solves = solver.fit(
        RELAXATION.with_values({"order1": 0.8}), solver.Numerics(), missed, ["order1", "reaction"]
    ).solves
    yield "Two numbers, for eight points that the model misses slightly: solves", "≤ 150", str(solves)

    def tracer(count):
        t = np.linspace(8 / count, 8, count)
        return solver.Measurements(t=t, x=1, u=noisy(fit.predict(t, 1)[0], 0.01))

    short, long = best_times(*(partial(run, tracer(count)) for count in (250, 7500)), rounds=1, clock=time.process_time)
    yield "A tracer record of 7,500 rows, over one of 250: time", "≤ 3", f"{long / short:.2g}"

    data, started = tracer(250), time.perf_counter()
    stopped = run(data, max_seconds=short / 4)
    taken = time.perf_counter() - started
    assert not stopped.finished
    yield (
        "The 250 rows with a quarter of the time that it needs: overrun",
        "one solve",
        f"{max(1 - short / 4 / taken, 0) * stopped.solves:.1f} solves",
    )


def _tables():
    """Each way in which an input may drive a problem, on the default grid, by even steps and by uneven ones."""
    table, solves, with_estimates, worst = record(1000), [], [], 0.0
    for driven, numerics in product(DRIVEN.values(), (solver.Numerics(), solver.Numerics(times=[0.1, 0.5, 1, 2]))):
        problems = driven.problem(), driven.problem(table)
        for ratios, run in ((solves, solver.solve), (with_estimates, solver.estimate_error)):
            smooth, noisy_input = best_times(
                *(partial(run, each, numerics) for each in problems), rounds=3, clock=time.process_time
            )
            ratios.append(noisy_input / smooth)
        solution, at = solver.solve(problems[1], numerics), np.s_[1:, 32] if driven.x else np.s_[1:]
        true = response(driven.transfer, table, solution.t[1:]) - solution.u[at]
        worst = max(worst, np.abs(solver.analyse_error(solution).error[at] - true).max() / np.abs(true).max())
    for what, ratios in (("a solve", solves), ("a solve with its estimate", with_estimates)):
        measured = f"{np.median(ratios):.2g}, {max(ratios):.2g}"
        yield f"A table of 1,000 noisy points, over a smooth input: time of {what}; median, most", "≤ 5", measured
    yield "There, the estimate's largest miss, over the largest true error", "well below 1", f"{worst:.1g}"


def rows():
    yield from _speeds()
    yield from _tables()
    yield from _verdicts()
