"""Widgets tied to entries of the problem table or to options, with a field's fault shown beside it."""

import math
import re
from collections.abc import Callable, Hashable
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

import solver
from dashboard.model.memo import Memo
from dashboard.model.state import Path
from dashboard.page.markup import Text, notes
from dashboard.work.visit import Visit

SMALL = {"size": "small", "sizing_mode": "stretch_width", "margin": (7, 8)}
_COMPACT = {
    "& .MuiSlider-root": {"py": "9px"},
    "& .MuiFormLabel-root": {"flex": "1 0 52%", "maxWidth": "65%", "color": "text.primary"},
    "& .MuiGrid-container": {"display": "none"},
    "& .MuiInput-input": {"textAlign": "right", "pb": "1px"},
    "& .MuiSvgIcon-root": {"alignSelf": "center"},
}


def field_of(path: Path) -> str:
    """The name by which a ProblemError refers to an entry."""
    if path[0] in ("boundary", "parameters"):
        path = path[:2]
    elif isinstance(path[-1], int):
        path = path[:-1]
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in path)[1:]


def entry(text: str) -> Any:
    """What typed text stands for in the table: nothing, a number or a formula."""
    if re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?", text := text.strip()):
        return int(text) if text.lstrip("-").isdigit() else float(text)
    return text or None


def row(*widgets: Any) -> Any:
    return pn.Row(*widgets, sizing_mode="stretch_width")


def flex(*parts: Any, align: str = "center") -> Any:
    """A row that wraps. It costs the server less than Panel's FlexBox."""
    return pn.Row(*parts, sizing_mode="stretch_width", styles={"flex-wrap": "wrap", "align-items": align})


