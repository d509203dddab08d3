"""The numbers that the current problem is played with. Each takes its label, help and range from its parameter."""

from functools import partial
from typing import Any

import param

from dashboard.model.sections import entry, slider_step
from dashboard.page.components import SliderBank
from dashboard.page.controls.form import Form, as_text
from dashboard.page.layout import area
from dashboard.work.visit import Visit


def _key(number: param.Parameter) -> str:
    return f"{number.owner.name}.{number.name}"


class Sliders(Form):
    def __init__(self, visit: Visit) -> None:
        self.bank = SliderBank(sizing_mode="stretch_width", margin=(2, 10))
        super().__init__(visit, area(self.bank, names="sliders"))
        self.bank.param.watch(lambda event: self.take(event.new), "entered")
        visit.updates.follow(lambda: self.bank.param.update(answers=visit.gate.answers), visit.gate.param.answers)
        visit.at_rest(self._describe, self.inputs.param.run, self.inputs.param.lineup, visit.param.fault)

    def take(self, entered: str) -> None:
        """Queue an entry from the browser. This must stay cheap, since a newer one may replace it."""
        key, _, text = entered.partition(" ")[2].partition(" ")
        if key in self._numbers:
            self.visit.gate.offer(key, partial(self._enter, self._numbers[key], text))

    def _enter(self, number: param.Parameter, text: str) -> None:
        value = entry(text)
        number.owner.enter(number.name, "" if value is None else value)

    def _describe(self) -> None:
        self._numbers = {_key(number): number for number in self.inputs.sliders()}
        self.bank.numbers = list(map(self._description, self._numbers.values()))

    def _description(self, number: param.Parameter) -> dict[str, Any]:
        value, scale = number.owner.typed(number.name), None
        if isinstance(value, int | float) and getattr(number, "softbounds", None):
            low, high = number.softbounds
            scale = {"min": low, "max": high, "step": slider_step(low, high)}
        words = {"key": _key(number), "label": number.label, "help": number.doc, "text": as_text(value)}
        return words | {"is_faulty": bool(self.fault_at(number)), "scale": scale}
