"""The box of equations, and the fields that they call for."""

from typing import Any

import param

import solver
from dashboard.model.sections import Side
from dashboard.model.typed import Entry
from dashboard.page.components import EquationBox
from dashboard.page.controls.form import Form, as_text
from dashboard.page.controls.sliders import Bank, Row
from dashboard.page.layout import area
from dashboard.work.visit import Visit

_GUIDE = [
    ("D(u, 0.5)", "Caputo, of any order up to 6"),
    ("u_t, u_tt, u'", "whole orders"),
    ("RL(u_xx, 0.3)", "Riemann-Liouville"),
    ("distributed(u, 1, 0, 1)", "a weight over orders"),
    ("u_x, u_xx, u_xy, laplacian(u)", "in space"),
    ("fractional_laplacian(u, 0.75)", "nonlocal in space"),
    ("div(u*grad(u))", "a flux, which is conserved"),
    ("0 = c_xx - c + u", "a constraint"),
    ("x, t, sin, exp, …", "and any name, for a slider"),
]
_FITS_HALF_A_ROW = 9  # characters of a formula


class Fields(Bank):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit, "fields")

    def rows(self) -> list[Row]:
        return [
            self.row(
                each, kind="field", fault=self.fault_at(each), usual=self._usual(each), is_long=self._is_long(each)
            )
            for each in self.inputs.fields()
        ]

    def _usual(self, field: param.Parameter) -> str:
        """What an empty box means."""
        value = "exact" if self.state.problem.exact else "0"
        if isinstance(field.owner, Side):
            return ", ".join(f"{unknown} = {value}" for unknown in self.inputs.typed.outline.in_space)
        return value if isinstance(field.owner, Entry) else ""

    def _is_long(self, field: param.Parameter) -> bool:
        """Two opposite sides share a row only if both fit."""
        if isinstance(side := field.owner, Side):
            pair = [each.conditions for each in self.inputs.sides if each.axis == side.axis]
            return any(len(as_text(each) or self._usual(field)) > _FITS_HALF_A_ROW for each in pair)
        is_formula = isinstance(field.owner, Entry) and self.inputs.domain.dimension
        return bool(is_formula or len(as_text(field.owner.typed(field.name))) > _FITS_HALF_A_ROW)


class Typing(Form):
    """It is built when a visit first has typed equations."""

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit, area(names="typing", visible=False))
        self.editor: EquationBox | None = None
        self._in_box, self._replaced, self._loads = "", 0, 0
        visit.at_rest(self._follow, self.inputs.param.edits, visit.param.fault)

    def shows(self, fault: solver.ProblemError) -> bool:
        """Whether a fault is told here, beside the text that has it."""
        in_fields = any(each.owner.field(each.name) == fault.field for each in self.inputs.fields())
        return self.inputs.is_typed and (in_fields or fault.field.startswith("equations"))

    def _follow(self) -> None:
        self.layout.visible = self.inputs.is_typed
        if not self.inputs.is_typed:
            return
        looks = {"state": self._state(), "is_invited": self.state.is_new}
        if self.editor:
            self.editor.param.update(looks)
            return
        longest = solver.LIMITS["file_bytes"][1]
        self.editor = EquationBox(
            self.visit.take, guide=_GUIDE, longest=longest, sizing_mode="stretch_width", margin=(2, 10), **looks
        )
        self.fields = Fields(self.visit)
        self.visit.entries |= {"equations": self._enter, "offers": lambda text: self.inputs.take_offers(text.split())}
        self.layout.objects = [self.editor, self.fields.layout]

    def _enter(self, text: str) -> None:
        self._in_box = text
        self.inputs.typed.equations.enter("text", text)

    def _state(self) -> dict[str, Any]:
        """The box is overwritten only by a text that did not come from it. A name that lacks a slider is no fault."""
        equations, fault = self.inputs.typed.equations, self.visit.fault
        offers = [each.name for each in self.inputs.offers()]
        self._replaced += (equations.text, self.state.loads) != (self._in_box, self._loads)
        self._in_box, self._loads = equations.text, self.state.loads
        state = {"text": equations.text, "replaced": self._replaced, "offers": offers, "fault": "", "mark": None}
        if fault and fault.field.startswith("equations"):
            mark = equations.place_of(fault)
            if not (mark and equations.text[slice(*mark)] in offers):
                # A browser counts in UTF-16.
                counted = mark and [len(equations.text[:end].encode("utf-16-le", "replace")) // 2 for end in mark]
                state |= {"fault": self.inputs.worded(fault), "mark": counted}
        return state
