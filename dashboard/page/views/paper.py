"""Hao and Lin's tables and figures, and the cost of the three algorithms."""

import math
from collections.abc import Callable
from itertools import groupby
from typing import Any

import numpy as np
import panel_material_ui as pmui

from dashboard.charts.spec import LINE_COLOURS, Chart, Curve, Field
from dashboard.page.markup import table, tag
from dashboard.page.views.base import ComputingView
from dashboard.results import studies
from dashboard.work.pool import Job

_SOURCE = (
    "Zhao-peng Hao and Guang Lin, "
    "“Finite difference schemes for multi-term time-fractional mixed diffusion-wave equations”."
)
_LAWS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "stepping": ("N²", lambda n: n**2),
    "divide": ("N log² N", lambda n: n * np.log(n) ** 2),
    "fft": ("N log N", lambda n: n * np.log(n)),
}


class PaperView(ComputingView):
    height = 400
    basis = "400px"
    full = False

    def build(self) -> list[Any]:
        parts = pmui.RadioButtonGroup(
            options=dict(self.options.param.paper.names), size="small", margin=(7, 8), width=300
        )
        full = self.button("Add the rows with 2²⁰ steps", self._add_long_rows)
        self.keep(lambda: full.param.update(visible=self.options.paper == "tables" and not self.full))
        return [self.tie(parts, lambda: self.options.paper, lambda part: self.options.param.update(paper=part)), full]

    def _add_long_rows(self) -> None:
        self.full = True
        self.visit.ask_refresh()

    def needs(self) -> tuple[Any, ...]:
        return self.options.paper, self.full

    def job(self) -> Callable[[], Job]:
        jobs = {
            "tables": Job(studies.paper_tables, (self.full,), 30 if self.full else 1),
            "figures": Job(studies.paper_figures, (), 0.2),
            "cost": Job(studies.costs, (), 5),
        }
        job = jobs[self.options.paper]
        if self.task.job and self.task.job.function is not job.function:
            self.task.result = None
        return lambda: job

    def patience(self) -> float:
        return math.inf

    def compose(self) -> dict[str, Chart]:
        if self.task.result is None:
            self.below.show()
            return {}
        return {"tables": self._tables, "figures": self._figures, "cost": self._cost}[self.options.paper](
            self.task.result
        )

    def _tables(self, rows: Any) -> dict[str, Chart]:
        sections = []
        for (title, remark), group in groupby(rows, lambda row: (row.table, row.remark)):
            lines = [
                (
                    r.case.replace("alpha", "α").replace("beta", "β"),
                    r.cells,
                    r.steps,
                    f"{r.printed:.4e}",
                    f"{r.computed:.4e}",
                    f"{r.computed / r.printed:.4f}",
                )
                for r in group
            ]
            headers = ["case", "M", "N", "printed", "computed", "ratio"]
            sections.append(tag("section", tag("h3", title), tag("p", remark), table(headers, lines)))
        self.below.show(
            tag("p", f"The printed errors are from {_SOURCE}", kind="quiet"), tag("div", *sections, kind="tables")
        )
        return {}

    def _figures(self, figures: Any) -> dict[str, Chart]:
        text = "Example 3 at T = 0.5, with 32 × 32 cells and τ = 1/1024. The error is relative to the largest |u|."
        self.below.show(tag("p", text, kind="quiet"))
        return {
            f"{name} {label}": Chart(
                f"{title}, {name}", "x", "y", field=Field(x, x, values.T, label, "rising"), to_scale=True
            )
            for name, x, u, error in figures
            for title, label, values in (("Solution", "u", u), ("Relative error", "relative error", error))
        }

    def _cost(self, times: dict[str, list[tuple[int, float]]]) -> dict[str, Chart]:
        curves = []
        for (algorithm, (law, growth)), colour in zip(_LAWS.items(), LINE_COLOURS[2::-1], strict=True):
            steps, seconds = np.array(times.get(algorithm, np.zeros((0, 2))), dtype=float).T
            curves.append(Curve(steps, seconds, f"{algorithm}, beside {law}", colour, "dots"))
            curves.append(
                Curve(steps, growth(steps) * seconds[-1:] / growth(steps[-1:]), colour=colour, style="dashed")
            )
        text = (
            "Measured on this server with 64 cells. Each dashed law passes through its algorithm's last point; "
            "at small N, fixed costs lift the points above it."
        )
        self.below.show(tag("p", text, kind="quiet"))
        return {
            "cost": Chart("Solve time against the steps", "steps N", "seconds", tuple(curves), log_x=True, log_y=True)
        }
