"""The sections of a problem file as Param objects. Each number has its bounds, its label and its help here, once."""

import math
import re
from typing import Any, ClassVar

import param

import solver
from dashboard.results.drawn import split_at_commas

_POSITIVE = {"bounds": (0, None), "inclusive_bounds": (False, True)}
_LIMITS, _USUAL = solver.LIMITS, solver.Numerics()
_LOG_TIMES = 49  # twelve in each of four decades, and the first
_ORDERS = {"bounds": _LIMITS["order"], "softbounds": _LIMITS["order"]}
LOWEST_SLID_ORDER = 0.02  # an order of 0 is refused, so its slider stops just short
_USUAL_REACH = 2.0  # of a slider whose value is 1, which then stands in the middle
_FEWEST_SLIDER_STEPS = 40
_NEGLIGIBLE = 1e-3  # of a slider's reach; a smaller value cannot be told from 0 on it
_POSITIVE_FROM = 0.05  # of its reach, for the slider of a coefficient that must stay above 0
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_ORDER = "How much memory this term has. Below 1 it spreads slowly, 1 is diffusion, and 2 is a wave."
_END = "An end point of the domain. A formula such as 2*pi will do."
_VARYING = "A number, or a formula in x and y, which may jump."
_ADVECTION = f"The velocity of a flow that carries u. {_VARYING}"
_SLIDING = {"diffusivity": 1, "capacity": 0, "reaction": 0, "advection_x": 1, "advection_y": 2}  # the axes each needs
_PLAIN_KEYS = ("diffusivity", "capacity", "reaction", "source", "exact")
_NUMERICS_KEYS = ("method", "algorithm", "steps", "frames", "tolerance")
_CELLS = "More cells resolve finer detail."


class Quantity(param.Number):
    """A number, or the text of a formula. A coefficient may be a Python function too."""

    def _validate(self, value: Any) -> None:
        if not isinstance(value, str) and not callable(value):
            super()._validate(value)


class Count(Quantity, param.Integer):
    """A whole number, or the text of a formula for one."""


class Formula(param.Parameter):
    """Data as text, a number or a Python function. None leaves them to be derived from the exact solution, or 0."""


def written(value: Any) -> Any:
    """A number of a problem as it was given: the solver's numbers remember their formulas."""
    return getattr(value, "text", value)


def entry(text: str) -> Any:
    """What typed text stands for: nothing, a number or a formula."""
    if re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?", text := text.strip()):
        return int(text) if text.lstrip("-").isdigit() else float(text)
    return text or None


def name_label(name: str, terms: int) -> str:
    """How the page calls a number that formulas know by name. Typed equations have no terms."""
    stem = name.rstrip("0123456789")
    if stem == name or stem not in ("order", "coefficient"):
        return name
    index = name.removeprefix(stem)
    if not terms:
        return f"order {index}" if stem == "order" else name
    if stem == "coefficient":
        return "K" + index.translate(_SUBSCRIPTS)
    return "order" if terms == 1 else {"1": "α", "2": "β"}.get(index, f"order {index}")


class Section(param.Parameterized):
    """Parameters that are entries of one table in the problem file."""

    refused = param.Dict({}, doc="What was typed but is out of bounds. It is kept, and the solver says what is wrong.")

    place = ""
    file_keys: ClassVar[dict[str, str]] = {}

    def field(self, name: str) -> str:
        """The name by which a ProblemError refers to a parameter."""
        return f"{self.place}.{self.file_keys.get(name, name)}"

    def typed(self, name: str) -> Any:
        return self.refused.get(name, getattr(self, name))

    def enter(self, name: str, value: Any) -> None:
        """Take what a visitor gave, even if the parameter refuses it."""
        others = {key: each for key, each in self.refused.items() if key != name}
        with param.parameterized.batch_call_watchers(self):
            try:
                setattr(self, name, value)
                self.refused = others
            except ValueError:
                self.refused = others | {name: value}

    def reset(self, **values: Any) -> None:
        """Take values from a problem that the solver has accepted."""
        self.param.update(refused={}, **{name: written(value) for name, value in values.items()})

    def arguments(self, *names: str) -> dict[str, Any]:
        return {name: self.typed(name) for name in names}


def slider_step(low: float, high: float) -> float:
    """The power of ten that gives a slider between the fewest steps and ten times as many."""
    return 10.0 ** math.floor(math.log10((high - low) / _FEWEST_SLIDER_STEPS))


def _round_size(value: float) -> float:
    """Twice the power of ten above a value."""
    largest = _LIMITS["number"][1]
    magnitude = min(max(abs(value), 1 / largest), largest) if value else 1
    return float(_USUAL_REACH * 10.0 ** math.ceil(math.log10(magnitude)))


