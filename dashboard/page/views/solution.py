"""The solution: its profile or cross-section, its map, and a probe."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from dashboard.charts.spec import GREY, LINE_COLOURS, Chart, Curve
from dashboard.page.markup import tag
from dashboard.page.views.base import ComputingView
from dashboard.page.views.fields import field_chart
from dashboard.results.solution import Picture, probe_history
from dashboard.work.pool import Job

_PROBE = LINE_COLOURS[2]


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
        charts = self._in_2d(picture) if picture.axes[1:] else self._in_1d(picture)
        if self.shape() and self.task.result is not None:
            t, values = self.task.result
            charts["probe"] = probe_chart(self.state.probe, [Curve(t, values, colour=_PROBE)], self.options.log)
        self.below.show("" if self.shape() else tag("p", "Click the map to place a probe.", kind="quiet"))
        return charts

    def _in_1d(self, picture: Picture) -> dict[str, Chart]:
        marks = []
        if self.shape():
            marks.append(
                Curve(np.full(2, self.options.probe_x * picture.axes[0][-1]), picture.t[[0, -1]], colour=_PROBE)
            )
        field = field_chart("Space and time", picture.t, picture.axes, picture.u, "u", "signed", tuple(marks))
        return {"profile": _profile("Profile", picture, slice(None)), "map": field}

    def _in_2d(self, picture: Picture) -> dict[str, Chart]:
        x, y = picture.axes
        row = round(self.options.probe_y * (len(y) - 1))
        marks = [Curve(x[[0, -1]], y[[row, row]], colour=GREY, style="dashed")]
        if self.shape():
            marks.append(Curve(self.options.probe_x * x[-1:], self.options.probe_y * y[-1:], "", _PROBE, "crosses"))
        field = field_chart("Field", picture.t, picture.axes, picture.u, "u", "signed", tuple(marks))
        return {"map": field, "profile": _profile(f"Cross-section at y = {y[row]:.3g}", picture, row)}


def _profile(title: str, picture: Picture, row: int | slice) -> Chart:
    x, u = picture.axes[0], picture.u[..., row]
    curves = [Curve(x, u[0], "at t = 0", GREY, "dashed"), Curve(x, u, "computed")]
    if picture.exact is not None:
        curves.append(Curve(x, picture.exact[..., row], "exact", LINE_COLOURS[4], "dashed"))
    return Chart(title, "x", "u", tuple(curves), times=picture.t)
