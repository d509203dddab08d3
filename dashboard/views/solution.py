"""The solution: its profile or cross-section, its map, and a probe."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from dashboard.charts.spec import GREY, LINE_COLOURS, Chart, Curve
from dashboard.jobs.solution import Picture, probe_history
from dashboard.jobs.thin import Array
from dashboard.markup import tag
from dashboard.views.base import ComputingView
from dashboard.views.fields import cross, field_chart
from dashboard.work.pool import Job


def probe_chart(place: tuple[float, ...], curves: list[Curve], log: bool) -> Chart:
    where = ", ".join(f"{v} = {at:.3g}" for v, at in zip("xy", place, strict=False))
    if log:
        curves = [
            Curve(each.x, np.where(each.x > 0, np.abs(each.y), np.nan), each.label, each.colour, each.style)
            for each in curves
        ]
    return Chart(f"Probe at {where}", "t", "|u|" if log else "u", tuple(curves), log_x=log, log_y=log)


class SolutionView(ComputingView):
    clickable = ("map",)
    basis = "300px"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.parts = [self.gallery, self.below.pane, self.layout]

    def shape(self) -> Hashable:
        return self.options.probe_x is not None

    def build(self) -> list[Any]:
        if not self.shape():
            return []
        remove = self.button(
            "Remove the probe", lambda: self.options.param.update(probe_x=None, probe_y=0.5), variant="text"
        )
        return [self.option("log"), remove, self.bar.layout]

    def needs(self) -> tuple[Any, ...]:
        return self.state.run, self.options.probe_x, self.options.probe_y

    def job(self) -> Callable[[], Job] | None:
        return partial(self.visit.job, probe_history, self.state.probe) if self.shape() else None

    def inputs(self) -> tuple[Any, ...]:
        return self.visit.picture.result, self.task.result, self.options.probe_x, self.options.probe_y, self.options.log

    def compose(self) -> dict[str, Chart]:
        picture: Picture | None = self.visit.picture.result
        if picture is None:
            return {}
        flat, x = len(picture.axes) == 1, picture.axes[0]
        row = None if flat else round(self.options.probe_y * (len(picture.axes[1]) - 1))

        def line(values: Array) -> Array:
            return values if flat else values[:, :, row]

        curves = [Curve(x, line(picture.u)[0], "at t = 0", GREY, "dashed"), Curve(x, line(picture.u), "computed")]
        if picture.exact is not None:
            curves.append(Curve(x, line(picture.exact), "exact", LINE_COLOURS[4], "dashed"))
        marks = [] if flat else [Curve(x[[0, -1]], picture.axes[1][[row, row]], colour=GREY, style="dashed")]
        if self.shape():
            at = self.options.probe_x * x[-1]
            marks.append(
                Curve(np.array([at, at]), picture.t[[0, -1]], colour=LINE_COLOURS[2])
                if flat
                else cross(at, self.options.probe_y * picture.axes[1][-1])
            )
        title = "Profile" if flat else f"Cross-section at y = {picture.axes[1][row]:.3g}"
        profile = Chart(title, "x", "u", tuple(curves), times=picture.t)
        field = field_chart(
            "Space and time" if flat else "Field", picture.t, picture.axes, picture.u, "u", "signed", tuple(marks)
        )
        charts = {"profile": profile, "map": field} if flat else {"map": field, "profile": profile}
        if self.shape() and self.task.result is not None:
            charts["probe"] = probe_chart(
                self.state.probe, [Curve(*self.task.result, colour=LINE_COLOURS[2])], self.options.log
            )
        self.below.show("" if self.shape() else tag("p", "Click the map to place a probe.", kind="quiet"))
        return charts