def _reach(value: float, reach: float) -> float:
    """How far a slider without ends of its own reaches. It holds still while the value moves within it."""
    has_left = abs(value) > reach or 0 < abs(value) < _NEGLIGIBLE * reach
    return _round_size(value) if has_left or not reach else reach


class Term(Section):
    order = Quantity(
        1.0,
        bounds=_LIMITS["order"],
        inclusive_bounds=(False, True),
        softbounds=(LOWEST_SLID_ORDER, _LIMITS["order"][1]),
        doc=_ORDER,
    )
    coefficient = Quantity(
        1.0, bounds=(0, None), softbounds=(0, _USUAL_REACH), doc="How strongly this term acts. At 0 it is switched off."
    )

    def number(self, index: int, count: int) -> None:
        """Name this term by its place, from 1, among `count` terms."""
        self.place = f"equation.terms[{index}]"
        order = name_label(f"order{index}", count)
        self.param.order.label = order.capitalize() if order.startswith("order") else f"Order {order}"
        self.param.order.doc = f"{_ORDER} Formulas call it order{index}."
        self.param.coefficient.label = f"Weight {name_label(f'coefficient{index}', count)}"

    def fit_slider(self, value: float, *, afresh: bool) -> None:
        reach = 0.0 if afresh else self.param.coefficient.softbounds[1]
        self.param.coefficient.softbounds = (0, max(_USUAL_REACH, _reach(value, reach)))

    def build(self) -> solver.Term:
        return solver.Term(**self.arguments("order", "coefficient"))


class NamedNumber(Section):
    """One of the problem's own parameters. Its `name` is the one that formulas use."""

    value = Quantity(1.0, softbounds=(0, _USUAL_REACH), doc="A number that the formulas use.")
    min = Quantity(None, doc="The left end of its slider.")
    max = Quantity(None, doc="The right end of its slider.")

    def __init__(self, name: str) -> None:
        super().__init__(name=name)
        self.param.value.label, self.param.min.label, self.param.max.label = name, f"{name}: min", f"{name}: max"
        self._reach, self._was_negative = 0.0, False

    def field(self, name: str) -> str:
        return f"parameters.{self.name}"

    def fit_slider(self, known: solver.Parameter, *, afresh: bool) -> None:
        self._reach = _reach(known.value, 0.0 if afresh else self._reach)
        self._was_negative = known.value < 0 or (self._was_negative and not afresh)
        low, high = known.min, known.max
        if low is None:
            starts_at_zero = not self._was_negative and (high is None or high > 0)
            low = 0.0 if starts_at_zero else min(0.0, high or 0.0) - self._reach
        if high is None:
            high = max(0.0, low) + self._reach
        self.param.value.softbounds = (float(low), float(high))

    def build(self) -> solver.Parameter:
        return solver.Parameter(self.name, **self.arguments("value", "min", "max"))


class Equation(Section):
    diffusivity = Quantity(1, **_POSITIVE, label="Diffusivity κ", doc=f"How fast u spreads. {_VARYING}")
    capacity = Quantity(1, **_POSITIVE, label="Capacity ρ", doc=f"Heat capacity or retardation. {_VARYING}")
    advection_x = Quantity(0, label="Advection v", doc=_ADVECTION)
    advection_y = Quantity(0, label="Advection in y", doc=_ADVECTION)
    reaction = Quantity(0, label="Reaction c", doc=f"The term c u on the left, so a positive one decays. {_VARYING}")
    source = Formula(label="Source f", doc="What is fed in, at each place and time. It may hold u, u_x and u_y.")
    exact = Formula(
        label="Exact solution",
        doc="If you know the solution, the data that you leave empty are derived from it, and errors are measured.",
    )

    place = "equation"
    file_keys: ClassVar = {"advection_x": "advection", "advection_y": "advection"}

    def load(self, problem: solver.Problem) -> None:
        along_x, along_y = (*problem.advection, 0, 0)[:2]
        plain = {key: getattr(problem, key) for key in _PLAIN_KEYS} | ({"exact": None} if problem.equations else {})
        self.reset(advection_x=along_x, advection_y=along_y, **plain)

    def build(self, dimension: int) -> dict[str, Any]:
        advection = (self.typed("advection_x"), self.typed("advection_y"))[:dimension]
        return {"advection": advection, **self.arguments(*_PLAIN_KEYS)}

    def fit_sliders(self, *, afresh: bool) -> None:
        """A coefficient gets a slider once it is a number other than its default, and then keeps it."""
        for name in _SLIDING:
            number, value = self.param[name], getattr(self, name)
            reach = 0.0 if afresh or not number.softbounds else number.softbounds[1]
            if isinstance(value, int | float) and (reach or value != number.default):
                reach = _reach(value, reach)
                number.softbounds = (_POSITIVE_FROM * reach if name in ("diffusivity", "capacity") else -reach, reach)
            else:
                number.softbounds = None

    def sliders(self, dimension: int) -> list[param.Parameter]:
        return [
            self.param[name] for name, axes in _SLIDING.items() if axes <= dimension and self.param[name].softbounds
        ]


