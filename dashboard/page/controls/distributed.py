"""The form for a distributed order, with a small plot of its weight and nodes."""

from typing import Any

import panel_material_ui as pmui

from dashboard.charts.live import Plot
from dashboard.charts.spec import LINE_COLOURS, Chart, Curve
from dashboard.model.memo import Memo
from dashboard.page.controls.form import SMALL, Form, row
from dashboard.results.solution import weight_curve
from dashboard.work.pool import Job
from dashboard.work.visit import Visit

_AT = ("equation", "distributed")
_WEIGHT = (*_AT, "weight")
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
    def __init__(self, visit: Visit, layout: Any = None) -> None:
        super().__init__(visit, layout)
        self.task = visit.task()

    def _in_use(self) -> bool:
        return self.state.get(_AT) is not None

    def build(self) -> list[Any]:
        switch = self.tie(pmui.Switch(label="Use a distributed order", **SMALL), self._in_use, self._switch)
        return [switch, self.part(self._in_use, self._settings)]

    def _settings(self) -> list[Any]:
        if not self._in_use():
            return []
        named = pmui.Select(label="Shape", options=_SHAPES, **SMALL)
        rules = {"Midpoint": "midpoint", "Gauss": "gauss"}
        ends = enumerate(("Lowest order", "Highest order"))
        return [
            self.tie(named, self._named, lambda weight: self.state.edit({_WEIGHT: weight} if weight else {})),
            *self.formula("Weight w(alpha)", _WEIGHT, "How much each order counts. It must not be negative."),
            row(*(self.text(label, (*_AT, "orders", i), "Between 0 and 2.") for i, label in ends)),
            row(
                self.select("Rule", (*_AT, "rule"), rules, "Gauss needs far fewer nodes for a smooth weight."),
                self.text("Nodes", (*_AT, "nodes"), "How many single orders stand for the integral.", "32"),
            ),
            self._plot(),
        ]

    def _switch(self, on: bool) -> None:
        usual = {"weight": "1", "orders": [0, 2], "rule": "midpoint", "nodes": 32}
        alone = not on and not self.state.get(("equation", "terms"))
        self.state.switch(
            {_AT: usual}, on, {("equation", "terms"): [{"order": 1, "coefficient": 1}]} if alone else None
        )

    def _named(self) -> str:
        weight = str(self.state.get(_WEIGHT))
        return weight if weight in _SHAPES.values() else ""

    def _plot(self) -> Any:
        plot, asked, drawn = Plot("weight", height=190), Memo(), Memo()
        plot.pane.styles = {}

        def draw() -> None:
            problem = self.state.problem
            if problem.distributed and asked.changed(problem):
                self.task.request(lambda: Job(weight_curve, (problem,)))
            if self.task.result is not None and drawn.changed(self.task.result, self.options.theme):
                line, (nodes, weights) = self.task.result
                curves = Curve(*line), Curve(nodes, weights, colour=LINE_COLOURS[1], style="rings")
                plot.show(
                    Chart("The weight and its nodes", "order α", "w", curves, from_zero=True),
                    self.options.theme == "dark",
                )

        self.keep(draw)
        return plot.pane
