"""The plot of a distributed order's weight and nodes, which stands above its sliders."""

from dashboard.charts import spread
from dashboard.charts.live import Plot
from dashboard.page.controls.form import Form
from dashboard.page.layout import area
from dashboard.results.spread import weight_curve
from dashboard.work.pool import Job
from dashboard.work.visit import Visit

_TICKS = 3  # on the short axis of so small a plot


class WeightPlot(Form):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit, area(names="weight", visible=False))
        self.plot: Plot | None = None
        self.task = visit.runner.task()

    def open(self) -> None:
        self.keep(self._ask, self.inputs.param.run)
        self.keep(self._fade_if_stale, self.inputs.param.fault, self.task.param.failure)
        self.keep(self._draw, self.task.param.result, self.options.param.theme)

    def _ask(self) -> None:
        self.layout.visible = bool(self.state.problem.distributed)
        if self.layout.visible:
            self.task.request(lambda: Job(weight_curve, (self.state.problem,)))

    def _fade_if_stale(self) -> None:
        self.layout.css_classes = ["weight", "stale"] if self.inputs.fault or self.task.failure else ["weight"]

    def _draw(self) -> None:
        if self.task.result is None:
            return
        self.plot = self.plot or Plot("weight")
        self.plot.show(spread.weight(*self.task.result), self.options.theme == "dark")
        self.plot.figure.yaxis.ticker.desired_num_ticks = _TICKS
        if not self.layout.objects:
            self.layout.objects = [self.plot.pane]
