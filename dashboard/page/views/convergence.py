"""Errors against the step, with their orders."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import solver
from dashboard.charts.spec import GREY, LINE_COLOURS, Chart, Curve
from dashboard.page.markup import Markup, table, tag
from dashboard.page.views.base import ComputingView
from dashboard.results import files, studies
from dashboard.work.pool import Job

_SETTINGS = ("refine", "norm", "all_times", "as_is")
_STEPS = {"steps": ("N", "time step τ"), "cells": ("M", "cell width h"), "nodes": ("nodes", "order step σ")}
_COLOURS = {"radau": LINE_COLOURS[0], "l1l2": LINE_COLOURS[1]}
_SOLVES = 40


class ConvergenceView(ComputingView):
    height = 380

    def build(self) -> list[Any]:
        as_is = self.option("as_is")
        self.keep(lambda: as_is.param.update(visible=self.options.refine != "steps"))
        saves = [self.button(label, partial(self._save, name)) for label, name in (("CSV", "csv"), ("LaTeX", "tex"))]
        self.keep(lambda: [each.param.update(disabled=self.task.result is None) for each in saves])
        return [self.option("refine"), self.option("norm", 130), self.option("all_times"), as_is, *saves]

    def _save(self, suffix: str) -> None:
        self.downloads.make(lambda: Job(files.saved, (self.task.result, f"convergence.{suffix}"), shared=False))

    def needs(self) -> tuple[Any, ...]:
        return self.state.run, *(getattr(self.options, name) for name in _SETTINGS)

    def job(self) -> Callable[[], Job]:
        settings = tuple((name, getattr(self.options, name)) for name in _SETTINGS)
        limit = solver.Cost(self.visit.limit.seconds / 5, self.visit.limit.bytes / 2)  # for one grid of several
        return partial(self.visit.job, studies.convergence, settings, limit, solves=_SOLVES)

    def patience(self) -> float:
        return 10 * self.visit.runner.limits.live_seconds

    def compose(self) -> dict[str, Chart]:
        found: list[solver.Convergence] | None = self.task.result
        if not found:
            return {}
        self.below.show(tag("div", *map(_section, found), kind="tables"))
        by_size = [curve for study in found for curve in [*_curves(study, "size"), _slope(study)]]
        by_time = [curve for study in found for curve in _curves(study, "seconds")]
        logs: dict[str, Any] = {"log_x": True, "log_y": True}
        return {
            "orders": Chart("Error against the step", _STEPS[found[0].refine][1], "error", tuple(by_size), **logs),
            "efficiency": Chart("Error against solve time", "seconds", "error", tuple(by_time), **logs),
        }


def _fit(study: solver.Convergence) -> str:
    return "no fit" if study.order is None else f"order {study.order:.2f}"


def _curves(study: solver.Convergence, against: str) -> list[Curve]:
    x, errors = (np.array([getattr(row, name) for row in study.rows]) for name in (against, "error"))
    flat, colour = np.array([bool(row.flattened_by) for row in study.rows]), _COLOURS[study.method]
    label = f"{study.method}: {_fit(study)}" if against == "size" else study.method
    points = [
        Curve(x[~flat], errors[~flat], colour=colour, style="dots"),
        Curve(x[flat], errors[flat], colour=colour, style="rings"),
    ]
    return (
        [Curve(x, errors, label, colour), *points]
        if against == "size"
        else [replace(points[0], label=label), points[1]]
    )


def _slope(study: solver.Convergence) -> Curve:
    """The slope that theory gives for smooth solutions, a little above the first points."""
    order = {"cells": 4, "nodes": 2}.get(study.refine, 5 if study.method == "radau" else 1)
    rows = [row for row in study.rows if not row.flattened_by] or study.rows[:1]
    sizes = np.array([rows[0].size, min(rows[-1].size, rows[0].size / 2)])
    return Curve(sizes, 2.5 * rows[0].error * (sizes / sizes[0]) ** order, f"slope {order}", GREY, "dashed")


def _section(study: solver.Convergence) -> Markup:
    count, step = _STEPS[study.refine]
    rows = [
        (
            row.grid,
            f"{row.size:.3g}",
            f"{row.error:.3e}",
            "" if row.order is None else f"{row.order:.2f}",
            f"{row.seconds:.3f}",
            row.flattened_by or "",
        )
        for row in study.rows
    ]
    lines = table([count, step[-1], "error", "order", "seconds", "flattened by"], rows)
    return tag("section", tag("h3", f"{study.method}: {_fit(study)}"), lines, *(tag("p", note) for note in study.notes))
