"""The page: it arranges the controls and the views, and refreshes them when the visit changes."""

import logging
from typing import Any

import panel as pn
import panel_material_ui as pmui

import solver
from dashboard.charts.spec import Chart
from dashboard.model.memo import Memo
from dashboard.model.options import VIEWS
from dashboard.model.state import State
from dashboard.page.components import Bridge, Player
from dashboard.page.controls.folds import Folds
from dashboard.page.controls.form import Form, flex
from dashboard.page.controls.sidebar import Grid, Sliders, Start
from dashboard.page.downloads import Downloads
from dashboard.page.lesson import LessonPanel
from dashboard.page.status import Status
from dashboard.page.views.base import View
from dashboard.page.views.compare import CompareView
from dashboard.page.views.convergence import ConvergenceView
from dashboard.page.views.error import ErrorView
from dashboard.page.views.memory import MemoryView
from dashboard.page.views.paper import PaperView
from dashboard.page.views.solution import SolutionView
from dashboard.page.views.surface import SurfaceView
from dashboard.page.views.sweep import SweepView
from dashboard.work.tasks import Runner
from dashboard.work.visit import Visit

_VIEWS: dict[str, type[View]] = {
    "solution": SolutionView,
    "surface": SurfaceView,
    "error": ErrorView,
    "compare": CompareView,
    "memory": MemoryView,
    "convergence": ConvergenceView,
    "sweep": SweepView,
    "paper": PaperView,
}
_THEME = {
    "light": {"palette": {"primary": {"main": "#00639c"}}},
    "dark": {"palette": {"primary": {"main": "#3d9bd6"}}},
}


class Page:
    def __init__(self, query: str, runner: Runner) -> None:
        self.visit = visit = Visit(State(query), runner, self._refresh)
        self.state, self.options = visit.state, visit.options
        dark = self.options.theme == "dark"
        pn.config.theme = "dark" if dark else "default"
        self.bridge = Bridge(width=0, height=0, margin=0)
        self.player = Player(sizing_mode="stretch_width", height=40, margin=(2, 14), visible=False)
        self.player.param.watch(visit.ask_refresh, "armed")
        self.player.param.watch(lambda event: self.options.param.update(time=round(event.new, 4)), "moment")
        self.bridge.param.watch(visit.ask_refresh, "plotly_ready")
        self.downloads, self.status = Downloads(visit.download, self.bridge), Status(visit)
        self.views: dict[str, View] = {}
        self.view: View | None = None
        self._linked = Memo()

        # Panel would make it as wide as a toolbar that is not wrapped.
        self.stage = pn.Column(sizing_mode="stretch_width", stylesheets=[":host { min-width: 0 !important; }"])
        side = {
            "flex": "1 1 290px",
            "max-width": "min(100%, max(330px, (900px - 100vw) * 999))",
            "border-radius": "6px",
            "background": "#8881",
        }
        lesson = LessonPanel(visit, pn.Column(visible=False, sizing_mode="stretch_width", styles=side, margin=(6, 4)))
        plots = pn.Column(
            self.player, self.stage, sizing_mode="stretch_width", styles={"flex": "99 1 480px", "min-width": "0"}
        )
        body = flex(lesson.layout, plots, align="start")
        self.controls: list[Form] = [lesson]
        self._rest: list[Form] = []
        self.root = self._embedded(body, dark) if self.options.embed else self._whole(body, dark)
        visit.ask_refresh()

    def _embedded(self, body: Any, dark: bool) -> Any:
        grid = {"display": "grid", "grid-template-columns": "repeat(auto-fill, minmax(210px, 1fr))"}
        sliders = Sliders(self.visit, pn.Column(sizing_mode="stretch_width", styles=grid))
        self.controls.append(sliders)
        parts = [*self.status.parts, sliders.layout, body, self.bridge]
        return pmui.Container(
            *parts,
            width_option=False,
            disable_gutters=True,
            sizing_mode="stretch_width",
            dark_theme=dark,
            theme_config=_THEME,
        )

    def _whole(self, body: Any, dark: bool) -> Any:
        start, sliders, tabs = Start(self.visit), Sliders(self.visit), _Tabs(self.visit)
        self.controls += [start, sliders, tabs]
        self._rest = [Grid(self.visit), Folds(self.visit, downloads=self.downloads, charts=self._charts)]
        sidebar = [form.layout for form in (start, sliders, *self._rest)]
        logo = solver.ASSETS / "logo.svg"
        page = pmui.Page(
            title="Fracwave",
            logo=logo,
            favicon=logo,
            site_url="",
            sidebar=[pn.Column(*sidebar, sizing_mode="stretch_width", margin=(8, 4))],
            sidebar_width=316,
            main=[
                pn.Column(
                    *self.status.parts, tabs.layout, body, self.bridge, sizing_mode="stretch_width", margin=(4, 4)
                )
            ],
            dark_theme=dark,
            theme_config=_THEME,
            busy_indicator=None,
            sx={"& .header": {"backgroundColor": "#00507f", "color": "white"}},
        )
        page.busy = False  # drops the page's watcher on the server-wide busy flag, which would keep every visit alive
        page.param.watch(lambda event: self.options.param.update(theme="dark" if event.new else "light"), "dark_theme")
        return page

    def complete(self) -> None:
        """Add the lower part of the sidebar, which a first look at the plots can do without."""
        self.controls += self._rest
        self.visit.ask_refresh()

    def _charts(self) -> list[Chart]:
        return list(self.view.charts.values()) if self.view else []

    def _refresh(self) -> None:
        name = self.options.view
        if name not in self.views:
            self.views[name] = _VIEWS[name](self.visit, self.player, self.bridge, self.downloads)
        before, self.view = self.view, self.views[name]
        if before and before is not self.view:
            before.leave()
        try:
            self.view.refresh()
        except Exception:  # a fault of ours in one view must not freeze the controls that lead away from it
            logging.getLogger(__name__).exception("The view %s failed", name)
            self.state.message = "This view failed inside Fracwave. Change the problem, and tell the operator."
        if before is not self.view:
            self.stage.objects = self.view.parts
        self._cue_player(self.view)
        self.status.refresh()
        for control in self.controls:
            control.refresh()
        self.downloads.refresh()
        self._link()

    def _cue_player(self, view: View) -> None:
        times = next((chart.times for chart in view.charts.values() if chart.times is not None), None)
        self.player.param.update(visible=times is not None, eager=times is not None and isinstance(view, SurfaceView))
        if times is not None:
            self.player.times = times.tolist()
        if abs(self.player.moment - self.options.time) > 1e-4:
            self.player.moment = self.options.time

    def _link(self) -> None:
        if self._linked.changed(self.state.run, self.state.pins, repr(self.options.changed())):
            try:
                self.bridge.query = self.state.query()
            except solver.ProblemError as error:
                self.bridge.query, self.state.message = "", str(error)


class _Tabs(Form):
    def build(self) -> list[Any]:
        names = list(VIEWS.values())
        slim = {
            "minHeight": "40px",
            "& .MuiTab-root": {"minHeight": "40px", "minWidth": 0, "textTransform": "none", "fontSize": "15px"},
        }
        tabs = pmui.TabMenu(
            items=list(VIEWS),
            active=names.index(self.options.view),
            variant="scrollable",
            sx=slim,
            margin=(0, 6, 4, 6),
            sizing_mode="stretch_width",
        )
        tabs.param.watch(lambda event: self.options.param.update(view=names[event.new]), "active")
        self.keep(lambda: tabs.param.update(active=names.index(self.options.view)))
        return [tabs]
