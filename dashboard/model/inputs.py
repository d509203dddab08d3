"""A problem as it has been typed, which may be faulty, and the last run that had no fault."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import param

import solver
from dashboard.model.sections import Distribution, Domain, Equation, Grid, Initial, NamedNumber, Section, Side, Term
from dashboard.results import Run

MOST_SLIDERS = 8  # terms, and as many parameters; more would bury the folds below them
_SIDES = {"left": "x", "right": "x", "bottom": "y", "top": "y"}
_CELLS_IN_Y = 64  # the most when a problem turns 2D, so that it stays quick enough to follow a slider
_LOG_SPAN = 1e4  # the final time over the first, when times are first spread in log t


class Inputs(param.Parameterized):
    title = param.String(doc="A name for the problem.")
    terms = param.List(item_type=Term)
    parameters = param.List(item_type=NamedNumber)

    run: Run = param.Parameter(doc="The problem and numerics of the last input that had no fault.")
    fault = param.Parameter(doc="The ProblemError that refuses the present input, or None.")
    names = param.List(doc="The names that the formulas of `run` know.")
    lineup = param.List(doc="What tells one set of sliders from another: each owner, label, and if it is a formula.")

    def __init__(self, run: Run) -> None:
        super().__init__()
        self.equation, self.distribution, self.domain = Equation(), Distribution(), Domain()
        self.initial, self.grid = Initial(), Grid()
        self.sides = [Side(name, axis) for name, axis in _SIDES.items()]
        self._is_changing = False
        self._latex: dict[str, str] = {}
        self.param.watch(self._changed, ["title", "terms", "parameters"])
        for section in (self.equation, self.distribution, self.domain, self.initial, self.grid, *self.sides):
            self._watched(section)
        self.load(run)

    def sliders(self) -> list[param.Parameter]:
        """The numbers that the problem is played with."""
        of_terms = [term.param[name] for term in self.terms[:MOST_SLIDERS] for name in ("order", "coefficient")]
        named = [each.param.value for each in self.parameters[:MOST_SLIDERS]]
        weight = [self.distribution.param[name] for name in ("weight", "lowest", "highest") if self.distribution.used]
        return of_terms + weight + self.equation.sliders(self.domain.dimension) + named

    def typeset(self) -> dict[str, str]:
        """The LaTeX of each field of `run`."""
        self._latex = self._latex or solver.typeset(self.run[0])
        return self._latex

    def load(self, run: Run) -> None:
        """Show a run. Sections that it has too are kept, so that their widgets can stay."""
        problem, numerics = run
        self.tables = problem.tables  # no control edits them
        with self._together():
            self.title = problem.title
            self._load_lists(problem)
            self.equation.load(problem)
            self.distribution.load(problem.distributed)
            self.domain.load(problem)
            self.initial.reset(value=problem.initial_value, velocity=problem.initial_velocity)
            for side in self.sides:
                side.load(getattr(problem, side.name))
            self.grid.load(numerics)
        self._publish(run, None, afresh=True)

    def add_term(self) -> None:
        self.terms = [*self.terms, self._watched(Term())]

    def remove_term(self) -> None:
        self.terms = self.terms[:-1]

    def add_parameter(self, name: str, value: Any) -> None:
        """Add a named number, or refuse it and change nothing. The rest of the input may have a fault meanwhile."""
        if any(each.name == name for each in self.parameters):
            raise solver.ProblemError("parameters", f"{name!r} exists already. Use its slider, or another name.")
        problem = self.run[0]
        others = [each for each in problem.parameters if each.name != name]
        distributed = problem.distributed and solver.Distributed(1.0)
        checked = solver.Problem(
            terms=problem.terms, distributed=distributed, parameters=(*others, solver.Parameter(name, value))
        )
        added = NamedNumber(name)
        added.value = value
        added.fit_slider(checked.parameters[-1], afresh=True)
        self.parameters = [*self.parameters, self._watched(added)]

    def remove_parameter(self, name: str) -> None:
        self.parameters = [each for each in self.parameters if each.name != name]

    def _load_lists(self, problem: solver.Problem) -> None:
        missing = len(problem.terms) - len(self.terms)
        self.terms = self.terms[: len(problem.terms)] + [self._watched(Term()) for _ in range(missing)]
        for term, given in zip(self.terms, problem.terms, strict=True):
            term.reset(order=given.order, coefficient=given.coefficient)
        known = {each.name: each for each in self.parameters}
        self.parameters = [known.get(each.name) or self._watched(NamedNumber(each.name)) for each in problem.parameters]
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
        if event.name == "kind" and "periodic" in (event.old, event.new):
            opposite = next(side for side in self.sides if side is not event.obj and side.axis == event.obj.axis)
            opposite.kind = event.new
        elif event.name == "dimension" and event.new == 2:
            self.domain.param.update(start_y=self.domain.start_x, end_y=self.domain.end_x)
            self.grid.enter("cells_y", min([*self.run[1].cells[:1], _CELLS_IN_Y]))
        elif event.name == "spacing" and event.new == "log":
            self.grid.enter("first", float(f"{self.run[0].time / _LOG_SPAN:.3g}"))
        elif event.name == "used" and not event.new and not self.terms:
            self.add_term()

    def _build(self) -> Run:
        domain = self.domain
        problem = solver.Problem(
            title=self.title,
            tables=self.tables,
            terms=tuple(term.build() for term in self.terms),
            parameters=tuple(each.build() for each in self.parameters),
            distributed=self.distribution.build(),
            **self.equation.build(domain.dimension),
            **domain.build(),
            initial_value=self.initial.value,
            initial_velocity=self.initial.velocity,
            **{side.name: side.build() for side in self.sides[: 2 * domain.dimension]},
        )
        return problem, self.grid.build(domain.dimension)

    def _publish(self, run: Run | None, fault: solver.ProblemError | None, *, afresh: bool = False) -> None:
        for index, term in enumerate(self.terms, 1):
            term.number(index, len(self.terms))
        self.grid.param.cells_x.label = "Cells in x" if self.domain.dimension == 2 else "Cells M"
        self.equation.param.advection_x.label = "Advection in x" if self.domain.dimension == 2 else "Advection v"
        self.equation.fit_sliders(afresh=afresh)
        lineup = [
            (each.owner.name, each.label, isinstance(each.owner.typed(each.name), str)) for each in self.sliders()
        ]
        if run is None:
            self.param.update(fault=fault, lineup=lineup)
            return
        for term, given in zip(self.terms, run[0].terms, strict=True):
            term.fit_slider(given.coefficient, afresh=afresh)
        for number, parameter in zip(self.parameters, run[0].parameters, strict=True):
            number.fit_slider(parameter, afresh=afresh)
        self._latex = {}
        self.param.update(run=run, fault=None, names=list(run[0].names), lineup=lineup)
