"""The solution: its profile or cross-section, its map, and a probe. A poke adds to the initial value."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import panel_material_ui as pmui
import param

import solver
from dashboard.charts import Recipe, solution
from dashboard.charts.pen import hold_pen
from dashboard.model import pokes
from dashboard.model.sections import entry
from dashboard.page.markup import Text, tag
from dashboard.page.stage import Stage
from dashboard.page.views.base import ComputingView
from dashboard.results import Array
from dashboard.results.solution import probe_histories
from dashboard.work.visit import Visit

_PLACE_DIGITS = 6  # finer than a click can place a probe
_HINTS = {
    (1, False): "Click the map to place a probe, or the profile to poke the initial value.",
    (1, True): "Click or draw on the profile to shape the initial value.",
    (2, False): "Click the field to place a probe.",
    (2, True): "Click or draw on the field or the cross-section to add to the initial value.",
}


class SolutionView(ComputingView):
    clickable = ("profile", "map")
    draws = param.Boolean(False, label="Draw", doc="Whether the pointer pokes, where it would pan or place a probe.")

    def __init__(self, visit: Visit, stage: Stage) -> None:
        super().__init__(visit, stage)
        self.parts = [self.gallery, self.layout]
        self._tools: dict[str, Any] = {}
        self.below = Text(styles={"flex": "1 1 260px"})

    def open(self) -> None:
        inputs = self.options.param.probe_x, self.state.param.unpoked, self.inputs.domain.param.dimension
        self.keep(self._offer_tools, *inputs, self.stage.param.is_complete)

    def _offer_tools(self) -> None:
        """Each is made when it is first wanted, and none before a new visit has its plots."""
        dimension, has_probe = self.inputs.domain.dimension, self.options.probe_x is not None
        undo = partial(self.button, "Undo the poke", self.state.undo_poke, icon="undo", variant="text", margin=(0, 8))
        offers: dict[str, tuple[Any, Callable[[], Any]]] = {
            "draw": (dimension, self._draw_switch),
            "probe": (dimension, self._probe_switch),
            "x": (has_probe and dimension, partial(self._place_box, 0)),
            "y": (has_probe and dimension == 2, partial(self._place_box, 1)),
            "log": (has_probe or not dimension, partial(self.option, "log", margin=(2, 12))),
            "undo": (self.state.unpoked, undo),
        }
        wanted = {name: make for name, (is_wanted, make) in offers.items() if is_wanted and self.stage.is_complete}
        self._tools |= {name: make() for name, make in wanted.items() if name not in self._tools}
        if (parts := [*(self._tools[name] for name in wanted), self.below.pane]) != self.layout.objects:
            self.layout.objects = parts

    def _draw_switch(self) -> Any:
        switch = pmui.Switch(label=self.param.draws.label, size="small", margin=(2, 12))
        return self.tie(switch, lambda: self.draws, lambda value: self.param.update(draws=value), self.param.draws)

    def _probe_switch(self) -> Any:
        def place(is_on: bool) -> None:
            self.options.param.update(probe_x=0.5 if is_on else None, probe_y=0.5)

        switch = pmui.Switch(label="Probe", size="small", margin=(2, 12))
        return self.tie(switch, lambda: self.options.probe_x is not None, place, self.options.param.probe_x)

    def _place_box(self, axis: int) -> Any:
        option = self.options.param[f"probe_{'xy'[axis]}"]

        def read() -> float:
            return float(f"{(*self.state.probe, 0, 0)[axis]:.{_PLACE_DIGITS}g}")

        def write(text: str) -> None:
            (low, high), at = self.state.problem.ends[axis], entry(text)
            if not (isinstance(at, int | float) and low <= at <= high):
                raise solver.ProblemError("probe", f"Give a number from {low:g} to {high:g}.")
            setattr(self.options, option.name, (at - low) / (high - low))

        return self.number_box(f"Probe {'xy'[axis]}", 100, read, write, option, self.inputs.param.run)

    @param.depends("visit.picture.phase", "options.probe_x", "options.probe_y")
    def request(self) -> None:
        if self.options.probe_x is None:
            self.task.clear()
            self.task.drop_result()
        elif self.is_solved:
            self.task.request(partial(self.visit.job, probe_histories, self.state.probe, self.options.of), math.inf)

    @param.depends("visit.picture.result", "task.result", "options.probe_x", "options.probe_y", "options.log")
    def compose(self) -> None:
        picture, options = self.visit.picture.result, self.options
        if picture is None:
            return
        if not picture.axes:
            charts = {name: partial(chart, picture) for name, chart in solution.without_space(picture).items()}
            self.show({**charts, "history": partial(solution.history, picture, options.log)})
            return
        recipes: dict[str, Recipe] = {
            "profile": partial(solution.profile, picture, options.probe_y),
            "map": partial(solution.solution_map, picture, options.probe_x, options.probe_y),
        }
        if len(picture.axes) == 2:
            recipes = dict(reversed(recipes.items()))
        if options.probe_x is not None and self.task.result is not None and not picture.goal:
            recipes["probe"] = partial(solution.probes, picture, self.state.probe, self.task.result, options.log)
        self.show(recipes)

    def dependents(self) -> list[Callable[[], None]]:
        return [self.compose, self.draw, self._hand_over_pens]

    @param.depends("stage.charts", "options.theme", "draws")
    def _hand_over_pens(self) -> None:
        picture = self.visit.picture.result
        dimension = len(picture.axes) if picture else 0
        for name in self.stage.charts.keys() & self.clickable:
            takes_strokes = self.draws and (name == "profile" or dimension == 2)
            hold_pen(self.plots[name].figure, partial(self._poke, name) if takes_strokes else None)
        hint = _HINTS.get((dimension, self.draws), "") if self.draws or self.options.probe_x is None else ""
        self.below.show(tag("p", hint, kind="quiet"))

    def clicked(self, name: str, x: float, y: float) -> None:
        (low, high), *others = self.state.problem.ends
        if name == "map" and not (self.draws and others):
            super().clicked(name, x, y)
        elif low <= x <= high and (axis := self.plots[name].figure.y_range).start <= y <= axis.end:
            self._poke(name, np.array([[x, y]]))

    def _poke(self, name: str, stroke: Array) -> None:
        if not self.is_current:  # a poke is sized by the plotted start
            return
        picture, run = self.visit.picture.result, self.state.run
        if picture.name not in run[0].starts:
            self.state.message = f"{picture.name} has no start of its own to poke. Plot an unknown that has one first."
            return
        if name == "map":
            poked = partial(pokes.on_field, run, stroke, float(np.abs(picture.u).max()) or 1.0)
        elif picture.axes[1:]:
            row = solution.row_at(picture, self.options.probe_y)
            poked = partial(pokes.on_profile, run, stroke, picture.axes[0], picture.u[0, :, row], picture.axes[1][row])
        else:
            poked = partial(pokes.on_profile, run, stroke, picture.axes[0], picture.u[0], None)
        self.state.poke(partial(poked, picture.name), picture.name)
