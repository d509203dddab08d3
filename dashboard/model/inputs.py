"""A problem as it has been typed, which may be faulty, and the last run that had no fault."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import param

import solver
from dashboard.model.sections import Distribution, Domain, Equation, Grid, Initial, NamedNumber, Section, Side, Term
from dashboard.model.typed import Typed, check_parameter
from dashboard.model.weights import is_of_a_shape, label_of
from dashboard.results import Run

MOST_SLIDERS = 8  # of terms; more would bury the rest
_SIDES = {"left": "x", "right": "x", "bottom": "y", "top": "y"}
_FIELDS = {"of": "Plot", "initial": "Initial value", "equation.distributed": "Distributed order"}
_CELLS_IN_Y = 64  # the most when a problem turns 2D, so that it stays quick enough to follow a slider
_LOG_SPAN = 1e4  # the final time over the first, when times are first spread in log t


class Inputs(param.Parameterized):
    title = param.String(doc="A name for the problem.")
    terms = param.List(item_type=Term)
    parameters = param.List(item_type=NamedNumber)
    is_typed = param.Boolean(doc="Whether the problem is typed as equations, in place of the terms and their fields.")

    run: Run = param.Parameter(doc="The problem and numerics of the last input that had no fault.")
    fault = param.Parameter(doc="The ProblemError that refuses the present input, or None.")
    names = param.List(doc="The names that the formulas of `run` know.")
    unknowns = param.List(doc="Those of `run`.")
    lineup = param.List(doc="What tells one set of sliders from another: each owner, label, and if it is a formula.")
    edits = param.Integer(0, doc="How often the input has changed, with or without a fault.")

    def __init__(self, run: Run) -> None:
        super().__init__()
        self.equation, self.distribution, self.domain = Equation(), Distribution(), Domain()
        self.initial, self.grid = Initial(), Grid()
        self.sides = [Side(name, axis) for name, axis in _SIDES.items()]
        self._is_changing = False
        self._latex: dict[str, str] = {}
        self.typed, self._chosen_dimension = Typed(self._watched), 0
        self._had_second_axis = False  # since the load; its extent then outlasts a moment of typing without it
        self.param.watch(self._changed, ["title", "terms", "parameters"])
        for section in (self.equation, self.distribution, self.domain, self.initial, self.grid, *self.sides):
            self._watched(section)
        self.load(run)

    def sliders(self) -> list[param.Parameter]:
        """The numbers that the problem is played with."""
        if self.is_typed:
            return [each.param.value for each in (*self.typed.orders, *self.parameters)]
        of_terms = [term.param[name] for term in self.terms[:MOST_SLIDERS] for name in ("order", "coefficient")]
        of_shape = [each.param.value for each in self.parameters if is_of_a_shape(each.name)]
        named = [each.param.value for each in self.parameters if not is_of_a_shape(each.name)]
        weight, *ends = (self.distribution.param[name] for name in ("weight", "lowest", "highest"))
        of_weight = [weight, *of_shape, *ends] if self.distribution.used else of_shape
        return of_weight + of_terms + self.equation.sliders(self.domain.dimension) + named

    def typeset(self) -> dict[str, str]:
        """The LaTeX of each field of `run`, or of the equations being typed if they only lack sliders."""
        if offers := self.offers():
            with suppress(solver.ProblemError):
                return solver.typeset(self._problem(*offers))
        self._latex = self._latex or solver.typeset(self.run[0])
        return self._latex

    def fields(self) -> list[param.Parameter]:
        """The starts, the sides and the extent that typed equations call for."""
        if not self.is_typed:
            return []
        domain, sides = self.domain, self.sides[: 2 * self.domain.dimension]
        ends = [domain.param[f"{end}_{axis}"] for axis in "xy"[: domain.dimension] for end in ("start", "end")]
        conditions = [side.param.conditions for side in sides if self.typed.outline.in_space or side.conditions]
        return [*(each.param.value for each in self.typed.starts()), *conditions, *ends, domain.param.time]

    def worded(self, fault: solver.ProblemError | None) -> str:
        """A fault under the name that the page gives its field, which is not the key in a file."""
        if fault is None:
            return ""
        plain = self.equation, self.distribution, self.domain, self.initial, self.grid, *self.terms
        fields = [*self.fields(), *(each.param.kind for each in self.sides), *self.sliders()]
        fields += [each.param[name] for each in plain for name in each.param if name not in ("name", "refused")]
        label = next((each.label for each in fields if each.owner.field(each.name) == fault.field), None)
        if match := re.fullmatch(r"equations\[(\d+)\]", fault.field):
            label = f"Equation {match[1]}" if self.typed.equations.lines[1:] else "Equation"
        if fault.field == "job":
            return f"The computation did not finish: {fault.detail}"
        last_word = fault.field.rpartition(".")[2]
        return f"{label or _FIELDS.get(fault.field) or last_word[:1].upper() + last_word[1:]}: {fault.detail}"

    def start_of(self, unknown: str) -> Section:
        """The section whose `value` is an unknown's initial value."""
        return self.typed.start(unknown) if self.is_typed else self.initial

    def offers(self) -> list[solver.Parameter]:
        return self.typed.offers(self.domain.dimension) if self.is_typed else []

    def take_offers(self, names: list[str]) -> None:
        offers = [each for each in self.offers() if each.name in names]
        self.parameters = [*self.parameters, *map(self._named_number, offers)]

    def load(self, run: Run) -> None:
        """Show a run. Sections that it has too are kept, so that their widgets can stay."""
        problem, numerics = run
        self.tables = problem.tables
        with self._together():
            self.param.update(title=problem.title, is_typed=bool(problem.equations))
            self.typed.load(problem)
            self._load_lists(problem)
            self.equation.load(problem)
            self.distribution.load(problem.distributed)
            self.domain.load(problem)
            self.initial.reset(value=problem.initial_value, velocity=problem.initial_velocity)
            for side in self.sides:
                side.load(getattr(problem, side.name), is_typed=self.is_typed)
            self.grid.load(numerics)
            if self.is_typed:
                self.typed.read(self._parameter_names, self.tables)
                self._choose_dimension()
        self._publish(run, None, afresh=True)

    def add_term(self) -> None:
        self.terms = [*self.terms, self._watched(Term())]

    def remove_term(self) -> None:
        self.terms = self.terms[:-1]

    def add_parameter(self, name: str, value: Any) -> None:
        """Add a named number, or refuse it and change nothing. The rest of the input may have a fault meanwhile."""
        if any(each.name == name for each in self.parameters):
            raise solver.ProblemError("parameters", f"{name!r} exists already. Use its slider, or another name.")
        problem, added = self.run[0], solver.Parameter(name, value)
        if self.is_typed:
            checked = check_parameter(problem, added)
        else:
            parameters = (*(each for each in problem.parameters if each.name != name), added)
            distributed = problem.distributed and solver.Distributed(1.0)
            checked = solver.Problem(terms=problem.terms, distributed=distributed, parameters=parameters).parameters[-1]
        self.parameters = [*self.parameters, self._named_number(checked)]

    def add_table(self, name: str, entry: dict[str, Any]) -> None:
        """Add or replace a measured input, or refuse it and change nothing, as for a parameter."""
        taken = dict.fromkeys(self._parameter_names, 1.0)
        tables = {**self.tables, name: entry}
        self.tables = solver.from_table({"equations": "some_unknown' = 0", "parameters": taken, "tables": tables})[
            0
        ].tables
        self._changed()

    def _named_number(self, parameter: solver.Parameter) -> NamedNumber:
        number = NamedNumber(parameter.name)
        if is_of_a_shape(parameter.name):
            number.param.value.label = label_of(parameter.name)
            number.param.value.doc = f"It shapes the weight, whose formula calls it {parameter.name}."
        number.reset(value=parameter.value, min=parameter.min, max=parameter.max)
        number.fit_slider(parameter, afresh=True)
        return self._watched(number)

    def remove_parameter(self, name: str) -> None:
        self.parameters = [each for each in self.parameters if each.name != name]

    def _load_lists(self, problem: solver.Problem) -> None:
        missing = len(problem.terms) - len(self.terms)
        self.terms = self.terms[: len(problem.terms)] + [self._watched(Term()) for _ in range(missing)]
        for term, given in zip(self.terms, problem.terms, strict=True):
            term.reset(order=given.order, coefficient=given.coefficient)
        known = {each.name: each for each in self.parameters}
        self.parameters = [known.get(each.name) or self._named_number(each) for each in problem.parameters]
        for number, parameter in zip(self.parameters, problem.parameters, strict=True):
            number.reset(value=parameter.value, min=parameter.min, max=parameter.max)

    def _watched(self, section: Section) -> Any:
        section.param.watch(self._changed, [name for name in section.param if name != "name"])
        return section

    @contextmanager
    def _together(self) -> Iterator[None]:
        """Changes that are checked as one afterwards."""
        self._is_changing = True
        try:
            yield
        finally:
            self._is_changing = False

    def _changed(self, *events: Any) -> None:
        if self._is_changing:
            return
        with self._together():
            for event in events:
                self._keep_consistent(event)
        try:
            run = self._build()
        except solver.ProblemError as error:
            self._publish(None, error.with_traceback(None))
        else:
            self._publish(run, None)

    def _keep_consistent(self, event: Any) -> None:
        """Make the other changes that one change calls for."""
        self.typed.note(event)
        if event.name in ("kind", "conditions") and "periodic" in (event.old, event.new):
            opposite = next(side for side in self.sides if side is not event.obj and side.axis == event.obj.axis)
            setattr(opposite, event.name, event.new)
        elif event.name == "dimension":
            self._choose_dimension()
            if event.new == 2:
                self._add_second_axis()
        elif event.name == "spacing" and event.new == "log":
            self.grid.enter("first", float(f"{self.run[0].time / _LOG_SPAN:.3g}"))
        elif event.name == "used" and not event.new and not self.terms:
            self.add_term()

    def _add_second_axis(self) -> None:
        self.domain.param.update(start_y=self.domain.start_x, end_y=self.domain.end_x)
        self.grid.enter("cells_y", min([*self.run[1].cells[:1], _CELLS_IN_Y]))

    @property
    def _parameter_names(self) -> list[str]:
        return [each.name for each in self.parameters]

    def _choose_dimension(self) -> None:
        """Axes beyond those that typed equations call for were chosen, and so they stay while the text changes."""
        is_chosen = self.domain.dimension > self.typed.least_dimension(self._parameter_names)
        self._chosen_dimension = self.domain.dimension if is_chosen else 0

    def _read_equations(self) -> None:
        self.typed.read(self._parameter_names, self.tables)
        dimension = max(self._chosen_dimension, self.typed.least_dimension(self._parameter_names))
        with self._together():
            if dimension == 2 != self.domain.dimension and not self._had_second_axis:
                self._add_second_axis()
            self.domain.dimension = dimension

    def _build(self) -> Run:
        if self.is_typed:
            self._read_equations()
        return self.typed.with_orders(self._problem()), self.grid.build(self.domain.dimension)

    def _problem(self, *more: solver.Parameter) -> solver.Problem:
        return solver.Problem(
            title=self.title,
            tables=self.tables,
            parameters=(*(each.build() for each in self.parameters), *more),
            **self.typed.arguments() if self.is_typed else self._one_equation(),
            **self.domain.build(self.typed.outline.dimension),
            **{side.name: side.build(is_typed=self.is_typed) for side in self.sides[: 2 * self.domain.dimension]},
        )

    def _one_equation(self) -> dict[str, Any]:
        return {
            "terms": tuple(term.build() for term in self.terms),
            "distributed": self.distribution.build(),
            **self.equation.build(self.domain.dimension),
            "initial_value": self.initial.value,
            "initial_velocity": self.initial.velocity,
        }

    def _publish(self, run: Run | None, fault: solver.ProblemError | None, *, afresh: bool = False) -> None:
        if run and self.is_typed:
            with self._together():
                self.typed.follow(run[0])
        self._had_second_axis = self.domain.dimension == 2 or (self._had_second_axis and not afresh)
        for index, term in enumerate(self.terms, 1):
            term.number(index, len(self.terms))
        self.grid.param.cells_x.label = "Cells in x" if self.domain.dimension == 2 else "Cells"
        self.equation.param.advection_x.label = "Advection in x" if self.domain.dimension == 2 else "Advection v"
        self.equation.fit_sliders(afresh=afresh)
        lineup = [
            (each.owner.name, each.label, isinstance(each.owner.typed(each.name), str)) for each in self.sliders()
        ]
        if run is None:
            self.param.update(fault=fault, lineup=lineup, edits=self.edits + 1)
            return
        for term, given in zip(self.terms, run[0].terms, strict=True):
            term.fit_slider(given.coefficient, afresh=afresh)
        for number, parameter in zip(self.parameters, run[0].parameters, strict=True):
            number.fit_slider(parameter, afresh=afresh)
        self._latex = {}
        self.param.update(
            run=run,
            fault=None,
            names=list(run[0].names),
            unknowns=list(run[0].unknowns),
            lineup=lineup,
            edits=self.edits + 1,
        )
