"""The current run beside pinned ones and the classical equations."""

from collections.abc import Callable
from functools import partial
from typing import Any

import solver
from dashboard.charts.spec import LINE_COLOURS, Chart, Curve
from dashboard.page.controls.sidebar import name_label
from dashboard.page.markup import notes, tag
from dashboard.page.views.base import ComputingView
from dashboard.page.views.solution import probe_chart
from dashboard.results import Run
from dashboard.results.solution import comparison
from dashboard.work.pool import Job


def _settings(run: Run) -> dict[str, str]:
    problem, numerics = run
    numbers = {name_label(name, len(problem.terms)): value for name, value in problem.names.items()}
    numbers |= {"N": numerics.steps, "M": numerics.cells[0], "T": problem.time}
    return {"method": numerics.method} | {name: f"{name} = {value:.4g}" for name, value in numbers.items()}


def _label(number: int, pin: Run, current: Run) -> str:
    """A pinned run's name: what sets it apart from the current one."""
    now = _settings(current)
    changes = [text for name, text in _settings(pin).items() if now.get(name) != text]
    return f"pin {number}" + (f": {', '.join(changes)}" if 0 < len(changes) <= 2 else "")


class CompareView(ComputingView):
    height = 410
    basis = "300px"

    def build(self) -> list[Any]:
        clear = self.button("Clear pins", lambda: self.state.param.update(pins=()), variant="text")
        self.keep(lambda: clear.param.update(disabled=not self.state.pins))
        pin = self.button("Pin this run", self.state.pin, icon="push_pin", variant="contained")
        return [pin, clear, self.option("heat"), self.option("wave"), self.option("log")]

    def needs(self) -> tuple[Any, ...]:
        options = self.options
        return self.state.run, self.state.pins, options.heat, options.wave, options.probe_x, options.probe_y

    def job(self) -> Callable[[], Job]:
        run = self.state.run
        rivals: list[tuple[str, Run, int | None]] = [("now", run, None)]
        pins = enumerate(self.state.pins, 1)
        rivals += [(_label(i, pin, run), pin, None) for i, pin in pins if pin[0].dimension == run[0].dimension]
        rivals += [(name, run, order) for order, name in enumerate(("heat", "wave"), 1) if getattr(self.options, name)]
        return partial(self._job, tuple(rivals))

    def _job(self, rivals: tuple[tuple[str, Run, int | None], ...]) -> Job:
        for _, run, _ in rivals:
            solver.check_cost(*run, self.visit.limit)
        return Job(
            comparison, (rivals, self.state.probe), sum(solver.estimate_cost(*run).seconds for _, run, _ in rivals)
        )

    def inputs(self) -> tuple[Any, ...]:
        return self.task.result, self.options.log

    def compose(self) -> dict[str, Chart]:
        if self.task.result is None:
            return {}
        t, x, rivals, faults = self.task.result
        if any(pin[0].dimension != self.state.problem.dimension for pin in self.state.pins):
            faults = [*faults, "Pins of another dimension are left out."]
        hint = "Pin this run, then move a slider. The probe is the one placed in the Solution view, or the centre."
        self.below.show(notes(faults), tag("p", hint, kind="quiet"))
        coloured = list(zip(rivals, LINE_COLOURS, strict=False))
        title = "Profiles" if self.state.problem.dimension == 1 else f"Cross-sections at y = {self.state.probe[1]:.3g}"
        charts = {"runs": Chart(title, "x", "u", tuple(Curve(x, r.line, r.label, c) for r, c in coloured), times=t)}
        if rivals[1:]:
            gaps = tuple(Curve(x, rival.line - rivals[0].line, rival.label, colour) for rival, colour in coloured[1:])
            charts["difference"] = Chart("Each run less the current one", "x", "difference", gaps, times=t)
        histories = [Curve(r.history[0], r.history[1], r.label, colour) for r, colour in coloured]
        probes = {"probes": probe_chart(self.state.probe, histories, self.options.log)}
        return probes | charts if self.options.log else charts | probes
