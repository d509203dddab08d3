"""The folded forms that set the rest of a problem: its data, domain, parameters and file."""

from functools import partial
from typing import Any

import panel_material_ui as pmui

import solver
from dashboard.model.inputs import MOST_SLIDERS
from dashboard.model.sections import Side, entry
from dashboard.page import workarounds
from dashboard.page.controls.form import SMALL, Form, column, help_of, row
from dashboard.page.markup import Text, tag

_DERIVED = "0, or derived from the exact solution"
_CODE = {"fontFamily": "monospace", "fontSize": "12px", "whiteSpace": "pre", "overflowX": "auto !important"}


class DataForm(Form):
    def build(self) -> list[Any]:
        guide = "Formulas know x, y, t, pi, your parameters, and functions such as sin and delta. A source knows u."
        initial, equation = self.inputs.initial.param, self.inputs.equation.param
        return [
            Text(tag("p", guide, kind="quiet")).pane,
            *self.formula(initial.value, _DERIVED),
            *self.formula(initial.velocity, _DERIVED),
            *self.formula(equation.source, _DERIVED),
            *self.formula(equation.exact, "none"),
        ]


class TypedForm(Form):
    def build(self) -> list[Any]:
        words = (
            "The equations and the starts decide the least dimension. "
            "With an exact solution, write derived_source in an equation to have its source worked out."
        )
        return [
            Text(tag("p", words, kind="quiet")).pane,
            self.select(self.inputs.domain.param.dimension),
            self.rebuild(column(), self._exact, self.inputs.param.unknowns),
            self.faults("exact"),
        ]

    def _exact(self) -> list[Any]:
        return [self.box(self.inputs.typed.exact(each).param.value, "none") for each in self.inputs.unknowns]


class CoefficientsForm(Form):
    def build(self) -> list[Any]:
        equation, dimension = self.inputs.equation.param, self.inputs.domain.param.dimension
        return [
            self.when(dimension, bool, partial(self.formula, equation.diffusivity)),
            *self.formula(equation.capacity),
            *self.formula(equation.reaction),
            self.rebuild(column(), self._advection, dimension),
        ]

    def _advection(self) -> list[Any]:
        equation = self.inputs.equation.param
        return [self.box(each) for each in (equation.advection_x, equation.advection_y)[: self.inputs.domain.dimension]]


class TimesForm(Form):
    def build(self) -> list[Any]:
        grid = self.inputs.grid.param
        return [
            self.box(grid.tolerance, "none: the steps decide"),
            self.select(grid.spacing),
            self.when(grid.spacing, "even".__eq__, lambda: [self.box(grid.frames, "all")]),
            self.when(grid.spacing, "log".__eq__, lambda: [row(self.box(grid.first), self.box(grid.count))]),
            self.when(grid.spacing, "listed".__eq__, lambda: [self.box(grid.listed, "0.1, 1, 10")]),
        ]


class DomainForm(Form):
    def build(self) -> list[Any]:
        domain, sides = self.inputs.domain.param, self.inputs.sides
        return [
            self.select(domain.dimension),
            self.when(domain.dimension, bool, partial(self._axis, "x", sides[:2])),
            self.when(domain.dimension, lambda count: count == 2, partial(self._axis, "y", sides[2:])),
        ]

    def _axis(self, variable: str, sides: list[Side]) -> list[Any]:
        widgets = [row(*(self.box(self.inputs.domain.param[f"{end}_{variable}"]) for end in ("start", "end")))]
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
        for number in self.inputs.parameters:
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
            workarounds.replace_text(box, "")


class FileForm(Form):
    """The whole problem as the text of its file, which can say all that the other forms cannot."""

    def build(self) -> list[Any]:
        too_long = solver.LIMITS["file_bytes"][1] + 1  # so that a longer text is refused, and not cut without a word
        box = pmui.TextAreaInput(
            label="The file's text", rows=18, max_length=too_long, sx={"& textarea": _CODE}, **SMALL
        )

        def follow() -> None:
            text = solver.dumps(*self.state.run)
            workarounds.replace_text(box, text)

        def apply() -> None:
            try:
                self.inputs.load(solver.loads(box.value_input))
            except solver.ProblemError as error:
                box.param.update(error_state=True, helper_text=str(error))

        self.keep(follow, self.inputs.param.run)
        return [
            pmui.TextInput.from_param(self.inputs.param.title, **SMALL | help_of(self.inputs.param.title)),
            self.faults("title"),
            box,
            self.button("Apply the text", apply),
        ]


class TermsForm(Form):
    def build(self) -> list[Any]:
        inputs = self.inputs
        add = self.button("Add term", inputs.add_term, icon="add", variant="text")
        remove = self.button("Remove last", inputs.remove_term, icon="remove", variant="text")
        rest = Text()

        def follow_the_terms() -> None:
            remove.disabled = len(inputs.terms) <= (0 if inputs.distribution.used else 1)
            words = f"The first {MOST_SLIDERS} terms have sliders. The rest are under “Problem file”."
            rest.show(tag("p", words, kind="quiet") if len(inputs.terms) > MOST_SLIDERS else "")

        self.keep(follow_the_terms, inputs.param.terms, inputs.distribution.param.used)
        spread = pmui.Switch.from_param(inputs.distribution.param.used, **SMALL)
        return [self.box(inputs.domain.param.time), row(add, remove), rest.pane, spread]