class Form:
    """A group of widgets. It is built anew when its `shape` changes, and otherwise updated in place."""

    def __init__(self, visit: Visit, layout: Any = None) -> None:
        self.visit, self.state, self.options = visit, visit.state, visit.options
        self.layout = pn.Column(sizing_mode="stretch_width") if layout is None else layout
        self._updates: list[Callable[[], object]] = []
        self._refresh, self._updating = self._refresher(self.layout, self.shape, self.build), False
        self._typeset, self._formulas = Memo(), dict[str, str]()

    def shape(self) -> Hashable:
        return None

    def build(self) -> list[Any]:
        raise NotImplementedError

    def refresh(self) -> None:
        self._updating = True
        try:
            self._refresh()
        finally:
            self._updating = False

    def keep(self, update: Callable[[], object]) -> None:
        """Run this on every refresh."""
        self._updates.append(update)

    def part(self, shape: Callable[[], Hashable], build: Callable[[], list[Any]]) -> Any:
        """Widgets with a shape of their own. Those around them stay, and so keep the keyboard's focus."""
        layout = pn.Column(sizing_mode="stretch_width")
        self.keep(self._refresher(layout, shape, build))
        return layout

    def _refresher(
        self, layout: Any, shape: Callable[[], Hashable], build: Callable[[], list[Any]]
    ) -> Callable[[], None]:
        seen, updates = Memo(), list[Callable[[], object]]()

        def refresh() -> None:
            widgets = None
            if seen.changed(repr(shape())):
                updates.clear()
                self._updates = updates
                widgets = build()
            for update in updates:
                update()
            if widgets is not None:
                layout.objects = widgets

        return refresh

    def tie(self, widget: Any, read: Callable[[], Any], write: Callable[[Any], object]) -> Any:
        """Keep a widget's value equal to `read`, and pass the visitor's changes to `write`."""

        def changed(event: Any) -> None:
            if not self._updating:
                write(event.new)
                self.visit.ask_refresh()

        widget.param.watch(changed, "value")
        self.keep(lambda: widget.value == read() or widget.param.update(value=read()))
        return widget

    def fault_at(self, field: str) -> str:
        fault = self.visit.fault
        return fault.detail if fault and fault.field == field else ""

    def faults(self, prefix: str | tuple[str, ...]) -> Any:
        """The message for a fault in any field that starts so, for widgets that have no room for one."""
        text = Text(margin=(0, 8))
        self.keep(
            lambda: text.show(notes([self.visit.fault] if str(self.visit.fault).startswith(prefix) else [], "fault"))
        )
        return text.pane

    def text(self, label: str, path: Path, meaning: str, usual: str = "", blank: Any = None) -> Any:
        """A number or a formula. `usual` is what an empty box means, and `blank` is the entry for it."""
        widget = pmui.TextInput(label=label, description=meaning, placeholder=usual, **SMALL)

        def read() -> str:
            value = None if self.state.get(path) in (blank, "") else self.state.get(path)
            return widget.value if entry(widget.value) == value else "" if value is None else str(value)

        def mark() -> None:
            fault = self.fault_at(field_of(path))
            widget.param.update(error_state=bool(fault), helper_text=fault)

        self.keep(mark)
        return self.tie(
            widget, read, lambda text: self.state.edit({path: blank if entry(text) is None else entry(text)})
        )

    def formula(self, label: str, path: Path, meaning: str, usual: str = "", blank: Any = None) -> list[Any]:
        """A box for a formula, and under it the formula as it was understood."""
        styles = {"overflow-x": "auto", "overflow-y": "hidden", "font-size": "15px"}
        preview = pn.pane.LaTeX(renderer="mathjax", sizing_mode="stretch_width", styles=styles, margin=(0, 16, 4, 16))

        def typeset() -> None:
            if self._typeset.changed(self.state.problem):
                self._formulas = solver.typeset(self.state.problem)
            latex = None if self.state.fault else self._formulas.get(field_of(path))
            preview.param.update(object=f"${latex}$" if latex else "", visible=bool(latex))

        self.keep(typeset)
        return [self.text(label, path, meaning, usual, blank), preview]

    def select(self, label: str, path: Path, options: dict[str, Any], meaning: str) -> Any:
        widget = pmui.Select(label=label, options=options, description=meaning, **SMALL)
        return self.tie(widget, lambda: self.state.get(path), lambda value: self.state.edit({path: value}))

    def is_number(self, path: Path) -> bool:
        return isinstance(self.state.get(path), int | float)

    def slider(self, label: str, path: Path, meaning: str, span: Callable[[], tuple[float, float]]) -> Any:
        """A slider with a box for typing. An entry that is a formula gets only the box."""
        if not self.is_number(path):
            return self.text(label, path, meaning)
        widget = pmui.EditableFloatSlider(
            label=label, description=meaning, sx=_COMPACT, format="0[.][000000]", **SMALL | {"margin": (2, 10)}
        )

        widget._debounce = 10  # milliseconds; Panel's 50 would be a third of the wait for a new plot

        def write(value: float) -> None:
            self.state.edit({path: float(f"{value:.12g}")})

        def scale() -> None:
            low, high = span()
            step = 10.0 ** math.floor(math.log10(high - low) - 1.6)
            widget.param.update(
                start=low, end=high, step=step, color="error" if self.fault_at(field_of(path)) else "primary"
            )

        self.keep(scale)
        return self.tie(widget, lambda: self.state.get(path), write)

    def button(self, label: str, press: Callable[[], object], **looks: Any) -> Any:
        looks = {"variant": "outlined", "size": "small", "margin": (7, 8)} | looks
        return pmui.Button(label=label, on_click=lambda event: press(), **looks)

    def option(self, name: str, width: int = 170, label: str = "") -> Any:
        """A widget for one of the view options."""
        option = self.options.param[name]
        looks = {"label": label or option.label, "size": "small", "margin": (7, 8), "align": "center"}
        if isinstance(option, param.Boolean):
            widget = pmui.Switch(**looks)
        elif isinstance(option, param.Selector):
            widget = pmui.Select(options=dict(option.names), description=option.doc, width=width, **looks)
        else:
            return self._number_option(name, pmui.TextInput(width=width, **looks))
        return self.tie(widget, lambda: getattr(self.options, name), lambda value: setattr(self.options, name, value))

    def _number_option(self, name: str, widget: Any) -> Any:
        seen = Memo()

        def write(text: str) -> None:
            try:
                self.options.change(name, text.replace("−", "-"))
                widget.param.update(error_state=False, helper_text="")
            except solver.ProblemError as error:
                widget.param.update(error_state=True, helper_text=error.detail)

        def follow() -> None:
            if seen.changed(value := getattr(self.options, name)):
                widget.param.update(value=f"{value:.12g}", error_state=False, helper_text="")

        self.keep(follow)
        return self.tie(widget, lambda: widget.value, write)
