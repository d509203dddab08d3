"""How a problem is being looked at. Links and lessons use these names, so they are fixed."""

from typing import Any

import param

import solver
from dashboard.results.sweep import MEASURES

VIEWS = {
    "Solution": "solution",
    "Surface": "surface",
    "Error": "error",
    "Compare": "compare",
    "Spread and memory": "memory",
    "Convergence": "convergence",
    "Sweep": "sweep",
    "Fit": "fit",
    "Paper": "paper",
}
QUOTED_LENGTH = 60  # of a visitor's text in a message: enough to know it by, and still one line
LONGEST_BOUNDS = 1000  # characters; it keeps a link within its length
LONGEST_CHOICE = 200  # characters, likewise
_NUMBER = solver.LIMITS["number"]
_COUNTS = (2, 100)  # of a sweep's values; a map of more has cells too small to click
_NAME = r"\A\w{0,60}\Z"


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= QUOTED_LENGTH else f"{text[:QUOTED_LENGTH]}…")


class Options(param.Parameterized):
    view = param.Selector(objects=VIEWS, label="View")
    lesson = param.String("", regex=r"\A.{0,200}\Z", label="Lesson")
    embed = param.Boolean(False)
    theme = param.Selector(objects=["light", "dark"])
    of = param.String(
        "",
        regex=rf"\A.{{0,{LONGEST_CHOICE}}}\Z",
        doc="What is drawn: unknowns or formulas of them, with commas between.",
    )
    time = param.Number(1.0, bounds=(0, 1), doc="The moment shown, as a fraction of the frames.")
    probe_x = param.Number(None, bounds=(0, 1), doc="The probe's place, as a fraction of the length.")
    probe_y = param.Number(0.5, bounds=(0, 1))
    log = param.Boolean(False, label="Log-log axes in time")
    relative = param.Boolean(False, label="Relative error")
    tolerance = param.Selector(
        default=1e-4,
        objects={f"1e-{k}": 10.0**-k for k in (2, 3, 4, 6, 8, 10)},
        label="Tolerance",
        doc="The error wanted at the final time, relative to the size of u then.",
    )
    heat = param.Boolean(False, label="Heat equation")
    wave = param.Boolean(False, label="Wave equation")
    refine = param.Selector(
        objects={"Time step τ": "steps", "Cell width h": "cells", "Order step σ": "nodes"},
        label="Refine",
        doc="The step that is halved again and again.",
    )
    norm = param.Selector(
        objects={"Maximum": "max", "L2": "l2", "H1": "h1"},
        label="Norm",
        doc="The worst node, the root of the integral of the square, or that with the gradient too.",
    )
    all_times = param.Boolean(False, label="Over all times")
    as_is = param.Boolean(False, label="Keep my other settings")
    measure = param.Selector(objects=MEASURES, label="Measure", doc="The number that is drawn from each run.")
    across = param.String("", regex=_NAME, label="Vary", doc="The number that a sweep varies.")
    across_from = param.Number(1.0, bounds=_NUMBER, label="From")
    across_to = param.Number(2.0, bounds=_NUMBER, label="To")
    across_count = param.Integer(10, bounds=_COUNTS, label="Count")
    up = param.String("", regex=_NAME, label="And", doc="A second number to vary, which makes a map.")
    up_from = param.Number(0.1, bounds=_NUMBER, label="From")
    up_to = param.Number(1.0, bounds=_NUMBER, label="To")
    up_count = param.Integer(10, bounds=_COUNTS, label="Count")
    data = param.String("", regex=r"\A.{0,200}\Z", doc="The name of measurements that the server has.")
    free = param.String("", regex=r"\A[\w,]{0,3000}\Z", label="Free", doc="The names to fit, with commas between.")
    bounds = param.String(
        "",
        regex=rf"\A.{{0,{LONGEST_BOUNDS}}}\Z",
        label="Bounds",
        doc="As order1=0.1:1, reaction=0: . Others keep their natural range.",
    )
    residuals = param.Selector(
        objects={"Absolute": "absolute", "Relative": "relative", "Logarithmic": "log"},
        label="Residuals",
        doc="Relative and logarithmic ones give a faint tail as much weight as the peak.",
    )
    scales = param.Selector(
        objects={
            "Automatic": "auto",
            "Linear": "linear",
            "Log across": "log-x",
            "Log u": "log-u",
            "Log-log": "log-log",
        },
        label="Axes",
    )
    paper = param.Selector(objects={"Tables": "tables", "Example 3": "figures", "Cost": "cost"})

    def defaults(self) -> dict[str, Any]:
        return {name: each.default for name, each in self.param.objects(False).items() if name != "name"}

    def changed(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name, usual in self.defaults().items() if getattr(self, name) != usual}

    def change(self, name: str, value: Any) -> None:
        """Set one option from a value or from its text, or refuse it."""
        if name not in self.defaults():
            raise solver.ProblemError(name, f"there is no such option. Use one of: {', '.join(self.defaults())}.")
        option = self.param[name]
        try:
            if isinstance(value, str) and isinstance(option, param.Boolean):
                value = {"1": True, "true": True, "": True, "0": False, "false": False}[value.lower()]
            elif isinstance(value, str) and not isinstance(option.default, str):
                value = int(value) if isinstance(option, param.Integer) else float(value)
            if value != value or callable(value):  # NaN passes every bound
                raise ValueError
            setattr(Options(), name, value)
        except (ValueError, KeyError, TypeError):
            raise solver.ProblemError(name, f"{quoted(value)} cannot be used. {_remedy(option)}") from None
        setattr(self, name, value)


def _remedy(option: Any) -> str:
    if isinstance(option, param.Selector):
        return f"Use one of: {', '.join(map(str, option.objects))}."
    if isinstance(option, param.Number):
        kind = "whole number" if isinstance(option, param.Integer) else "number"
        return f"Use a {kind} from {option.bounds[0]:g} to {option.bounds[1]:g}."
    return "Use 1 or 0." if isinstance(option, param.Boolean) else "Use a short name."
