"""A problem against measurements at its present values, which is what fitting by hand needs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver._common.arrays import Array
from solver._common.threads import Progress, silent
from solver._fit.predict import check_finite, check_tables, first_grid, run_for, solved_for, values_at
from solver._fit.record import KINDS, record_of
from solver._measurements.points import Measurements
from solver._problem.checks import choice
from solver._problem.description import Problem
from solver._problem.numerics import Numerics, paired


class Trial:
    """A problem set against measurements as `fit` does it, but with no number varied. Making one solves nothing.

    Parameters
    ----------
    problem : Problem
        The model, with the values to try.
    numerics : Numerics
        The grid. It is not refined, and the method is always "radau".
    data : Measurements or sequence of them
        The points that this kind of residual can weigh are kept as the attribute ``data``, and always in a tuple as
        ``tables``. Several tables without sigma get ``weights`` by their sizes, as they do at the start of a fit.
    residuals : {"absolute", "relative", "log"}, optional
        As for `fit`.

    Raises
    ------
    ProblemError
        If the data do not suit the problem.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(1)], lengths=[], reaction=1, initial_value=1)
    >>> data = fracwave.Measurements(t=[1, 2, 3], u=[0.4, 0.1, 0])
    >>> len(fracwave.Trial(problem, fracwave.Numerics(), data, "log").data)
    2
    """

    def __init__(
        self,
        problem: Problem,
        numerics: Numerics,
        data: Measurements | Sequence[Measurements],
        residuals: str = "absolute",
    ) -> None:
        paired(problem, numerics)
        self._record = record_of(data, choice(residuals, "residuals", KINDS), 0)[0]
        self.tables, self.weights = self._record.tables, self._record.weights
        self.data: Any = self.tables if self.tables[1:] else self.tables[0]
        check_tables(problem, self.tables)
        self._problem, self._grid = problem, first_grid(problem, numerics)

    @property
    def run(self) -> tuple[Problem, Numerics]:
        """The run that reaches the measured times, for `estimate_cost` and `check_cost`."""
        return run_for(self._problem, self._grid, self._record.t)

    def evaluate(
        self,
        t: Any = (),
        x: Any = None,
        y: Any = None,
        *,
        like: Sequence[Measurements] = (),
        progress: Progress | None = None,
    ) -> tuple[Array, Array, Array]:
        """Solve once, for the measured points and for any others, such as those of a smooth curve.

        Parameters
        ----------
        t : array_like, optional
            The times of the other points.
        x, y : float or array_like, optional
            Their places. They measure what the first table does.
        like : sequence of Measurements, optional
            More such points, each with its own places and ``of``. Their values are not used.
        progress : callable, optional
            Called now and then with the fraction done. It stops the work by raising.

        Returns
        -------
        fitted, residuals, others : ndarray
            The model at each of ``data``, the measurement minus the model as a fit weighs it, and the model at the
            other points.

        Examples
        --------
        >>> import fracwave
        >>> problem = fracwave.Problem(terms=[fracwave.Term(1)], lengths=[], reaction=1, initial_value=1)
        >>> trial = fracwave.Trial(problem, fracwave.Numerics(), fracwave.Measurements(t=[1, 2], u=[0.4, 0.1]))
        >>> [each.round(3).tolist() for each in trial.evaluate(t=[0.5])]
        [[0.368, 0.135], [0.032, -0.035], [0.607]]
        """
        others = [Measurements(t=t, x=x, y=y, u=np.zeros(np.size(t)), of=self.tables[0].of)] if np.size(t) else []
        others += like
        check_tables(self._problem, others)
        times = np.concatenate([self._record.t, *(each.t for each in others)])
        solution = solved_for(self._problem, self._grid, times, progress or silent)
        fitted, elsewhere = np.split(values_at(solution, [*self.tables, *others]), [len(self._record)])
        return fitted, self._record.residuals(check_finite(fitted, self._record)), elsewhere
