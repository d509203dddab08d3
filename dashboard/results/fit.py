"""Measurements beside a problem's curves: for the sliders' values, while a fit improves, and for its result."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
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
_SHARE_TO_FIT = 0.8  # of a job's time; the curves and their bands take some more solves

Tables = Sequence[solver.Measurements]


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
    is_finished: bool = False


Matches = list[Match]  # one for each table


class Fitted(NamedTuple):
    """The best values so far, with the digits that count, and their curves. The `fit` is there at the end."""

    values: dict[str, float]
    matches: Matches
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


def seconds_of_match(run: Run, tables: Tables, limit: solver.Cost) -> float:
    """What the curves cost. Data that do not suit the problem, and a solve past the limit, are refused."""
    problem, numerics = solver.Trial(*run, tables).run
    if len(numerics.times or ()) < _CURVE_POINTS // 2:  # then the times of the curve count for more than the record's
        numerics = replace(numerics, times=tuple(np.linspace(0, problem.time, _CURVE_POINTS // 2)))
    solver.check_cost(problem, numerics, limit)
    return solver.estimate_cost(problem, numerics).seconds + _SECONDS_PER_POINT * sum(map(len, tables))


def _by_table(values: Array, counts: Iterable[int]) -> list[Array]:
    return np.split(values, np.cumsum(list(counts))[:-1])


def _matches(
    sheets: list[Sheet], kind: str, fitted: Array, residuals: Array, weights: Sequence[float], curves: list[Array]
) -> Matches:
    """Each table has a plot of its own, so its residuals are shown without its weight."""
    counts = [len(sheet.data) for sheet in sheets]
    parts = zip(sheets, _by_table(fitted, counts), _by_table(residuals, counts), weights, curves, strict=True)
    return [
        Match(sheet, kind, own, weighed / weight, sheet.split(curve)) for sheet, own, weighed, weight, curve in parts
    ]


def _tried(run: Run, tables: Tables, kind: str, progress: Progress) -> Matches:
    trial = solver.Trial(*run, tables, kind)
    sheets = list(map(sheet_of, trial.tables))
    points = [sheet.curve_points() for sheet in sheets]
    like = [
        solver.Measurements(**each, u=np.zeros(len(each["t"])), of=sheet.data.of)
        for sheet, each in zip(sheets, points, strict=True)
        if len(each["t"])
    ]
    fitted, residuals, curves = trial.evaluate(like=like, progress=progress)
    return _matches(
        sheets, kind, fitted, residuals, trial.weights, _by_table(curves, (len(each["t"]) for each in points))
    )


def matches_of(fit: solver.Fit, progress: Progress | None = None) -> Matches:
    def predicted(sheet: Sheet) -> tuple[Array, Array]:
        points = sheet.curve_points()
        of = sheet.data.of or ""
        return fit.predict(**points, of=of, progress=progress) if len(points["t"]) else (np.zeros(0), np.zeros(0))

    sheets = list(map(sheet_of, fit.tables))
    curves, half_widths = zip(*map(predicted, sheets), strict=True)
    matches = _matches(sheets, fit.kind, fit.fitted, fit.residuals, fit.weights, list(curves))
    return [
        replace(
            match, half_widths=match.sheet.split(band) if np.isfinite(band).all() else None, is_finished=fit.finished
        )
        for match, band in zip(matches, half_widths, strict=True)
    ]


def read_tables(progress: Progress, files: list[tuple[bytes, dict[str, Any]]]) -> Iterator[list[Sheet]]:
    sheets = []
    for number, (content, settings) in enumerate(files, 1):
        try:
            sheets.append(sheet_of(solver.load_measurements(content, **settings)))
        except solver.ProblemError as error:
            error.detail = f"in table {number}, {error.detail}" if files[1:] else error.detail
            raise
    yield sheets


def by_hand(progress: Progress, run: Run, tables: Tables, kind: str) -> Iterator[Matches]:
    yield _tried(run, tables, kind, progress)


def fitting(
    report: Callable[..., object], run: Run, tables: Tables, free: Any, kind: str, limit: solver.Cost
) -> Iterator[Fitted]:
    waiting: dict[str, float] = {}
    shown_at = 0.0

    def progress(fraction: float) -> None:
        """The latest better values are shown as soon as it is time, so that Stop finds them on the page."""
        nonlocal shown_at
        if waiting and time.monotonic() > shown_at + SECONDS_BETWEEN_ITEMS:
            with suppress(solver.ProblemError):  # the fit's own solve succeeded, so it goes on
                matches = _tried((run[0].with_values(waiting), run[1]), tables, kind, lambda fraction: report(None))
                report(None, Fitted({key: float(f"{value:.6g}") for key, value in waiting.items()}, matches))
            waiting.clear()
            shown_at = time.monotonic()
        report(fraction)

    allowed: dict[str, Any] = {"limit": limit, "max_seconds": _SHARE_TO_FIT * limit.seconds}
    fit = solver.fit(*run, tables, free, kind, progress=progress, improved=waiting.update, **allowed)
    values = {key: float(value) for key, value, *_ in fit.rows}
    yield Fitted(values, matches_of(fit, lambda fraction: report(None)), fit)
