"""The folded forms that set the rest of a problem: its data, domain, parameters and file."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import panel_material_ui as pmui

import solver
from dashboard.model.memo import Memo
from dashboard.page.controls.form import SMALL, Form, entry, row
from dashboard.page.controls.sidebar import MOST_SLIDERS
from dashboard.page.markup import Text, tag

_SIDES = ("left", "right", "bottom", "top")
_DERIVED = "0, or derived from the exact solution"


class DataForm(Form):
    def build(self) -> list[Any]:
        guide = "Formulas know x, y, t, pi, your parameters, and functions such as sin, exp and heaviside."
        exact = "If you know the solution, the data that you leave empty are derived from it, and errors are measured."
        return [
            Text(tag("p", guide, kind="quiet")).pane,
            *self.formula("Initial value", ("initial", "value"), "u at t = 0.", _DERIVED),
            *self.formula(
                "Initial velocity", ("initial", "velocity"), "du/dt at t = 0. It acts through orders above 1.", _DERIVED
            ),
            *self.formula("Source f", ("equation", "source"), "What is fed in, at each place and time.", _DERIVED),
            *self.formula("Exact solution", ("equation", "exact"), exact, "none"),
            self.text(
                "Diffusivity κ", ("equation", "diffusivity"), "How fast u spreads. A wave's speed is its root.", "1"
            ),
            self.text("Reaction c", ("equation", "reaction"), "The term c u. Positive decays; negative grows.", "0"),
        ]


class DomainForm(Form):
    def _dimension(self) -> int:
        return len(self.state.get(("domain", "lengths")))

    def _kind(self, side: str) -> str:
        condition = self.state.get(("boundary", side), {"value": None})
        return condition if isinstance(condition, str) else next(iter(condition))

    def build(self) -> list[Any]:
        dimension = pmui.Select(label="Dimension", options={"1D: an interval": 1, "2D: a rectangle": 2}, **SMALL)
        return [self.tie(dimension, self._dimension, self.state.set_dimension), self.part(self._dimension, self._sides)]

    def _sides(self) -> list[Any]:
        axes, meaning = "xy"[: self._dimension()], "The domain runs from 0 to here. A formula such as 2*pi will do."
        widgets = [row(*(self.text(f"Length in {v}", ("domain", "lengths", i), meaning) for i, v in enumerate(axes)))]
        kinds = {"Given value": "value", "Given gradient": "gradient", "Periodic": "periodic"}
        meaning = "A gradient of 0 is an insulated wall. A periodic side is joined to the opposite one."
        for side in _SIDES[: 2 * len(axes)]:
            select = pmui.Select(label=f"{side.capitalize()} side", options=kinds, description=meaning, **SMALL)
            widgets.append(self.tie(select, partial(self._kind, side), partial(self._set_kind, side)))
            widgets.append(self.part(partial(self._kind, side), partial(self._data, side)))
        return widgets

    def _data(self, side: str) -> list[Any]:
        if (kind := self._kind(side)) == "periodic":
            return []
        what = "u" if kind == "value" else "du/dx" if side in _SIDES[:2] else "du/dy"
        return self.formula(
            f"{what} on the {side}", ("boundary", side, kind), "It may vary in time.", _DERIVED, "exact"
        )

    def _set_kind(self, side: str, kind: str) -> None:
        opposite, before = _SIDES[_SIDES.index(side) ^ 1], self._kind(side)
        condition = kind if kind == "periodic" else {kind: self.state.get(("boundary", side, before), "exact")}
        self.state.edit(
            {("boundary", each): condition for each in ([side, opposite] if "periodic" in (kind, before) else [side])}
        )


class ParametersForm(Form):
    def _names(self) -> list[str]:
        return list(self.state.get(("parameters",), {}))[:MOST_SLIDERS]

    def shape(self) -> Hashable:
        return tuple(self._names())

    def build(self) -> list[Any]:
        widgets = [Text(tag("p", "A parameter is a name that formulas can use. It gets a slider.", kind="quiet")).pane]
        for name in self._names():
            ends = [self._end(name, end) for end in ("min", "max")]
            widgets += [
                row(*ends),
                self.button(f"Remove {name}", partial(self.state.edit, {("parameters", name): None}), variant="text"),
            ]
        box = pmui.TextInput(label="New parameter", placeholder="name = 1", **SMALL)
        box.param.watch(lambda event: self._add(box), "enter_pressed")
        return [
            *widgets,
            row(box, self.button("Add", partial(self._add, box), align="center")),
            self.faults("parameters"),
        ]

    def _end(self, name: str, end: str) -> Any:
        def write(text: str) -> None:
            before = self.state.get(("parameters", name))
            after = (before if isinstance(before, dict) else {"value": before}) | {end: entry(text)}
            self.state.edit({("parameters", name): {key: value for key, value in after.items() if value is not None}})

        box = pmui.TextInput(label=f"{name}: {end}", placeholder="automatic", **SMALL)
        return self.tie(box, lambda: str(self.state.get(("parameters", name, end), "")), write)

    def _add(self, box: Any) -> None:
        name, _, value = (each.strip() for each in (box.value_input or box.value).partition("="))
        try:
            if name in self.state.get(("parameters",), {}):
                raise solver.ProblemError("parameters", f"{name!r} exists already. Use its slider, or another name.")
            known = (*self.state.problem.parameters, solver.Parameter(name, entry(value or "1")))
            distributed = self.state.problem.distributed and solver.Distributed(1.0)
            solver.Problem(terms=self.state.problem.terms, distributed=distributed, parameters=known)
        except solver.ProblemError as error:
            box.param.update(error_state=True, helper_text=error.detail)
        else:
            self.state.edit({("parameters", name): entry(value or "1")})


class FileForm(Form):
    """The whole problem as the text of its file, which can say all that the other forms cannot."""

    def build(self) -> list[Any]:
        title = pmui.TextInput(label="Title", **SMALL)
        meaning = "Keep only this many time levels, to save memory. The steps stay as they are."
        code = {
            "& textarea": {
                "fontFamily": "monospace",
                "fontSize": "12px",
                "whiteSpace": "pre",
                "overflowX": "auto !important",
            }
        }
        box = pmui.TextAreaInput(label="The file's text", rows=18, max_length=256_001, sx=code, **SMALL)
        shown = Memo()

        def follow() -> None:
            if shown.changed(self.state.table):
                text = solver.dumps(*self.state.run)
                box.param.update(value=text, value_input=text, error_state=False, helper_text="")

        def apply() -> None:
            try:
                self.state.adopt(solver.loads(box.value_input))
            except solver.ProblemError as error:
                box.param.update(error_state=True, helper_text=str(error))

        self.keep(follow)
        return [
            self.tie(title, lambda: self.state.get(("title",), ""), lambda text: self.state.edit({("title",): text})),
            self.faults("title"),
            self.text("Frames", ("numerics", "frames"), meaning, "all"),
            box,
            self.button("Apply the text", apply),
        ]
