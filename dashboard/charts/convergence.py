"""Errors against the step and against the solve time. Rings mark the grids on which another error dominates."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import solver
from dashboard.charts import Chart
from dashboard.charts.axes import Axes
from dashboard.charts.colours import BLUE, GREY, RED
from solver._common.arrays import Array

STEP_NAMES = {"steps": "time step τ", "cells": "cell width h", "nodes": "order step σ"}
_COLOURS = {"radau": BLUE, "l1l2": RED}


def verdict(study: solver.Convergence) -> str:
    return f"{study.method}: " + ("no fit" if study.order is None else f"order {study.order:.2f}")


def orders(studies: Sequence[solver.Convergence]) -> Chart:
    axes, layers = Axes(STEP_NAMES[studies[0].refine], "error", log_x=True, log_y=True), []
    for study in studies:
        sizes = _column(study, "size")
        line = axes.line(sizes, _column(study, "error"), verdict(study), _COLOURS[study.method])
        layers += [line, *_points(axes, study, sizes), _slope(axes, study)]
    return axes.chart("Error against the step", *layers)


def efficiency(studies: Sequence[solver.Convergence]) -> Chart:
    axes = Axes("seconds", "error", log_x=True, log_y=True)
    layers = [layer for study in studies for layer in _points(axes, study, _column(study, "seconds"), study.method)]
    return axes.chart("Error against solve time", *layers)


def _column(study: solver.Convergence, name: str) -> Array:
    return np.array([getattr(row, name) for row in study.rows])


def _points(axes: Axes, study: solver.Convergence, x: Array, label: str = "") -> list[Any]:
    errors, colour = _column(study, "error"), _COLOURS[study.method]
    is_flat = np.array([bool(row.flattened_by) for row in study.rows])
    dots = axes.points(x[~is_flat], errors[~is_flat], label, colour)
    return [dots, axes.points(x[is_flat], errors[is_flat], colour=colour, marker="rings")]


def _slope(axes: Axes, study: solver.Convergence) -> Any:
    """The slope that theory gives for smooth solutions, a little above the first points."""
    in_time = 5 if study.method == "radau" else 1
    order = {"cells": 4, "nodes": 2, "steps": in_time}[study.refine]
    rows = [row for row in study.rows if not row.flattened_by] or study.rows[:1]
    sizes = np.array([rows[0].size, min(rows[-1].size, rows[0].size / 2)])
    return axes.line(sizes, 2.5 * rows[0].error * (sizes / sizes[0]) ** order, f"slope {order}", GREY, dashed=True)
