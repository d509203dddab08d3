"""What the view on show has drawn, and what it draws with."""

import param

from dashboard.charts.frames import times
from dashboard.page.components import Bridge, Player
from dashboard.page.downloads import Downloads
from dashboard.page.equation import in_words
from dashboard.page.layout import area
from dashboard.page.markup import Text, tag
from dashboard.results.solution import MOMENT_DIGITS
from dashboard.work.visit import Visit

_OUT_OF_DATE = "Out of date: this is from before your last change"
_OVER_THE_VIEW = {
    "grid-area": "view",
    "align-self": "start",
    "position": "sticky",
    "top": "58dvh",
    "z-index": "4",
    "pointer-events": "none",
}


class Stage(param.Parameterized):
    recipes = param.Dict({}, doc="By name, the function that makes each chart. A download runs it again in a worker.")
    charts = param.Dict({}, doc="By name, the charts on show.")
    is_unfinished = param.Boolean(False, doc="Whether what is on show is the start of a run that has not ended.")
    is_stale = param.Boolean(False, doc="Whether what is on show does not belong to the problem on screen.")
    is_complete = param.Boolean(False, doc="Whether the page has its plots, so that the rest may be built.")

    def __init__(self, visit: Visit) -> None:
        super().__init__()
        self.options = visit.options
        looks = {"styles": {"position": "absolute"}} if self.options.embed else {}
        self.bridge = Bridge(visit.go_to, is_embedded=self.options.embed, margin=0, **looks)
        self.player = Player(sizing_mode="stretch_width", height=34, margin=(4, 14, 0, 14), visible=False)
        self.player.styles = {"flex": "1 1 240px"}
        self.player.param.watch(lambda event: self.options.param.update(time=round(event.new, MOMENT_DIGITS)), "moment")
        self.downloads = Downloads(visit, self.bridge)
        self.slot, self.notice = area(names="view"), Text(margin=(0, 0), styles=_OVER_THE_VIEW)
        visit.updates.start(self._cue_player)
        visit.updates.start(self._mark)
        visit.at_rest(lambda: self.bridge.param.update(equation=in_words(visit.state.problem)), visit.inputs.param.run)
        visit.at_rest(lambda: self.bridge.param.update(dark=self.options.theme == "dark"), self.options.param.theme)

    @param.depends("is_stale", "is_unfinished")
    def _mark(self) -> None:
        is_old = self.is_stale and not self.is_unfinished
        self.slot.css_classes = ["view", "stale"] if is_old else ["view"]
        self.notice.show(tag("div", _OUT_OF_DATE, kind="stale") if is_old else "")

    @param.depends("charts", "options.time")
    def _cue_player(self) -> None:
        known = next((found for found in map(times, self.charts.values()) if found is not None), None)
        self.player.visible = known is not None
        if known is not None:
            self.player.times = known.tolist()
        if abs(self.player.moment - self.options.time) > 10**-MOMENT_DIGITS:
            self.player.moment = self.options.time
