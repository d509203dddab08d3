"""The solution as a surface: over space and time in 1D, and over space in 2D."""

from functools import partial

import param

from dashboard.charts import solution
from dashboard.charts.surface import scene_of
from dashboard.page.components import SurfaceCanvas
from dashboard.page.markup import tag
from dashboard.page.stage import Stage
from dashboard.page.views.base import View
from dashboard.work.visit import Visit


class SurfaceView(View):
    def __init__(self, visit: Visit, stage: Stage) -> None:
        super().__init__(visit, stage)
        self.canvas = SurfaceCanvas(sizing_mode="stretch_both", margin=0, styles={"position": "relative"})

    @param.depends("visit.picture.result")
    def compose(self) -> None:
        if (picture := self.visit.picture.result) is None:
            return
        self.show({"surface": partial(solution.surface, picture)} if picture.axes else {})
        words = "An equation without space has no surface. See the Solution view."
        if picture.axes:
            words = f"{self.stage.charts['surface'].label}: drag to turn it, and scroll to zoom. Colour follows height."
        self.below.show(tag("p", words, kind="quiet"))

    @param.depends("stage.charts", "stage.player.armed", "options.theme", "options.time")
    def draw(self) -> None:
        for chart in self.stage.charts.values():
            dark, is_playing = self.options.theme == "dark", self.stage.player.armed
            self.canvas.param.update(scene_of(chart, dark, self.options.time, all_frames=is_playing))
        self.arrange([self.canvas] if self.stage.charts else [])
