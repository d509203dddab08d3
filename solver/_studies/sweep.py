"""One problem solved for every combination of some of its named numbers, on any executor."""

import hashlib
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from solver._common import limits
from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown, suggestion
from solver._common.files import atomic
from solver._common.threads import Progress, silent
from solver._formula.tokens import plain_name
from solver._problem.checks import Written, real
from solver._problem.description import Problem
from solver._problem.file import dumps
from solver._problem.numerics import Numerics
from solver._solve.cost import checked, default_limit
from solver._solve.solution import Solution, coordinates, solution_on_nodes
from solver._solve.solve import solve
from solver._studies.unresolved import unresolved

if TYPE_CHECKING:
    from xarray import Dataset

_IN_FLIGHT = 256
Index = tuple[int, ...]
Outcome = tuple[Array, str] | str  # u with what is unresolved, or the reason for a failure


def sweep(
    problem: Problem,
    numerics: Numerics,
    vary: Mapping[str, Sequence[float]],
    *,
    executor: Executor | None = None,
    resume: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> "Dataset":
    """Solve for every combination of some named numbers.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.
    vary : mapping
        The values of each name that is varied.
    executor : concurrent.futures.Executor, optional
        Where to solve the cells. By default they are solved here, one after another.
    resume : str or path, optional
        A folder in which finished cells are kept. They are not solved again while they are there.
    progress : callable, optional
        Called now and then with the fraction done. It stops the work by raising.

    Returns
    -------
    xarray.Dataset
        Its ``u`` has one leading dimension for each name. A cell that fails is NaN, with its reason in ``failure``.
        ``unresolved`` has, in words, what a cell's grid does not resolve.

    Raises
    ------
    concurrent.futures.BrokenExecutor
        If the executor lost cells. All the others have been solved by then, and kept in `resume`.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> solver.sweep(problem, solver.Numerics(), {"order1": [0.5, 1, 1.5]})["u"].dims
    ('order1', 't', 'x')
    """
    import xarray  # slow to import, and only needed here

    given, numerics = numerics, checked(problem, numerics)
    axes, text = _checked(problem, vary), dumps(problem, given)
    shape, grid = tuple(map(len, axes.values())), numerics.shape
    if math.prod(shape) > limits.SWEEP_CELLS or 24 * math.prod(shape + grid) > default_limit().bytes:
        fault = f"{math.prod(shape)} cells of {math.prod(grid)} values each are too many"
        raise ProblemError("vary", f"{fault}. Use smaller counts, or set numerics.frames.")
    cases = {i: {name: axes[name][k] for name, k in zip(axes, i, strict=True)} for i in np.ndindex(shape)}
    u, failure = np.full(shape + grid, np.nan), np.full(shape, "", dtype=object)
    doubts = failure.copy()
    stem = hashlib.sha256(f"{text}{axes}".encode()).hexdigest()[:16]
    files = {i: Path(resume, f"{stem}-{'-'.join(map(str, i))}.npy") for i in cases} if resume else {}
    waiting = {i: case for i, case in cases.items() if not _restored(files.get(i), u[i])}
    for i in cases.keys() - waiting.keys():
        words = files[i].with_suffix(".txt")
        rebuilt = solution_on_nodes(problem.with_values(cases[i]), numerics, u[i])
        doubts[i] = words.read_text(encoding="utf-8") if words.exists() else _doubts(rebuilt)
    for done, (i, result) in enumerate(_results(problem, numerics, waiting, executor), len(cases) - len(waiting) + 1):
        if isinstance(result, str):
            failure[i] = result
        else:
            u[i], doubts[i] = result
            if resume:
                Path(resume).mkdir(exist_ok=True)
                if doubts[i]:  # not all of them can be found again from the values
                    files[i].with_suffix(".txt").write_text(doubts[i], encoding="utf-8")
                with atomic(files[i]) as temporary:
                    np.save(temporary, u[i])
        (progress or silent)(done / len(cases))

    extents = problem.time, *problem.lengths, *(problem.x or ()), *(problem.y or ())
    may_move = any(isinstance(each, Written) for each in extents)
    grids = [_grid(problem, numerics, case) for case in (cases.values() if may_move else [{}])]
    labels: dict[str, Any] = dict(axes)
    for name, first in grids[0].items():
        if all(np.array_equal(each[name], first) for each in grids):
            labels[name] = first
        else:  # the domain itself depends on a varied name
            labels[f"{name}_of_cell"] = ((*axes, name), np.reshape([each[name] for each in grids], (*shape, -1)))
    variables = {"u": ((*axes, *grids[0]), u), "failure": (tuple(axes), failure)}
    if "unresolved" not in axes:
        variables["unresolved"] = (tuple(axes), doubts)
    return xarray.Dataset(variables, labels, {"problem": text})


def _checked(problem: Problem, vary: Mapping[str, Sequence[float]]) -> dict[str, list[float]]:
    axes: dict[str, list[float]] = {}
    for given, values in vary.items():
        name = plain_name(given)
        if name not in problem.names:
            raise ProblemError("vary", f"{shown(given)} is not a name here. {suggestion(given, problem.names)}")
        if name in ("u", "failure", *axes) or not len(values):
            remedy = "Give each name once, with one value or more; rename a parameter called u or failure."
            raise ProblemError("vary", f"{shown(given)} cannot be varied like this. {remedy}")
        axes[name] = [float(real(value, f"vary.{name}")) for value in values]
    if not axes:
        raise ProblemError("vary", "it names nothing. Give a name and its values.")
    return axes


def _grid(problem: Problem, numerics: Numerics, case: dict[str, float]) -> dict[str, Array]:
    with suppress(ProblemError):  # that cell is marked as failed
        problem = problem.with_values(case)
    return coordinates(solution_on_nodes(problem, numerics, np.empty(0)))


def _restored(file: Path | None, into: Array) -> bool:
    try:
        if file is not None:
            into[...] = np.load(file)
    except (OSError, ValueError, EOFError):
        return False
    return file is not None


def _doubts(solution: Solution) -> str:
    return " ".join(each.text for each in unresolved(solution))


def _cell(problem: Problem, numerics: Numerics, case: dict[str, float]) -> Outcome:
    try:
        solution = solve(problem.with_values(case), numerics)
        return solution.u, _doubts(solution)
    except ProblemError as error:
        return str(error)


def _cell_elsewhere(problem: Problem, numerics: Numerics, case: dict[str, float]) -> Outcome:
    """It never raises, so any exception that comes back is the executor's own."""
    try:
        return _cell(problem, numerics, case)
    except Exception as error:  # noqa: BLE001 - it becomes the cell's reason
        return f"{type(error).__name__}: {error}"


def _results(
    problem: Problem, numerics: Numerics, cases: dict[Index, dict[str, float]], executor: Executor | None
) -> Iterator[tuple[Index, Outcome]]:
    if executor is None:
        yield from ((i, _cell(problem, numerics, case)) for i, case in cases.items())
        return
    waiting = iter(cases.items())
    running: dict[Future[Outcome], Index] = {}
    losses: list[BaseException] = []
    try:
        while True:
            for i, case in islice(waiting, _IN_FLIGHT - len(running)):
                running[executor.submit(_cell_elsewhere, problem, numerics, case)] = i
            if not running:
                break
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                i, error = running.pop(future), future.exception()
                if isinstance(error, BrokenExecutor | CancelledError):  # no fault of this cell, and the end for all
                    raise error
                if error:
                    losses.append(error)
                else:
                    yield i, future.result()
    finally:
        for future in running:
            future.cancel()
    if losses:
        raise BrokenExecutor(f"{len(losses)} cells were lost ({type(losses[0]).__name__})") from losses[0]
