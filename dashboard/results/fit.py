"""Measurements beside a problem's curves: for the sliders' values, while a fit improves, and for its result."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

import solver
from dashboard.results import SECONDS_BETWEEN_ITEMS, Array, Progress, Run
from dashboard.results.thinning import picks

_MOST_SERIES = 12  # with more curves than this, the points are drawn as scattered ones
_MOST_POINTS = 2000  # more would only overlap
_CURVE_POINTS, _CURVE_POINTS_IN_2D = 121, 41  # each time on a curve costs a step, and in 2D a step is dear
_LOG_SPAN = 30  # a record whose last time is this many times its first also gets points spread in log t
_SECONDS_PER_POINT = 3e-6  # roughly, to read the solution at one measurement


class Series(NamedTuple):
    """The `points` (their indices) that lie on one curve, and the coordinates at which that is drawn."""

    label: str
    points: Array
    curve: dict[str, Array]


@dataclass(frozen=True, eq=False)
class Sheet:
    """Measurements as they are drawn, `along` one coordinate. Scattered ones are one series without a curve."""

    data: solver.Measurements
    along: str
    series: list[Series]

    def curve_points(self) -> dict[str, Any]:
        return {role: np.concatenate([each.curve[role] for each in self.series]) for role in self.series[0].curve}

    def split(self, values: Array) -> list[Array]:
        return np.split(values, len(self.series))


@dataclass(frozen=True, eq=False)
class Match:
    """A model against a sheet's data. `curves` and the `half_widths` of any band have an entry for each series."""

    sheet: Sheet
    kind: str
    fitted: Array
    residuals: Array
    curves: list[Array]
    half_widths: list[Array] | None = None


class Fitted(NamedTuple):
    """The best values so far, with the digits that count, and their curves. The `fit` is there at the end."""

    values: dict[str, float]
    match: Match
    fit: solver.Fit | None = None


def sheet_of(data: solver.Measurements) -> Sheet:
    """Along the coordinate that needs the fewest curves."""
    known = {role: getattr(data, role) for role in "txy" if getattr(data, role) is not None}

    def groups(along: str) -> tuple[Array, Array]:
        others = np.array([np.zeros(len(data)), *(known[role] for role in known if role != along)]).T
        found, members = np.unique(others, axis=0, return_inverse=True)
        return found[:, 1:], members.ravel()

    along = min(known, key=lambda role: len(groups(role)[0]))
    fixed, members = groups(along)
    if len(fixed) > _MOST_SERIES:
        nowhere = {role: values[:0] for role, values in known.items()}
        return Sheet(data, "t", [Series("", picks(len(data), _MOST_POINTS), nowhere)])
    abscissa, series = _abscissa(known[along], along, _CURVE_POINTS_IN_2D if "y" in known else _CURVE_POINTS), []
    for i, values in enumerate(fixed):
        place = dict(zip((role for role in known if role != along), values, strict=True))
        label = ", ".join(f"{role} = {at:.4g}" for role, at in place.items())
        curve = {along: abscissa} | {role: np.full(len(abscissa), at) for role, at in place.items()}
        points = np.flatnonzero(members == i)
        series.append(Series(label, points[picks(len(points), _MOST_POINTS // len(fixed))], curve))
    return Sheet(data, along, series)


def _abscissa(measured: Array, along: str, count: int) -> Array:
    if along != "t":
        return np.linspace(measured.min(), measured.max(), count)
    first, last = measured[measured > 0].min(initial=measured.max()), measured.max()
    early = np.geomspace(first, last, count // 2) if last > _LOG_SPAN * first else [first]
    return np.union1d(np.linspace(0, last, count), early)


def seconds_of_match(run: Run, data: solver.Measurements, limit: solver.Cost) -> float:
    """What one curve costs. Data that do not suit the problem, and a solve past the limit, are refused."""
    problem, numerics = solver.Trial(*run, data).run
    if len(numerics.times or ()) < _CURVE_POINTS // 2:  # then the times of the curve count for more than the record's
        numerics = replace(numerics, times=tuple(np.linspace(0, problem.time, _CURVE_POINTS // 2)))
    solver.check_cost(problem, numerics, limit)
    return solver.estimate_cost(problem, numerics).seconds + _SECONDS_PER_POINT * len(data)


def _match(run: Run, sheet: Sheet, kind: str, progress: Progress) -> Match:
    trial = solver.Trial(*run, sheet.data, kind)
    fitted, residuals, curves = trial.evaluate(**sheet.curve_points(), progress=progress)
    return Match(sheet, kind, fitted, residuals, sheet.split(curves))


def match_of(fit: solver.Fit, progress: Progress | None = None) -> Match:
    sheet = sheet_of(fit.data)
    points = sheet.curve_points()
    curves, half_widths = fit.predict(**points, progress=progress) if len(points["t"]) else np.zeros((2, 0))
    return Match(sheet, fit.kind, fit.fitted, fit.residuals, sheet.split(curves), sheet.split(half_widths))


def read_table(progress: Progress, content: bytes, settings: dict[str, Any]) -> Iterator[Sheet]:
    yield sheet_of(solver.load_measurements(content, **settings))


def by_hand(progress: Progress, run: Run, data: solver.Measurements, kind: str) -> Iterator[Match]:
    yield _match(run, sheet_of(solver.Trial(*run, data, kind).data), kind, progress)


def fitting(
    report: Callable[..., object],
    run: Run,
    data: solver.Measurements,
    free: Any,
    kind: str,
    limit: solver.Cost,
) -> Iterator[Fitted]:
    sheet, shown_at = sheet_of(solver.Trial(*run, data, kind).data), 0.0

    def improved(values: dict[str, float]) -> None:
        nonlocal shown_at
        if time.monotonic() > shown_at + SECONDS_BETWEEN_ITEMS:
            try:
                match = _match((run[0].with_values(values), run[1]), sheet, kind, lambda fraction: report(None))
            except solver.ProblemError:  # the fit's own solve succeeded, so it goes on
                return
            report(None, Fitted({key: float(f"{value:.6g}") for key, value in values.items()}, match))
            shown_at = time.monotonic()

    fit = solver.fit(*run, data, free, kind, limit=limit, progress=report, improved=improved)
    yield Fitted({key: float(value) for key, value, *_ in fit.rows}, match_of(fit, lambda fraction: report(None)), fit)
