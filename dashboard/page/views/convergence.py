"""Errors against the step, with their orders."""

from functools import partial
from typing import Any

import param

import solver
from dashboard.charts.convergence import STEP_NAMES, orders, verdict
from dashboard.page.markup import Markup, table, tag
from dashboard.page.views.base import ComputingView
from dashboard.results import files
from dashboard.results.convergence import convergence
from dashboard.results.drawn import unknowns_in
from dashboard.work.pool import Job

_SETTINGS = ("refine", "norm", "all_times", "as_is")
_COUNTS = {"steps": "N", "cells": "M", "nodes": "nodes"}
_SOLVES = 40  # roughly what a study costs: two methods, half a dozen grids each, and a finer reference
_GRIDS_SHARE = solver.Cost(0.2, 0.5)  # of a job's time and memory, for one grid: others come before, and one is kept


class ConvergenceView(ComputingView):
    least_height = "calc(100% - 130px)"

    def build(self) -> list[Any]:
        as_is = self.option("as_is")
        self.keep(lambda: as_is.param.update(visible=self.options.refine != "steps"), self.options.param.refine)
        formats = {"CSV": "csv", "LaTeX": "tex"}
        saves = [self.download_button(label, partial(self._file, suffix)) for label, suffix in formats.items()]
        return [self.option("refine"), self.option("norm", 130), self.option("all_times"), as_is, *saves]

    def _unknown(self) -> str:
        return unknowns_in(self.state.problem, self.options.of)[0]

    def _file(self, suffix: str) -> Job:
        return Job(files.saved, (self.task.result, f"convergence.{suffix}"), shared=False)

    @param.depends(*(f"options.{name}" for name in _SETTINGS))
    def request(self) -> None:
        settings = tuple((name, getattr(self.options, name)) for name in _SETTINGS)
        settings += (("of", self._unknown()),)
        whole = self.visit.limit
        limit = solver.Cost(_GRIDS_SHARE.seconds * whole.seconds, _GRIDS_SHARE.bytes * whole.bytes)
        self.task.request(partial(self.visit.job, convergence, settings, limit, solves=_SOLVES), self.study_patience)

    @param.depends("task.result")
    def compose(self) -> None:
        if studies := self.task.result:
            self.show({"orders": partial(orders, studies, self._unknown() if self.state.problem.equations else "")})
            self.below.show(tag("div", *map(_section, studies), kind="tables"))


def _section(study: solver.Convergence) -> Markup:
    count, step = _COUNTS[study.refine], STEP_NAMES[study.refine]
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
    return tag("section", tag("h3", verdict(study)), lines, *(tag("p", note) for note in study.notes))
