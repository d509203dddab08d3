"""Files in and out, and the link."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import panel_material_ui as pmui

import solver
from dashboard.charts.spec import Chart
from dashboard.page.controls.form import SMALL, Form, flex
from dashboard.page.downloads import Downloads
from dashboard.page.markup import Text, notes, tag
from dashboard.results import files
from dashboard.work.pool import Job
from dashboard.work.visit import Visit

_MOST_BYTES = 50e6
_UPLOAD_BYTES = 256_000
_COPY = """
const link = new URL(location.href)
%s
if (navigator.clipboard) navigator.clipboard.writeText(link.href).catch(() => prompt("Copy this link", link.href))
else prompt("Copy this link", link.href)
"""


def _group(title: str, *widgets: Any) -> list[Any]:
    return [Text(tag("p", tag("b", title)), margin=(0, 8)).pane, flex(*widgets)]


class ShareForm(Form):
    def __init__(self, visit: Visit, layout: Any, downloads: Downloads, charts: Callable[[], list[Chart]]) -> None:
        super().__init__(visit, layout)
        self.downloads, self.charts = downloads, charts

    def build(self) -> list[Any]:
        button = partial(self.button, margin=(3, 4))
        copy, embed = button("Copy link", lambda: None), button("Copy embed link", lambda: None)
        copy.js_on_click(code=_COPY % "")
        embed.js_on_click(code=_COPY % 'link.searchParams.set("embed", "1")')
        upload = pmui.FileInput(
            label="Open a file",
            uploaded_label="Open a file",
            max_file_size=4 * _UPLOAD_BYTES,
            size="small",
            variant="outlined",
            margin=(3, 4),
        )
        refusal = Text(margin=(0, 8))
        upload.param.watch(partial(self._open, refusal), "value", onlychanged=False)
        which = pmui.Select(label="Plot", **SMALL)
        which.param.watch(self.visit.ask_refresh, "value")
        self.keep(partial(self._list_charts, which))
        pictures = [button(kind.upper(), partial(self._chart, which, kind)) for kind in ("png", "svg", "gif")]
        self.keep(partial(self._enable, which, pictures))
        suffixes = {"NPZ": "npz", "CSV": "csv", "NetCDF": "nc"}
        return [
            *_group("Link", copy, embed),
            *_group("Problem file", button("Download", partial(self._text, "problem.toml", solver.dumps)), upload),
            refusal.pane,
            *_group(
                "Solution",
                *(button(label, partial(self._solution, suffix)) for label, suffix in suffixes.items()),
                button("Python script", partial(self._text, "fracwave_run.py", solver.script)),
            ),
            which,
            flex(*pictures),
        ]

    def _open(self, refusal: Text, event: Any) -> None:
        if event.new is not None:
            try:
                self.state.load(solver.loads(event.new))
                refusal.show()
            except solver.ProblemError as error:
                refusal.show(notes([f"That file was not opened. {error}"], "fault"))

    def _text(self, name: str, write: Callable[..., str]) -> None:
        self.downloads.send(name, write(*self.state.run).encode())

    def _solution(self, suffix: str) -> None:
        def job() -> Job:
            numerics = self.state.numerics
            values = min(numerics.frames or math.inf, numerics.steps + 1) * math.prod(m + 1 for m in numerics.cells)
            size = values * (55 if suffix == "csv" else 8)
            if size > _MOST_BYTES:
                remedy = "Set Frames under “Problem file”, or download the problem and use 'fracwave solve'."
                raise solver.ProblemError(
                    "download", f"it would be {size / 1e6:.0f} MB, over {_MOST_BYTES / 1e6:.0f} MB. {remedy}"
                )
            solve = self.visit.job(files.solution_file, f"solution.{suffix}")
            return Job(solve.function, solve.arguments, solve.seconds + size * 3e-8, shared=False)

        self.downloads.make(job)

    def _list_charts(self, which: Any) -> None:
        options = {chart.title: i for i, chart in enumerate(self.charts())} or {"This view has no plot": 0}
        if options != which.options:
            which.param.update(options=options, value=0)

    def _enable(self, which: Any, buttons: list[Any]) -> None:
        charts = self.charts()
        for button in buttons:
            button.disabled = not charts or (button.label == "GIF" and charts[which.value].times is None)

    def _chart(self, which: Any, kind: str) -> None:
        arguments = self.charts()[which.value], self.options.time, f"plot.{kind}"
        self.downloads.make(lambda: Job(files.chart_file, arguments, math.inf, shared=False))
