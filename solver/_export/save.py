"""Results as files. A write is atomic: a failed one leaves any earlier file whole."""

import csv
import os
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from solver._backends.solution import Solution, coordinates, problem_text
from solver._common.errors import ProblemError, shown
from solver._common.files import atomic, check_netcdf_size
from solver._export.fits import fitted_points, fitted_problem
from solver._fit.result import Fit
from solver._studies.convergence import Convergence

if TYPE_CHECKING:
    from xarray import Dataset


def save(
    result: "Solution | Fit | Convergence | Sequence[Convergence] | Dataset", path: str | os.PathLike[str]
) -> None:
    """Write a result to a file. A failed write leaves any earlier file whole.

    Parameters
    ----------
    result : Solution, Fit, Convergence, sequence of Convergence or xarray.Dataset
        A solution, a fit, convergence studies or a sweep.
    path : str or path
        Its suffix chooses the format: .npz, .csv or .nc for a solution, .csv or .tex for studies, .nc for a sweep.
        For a fit, .toml is the fitted problem with the report, and .csv has each point with its residual.

    Examples
    --------
    >>> import numpy as np
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> fracwave.save(fracwave.solve(problem, fracwave.Numerics()), "relaxation.npz")
    >>> with np.load("relaxation.npz") as arrays:
    ...     arrays["u"].shape
    (129, 65)
    """
    result = [result] if isinstance(result, Convergence) else result
    writers = _writers(result)
    path = Path(path)
    if path.suffix.lower() not in writers:
        raise ProblemError("out", f"{shown(str(path))} has no known suffix. Use one of: {', '.join(writers)}.")
    with atomic(path) as temporary:
        writers[path.suffix.lower()](result, temporary)


def _writers(result: Any) -> dict[str, Callable[[Any, Path], None]]:
    """How to write a result, by suffix."""
    if isinstance(result, Solution):
        return {".npz": _npz, ".csv": _tidy_csv, ".nc": _solution_netcdf}
    if isinstance(result, Fit):
        return {".toml": fitted_problem, ".csv": fitted_points}
    if isinstance(result, Sequence) and all(isinstance(study, Convergence) for study in result):
        return {".csv": _studies_csv, ".tex": _studies_latex}
    if hasattr(result, "to_netcdf") and hasattr(result, "variables"):  # a Dataset; xarray is slow to import
        return {".nc": _netcdf}
    remedy = "Give a Solution, a Fit, a Convergence (the last that converge yields), or the Dataset of a sweep."
    raise ProblemError("result", f"a {type(result).__name__} cannot be saved. {remedy}")


def _npz(solution: Solution, path: Path) -> None:
    values: dict[str, Any] = {each: solution[each] for each in solution.unknowns}
    np.savez(path, **coordinates(solution), **values, **problem_text(solution))


def _tidy_csv(solution: Solution, path: Path) -> None:
    axes = coordinates(solution)
    nodes = [values.tolist() for name, values in axes.items() if name != "t"]
    places = ["".join(f"{at!r}," for at in place) for place in product(*nodes)]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join([*axes, *solution.unknowns]) + "\n")
        for row, t in enumerate(map(repr, solution.t.tolist())):
            columns = (map(repr, solution[each][row].ravel().tolist()) for each in solution.unknowns)
            cells = map(",".join, zip(*columns, strict=True))
            file.writelines(f"{t},{place}{values}\n" for place, values in zip(places, cells, strict=True))


def _solution_netcdf(solution: Solution, path: Path) -> None:
    _netcdf(solution.to_xarray(), path)


def _netcdf(dataset: "Dataset", path: Path) -> None:
    for variable in dataset.variables.values():
        check_netcdf_size(variable.nbytes)
    dataset.to_netcdf(path, engine="scipy")


def _studies_csv(studies: Sequence[Convergence], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["method", "refine", "count", "size", "error", "order", "seconds", "flattened_by"])
        writer.writerows([study.method, study.refine, *row] for study in studies for row in study.rows)


def _studies_latex(studies: Sequence[Convergence], path: Path) -> None:
    path.write_text("\n\n".join(study.table("latex_booktabs") for study in studies) + "\n", encoding="utf-8")