class Distribution(Section):
    used = param.Boolean(False, label="Add a distributed order")
    weight = Formula("1", label="Weight w(alpha)", doc="How much each order counts. It must not be negative.")
    lowest = Quantity(0, **_ORDERS, label="Lowest order", doc="Where the integral over the orders begins.")
    highest = Quantity(
        _LIMITS["order"][1], **_ORDERS, label="Highest order", doc="Where the integral over the orders ends."
    )
    rule = param.Selector(
        objects={"Midpoint": "midpoint", "Gauss": "gauss"}, doc="Gauss needs far fewer nodes for a smooth weight."
    )
    nodes = Count(
        solver.Distributed.nodes, bounds=_LIMITS["nodes"], doc="How many single orders stand for the integral."
    )

    place = "equation.distributed"
    file_keys: ClassVar = {"lowest": "orders", "highest": "orders"}

    def load(self, given: solver.Distributed | None) -> None:
        shown = given or solver.Distributed("1")
        lowest, highest = shown.orders
        self.reset(
            used=bool(given), weight=shown.weight, lowest=lowest, highest=highest, rule=shown.rule, nodes=shown.nodes
        )

    def build(self) -> solver.Distributed | None:
        orders = self.typed("lowest"), self.typed("highest")
        return solver.Distributed(orders=orders, **self.arguments("weight", "rule", "nodes")) if self.used else None


def _is_implied(problem: solver.Problem) -> bool:
    """Whether the problem's file would say nothing of its extent. One with Python functions has no file."""
    try:
        return "lengths" not in solver.to_table(problem, solver.Numerics())["domain"]
    except solver.ProblemError:
        return False


class Domain(Section):
    dimension = param.Selector(
        default=1, objects={"No space": 0, "1D: an interval": 1, "2D: a rectangle": 2}, doc="How many axes space has."
    )
    start_x = Quantity(0, label="x from", doc=_END)
    end_x = Quantity(1, label="x to", doc=_END)
    start_y = Quantity(0, label="y from", doc=_END)
    end_y = Quantity(1, label="y to", doc=_END)
    time = Quantity(1, **_POSITIVE, label="Time T", doc="The time at which the run ends.")

    place = "domain"
    _was_by_ends = _was_implied = False

    def _ends(self) -> dict[str, tuple[Any, Any]]:
        return {v: (self.typed(f"start_{v}"), self.typed(f"end_{v}")) for v in "xy"[: self.dimension]}

    @property
    def _is_by_ends(self) -> bool:
        """A domain from 0 is saved by its lengths, unless it came with end points."""
        return any(self._was_by_ends or start != 0 for start, _ in self._ends().values())

    def field(self, name: str) -> str:
        if name.startswith("end_") or (name.startswith("start_") and self._is_by_ends):
            return f"domain.{name[-1] if self._is_by_ends else 'lengths'}"
        return super().field(name)

    def load(self, problem: solver.Problem) -> None:
        self._was_by_ends = problem.x is not None
        self._was_implied = bool(problem.equations) and not problem.x and _is_implied(problem)
        given = [each for each in (problem.x, problem.y) if each] or [(0, each) for each in problem.lengths] or [(0, 1)]
        (start_x, end_x), (start_y, end_y) = given[0], given[-1]
        ends = {"start_x": start_x, "end_x": end_x, "start_y": start_y, "end_y": end_y}
        self.reset(dimension=problem.dimension, time=problem.time, **ends)

    def build(self, implied_dimension: int | None = None) -> dict[str, Any]:
        """An extent that typed equations imply is left out, if it was so when it came."""
        is_usual = self.dimension == implied_dimension and all(each == (0, 1) for each in self._ends().values())
        if self._was_implied and is_usual:
            return {"time": self.typed("time")}
        extent = self._ends() if self._is_by_ends else {"lengths": [end for _, end in self._ends().values()]}
        return {"time": self.typed("time"), **extent}


class Initial(Section):
    value = Formula(label="Initial value", doc="u at t = 0.")
    velocity = Formula(label="Initial velocity", doc="du/dt at t = 0. It acts through orders above 1.")

    place = "initial"


