"""Where and when the solution is wrong."""

from functools import partial
from typing import Any

import param

from dashboard.charts.errors import error_history, error_map, error_name, whose
from dashboard.page.markup import notes, short, tag
from dashboard.page.views.base import View
from dashboard.results.drawn import entries
from dashboard.results.errors import Errors
from dashboard.work.tasks import Task


class ErrorView(View):
    clickable = ("error map",)

    def build(self) -> list[Any]:
        return [
            self.option("relative"),
            self.option("tolerance", 130),
            self.button("Refine to the tolerance", self.visit.refine),
        ]

    def sources(self) -> list[Task]:
        return [] if self.visit.errors.failure else super().sources()  # then only the reason is on show

    @param.depends("visit.errors.result", "visit.errors.failure", "options.relative")
    def compose(self) -> None:
        errors: Errors | None = self.visit.errors.result
        if errors is None or self.visit.errors.failure:
            self.below.show(notes([self.inputs.worded(self.visit.errors.failure)], "fault"))
            self.show({})
            return
        relative = self.options.relative
        name, worst = error_name(errors, relative), errors.worst(relative)
        source = "There is no exact solution, so this is the difference from a finer, fifth-order run."
        is_one_of_several = len(entries(self.state.problem, self.options.of)) > 1
        texts = [
            f"The largest {name}{whose(errors)} is {short(worst[-1])} at the final time",
            f"and {short(worst.max())} over all times.",
            source if errors.estimated else "It is measured against the exact solution.",
            f"Relative means divided by the largest |{errors.name}| at the same time." if relative else "",
            "Of all that is plotted, this is the least accurate for its size." if is_one_of_several else "",
        ]
        self.below.show(tag("p", " ".join(texts)))
        charts = {"error map": error_map} if errors.axes else {}
        charts["error history"] = error_history
        self.show({name: partial(chart, errors, relative) for name, chart in charts.items()})
