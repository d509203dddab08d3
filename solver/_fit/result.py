"""The result of a fit."""

import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from tabulate import tabulate

from solver._backends.cost import default_limit
from solver._common.arrays import Array
from solver._common.threads import Progress, silent
from solver._fit.effort import Effort
from solver._fit.free import Free
from solver._fit.objective import Objective
from solver._fit.orders import whole_orders
from solver._fit.predict import FitGrid, check_tables
from solver._fit.record import Record
from solver._fit.statistics import Linear
from solver._measurements.points import Measurements, finite_numbers
from solver._problem.description import Problem
from solver._problem.numerics import Numerics

# Of the p-value. Memory is claimed at 1% and not at the usual 5%, since real noise is seldom just as the test assumes.
_CLEAR, _SLIGHT = 0.01, 0.05
_LEAST_P = 1e-6  # a smaller one rests on the far tail of the noise, which no table shows
_NOTED_WIDENING = 1.05  # less would be printed as 1
_BAND_KNOTS = 1024  # more than a drawn curve has points, so that none of those is interpolated
_ERROR_DIGITS, _USUAL_DIGITS, _MOST_DIGITS = 3, 5, 10  # a value is given down to the last digit of its error


class Curves(NamedTuple):
    """What `Fit.predict` needs."""

    grid: FitGrid
    free: list[Free]
    linear: Linear | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """The result of a fit. Printing it gives a report.

    Attributes
    ----------
    values, errors : dict
        The best values and their standard errors, by name. An error is infinite if the data do not fix the number,
        and NaN if the fit was stopped before it had any.
    intervals : dict
        The ends of each 95% interval: from the errors, or from the profile if that was asked for.
    widening : float
        How many times wider the intervals and the band are made, because the residuals are probably autocorrelated.
    correlations : dict
        By two names, as ``correlations["order1"]["diffusivity"]``.
    problem : Problem
        The problem with the best values. It runs at least to the last measurement.
    numerics : Numerics
        A grid as fine as the one that the fit ended on.
    data : Measurements or tuple of them
        The points that were fitted: a tuple if there are several tables.
    weights : tuple of float
        The factor on the residuals of each table.
    fitted, residuals : ndarray
        The model at each point, and the measurement minus the model as the fit weighed it. Several tables follow
        one another.
    kind : str
        The kind of the residuals.
    sum_of_squares, aic : float
        Of the residuals; and Akaike's criterion, n log(sum / n) + 2 k, for the k numbers that act. Lower is better.
    classical : Fit or None
        The best fit to the same data with each order at 0, 1 or 2. None if this model has no memory itself, or no
        such fit could be made. Its problem has 1e-9 for an order of 0.
    p_value : float or None
        The chance that memory would fit so much better if a classical model were true. None without a comparison.
    finished : bool
        False if a time limit or Ctrl-C cut the fit short.
    notes : tuple of str
        Warnings in words.
    solves : int
        How many solves it took in all.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(1)], lengths=[], reaction=1, initial_value=1)
    >>> data = fracwave.Measurements(t=[1, 2, 3, 4], u=[0.61, 0.36, 0.23, 0.13])
    >>> fit = fracwave.fit(problem, fracwave.Numerics(), data, free={"reaction": None})
    >>> print(f"{fit.values['reaction']:.3f} ± {fit.errors['reaction']:.3f}")
    0.501 ± 0.005
    """

    values: dict[str, float]
    errors: dict[str, float]
    intervals: dict[str, tuple[float, float]] = field(repr=False)
    correlations: dict[str, dict[str, float]] = field(repr=False)
    problem: Problem = field(repr=False)
    numerics: Numerics = field(repr=False)
    data: Any = field(repr=False)
    weights: tuple[float, ...] = field(default=(1.0,), repr=False)
    fitted: Array = field(repr=False)
    residuals: Array = field(repr=False)
    kind: str
    sum_of_squares: float
    aic: float
    classical: "Fit | None" = field(repr=False)
    notes: tuple[str, ...]
    solves: int
    widening: float = 1.0
    p_value: float | None = None
    finished: bool = True
    _curves: Curves | None = field(default=None, repr=False)

    @property
    def tables(self) -> tuple[Measurements, ...]:
        """The `data` as a tuple, also if there is only one table."""
        return self.data if isinstance(self.data, tuple) else (self.data,)

    def predict(
        self, t: Any, x: Any = None, y: Any = None, *, of: str | None = None, progress: Progress | None = None
    ) -> tuple[Array, Array]:
        """The fitted model at any times and places, with its 95% confidence band.

        Parameters
        ----------
        t, x, y : float or array_like
            Each has one value, or one for each point.
        of : str, optional
            A formula as for `measure`. By default it is what the first table measured; "" is the unknown.
        progress : callable, optional
            Called now and then. It stops the work by raising.

        Returns
        -------
        u, half_width : ndarray
            The band is that of the curve, and not that of a new measurement. It is NaN if there are no errors.

        Examples
        --------
        >>> import fracwave
        >>> problem = fracwave.Problem(terms=[fracwave.Term(1)], lengths=[], reaction=1, initial_value=1)
        >>> data = fracwave.Measurements(t=[1, 2, 3, 4], u=[0.61, 0.36, 0.23, 0.13])
        >>> u, half_width = fracwave.fit(problem, fracwave.Numerics(), data, ["reaction"]).predict([0, 5])
        >>> u.round(3), half_width.round(3)
        (array([1.   , 0.082]), array([0.   , 0.007]))
        """
        assert self._curves is not None
        grid, free, linear = self._curves
        given = {role: at for role, at in (("t", t), ("x", x), ("y", y)) if at is not None}
        count = max(finite_numbers(at, role).size for role, at in given.items())
        of = self.tables[0].of if of is None else of or None
        alike = [table for table in self.tables if table.of == of] or self.tables
        points = Measurements(**given, u=np.full(count, np.abs(alike[0].u).max()), of=of)
        check_tables(self.problem, [points])
        grid, effort = grid._replace(knots=max(grid.knots, _BAND_KNOTS)), Effort(default_limit(), progress or silent)
        objective = Objective(self.problem, grid, Record((points,), "absolute", (1.0,)), free, effort)
        values = np.array(list(self.values.values()))
        u = objective.fitted(values)
        if linear is None:
            return u, np.full(count, np.nan)
        jacobian = objective.jacobian(values)[0]
        variance = np.sum(jacobian @ linear.covariance * jacobian, axis=1)
        return u, linear.quantile * np.sqrt(variance.clip(0))

    @property
    def rows(self) -> list[tuple[str, str, str, str]]:
        """As text for each number: its name, value, standard error and 95% interval, with the digits that count."""
        rows = []
        for name, value in self.values.items():
            error, digits = self.errors[name], _USUAL_DIGITS
            if value and 0 < error < math.inf:
                certain = math.floor(math.log10(abs(value))) - math.floor(math.log10(error))
                digits = min(max(certain, 0) + _ERROR_DIGITS, _MOST_DIGITS)
            interval = " to ".join(_digits(end, max(digits - 1, _ERROR_DIGITS)) for end in self.intervals[name])
            spread = ("not known",) * 2 if math.isnan(error) else (_digits(error, _ERROR_DIGITS), interval)
            rows.append((name, _digits(value, digits), spread[0], spread[1]))
        return rows

    @property
    def verdict(self) -> str:
        """In words: the sum of squares and AIC, beside those of the classical model, and whether memory is needed."""
        scores = f"sum of squares {self.sum_of_squares:.4g}, AIC {self.aic:.1f}"
        own = f"{len(self.fitted)} points, {self.kind} residuals: {scores}."
        own = own if self.finished else f"Unfinished. {own}"
        if self.widening > _NOTED_WIDENING:
            own += f" To allow for autocorrelation, the intervals are {self.widening:.2g} times wider."
        if self.classical is None or self.p_value is None:
            return own
        orders = ", ".join(map(str, whole_orders(self.classical.problem)))
        orders = " and ".join(orders.rsplit(", ", 1))
        rival = f"Best classical model, of order {orders}: {self.classical.sum_of_squares:.4g}"
        chance = f"p = {self.p_value:.2g}" if self.p_value > _LEAST_P else f"p < {_LEAST_P:g}"
        judgement = "Memory earns its place" if self.p_value < _CLEAR else "The data are too weak to settle it"
        judgement = judgement if self.p_value < _SLIGHT else "Memory does not earn its place"
        return f"{own} {rival}, AIC {self.classical.aic:.1f}. F test: {chance}. {judgement}."

    def __str__(self) -> str:
        table = tabulate(self.rows, ["name", "value", "standard error", "95% interval"], disable_numparse=True)
        pairs = [(a, b, self.correlations[a][b]) for a, b in combinations(self.values, 2)]
        lines = [f"Correlation of {a} and {b}: {value:.3f}" for a, b, value in pairs if not math.isnan(value)]
        if self.tables[1:]:
            weighed = enumerate(zip(self.tables, self.weights, strict=True), 1)
            lines += [f"Table {i}: {len(each)} points, weight {weight:.3g}" for i, (each, weight) in weighed]
        return "\n".join([table, "", *lines, self.verdict, *(f"Note: {note}" for note in self.notes)])


def _digits(value: float, count: int) -> str:
    return f"{value:#.{count}g}".removesuffix(".") if value else "0"
