"""The form for a distributed order, with a small plot of its weight and nodes."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.charts import spread
from dashboard.charts.live import Plot
from dashboard.page.controls.form import SMALL, Form, row
from dashboard.results.spread import weight_curve
from dashboard.work.pool import Job

_SHAPES = {
    "Uniform": "1",
    "Rising": "2*alpha",
    "Falling": "2 - alpha",
    "Bell at 0.5": "exp(-((alpha - 0.5) / 0.15)^2)",
    "Bell at 1.5": "exp(-((alpha - 1.5) / 0.15)^2)",
    "The paper's Γ(4 − α)": "gamma(4 - alpha)",
    "Your own formula": "",
}


class DistributedForm(Form):
    def build(self) -> list[Any]:
        used = self.inputs.distribution.param.used
        return [pmui.Switch.from_param(used, **SMALL), self.when(used, bool, self._settings)]

    def _settings(self) -> list[Any]:
        entries = self.inputs.distribution.param
        shapes = pmui.Select(label="Shape", options=_SHAPES, **SMALL)
        return [
            self.tie(shapes, self._shape, self._take_shape, entries.weight),
            *self.formula(entries.weight),
            row(self.box(entries.lowest), self.box(entries.highest)),
            row(self.select(entries.rule), self.box(entries.nodes)),
            self._plot(),
        ]

    def _shape(self) -> str:
        weight = str(self.inputs.distribution.weight)
        return weight if weight in _SHAPES.values() else ""

    def _take_shape(self, weight: str) -> None:
        if weight:
            self.inputs.distribution.enter("weight", weight)

    def _plot(self) -> Any:
        plot, task = Plot("weight"), self.visit.runner.task()

        def ask() -> None:
            if self.state.problem.distributed:
                task.request(lambda: Job(weight_curve, (self.state.problem,)))

        def draw() -> None:
            if task.result is not None:
                plot.show(spread.weight(*task.result), self.options.theme == "dark")

        def hide_if_stale() -> None:
            """The fault is shown beside its box, and the last good weight would contradict it."""
            plot.pane.visible = not (self.inputs.fault or task.failure)

        self.keep(ask, self.inputs.param.run)
        self.keep(hide_if_stale, self.inputs.param.fault, task.param.failure)
        self.keep(draw, task.param.result, self.options.param.theme)
        return pn.Column(plot.pane, height=200, sizing_mode="stretch_width")
