"""Rows of controls that are always in view. Each takes its label, help and range from its parameter."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import param

from dashboard.model.sections import Formula, entry, slider_step
from dashboard.page.components import SliderBank
from dashboard.page.controls.form import Form, as_text
from dashboard.page.layout import area
from dashboard.work.visit import Visit


class Row(NamedTuple):
    """What the browser is told of a row, and what takes the text that it sends back."""

    looks: dict[str, Any]
    enter: Callable[[str], object]


def _enter(number: param.Parameter, text: str) -> None:
    value = entry(text)
    number.owner.enter(number.name, "" if value is None and not isinstance(number, Formula) else value)


class Bank(Form):
    def __init__(self, visit: Visit, names: str) -> None:
        self.bank = SliderBank(visit.take, sizing_mode="stretch_width", margin=(2, 10))
        super().__init__(visit, area(self.bank, names=names))
        self._keys: list[str] = []
        visit.updates.follow(self._acknowledge, visit.gate.param.answers)
        visit.at_rest(self._describe, self.inputs.param.edits, visit.param.fault)

    def rows(self) -> list[Row]:
        raise NotImplementedError

    def _acknowledge(self) -> None:
        if self.visit.last_entry in self._keys:
            self.bank.answers = self.visit.gate.answers

    def _describe(self) -> None:
        for key in self._keys:
            self.visit.entries.pop(key, None)
        rows = {row.looks["key"]: row for row in self.rows()}
        self._keys = list(rows)
        self.visit.entries |= {key: row.enter for key, row in rows.items()}
        self.bank.numbers = [row.looks for row in rows.values()]

    def row(self, number: param.Parameter, **looks: Any) -> Row:
        value, scale = number.owner.typed(number.name), None
        if isinstance(value, int | float) and getattr(number, "softbounds", None):
            low, high = number.softbounds
            scale = {"min": low, "max": high, "step": slider_step(low, high)}
        words = {"label": number.label, "help": number.doc, "text": as_text(value)}
        state = {"key": f"{number.owner.name}.{number.name}", "is_faulty": bool(self.fault_at(number)), "scale": scale}
        return Row(words | state | looks, partial(_enter, number))


class Sliders(Bank):
    """The numbers that the current problem is played with."""

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit, "sliders")

    def rows(self) -> list[Row]:
        return list(map(self.row, self.inputs.sliders()))
