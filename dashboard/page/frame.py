"""The page: it arranges the controls and the views, and keeps the address in step with them."""

from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

import solver
from dashboard.model.options import VIEWS
from dashboard.model.state import State
from dashboard.page import workarounds
from dashboard.page.controls.folds import Folds
from dashboard.page.controls.form import Form, flex
from dashboard.page.controls.sidebar import GridForm, Sliders, Start
from dashboard.page.lesson import LessonPanel
from dashboard.page.stage import Stage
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


class Page(param.Parameterized):
    """It is sent empty. `begin` and then `complete` fill it once the browser has drawn it."""

    def __init__(self, query: str, runner: Runner) -> None:
        super().__init__()
        self.visit = visit = Visit(State(query), runner)
        self.state, self.options = visit.state, visit.options
        dark = self.options.theme == "dark"
        pn.config.theme = "dark" if dark else "default"
        self.stage, self.status = Stage(visit), Status(visit)
        self.views: dict[str, View] = {}
        self.view: View | None = None

        # Panel would make it as wide as a toolbar that is not wrapped.
        self.slot = pn.Column(sizing_mode="stretch_width", stylesheets=[":host { min-width: 0 !important; }"])
        side = {
            "flex": "1 1 290px",
            "max-width": "min(100%, max(330px, (900px - 100vw) * 999))",
            "border-radius": "6px",
            "background": "#8881",
        }
        lesson = LessonPanel(visit, pn.Column(visible=False, sizing_mode="stretch_width", styles=side, margin=(6, 4)))
        plots = pn.Column(
            self.stage.player, self.slot, sizing_mode="stretch_width", styles={"flex": "99 1 480px", "min-width": "0"}
        )
        body = flex(lesson.layout, plots, align="start")
        self._first: list[Form] = [lesson]
        self._rest: list[Form] = []
        self.root = self._embedded(body, dark) if self.options.embed else self._whole(body, dark)

    def _embedded(self, body: Any, dark: bool) -> Any:
        grid = {"display": "grid", "grid-template-columns": "repeat(auto-fill, minmax(210px, 1fr))"}
        sliders = Sliders(self.visit, pn.Column(sizing_mode="stretch_width", styles=grid))
        self._first.append(sliders)
        parts = [*self.status.parts, sliders.layout, body, self.stage.bridge]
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
        self._first += [start, sliders, tabs]
        self._rest = [GridForm(self.visit), Folds(self.visit, self.stage)]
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
                    *self.status.parts, tabs.layout, body, self.stage.bridge, sizing_mode="stretch_width", margin=(4, 4)
                )
            ],
            dark_theme=dark,
            theme_config=_THEME,
            busy_indicator=None,
            sx={"& .header": {"backgroundColor": "#00507f", "color": "white"}},
        )
        workarounds.ignore_busy_flag(page)
        page.param.watch(lambda event: self.options.param.update(theme="dark" if event.new else "light"), "dark_theme")
        return page

    def begin(self) -> None:
        """Add the view and the controls that go with it."""
        for form in self._first:
            form.open()
        self.visit.updates.start(self._change_view)
        self.visit.updates.start(self._write_link)

    def complete(self) -> None:
        """Add the lower part of the sidebar, which a first look at the plots can do without."""
        for form in self._rest:
            form.open()

    @param.depends("options.view")
    def _change_view(self) -> None:
        name = self.options.view
        if self.view:
            self.view.leave()
        if name not in self.views:
            self.views[name] = _VIEWS[name](self.visit, self.stage)
            self.views[name].open()
        self.view = self.views[name]
        self.view.enter(self.slot)

    @param.depends("state.inputs.run", "state.pins", "state.preset", "options.param")
    def _write_link(self) -> None:
        try:
            self.stage.bridge.query = self.state.query()
        except solver.ProblemError as error:
            self.stage.bridge.query, self.state.message = "", str(error)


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
        self.keep(lambda: tabs.param.update(active=names.index(self.options.view)), self.options.param.view)
        return [tabs]
