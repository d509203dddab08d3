"""`fit`: search, refine, polish, and compare with the classical model."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver._accuracy.refinement import with_nodes
from solver._backends.cost import Cost, default_limit
from solver._common import limits
from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._common.threads import Progress, silent
from solver._fit.cautions import cautions, rivals
from solver._fit.classical import classical_models
from solver._fit.descent import descend
from solver._fit.free import free_numbers
from solver._fit.grid import GridError, refined
from solver._fit.model import Effort, Improved, Model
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

_DOUBLINGS, _CLASSICAL_DOUBLINGS = 14, 3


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
    model = Model(problem, first_grid(problem, numerics), data, kind, numbers, effort, improved)

    minima = search(model)
    finer, values, error = refined(model, minima[0], _DOUBLINGS)
    if finer is not model and model.misfit(values) > 2 * finer.misfit(values) and is_poor(finer, values):
        # The first grid may have hidden the best minimum.
        model, minima = finer, search(finer)
        values = min(values, minima[0], key=finer.misfit)
        finer, values, error = refined(finer, values, _DOUBLINGS)
    notes += rivals(model, minima)
    result = _result(finer, _polished(finer, values, error), error, numerics, notes, profile=profile)
    return _with_classical(result, finer, numerics)


def _polished(model: Model, values: Array, error: GridError) -> Array:
    """Nearer to the minimum, as far as the grid's own error makes that worth while."""
    errors = linearised(model, values, central=False).errors.clip(1e-300)
    closeness = max(np.max(error.shifts / errors, initial=0.0), 1e-6)
    return descend(model, values, min(closeness, 0.01), central=True)


def _result(
    model: Model, values: Array, error: GridError, numerics: Numerics, notes: list[str], *, profile: bool = False
) -> Fit:
    linear, misfit = linearised(model, values), model.misfit(values)
    errors = np.hypot(linear.errors, error.shifts)
    ends = values[:, None] + linear.quantile * np.outer(errors, [-1, 1])
    notes = [*notes, *cautions(model, values, linear, error)]
    if profile:
        profiled = profile_intervals(model, values, linear)
        ends = np.where(np.isnan(profiled), ends, profiled)
        if np.isnan(profiled).any():
            notes.append("The time ran out, so some intervals are from the errors and not from a profile.")
    ends = ends.clip(model.low[:, None], model.high[:, None])
    ends = np.where(np.abs(ends) < limits.MAGNITUDE, ends, np.copysign(math.inf, ends))
    ends[np.abs(ends) <= 1 / limits.MAGNITUDE] = 0.0

    grid = model.grid.grid
    problem, cells = (
        with_nodes(model.problem.with_values(model.named(values)), grid),
        grid.numerics.cells or Numerics.cells,
    )
    steps, last = grid.unsplit.steps, float(model.data.t.max())
    result = Fit(
        values=model.named(values),
        errors=model.named(errors),
        intervals={name: (low, high) for name, (low, high) in zip(model.names, ends.tolist(), strict=True)},
        correlations=dict(zip(model.names, map(model.named, linear.correlations), strict=True)),
        problem=problem if problem.time >= last else replace(problem, time=last),
        numerics=replace(numerics, method="radau", cells=cells, steps=min(steps, limits.STEPS)),
        data=model.data,
        fitted=model.fitted(values),
        residuals=model.residuals(values),
        kind=model.kind,
        sum_of_squares=misfit,
        aic=akaike(misfit, len(model.data), linear.rank),
        classical=None,
        notes=tuple(notes),
        solves=model.effort.solves,
    )
    return with_band(result, model, linear)


def _with_classical(result: Fit, model: Model, numerics: Numerics) -> Fit:
    candidates, fits = list(classical_models(model, result.values)), []
    for candidate in (each for each in candidates if model.effort.has_time(0.7)):
        with suppress(ProblemError):
            values = search(candidate, rounds=0)[0]
            if is_poor(candidate, values):
                values = search(candidate, rounds=1)[0]
            fits.append(_result(*refined(candidate, values, _CLASSICAL_DOUBLINGS), numerics, []))
    notes = result.notes
    if candidates and not fits:
        notes += ("The classical model could not be fitted, so there is no comparison.",)
    settle(
        result, classical=min(fits, key=lambda each: each.aic, default=None), notes=notes, solves=model.effort.solves
    )
    return result
