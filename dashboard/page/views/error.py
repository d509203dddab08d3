"""Where and when the solution is wrong."""

from functools import partial
from typing import Any

import param

from dashboard.charts.errors import error_history, error_map, error_name
from dashboard.page.markup import notes, short, tag
from dashboard.page.views.base import View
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
            self.below.show(notes([self.visit.errors.failure], "fault"))
            self.show({})
            return
        relative = self.options.relative
        name, worst = error_name(errors, relative), errors.worst(relative)
        source = "There is no exact solution, so this is the difference from a finer, fifth-order run."
        texts = [
            f"The largest {name} is {short(worst[-1])} at the final time and {short(worst.max())} over all times.",
            source if errors.estimated else "It is measured against the exact solution.",
            "Relative means divided by the largest |u| at the same time." if relative else "",
        ]
        self.below.show(tag("p", " ".join(texts)))
        charts = {"error map": error_map} if errors.axes else {}
        charts["error history"] = error_history
        self.show({name: partial(chart, errors, relative) for name, chart in charts.items()})