class Side(Section):
    """The boundary condition on the side `name`."""

    kind = param.Selector(
        objects={"Given value": "value", "Given gradient": "gradient", "Sealed": "sealed", "Periodic": "periodic"},
        doc="Nothing crosses a sealed side. A periodic side is joined to the opposite one.",
    )
    value = Formula(doc="It may vary in time.")
    gradient = Formula(doc="The derivative along the axis, not outward. It may vary in time, and it may hold u.")
    conditions = Formula(
        doc="Conditions on this side, with commas between: u = 1, v_x + 2*v = 0, or sealed for the rest. Or periodic."
    )

    def __init__(self, name: str, axis: str) -> None:
        super().__init__(name=name)
        self.axis = axis
        self.param.kind.label, self.param.conditions.label = f"{name.capitalize()} side", name.capitalize()
        self.param.value.label, self.param.gradient.label = f"u on the {name}", f"du/d{axis} on the {name}"

    def field(self, name: str) -> str:
        return f"boundary.{self.name}"

    def load(self, condition: Any, *, is_typed: bool) -> None:
        values: dict[str, Any] = {"kind": "value", "value": None, "gradient": None, "conditions": None}
        if isinstance(condition, solver.Value | solver.Gradient):
            kind = "value" if isinstance(condition, solver.Value) else "gradient"
            values |= {"kind": kind, kind: condition.formula}
        elif is_typed:
            values["conditions"] = condition if isinstance(condition, str) else ", ".join(condition)
        else:
            values["kind"] = condition
        self.reset(**values)

    def build(self, *, is_typed: bool) -> Any:
        if is_typed:
            conditions = split_at_commas("" if self.conditions is None else str(self.conditions))
            return conditions[0] if len(conditions) == 1 else conditions
        if self.kind in ("sealed", "periodic"):
            return self.kind
        return solver.Value(self.value) if self.kind == "value" else solver.Gradient(self.gradient)


class Grid(Section):
    method = param.Selector(
        objects={"radau (fifth order)": "radau", "l1l2 (the paper's)": "l1l2"},
        doc="radau is far more accurate on ordinary problems.",
    )
    algorithm = param.Selector(
        objects={"fft: N log N": "fft", "divide: N log² N": "divide", "stepping: N²": "stepping"},
        doc="Three ways to the same numbers.",
    )
    cells_x = Count(_USUAL.cells[0], bounds=_LIMITS["cells"], label="Cells", doc=_CELLS)
    cells_y = Count(_USUAL.cells[0], bounds=_LIMITS["cells"], label="Cells in y", doc=_CELLS)
    steps = Count(
        _USUAL.steps, bounds=_LIMITS["steps"], label="Steps", doc="More steps follow the motion more closely."
    )
    frames = Count(
        None,
        bounds=_LIMITS["frames"],
        doc="Keep only this many time levels, to save memory. The steps stay as they are.",
    )

    tolerance = Quantity(None, label="Tolerance in time", doc="Choose the steps so that the time error meets this.")
    spacing = param.Selector(
        objects={"Even": "even", "Even in log t": "log", "As listed": "listed"},
        label="Kept times",
        doc="The times at which the solution is kept and shown.",
    )
    first = Quantity(1e-3, **_POSITIVE, label="First time", doc="The earliest time after 0.")
    count = Count(_LOG_TIMES, bounds=_LIMITS["times"], label="Count of times", doc="How many, up to the final time.")
    listed = Formula(label="Times", doc="Rising times with commas between them, such as 0.1, 1, 10.")

    place = "numerics"
    file_keys: ClassVar = dict.fromkeys(("cells_x", "cells_y"), "cells") | dict.fromkeys(
        ("first", "count", "listed"), "times"
    )

    def load(self, numerics: solver.Numerics) -> None:
        values = {name: getattr(numerics, name) for name in _NUMERICS_KEYS} | {"spacing": "even", "listed": None}
        if numerics.cells:
            values |= {"cells_x": numerics.cells[0], "cells_y": numerics.cells[-1]}
        times: Any = numerics.times
        if hasattr(times, "first"):
            values |= dict(zip(("spacing", "first", "count"), ("log", *times), strict=True))
        elif times:
            values |= {
                "spacing": "listed",
                "listed": ", ".join(str(written(each)).removesuffix(".0") for each in times),
            }
        self.reset(**values)

    def build(self, dimension: int) -> solver.Numerics:
        cells = (self.typed("cells_x"), self.typed("cells_y"))[:dimension]
        return solver.Numerics(cells=cells, times=self._times(), **self.arguments(*_NUMERICS_KEYS))

    def _times(self) -> Any:
        if self.spacing == "log":
            return self.arguments("first", "count")
        if self.spacing == "even" or self.listed is None:
            return None
        return [entry(text) for text in split_at_commas(str(self.listed).strip("[] "))]
