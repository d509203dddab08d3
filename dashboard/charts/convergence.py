"""Errors against the step, with the fitted orders. Rings mark the grids on which another error dominates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import solver
from dashboard.charts import Chart
from dashboard.charts.axes import Axes
from dashboard.charts.colours import BLUE, GREEN, RED
from dashboard.results import Array

STEP_NAMES = {"steps": "time step τ", "cells": "cell width h", "nodes": "order step σ"}
_COLOURS = {"radau": BLUE, "l1l2": RED}
_BELOW_ROUND_OFF = 1e-17  # of the largest error: where an error of 0 goes, for which a logarithmic axis has no place
_CLEAR_OF_A_POINT = 1.25  # the factor by which words stand above it
_FLOORS = {"round-off": "already at round-off", "unresolved": "unresolved"}


def verdict(study: solver.Convergence) -> str:
    if study.order is not None:
        return f"{study.method}: order {study.order:.2f}"
    if floor := study.rows[-1].flattened_by:
        return f"{study.method}: " + _FLOORS.get(floor, f"already down at the {floor} error")
    return f"{study.method}: " + ("the error does not fall yet" if study.rows[1:] else "working")


def orders(studies: Sequence[solver.Convergence], unknown: str = "", count: int = 0) -> Chart:
    """A `count` of steps, cells or nodes is marked on the first study's curve."""
    axes = Axes(STEP_NAMES[studies[0].refine], "error", log_x=True, log_y=True)
    with_rings = next((study for study in studies if any(row.flattened_by for row in study.rows)), None)
    layers = [layer for study in studies for layer in _layers(axes, study, explains=study is with_rings)]
    if count:
        layers.append(axes.points(*_place_of(count, studies[0]), "your grid", GREEN, "target"))
    return axes.chart(f"Error{unknown and f' in {unknown}'} against the step", *layers)


def _curve(study: solver.Convergence) -> tuple[Array, Array]:
    sizes, errors = np.array([(row.size, row.error) for row in study.rows]).T
    return sizes, np.maximum(errors, _BELOW_ROUND_OFF * (errors.max() or 1))


def _place_of(count: int, study: solver.Convergence) -> tuple[Array, Array]:
    """On the line between two rows. Beyond them nothing was measured, so there is no point."""
    counts, at = np.log([row.grid for row in study.rows]), np.log([count])
    size, error = (np.exp(np.interp(at, counts, np.log(each), np.nan, np.nan)) for each in _curve(study))
    return size, error


def _layers(axes: Axes, study: solver.Convergence, *, explains: bool) -> list[Any]:
    sizes, errors = _curve(study)
    is_flat, colour = np.array([bool(row.flattened_by) for row in study.rows]), _COLOURS[study.method]
    if study.order:
        last_fitted_segment = np.array([sizes[~is_flat][-2:], errors[~is_flat][-2:]])
        middle = np.exp(np.log(last_fitted_segment).mean(axis=1))
        words = axes.text(middle[0], middle[1], f"   {verdict(study)}", colour, above=False)
    else:
        words = axes.text(sizes.max(), _CLEAR_OF_A_POINT * errors.max(), verdict(study), colour, above=True)
    meaning_of_rings = "not fitted: another error dominates" if explains else ""
    return [
        axes.line(sizes, errors, study.method, colour),
        axes.points(sizes[~is_flat], errors[~is_flat], colour=colour),
        axes.points(sizes[is_flat], errors[is_flat], meaning_of_rings, colour, "rings"),
        words,
    ]
