"""`dashboard.explore`."""

import asyncio
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import holoviews as hv
import panel as pn
import param
from bokeh.models import PrintfTickFormatter

import solver
from dashboard.charts import Chart
from dashboard.charts.frames import at_moment
from dashboard.charts.overview import charts_for
from dashboard.model.inputs import Inputs
from dashboard.model.sections import slider_step
from dashboard.notebook.plots import load_backends
from dashboard.page.markup import STYLE, joined, notes, tag
from dashboard.page.verdict import error_line, remarks
from dashboard.results import Progress, Run
from dashboard.results.drawn import check_choice
from dashboard.results.errors import errors_of
from dashboard.results.solution import Picture, picture_of
from dashboard.results.steps import Solved
from dashboard.results.store import STORE

_SLIDER_WIDTH = 190


class _Superseded(Exception):
    """A newer value has arrived."""


class _Explorer(param.Parameterized):
    picture = param.Parameter(doc="The last run that could be solved.")
    errors = param.Parameter(doc="The error of the present run, once that is known.")
    failure = param.Parameter(doc="The ProblemError that stopped the present run or its estimate, or None.")
    moment = param.Number(1.0, bounds=(0, 1), step=0.01, label="Time, as a share of the run")

    def __init__(self, run: Run, of: object) -> None:
        solved = STORE.solved(run, lambda fraction: None)
        super().__init__(picture=picture_of(solved, chosen := check_choice(solved.solution, of)))
        self.inputs, self._stop, self._of = Inputs(run), threading.Event(), chosen
        self.status = pn.pane.HTML(stylesheets=[STYLE], disable_math=True, sizing_mode="stretch_width")
        self.inputs.param.watch(self._solve, "run")
        self.inputs.param.watch(self._report, "fault")
        self.param.watch(self._report, ["picture", "errors", "failure"])
        try:
            self.errors = errors_of(solved, of=chosen)
        except solver.ProblemError as error:
            self.failure = error

    def layout(self) -> Any:
        numbers = [each for each in self.inputs.sliders() if _is_number(each)]
        time = pn.widgets.FloatSlider.from_param(self.param.moment, width=_SLIDER_WIDTH)
        plots = [pn.pane.HoloViews(self._live(chart), backend="bokeh") for chart in charts_for(self.picture)]
        sliders = pn.FlexBox(*map(_slider, numbers), *([time] if self.picture.axes else []))
        return pn.Column(sliders, self.status, pn.FlexBox(*plots), sizing_mode="stretch_width")

    def _live(self, chart: Callable[[Picture], Chart]) -> Any:
        def draw(picture: Picture, moment: float) -> Chart:
            rescaled = [
                kind(framewise=True, backend="bokeh") for kind in (hv.opts.Curve, hv.opts.Scatter, hv.opts.Image)
            ]
            return at_moment(chart(picture), moment).opts(*rescaled)

        return hv.DynamicMap(draw, streams={"picture": self.param.picture, "moment": self.param.moment})

    async def _solve(self, event: Any) -> None:
        """Solve in a thread, so that the sliders stay alive. The latest value wins."""
        self._stop.set()
        self._stop = stop = threading.Event()
        self.param.update(errors=None, failure=None)
        try:
            solved: Solved = await _in_thread(partial(STORE.solved, self.inputs.run), stop)
            self.picture = picture_of(solved, self._of)
            self.errors = await _in_thread(partial(errors_of, solved, of=self._of), stop)
        except _Superseded:
            pass
        except solver.ProblemError as error:
            if not stop.is_set():
                self.failure = error

    def _report(self, *events: Any) -> None:
        if fault := self.inputs.fault or self.failure:
            parts = [notes([fault], "fault"), tag("p", "The plots show the last good run.", kind="quiet")]
        elif self.errors is None:
            parts = [tag("div", tag("span", "Working", kind="chip busy"), kind="status")]
        else:
            words = remarks(self.picture, self.errors, self.inputs.run[1], has_views=False)
            parts = [tag("div", error_line(self.errors), kind="status"), words]
        self.status.object = str(joined(parts))


async def _in_thread(work: Callable[[Progress], Any], stop: threading.Event) -> Any:
    def progress(fraction: float) -> None:
        if stop.is_set():
            raise _Superseded

    result = await asyncio.to_thread(work, progress)
    progress(1)
    return result


def _is_number(each: param.Parameter) -> bool:
    return isinstance(each, param.Number) and not isinstance(each.owner.typed(each.name), str)


def _slider(number: param.Parameter) -> Any:
    looks = {"step": slider_step(*number.softbounds), "format": PrintfTickFormatter(format="%.4g")}
    return pn.widgets.FloatSlider.from_param(number, width=_SLIDER_WIDTH, **looks)


def explore(
    problem: solver.Problem, numerics: solver.Numerics | None = None, *, of: str | Sequence[str] | None = None
) -> Any:
    """Sliders for a problem's orders, coefficients and parameters, with plots that follow them.

    Parameters
    ----------
    problem : Problem
        Its data may be Python functions too.
    numerics : Numerics, optional
        The grid and the method. By default, those that a problem file gets when it leaves them out.
    of : str or sequence of str, optional
        What to draw, as for `plot`.

    Returns
    -------
    panel.Column
        It shows itself in a notebook. In a Panel app of your own, put it in a layout or call its ``servable``.

    Raises
    ------
    ProblemError
        If the problem cannot be solved as it is given. A later fault is shown above the last good plots.

    Notes
    -----
    It solves in a thread of this process, so it needs no ``fracwave serve`` and has none of its limits.

    Examples
    --------
    >>> import dashboard, panel, solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5), solver.Term(1.5)], initial_value="sin(pi*x)")
    >>> app = dashboard.explore(problem, solver.Numerics(steps=32))
    >>> [slider.label for slider in app.select(panel.widgets.FloatSlider)][:4]
    ['Order α', 'Weight K₁', 'Order β', 'Weight K₂']
    """
    if not isinstance(problem, solver.Problem):
        remedy = "For a file, write explore(*solver.load(path))."
        raise solver.ProblemError("problem", f"a {type(problem).__name__} is not a Problem. {remedy}")
    load_backends()
    usual = solver.Numerics(cells=solver.Numerics().cells * problem.dimension)
    return _Explorer((problem, usual if numerics is None else numerics), of).layout()
