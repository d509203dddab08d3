"""The controls that are always in view: the preset, the orders, the parameters, the grid and the method."""

from typing import Any

import panel_material_ui as pmui

from dashboard.model.inputs import MOST_SLIDERS
from dashboard.model.library import library
from dashboard.page.controls.form import SMALL, Form, column, row
from dashboard.page.markup import Text, tag


class Start(Form):
    def build(self) -> list[Any]:
        presets = {"Your own problem": ""} | _titles({name: run[0].title for name, run in library().presets.items()})
        lessons = {"None": ""} | _titles({name: lesson.title for name, lesson in library().lessons.items()})
        preset = pmui.Select(label="Preset", options=presets, **SMALL)
        lesson = pmui.Select(label="Lesson", options=lessons, **SMALL)
        return [
            self.tie(preset, self._unchanged_preset, self._load, self.state.param.preset, self.inputs.param.run),
            self.tie(lesson, lambda: self.options.lesson, self.state.open_lesson, self.options.param.lesson),
        ]

    def _load(self, name: str) -> None:
        if name:
            self.state.load_preset(name)

    def _unchanged_preset(self) -> str:
        """A preset that was changed is not shown as chosen, so that choosing it again restores it."""
        return self.state.preset if library().presets.get(self.state.preset) == self.state.run else ""


def _titles(titles: dict[str, str]) -> dict[str, str]:
    taken = list(titles.values())
    return {title if title and taken.count(title) == 1 else f"{title} ({name})": name for name, title in titles.items()}


class Sliders(Form):
    """The terms and the named parameters."""

    def open(self) -> None:
        self.rebuild(self.layout, self.build, self.inputs.param.lineup)

    def build(self) -> list[Any]:
        rest = Text()

        def mention_the_rest() -> None:
            rest.pane.visible = max(len(self.inputs.terms), len(self.inputs.parameters)) > MOST_SLIDERS
            rest.show(tag("p", "The rest are under “Problem file” below.", kind="quiet") if rest.pane.visible else "")

        self.keep(mention_the_rest, self.inputs.param.terms, self.inputs.param.parameters)
        return [*map(self.slider, self.inputs.sliders()), rest.pane, self.faults(("equation.terms", "parameters"))]


class GridForm(Form):
    def build(self) -> list[Any]:
        inputs, grid = self.inputs, self.inputs.grid
        add = self.button("Add term", inputs.add_term, icon="add", variant="text")
        remove = self.button("Remove last", inputs.remove_term, icon="remove", variant="text")

        def guard_the_last_term() -> None:
            remove.disabled = len(inputs.terms) <= (0 if inputs.distribution.used else 1)

        self.keep(guard_the_last_term, inputs.param.terms, inputs.distribution.param.used)
        return [
            row(add, remove),
            self.rebuild(column(), self._counts, inputs.domain.param.dimension),
            self.select(grid.param.method),
            self.when(grid.param.method, lambda method: method == "l1l2", lambda: [self.select(grid.param.algorithm)]),
        ]

    def _counts(self) -> list[Any]:
        grid, domain = self.inputs.grid, self.inputs.domain
        cells, steps, time = self.box(grid.param.cells_x), self.box(grid.param.steps), self.box(domain.param.time)
        if domain.dimension < 2:
            return [row(*[cells] * domain.dimension, steps, time)]
        return [row(cells, self.box(grid.param.cells_y)), row(steps, time)]
