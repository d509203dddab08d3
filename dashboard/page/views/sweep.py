"""One or two numbers varied: a family of curves, or a map."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param

import solver
from dashboard.charts.sweep import family, sweep_line, sweep_map
from dashboard.model.sections import name_label
from dashboard.page.controls.form import flex
from dashboard.page.markup import notes, tag
from dashboard.page.views.base import ComputingView
from dashboard.results.sweep import Range, Swept, sweep
from dashboard.work.pool import Job

_MOST_REASONS = 4
_AXES, _ENDS = ("across", "up"), ("from", "to", "count")
_RANGE_OPTIONS = [*_AXES, *(f"{axis}_{end}" for axis in _AXES for end in _ENDS)]
_EXAMPLE = {"across": "order2", "across_count": 20, "up": "order1", "up_from": 0.05, "up_count": 20}


class SweepView(ComputingView):
    clickable = ("sweep map", "sweep line")

    def _label(self, name: str) -> str:
        return name_label(name, len(self.state.problem.terms))

    def _name(self, axis: str) -> str:
        """The name that an axis varies. The first axis always has one."""
        names, chosen = self.state.problem.names, getattr(self.options, axis)
        usual = f"order{len(self.state.problem.terms)}" if self.state.problem.terms else next(iter(names), "")
        return chosen if chosen in names else usual if axis == "across" else ""

    def _range(self, axis: str) -> Range:
        first, last, count = (getattr(self.options, f"{axis}_{end}") for end in _ENDS)
        return self._name(axis), first, last, count

    def build(self) -> list[Any]:
        load = partial(self.state.load_preset, "two-orders", _EXAMPLE | {"measure": "overshoot"})
        example = self.button("Example: α–β map", load, variant="text", sx={"textTransform": "none"})
        return [*map(self._range_tools, _AXES), self.option("measure", 250), example]

    def _range_tools(self, axis: str) -> Any:
        option, names = self.options.param[axis], self.inputs.param.names
        ends = [self.option(f"{axis}_{end}", 68) for end in _ENDS]

        def select() -> list[Any]:
            choices = {"nothing": ""} if axis == "up" else {}
            choices |= {self._label(name): name for name in self.inputs.names}
            widget = pmui.Select(label=option.label, options=choices, size="small", width=112, margin=(7, 8))
            return [self.tie(widget, partial(self._name, axis), partial(self._choose, axis), option)]

        self.keep(partial(self._enable, axis, ends), option, names)
        tools = flex(self.rebuild(pn.Column(), select, names), *ends)
        tools.styles |= {"flex": "0 1 390px"}
        return tools

    def _enable(self, axis: str, widgets: list[Any]) -> None:
        for widget in widgets:
            widget.disabled = not self._name(axis)

    def _choose(self, axis: str, name: str) -> None:
        value = self.state.problem.names.get(name, 1.0)
        known = next((each for each in self.state.problem.parameters if each.name == name), None)
        if known and known.min is not None and known.max is not None:
            span = known.min, known.max
        elif name.startswith("order"):
            span = (1.0, 2.0) if value > 1 else (0.1, 1.0)
        else:
            span = (value / 5, value * 2) if value else (0.0, 1.0)
        ends = {
            f"{axis}_{end}": float(f"{np.clip(at, -1e30, 1e30):.6g}")
            for end, at in zip(("from", "to"), sorted(span), strict=True)
        }
        self.options.param.update({axis: name} | ends)

    def _ranges(self) -> tuple[Range, ...]:
        return tuple(self._range(axis) for axis in _AXES if self._name(axis))

    @param.depends(
        "inputs.run",
        "options.measure",
        "options.probe_x",
        "options.probe_y",
        *(f"options.{name}" for name in _RANGE_OPTIONS),
    )
    def request(self) -> None:
        self.task.request(self._job, self.study_patience)

    def _job(self) -> Job:
        (problem, numerics), ranges, measure = self.state.run, self._ranges(), self.options.measure
        if len({name for name, *_ in ranges}) < len(ranges) or any(first >= last for _, first, last, _ in ranges):
            raise solver.ProblemError(
                "sweep", f"{ranges} cannot be drawn. Vary different numbers, each from low to high."
            )
        solver.check_cost(problem, numerics, self.visit.limit)
        cells = int(np.prod([count for *_, count in ranges]))
        each = solver.estimate_cost(problem, numerics, of_error=measure == "error" and problem.exact is None).seconds
        if cells * each > self.visit.limit.seconds:
            remedy = (
                f"Use at most {int(self.visit.limit.seconds / each)} cells or a coarser grid, or run 'fracwave sweep'."
            )
            raise solver.ProblemError(
                "sweep", f"{cells} cells would take about {cells * each:.0f} s, too long for this server. {remedy}"
            )
        job = Job(sweep, (self.state.run, ranges, measure, self.state.probe_fractions), cells * each)
        return self.task.job if self.task.job and _same_sweep(job, self.task.job) else job

    def clicked(self, x: float, y: float) -> None:
        """Load the nearest cell."""
        axes = self.task.result.axes
        values = {
            name: float(axes[name][np.abs(axes[name] - at).argmin()]) for name, at in zip(axes, (x, y), strict=False)
        }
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
        if swept.doubts:
            hint += f" {len(swept.doubts)} cells are unresolved on this grid, so their values may be wrong."
        reasons += [f"{self._cell_name(swept, cell)}: {doubt}" for cell, doubt in swept.doubts.items()]
        first, rest = reasons[:_MOST_REASONS], reasons[_MOST_REASONS:]
        more = tag("details", tag("summary", f"{len(rest)} more"), notes(rest[:400])) if rest else ""
        self.below.show(tag("p", hint, kind="quiet"), notes(first), more)

    def _cell_name(self, swept: Swept, cell: tuple[int, ...]) -> str:
        places = zip(swept.axes.items(), cell, strict=True)
        return ", ".join(f"{self._label(name)} = {values[i]:.4g}" for (name, values), i in places)


def _same_sweep(new: Job, old: Job) -> bool:
    """Whether two sweeps differ only in numbers that they vary anyway, as after a click on a cell."""
    (problem, numerics), *rest = new.arguments
    (before, grid), *old_rest = old.arguments
    if rest != old_rest or numerics != grid:
        return False
    try:
        return problem.with_values({name: before.names[name] for name, *_ in rest[0]}) == before
    except solver.ProblemError:
        return False
