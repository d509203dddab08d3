"""Rows of controls that are always in view. Each takes its label, help and range from its parameter."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import param

import solver
from dashboard.model import weights
from dashboard.model.sections import Formula, entry, slider_step
from dashboard.page.components import SliderBank
from dashboard.page.controls.form import Form, as_text
from dashboard.work.visit import Visit

# The ends of the sliders of counts: from far too coarse to about where a solve stops being live. A box takes any.
_STEPS, _NODES, _CELLS = (4, 4096), (2, 256), {1: (4, 2048), 2: (4, 256)}
_TO_WEIGHT = "Replace each term by a narrow bump in a weight over all orders, which you can then shape."
_BACK_TO_TERMS = "Replace the weight by one term for each of its bumps."
_SHAPE = "A formula for the weight, with sliders. You can also type your own in the box below."


class Row(NamedTuple):
    """What the browser is told of a row, and what takes the text that it sends back."""

    looks: dict[str, Any]
    enter: Callable[[str], object]


def _enter(number: param.Parameter, text: str) -> None:
    value = entry(text)
    number.owner.enter(number.name, "" if value is None and not isinstance(number, Formula) else value)


class Bank(Form):
    def __init__(self, visit: Visit, names: str) -> None:
        self.bank = SliderBank(visit.take, sizing_mode="stretch_width", margin=0, css_classes=[names])
        super().__init__(visit, self.bank)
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
    """The numbers that the current problem is played with, and its grid. An embedded page has only the numbers."""

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit, "sliders")

    def rows(self) -> list[Row]:
        numbers, spread = list(map(self.row, self.inputs.sliders())), self.inputs.distribution
        if self.options.embed:
            return numbers
        if spread.used:
            quadrature = self._count(spread.param.nodes, *_NODES), self._menu(spread.param.rule, is_long=False)
            back = self._action("terms", "Back to single orders", _BACK_TO_TERMS, weights.to_terms)
            return [self._shapes(), *numbers, *quadrature, *self._grid(), back]
        to_weight = self._action("weight", "Spread the orders into a weight", _TO_WEIGHT, weights.from_terms)
        return [*numbers, *self._grid(), *([] if self.inputs.is_typed else [to_weight])]

    def _grid(self) -> list[Row]:
        grid, dimension = self.inputs.grid.param, self.inputs.domain.dimension
        cells = [self._count(each, *_CELLS[dimension]) for each in (grid.cells_x, grid.cells_y)[:dimension]]
        methods = [grid.method, grid.algorithm] if self.inputs.grid.method == "l1l2" else [grid.method]
        rows = [*cells, self._count(grid.steps, *_STEPS), *map(self._menu, methods)]
        rows[0].looks["starts_line"] = True
        return rows

    def _count(self, count: param.Parameter, fewest: int, most: int) -> Row:
        value = getattr(count.owner, count.name)
        held = [value] if isinstance(value, int) else []
        return self.row(count, kind="count", scale={"min": min([fewest, *held]), "max": max([most, *held])})

    def _menu(self, choice: param.Parameter, *, is_long: bool = True) -> Row:
        choices, owner = choice.get_range(), choice.owner
        chosen = next(words for words, value in choices.items() if value == getattr(owner, choice.name))
        looks = {"key": f"{owner.name}.{choice.name}", "label": choice.label, "help": choice.doc, "is_long": is_long}
        return Row(
            looks | {"kind": "menu", "choices": list(choices), "text": chosen},
            lambda words: words in choices and owner.enter(choice.name, choices[words]),
        )

    def _shapes(self) -> Row:
        shapes, chosen = list(weights.shapes()), weights.shape_of(self.inputs.distribution.weight)
        looks = {"key": "shape", "kind": "menu", "label": "Shape", "help": _SHAPE, "is_long": True}

        def choose(name: str) -> None:
            if name in shapes and self.state.problem.distributed:
                self.state.rewrite(partial(weights.with_shape, name=name))

        return Row(looks | {"choices": shapes if chosen in shapes else [*shapes, chosen], "text": chosen}, choose)

    def _action(self, key: str, label: str, words: str, change: Callable[[solver.Problem], solver.Problem]) -> Row:
        was_distributed = bool(self.inputs.distribution.used)

        def press(text: str) -> None:
            if bool(self.state.problem.distributed) == was_distributed:  # and not a second click
                self.state.rewrite(change)

        return Row({"key": key, "kind": "button", "label": label, "help": words}, press)
