"""Files in and out, and the link."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import panel_material_ui as pmui

import solver
from dashboard.charts.files import chart_file
from dashboard.charts.frames import times
from dashboard.page.components import DropZone
from dashboard.page.controls.form import SMALL, Form, flex
from dashboard.page.markup import Text, notes, tag
from dashboard.page.stage import Stage
from dashboard.results import files
from dashboard.work.pool import Job
from dashboard.work.visit import Visit

_MOST_BYTES = 50e6  # a download passes through the event loop as one message, and stalls the other visitors meanwhile
_BYTES_PER_VALUE = {"npz": 8, "nc": 8, "csv": 55}  # a double, or a row of three numbers at full precision
_SECONDS_PER_BYTE = 3e-8  # roughly; it only has to send a large file to the slow workers


def _group(title: str, *widgets: Any) -> list[Any]:
    return [Text(tag("p", tag("b", title)), margin=(0, 8)).pane, flex(*widgets)]


class ShareForm(Form):
    def __init__(self, visit: Visit, layout: Any, stage: Stage) -> None:
        super().__init__(visit, layout)
        self.stage, self.downloads = stage, stage.downloads

    def build(self) -> list[Any]:
        button = partial(self.button, margin=(3, 4))
        # Only the browser can reach the clipboard, so bridge.js acts on these, by their classes.
        copy = button("Copy link", lambda: None, css_classes=["copy-link"])
        embed = button("Copy embed link", lambda: None, css_classes=["copy-link", "to-embed"])
        refusal = Text(margin=(0, 8))
        upload = DropZone(
            partial(self._open, refusal), label="Open a file", most_bytes=solver.LIMITS["file_bytes"][1], margin=(3, 4)
        )
        which = pmui.Select(label="Plot", **SMALL)
        self.keep(partial(self._list_charts, which), self.stage.param.charts)
        pictures = [button(kind.upper(), partial(self._chart, which, kind)) for kind in ("png", "svg", "gif")]
        shown = self.stage.param.charts, self.stage.param.is_stale, which.param.value
        self.keep(partial(self._enable, which, pictures), *shown)
        suffixes = {"NPZ": "npz", "CSV": "csv", "NetCDF": "nc"}
        problem = button("Download", partial(self._text, "problem.toml", solver.dumps))
        solution = [button(label, partial(self._solution, suffix)) for label, suffix in suffixes.items()]
        script = button("Python script", partial(self._text, "fracwave_run.py", solver.script))

        def follow_the_faults() -> None:
            """With a fault in the input, the run is the last good one, and not what the boxes say."""
            problem.disabled = script.disabled = bool(self.inputs.fault)
            for each in solution:
                each.disabled = bool(self.visit.fault)

        self.keep(follow_the_faults, self.inputs.param.fault, self.visit.param.fault)
        return [
            *_group("Link", copy, embed),
            *_group("Problem file", problem, upload),
            refusal.pane,
            *_group("Solution", *solution, script),
            which,
            flex(*pictures),
        ]

    def _open(self, refusal: Text, name: str, content: bytes | solver.ProblemError) -> None:
        try:
            if isinstance(content, solver.ProblemError):
                raise content
            self.state.load(solver.loads(content))
            refusal.show()
        except solver.ProblemError as error:
            refusal.show(notes([f"That file was not opened. {error}"], "fault"))

    def _text(self, name: str, write: Callable[..., str]) -> None:
        problem = files.without_leftovers(self.state.problem, self.state.origin)
        self.downloads.send(name, write(problem, self.state.numerics).encode())

    def _solution(self, suffix: str) -> None:
        def job() -> Job:
            values = math.prod(self.state.numerics.shape) * len(self.state.problem.unknowns)
            size = values * _BYTES_PER_VALUE[suffix]
            if size > _MOST_BYTES:
                remedy = "Set Frames under “Tolerance and times”, or download the problem and use 'fracwave solve'."
                raise solver.ProblemError(
                    "download", f"it would be {size / 1e6:.0f} MB, over {_MOST_BYTES / 1e6:.0f} MB. {remedy}"
                )
            solve = self.visit.job(files.solution_file, f"solution.{suffix}", self.state.origin)
            return Job(solve.function, solve.arguments, solve.seconds + size * _SECONDS_PER_BYTE, shared=False)

        self.downloads.make(job)

    def _list_charts(self, which: Any) -> None:
        options = {chart.label: name for name, chart in self.stage.charts.items()} or {"This view has no plot": ""}
        if options != which.options:
            names = list(options.values())
            which.param.update(options=options, value=which.value if which.value in names else names[0])

    def _enable(self, which: Any, buttons: list[Any]) -> None:
        chart = None if self.stage.is_stale else self.stage.charts.get(which.value)
        for button in buttons:
            button.disabled = chart is None or (button.label == "GIF" and times(chart) is None)

    def _chart(self, which: Any, kind: str) -> None:
        if which.value in self.stage.recipes:
            arguments = self.stage.recipes[which.value], self.options.time, f"plot.{kind}"
            self.downloads.make(lambda: Job(chart_file, arguments, math.inf, shared=False))
