"""The result of a fit."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from tabulate import tabulate

from solver._backends.cost import default_limit
from solver._common.arrays import Array
from solver._common.threads import Progress, silent
from solver._fit.objective import Effort, Objective
from solver._fit.statistics import Linear
from solver._measurements.points import Measurements, finite_numbers
from solver._problem.description import Problem
from solver._problem.numerics import Numerics

_CLEAR, _SLIGHT = 10, 2  # differences in AIC
_BAND_KNOTS = 1024  # more than a drawn curve has points, so that none of those is interpolated
_ERROR_DIGITS, _USUAL_DIGITS, _MOST_DIGITS = 3, 5, 10  # a value is given down to the last digit of its error


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """The result of a fit. Printing it gives a report.

    Attributes
    ----------
    values, errors : dict
        The best values and their standard errors, by name. An error is infinite if the data do not fix the number.
    intervals : dict
        The ends of each 95% interval: from the errors, or from the profile if that was asked for.
    correlations : dict
        By two names, as ``correlations["order1"]["diffusivity"]``.
    problem : Problem
        The problem with the best values. It runs at least to the last measurement.
    numerics : Numerics
        A grid as fine as the one that the fit ended on.
    data : Measurements
        The points that were fitted.
    fitted, residuals : ndarray
        The model at each point, and the measurement minus the model as the fit weighed it.
    kind : str
        The kind of the residuals.
    sum_of_squares, aic : float
        Of the residuals; and Akaike's criterion, n log(sum / n) + 2 k, for the k numbers that act. Lower is better.
    classical : Fit or None
        The fit with whole orders to the same data. None if this model has no memory itself, or that fit failed.
    notes : tuple of str
        Warnings in words.
    solves : int
        How many solves it took in all.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(1)], lengths=[], reaction=1, initial_value=1)
    >>> data = solver.Measurements(t=[1, 2, 3, 4], u=[0.61, 0.36, 0.23, 0.13])
    >>> fit = solver.fit(problem, solver.Numerics(), data, free={"reaction": None})
    >>> print(f"{fit.values['reaction']:.3f} ± {fit.errors['reaction']:.3f}")
    0.501 ± 0.005
    """

    values: dict[str, float]
    errors: dict[str, float]
    intervals: dict[str, tuple[float, float]] = field(repr=False)
    correlations: dict[str, dict[str, float]] = field(repr=False)
    problem: Problem = field(repr=False)
    numerics: Numerics = field(repr=False)
    data: Measurements = field(repr=False)
    fitted: Array = field(repr=False)
    residuals: Array = field(repr=False)
    kind: str
    sum_of_squares: float
    aic: float
    classical: "Fit | None" = field(repr=False)
    notes: tuple[str, ...]
    solves: int
    _model: tuple[Any, ...] = field(default=(), init=False, repr=False)

    def predict(self, t: Any, x: Any = None, y: Any = None, *, progress: Progress | None = None) -> tuple[Array, Array]:
        """The fitted model at any times and places, with its 95% confidence band.

        Parameters
        ----------
        t, x, y : float or array_like
            Each has one value, or one for each point.
        progress : callable, optional
            Called now and then. It stops the work by raising.

        Returns
        -------
        u, half_width : ndarray
            The band is that of the curve, and not that of a new measurement.

        Examples
        --------
        >>> import solver
        >>> problem = solver.Problem(terms=[solver.Term(1)], lengths=[], reaction=1, initial_value=1)
        >>> data = solver.Measurements(t=[1, 2, 3, 4], u=[0.61, 0.36, 0.23, 0.13])
        >>> u, half_width = solver.fit(problem, solver.Numerics(), data, ["reaction"]).predict([0, 5])
        >>> u.round(3), half_width.round(3)
        (array([1.   , 0.082]), array([0.   , 0.007]))
        """
        grid, free, linear = self._model
        given = {role: at for role, at in (("t", t), ("x", x), ("y", y)) if at is not None}
        count = max(finite_numbers(at, role).size for role, at in given.items())
        points = Measurements(**given, u=np.full(count, np.abs(self.data.u).max()))
        effort = Effort(default_limit(), progress or silent)
        objective = Objective(
            self.problem, grid._replace(knots=max(grid.knots, _BAND_KNOTS)), points, "absolute", free, effort
        )
        values = np.array(list(self.values.values()))
        u, jacobian = objective.fitted(values), objective.jacobian(values)[0]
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
            rows.append((name, _digits(value, digits), _digits(error, _ERROR_DIGITS), interval))
        return rows

    @property
    def verdict(self) -> str:
        """In words: the sum of squares and AIC, beside those of the classical model."""
        scores = f"sum of squares {self.sum_of_squares:.4g}, AIC {self.aic:.1f}"
        own = f"{len(self.data)} points, {self.kind} residuals: {scores}."
        if self.classical is None:
            return own
        gain = self.classical.aic - self.aic
        judgement = "Memory earns its place." if gain > _CLEAR else "The data favour memory only slightly."
        judgement = judgement if gain > _SLIGHT else "Memory does not earn its place."
        return f"{own} Classical model: {self.classical.sum_of_squares:.4g}, AIC {self.classical.aic:.1f}. {judgement}"

    def __str__(self) -> str:
        table = tabulate(self.rows, ["name", "value", "standard error", "95% interval"], disable_numparse=True)
        names = list(self.values)
        pairs = [(a, b, self.correlations[a][b]) for i, a in enumerate(names) for b in names[i + 1 :]]
        correlations = [f"Correlation of {a} and {b}: {value:.3f}" for a, b, value in pairs]
        return "\n".join([table, "", *correlations, self.verdict, *(f"Note: {note}" for note in self.notes)])


def with_band(fit: Fit, objective: Objective, linear: Linear) -> Fit:
    """Give a fit what `predict` needs."""
    object.__setattr__(fit, "_model", (objective.grid, objective.free, linear))
    return fit


def _digits(value: float, count: int) -> str:
    return f"{value:#.{count}g}".removesuffix(".") if value else "0"
