"""A problem against measurements at its present values, which is what fitting by hand needs."""

from typing import Any

import numpy as np

from solver._common.arrays import Array
from solver._common.threads import Progress, silent
from solver._fit.predict import first_grid, run_for, solved_for, values_at
from solver._fit.residuals import KINDS, check_places, residuals_of, usable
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
    data : Measurements
        Those that this kind of residual can weigh are kept as the attribute ``data``.
    residuals : {"absolute", "relative", "log"}, optional
        As for `fit`.

    Raises
    ------
    ProblemError
        If the data do not suit the problem.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(1)], lengths=[], reaction=1, initial_value=1)
    >>> data = solver.Measurements(t=[1, 2, 3], u=[0.4, 0.1, 0])
    >>> len(solver.Trial(problem, solver.Numerics(), data, "log").data)
    2
    """

    def __init__(self, problem: Problem, numerics: Numerics, data: Measurements, residuals: str = "absolute") -> None:
        paired(problem, numerics)
        self._kind = choice(residuals, "residuals", KINDS)
        self.data = usable(data, self._kind, 0)[0]
        check_places(problem, self.data)
        self._problem, self._grid = problem, first_grid(problem, numerics)

    @property
    def run(self) -> tuple[Problem, Numerics]:
        """The run that reaches the measured times, for `estimate_cost` and `check_cost`."""
        return run_for(self._problem, self._grid, self.data.t)

    def evaluate(
        self, t: Any = (), x: Any = None, y: Any = None, *, progress: Progress | None = None
    ) -> tuple[Array, Array, Array]:
        """Solve once, for the measured points and for any others, such as those of a smooth curve.

        Parameters
        ----------
        t : array_like, optional
            The times of the other points.
        x, y : float or array_like, optional
            Their places.
        progress : callable, optional
            Called now and then with the fraction done. It stops the work by raising.

        Returns
        -------
        fitted, residuals, others : ndarray
            The model at each of ``data``, the measurement minus the model as a fit weighs it, and the model at the
            other points.

        Examples
        --------
        >>> import solver
        >>> problem = solver.Problem(terms=[solver.Term(1)], lengths=[], reaction=1, initial_value=1)
        >>> trial = solver.Trial(problem, solver.Numerics(), solver.Measurements(t=[1, 2], u=[0.4, 0.1]))
        >>> [each.round(3).tolist() for each in trial.evaluate(t=[0.5])]
        [[0.368, 0.135], [0.032, -0.035], [0.607]]
        """
        others = Measurements(t=t, x=x, y=y, u=np.zeros(np.size(t))) if np.size(t) else None
        if others is not None:
            check_places(self._problem, others)
        times = self.data.t if others is None else np.append(self.data.t, others.t)
        solution = solved_for(self._problem, self._grid, times, progress or silent)
        fitted = values_at(solution, self.data)
        elsewhere = np.zeros(0) if others is None else values_at(solution, others)
        return fitted, residuals_of(self.data, fitted, self._kind), elsewhere
