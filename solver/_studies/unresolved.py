"""What a grid fails to resolve in ways that comparing it with a finer one may not show."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver._common.arrays import Array, largest
from solver._common.threads import silent
from solver._marching.weak_form import known_data
from solver._problem.data import ProblemData
from solver._problem.function import DataFunction
from solver._problem.operator import TimeOperator, constant_capacity, time_operator
from solver._roughness.intervals import enclose
from solver._roughness.partition import partition
from solver._solve.path import needs_marching
from solver._solve.solution import Solution
from solver._solve.solve import own_operator, solve_with
from solver._solve.waves import lost_waves
from solver._studies.findings import DAMPED_WAVE, NOTICEABLE, SHARP_FRONT, Unresolved, final_size, needing, sharp_front
from solver._studies.on_elements import on_elements
from solver._time.stages import time_partition

_SPREAD_CELLS = 1.5
_CHECKING_STEPS = 256


def unresolved(solution: Solution) -> list[Unresolved]:
    """Look for waves, pulses and peaks that a solution's grid does not resolve.

    It is much cheaper than an error estimate, which includes it. It cannot look into Python functions.

    Parameters
    ----------
    solution : Solution
        What to judge.

    Returns
    -------
    list
        Each entry has ``text``, a sentence; ``count``, what to change ("steps", "cells" or "method"); ``needed``, a
        count that would do, or 0; and ``size``, the error that may result.

    Examples
    --------
    >>> import solver
    >>> wave = solver.Problem(terms=[solver.Term(2)], initial_value="sin(pi*x)", time=1000)
    >>> solver.unresolved(solver.solve(wave, solver.Numerics()))[0].count
    'steps'
    """
    operator = own_operator(solution.problem, solution.numerics)
    fields = known_data(ProblemData(solution.problem), with_velocity=operator.has_inertia)
    checks = _in_time, _in_space
    found = [each for data in fields for check in checks for each in check(solution, operator, data)]
    if solution.numerics.method == "l1l2":
        found += _sampling(solution, fields)
    own_checks = on_elements if needs_marching(solution.problem, solution.numerics) else _waves
    return list({each.text: each for each in [*own_checks(solution, operator), *found]}.values())


def _waves(solution: Solution, operator: TimeOperator) -> Iterator[Unresolved]:
    numerics = solution.numerics
    lost = lost_waves(solution.problem, numerics, operator, np.array([0, numerics.steps]))
    if lost is None:
        return
    size = max(final_size(solution), largest(solution.u[-1] + lost.error[-1]))
    doubt = lost.doubt
    if numerics.method == "l1l2" and lost.steps <= numerics.steps and doubt > NOTICEABLE * size:
        # The poles misjudge slow waves under a rough forcing, and radau can simply carry them.
        carried = _by_radau(solution, operator, min(numerics.steps, max(2 * lost.steps, _CHECKING_STEPS)))
        doubt, size = largest(carried.u[-1] - solution.u[-1]), max(final_size(solution), final_size(carried))
    if doubt > NOTICEABLE * size:
        remark = " under radau" if numerics.method == "l1l2" else ""
        needed = max(lost.steps, 16) if remark else max(lost.steps, 2 * numerics.steps)
        yield needing("steps", needed, doubt, DAMPED_WAVE, remark)
    if lost.out_of_phase > NOTICEABLE * size:
        fault = "A wave is unresolved in space: the cells put it out of phase"
        yield needing("cells", max(lost.cells, 2 * max(numerics.cells)), lost.out_of_phase, fault)
    elif lost.in_fronts > SHARP_FRONT * size:
        yield sharp_front(solution, lost.in_fronts)


def _by_radau(solution: Solution, operator: TimeOperator, steps: int) -> Solution:
    grid = replace(solution.numerics, method="radau", steps=steps, frames=2)
    return solve_with(operator, solution.problem, grid, silent)


def _in_time(solution: Solution, operator: TimeOperator, data: DataFunction) -> Iterator[Unresolved]:
    """Data that change within the last step. An earlier pulse counts with its true weight, which is what lasts."""
    time, steps = solution.problem.time, solution.numerics.steps
    if "t" in dict(data.fixed) or not data.is_rough("t", steps):
        return
    pieces, _, complete = time_partition(data, time / steps)
    if not complete:
        yield _too_intricate(solution, data, "steps")
    elif needs_marching(solution.problem, solution.numerics):  # its steps follow the data
        return
    elif pieces.width[-1] < 0.5 * time / steps and _matters_late(data, time, time / steps):
        fault = f"{data.field} is unresolved in time: it changes within the last step"
        yield needing("steps", 2 * time / pieces.width[-1], final_size(solution), fault)


def _matters_late(data: DataFunction, end: float, step: float) -> bool:
    """False if the data are all but constant over the last step, as far out on the tail of a pulse."""
    last, whole = (enclose(data.node, {**data.reach, "t": (low, end)}) for low in (end - step, 0.0))
    return not last[1] - last[0] < 1e-9 * min(whole[1] - whole[0], 1e150)


def _in_space(solution: Solution, operator: TimeOperator, data: DataFunction) -> Iterator[Unresolved]:
    """Features that have not spread over a cell by the final time. The nodes then do not show them."""
    for variable, cells in zip("xy", solution.numerics.cells, strict=False):
        if variable in dict(data.fixed) or not data.is_rough(variable, cells):
            continue
        length = data.spans[variable][1] - data.spans[variable][0]
        pieces, switches, complete = partition(data.node, variable, data.reach)
        sharpest = switches if len(switches) else (pieces.low + pieces.high)[[pieces.width.argmin()]] / 2
        finest = max(
            _spread(solution, operator, variable, sharpest),
            0.0 if len(switches) or len(pieces.row) == 1 else pieces.width.min(),
        )
        if not complete:
            yield _too_intricate(solution, data, "cells")
        elif finest < _SPREAD_CELLS * length / cells and (len(switches) or finest < 0.02 * length):
            fault = f"{data.field} is unresolved in {variable}: it has detail that stays narrower than a cell"
            yield needing("cells", 3 * length / finest, final_size(solution), fault)


def _spread(solution: Solution, operator: TimeOperator, variable: str, places: Array) -> float:
    """About how far u diffuses by the final time, at least, from any of some places on an axis."""
    data = ProblemData(solution.problem)
    points = {v: low + (high - low) * np.array([0.13, 0.51, 0.87]) for v, (low, high) in data.spans.items()}
    low, high = data.spans[variable]
    points[variable] = np.clip(places, low + 1e-6 * (high - low), high - 1e-6 * (high - low))[:, None]
    diffusivity, reaction, capacity = (each.at(points) for each in data.coefficients[:3])
    rate = capacity / constant_capacity(data.problem) * operator.symbol(1 / solution.t[-1]) + np.maximum(reaction, 0)
    return float(np.sqrt(np.min(diffusivity / rate)))


def _too_intricate(solution: Solution, data: DataFunction, count: str) -> Unresolved:
    fault = "it has more features, or narrower ones, than can be integrated"
    return Unresolved(count, 0, final_size(solution), f"{data.field} is unresolved: {fault}. Smooth it.")


def _sampling(solution: Solution, fields: list[DataFunction]) -> Iterator[Unresolved]:
    """What the paper's scheme loses by sampling rough data, against the method that integrates them."""
    problem, numerics = solution.problem, solution.numerics
    counts = {"t": numerics.steps, **dict(zip("xy", numerics.cells, strict=False))}
    rough = [
        data for data in fields if any(data.is_rough(v, n) for v, n in counts.items() if v not in dict(data.fixed))
    ]
    operator = time_operator(problem)
    if rough or operator != own_operator(problem, numerics):
        integrated = _by_radau(solution, operator, min(numerics.steps, _CHECKING_STEPS))
        gap = largest(integrated.u[-1] - solution.u[-1])
        if gap > NOTICEABLE * max(final_size(solution), final_size(integrated)):
            field = rough[0].field if rough else "equation.distributed.weight"
            fault = f"{field} is unresolved: l1l2 samples it, and so misjudges its narrow features"
            yield Unresolved("method", 0, gap, f"{fault}. Use the method radau, which integrates them.")


def assumptions(solution: Solution) -> list[str]:
    """What an estimate must take on trust."""
    problem = solution.problem
    data = ProblemData(problem)
    fields = [each.field for each in (*data.all_fields(with_velocity=False), *data.coefficients) if each.is_python]
    fields += ["initial.velocity"] * callable(problem.initial_velocity)
    fields += ["equation.distributed.weight"] * callable(problem.distributed and problem.distributed.weight)
    trust = "is a Python function, which can only be sampled. The estimate assumes that nothing in it"
    return [f"{field} {trust} is narrower than the grid." for field in dict.fromkeys(fields)]
