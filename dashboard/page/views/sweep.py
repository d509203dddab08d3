"""One or two numbers varied: a family of curves, or a map."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param

import solver
from dashboard.charts.sweep import family, sweep_line, sweep_map
from dashboard.model import ranges
from dashboard.model.options import Options
from dashboard.model.sections import name_label
from dashboard.page.controls.form import flex
from dashboard.page.markup import notes, tag
from dashboard.page.views.base import ComputingView
from dashboard.results.identity import same, same_but_for
from dashboard.results.sweep import Range, Swept, cell_cost, sweep
from dashboard.work import cluster_sweep
from dashboard.work.pool import Job

_MOST_REASONS = 4  # in the open; more would squeeze the plots
_MOST_FOLDED_REASONS = 400  # more would only weigh down the page
_BOXES = (*ranges.ENDS, "count")
_RANGE_OPTIONS = [*ranges.AXES, *(f"{axis}_{box}" for axis in ranges.AXES for box in _BOXES)]
_EXAMPLE = {"across": "order2", "across_count": 20, "up": "order1", "up_from": 0.05, "up_count": 20}


class SweepView(ComputingView):
    clickable = ("sweep map", "sweep line")

    def _label(self, name: str) -> str:
        return name_label(name, len(self.state.problem.terms))

    def _range(self, axis: str) -> Range:
        return ranges.range_of(self.options, self.state.problem, axis)

    def build(self) -> list[Any]:
        load = partial(self.state.load_preset, "two-orders", _EXAMPLE | {"measure": "overshoot"})
        example = self.button("Example: α–β map", load, variant="text", sx={"textTransform": "none"})
        return [*map(self._range_tools, ranges.AXES), self.option("measure", 250), example]

    def _range_tools(self, axis: str) -> Any:
        option, names = self.options.param[axis], self.inputs.param.names
        boxes = [self._box(axis, box) for box in _BOXES]

        def name() -> str:
            return self._range(axis)[0]

        def choose(name: str) -> None:
            ranges.choose(self.options, self.state.problem, axis, name)

        def select() -> list[Any]:
            choices = {"nothing": ""} if axis == "up" else {}
            choices |= {self._label(each): each for each in ranges.variable_names(self.state.problem)}
            widget = pmui.Select(
                label=option.label, options=choices or {"nothing": ""}, size="small", width=112, margin=(7, 8)
            )
            return [self.tie(widget, name, choose, option)]

        def enable() -> None:
            for box in boxes:
                box.disabled = not name()

        dimension = self.inputs.domain.param.dimension
        self.keep(enable, option, names, dimension)
        tools = flex(self.rebuild(pn.Column(), select, names, dimension), *boxes)
        tools.styles |= {"flex": "0 1 390px"}
        return tools

    def _box(self, axis: str, box: str) -> Any:
        option = self.options.param[f"{axis}_{box}"]

        def read() -> float:
            return dict(zip(_BOXES, self._range(axis)[1:], strict=True))[box]

        def write(text: str) -> None:
            Options().change(option.name, text)  # a refusal must come before anything changes, and stay in the box
            ranges.hold(self.options, self.state.problem)
            self.options.change(option.name, text)

        return self.number_box(option.label, 68, read, write, option, self.options.param[axis], self.inputs.param.run)

    @param.depends(*(f"options.{name}" for name in ("measure", "probe_x", "probe_y", *_RANGE_OPTIONS)))
    def request(self) -> None:
        self.task.request(self._job, self.study_patience)

    def _job(self) -> Job:
        (problem, numerics), measure = self.state.run, self.options.measure
        varied = ranges.ranges_of(self.options, problem)
        if not varied:
            raise solver.ProblemError("sweep", "this problem has no number to vary. Write a name in place of one.")
        if len({name for name, *_ in varied}) < len(varied):
            raise solver.ProblemError("sweep", f"{self._label(varied[0][0])} is varied twice. Choose another number.")
        for name, first, last, _ in varied:
            if first >= last:
                fault = f"{self._label(name)} cannot run from {first:g} to {last:g}."
                raise solver.ProblemError("sweep", f"{fault} Go from low to high.")
        solver.check_cost(problem, numerics, self.visit.limit)
        cells = int(np.prod([count for *_, count in varied]))
        each = cell_cost(self.state.run, measure).seconds
        if cells * each > self.visit.limit.seconds:
            remedy = (
                f"Use at most {int(self.visit.limit.seconds / each)} cells or a coarser grid, or run 'fracwave sweep'."
            )
            raise solver.ProblemError(
                "sweep", f"{cells} cells would take about {cells * each:.0f} s, too long for this server. {remedy}"
            )
        arguments = self.state.run, varied, measure, self.state.probe_fractions, self.options.of
        job = Job(sweep, arguments, cells * each)
        if (limits := self.visit.runner.limits).scheduler:
            job = Job(cluster_sweep.sweep, (*arguments, limits), job.seconds + cluster_sweep.START_SECONDS)
        return self.task.job if self.task.job and _same_sweep(job, self.task.job) else job

    def clicked(self, name: str, x: float, y: float) -> None:
        """Load the nearest cell."""
        axes = self.task.result.axes
        places = zip(axes.items(), (x, y), strict=False)
        values = {each: float(cells[np.abs(cells - at).argmin()]) for (each, cells), at in places}
        ranges.hold(self.options, self.state.problem)
        try:
            self.inputs.load((self.state.problem.with_values(values), self.state.numerics))
        except solver.ProblemError as error:
            self.state.message = f"That cell cannot be loaded. {error}"

    @param.depends("task.result", "inputs.run", "options.log")
    def compose(self) -> None:
        swept: Swept | None = self.task.result
        if swept is None:
            return
        labels = {name: self._label(name) for name in swept.axes}
        if len(labels) == 2:
            self.show({"sweep map": partial(sweep_map, swept, labels, dict(self.state.problem.names))})
        else:
            curves = partial(family, swept, labels, self.options.log)
            self.show({"family": curves, "sweep line": partial(sweep_line, swept, labels)})
        self._explain(swept)

    def _explain(self, swept: Swept) -> None:
        reasons = [f"{self._cell_name(swept, cell)}: {reason}" for cell, reason in swept.reasons.items()]
        hint = "Click a cell or a point to load that case. All use the present grid, so check the Error measure too."
        if reasons:
            hint += f" {len(reasons)} cells have no value, and are crossed."
        if swept.unresolved:
            hint += f" {len(swept.unresolved)} cells are unresolved on this grid, so their values may be wrong."
        reasons += [f"{self._cell_name(swept, cell)}: {warning}" for cell, warning in swept.unresolved.items()]
        first, rest = reasons[:_MOST_REASONS], reasons[_MOST_REASONS:]
        more = tag("details", tag("summary", f"{len(rest)} more"), notes(rest[:_MOST_FOLDED_REASONS])) if rest else ""
        self.below.show(tag("p", hint, kind="quiet"), notes(first), more)

    def _cell_name(self, swept: Swept, cell: tuple[int, ...]) -> str:
        places = zip(swept.axes.items(), cell, strict=True)
        return ", ".join(f"{self._label(name)} = {values[i]:.4g}" for (name, values), i in places)


def _same_sweep(new: Job, old: Job) -> bool:
    """Whether two sweeps differ only in numbers that they vary anyway, as after a click on a cell."""
    (problem, numerics), varied, *settings = new.arguments
    (before, grid), *settings_before = old.arguments
    has_same_settings = same([(problem, numerics), varied, *settings], [(problem, grid), *settings_before])
    return has_same_settings and same_but_for([name for name, *_ in varied], problem, before)
