"""Jobs that make a download. Each yields the file's name and bytes."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import solver
from dashboard.results import Progress, Run
from dashboard.results.identity import same
from dashboard.results.store import STORE

File = tuple[str, bytes]


def without_leftovers(problem: solver.Problem, preset: solver.Problem | None) -> solver.Problem:
    """An edited preset, without the preset's title and without those of its parameters that do nothing now."""
    if preset is None or same(problem, preset):
        return problem
    if problem.title == preset.title:
        problem = replace(problem, title="")
    inherited = {each.name for each in preset.parameters}
    while (shorter := _without_one_unused(problem, inherited)) is not None:  # one may have been the last to use another
        problem = shorter
    return problem


def _without_one_unused(problem: solver.Problem, names: set[str]) -> solver.Problem | None:
    """A name may also mean something built in, so it is not enough that the problem stands without the parameter."""
    formulas = " ".join(_texts(solver.to_table(replace(problem, title=""), solver.Numerics())))
    words = set(re.findall(r"[^\W\d]\w*", formulas))
    for name in (names - words) & {each.name for each in problem.parameters}:
        with suppress(solver.ProblemError):  # it is used under another spelling, such as a Greek letter
            return replace(problem, parameters=tuple(each for each in problem.parameters if each.name != name))
    return None


def _texts(entry: Any) -> list[str]:
    if isinstance(entry, dict | list):
        return [text for each in (entry.values() if isinstance(entry, dict) else entry) for text in _texts(each)]
    return [entry] if isinstance(entry, str) else []


def saved(progress: Progress, result: Any, name: str, preset: solver.Problem | None = None) -> Iterator[File]:
    """`preset` is the one that the problem of a solution or of a fit came from."""
    if preset is not None:
        result = replace(result, problem=without_leftovers(result.problem, preset))
    with TemporaryDirectory() as folder:
        solver.save(result, Path(folder, name))
        content = Path(folder, name).read_bytes()
    yield name, content


def solution_file(progress: Progress, run: Run, name: str, preset: solver.Problem | None = None) -> Iterator[File]:
    return saved(progress, STORE.solved(run, progress).solution, name, preset)
