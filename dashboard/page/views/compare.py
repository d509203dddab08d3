"""The current run beside pinned ones and the classical equations."""

from functools import partial
from typing import Any

import param

from dashboard.charts import Recipe
from dashboard.charts import comparison as charts
from dashboard.model.sections import name_label
from dashboard.page.markup import notes, tag
from dashboard.page.views.base import ComputingView
from dashboard.results import Run
from dashboard.results.comparison import Case, Comparison, comparison
from dashboard.work.pool import Job

_MOST_NAMED_CHANGES = 2  # more would not fit in a legend


def _settings(run: Run) -> dict[str, str]:
    problem, numerics = run
    numbers = {name_label(name, len(problem.terms)): value for name, value in problem.names.items()}
    numbers |= {"N": numerics.steps, "M": max(numerics.cells[:1], default=0), "T": problem.time}
    return {"method": numerics.method} | {name: f"{name} = {value:.4g}" for name, value in numbers.items()}


def _label(number: int, pin: Run, current: Run) -> str:
    """A pinned run's name: what sets it apart from the current one."""
    now = _settings(current)
    changes = [text for name, text in _settings(pin).items() if now.get(name) != text]
    return f"pin {number}" + (f": {', '.join(changes)}" if 0 < len(changes) <= _MOST_NAMED_CHANGES else "")


class CompareView(ComputingView):
    def build(self) -> list[Any]:
        clear = self.button("Clear pins", lambda: self.state.param.update(pins=()), variant="text")
        self.keep(lambda: clear.param.update(disabled=not self.state.pins), self.state.param.pins)
        pin = self.button("Pin this run", self.state.pin, icon="push_pin", variant="contained")
        return [pin, clear, self.option("heat"), self.option("wave"), self.option("log")]

    @param.depends(
        "visit.picture.phase", "state.pins", "options.heat", "options.wave", "options.probe_x", "options.probe_y"
    )
    def request(self) -> None:
        if self.is_solved:
            already_spent = self.visit.seconds(self.state.run)
            self.task.request(self._job, already_spent + self.visit.runner.limits.live_seconds)

    def _job(self) -> Job:
        run = self.state.run
        cases = [Case("now", run)]
        for number, pin in enumerate(self.state.pins, 1):
            if pin[0].dimension == run[0].dimension:
                cases.append(Case(_label(number, pin, run), pin))
        cases += [
            Case(name, run, order) for order, name in enumerate(("heat", "wave"), 1) if getattr(self.options, name)
        ]
        return Job(
            comparison,
            (tuple(cases), self.state.probe, self.options.of),
            sum(self.visit.seconds(case.run) for case in cases),
        )

    @param.depends("task.result", "options.log")
    def compose(self) -> None:
        found: Comparison | None = self.task.result
        if found is None:
            return
        faults = list(found.faults)
        if any(pin[0].dimension != self.state.problem.dimension for pin in self.state.pins):
            faults.append("Pins of another dimension are left out.")
        hint = "Pin this run, then move a slider. The probe is the one placed in the Solution view, or the centre."
        self.below.show(notes(faults), tag("p", hint, kind="quiet"))
        profiles: dict[str, Recipe] = {"runs": partial(charts.profiles, found)}
        if found.rivals[1:]:
            profiles["difference"] = partial(charts.differences, found)
        probes: dict[str, Recipe] = {"probes": partial(charts.probes, found, self.options.log)}
        profiles = profiles if found.place else {}
        self.show(probes | profiles if self.options.log else profiles | probes)
