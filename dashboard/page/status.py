"""The top of the page: the equation, and one line on the error, the time and what is going on."""

import math
from typing import Any

import panel as pn
import panel_material_ui as pmui

import solver
from dashboard.model.memo import Memo
from dashboard.page.markup import Markup, Text, joined, notes, progress_bar, short, tag
from dashboard.results.solution import LARGE_ERROR, Errors
from dashboard.work.tasks import Task
from dashboard.work.visit import Visit

_RAISE = {"steps": "the steps N", "cells": "the cells M", "nodes": "the nodes of the distributed order"}
_LONGEST_ASIDE = 150


def activity(task: Task) -> Markup:
    """A task's progress, or that it waits for Run."""
    if task.phase == "running":
        return joined([tag("span", "Working", kind="chip busy"), progress_bar(task.progress) if task.progress else ""])
    if task.phase == "waiting" and task.job:
        took = f" (about {task.job.seconds:.2g} s)" if 0.5 < task.job.seconds < math.inf else ""
        return tag("span", f"Press Run to {'compute' if task.result is None else 'update'}{took}", kind="chip")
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
        if (
            task.phase == "running"
            and task.job
            and (task.progress or task.job.seconds > task.runner.limits.live_seconds)
        ):
            self.offer("Stop", task.stop)
        elif task.phase == "waiting" or (task.job and task.failure and task.failure.field == "job"):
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

    def show(self, task: Task) -> None:
        self.action.offer_for(task)
        self.text.show(tag("div", activity(task), kind="status"), notes([task.failure], "fault"))


class Status:
    def __init__(self, visit: Visit) -> None:
        self.visit, self.text, self.action = visit, Text(), Action()
        styles = {"font-size": "19px", "min-height": "34px", "overflow-x": "auto", "overflow-y": "hidden"}
        self.equation = pn.pane.LaTeX(
            renderer="mathjax", sizing_mode="stretch_width", styles=styles, margin=(4, 10, 0, 10)
        )
        self.parts = [self.equation, pn.Row(self.text.pane, self.action.button, sizing_mode="stretch_width")]
        self._problem = Memo()

    def refresh(self) -> None:
        visit, picture = self.visit, self.visit.picture
        if self._problem.changed(visit.state.problem):
            self.equation.object = _equation(visit.state.problem)
        errors: Errors | None = visit.errors.result if visit.errors.fresh and not visit.fault else None
        task = next((each for each in (visit.refinement, visit.download) if each.phase == "running"), picture)
        if task.phase == "done" and not errors and (visit.errors.progress or visit.errors.phase == "waiting"):
            task = visit.errors  # a dear estimate gets the progress bar and the button too
        line: list[object] = []
        if picture.result is not None and (visit.fault or picture.phase == "waiting"):
            line.append(tag("span", "Out of date: the plots show the last good run", kind="chip"))
        elif picture.fresh:
            line.append(_error_line(errors) if errors else tag("span", _no_error_yet(visit.errors), kind="quiet"))
            line.append(tag("span", f"Solved in {_duration(picture.result.seconds)}", kind="quiet"))
        remarks = [
            *(picture.result.notes if picture.fresh and not visit.fault else ()),
            errors and _advice(visit, errors),
        ]
        faults = notes([visit.fault, visit.refinement.failure, visit.download.failure], "fault")
        self.text.show(tag("div", *line, activity(task), kind="status"), faults, notes([visit.state.message, *remarks]))
        if not self.action.offer_for(task) and errors and errors.share > LARGE_ERROR:
            self.action.offer("Refine", visit.refine)


def _equation(problem: solver.Problem) -> str:
    parts = solver.typeset(problem)
    asides = {"equation.distributed.weight": r"w(\alpha)", "equation.exact": "u", "initial.value": "u|_{t=0}"}
    shown = [f"{name} = {parts[key]}" for key, name in asides.items() if 0 < len(parts.get(key, "")) < _LONGEST_ASIDE]
    return " ".join(
        [rf"\({parts['equation']}{',' * bool(shown)}\quad\)", *(rf"\(\small {each}\quad\)" for each in shown)]
    )


def _duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{max(1, round(1000 * seconds))} ms"


def _no_error_yet(task: Task) -> str:
    if task.phase == "waiting":
        return "The error is unknown."
    return f"The error is unknown: {task.failure.detail}" if task.failure else "Working out the error…"


def _error_line(errors: Errors) -> Markup:
    name = "Estimated error" if errors.estimated else "Error"
    final, overall = tag("b", short(errors.final)), tag("b", short(errors.overall))
    return tag("span", f"{name} ", final, " at the final time, ", overall, " over all times.")


def _advice(visit: Visit, errors: Errors) -> str:
    if errors.share > LARGE_ERROR:
        remedy = f"Raise {_RAISE[errors.culprit]}" if errors.culprit else "Use a finer grid"
        other = (
            ", or switch the method to radau"
            if visit.state.numerics.method == "l1l2" and errors.culprit == "steps"
            else ""
        )
        size = f"{errors.share:.0%} of" if errors.share < 1 else "more than"
        return f"The error is large: {size} the solution's size at the final time. {remedy}{other}."
    if errors.overall_share > 2 * LARGE_ERROR:
        return f"On the way the error reaches {errors.overall_share:.0%} of the solution's size; see the Error view."
    return ""
