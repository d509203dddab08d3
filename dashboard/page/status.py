"""The top of the page: the equation, and one line on the error, the time and what is going on."""

import math
from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

import solver
from dashboard.page.equation import typeset_problem
from dashboard.page.layout import area
from dashboard.page.markup import Markup, Text, notes, progress_bar, tag
from dashboard.page.verdict import error_line, remarks
from dashboard.results.errors import Errors
from dashboard.results.steps import LARGE_ERROR
from dashboard.settings import page_asset
from dashboard.work.tasks import Task
from dashboard.work.visit import Visit

_WORTH_TELLING = 0.5  # seconds; a shorter estimate is mostly overhead
_UNFINISHED = "This cannot be solved yet. See the box of equations and its fields."
_WORKING_OUT = "Working out the error…"


def activity(task: Task) -> Markup:
    """A task's progress, or that it waits for Run."""
    if task.phase == "running":
        return progress_bar(task.progress) if task.progress else tag("span", "Working", kind="chip busy")
    if task.phase == "waiting" and task.job:
        took = f" (about {task.job.seconds:.2g} s)" if _WORTH_TELLING < task.job.seconds < math.inf else ""
        aim = "compute" if task.result is None else "start again" if task.unfinished else "update"
        return tag("span", f"Press Run to {aim}{took}", kind="chip")
    return Markup()


class Action:
    """One button for a task: Run while it waits, and Stop while it has run for a while."""

    def __init__(self) -> None:
        self.button = pmui.Button(label="Run", size="small", visible=False, on_click=self._press, margin=(2, 10))
        self._call: Any = None

    def offer(self, label: str = "", call: Any = None) -> None:
        self._call = call
        self.button.param.update(visible=bool(label), label=label or self.button.label)

    def offer_for(self, task: Task) -> bool:
        is_slow = task.job and (task.progress or task.unfinished or task.job.seconds > task.runner.limits.live_seconds)
        can_try_again = task.job and task.failure and task.failure.field == "job"
        if task.phase == "running" and is_slow:
            self.offer("Stop", task.stop)
        elif task.phase == "waiting" or can_try_again:
            self.offer("Run", task.run)
        else:
            self.offer()
        return self._call is not None

    def _press(self, event: Any) -> None:
        if self._call:
            self._call()


class TaskBar:
    """The progress, the failure and the button of a view's own task."""

    def __init__(self) -> None:
        self.text, self.action = Text(), Action()
        self.layout = pn.Row(self.action.button, self.text.pane, sizing_mode="stretch_width")

    def show(self, task: Task, failure: str) -> None:
        self.action.offer_for(task)
        self.text.show(tag("div", activity(task), kind="status"), notes([failure], "fault"))


class Status(param.Parameterized):
    """A fault that `is_told_elsewhere` takes one quiet line here, so that the plots hold still during the typing."""

    def __init__(self, visit: Visit, is_told_elsewhere: Callable[[solver.ProblemError], bool]) -> None:
        super().__init__()
        self._is_told_elsewhere = is_told_elsewhere
        self.visit, self.text, self.action = visit, Text(), Action()
        styles = {
            "font-size": "var(--type, 19px)",
            "min-height": "34px",
            "grid-column": "1 / -1",
            "overflow-x": "auto",
            "overflow-y": "hidden",
        }
        self.equation = pn.pane.LaTeX(
            renderer="mathjax", sizing_mode="stretch_width", styles=styles, margin=(4, 10, 0, 10)
        )
        self.equation.param.update(css_classes=["equation"], stylesheets=[page_asset("layout.css")])
        self.layout = area(self.equation, self.text.pane, names="head", kind=pn.Row)
        visit.at_rest(self._typeset, visit.inputs.param.edits)
        visit.updates.start(self._report)

    def _typeset(self) -> None:
        self.equation.object = typeset_problem(self.visit.inputs.typeset())

    @param.depends(
        "visit.fault",
        "visit.gate.resting",
        "visit.state.message",
        "visit.picture.param",
        "visit.errors.param",
        "visit.refinement.param",
        "visit.download.param",
    )
    def _report(self) -> None:
        visit = self.visit
        if not visit.gate.resting and not visit.fault:  # one steady line, so that a drag sends and moves nothing more
            self.text.show(tag("div", tag("span", _WORKING_OUT, kind="quiet"), kind="status"))
            return
        is_current = visit.picture.is_current and not visit.fault
        errors: Errors | None = visit.errors.result if is_current and visit.errors.is_current else None
        task = self._task_in_view(errors)
        words = [notes([visit.state.message])]
        if is_current or visit.picture.is_current_draft:
            words.append(remarks(visit.picture.result, errors, visit.state.numerics))
        own = None if visit.fault and self._is_told_elsewhere(visit.fault) else visit.fault
        faults = notes(map(visit.inputs.worded, (own, visit.refinement.failure, visit.download.failure)), "fault")
        self.text.show(tag("div", *self._line(errors), activity(task), kind="status"), faults, *words)
        if not self.action.offer_for(task) and errors and errors.share > LARGE_ERROR:
            self.action.offer("Refine", visit.refine)
        if self.action.button.visible and self.action.button not in self.layout:  # most visits never need it
            self.layout.append(self.action.button)

    def _task_in_view(self, errors: Errors | None) -> Task:
        """The task that gets the progress bar and the button."""
        visit = self.visit
        task = next((each for each in (visit.refinement, visit.download) if each.phase == "running"), visit.picture)
        is_estimate_slow = visit.errors.progress or visit.errors.phase == "waiting"
        return visit.errors if task.phase == "done" and not errors and is_estimate_slow else task

    def _line(self, errors: Errors | None) -> list[Markup]:
        picture = self.visit.picture
        if self.visit.fault and self._is_told_elsewhere(self.visit.fault):
            return [tag("span", _UNFINISHED, kind="quiet unfinished")]
        if picture.is_current_draft and not self.visit.inputs.fault:
            reached = f"t = {picture.result.t[-1]:.4g} of {picture.result.goal:.4g}"
            return [tag("span", f"Unfinished: {reached}", kind="chip")]
        if self.visit.fault or not picture.is_current:
            return []
        error = error_line(errors) if errors else tag("span", _no_error_yet(self.visit.errors), kind="quiet")
        return [error, tag("span", f"Solved in {_duration(picture.result.seconds)}", kind="quiet")]


def _duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{max(1, round(1000 * seconds))} ms"


def _no_error_yet(task: Task) -> str:
    if task.phase == "waiting":
        return "The error is unknown."
    return f"The error is unknown: {task.failure.detail}" if task.failure else _WORKING_OUT
