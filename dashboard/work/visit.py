"""One visit: the state, and the solve and the error that every view shares."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import param

import solver
from dashboard.model.state import State
from dashboard.model.updates import Updates
from dashboard.results import Run, errors, growing, solution
from dashboard.work.gate import Gate
from dashboard.work.pool import Job
from dashboard.work.tasks import Runner

_EACH_COUNTS = ("offers", "toggle")  # keys whose entries do not replace each other
_FINEST_GRIDS_SHARE = 0.4  # of a refinement's time; the coarser grids before it together take about as long again


class Visit(param.Parameterized):
    fault = param.Parameter(doc="The ProblemError that says why the present input has no solution, or None.")

    def __init__(self, state: State, runner: Runner) -> None:
        super().__init__()
        self.state, self.inputs, self.options = state, state.inputs, state.options
        self.runner, self.updates, self.limit = runner, Updates(runner.post), runner.limits.limit
        self.picture, self.errors, self.refinement, self.download = (runner.task() for _ in range(4))
        self.gate = Gate(runner, self.updates)
        self.gate.wait_for(self.picture)
        self.gate.wait_for(self.errors)
        self.entries: dict[str, Callable[[str], object]] = {}  # by key, what takes the text of each control
        self.last_entry = ""
        self._asked_for: Run | None = None
        self._patience = 0.0  # the most seconds that the run may take which starts when the hand comes to rest
        self.loaded_at = 0  # the revision at which another problem was last loaded
        self.inputs.param.watch(self._count_revision, "run")
        self.options.param.watch(self._count_revision, "of")
        state.param.watch(self._note_load, "loads")
        steps = self._solve, self._start_at_rest, self._choose_moment, self._take_refinement, self._estimate
        for method in (*steps, self._find_fault, self._report_failure):
            self.updates.start(method)

    def _count_revision(self, event: Any) -> None:
        self.runner.revision += 1

    def _note_load(self, event: Any) -> None:
        self.loaded_at = self.runner.revision + 1  # its run comes next

    def take(self, entered: str) -> None:
        """Queue an entry from the browser. This must stay cheap, since a newer one may replace it."""
        key, _, text = entered.partition(" ")[2].partition(" ")
        if key in self.entries:
            self.last_entry = key
            self.gate.offer((key, text) if key in _EACH_COUNTS else key, partial(self.entries[key], text))

    def go_to(self, query: str) -> None:
        """Back and Forward are paced as a drag is, so that a held key skips the states between."""
        self.gate.offer("address", partial(self.state.restore, query))

    def at_rest(self, function: Callable[[], object], *parameters: param.Parameter) -> None:
        """Run something now and after each change of some parameters, but not while a slider is being dragged."""
        function()
        self.updates.follow(lambda: self.gate.resting and function(), self.gate.param.resting, *parameters)

    def seconds(self, run: Run) -> float:
        """How long a solve would take. One that is past the limits is refused."""
        cost = solver.estimate_cost(*run)
        if not cost.fits(self.limit):
            solver.check_cost(*run, self.limit)
        return cost.seconds

    def job(self, function: Callable[..., Iterator[Any]], *arguments: Any, solves: float = 1) -> Job:
        """A job on the current run that costs about so many solves."""
        return Job(function, (self.state.run, *arguments), solves * self.seconds(self.state.run))

    def refine(self) -> None:
        """Look for a grid that meets the tolerance, and take it."""
        limit = solver.Cost(_FINEST_GRIDS_SHARE * self.limit.seconds, self.limit.bytes)
        job = partial(self.job, errors.refinement, self.options.tolerance, limit, solves=math.inf)
        self.refinement.clear()
        self.refinement.request(job, math.inf)

    @param.depends("inputs.run", "options.of")
    def _solve(self) -> None:
        self.refinement.clear()
        if self.download.failure:
            self.download.clear()
        # A run that has been solved is in the store, so another choice of what to draw need not wait for Run.
        is_solved = self.picture.phase == "done" and self._asked_for is self.state.run
        is_under_way = self._patience == math.inf or (self.picture.phase == "running" and not self.picture.is_live)
        is_same_problem = self.picture.asked_at >= self.loaded_at
        self._patience = math.inf if is_under_way and is_same_problem else self.runner.limits.patience
        self._draw(math.inf if is_solved else None)

    @param.depends("inputs.run", "options.of", "gate.resting")
    def _start_at_rest(self) -> None:
        """A run with frames to watch need not wait for Run. However long it is, a change starts it again."""
        if self.gate.resting:
            patience, self._patience, job = self._patience, 0.0, self.picture.job
            if self.picture.phase == "waiting" and job and job.seconds <= patience and solver.marches(*self.state.run):
                self.picture.run()

    def _draw(self, patience: float | None) -> None:
        self._asked_for = self.state.run
        self.picture.request(partial(self.job, growing.picture, self.options.of), patience)

    @param.depends("picture.result", "picture.revision")
    def _choose_moment(self) -> None:
        if self.picture.is_current:
            self.state.open_at(partial(solution.opening_moment, self.picture.result))

    @param.depends("inputs.run", "options.of", "picture.phase", "gate.resting")
    def _estimate(self) -> None:
        is_wanted = self.gate.resting or self.options.view in ("error", "convergence")
        if self.picture.phase != "done" or not is_wanted:
            self.errors.clear()
            return
        run = self.state.run
        seconds = solver.estimate_cost(*run, of_error=run[0].exact is None).seconds
        job = Job(errors.errors, (run, self.limit, self.options.of), seconds, unasked=True)
        self.errors.request(lambda: job, math.inf)

    @param.depends("refinement.phase")
    def _take_refinement(self) -> None:
        if self.refinement.phase != "done":
            return
        (run, error), tolerance = self.refinement.result, self.options.tolerance
        self.inputs.load(run)
        self._draw(math.inf)
        if error <= tolerance:
            self.state.message = f"Refined: the estimated relative error is {error:.1e}, within {tolerance:.0e}."
        else:
            advice = " The method radau needs far fewer steps." if run[1].method == "l1l2" else ""
            self.state.message = f"The limits allow a relative error of {error:.1e}, and not {tolerance:.0e}.{advice}"

    @param.depends("inputs.fault", "picture.failure")
    def _find_fault(self) -> None:
        self.fault = self.inputs.fault or self.picture.failure

    @param.depends("updates.failures")
    def _report_failure(self) -> None:
        if self.updates.failures:
            self.state.message = "This view failed inside Fracwave. Change the problem, and tell the operator."
