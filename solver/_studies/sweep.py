"""One problem solved for every combination of some of its named numbers, on any executor."""

import hashlib
import math
import os
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import closing, suppress
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from solver._accuracy.unresolved import unresolved
from solver._backends.cost import default_limit
from solver._backends.solution import Solution, coordinates, solution_on_nodes
from solver._backends.solve import prepared, solve
from solver._common import limits
from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown, suggestion
from solver._common.files import check_writable, write_whole
from solver._common.threads import Progress, part, silent
from solver._formula.tokens import plain_name
from solver._problem.checks import Written, real
from solver._problem.description import Problem
from solver._problem.file import dumps
from solver._problem.numerics import Numerics

if TYPE_CHECKING:
    from xarray import Dataset

_IN_FLIGHT = 256  # cells handed out at once: enough for a large cluster, and few enough to wait on cheaply
_BYTES_PER_VALUE = 3 * 8  # the result, and the two copies that writing it as NetCDF makes
Case = dict[str, float]
Index = tuple[int, ...]
Keep = Callable[[Solution], Any]
Outcome = tuple[Any, str] | str  # what is kept of a solution, with what is unresolved; or the reason for a failure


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
        Each unknown has a variable, with one leading dimension for each name. A cell that fails is NaN, with its
        reason in ``failure``. ``unresolved`` has, in words, what a cell's grid does not resolve.

    Raises
    ------
    concurrent.futures.BrokenExecutor
        If the executor lost cells. All the others have been solved by then, and kept in `resume`.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> fracwave.sweep(problem, fracwave.Numerics(), {"order1": [0.5, 1, 1.5]})["u"].dims
    ('order1', 't', 'x')
    """
    import xarray  # slow to import, and only needed here

    given, numerics = numerics, prepared(problem, numerics)[1].numerics
    axes, text = _checked(problem, vary), dumps(problem, given)
    shape = tuple(len(values) for values in axes.values())
    _check_size(math.prod(shape), len(problem.unknowns) * math.prod(numerics.shape))
    cases = _cases(axes)
    dimensions, labels = _labels(problem, numerics, axes, cases.values())
    parts = _Parts(Path(resume), f"{text}{axes}") if resume else None

    u = np.full((*shape, len(problem.unknowns), *numerics.shape), np.nan)
    failure, doubts = np.full(shape, "", dtype=object), np.full(shape, "", dtype=object)
    waiting = {}
    for i, case in cases.items():
        if parts and parts.restore(i, into=u[i]):
            doubts[i] = parts.doubts(i) or _doubts(solution_on_nodes(problem.with_values(case), numerics, list(u[i])))
        else:
            waiting[i] = case
    if parts and waiting:
        parts.check_room(len(waiting) * u.nbytes / len(cases))

    done = len(cases) - len(waiting)
    with closing(_results(problem, numerics, waiting, executor)) as results:  # closing it cancels what is under way
        for i, result in results:
            if isinstance(result, str):
                failure[i] = result
            else:
                u[i], doubts[i] = result
                if parts:
                    parts.keep(i, u[i], doubts[i])
            done += 1
            (progress or silent)(done / len(cases))

    by_unknown = zip(problem.unknowns, np.moveaxis(u, len(shape), 0), strict=True)
    variables = {unknown: (dimensions, values) for unknown, values in by_unknown} | {"failure": (tuple(axes), failure)}
    if "unresolved" not in axes:
        variables["unresolved"] = (tuple(axes), doubts)
    return xarray.Dataset(variables, labels, {"problem": text})


def sweep_cases(
    problem: Problem,
    numerics: Numerics,
    vary: Mapping[str, Sequence[float]],
    keep: Keep,
    *,
    progress: Progress | None = None,
) -> Generator[tuple[Index, Any, str, str], None, None]:
    """The cells of a `sweep` one by one, keeping only what is wanted of each.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.
    vary : mapping
        The values of each name that is varied.
    keep : callable
        It gets each `Solution`. A `ProblemError` that it raises fails that cell.
    progress : callable, optional
        Called now and then with the fraction done. It stops the work by raising.

    Yields
    ------
    index, kept, unresolved, failure
        The cell's place among the values of each name, what `keep` gave or None, and as text what the grid does not
        resolve and why the cell failed.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(1)], lengths=[], reaction=1, initial_value=1)
    >>> values = {"order1": [1, 3]}
    >>> for cell in fracwave.sweep_cases(problem, fracwave.Numerics(), values, lambda run: f"{run.u[-1]:.3f}"):
    ...     print(cell)
    ((0,), '0.368', '', '')
    ((1,), None, '', 'equation.terms[1].order: 3.0 is out of range...')
    """
    axes = _checked(problem, vary)
    _check_size(math.prod(map(len, axes.values())), 1)
    cases = _cases(axes)
    for done, (i, case) in enumerate(cases.items()):
        share = part(progress or silent, done / len(cases), (done + 1) / len(cases))
        outcome = _cell(problem, numerics, case, keep, share)
        yield (i, None, "", outcome) if isinstance(outcome, str) else (i, *outcome, "")


def _cases(axes: dict[str, list[float]]) -> dict[Index, Case]:
    shape = tuple(len(values) for values in axes.values())
    return {i: {name: axes[name][k] for name, k in zip(axes, i, strict=True)} for i in np.ndindex(shape)}


def _checked(problem: Problem, vary: Mapping[str, Sequence[float]]) -> dict[str, list[float]]:
    axes: dict[str, list[float]] = {}
    for given, values in vary.items():
        name = plain_name(given)
        if name not in problem.names:
            raise ProblemError("vary", f"{shown(given)} is not a name here. {suggestion(given, problem.names)}")
        if name in (*problem.unknowns, "failure", *axes) or not len(values):
            remedy = "Give each name once, with one value or more; rename a parameter called u or failure."
            raise ProblemError("vary", f"{shown(given)} cannot be varied like this. {remedy}")
        axes[name] = [float(real(value, f"vary.{name}")) for value in values]
    if not axes:
        raise ProblemError("vary", "it names nothing. Give a name and its values.")
    return axes


def _check_size(cells: int, values: int) -> None:
    if cells > limits.SWEEP_CELLS or _BYTES_PER_VALUE * cells * values > default_limit().bytes:
        fault = f"{cells} cells of {values} values each are too many"
        raise ProblemError("vary", f"{fault}. Use smaller counts, or set numerics.frames.")


def _labels(
    problem: Problem, numerics: Numerics, axes: dict[str, list[float]], cases: Iterable[Case]
) -> tuple[tuple[str, ...], dict[str, Any]]:
    """The dimensions of u, and its coordinates as xarray takes them."""
    extents = problem.time, *problem.lengths, *(problem.x or ()), *(problem.y or ())
    may_move = any(isinstance(each, Written) for each in extents)
    grids = [_grid(problem, numerics, case) for case in (cases if may_move else [{}])]
    shape = tuple(len(values) for values in axes.values())
    labels: dict[str, Any] = dict(axes)
    for name, first in grids[0].items():
        if all(np.array_equal(each[name], first) for each in grids):
            labels[name] = first
        elif (moving := f"{name}_of_cell") in axes:
            raise ProblemError("vary", f"{moving!r} names the coordinate of a domain that varies. Rename it.")
        else:  # the domain itself depends on a varied name
            labels[moving] = ((*axes, name), np.reshape([each[name] for each in grids], (*shape, -1)))
    return (*axes, *grids[0]), labels


def _grid(problem: Problem, numerics: Numerics, case: Case) -> dict[str, Array]:
    with suppress(ProblemError):  # that cell is marked as failed
        problem = problem.with_values(case)
    return coordinates(solution_on_nodes(problem, numerics, [np.empty(0) for _ in problem.unknowns]))


class _Parts:
    """A folder of finished cells. Their names start with a hash of `identity`, so that sweeps may share a folder."""

    def __init__(self, folder: Path, identity: str) -> None:
        self._folder = folder
        self._stem = hashlib.sha256(identity.encode()).hexdigest()[:16]

    def check_room(self, size: float) -> None:
        if os.path.isdir(self._folder):  # noqa: PTH112 - Path.is_dir raises for a name that is too long
            check_writable(self._file((), ".npy"), size)
        elif os.path.lexists(self._folder):
            fault = f"{shown(str(self._folder))} is to hold the finished cells, and is not a folder"
            raise ProblemError("resume", f"{fault}. Move it, or choose another name.")
        else:
            check_writable(self._folder, size)

    def keep(self, cell: Index, u: Array, doubts: str) -> None:
        with suppress(OSError):  # then the write fails, and says so
            self._folder.mkdir(exist_ok=True)
        if doubts:  # not all of them can be found again from the values
            write_whole(self._file(cell, ".txt"), doubts.encode())
        content = BytesIO()  # straight to a file, NumPy does not notice that a small array meets a full disk
        np.save(content, u)
        write_whole(self._file(cell, ".npy"), content.getvalue())

    def restore(self, cell: Index, into: Array) -> bool:
        """Whether the cell was there, and whole."""
        try:
            into[...] = np.load(self._file(cell, ".npy")).reshape(into.shape)
        except (OSError, ValueError, EOFError):
            return False
        return True

    def doubts(self, cell: Index) -> str:
        try:
            return self._file(cell, ".txt").read_text(encoding="utf-8")
        except (OSError, ValueError):
            return ""

    def _file(self, cell: Index, suffix: str) -> Path:
        return self._folder / f"{self._stem}-{'-'.join(map(str, cell))}{suffix}"


def _doubts(solution: Solution) -> str:
    return " ".join(each.text for each in unresolved(solution))


def _all_values(solution: Solution) -> Array:
    return solution.u[None] if len(solution.unknowns) == 1 else np.array([solution[each] for each in solution.unknowns])


def _cell(
    problem: Problem, numerics: Numerics, case: Case, keep: Keep = _all_values, progress: Progress = silent
) -> Outcome:
    try:
        solution = solve(problem.with_values(case), numerics, progress=progress)
        return keep(solution), _doubts(solution)
    except ProblemError as error:
        return str(error)


def _cell_elsewhere(problem: Problem, numerics: Numerics, case: Case) -> Outcome:
    """It never raises, so any exception that comes back is the executor's own."""
    try:
        return _cell(problem, numerics, case)
    except Exception as error:  # noqa: BLE001 - it becomes the cell's reason
        return f"{type(error).__name__}: {error}"


def _submitted(executor: Executor, problem: Problem, numerics: Numerics, case: Case) -> "Future[Outcome]":
    try:
        return executor.submit(_cell_elsewhere, problem, numerics, case)
    except BrokenExecutor:
        raise
    except Exception as error:  # each kind of executor has its own error for being closed, or unable to start a worker
        raise BrokenExecutor(f"the executor takes no more work ({error})") from error


def _results(
    problem: Problem, numerics: Numerics, cases: dict[Index, Case], executor: Executor | None
) -> Generator[tuple[Index, Outcome], None, None]:
    if executor is None:
        yield from ((i, _cell(problem, numerics, case)) for i, case in cases.items())
        return
    waiting = iter(cases.items())
    running: dict[Future[Outcome], Index] = {}
    losses: list[BaseException] = []
    try:
        while True:
            for i, case in islice(waiting, _IN_FLIGHT - len(running)):
                running[_submitted(executor, problem, numerics, case)] = i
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
