"""One or two numbers varied: a family of curves, or a map."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np
import panel_material_ui as pmui

import solver
from dashboard.charts.spec import LINE_COLOURS, Chart, Curve, Field, Scale, shades
from dashboard.model.options import MEASURES
from dashboard.page.controls.form import flex
from dashboard.page.controls.sidebar import name_label
from dashboard.page.markup import notes, tag
from dashboard.page.views.base import ComputingView
from dashboard.page.views.solution import probe_chart
from dashboard.results import studies
from dashboard.results.thinning import picks
from dashboard.work.pool import Job

_MOST_CURVES = 12
_MOST_REASONS = 4
_MARK = LINE_COLOURS[1]
_SCALES: dict[str, Scale] = {"probe": "signed", "error": "log"}
_TITLES = {measure: title for title, measure in MEASURES.items()}
_EXAMPLE = {"across": "order2", "across_count": 20, "up": "order1", "up_from": 0.05, "up_count": 20}


class SweepView(ComputingView):
    height = 400
    clickable = ("sweep map", "sweep line")

    def shape(self) -> Hashable:
        return tuple(self.state.problem.names)

    def _label(self, name: str) -> str:
        return name_label(name, len(self.state.problem.terms))

    def _name(self, axis: str) -> str:
        """The name that an axis varies. The first axis always has one."""
        names, chosen = self.state.problem.names, getattr(self.options, axis)
        usual = f"order{len(self.state.problem.terms)}" if self.state.problem.terms else "diffusivity"
        return chosen if chosen in names else usual if axis == "across" else ""

    def _range(self, axis: str) -> studies.Axis:
        first, last, count = (getattr(self.options, f"{axis}_{end}") for end in ("from", "to", "count"))
        return self._name(axis), first, last, count

    def build(self) -> list[Any]:
        groups = []
        for axis, label, extra in (("across", "Vary", {}), ("up", "And", {"nothing": ""})):
            names = extra | {
                self._label(name) if name[-1].isdigit() else name: name for name in self.state.problem.names
            }
            select = pmui.Select(label=label, options=names, size="small", width=112, margin=(7, 8))
            ends = [self.option(f"{axis}_{end}", 68, end.capitalize()) for end in ("from", "to", "count")]
            self.keep(partial(self._enable, axis, ends))
            groups.append(flex(self.tie(select, partial(self._name, axis), partial(self._choose, axis)), *ends))
            groups[-1].styles |= {"flex": "0 1 390px"}
        example = self.button(
            "Example: α–β map",
            partial(self.state.load_preset, "two-orders", _EXAMPLE | {"measure": "overshoot"}),
            variant="text",
            sx={"textTransform": "none"},
        )
        return [*groups, self.option("measure", 250), example]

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

    def _ranges(self) -> tuple[studies.Axis, ...]:
        return tuple(self._range(axis) for axis in ("across", "up") if self._name(axis))

    def needs(self) -> tuple[Any, ...]:
        return self.state.run, repr(self._ranges()), self.options.measure, self.options.probe_x, self.options.probe_y

    def job(self) -> Callable[[], Job]:
        return self._job

    def patience(self) -> float:
        return 10 * self.visit.runner.limits.live_seconds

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
        fractions = tuple(at / end for at, end in zip(self.state.probe, problem.lengths, strict=True))
        job = Job(studies.sweep, (self.state.run, ranges, measure, fractions), cells * each)
        return self.task.job if self.task.job and _same_sweep(job, self.task.job) else job

    def clicked(self, x: float, y: float) -> None:
        """Load the nearest cell."""
        axes = self.task.result.axes
        values = {
            name: float(axes[name][np.abs(axes[name] - at).argmin()]) for name, at in zip(axes, (x, y), strict=False)
        }
        try:
            self.state.adopt((self.state.problem.with_values(values), self.state.numerics))
        except solver.ProblemError as error:
            self.state.message = f"That cell cannot be loaded. {error}"

    def inputs(self) -> tuple[Any, ...]:
        return self.task.result, self.state.run, self.options.log

    def compose(self) -> dict[str, Chart]:
        swept: studies.Swept | None = self.task.result
        if swept is None:
            return {}
        self._explain(swept)
        return self._map(swept) if len(swept.axes) == 2 else self._family(swept)

    def _map(self, swept: studies.Swept) -> dict[str, Chart]:
        (across, x), (up, y) = swept.axes.items()
        failed, names = np.array(list(swept.reasons), dtype=int).reshape(-1, 2), self.state.problem.names
        crosses = Curve(x[failed[:, 0]], y[failed[:, 1]], "", _MARK, "crosses")
        ring = Curve(np.array([names.get(across, np.nan)]), np.array([names.get(up, np.nan)]), "", _MARK, "rings")
        field = Field(x, y, swept.values.T, swept.measure, _SCALES.get(swept.measure, "rising"))
        chart = Chart(_TITLES[swept.measure], self._label(across), self._label(up), (crosses, ring), field)
        return {"sweep map": chart}

    def _family(self, swept: studies.Swept) -> dict[str, Chart]:
        ((name, x),) = swept.axes.items()
        label, chosen, family = self._label(name), picks(len(x), _MOST_CURVES), []
        for i, colour in zip(chosen, shades(len(chosen)), strict=True):
            t, u = swept.histories.get(i, (np.zeros(0), np.zeros(0)))
            family.append(Curve(t, u, f"{label} = {x[i]:.3g}", colour))
        failed, floor = x[[i for (i,) in swept.reasons]], min(swept.values[np.isfinite(swept.values)], default=1.0)
        crosses = Curve(failed, np.full(len(failed), floor), "", _MARK, "crosses")
        points = Curve(x, swept.values), Curve(x, swept.values, style="dots"), crosses
        return {
            "family": probe_chart(self.state.probe, family, self.options.log),
            "sweep line": Chart(_TITLES[swept.measure], label, swept.measure, points, log_y=swept.measure == "error"),
        }

    def _explain(self, swept: studies.Swept) -> None:
        reasons = [
            ", ".join(
                f"{self._label(name)} = {axis[i]:.4g}" for (name, axis), i in zip(swept.axes.items(), cell, strict=True)
            )
            + f": {reason}"
            for cell, reason in swept.reasons.items()
        ]
        hint = "Click a cell or a point to load that case. All use the present grid, so check the Error measure too."
        more = tag("details", tag("summary", f"{len(reasons) - _MOST_REASONS} more"), notes(reasons[_MOST_REASONS:400]))
        crosses = f" {len(reasons)} cells have no value, and are crossed." * bool(reasons)
        self.below.show(
            tag("p", hint + crosses, kind="quiet"),
            notes(reasons[:_MOST_REASONS]),
            more if reasons[_MOST_REASONS:] else "",
        )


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
