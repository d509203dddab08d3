"""Hao and Lin's tables and figures, and the cost of the three algorithms."""

import math
from functools import partial
from typing import Any

import panel_material_ui as pmui
import param

from dashboard.charts import Recipe
from dashboard.charts.paper import cost, square_map
from dashboard.page.markup import Markup, table, tag
from dashboard.page.views.base import ComputingView
from dashboard.results import paper
from dashboard.work.pool import Job

_SOURCE = (
    "Zhao-peng Hao and Guang Lin, "
    "“Finite difference schemes for multi-term time-fractional mixed diffusion-wave equations”."
)
_SECONDS = {"tables": 1, "long rows": 30, "figures": 0.2, "cost": 5}  # roughly, on one core
_FIGURES = "Example 3 at T = 0.5, with 32 × 32 cells and τ = 1/1024. The error is relative to the largest |u|."
_COST = (
    f"Measured on this server with {paper.COST_CELLS} cells. Each dashed law passes through its algorithm's last "
    "point; at small N, fixed costs lift the points above it."
)


class PaperView(ComputingView):
    follows_problem = False
    full = param.Boolean(False, doc="Whether the tables have their longest rows too.")

    def build(self) -> list[Any]:
        parts = pmui.RadioButtonGroup.from_param(
            self.options.param.paper, label="", size="small", margin=(7, 8), width=300
        )
        full = self.button("Add the rows with 2²⁰ steps", partial(self.param.update, full=True))

        def offer() -> None:
            full.visible = self.options.paper == "tables" and not self.full

        self.keep(offer, self.options.param.paper, self.param.full)
        return [parts, full]

    @param.depends("options.paper", "full")
    def request(self) -> None:
        if self.options.paper != "tables":
            self.full = False  # or a return to the tables would start the long rows unasked
        jobs = {
            "tables": Job(paper.paper_tables, (self.full,), _SECONDS["long rows" if self.full else "tables"]),
            "figures": Job(paper.paper_figures, (), _SECONDS["figures"]),
            "cost": Job(paper.costs, (), _SECONDS["cost"]),
        }
        job = jobs[self.options.paper]
        if self.task.job and self.task.job.function is not job.function:
            self.task.drop_result()
        self.task.request(lambda: job, math.inf)

    def leave(self) -> None:
        self.full = self.full and self.task.phase == "done"
        super().leave()

    @param.depends("task.result")
    def compose(self) -> None:
        result = self.task.result
        recipes: dict[str, Recipe] = {}
        if result is None:
            self.below.show()
        elif self.options.paper == "tables":
            source = tag("p", f"The printed errors are from {_SOURCE}", kind="quiet")
            self.below.show(source, tag("div", *_sections(result), kind="tables in-order"))
        elif self.options.paper == "figures":
            self.below.show(tag("p", _FIGURES, kind="quiet"))
            for name, nodes, u, error in result:
                recipes[f"{name} u"] = partial(square_map, f"Solution, {name}", nodes, u, "u")
                recipes[f"{name} error"] = partial(
                    square_map, f"Relative error, {name}", nodes, error, "relative error"
                )
        else:
            self.below.show(tag("p", _COST, kind="quiet"))
            recipes["cost"] = partial(cost, result)
        self.show(recipes)


def _sections(rows: list[Any]) -> list[Markup]:
    headers, sections = ["case", "M", "N", "printed", "computed", "ratio"], []
    for title, remark in paper.table_headings():
        cells = [_cells(row) for row in rows if row.table == title]
        content = table(headers, cells) if cells else tag("p", "Its rows are not computed yet.", kind="quiet")
        sections.append(tag("section", tag("h2", title), tag("p", remark), content))
    return sections


def _cells(row: Any) -> tuple[object, ...]:
    case = row.case.replace("alpha", "α").replace("beta", "β")
    return case, row.cells, row.steps, f"{row.printed:.4e}", f"{row.computed:.4e}", f"{row.computed / row.printed:.4f}"
