"""What a fit is given, as a visitor or a command line writes it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import param

import solver
from dashboard.model.options import QUOTED_LENGTH, quoted

Bounds = dict[str, Any]  # the ends stay text, which the solver reads as it does any number


SETTINGS = ("at", "of", "columns", "rows", "time", "zero", "sigma", "decimal", "sheet")  # of the reader, as text
SETTING_OF_FIELD = {name: name for name in SETTINGS} | {"x": "at", "y": "at", "t": "time"}
MOST_TABLES = 6  # on the page, where each has a row of plots


class OwnTable(param.Parameterized):
    """A visitor's own measurements. They are never put into a link or a cache.

    There may be several tables. The parameters are those of the one that is `chosen`.
    """

    title = param.String(doc="The name of its file.")
    content = param.Bytes(b"")
    at = param.String(label="Measured at", doc="x, or x,y, if the table does not say. For several columns: 11+17+23.")
    of = param.String(label="Quantity", doc="What was measured, if not u: v, integral(u), or -diffusivity*u_x.")
    columns = param.String(label="Columns", doc="Which is which, by number or heading: t=1,u=conc. Or leave it empty.")
    rows = param.String(label="Rows", doc="Which to take, by the file's own values: Subject == 1 & t < 8.")
    time = param.String(label="Profile time", doc="For a table of places and values: when it was measured.")
    zero = param.String(label="Time zero", doc="The file's time at t = 0.")
    sigma = param.String(label="Sigma", doc="One standard deviation for all points. Equal ones weigh tables alike.")
    decimal = param.Selector(objects={"not said": "", "point": ".", "comma": ","}, label="Decimal mark")
    sheet = param.String(label="Sheet", doc="The name or the number of a workbook's sheet.")
    chosen = param.Integer(0, doc="Its place among all the tables.")
    others = param.List(doc="The title, the content and the settings of each of the other tables.")

    def every(self) -> list[dict[str, Any]]:
        own = [{name: getattr(self, name) for name in ("title", "content", *SETTINGS)}] if self.content else []
        return [*self.others[: self.chosen], *own, *self.others[self.chosen :]]

    def take(self, title: str, content: bytes) -> None:
        """In place of the chosen table."""
        self.param.update(_fresh(title, content))

    def add(self, title: str, content: bytes) -> None:
        self._show([*self.every(), _fresh(title, content)], len(self.every()))

    def choose(self, index: int) -> None:
        self._show(self.every(), index)

    def remove(self) -> None:
        self._show(self.others or [_fresh("", b"")], max(self.chosen - 1, 0))

    def _show(self, tables: list[dict[str, Any]], index: int) -> None:
        index = min(index, len(tables) - 1)
        self.param.update(tables[index], chosen=index, others=[*tables[:index], *tables[index + 1 :]])


def _fresh(title: str, content: bytes) -> dict[str, Any]:
    return {"title": title[:QUOTED_LENGTH], "content": content} | dict.fromkeys(SETTINGS, "")


def reader_settings(typed: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords for `load_measurements`, from the text of any of the `SETTINGS`."""
    given = {name: text for name in SETTINGS if (text := (typed.get(name) or "").strip())}
    settings: dict[str, Any] = {name: given[name] for name in given.keys() - {"at", "time", "zero", "sigma"}}
    if "at" in given:
        remedy = "Write x as 0.5, x and y as 0.5,2, or one x for each column as 11+17+23."
        along_x, has_y, along_y = given["at"].partition(",")
        settings["x"] = _numbers(along_x, "x", "place", remedy)
        settings["y"] = _numbers(along_y, "y", "place", remedy) if has_y else None
    if "time" in given:
        settings["t"] = _numbers(given["time"], "t", "time", "Write it as 2.5, or one for each column as 1+2.5+10.")
    for name in given.keys() & {"zero", "sigma"}:
        (settings[name],) = _numbers(given[name], name, "number", "Write one, with a decimal point.", several=False)
    return settings


def _numbers(text: str, field: str, kind: str, remedy: str, *, several: bool = True) -> list[float]:
    parts = re.split(r"(?<=[^eE])\+", text) if several else [text]
    try:
        return [float(each.replace("−", "-")) for each in parts]
    except ValueError:
        raise solver.ProblemError(field, f"{quoted(text)} is not a {kind}. {remedy}") from None


def as_input(data: solver.Measurements) -> dict[str, Any]:
    """One series as an entry under [tables]."""
    varying = [role for role in "txy" if getattr(data, role) is not None and np.ptp(getattr(data, role))]
    if len(varying) > 1:
        fault = f"these points vary in {' and '.join(varying)}, and an input has one variable"
        raise solver.ProblemError("input", f"{fault}. Choose the rows or the column of one series.")
    along = varying[0] if varying else "t"
    points, values = np.unique([getattr(data, along), data.u], axis=1)
    return {along: points, "value": values}


def free_names(problem: solver.Problem) -> list[str]:
    """The names worth freeing: those that act, and that do not follow from others by a formula."""
    written = {name: getattr(problem, name) for name in ("diffusivity", "capacity", "reaction")}
    written["advection"] = problem.advection[0] if problem.advection else None
    for i, term in enumerate(problem.terms, 1):
        written |= {f"order{i}": term.order, f"coefficient{i}": term.coefficient}
    written |= {each.name: each.value for each in problem.parameters}
    names = problem.names

    def follows(name: str) -> bool:
        return any(word in names for word in re.findall(r"\w+", getattr(written.get(name), "text", "")))

    return [name for name in names if not follows(name) and (name != "diffusivity" or problem.dimension)]


def bounds_in(entries: list[str]) -> Bounds:
    """From entries such as "diffusivity", "order1=0.1:1" and "reaction=0:"."""
    found: Bounds = {}
    for entry in filter(None, (each.strip() for text in entries for each in text.split(","))):
        name, has_range, span = (each.strip() for each in entry.partition("="))
        low, colon, high = (each.strip() for each in span.partition(":"))
        if name in found or (has_range and not colon) or ":" in name:
            remedy = "Name each number once, as diffusivity, order1=0.1:1 or reaction=0: with decimal points."
            raise solver.ProblemError("free", f"{quoted(entry)} cannot be used. {remedy}")
        found[name] = (low or None, high or None) if has_range else None
    return found
