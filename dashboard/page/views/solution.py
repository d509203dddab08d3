"""The solution: its profile or cross-section, its map, and a probe."""

import math
from functools import partial
from typing import Any

import param

from dashboard.charts import Recipe, solution
from dashboard.charts.colours import GREEN
from dashboard.page.controls.form import flex
from dashboard.page.markup import tag
from dashboard.page.stage import Stage
from dashboard.page.views.base import ComputingView
from dashboard.results.solution import probe_history
from dashboard.work.visit import Visit


class SolutionView(ComputingView):
    clickable = ("map",)
    basis = "300px"

    def __init__(self, visit: Visit, stage: Stage) -> None:
        super().__init__(visit, stage)
        self.parts = [self.gallery, self.below.pane, self.layout]

    def build(self) -> list[Any]:
        return [
            self.when(self.options.param.probe_x, lambda place: place is not None, self._probe_tools),
            self.when(self.inputs.domain.param.dimension, lambda count: count == 0, lambda: [self.option("log")]),
        ]

    def _probe_tools(self) -> list[Any]:
        remove = partial(self.options.param.update, probe_x=None, probe_y=0.5)
        return [flex(self.option("log"), self.button("Remove the probe", remove, variant="text"), self.bar.layout)]

    @param.depends("visit.picture.phase", "options.probe_x", "options.probe_y")
    def request(self) -> None:
        if self.options.probe_x is None:
            self.task.clear()
        elif self.is_solved:
            self.task.request(partial(self.visit.job, probe_history, self.state.probe), math.inf)

    @param.depends("visit.picture.result", "task.result", "options.probe_x", "options.probe_y", "options.log")
    def compose(self) -> None:
        picture, options = self.visit.picture.result, self.options
        if picture is None:
            return
        if not picture.axes:
            self.show({"history": partial(solution.history, picture, options.log)})
            self.below.show()
            return
        recipes: dict[str, Recipe] = {
            "profile": partial(solution.profile, picture, options.probe_y),
            "map": partial(solution.solution_map, picture, options.probe_x, options.probe_y),
        }
        if len(picture.axes) == 2:
            recipes = dict(reversed(recipes.items()))
        if options.probe_x is not None and self.task.result is not None:
            histories = [(self.task.result, "", GREEN)]
            recipes["probe"] = partial(solution.probe_chart, self.state.probe, histories, options.log, picture.log_time)
        self.show(recipes)
        self.below.show(tag("p", "Click the map to place a probe.", kind="quiet") if options.probe_x is None else "")
