"""Where and when the solution is wrong."""

from typing import Any

from dashboard.charts.spec import LINE_COLOURS, Chart, Curve, Scale
from dashboard.page.markup import notes, short, tag
from dashboard.page.views.base import View
from dashboard.page.views.fields import field_chart
from dashboard.results.solution import Errors


class ErrorView(View):
    clickable = ("error map",)
    height = 410

    def build(self) -> list[Any]:
        return [
            self.option("relative"),
            self.option("tolerance", 130),
            self.button("Refine to the tolerance", self.visit.refine),
        ]

    def inputs(self) -> tuple[Any, ...]:
        return self.visit.errors.result, self.visit.errors.failure, self.options.relative

    def compose(self) -> dict[str, Chart]:
        errors: Errors | None = self.visit.errors.result
        if errors is None or self.visit.errors.failure:
            self.below.show(notes([self.visit.errors.failure], "fault"))
            return {}
        relative = self.options.relative
        name = ("estimated " if errors.estimated else "") + ("relative error" if relative else "error")
        field = errors.field / errors.sizes.reshape(-1, *[1] * len(errors.axes)) if relative else errors.field
        t, worst = errors.history[0], errors.history[1 + relative]
        scale: Scale = "log" if worst.max() > 30 * worst[-1] else "rising"
        source = "There is no exact solution, so this is the difference from a finer, fifth-order run."
        texts = [
            f"The largest {name} is {short(worst[-1])} at the final time and {short(worst.max())} over all times.",
            source if errors.estimated else "It is measured against the exact solution.",
            "Relative means divided by the largest |u| at the same time." * relative,
        ]
        self.below.show(tag("p", " ".join(texts)))
        return {
            "error map": field_chart(name.capitalize(), errors.t, errors.axes, field, name, scale),
            "error history": Chart(
                f"Largest {name} at each time",
                "t",
                name,
                (Curve(t[1:], worst[1:], colour=LINE_COLOURS[1], style="line" if t[2:].size else "dots"),),
                log_y=True,
            ),
        }
