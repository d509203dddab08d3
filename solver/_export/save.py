"""Results as files. A write is atomic: a failed one leaves any earlier file whole."""

import csv
import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from solver._common.errors import ProblemError, shown
from solver._problem.description import Numerics, Problem
from solver._problem.file import dumps
from solver._solve.solution import Solution
from solver._studies.converge import Convergence

if TYPE_CHECKING:
    from xarray import Dataset

_NETCDF_BYTES = 2**31 - 4


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary file beside `path`, with its suffix, that takes its place if all goes well."""
    target = path.resolve()
    temporary = target.with_name(f".fracwave-{secrets.token_hex(6)}{path.suffix.lower()}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        remedy = "Check that the folder exists, is writable and has room."
        raise ProblemError("out", f"cannot write {shown(str(path))} ({error.strerror or error}). {remedy}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def save(result: "Solution | Convergence | Sequence[Convergence] | Dataset", path: str | os.PathLike[str]) -> None:
    """Write a solution (.npz, .csv, .nc), convergence studies (.csv, .tex) or a sweep (.nc), by the path's suffix."""
    result = [result] if isinstance(result, Convergence) else result
    writers: dict[str, Any] = {".nc": _netcdf}
    if isinstance(result, Solution):
        writers = {".npz": _npz, ".csv": _tidy_csv, ".nc": _solution_netcdf}
    elif isinstance(result, Sequence):
        writers = {".csv": _studies_csv, ".tex": _studies_latex}
    path = Path(path)
    if path.suffix.lower() not in writers:
        raise ProblemError("out", f"{shown(str(path))} has no known suffix. Use one of: {', '.join(writers)}.")
    with atomic(path) as temporary:
        writers[path.suffix.lower()](result, temporary)


def _axes(solution: Solution) -> dict[str, Any]:
    return {"t": solution.t, "x": solution.x} | ({} if solution.y is None else {"y": solution.y})


def _description(solution: Solution) -> dict[str, Any]:
    try:
        return {"problem": dumps(solution.problem, solution.numerics)}
    except ProblemError:  # it holds Python functions
        return {}


def _npz(solution: Solution, path: Path) -> None:
    np.savez(path, **_axes(solution), u=solution.u, **_description(solution))


def _tidy_csv(solution: Solution, path: Path) -> None:
    axes = _axes(solution)
    places = [",".join(map(repr, place)) for place in product(*(axis.tolist() for axis in list(axes.values())[1:]))]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join([*axes, "u"]) + "\n")
        for t, frame in zip(map(repr, solution.t.tolist()), solution.u, strict=True):
            file.writelines(f"{t},{place},{u!r}\n" for place, u in zip(places, frame.ravel().tolist(), strict=True))


def _solution_netcdf(solution: Solution, path: Path) -> None:
    import xarray  # slow to import, and only needed here

    axes = _axes(solution)
    _netcdf(xarray.Dataset({"u": (tuple(axes), solution.u)}, axes, _description(solution)), path)


def _netcdf(dataset: "Dataset", path: Path) -> None:
    if dataset["u"].nbytes > _NETCDF_BYTES:
        raise ProblemError("out", f"{dataset['u'].nbytes / 1e9:.3g} GB is over NetCDF 3's 2 GB. Keep fewer frames.")
    dataset.to_netcdf(path, engine="scipy")


def _studies_csv(studies: Sequence[Convergence], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["method", "refine", "count", "size", "error", "order", "seconds", "flattened_by"])
        writer.writerows([study.method, study.refine, *row] for study in studies for row in study.rows)


def _studies_latex(studies: Sequence[Convergence], path: Path) -> None:
    path.write_text("\n\n".join(study.table("latex_booktabs") for study in studies) + "\n", encoding="utf-8")


def script(problem: Problem, numerics: Numerics) -> str:
    """A Python program that repeats the run and writes solution.npz."""
    lines = "".join(f"    {line + chr(10)!r}\n" for line in dumps(problem, numerics).rstrip("\n").split("\n"))
    return (
        '"""Repeats a Fracwave run."""\n\nimport solver\n\n'
        f"problem, numerics = solver.loads(\n{lines})\n"
        "solution = solver.solve(problem, numerics)\n"
        'solver.save(solution, "solution.npz")\n'
        'print("Wrote solution.npz; u has the shape", solution.u.shape)\n'
    )
