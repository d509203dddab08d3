"""Errors against the step, with their orders."""

from functools import partial
from typing import Any

import param

import solver
from dashboard.charts.convergence import STEP_NAMES, orders, verdict
from dashboard.charts.errors import error_map
from dashboard.charts.live import Plot
from dashboard.page.markup import Markup, table, tag
from dashboard.page.views.base import ComputingView
from dashboard.results import files
from dashboard.results.convergence import convergence, count_of, same_but_count
from dashboard.results.drawn import unknowns_in
from dashboard.results.identity import same
from dashboard.work.pool import Job
from dashboard.work.tasks import Task

_SETTINGS = ("refine", "norm", "all_times", "as_is")
_COUNTS = {"steps": "N", "cells": "M", "nodes": "nodes"}
_SOLVES = 40  # roughly what a study costs: two methods, half a dozen grids each, and a finer reference
_GRIDS_SHARE = solver.Cost(0.2, 0.5)  # of a job's time and memory, for one grid: others come before, and one is kept


class ConvergenceView(ComputingView):
    least_height = "calc(100% - 130px)"
    _made_of: object = None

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
        self.task.request(partial(self._job, settings, limit), self.study_patience)

    def _job(self, settings: tuple[tuple[str, Any], ...], limit: solver.Cost) -> Job:
        """A study stays while a slider moves the count that it refines, as far as it reaches."""
        job, old, studies = (
            self.visit.job(convergence, settings, limit, solves=_SOLVES),
            self.task.job,
            self.task.result,
        )
        if not (old and studies and self.task.fresh and self.task.phase == "done"):
            return job
        run, (before, *rest) = self.state.run, old.arguments
        counts, refine = [row.grid for row in studies[0].rows], self.options.refine
        is_reached = counts[0] <= count_of(run, refine) <= counts[-1]
        return old if is_reached and same([*job.arguments[1:]], rest) and same_but_count(run, before, refine) else job

    def _shows_the_error(self) -> bool:
        errors, picture = self.visit.errors, self.visit.picture
        is_coming = all(task.phase not in ("waiting", "failed") for task in (picture, errors))
        return bool(errors.result and errors.result.axes and is_coming)

    def sources(self) -> list[Task]:
        return [
            task for task in super().sources() if task is self.task or (self.task.result and self._shows_the_error())
        ]

    @param.depends("task.result", "inputs.run", "visit.errors.result", "visit.errors.phase", "visit.picture.phase")
    def compose(self) -> None:
        if not (studies := self.task.result):
            return
        unknown = self._unknown() if self.state.problem.equations else ""
        recipes = {"orders": partial(orders, studies, unknown, count_of(self.state.run, studies[0].refine))}
        if self._shows_the_error():
            recipes["error map"] = partial(error_map, self.visit.errors.result)
        made_of = [(each.func, *map(id, each.args[:1]), *each.args[1:]) for each in recipes.values()]
        if made_of != self._made_of or not self.stage.charts:  # the phases change far more often than the charts
            self._made_of = made_of
            self.show(dict(recipes))
            self.below.show(tag("div", *map(_section, studies), kind="tables"))

    def is_first_wide(self, plots: list[Plot]) -> bool:
        return len(plots) == 2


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
    return tag("section", tag("h2", verdict(study)), lines, *(tag("p", note) for note in study.notes))
