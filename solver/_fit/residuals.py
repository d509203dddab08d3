"""Which measurements count, and how their distance from the model is measured."""

from dataclasses import replace
from typing import Any

import numpy as np

from solver._backends.measure import extent, outside
from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._measurements.points import Measurements, chosen, places_of
from solver._model.compile import compiled
from solver._problem.description import Problem

KINDS = ("absolute", "relative", "log")
LEAST_RATIO = 1e-6  # of the model to the measurement, for a logarithm


def residuals_of(data: Measurements, fitted: Array, kind: str) -> Array:
    """The measurements minus the model."""
    if kind == "absolute":
        return (data.u - fitted) / (1.0 if data.sigma is None else data.sigma)
    if kind == "relative":
        return 1 - fitted / data.u
    # This is -log(fitted / u), continued smoothly to a model that is 0 or below.
    return -np.arcsinh(fitted / data.u / LEAST_RATIO) - np.log(LEAST_RATIO / 2)


def size_of(data: Measurements, kind: str) -> float:
    """The norm of the residuals of a model that is off by its own size."""
    return float(np.linalg.norm(residuals_of(data, 0 * data.u, kind) if kind == "absolute" else np.ones(len(data))))


def usable(data: Any, kind: str, numbers: int) -> tuple[Measurements, list[str]]:
    """The measurements that this kind of residual can weigh, and notes on what is not used."""
    if not isinstance(data, Measurements):
        raise ProblemError("data", f"{shown(data)} is no Measurements. Read a file with solver.load_measurements.")
    kept = {"absolute": np.isfinite(data.u), "relative": data.u != 0, "log": data.u > 0}[kind]
    notes, lost = [], "0 or negative" if kind == "log" else "0"
    if kept.sum() <= numbers:
        fault = f"{kept.sum()} points" + f" that are not {lost}" * (not kept.all())
        raise ProblemError("data", f"{fault} cannot fix {numbers} numbers and their errors. Free fewer, or give more.")
    if not kept.all():
        notes.append(f"Left out {(~kept).sum()} of {len(data)} points that are {lost}: they have no {kind} residual.")
        data = chosen(data, kept)
    if kind != "absolute" and data.sigma is not None:
        notes.append(f"Sigma is not used with {kind} residuals.")
        data = replace(data, sigma=None)
    if not data.t.any() or not data.u.any():
        role = "u" if data.t.any() else "t"
        raise ProblemError("data", f"every {role} is 0, so there is nothing to fit. Check which columns were taken.")
    return data, notes


def check_places(problem: Problem, data: Measurements) -> None:
    places, model = places_of(data), compiled(problem)
    if (count := places.shape[1]) < problem.dimension:
        raise ProblemError("xy"[count], f"the data do not say where they were measured. Give {extent(model)}.")
    if count > problem.dimension:
        axis = "xy"[problem.dimension]
        remedy = f"Leave it out (for a column, set columns to {axis}=none), or give the domain that axis."
        raise ProblemError(axis, f"the data have a place in {axis}, and the problem has no such axis. {remedy}")
    if (is_outside := outside(model, places)).any():
        place = ", ".join(f"{at:g}" for at in places[is_outside][0])
        raise ProblemError("x", f"the data at {place} are outside the domain. Widen it, or keep {extent(model)}.")
