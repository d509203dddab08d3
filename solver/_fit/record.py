"""The tables of a fit as one list of points: which count, and how their distance from the model is weighed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._measurements.points import Measurements, chosen, places_of

KINDS = ("absolute", "relative", "log")
LEAST_RATIO = 1e-6  # of the model to the measurement, for a logarithm
_USUAL_NOISE = 0.03  # of a table's size. It weighs the table until its own scatter is known.
_MOST_TABLES = 64  # each is read from every solve


@dataclass(frozen=True, eq=False)
class Record:
    """The points are those of the `tables`, one after another. Each table's residuals are multiplied by its weight."""

    tables: tuple[Measurements, ...]
    kind: str
    weights: tuple[float, ...]

    def __len__(self) -> int:
        return len(self.t)

    @cached_property
    def t(self) -> Array:
        return np.concatenate([table.t for table in self.tables])

    @cached_property
    def u(self) -> Array:
        return np.concatenate([table.u for table in self.tables])

    @cached_property
    def parts(self) -> list[slice]:
        """The points of each table."""
        return [slice(*ends) for ends in pairwise(np.cumsum([0, *map(len, self.tables)]).tolist())]

    @cached_property
    def groups(self) -> list[Array]:
        """Points whose residuals have one variance: those of each table without sigma, and all that have one."""
        has_sigma = self.for_each_point([table.sigma is not None for table in self.tables])
        owners = np.where(has_sigma, -1, self.for_each_point(range(len(self.tables))))
        return [owners == each for each in np.unique(owners)]

    def for_each_point(self, of_tables: Any) -> Array:
        return np.repeat(of_tables, list(map(len, self.tables)))

    @cached_property
    def _factors(self) -> Array:
        sigmas = [np.ones(len(table)) if table.sigma is None else table.sigma for table in self.tables]
        return self.for_each_point(self.weights) / np.concatenate(sigmas)

    def residuals(self, fitted: Array) -> Array:
        """The measurements minus the model."""
        if self.kind == "absolute":
            return self._factors * (self.u - fitted)
        if self.kind == "relative":
            return self._factors * (1 - fitted / self.u)
        # This is -log(fitted / u), continued smoothly to a model that is 0 or below.
        return -self._factors * (np.arcsinh(fitted / self.u / LEAST_RATIO) + np.log(LEAST_RATIO / 2))

    @cached_property
    def sizes(self) -> Array:
        """The residuals of a model that is off by its own size."""
        return self._factors * (self.u if self.kind == "absolute" else 1.0)

    @cached_property
    def variation(self) -> float:
        """The sum of squares of a model that is a constant for each table."""
        means = [np.exp(np.log(each.u).mean()) if self.kind == "log" else each.u.mean() for each in self.tables]
        return float(np.sum(self.residuals(self.for_each_point(means)) ** 2))

    @cached_property
    def series(self) -> tuple[Array, Array]:
        """The points in the order in which their noise may be correlated, and which continue the one before."""
        found = [_series(table) for table in self.tables]
        order = [part.start + own for part, (own, _) in zip(self.parts, found, strict=True)]
        return np.concatenate(order), np.concatenate([continues for _, continues in found])

    def weighted_by(self, scatters: Array) -> "Record":
        """With each table that has no sigma divided by its scatter.

        If none has one, the weights have a geometric mean of 1. The sum of squares is then in the data's own units,
        and gives the likelihood as it does for one table.
        """
        has_sigma = np.array([table.sigma is not None for table in self.tables])
        logarithms = np.where(has_sigma, 0.0, -np.log(scatters))
        if not has_sigma.any():
            logarithms -= self.for_each_point(logarithms - logarithms[0]).mean() + logarithms[0]
        return replace(self, weights=tuple(np.exp(logarithms).tolist()))

    def root_mean_squares(self, residuals: Array) -> Array:
        """For each table, without its weight."""
        return np.sqrt([np.mean(residuals[part] ** 2) for part in self.parts]) / self.weights


def _series(table: Measurements) -> tuple[Array, Array]:
    """In time at each place, or along each profile if there are more places than times. Scattered points are one."""
    places = places_of(table)
    place = np.unique(places, axis=0, return_inverse=True)[1].ravel() if places.size else np.zeros(len(table))
    moment = np.unique(table.t, return_inverse=True)[1]
    along, series = (place, moment) if place.max() > moment.max() else (moment, place)
    if 2 * series.max() >= len(table):
        along, series = moment, np.zeros(len(table))
    order = np.lexsort([along, series])
    return order, np.diff(series[order], prepend=-1) == 0


def record_of(data: Any, kind: str, numbers: int) -> tuple[Record, list[str]]:
    """The measurements that this kind of residual can weigh, and notes on what is not used."""
    given = list(data) if isinstance(data, list | tuple) and data else [data]
    if len(given) > _MOST_TABLES:
        raise ProblemError("data", f"there are {len(given)} tables. Give at most {_MOST_TABLES}, or join some.")
    tables, notes = [], []
    for index, each in enumerate(given):
        with in_table(index, len(given)):
            table, own = _usable(each, kind)
        tables.append(table)
        notes += [f"Table {index + 1}: {note}" if given[1:] else note for note in own]
    record = Record(tuple(tables), kind, (1.0,) * len(tables))
    if len(record) <= numbers:
        fault = f"{len(record)} points" + f" with a {kind} residual" * (len(record) < sum(map(len, given)))
        raise ProblemError("data", f"{fault} cannot fix {numbers} numbers and their errors. Free fewer, or give more.")
    if not record.t.any():
        raise ProblemError("data", "every t is 0, so there is nothing to fit. Check which columns were taken.")
    return record.weighted_by(_USUAL_NOISE * record.root_mean_squares(record.sizes)), notes


def _usable(table: Any, kind: str) -> tuple[Measurements, list[str]]:
    if not isinstance(table, Measurements):
        raise ProblemError("data", f"{shown(table)} is no Measurements. Read a file with load_measurements.")
    if not table.u.any():
        raise ProblemError("data", "every u is 0, so there is nothing to fit. Check which columns were taken.")
    kept = {"absolute": np.isfinite(table.u), "relative": table.u != 0, "log": table.u > 0}[kind]
    notes, lost = [], "0 or negative" if kind == "log" else "0"
    if not kept.any():
        raise ProblemError("data", f"every u is {lost}, and has no {kind} residual. Use absolute residuals.")
    if not kept.all():
        notes.append(f"Left out {(~kept).sum()} of {len(table)} points that are {lost}: they have no {kind} residual.")
        table = chosen(table, kept)
    if kind != "absolute" and table.sigma is not None:
        notes.append(f"Sigma is not used with {kind} residuals.")
        table = replace(table, sigma=None)
    return table, notes


@contextmanager
def in_table(index: int, count: int) -> Iterator[None]:
    """Where there are several, a refusal says which table it means."""
    try:
        yield
    except ProblemError as error:
        if count == 1:
            raise
        raise ProblemError(error.field, f"in table {index + 1}, {error.detail}") from None
