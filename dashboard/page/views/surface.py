"""The solution as a surface: over space and time in 1D, and over space in 2D."""

from functools import partial

import param

from dashboard.charts import solution
from dashboard.charts.surface import SurfacePlot
from dashboard.page.markup import tag
from dashboard.page.stage import Stage
from dashboard.page.views.base import View
from dashboard.work.visit import Visit


class SurfaceView(View):
    def __init__(self, visit: Visit, stage: Stage) -> None:
        super().__init__(visit, stage)
        self.plot: SurfacePlot | None = None
        stage.bridge.fetch_plotly()

    @param.depends("visit.picture.result")
    def compose(self) -> None:
        if (picture := self.visit.picture.result) is not None:
            self.show({"surface": partial(solution.surface, picture)} if picture.axes else {})

    @param.depends("stage.charts", "stage.bridge.plotly_ready", "options.theme", "options.time")
    def draw(self) -> None:
        if not self.state.problem.dimension:
            self.below.show(tag("p", "An equation without space has no surface. See the Solution view.", kind="quiet"))
            self.arrange([])
            return
        is_ready = self.stage.bridge.plotly_ready
        self.below.show(tag("p", "Drag to turn the surface." if is_ready else "Loading the 3D view…", kind="quiet"))
        if is_ready and self.stage.charts:
            self.plot = self.plot or SurfacePlot(height=520)
            self.plot.show(self.stage.charts["surface"], self.options.theme == "dark", self.options.time)
            self.arrange([self.plot.pane])
