"""Measurements over the live curve, and a fit of the numbers that are ticked."""

import math
from collections.abc import Callable
from functools import partial
from itertools import combinations, zip_longest
from typing import Any

import panel_material_ui as pmui
import param

import solver
from dashboard.charts import Recipe
from dashboard.charts import fit as charts
from dashboard.charts.files import layout_file
from dashboard.charts.live import Plot
from dashboard.model.fitting import free_names
from dashboard.model.options import LONGEST_BOUNDS
from dashboard.model.sections import name_label
from dashboard.page.controls.form import flex, help_of
from dashboard.page.controls.measurements import MeasurementsForm, named_as_on_the_page
from dashboard.page.markup import Markup, Text, notes, table, tag
from dashboard.page.stage import Stage
from dashboard.page.status import activity
from dashboard.page.views.base import ComputingView
from dashboard.results import files
from dashboard.results.fit import Fitted
from dashboard.work.fitting import Fitting
from dashboard.work.pool import Job
from dashboard.work.tasks import Task
from dashboard.work.visit import Visit

_DOWNLOADS = {"Problem": "fitted.toml", "Table": "fitted.csv", "Figure": "fit.png"}
_SECONDS_PER_SAVED_POINT = 1e-5  # rough: it only has to send a long table to the slow workers
_MOST_CORRELATIONS = 3  # the strongest, which fill one line
_TIGHT = {"& .MuiCheckbox-root": {"p": "2px 4px 2px 9px"}}


