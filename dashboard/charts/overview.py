"""Which charts stand for a whole result of the solver, in a notebook or in a command's --plot."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import solver
from dashboard.charts import Chart, convergence, errors, fit, solution, sweep
from dashboard.charts.frames import at_moment, times
from dashboard.charts.styles import side_by_side
from dashboard.results.drawn import check_choice
from dashboard.results.errors import errors_of
from dashboard.results.fit import matches_of
from dashboard.results.solution import Picture, picture_of
from dashboard.results.steps import reviewed
from dashboard.results.sweep import swept_from, swept_unknown, varied_names

_KINDS: dict[str, Callable[[Picture], Chart]] = {
    "profile": solution.profile,
    "map": solution.solution_map,
    "surface": solution.surface,
}


def overview(result: Any, kind: str | None = None, time: float | None = None, of: Any = None) -> Any:
    """One chart, or a layout of several."""
    if isinstance(result, solver.Solution):
        charts = _of_solution(result, kind, time, check_choice(result, of))
    elif not isinstance(result, solver.Convergence | solver.Fit | xr.Dataset):
        remedy = "Give a Solution, a Fit, a Convergence (the last that converge yields), or the Dataset of a sweep."
        raise solver.ProblemError("result", f"a {type(result).__name__} cannot be plotted. {remedy}")
    elif kind is not None or time is not None:
        name, value = ("time", time) if kind is None else ("kind", kind)
        raise solver.ProblemError(name, f"{value!r} applies only to a Solution. Leave it out.")
    elif isinstance(result, xr.Dataset):
        charts = _of_sweep(result, swept_unknown(result, of))
    elif of is not None:
        raise solver.ProblemError("of", f"{of!r} applies only to a Solution or a sweep. Give it to the study itself.")
    elif isinstance(result, solver.Fit):
        return fit.of_fit(matches_of(result))
    else:
        charts = [convergence.orders([result])]
    return side_by_side(charts) if charts[1:] else charts[0]


def _of_solution(result: solver.Solution, kind: str | None, time: float | None, of: str) -> list[Chart]:
    if kind not in (None, *(kinds := [*_KINDS, "history", "phase", "error"])):
        raise solver.ProblemError("kind", f"{kind!r} is not a kind of plot. Use one of: {', '.join(kinds)}.")
    end = float(result.t[-1])
    if time is not None and not (isinstance(time, int | float | np.number) and 0 <= time <= end):
        raise solver.ProblemError("time", f"{time!r} is not within the run. Use a number from 0 to {end:g}.")
    if kind == "error":
        found = errors_of(reviewed(result), of=of)
        charts = [errors.error_map(found)] if found.axes else []
        charts.append(errors.error_history(found))
    else:
        picture = picture_of(reviewed(result), of)
        charts = [chart(picture) for chart in charts_for(picture, kind)]
    return list(map(partial(_at_time, end if time is None else time), charts))


def charts_for(picture: Picture, kind: str | None = None) -> list[Callable[[Picture], Chart]]:
    if picture.axes:
        known, usual = _KINDS, ["profile", "map"]
    else:
        known = {name.removesuffix(" plane"): chart for name, chart in solution.without_space(picture).items()}
        usual = list(known)
    if kind and kind not in known:
        needs = {"history": "values without space", "phase": "two unknowns or formulas without space"}
        fault = f"{kind!r} needs {needs.get(kind, 'an equation with space')}"
        raise solver.ProblemError("kind", f"{fault}. Leave it out, or use one of: {', '.join(known)}, error.")
    return [known[each] for each in ([kind] if kind else usual)]


def _at_time(time: float, chart: Chart) -> Chart:
    known = times(chart)
    return chart if known is None else at_moment(chart, np.abs(known - time).argmin() / (len(known) - 1))


def _of_sweep(dataset: Any, unknown: str) -> list[Chart]:
    names = varied_names(dataset, unknown)
    if len(names) > 2:  # those with a single value vary nothing
        dataset = dataset.squeeze([name for name in names if dataset.sizes[name] == 1][: len(names) - 2])
        names = varied_names(dataset, unknown)
    if not 1 <= len(names) <= 2:
        remedy = "A plot shows one or two. Give the whole sweep, or choose values of the others with its isel method."
        raise solver.ProblemError("result", f"this Dataset varies {len(names)} numbers. {remedy}")
    swept, labels = swept_from(dataset, unknown), {name: name for name in names}
    return (
        [sweep.sweep_map(swept, labels)]
        if names[1:]
        else [sweep.family(swept, labels), sweep.sweep_line(swept, labels)]
    )
