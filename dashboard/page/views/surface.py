"""The solution as a surface: over space and time in 1D, and over space in 2D."""

from dataclasses import replace
from typing import Any

from dashboard.charts.spec import Chart
from dashboard.charts.surface import Surface
from dashboard.model.memo import Memo
from dashboard.page.markup import tag
from dashboard.page.views.base import View
from dashboard.page.views.fields import field_chart


class SurfaceView(View):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.surface: Surface | None = None
        self._drawn = Memo()
        self.bridge.fetch_plotly()

    def inputs(self) -> tuple[Any, ...]:
        return self.visit.picture.result, self.bridge.plotly_ready

    def compose(self) -> dict[str, Chart]:
        if (picture := self.visit.picture.result) is None:
            return {}
        self.below.show(
            tag("p", "Drag to turn the surface." if self.bridge.plotly_ready else "Loading the 3D view…", kind="quiet")
        )
        chart = field_chart("Surface", picture.t, picture.axes, picture.u, "u", "signed")
        return {"surface": replace(chart, curves=(), surface=True, times=picture.t if picture.axes[1:] else None)}

    def draw(self) -> None:
        chart = self.charts.get("surface")
        if chart and self.bridge.plotly_ready and self._drawn.changed(chart, self.options.theme, self.options.time):
            self.surface = self.surface or Surface(height=520)
            self.surface.show(chart, self.options.theme == "dark", self.options.time)
            self.arrange([self.surface.pane])
