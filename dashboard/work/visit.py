"""One visit: the state, and the work that every view shares. Any change asks for one refresh of the page."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import solver
from dashboard.model.memo import Memo
from dashboard.model.state import State
from dashboard.results import Run, solution
from dashboard.work.pool import Job
from dashboard.work.tasks import Runner, Task


class Visit:
    def __init__(self, state: State, runner: Runner, on_refresh: Callable[[], None]) -> None:
        self.state, self.options, self.runner, self._on_refresh = state, state.options, runner, on_refresh
        self.limit = runner.limits.limit
        self._due = False
        self._run = Memo()
        self.picture, self.errors, self.refinement, self.download = (self.task() for _ in range(4))
        self.watch(state, self.options)

    def watch(self, *parts: Any) -> None:
        for part in parts:
            part.param.watch(self.ask_refresh, [name for name in part.param if name != "name"])

    def task(self) -> Task:
        task = self.runner.task()
        self.watch(task)
        return task

    def ask_refresh(self, *events: Any) -> None:
        if not self._due:
            self._due = True
            self.runner.post(self.refresh)

    def refresh(self) -> None:
        self._due = True  # what changes here is shown in this same pass
        try:
            self._advance()
        finally:
            self._due = False
        self._on_refresh()

    @property
    def fault(self) -> solver.ProblemError | None:
        """Why the current input has no solution."""
        return self.state.fault or self.picture.failure

    def job(self, function: Callable[..., Iterator[Any]], *arguments: Any, solves: float = 1) -> Job:
        """A job on the current run that costs about so many solves. It is refused if even one is past the limits."""
        solver.check_cost(*self.state.run, self.limit)
        return Job(function, (self.state.run, *arguments), solves * solver.estimate_cost(*self.state.run).seconds)

    def refine(self) -> None:
        """Look for a grid that meets the tolerance, and take it."""
        limit = solver.Cost(self.limit.seconds / 2.5, self.limit.bytes)  # all the coarser grids come first
        self.refinement.clear()
        self.refinement.request(
            partial(self.job, solution.refinement, self.options.tolerance, limit, solves=math.inf), math.inf
        )

    def _advance(self) -> None:
        if self._run.changed(self.state.run):
            self.refinement.clear()
            if self.download.failure:
                self.download.clear()
            self.picture.request(partial(self.job, solution.picture))
        if self.refinement.phase == "done":
            self._take_refinement(*self.refinement.result)
        if self.picture.phase != "done":
            self.errors.clear()
        elif self.errors.phase == "idle":
            seconds = solver.estimate_cost(*self.state.run, of_error=self.state.problem.exact is None).seconds
            self.errors.request(lambda: Job(solution.errors, (self.state.run, self.limit), seconds), math.inf)

    def _take_refinement(self, run: Run, error: float) -> None:
        self.state.adopt(run)
        self._run.changed(self.state.run)
        self.refinement.clear()
        self.picture.request(partial(self.job, solution.picture), math.inf)
        tolerance = self.options.tolerance
        if error <= tolerance:
            self.state.message = f"Refined: the estimated relative error is {error:.1e}, within {tolerance:.0e}."
        else:
            advice = " The method radau needs far fewer steps." if run[1].method == "l1l2" else ""
            self.state.message = f"The limits allow a relative error of {error:.1e}, and not {tolerance:.0e}.{advice}"
