"""`fit`: search, refine, polish, and compare with the classical model."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver._accuracy.refinement import with_nodes
from solver._backends.cost import Cost, default_limit
from solver._common import limits
from solver._common.arrays import TINY, Array
from solver._common.errors import ProblemError
from solver._common.threads import Progress, silent
from solver._fit.cautions import cautions, other_minima
from solver._fit.classical import classical_models
from solver._fit.descent import CLOSE, descend
from solver._fit.free import free_numbers
from solver._fit.grid import GridError, refined
from solver._fit.objective import TO_COMPARE, Effort, Improved, Objective
from solver._fit.predict import first_grid
from solver._fit.profile import profile_intervals
from solver._fit.residuals import KINDS, check_places, usable
from solver._fit.result import Fit, with_band
from solver._fit.search import is_poor, search
from solver._fit.statistics import akaike, linearised
from solver._measurements.points import Measurements
from solver._problem.checks import choice, settle
from solver._problem.description import Problem
from solver._problem.numerics import Numerics, paired

_DOUBLINGS = 14  # of all counts together; the cost of a solve ends the refinement first
_CLASSICAL_DOUBLINGS = 3  # a classical model starts on the grid that served the fitted one
_MISLEADING = 2  # a grid on which the sum of squares is so many times too large may have misled the search
_CLOSEST = 1e-6  # standard errors from the minimum: NIST's certified values are then met to six digits


def fit(
    problem: Problem,
    numerics: Numerics,
    data: Measurements,
    free: Mapping[str, tuple[float | None, float | None] | None] | Sequence[str],
    residuals: str = "absolute",
    *,
    profile: bool = False,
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
    data : Measurements
        At any times, and at any places in the domain.
    free : mapping or sequence of str
        Some of the problem's `names`, each with its bounds or with None for its natural range.
    residuals : {"absolute", "relative", "log"}, optional
        Absolute ones are divided by ``data.sigma``, if there is one, and relative ones by the measured value.
    profile : bool, optional
        Find each 95% interval by fitting the other numbers again, which holds for a curved model too.
    limit : Cost, optional
        The most seconds for the whole fit, and bytes for a solve. A fit that is cut short says so.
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

    Notes
    -----
    The optimiser is SciPy's trust region reflective method, from the guess and from the best of some scattered
    trials. The errors assume independent noise, whose size is taken from the residuals.

    Examples
    --------
    >>> import solver
    >>> problem, numerics = solver.load(solver.ASSETS / "presets" / "tritium.toml")
    >>> data = solver.load_measurements(solver.ASSETS / "data" / "tritium.csv")
    >>> fit = solver.fit(problem, numerics, data, free={"order1": (0.1, 1), "diffusivity": None})
    >>> print(f"{fit.values['order1']:.3f} ± {fit.errors['order1']:.3f}")
    0.954 ± 0.003
    """
    paired(problem, numerics)
    kind, numbers = choice(residuals, "residuals", KINDS), free_numbers(problem, free)
    data, notes = usable(data, kind, len(numbers))
    check_places(problem, data)
    if numerics.method != "radau":
        notes.append(f"The fit uses radau, since {numerics.method} cannot step to the measured times.")
    effort = Effort(limit or default_limit(), progress or silent)
    objective = Objective(problem, first_grid(problem, numerics), data, kind, numbers, effort, improved)

    minima = search(objective)
    finer, values, error = refined(objective, minima[0], _DOUBLINGS)
    was_misleading = objective.misfit(values) > _MISLEADING * finer.misfit(values)
    if was_misleading and is_poor(finer, values):
        # The first grid may have hidden the best minimum.
        objective, minima = finer, search(finer)
        values = min(values, minima[0], key=finer.misfit)
        finer, values, error = refined(finer, values, _DOUBLINGS)
    notes += other_minima(objective, minima)
    result = _result(finer, _polished(finer, values, error), error, numerics, notes, profile=profile)
    return _with_classical(result, finer, numerics)


def _polished(objective: Objective, values: Array, error: GridError) -> Array:
    """Nearer to the minimum, as far as the grid's own error makes that worth while."""
    errors = linearised(objective, values, central=False).errors.clip(TINY)
    closeness = max(np.max(error.shifts / errors, initial=0.0), _CLOSEST)
    return descend(objective, values, min(closeness, CLOSE), central=True)


def _result(
    objective: Objective,
    values: Array,
    error: GridError,
    numerics: Numerics,
    notes: list[str],
    *,
    profile: bool = False,
) -> Fit:
    linear, misfit = linearised(objective, values), objective.misfit(values)
    errors = np.hypot(linear.errors, error.shifts)
    ends = values[:, None] + linear.quantile * np.outer(errors, [-1, 1])
    notes = [*notes, *cautions(objective, values, linear, error)]
    if profile:
        profiled = profile_intervals(objective, values, linear)
        ends = np.where(np.isnan(profiled), ends, profiled)
        if np.isnan(profiled).any():
            notes.append("The time ran out, so some intervals are from the errors and not from a profile.")
    ends = ends.clip(objective.low[:, None], objective.high[:, None])
    ends = np.where(np.abs(ends) < limits.MAGNITUDE, ends, np.copysign(math.inf, ends))
    ends[np.abs(ends) <= 1 / limits.MAGNITUDE] = 0.0

    grid = objective.grid.grid
    problem, cells = (
        with_nodes(objective.problem.with_values(objective.named(values)), grid),
        grid.numerics.cells or Numerics.cells,
    )
    steps, last = grid.unsplit.steps, float(objective.data.t.max())
    result = Fit(
        values=objective.named(values),
        errors=objective.named(errors),
        intervals={name: (low, high) for name, (low, high) in zip(objective.names, ends.tolist(), strict=True)},
        correlations=dict(zip(objective.names, map(objective.named, linear.correlations), strict=True)),
        problem=problem if problem.time >= last else replace(problem, time=last),
        numerics=replace(numerics, method="radau", cells=cells, steps=min(steps, limits.STEPS)),
        data=objective.data,
        fitted=objective.fitted(values),
        residuals=objective.residuals(values),
        kind=objective.kind,
        sum_of_squares=misfit,
        aic=akaike(misfit, len(objective.data), linear.rank),
        classical=None,
        notes=tuple(notes),
        solves=objective.effort.solves,
    )
    return with_band(result, objective, linear)


def _with_classical(result: Fit, objective: Objective, numerics: Numerics) -> Fit:
    candidates, fits = list(classical_models(objective, result.values)), []
    for candidate in (each for each in candidates if objective.effort.has_time(TO_COMPARE)):
        with suppress(ProblemError):
            values = search(candidate, rounds=0)[0]
            if is_poor(candidate, values):
                values = search(candidate, rounds=1)[0]
            fits.append(_result(*refined(candidate, values, _CLASSICAL_DOUBLINGS), numerics, []))
    notes = result.notes
    if candidates and not fits:
        notes += ("The classical model could not be fitted, so there is no comparison.",)
    settle(
        result,
        classical=min(fits, key=lambda each: each.aic, default=None),
        notes=notes,
        solves=objective.effort.solves,
    )
    return result
