"""Typed equations as the page holds them: their text, and the fields that the text calls for."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import param

import solver
from dashboard.model.sections import LOWEST_SLID_ORDER, Formula, Quantity, Section, name_label

_USUAL_TOP = solver.LIMITS["order"][1]  # of an order's slider, unless the order is higher
_TOP_BELOW_ONE = 0.99  # for a Riemann-Liouville derivative, which has no order 1
_FIRST_ORDER = 0.8  # of a new slider: every kind of derivative takes it, and its memory shows
_START = "Its value at t = 0: a number, or a formula in the parameters and the place."


class Equations(Section):
    text = param.String(label="Equations", doc="One on each line.")

    def field(self, name: str) -> str:
        return "equations"

    @property
    def lines(self) -> list[str]:
        return [line for line in self.text.split("\n") if line.strip()]

    def rewrite(self, equations: Collection[str]) -> None:
        """Replace each equation, and keep the empty lines between them."""
        new = iter(equations)
        self.text = "\n".join(next(new) if line.strip() else line for line in self.text.split("\n"))

    def place_of(self, fault: solver.ProblemError) -> tuple[int, int] | None:
        """The characters of the text that are at fault."""
        match = re.fullmatch(r"equations\[(\d+)\]", fault.field)
        lines = list(re.finditer(r"(?m)^.*\S.*$", self.text))
        if not match or int(match[1]) > len(lines):
            return None
        line = lines[int(match[1]) - 1]
        start, end = fault.characters or (0, len(line[0]))
        start = min(start, len(line[0].rstrip()) - 1)  # what is missing at the end is marked on the last character
        return line.start() + start, min(line.start() + max(end, start + 1), line.end())


class Entry(Section):
    """One formula of the table `initial` or `exact`. Its `name` is its place in the file."""

    value = Formula()

    def field(self, name: str) -> str:
        return str(self.name)


class TypedOrder(Section):
    """An order that stands in the text as a number. A new value is written into the text."""

    value = Quantity(1.0, doc="It stands in the equations as a number, which follows this slider.")

    def field(self, name: str) -> str:
        return str(self.name)


class Typed:
    """Fields keep what they hold while the text has no use for them, so that typing loses nothing."""

    def __init__(self, watched: Callable[[Any], Any]) -> None:
        self._watched = watched
        self.equations: Equations = watched(Equations())
        self.orders: list[TypedOrder] = []
        self.outline = solver.Outline((), (), (), 0, ())
        self.is_read = False
        self._entries: dict[str, Entry] = {}
        self._acting: tuple[str, ...] = ()
        self._entered: set[str] = set()

    def load(self, problem: solver.Problem) -> None:
        self._entered.clear()
        self.equations.reset(text="\n".join(each.replace("\n", " ") for each in problem.equations))
        for entry in self._entries.values():
            entry.reset(value=None)
        for key, value in problem.initial.items():
            self.start(key).reset(value=value)
        for unknown, value in problem.exact.items() if problem.equations and problem.exact else ():
            self.exact(unknown).reset(value=value)

    def start(self, key: str) -> Entry:
        return self._entry(f"initial.{key}", f"{key}(0)", _START)

    def exact(self, unknown: str) -> Entry:
        return self._entry(f"exact.{unknown}", f"Exact {unknown}", "Give one for each unknown, or for none.")

    def _entry(self, place: str, label: str, doc: str) -> Entry:
        if place not in self._entries:
            entry = self._entries[place] = self._watched(Entry(name=place))
            entry.param.value.label, entry.param.value.doc = label, doc
        return self._entries[place]

    def _given(self, table: str) -> dict[str, Any]:
        """What is entered in one table for the present unknowns."""
        entries = {place.removeprefix(f"{table}."): each.value for place, each in self._entries.items()}
        return {key: value for key, value in entries.items() if value is not None and self._rank(key) is not None}

    def _rank(self, key: str) -> tuple[int, int] | None:
        unknowns = self.outline.unknowns
        unknown = key if key in unknowns else re.sub(r"_t+$", "", key)
        return (unknowns.index(unknown), len(key)) if unknown in unknowns else None

    def starts(self) -> list[Entry]:
        """Those that act, and any other that is filled in."""
        ranks = {key: self._rank(key) for key in (*self._acting, *self._given("initial"))}
        return [self.start(key) for _, key in sorted((rank, key) for key, rank in ranks.items() if rank)]

    def read(self, parameters: Collection[str], tables: Collection[str]) -> None:
        """Take in what the text says of itself, or refuse it and keep the last outline."""
        self.is_read = False
        if not self.equations.lines:
            raise solver.ProblemError("equations", "there is none yet. Type one, such as D(u, 0.5) = -u.")
        before, self.outline = self.outline.unknowns, solver.outline(self.equations.lines, parameters, tables)
        self._acting += tuple(each for each in self.outline.unknowns if each not in before)
        self.is_read = True

    def least_dimension(self, parameters: Collection[str]) -> int:
        """A start that holds x or y calls for that axis, as a derivative does."""
        texts = [
            each for table in ("initial", "exact") for each in self._given(table).values() if isinstance(each, str)
        ]
        words = set(re.findall(r"[^\W\d]\w*", " ".join(texts)))
        taken = {*self.outline.unknowns, *parameters}
        axes = [count for count in (1, 2) if "xy"[count - 1] in words and taken.isdisjoint("xy"[:count])]
        return max([self.outline.dimension, *axes])

    def offers(self, dimension: int) -> list[solver.Parameter]:
        """A slider for each name that is not defined."""
        names = [name for name in self.outline.new_names if self.is_read and name not in tuple("xy"[:dimension])]
        order = _FIRST_ORDER, LOWEST_SLID_ORDER, _USUAL_TOP
        return [solver.Parameter(name, *(order if name in self.outline.orders else [1])) for name in names]

    def arguments(self) -> dict[str, Any]:
        return {"equations": self.equations.lines, "initial": self._given("initial"), "exact": self._given("exact")}

    def note(self, event: Any) -> None:
        """An order's slider overrules the text, until the text changes."""
        if isinstance(event.obj, TypedOrder):
            self._entered.add(event.obj.name)
        elif event.obj is self.equations:
            self._entered.clear()

    def with_orders(self, problem: solver.Problem) -> solver.Problem:
        entered = {each.name: each.typed("value") for each in self.orders if each.name in self._entered}
        entered = {name: value for name, value in entered.items() if name in problem.names}
        return problem.with_values(entered) if entered else problem

    def follow(self, problem: solver.Problem) -> None:
        """Bring the text, the orders and the starts into line with a problem that was built from them, or loaded."""
        is_slid, self._entered = bool(self._entered), set()
        if is_slid:
            self.equations.rewrite(problem.equations)
        self._acting, names, known = problem.starts, problem.names, {each.name: each for each in self.orders}
        of_orders = list(names)[len(problem.parameters) :]
        self.orders = [known.get(name) or self._watched(TypedOrder(name=name)) for name in of_orders]
        for order in self.orders:
            order.reset(value=names[order.name])
            order.param.value.label = name_label(order.name, 0).capitalize() if of_orders[1:] else "Order"
            if not is_slid or order.value > order.param.value.softbounds[1]:
                order.param.value.softbounds = LOWEST_SLID_ORDER, _top(problem, order.name)


def _top(problem: solver.Problem, order: str) -> float:
    if problem.names[order] < 1 and any("RL" in each for each in problem.equations):
        try:
            problem.with_values({order: 1})
        except solver.ProblemError:
            return _TOP_BELOW_ONE
    return float(max(_USUAL_TOP, math.ceil(problem.names[order])))


def check_parameter(problem: solver.Problem, added: solver.Parameter) -> solver.Parameter:
    """A new parameter as it would be beside a typed problem's numbers, whatever its equations are meanwhile."""
    others = [solver.Parameter(*each) for each in problem.names.items() if each[0] != added.name]
    return replace(_ANY_PROBLEM, tables=problem.tables, parameters=(*others, added)).parameters[-1]


_ANY_PROBLEM = solver.Problem(equations=("some_unknown' = 0",))