class FitView(ComputingView):
    """Its `task` draws the sliders' curve. A fit has a task of its own, which goes on while other views are shown."""

    least_height = "290px"

    def __init__(self, visit: Visit, stage: Stage) -> None:
        super().__init__(visit, stage)
        self.source, self.fitting = MeasurementsForm(visit), Fitting(visit)
        self.actions, self.refusals, self.progress = flex(), Text(), Text(styles={"flex": "1 1 100px"})
        self.layout.styles |= {"min-width": "0"}
        self.parts = [self.layout, self.refusals.pane, self.gallery, self.actions, self.below.pane]

    def open(self) -> None:
        self.source.open()
        self._tools = self.build()
        self._ticks = self.rebuild(flex(), self._tick_boxes, self.inputs.param.names, self.inputs.param.lineup)
        self._ticks.styles |= {"flex": "1 1 100%", "min-width": "0"}
        self._take = self.button("Take the values", self.fitting.take, variant="contained", margin=(3, 8))
        self._undo = self.button("Undo", self.fitting.undo, icon="undo", margin=(3, 8))
        download = partial(self.download_button, icon="download", variant="text", margin=(3, 4))
        self._downloads = [download(label, partial(self._file, name)) for label, name in _DOWNLOADS.items()]
        self.keep(self._forget, self.source.param.sheets, self.options.param.residuals, self.state.param.loads)

    def build(self) -> list[Any]:
        self._start = self.button("Fit", self.start_or_stop, variant="contained", size="medium", width=80)
        option = self.options.param.bounds
        bounds = pmui.TextInput(label=option.label, size="small", width=130, margin=(7, 8), **help_of(option))
        self.tie(
            bounds,
            lambda: self.options.bounds,
            lambda text: self.options.change("bounds", text[:LONGEST_BOUNDS]),
            option,
        )
        return [self._start, bounds, self.option("residuals", 136), self.option("scales", 130)]

    def _tick_boxes(self) -> list[Any]:
        problem = self.state.problem
        names = {self._label(name): name for name in free_names(problem)}
        ticks = pmui.CheckBoxGroup(options=names, inline=True, margin=(0, 10), sizing_mode="stretch_width", sx=_TIGHT)

        def write(ticked: list[str]) -> None:
            self.options.free = ",".join(ticked)

        return [self.tie(ticks, self.fitting.ticked, write, self.options.param.free)]

    def _label(self, name: str) -> str:
        return name_label(name, len(self.state.problem.terms))

    def start_or_stop(self) -> None:
        if self.fitting.task.phase == "running":
            self.fitting.task.stop()
        elif self.source.sheets:
            self.fitting.start(self.source.tables)

    def _forget(self) -> None:
        self.fitting.forget()
        self.task.drop_result()

    def sources(self) -> list[Task]:
        """A curve that failed and a fit of another problem are not drawn, so that fitting by hand can go on."""
        is_drawn = {self.task: not self.task.failure, self.fitting.task: self.fitting.is_current()}
        return [task for task in super().sources() if is_drawn[task]]

    @property
    def can_download(self) -> bool:
        return super().can_download and self.fitting.task in self.sources() and self.fitting.task.result.fit is not None

    def _file(self, name: str) -> Job:
        found: Fitted = self.fitting.task.result
        if name.endswith(".png"):
            figure = partial(charts.of_fit, found.matches, self.options.scales)
            return Job(layout_file, (figure, name), math.inf, shared=False)
        seconds = _SECONDS_PER_SAVED_POINT * sum(len(match.fitted) for match in found.matches)
        return Job(files.saved, (found.fit, name, self.state.origin), seconds, shared=False)

    def dependents(self) -> list[Callable[[], None]]:
        return [*super().dependents(), self._offer_actions, self._write]

    @param.depends("source.sheets", "options.residuals", "state.loads")
    def request(self) -> None:
        if self.fitting.is_current():  # a fit outlasts changes to the numbers that it varies
            self.fitting.task.confirm()
        if not self.source.sheets:
            self.task.clear()
        else:
            self.task.request(partial(self.fitting.curve_job, self.source.tables), math.inf)

    @param.depends(
        "source.sheets", "task.result", "task.failure", "fitting.task.result", "options.scales", "inputs.run"
    )
    def compose(self) -> None:
        sheets, scales, sources = self.source.sheets, self.options.scales, self.sources()
        best = self.fitting.task.result.matches if self.fitting.task in sources else []
        by_hand = self.task.result if self.task in sources and not self.fitting.is_taken() else []
        recipes: dict[str, Recipe] = {}
        for i, (sheet, fitted, tried) in enumerate(zip_longest(sheets, best, by_hand) if sheets else []):
            suffix = f" {i + 1}" if i else ""
            number = i + 1 if sheets[1:] else 0
            recipes[f"measurements{suffix}"] = partial(charts.curves, sheet, fitted, tried, scales, number)
            if fitted or tried:
                recipes[f"residuals{suffix}"] = partial(charts.residuals, fitted or tried, scales)
        self.show(recipes)

    def is_first_wide(self, plots: list[Plot]) -> bool:
        return "residuals" in self.stage.charts

    @param.depends("fitting.task.param", "task.phase", "source.task.phase", "source.refusal")
    def _report(self) -> None:
        tasks = self.source.task, self.fitting.task, self.task
        busy = [activity(each) for each in tasks if each.phase == "running" and not each.is_live]
        self.progress.show(*(tag("div", line, kind="status") for line in busy[:1]))
        failures = self.source.refusal, *(each.failure for each in tasks)
        self.refusals.show(notes(dict.fromkeys(map(named_as_on_the_page, failures)), "fault"))

    @param.depends("fitting.task.phase", "fitting.task.result", "fitting.before", "source.sheets", "source.task.phase")
    def _offer_actions(self) -> None:
        is_running, found = self.fitting.task.phase == "running", self.fitting.found
        self._start.param.update(label="Stop" if is_running else "Fit", disabled=not self.source.sheets)
        tools = [self._ticks, *self._tools] if self.options.data or self.source.is_own else []
        tools.insert(0 if self.source.is_own else len(tools), self.source.layout)
        parts = [self._take] if found and not is_running else []
        parts += [self._undo] if self.fitting.before else []
        parts += self._downloads if found and found.fit else []
        for layout, wanted in ((self.layout, tools), (self.actions, [*parts, self.progress.pane])):
            if wanted != layout.objects:
                layout.objects = wanted

    @param.depends("fitting.task.result", "fitting.task.phase", "source.sheets", "source.excerpt", "inputs.edits")
    def _write(self) -> None:
        found = self.fitting.found
        self.below.show(*self._findings(found) if found else [], *self.source.origin())

    def _findings(self, found: Fitted) -> list[Markup]:
        if not self.fitting.is_current():
            return [notes(["The problem has changed since this fit, so its results are put away. Press Fit again."])]
        if found.fit is None:
            values = ", ".join(f"{self._label(name)} = {value:.4g}" for name, value in found.values.items())
            ending = "" if self.fitting.task.phase == "running" else " The fit is unfinished, so these have no errors."
            return [tag("p", f"Best so far: {values}.{ending}")]
        rows = [(self._label(name), *rest) for name, *rest in found.fit.rows]
        numbers = tag("section", table(["", "Value", "Standard error", "95% interval"], rows))
        words = tag("section", tag("p", found.fit.verdict), tag("p", self._correlations(found.fit), kind="quiet"))
        return [tag("div", numbers, words, kind="tables findings"), notes(found.fit.notes)]

    def _correlations(self, fit: solver.Fit) -> str:
        pairs = [(a, b) for a, b in combinations(fit.values, 2) if math.isfinite(fit.correlations[a][b])]
        pairs.sort(key=lambda pair: -abs(fit.correlations[pair[0]][pair[1]]))
        texts = [
            f"{self._label(a)} and {self._label(b)}, {fit.correlations[a][b]:.3f}"
            for a, b in pairs[:_MOST_CORRELATIONS]
        ]
        return f"Correlation: {'; '.join(texts)}." if texts else ""
