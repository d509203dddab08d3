"""What a fit is given, as a visitor or a command line writes it."""

import re
from typing import Any

import param

import solver
from dashboard.model.options import QUOTED_LENGTH, quoted

Bounds = dict[str, Any]  # the ends stay text, which the solver reads as it does any number


class OwnTable(param.Parameterized):
    """A visitor's own measurements. They are never put into a link or a cache."""

    title = param.String(doc="The name of its file.")
    content = param.Bytes(b"")
    at = param.String(label="Measured at", doc="x, or x,y, if the table does not say. For several columns: 11+17+23.")
    columns = param.String(label="Columns", doc="Which is which, by number or heading: t=1,u=conc. Or leave it empty.")
    decimal = param.Selector(objects={"not said": "", "point": ".", "comma": ","}, label="Decimal mark")
    sheet = param.String(label="Sheet", doc="The name or the number of a workbook's sheet.")

    def take(self, title: str, content: bytes) -> None:
        self.param.update(title=title[:QUOTED_LENGTH], content=content, at="", columns="", decimal="", sheet="")


def reader_settings(at: str | None, columns: str | None, decimal: str | None, sheet: str | None) -> dict[str, Any]:
    """The keywords for `load_measurements`."""
    try:
        places = [[float(each) for each in re.split(r"(?<![eE])\+", axis)] for axis in at.split(",")] if at else []
        where = dict(zip("xy"[: len(places)], places, strict=True))
    except ValueError:
        remedy = "Write x as 0.5, x and y as 0.5,2, or one x for each column as 11+17+23."
        raise solver.ProblemError("x", f"{quoted(at)} is not a place. {remedy}") from None
    return {**where, "columns": columns or None, "decimal": decimal or None, "sheet": sheet or None}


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
