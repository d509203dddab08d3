"""Widgets made from parameters, with a field's fault shown beside it.

Choices and switches come from `from_param`. Boxes take their label and help from the parameter too,
but pass values through `Section.enter`: one out of bounds must stay as typed and get the solver's message, where
`from_param` would clamp it or raise.
"""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

import solver
from dashboard.model.sections import entry
from dashboard.page.markup import Text, notes
from dashboard.settings import page_asset
from dashboard.work.visit import Visit

Build = Callable[[], list[Any]]

SMALL = {"size": "small", "sizing_mode": "stretch_width", "margin": (7, 8)}


def as_text(value: Any) -> str:
    return "" if value is None else str(value).removesuffix(".0" if isinstance(value, float) else "")


def help_of(parameter: param.Parameter) -> dict[str, Any]:
    return {"description": "", "helper_text": parameter.doc or "", "stylesheets": [page_asset("help.css")]}


def row(*widgets: Any) -> Any:
    return pn.Row(*widgets, sizing_mode="stretch_width")


def column(*parts: Any) -> Any:
    return pn.Column(*parts, sizing_mode="stretch_width")


def flex(*parts: Any, align: str = "center") -> Any:
    """A row that wraps. It costs the server less than Panel's FlexBox."""
    return pn.Row(*parts, sizing_mode="stretch_width", styles={"flex-wrap": "wrap", "align-items": align})


def _close(kept: list[Callable[[], None]]) -> None:
    while kept:
        kept.pop()()


class Form(param.Parameterized):
    """A group of widgets in a `layout`, which is empty until the form is opened."""

    def __init__(self, visit: Visit, layout: Any = None) -> None:
        super().__init__()
        self.visit, self.state, self.inputs, self.options = visit, visit.state, visit.inputs, visit.options
        self.layout = column() if layout is None else layout
        self._kept: list[Callable[[], None]] = []  # what ends each thing that is followed

    def build(self) -> list[Any]:
        return []

    def open(self) -> None:
        self.layout.objects = self.build()

    def close(self) -> None:
        """Stop following anything."""
        _close(self._kept)

    def keep(self, update: Callable[[], object], *parameters: param.Parameter) -> None:
        """Run something now, and after each change of some parameters."""
        update()
        self._kept.append(self.visit.updates.follow(update, *parameters).close)

    def rebuild(self, layout: Any, build: Build, *parameters: param.Parameter) -> Any:
        """Fill a layout, and again with new widgets after each change of some parameters."""
        kept: list[Callable[[], None]] = []

        def fill() -> None:
            _close(kept)
            outer, self._kept = self._kept, kept
            try:
                layout.objects = build()
            finally:
                self._kept = outer

        self.keep(fill, *parameters)
        self._kept.append(lambda: _close(kept))
        return layout

    def when(self, parameter: param.Parameter, is_wanted: Callable[[Any], bool], build: Build) -> Any:
        """Widgets that are shown for some values of a parameter, and built when they are first wanted."""
        layout = column()

        def show() -> None:
            layout.visible = is_wanted(getattr(parameter.owner, parameter.name))
            if layout.visible and not layout.objects:
                layout.objects = build()

        self.keep(show, parameter)
        return layout

    def tie(self, widget: Any, read: Callable[[], Any], write: Callable[[Any], object], *on: param.Parameter) -> Any:
        """Keep a widget's value equal to `read`, which depends `on` parameters. The visitor's changes go to `write`."""
        is_ours = False

        def show() -> None:
            nonlocal is_ours
            is_ours = True
            try:
                widget.value = read()
            finally:
                is_ours = False

        self.keep(show, *on)
        widget.param.watch(lambda event: is_ours or write(event.new), "value")
        return widget

    def fault_at(self, parameter: param.Parameter) -> str:
        fault = self.visit.fault
        return fault.detail if fault and fault.field == parameter.owner.field(parameter.name) else ""

    def faults(self, prefix: str | tuple[str, ...]) -> Any:
        """The message for a fault in any field that starts so, for widgets that have no room for one."""
        text = Text(margin=(0, 8))

        def show() -> None:
            fault = self.visit.fault
            text.show(notes([self.inputs.worded(fault)] if fault and fault.field.startswith(prefix) else [], "fault"))

        self.keep(show, self.visit.param.fault)
        return text.pane

    def select(self, parameter: param.Parameter, **looks: Any) -> Any:
        return pmui.Select.from_param(parameter, **SMALL | help_of(parameter) | looks)

    def box(self, parameter: param.Parameter, usual: str = "") -> Any:
        """A box for a number or a formula. `usual` says what an empty one means."""
        section, name = parameter.owner, parameter.name
        widget = pmui.TextInput(label=parameter.label, placeholder=usual, **SMALL | help_of(parameter))

        def read() -> str:
            value = section.typed(name)
            if entry(widget.value) == value:  # as it was typed
                return str(widget.value)
            return as_text(value)

        def write(text: str) -> None:
            section.enter(name, parameter.default if entry(text) is None else entry(text))

        def mark() -> None:
            fault = self.fault_at(parameter)
            widget.param.update(error_state=bool(fault), helper_text=fault or parameter.doc)

        self.keep(mark, self.visit.param.fault)
        return self.tie(widget, read, write, parameter, section.param.refused)

    def formula(self, parameter: param.Parameter, usual: str = "") -> list[Any]:
        """A box for a formula, and under it the formula as it was understood."""
        styles = {"overflow-x": "auto", "overflow-y": "hidden", "font-size": "15px"}
        preview = pn.pane.LaTeX(renderer="mathjax", sizing_mode="stretch_width", styles=styles, margin=(0, 16, 4, 16))

        def typeset() -> None:
            latex = None if self.inputs.fault else self.inputs.typeset().get(parameter.owner.field(parameter.name))
            preview.param.update(object=f"${latex}$" if latex else "", visible=bool(latex))

        self.keep(typeset, self.inputs.param.run, self.inputs.param.fault)
        return [self.box(parameter, usual), preview]

    def button(self, label: str, press: Callable[[], object], **looks: Any) -> Any:
        looks = {"variant": "outlined", "size": "small", "margin": (7, 8)} | looks
        # A click may already be on its way when the button is switched off.
        return pmui.Button(label=label, on_click=lambda event: event.obj.disabled or press(), **looks)

    def option(self, name: str, width: int = 170, margin: tuple[int, int] = (7, 8)) -> Any:
        """A switch or a menu for one of the view options."""
        option = self.options.param[name]
        looks = {"size": "small", "margin": margin, "align": "center"}
        if isinstance(option, param.Boolean):
            return pmui.Switch.from_param(option, **looks)
        return pmui.Select.from_param(option, width=width, **looks | help_of(option))

    def number_box(
        self, label: str, width: int, read: Callable[[], float], write: Callable[[str], object], *on: param.Parameter
    ) -> Any:
        """A box in a toolbar. If `write` refuses a text, the reason is shown beneath it."""
        widget = pmui.TextInput(label=label, width=width, size="small", margin=(7, 8), align="center")

        def text() -> str:
            widget.param.update(error_state=False, helper_text="")
            return f"{read():.12g}"

        def take(typed: str) -> None:
            try:
                write(typed.replace("−", "-"))
                widget.param.update(error_state=False, helper_text="")
            except solver.ProblemError as error:
                widget.param.update(error_state=True, helper_text=error.detail)

        return self.tie(widget, text, take, *on)
