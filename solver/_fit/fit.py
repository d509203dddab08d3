"""`fit`: search, refine, polish, and compare with the classical model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from solver._backends.cost import Cost, default_limit
from solver._common.arrays import TINY, Array
from solver._common.threads import Progress, silent
from solver._fit.cautions import other_minima
from solver._fit.classical import classical_rivals
from solver._fit.comparison import compared
from solver._fit.descent import CLOSE, descend
from solver._fit.effort import Effort, OutOfTime
from solver._fit.free import free_numbers, refuse_undone
from solver._fit.grid import GridError, refined
from solver._fit.minimum import Minimum
from solver._fit.objective import Objective
from solver._fit.predict import check_tables, first_grid
from solver._fit.profile import profile_intervals
from solver._fit.record import KINDS, record_of
from solver._fit.result import Fit
from solver._fit.search import is_poor, search
from solver._fit.statistics import linearised
from solver._fit.summary import fit_at, fit_without_errors, intervals_of
from solver._fit.weights import reweighted
from solver._measurements.points import Measurements
from solver._problem.checks import choice, real, require
from solver._problem.description import Problem
from solver._problem.numerics import Numerics, paired

Improved = Callable[[dict[str, float]], object]

_DOUBLINGS = 14  # of all counts together; the cost of a solve ends the refinement first
_MISLEADING = 2  # a grid on which the sum of squares is so many times too large may have misled the search
_CLOSEST = 1e-6  # standard errors from the minimum: NIST's certified values are then met to six digits
_WORTH_REPORTING = 0.99  # of the sum of squares that was reported last


def fit(
    problem: Problem,
    numerics: Numerics,
    data: Measurements | Sequence[Measurements],
    free: Mapping[str, tuple[float | None, float | None] | None] | Sequence[str],
    residuals: str = "absolute",
    *,
    profile: bool = False,
    max_seconds: float | None = None,
    limit: Cost | None = None,
    progress: Progress | None = None,
    improved: Improved | None = None,
) -> Fit:
    """Find the values of some named numbers at which a problem best matches measurements, by least squares.

    Parameters
    ----------
    problem : Problem
        The model, with the first guess.
    numerics : Numerics
        The first grid. It is refined until it does not decide the answer. The method is always "radau".
    data : Measurements or sequence of them
        At any times, and at any places in the domain. Of several tables, each is weighted by its own scatter, unless
        it has sigma.
    free : mapping or sequence of str
        Some of the problem's `names`, each with its bounds or with None for its natural range.
    residuals : {"absolute", "relative", "log"}, optional
        Absolute ones are divided by ``data.sigma``, if there is one, and relative ones by the measured value.
    profile : bool, optional
        Find each 95% interval by fitting the other numbers again, which holds for a curved model too.
    max_seconds : float, optional
        The time for the whole fit. One that is cut short gives the best values so far, and is not ``finished``.
    limit : Cost, optional
        The most seconds for the whole fit too, and bytes for a solve. A first solve that would pass it is refused.
    progress : callable, optional
        Called now and then with a rough fraction done. It stops the work by raising.
    improved : callable, optional
        Called with the values by name whenever better ones are found.

    Returns
    -------
    Fit
        Read its ``notes`` before you trust its ``errors``.

    Raises
    ------
    ProblemError
        If the data do not suit the problem, or no trial values can be solved.
    KeyboardInterrupt
        On Ctrl-C, with the unfinished result as its attribute ``fit``.

    Notes
    -----
    The optimiser is SciPy's trust region reflective method, from the guess and from the best of some scattered
    trials. The errors assume independent noise, whose size is taken from the residuals. The intervals and the
    verdict allow for autocorrelated residuals.

    Examples
    --------
    >>> import fracwave
    >>> problem, numerics = fracwave.load(fracwave.ASSETS / "presets" / "tritium.toml")
    >>> data = fracwave.load_measurements(fracwave.ASSETS / "data" / "tritium.csv")
    >>> fit = fracwave.fit(problem, numerics, data, free={"order1": (0.1, 1), "diffusivity": None})
    >>> print(f"{fit.values['order1']:.3f} ± {fit.errors['order1']:.3f}")
    0.954 ± 0.003
    """
    paired(problem, numerics)
    limit = limit or default_limit()
    seconds = limit.seconds if max_seconds is None else real(max_seconds, "max_seconds")
    require(seconds > 0 or max_seconds is None, max_seconds, "max_seconds", "Give a number of seconds above 0.")
    kind, numbers = choice(residuals, "residuals", KINDS), free_numbers(problem, free)
    record, notes = record_of(data, kind, len(numbers))
    check_tables(problem, record.tables)
    refuse_undone(problem, numbers, record)
    if numerics.method != "radau":
        notes.append(f"The fit uses radau, since {numerics.method} cannot step to the measured times.")
    effort = Effort(limit, progress or silent, min(seconds, limit.seconds))
    fitting = _Fitting(effort, numerics, notes, improved)
    objective = Objective(problem, first_grid(problem, numerics), record, numbers, effort, fitting.keep)
    try:
        result = fitting.complete(objective, profile=profile)
    except OutOfTime:
        return fitting.unfinished(_timed_out(effort))
    except KeyboardInterrupt as interrupt:
        if effort.has_values:
            vars(interrupt)["fit"] = result = fitting.unfinished("it was interrupted")
            interrupt.add_note(f"{result}\nThis Fit is the attribute `fit` of the exception.")
        raise
    return fitting.unfinished(_timed_out(effort)) if effort.was_cut else result


def _timed_out(effort: Effort) -> str:
    return f"its limit of {effort.seconds:g} s left too little time"


class _Fitting:
    """The stages of a fit. At any moment it can say how far it has come."""

    def __init__(self, effort: Effort, numerics: Numerics, notes: list[str], improved: Improved | None) -> None:
        self.effort, self.numerics, self.notes, self.improved = effort, numerics, notes, improved
        self._best: tuple[Objective, Array, Array]
        self._reported: tuple[Objective | None, float] = None, 0.0
        self._result: Fit | None = None

    def keep(self, objective: Objective, values: Array) -> None:
        self._best = objective, values, objective.fitted(values)
        self.effort.has_values = True
        misfit, (of, before) = objective.misfit(values), self._reported
        if self.improved and (of is not objective or misfit < _WORTH_REPORTING * before):
            self._reported = objective, misfit
            self.improved(objective.named(values))

    def complete(self, objective: Objective, *, profile: bool) -> Fit:
        minimum = self._minimum(objective)
        objective, values = minimum.objective, minimum.values
        self._result = result = fit_at(minimum, self.numerics, self.notes)
        if (rivals := classical_rivals(objective, values)) is not None:
            if comparison := compared(minimum, rivals):
                classical = fit_at(comparison.best, self.numerics, [])
                result = replace(result, classical=classical, p_value=comparison.p_value)
            else:
                failure = "The nearest classical model could not be fitted, so there is no comparison."
                result = replace(result, notes=(*result.notes, failure))
            self._result = result
        if profile:
            ends = profile_intervals(objective, values, minimum.linear)
            notes = result.notes
            if np.isnan(ends).any():
                notes += ("The time ran out, so some intervals are from the errors and not from a profile.",)
            ends = np.where(np.isnan(ends), list(result.intervals.values()), ends)
            self._result = result = replace(result, intervals=intervals_of(objective, ends), notes=notes)
        return replace(result, solves=self.effort.solves)

    def _minimum(self, first: Objective) -> Minimum:
        minima = search(first)
        doubts = list(other_minima(first, minima))
        finer, values, error = refined(*reweighted(first, minima[0]), _DOUBLINGS, reweighs=True)
        on_first_grid = replace(first, record=finer.record, on_better=None)
        is_refined = finer.grid != first.grid
        if is_refined and on_first_grid.misfit(values) > _MISLEADING * finer.misfit(values) and is_poor(finer, values):
            # The first grid may have hidden the best minimum.
            minima = search(finer)
            doubts, values = list(other_minima(finer, minima)), min(values, minima[0], key=finer.misfit)
            finer, values, error = refined(*reweighted(finer, values), _DOUBLINGS, reweighs=True)
        self.notes += doubts
        return Minimum(finer, _polished(finer, values, error), error)

    def unfinished(self, reason: str) -> Fit:
        result = self._result or fit_without_errors(*self._best, self.numerics, self.notes)
        note = f"The fit is unfinished: {reason}. These are the best values so far. Start again from them."
        return replace(result, finished=False, notes=(note, *result.notes), solves=self.effort.solves)


def _polished(objective: Objective, values: Array, error: GridError) -> Array:
    """Nearer to the minimum, as far as the grid's own error makes that worth while."""
    errors = linearised(objective, values, central=False).errors.clip(TINY)
    closeness = max(np.max(error.shifts / errors, initial=0.0), _CLOSEST)
    return descend(objective, values, min(closeness, CLOSE), central=True)
