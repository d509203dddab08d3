"""What views have in common."""

from collections.abc import Callable
from typing import Any, ClassVar

from dashboard.charts.live import Plot
from dashboard.charts.spec import Chart
from dashboard.model.memo import Memo
from dashboard.page.components import Bridge, Player
from dashboard.page.controls.form import Form, flex
from dashboard.page.downloads import Downloads
from dashboard.page.markup import Text
from dashboard.page.status import TaskBar
from dashboard.work.pool import Job
from dashboard.work.visit import Visit


class View(Form):
    """A toolbar, which is the form, then charts by name, then a text. They are made again when `inputs` change."""

    height: ClassVar[int] = 480
    clickable: ClassVar[tuple[str, ...]] = ()
    basis: ClassVar[str] = "330px"

    def __init__(self, visit: Visit, player: Player, bridge: Bridge, downloads: Downloads) -> None:
        super().__init__(visit, flex())
        self.player, self.bridge, self.downloads = player, bridge, downloads
        self.charts: dict[str, Chart] = {}
        self.gallery, self.below = flex(), Text()
        self.parts = [self.layout, self.gallery, self.below.pane]
        self._plots: dict[str, Plot] = {}
        self._inputs = Memo()

    def build(self) -> list[Any]:
        return []

    def inputs(self) -> tuple[Any, ...]:
        raise NotImplementedError

    def compose(self) -> dict[str, Chart]:
        """The charts for the present inputs. It also writes the text below them."""
        raise NotImplementedError

    def clicked(self, x: float, y: float) -> None:
        """Place the probe. A chart of one dimension has no y to give."""
        lengths = self.state.problem.lengths
        if 0 <= x <= lengths[0] and (len(lengths) == 1 or 0 <= y <= lengths[1]):
            places = zip(("probe_x", "probe_y"), (x, y), lengths, strict=False)
            self.options.param.update({name: round(at / end, 4) for name, at, end in places})

    def refresh(self) -> None:
        super().refresh()
        if self._inputs.changed(*self.inputs()):
            self.charts = self.compose()
        self.draw()

    def draw(self) -> None:
        for name, chart in self.charts.items():
            if name not in self._plots:
                self._plots[name] = Plot(name, self.height, self.clicked if name in self.clickable else None)
                self._plots[name].pane.styles |= {"flex": f"1 1 {self.basis}"}
            self._plots[name].show(chart, self.options.theme == "dark", self.options.time, self.player.armed)
        self.arrange([self._plots[name].pane for name in self.charts])

    def arrange(self, panes: list[Any]) -> None:
        if panes != self.gallery.objects:
            self.gallery.objects = panes

    def leave(self) -> None:
        """Stop what only this view needs."""


class ComputingView(View):
    """A view with a job of its own."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.task, self.bar, self._asked = self.visit.task(), TaskBar(), Memo()
        self.parts.insert(1, self.bar.layout)

    def needs(self) -> tuple[Any, ...]:
        """What the job depends on."""
        return (self.state.run,)

    def job(self) -> Callable[[], Job] | None:
        raise NotImplementedError

    def patience(self) -> float | None:
        """The most seconds that a job may cost and still start by itself. None means those of a live solve."""
        return None

    def inputs(self) -> tuple[Any, ...]:
        return (self.task.result,)

    def refresh(self) -> None:
        if self._asked.changed(*self.needs()):
            if make := self.job():
                self.task.request(make, self.patience())
            else:
                self.task.clear()
        self.bar.show(self.task)
        super().refresh()

    def leave(self) -> None:
        self.task.stop()
        self._asked = Memo()
