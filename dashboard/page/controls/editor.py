"""The folded forms that set the rest of a problem: its data, domain, parameters and file."""

from functools import partial
from typing import Any

import panel_material_ui as pmui

import solver
from dashboard.model.inputs import MOST_SLIDERS
from dashboard.model.sections import Side
from dashboard.page.controls.form import SMALL, Form, column, entry, row
from dashboard.page.markup import Text, tag

_DERIVED = "0, or derived from the exact solution"
_CODE = {"fontFamily": "monospace", "fontSize": "12px", "whiteSpace": "pre", "overflowX": "auto !important"}


class DataForm(Form):
    def build(self) -> list[Any]:
        guide = "Formulas know x, y, t, pi, your parameters, and functions such as sin, exp and heaviside."
        initial, equation = self.inputs.initial.param, self.inputs.equation.param
        return [
            Text(tag("p", guide, kind="quiet")).pane,
            *self.formula(initial.value, _DERIVED),
            *self.formula(initial.velocity, _DERIVED),
            *self.formula(equation.source, _DERIVED),
            *self.formula(equation.exact, "none"),
            self.box(equation.diffusivity),
            self.box(equation.reaction),
        ]


class DomainForm(Form):
    def build(self) -> list[Any]:
        domain, sides = self.inputs.domain.param, self.inputs.sides
        return [
            self.select(domain.dimension),
            *self._axis(domain.length_x, sides[:2]),
            self.when(domain.dimension, lambda count: count == 2, partial(self._axis, domain.length_y, sides[2:])),
        ]

    def _axis(self, length: Any, sides: list[Side]) -> list[Any]:
        widgets = [self.box(length)]
        for side in sides:
            widgets.append(self.select(side.param.kind))
            for kind in ("value", "gradient"):
                widgets.append(
                    self.when(side.param.kind, kind.__eq__, partial(self.formula, side.param[kind], _DERIVED))
                )
        return widgets


class ParametersForm(Form):
    def build(self) -> list[Any]:
        box = pmui.TextInput(label="New parameter", placeholder="name = 1", **SMALL)
        box.param.watch(lambda event: self._add(box), "enter_pressed")
        return [
            Text(tag("p", "A parameter is a name that formulas can use. It gets a slider.", kind="quiet")).pane,
            self.rebuild(column(), self._ends, self.inputs.param.parameters),
            row(box, self.button("Add", partial(self._add, box), align="center")),
            self.faults("parameters"),
        ]

    def _ends(self) -> list[Any]:
        widgets = []
        for number in self.inputs.parameters[:MOST_SLIDERS]:
            remove = partial(self.inputs.remove_parameter, number.name)
            widgets.append(row(self.box(number.param.min, "automatic"), self.box(number.param.max, "automatic")))
            widgets.append(self.button(f"Remove {number.name}", remove, variant="text"))
        return widgets

    def _add(self, box: Any) -> None:
        name, _, value = (each.strip() for each in (box.value_input or box.value).partition("="))
        try:
            self.inputs.add_parameter(name, entry(value or "1"))
        except solver.ProblemError as error:
            box.param.update(error_state=True, helper_text=error.detail)
        else:
            box.param.update(value="", value_input="", error_state=False, helper_text="")


class FileForm(Form):
    """The whole problem as the text of its file, which can say all that the other forms cannot."""

    def build(self) -> list[Any]:
        box = pmui.TextAreaInput(
            label="The file's text", rows=18, max_length=256_001, sx={"& textarea": _CODE}, **SMALL
        )

        def follow() -> None:
            text = solver.dumps(*self.state.run)
            box.param.update(value=text, value_input=text, error_state=False, helper_text="")

        def apply() -> None:
            try:
                self.inputs.load(solver.loads(box.value_input))
            except solver.ProblemError as error:
                box.param.update(error_state=True, helper_text=str(error))

        self.keep(follow, self.inputs.param.run)
        return [
            pmui.TextInput.from_param(self.inputs.param.title, **SMALL),
            self.faults("title"),
            self.box(self.inputs.grid.param.frames, "all"),
            box,
            self.button("Apply the text", apply),
        ]
