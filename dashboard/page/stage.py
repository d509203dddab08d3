"""What the view on show has drawn, and what it draws with."""

import param

from dashboard.charts.frames import times
from dashboard.page.components import Bridge, Player
from dashboard.page.downloads import Downloads
from dashboard.work.visit import Visit


class Stage(param.Parameterized):
    recipes = param.Dict({}, doc="By name, the function that makes each chart. A download runs it again in a worker.")
    charts = param.Dict({}, doc="By name, the charts on show.")

    def __init__(self, visit: Visit) -> None:
        super().__init__()
        self.options = visit.options
        self.bridge = Bridge(width=0, height=0, margin=0, styles={"position": "absolute"})
        self.player = Player(sizing_mode="stretch_width", height=34, margin=(4, 14, 0, 14), visible=False)
        self.player.styles = {"grid-area": "player"}
        self.player.param.watch(lambda event: self.options.param.update(time=round(event.new, 4)), "moment")
        self.downloads = Downloads(visit, self.bridge)
        visit.updates.start(self._cue_player)

    @param.depends("charts", "options.time")
    def _cue_player(self) -> None:
        known = next((found for found in map(times, self.charts.values()) if found is not None), None)
        self.player.visible = known is not None
        if known is not None:
            self.player.times = known.tolist()
        if abs(self.player.moment - self.options.time) > 1e-4:
            self.player.moment = self.options.time
