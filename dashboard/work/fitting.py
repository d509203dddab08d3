"""One visitor's fit: its jobs, and taking its values into the problem."""

import math

import param

import solver
from dashboard.model.fitting import bounds_in, free_names
from dashboard.results import Run
from dashboard.results.fit import Fitted, Tables, by_hand, fitting, seconds_of_match
from dashboard.results.identity import same, same_but_for
from dashboard.work.pool import Job
from dashboard.work.visit import Visit

_LEAST_SOLVES = 20  # what even a fit of one number takes, with its errors and the classical model


class Fitting(param.Parameterized):
    """A visitor's own data stay out of the server's cache. A fit to the server's data runs once for a whole class."""

    before: Run | None = param.Parameter(doc="The run before the fitted values were taken.")

    def __init__(self, visit: Visit) -> None:
        super().__init__()
        self.state, self.limit, self.task = visit.state, visit.limit, visit.runner.task()
        self._problem = self.state.problem
        self._free: list[str] = []

    @property
    def found(self) -> Fitted | None:
        return self.task.result

    def ticked(self) -> list[str]:
        return [name for name in free_names(self.state.problem) if name in self.state.options.free.split(",")]

    def curve_job(self, tables: Tables) -> Job:
        seconds = seconds_of_match(self.state.run, tables, self.limit)
        return Job(by_hand, (self.state.run, tables, self.state.options.residuals), seconds, shared=False)

    def start(self, tables: Tables) -> None:
        self.task.clear()
        self.task.drop_result()
        self._problem, self._free = self.state.problem, self.ticked()
        self.task.request(lambda: self._job(tables), math.inf)

    def _job(self, tables: Tables) -> Job:
        options, names = self.state.options, self._free
        if not names:
            raise solver.ProblemError("free", "no number is ticked. Tick those that the fit may change.")
        bounds = bounds_in([options.bounds])
        if unknown := sorted(bounds.keys() - self._problem.names.keys()):
            raise solver.ProblemError("bounds", f"{unknown[0]!r} is not known. Use any of: {', '.join(names)}.")
        if _LEAST_SOLVES * (seconds := self.curve_job(tables).seconds) > self.limit.seconds:
            remedy = "Use a coarser grid, which the fit refines as needed, or run 'fracwave fit'."
            raise solver.ProblemError("fit", f"each solve takes about {seconds:.2g} s, too long here. {remedy}")
        free = {name: bounds.get(name) for name in names}
        arguments = self.state.run, tables, free, options.residuals, self.limit
        return Job(fitting, arguments, math.inf, shared=bool(options.data))

    def forget(self) -> None:
        self.task.clear()
        self.task.drop_result()
        self.before, self._free = None, []

    def is_current(self) -> bool:
        """Whether the problem differs from the one that was fitted in the free numbers at most."""
        fitted = [self._problem]
        if self.found and self.found.fit:  # a fit may lengthen the run, or add nodes
            fitted.append(self.found.fit.problem)
        return bool(self._free) and any(same_but_for(self._free, self.state.problem, each) for each in fitted)

    def is_taken(self) -> bool:
        return bool(self.found and self.found.values.items() <= self.state.problem.names.items() and self.is_current())

    def take(self) -> None:
        """If nothing else has changed since, the problem gets the fit's grid too."""
        if self.found is None:
            return
        try:
            taken = self.state.problem.with_values(self.found.values), self.state.numerics
        except solver.ProblemError as error:
            self.state.message = f"The values no longer suit the problem. {error}"
            return
        if self.found.fit and self.is_current():
            taken = self.found.fit.problem.with_values(self.found.values), self.found.fit.numerics
        if not same(taken, self.state.run):
            self.before = self.state.run
            self.state.inputs.load(taken)

    def undo(self) -> None:
        if self.before:
            self.state.inputs.load(self.before)
            self.before = None
