"""The page: it arranges the controls and the views, and keeps the address in step with them."""

from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

import solver
from dashboard.model.options import VIEWS
from dashboard.model.state import State
from dashboard.page import workarounds
from dashboard.page.controls.choice import Choice
from dashboard.page.controls.distributed import WeightPlot
from dashboard.page.controls.equations import Typing
from dashboard.page.controls.folds import Folds
from dashboard.page.controls.form import Form
from dashboard.page.controls.sidebar import Start
from dashboard.page.controls.sliders import Sliders
from dashboard.page.layout import area
from dashboard.page.lesson import LessonPanel
from dashboard.page.stage import Stage
from dashboard.page.status import Status
from dashboard.page.views.base import View
from dashboard.page.views.compare import CompareView
from dashboard.page.views.convergence import ConvergenceView
from dashboard.page.views.error import ErrorView
from dashboard.page.views.fit import FitView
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
    "fit": FitView,
    "paper": PaperView,
}
_THEME = {
    "light": {"palette": {"primary": {"main": "#00639c"}}},
    "dark": {"palette": {"primary": {"main": "#7cc0ee", "contrastText": "#000000"}}},
}
_MOST_ROWS = 12  # of controls in one column, on a screen that is 768 pixels high
_SLIM_PAGE = {
    "& .header": {"backgroundColor": "#00507f", "color": "white"},
    "& .MuiToolbar-root": {"minHeight": "48px"},
    "& .main-content, & .main": {"p": 0},
}
_SLIM_TABS = {
    "minHeight": "36px",
    "& .MuiTab-root": {"minHeight": "36px", "minWidth": 0, "py": 0, "textTransform": "none", "fontSize": "15px"},
}


class Page(param.Parameterized):
    """It is sent without plots. `begin` and then `complete` fill it once the browser has drawn it."""

    def __init__(self, query: str, runner: Runner) -> None:
        super().__init__()
        self.visit = visit = Visit(State(query), runner)
        self.state, self.options = visit.state, visit.options
        dark = self.options.theme == "dark"
        pn.config.theme = "dark" if dark else "default"
        self.typing = None if self.options.embed else Typing(visit)
        self.stage, self.sliders, self.choice = Stage(visit), Sliders(visit), Choice(visit)
        self.status = Status(visit, self.typing.shows if self.typing else lambda fault: False)
        self.views: dict[str, View] = {}
        self.view: View | None = None
        self._lesson = LessonPanel(visit, area(names="lesson", visible=False, margin=(2, 4)))
        player = area(self.choice.layout, self.stage.player, names="player", kind=pn.Row)
        parts = [self.status.layout, self._lesson.layout, player, self.stage.slot, self.stage.notice.pane]
        looks = {"dark_theme": dark, "theme_config": _THEME}
        self._first: list[Form] = [self._lesson]
        self._rest: list[Form] = []
        self.root = self._embedded(parts, looks) if self.options.embed else self._whole(parts, looks)

    def _embedded(self, parts: list[Any], looks: dict[str, Any]) -> Any:
        shell = area(area(self.sliders.layout, names="aside"), *parts, self.stage.bridge, names="shell embedded")
        return pmui.Container(
            shell, width_option=False, disable_gutters=True, sizing_mode="stretch_width", margin=0, **looks
        )

    def _whole(self, parts: list[Any], looks: dict[str, Any]) -> Any:
        head, *rest = parts
        self.start, folds = Start(self.visit), Folds(self.visit, self.stage)
        self._rest = [folds]
        assert self.typing
        self.weight = WeightPlot(self.visit)
        self._first.append(self.weight)
        controls = self.start, self.typing, self.weight, self.sliders, folds
        shell = area(area(*(each.layout for each in controls), names="aside"), head, self._tabs(), *rest, names="shell")
        self.visit.at_rest(lambda: self._fit_sidebar(shell), self.state.inputs.param.edits)
        logo = solver.ASSETS / "logo.svg"
        page = pmui.Page(
            header=[self.stage.bridge],
            logo=logo,
            favicon=logo,
            site_url="",
            main=[shell],
            busy_indicator=None,
            sx=_SLIM_PAGE,
            **looks,
        )
        workarounds.ignore_busy_flag(page)
        page.param.watch(lambda event: self.options.param.update(theme="dark" if event.new else "light"), "dark_theme")
        return page

    def _fit_sidebar(self, shell: Any) -> None:
        inputs = self.state.inputs
        is_wide = inputs.is_typed or inputs.distribution.used or len(self.sliders.bank.numbers) > _MOST_ROWS
        shell.css_classes = ["shell", "wide"] if is_wide else ["shell"]

    def _tabs(self) -> Any:
        names = list(VIEWS.values())
        looks = {"sx": _SLIM_TABS, "margin": (0, 6), "sizing_mode": "stretch_width", "styles": {"grid-area": "tabs"}}
        tabs = pmui.TabMenu(items=list(VIEWS), active=names.index(self.options.view), variant="scrollable", **looks)
        tabs.param.watch(lambda event: self.options.param.update(view=names[event.new]), "active")
        self.visit.updates.follow(
            lambda: tabs.param.update(active=names.index(self.options.view)), self.options.param.view
        )
        return tabs

    def begin(self) -> None:
        """Add the view, and any lesson or weight."""
        for form in self._first:
            form.open()
        self.visit.updates.start(self._change_view)
        shown = self.state.inputs.param.edits, self.state.param.pins, self.state.param.preset
        self.visit.at_rest(self._write_link, *shown, *(self.options.param[name] for name in self.options.defaults()))

    def complete(self) -> None:
        """Add the folded sections, which a first look at the plots can do without."""
        self.stage.is_complete = True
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
        self.view.enter()

    def _write_link(self) -> None:
        self.stage.bridge.is_faulty = bool(self.state.inputs.fault)
        try:
            self.stage.bridge.query = self.state.query()
        except solver.ProblemError as error:
            self.stage.bridge.query, self.state.message = "", str(error)
