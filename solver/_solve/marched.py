"""The path for the wider equation: a schedule of steps, a run along it, and its unknowns as a solution."""

import math
from collections.abc import Sequence
from itertools import chain, islice

import numpy as np

from solver._common.arrays import Array, even_points, largest
from solver._common.errors import ProblemError
from solver._common.threads import CACHED_VALUES, Progress, blocks, one_blas_thread, part
from solver._marching.run import Run
from solver._marching.weak_form import WeakForm, known_data
from solver._problem.data import ProblemData
from solver._problem.description import Problem
from solver._problem.function import DataFunction
from solver._problem.numerics import Numerics, kept_times
from solver._problem.operator import TimeOperator
from solver._problem.parts import SIDES, Value
from solver._solve.solution import Details, Marginal, Solution, coordinates, solution_on_nodes, with_details
from solver._time.schedule import Pace, Schedule, plan

_MOST_STEPS = 2**19
_ROUND_OFF = 1e-9


def schedule_for(problem: Problem, numerics: Numerics, fields: Sequence[DataFunction], *, nonlinear: bool) -> Schedule:
    targets, steps = kept_times(problem, numerics), numerics.steps
    if numerics.tolerance:
        pace = Pace(problem.time / 4, min(1.0, 6 * numerics.tolerance**0.2), math.ceil(0.05 * numerics.tolerance**-0.2))
        return plan(targets, fields, pace, nonlinear=nonlinear)
    pace = Pace(problem.time / steps, min(max(16 / steps, 1 / 64), 1.0), math.ceil(steps / 32))
    return plan(targets if numerics.times else even_points(problem.time, steps), fields, pace, nonlinear=nonlinear)


def march(problem: Problem, numerics: Numerics, operator: TimeOperator, progress: Progress, splits: int) -> Solution:
    """The solution with each step in `splits` parts."""
    data, tolerance = ProblemData(problem), numerics.tolerance
    with one_blas_thread(), np.errstate(all="ignore"):
        form = WeakForm(data, numerics.cells, with_velocity=operator.has_inertia)
        fields = known_data(data, with_velocity=False)
        schedule = schedule_for(problem, numerics, fields, nonlinear=bool(form.terms)).split(splits)
        if tolerance:
            return _to_tolerance(
                form, numerics, operator, schedule, tolerance / splits**5, progress, strict=splits == 1
            )
        guard = max(min(0.02, 1e-3 * (128 / numerics.steps) ** 4) / splits**4, 1e-9) if form.may_grow else None
        accuracy = min(1e-5, 0.01 / (splits * numerics.steps) ** 3)
        return _recorded(Run(form, operator, schedule, guard, accuracy), numerics, progress)


def _to_tolerance(
    form: WeakForm,
    numerics: Numerics,
    operator: TimeOperator,
    schedule: Schedule,
    tolerance: float,
    progress: Progress,
    *,
    strict: bool,
) -> Solution:
    """Steps are chosen by their local error, and then all halved until two runs agree at every kept time."""
    guard, accuracy = min(0.02, max(tolerance, 1e-13) ** (2 / 3)), min(1e-6, 0.01 * tolerance)
    before, last_error, done = None, math.inf, 0.0
    while True:
        run = Run(form, operator, schedule, guard, accuracy)
        share = 0.3 if before is None else 0.9 * (1 - done)
        solution = _recorded(run, numerics, part(progress, done, done + share))
        if before is not None:
            size = largest(solution.u) + run.loss.size or 1.0
            error = max(largest(solution.u - before) / 3, run.loss.size**2 / size) / size
            is_stuck = len(schedule.times) > _MOST_STEPS or _ROUND_OFF > error > last_error / 2
            if error <= tolerance or (is_stuck and not strict):
                return solution
            if is_stuck:
                fault = f"{tolerance:g} cannot be met: {len(schedule.times)} steps leave a time error of {error:.1g}"
                raise ProblemError("numerics.tolerance", f"{fault}. Use {10 * error:.0g} or more.")
            last_error = error
        before, schedule, done = solution.u, run.taken.split(2), done + share


def _recorded(run: Run, numerics: Numerics, progress: Progress) -> Solution:
    form, problem = run.form, run.form.data.problem
    lines, shape = form.elements.lines, form.elements.shape
    solution = solution_on_nodes(problem, numerics, np.empty(numerics.shape))
    _, *axes = coordinates(solution).values()
    nodes, count = dict(zip(lines, axes, strict=True)), len(solution.t)
    places = [line.places for line in lines.values()] or [np.zeros(1)]
    marginals = [Marginal(each, np.empty((count, len(each)))) for each in places]
    on_line = np.empty((count, *shape)) if len(lines) == 1 else None
    late_rows, kinks = {math.ceil(share * (count - 1)) for share in (0.25, 0.5, 0.75, 1)}, []

    unknowns_by_row = chain([form.start], run.unknowns_at(solution.t[1:], progress))
    for rows in blocks(count, CACHED_VALUES // form.elements.size):
        unknowns = np.array(list(islice(unknowns_by_row, rows.stop - rows.start)))
        solution.u[rows] = form.elements.at(unknowns, axes)
        amounts = (form.M @ unknowns.T).T.reshape(-1, *shape or [1])
        for axis, marginal in enumerate(marginals):
            marginal.amounts[rows] = amounts.sum(axis=2 - axis) if len(shape) == 2 else amounts
        if on_line is not None:
            on_line[rows] = unknowns
        kinks += [form.elements.kinks(each) for row, each in enumerate(unknowns, rows.start) if row in late_rows]
    _restore_data(solution, form.data, nodes)
    by_axis = [(line.edges[1:-1], np.array([each[i] for each in kinks])) for i, line in enumerate(lines.values())]
    return with_details(solution, Details(marginals, on_line, run.loss, by_axis))


def _restore_data(solution: Solution, data: ProblemData, nodes: dict[str, Array]) -> None:
    """At the start, and on a side whose values are given, u is the data and not what stands for them."""
    widths = {v: each[1] - each[0] for v, each in nodes.items()}
    grid = dict(zip(nodes, np.ix_(*nodes.values()), strict=True))
    solution.u[0] = data.initial_value.visible(widths).at({**grid, "t": 0.0})
    for index, side in enumerate(SIDES if len(nodes) == 2 else ()):
        if isinstance(getattr(data.problem, side), Value):
            along, given = "yx"[index // 2], data.side(side).visible(widths).read_early()
            at = {**dict(given.fixed), along: nodes[along][1:-1], "t": solution.t[1:, None]}
            np.moveaxis(solution.u, 1 + index // 2, 1)[1:, -(index % 2), 1:-1] = given.at(at)
