"""The controls that are always in view: the preset, the orders, the parameters, the grid and the method."""

import math
from collections.abc import Hashable
from functools import partial
from typing import Any

import panel_material_ui as pmui

from dashboard.model.library import library
from dashboard.model.state import Path
from dashboard.page.controls.form import SMALL, Form, row
from dashboard.page.lesson import take_step
from dashboard.page.markup import Text, tag

MOST_SLIDERS = 8
_TERMS: Path = ("equation", "terms")
_CELLS: Path = ("numerics", "cells")
_METHOD: Path = ("numerics", "method")
_ORDER = "How much memory this term has. Below 1 it spreads slowly, 1 is diffusion, and 2 is a wave."


def name_label(name: str, terms: int) -> str:
    """How the page calls a number that formulas know by name."""
    stem = name.rstrip("0123456789")
    if stem == name or stem not in ("order", "coefficient"):
        return name
    index = name.removeprefix(stem)
    if stem == "coefficient":
        return "K" + index.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    return "order" if terms == 1 else {"1": "α", "2": "β"}.get(index, f"order {index}")


class Start(Form):
    def build(self) -> list[Any]:
        presets = {"Your own problem": ""} | _titles({name: run[0].title for name, run in library().presets.items()})
        lessons = {"None": ""} | _titles({name: lesson.title for name, lesson in library().lessons.items()})
        preset = pmui.Select(label="Preset", options=presets, **SMALL)
        lesson = pmui.Select(label="Lesson", options=lessons, **SMALL)
        return [
            self.tie(preset, self._unchanged_preset, lambda name: self.state.load_preset(name) if name else None),
            self.tie(lesson, lambda: self.options.lesson, self._open),
        ]

    def _unchanged_preset(self) -> str:
        """A preset that was changed is not shown as chosen, so that choosing it again restores it."""
        return self.state.preset if library().presets.get(self.state.preset) == self.state.run else ""

    def _open(self, name: str) -> None:
        self.options.lesson = name
        if name:
            take_step(self.state, library().lessons[name].steps[0])


def _titles(titles: dict[str, str]) -> dict[str, str]:
    taken = list(titles.values())
    return {title if title and taken.count(title) == 1 else f"{title} ({name})": name for name, title in titles.items()}


class Sliders(Form):
    """The terms and the named parameters."""

    def _terms(self) -> list[dict[str, Any]]:
        return self.state.get(_TERMS, [])

    def _parameters(self) -> dict[str, Path]:
        entries = list(self.state.get(("parameters",), {}).items())[:MOST_SLIDERS]
        return {name: ("parameters", name, *["value"] * isinstance(each, dict)) for name, each in entries}

    def shape(self) -> Hashable:
        paths = [(*_TERMS, i, key) for i in range(len(self._terms())) for key in ("order", "coefficient")]
        return tuple((path, self.is_number(path)) for path in [*paths, *self._parameters().values()])

    def build(self) -> list[Any]:
        widgets, count = [], len(self._terms())
        for i in range(min(count, MOST_SLIDERS)):
            order, size = (name_label(f"{stem}{i + 1}", count) for stem in ("order", "coefficient"))
            label = order.capitalize() if order.startswith("order") else f"Order {order}"
            path, meaning = (*_TERMS, i, "coefficient"), "How strongly this term acts. At 0 it is switched off."
            widgets.append(
                self.slider(
                    label, (*_TERMS, i, "order"), f"{_ORDER} Formulas call it order{i + 1}.", lambda: (0.02, 2.0)
                )
            )
            widgets.append(self.slider(f"Weight {size}", path, meaning, partial(self._weight_span, path, _Reach())))
        if count > MOST_SLIDERS or len(self.state.get(("parameters",), {})) > MOST_SLIDERS:
            widgets.append(Text(tag("p", "The rest are under “Problem file” below.", kind="quiet")).pane)
        for name, path in self._parameters().items():
            widgets.append(
                self.slider(
                    name, path, "A number that the formulas use.", partial(self._parameter_span, name, path, _Reach())
                )
            )
        return [*widgets, self.faults(("equation.terms", "parameters"))]

    def _parameter_span(self, name: str, path: Path, reach: "_Reach") -> tuple[float, float]:
        known = next((each for each in self.state.problem.parameters if each.name == name), None)
        low, high = (known.min, known.max) if known else (None, None)
        value = self.state.get(path)
        size = reach.around(value)
        if low is None:
            low = 0.0 if reach.positive and (high is None or high > 0) else min(0.0, high or 0.0) - size
        return low, max(0.0, low) + size if high is None else high

    def _weight_span(self, path: Path, reach: "_Reach") -> tuple[float, float]:
        return 0.0, max(2.0, reach.around(self.state.get(path)))


class _Reach:
    """A round size for a slider that has no ends of its own. It holds still while the value moves within it."""

    def __init__(self) -> None:
        self.size, self.positive = 0.0, True

    def around(self, value: float) -> float:
        self.positive &= value >= 0
        if not self.size or abs(value) > self.size or 0 < abs(value) < 1e-3 * self.size:
            self.size = 2 * 10.0 ** math.ceil(math.log10(min(max(abs(value), 1e-30), 1e30) if value else 1))
        return self.size


class Grid(Form):
    def build(self) -> list[Any]:
        add = self.button("Add term", self._add, icon="add", variant="text")
        remove = self.button("Remove last", self._remove, icon="remove", variant="text")
        self.keep(
            lambda: remove.param.update(disabled=len(self.state.get(_TERMS)) <= (not self.state.problem.distributed))
        )
        methods = {"radau (fifth order)": "radau", "l1l2 (the paper's)": "l1l2"}
        return [
            row(add, remove),
            self.part(lambda: len(self.state.get(_CELLS)), self._counts),
            self.select("Method", _METHOD, methods, "radau is far more accurate on ordinary problems."),
            self.part(lambda: self.state.get(_METHOD), self._algorithm),
        ]

    def _counts(self) -> list[Any]:
        axes = ["Cells M"] if len(self.state.get(_CELLS)) == 1 else ["Cells in x", "Cells in y"]
        cells = [self.text(label, (*_CELLS, i), "More cells resolve finer detail.") for i, label in enumerate(axes)]
        steps = self.text("Steps N", ("numerics", "steps"), "More steps follow the motion more closely.", "128")
        time = self.text("Time T", ("domain", "time"), "The time at which the run ends.", "1")
        return [row(*cells), row(steps, time)] if cells[1:] else [row(*cells, steps, time)]

    def _algorithm(self) -> list[Any]:
        if self.state.get(_METHOD) != "l1l2":
            return []
        algorithms = {"fft: N log N": "fft", "divide: N log² N": "divide", "stepping: N²": "stepping"}
        return [self.select("Algorithm", ("numerics", "algorithm"), algorithms, "Three ways to the same numbers.")]

    def _add(self) -> None:
        self.state.edit({_TERMS: [*self.state.get(_TERMS), {"order": 1, "coefficient": 1}]})

    def _remove(self) -> None:
        self.state.edit({_TERMS: self.state.get(_TERMS)[:-1]})
