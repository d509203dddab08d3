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
        if picture.axes:
            self.show({"surface": partial(solution.surface, picture)})
            words = f"{self.stage.charts['surface'].label}: drag to turn it, and scroll to zoom. Colour follows height."
        else:
            self.show({name: partial(chart, picture) for name, chart in solution.without_space(picture).items()})
            words = "Without space, a surface over x and t narrows to a curve."
        self.below.show(tag("p", words, kind="quiet"))

    @param.depends("stage.charts", "stage.player.armed", "options.theme", "options.time")
    def draw(self) -> None:
        if "surface" not in self.stage.charts:
            super().draw()
            return
        dark, is_playing = self.options.theme == "dark", self.stage.player.armed
        self.canvas.param.update(scene_of(self.stage.charts["surface"], dark, self.options.time, all_frames=is_playing))
        self.arrange([self.canvas])
