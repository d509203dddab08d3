"""What views have in common."""

from collections.abc import Callable
from typing import Any, ClassVar

import param

from dashboard.charts import Recipe
from dashboard.charts.live import Plot
from dashboard.model.updates import Dependent
from dashboard.page.controls.form import Form, flex
from dashboard.page.layout import area
from dashboard.page.markup import Text
from dashboard.page.stage import Stage
from dashboard.page.status import TaskBar
from dashboard.work.visit import Visit


class View(Form):
    """A toolbar, which is the form, then charts by name, then a text. It follows its inputs only while on show."""

    clickable: ClassVar[tuple[str, ...]] = ()
    least_height: ClassVar[str] = "0px"  # of the plots, where a long text below would otherwise squeeze them

    def __init__(self, visit: Visit, stage: Stage) -> None:
        super().__init__(visit, flex())
        self.stage, self.gallery, self.below = stage, area(names="plots"), Text()
        self.parts = [self.layout, self.gallery, self.below.pane]
        self.plots: dict[str, Plot] = {}
        self._following: list[Dependent] = []

    def compose(self) -> None:
        """Call `show` and write the text below. Its `param.depends` says when."""
        raise NotImplementedError

    def dependents(self) -> list[Callable[[], None]]:
        return [self.compose, self.draw]

    def enter(self, slot: Any) -> None:
        """The parts go into the slot last: changed just after that, they would fetch their styles from a CDN."""
        self._following = [self.visit.updates.start(method) for method in self.dependents()]
        self._following.append(self.visit.updates.follow(lambda: slot.param.update(objects=self.parts)))
        self._following[-1].mark()

    def leave(self) -> None:
        while self._following:
            self._following.pop().close()
        self.show({})

    def show(self, recipes: dict[str, Recipe]) -> None:
        self.stage.param.update(recipes=recipes, charts={name: recipe() for name, recipe in recipes.items()})

    @param.depends("stage.charts", "stage.player.armed", "options.theme", "options.time")
    def draw(self) -> None:
        for name, chart in self.stage.charts.items():
            if name not in self.plots:
                self.plots[name] = Plot(name, self.on_click(name))
            self.plots[name].show(chart, self.options.theme == "dark", self.options.time, self.stage.player.armed)
        plots = [self.plots[name] for name in self.stage.charts]
        self.gallery.css_classes = ["plots", *["first-wide"] * self.is_first_wide(plots), *["empty"] * (not plots)]
        self.arrange([plot.pane for plot in plots])

    def is_first_wide(self, plots: list[Plot]) -> bool:
        return len(plots) == 2 and plots[0].is_to_scale

    def arrange(self, panes: list[Any]) -> None:
        if panes != self.gallery.objects:
            across = {1: 1, 2: 2, 4: 2}.get(len(panes), 3)
            styles = {"--across": str(across), "--least": self.least_height if panes else "0px"}
            self.gallery.param.update(objects=panes, styles=styles)

    def on_click(self, name: str) -> Callable[[float, float], None] | None:
        return self.clicked if name in self.clickable else None

    def clicked(self, x: float, y: float) -> None:
        """Place the probe. A chart of one dimension has no y to give."""
        places = zip(("probe_x", "probe_y"), (x, y), self.state.problem.ends, strict=False)
        fractions = {name: round((at - low) / (high - low), 4) for name, at, (low, high) in places}
        if all(0 <= each <= 1 for each in fractions.values()):
            self.options.param.update(fractions)


class ComputingView(View):
    """A view with a job of its own."""

    def __init__(self, visit: Visit, stage: Stage) -> None:
        super().__init__(visit, stage)
        self.task, self.bar = visit.runner.task(), TaskBar()
        visit.gate.wait_for(self.task)
        self.parts.insert(1, self.bar.layout)

    def request(self) -> None:
        """Ask `task` for the job. Its `param.depends` says when."""
        raise NotImplementedError

    @property
    def is_solved(self) -> bool:
        """A job on the current solution waits for this, and then finds that solution in the store."""
        return bool(self.visit.picture.phase == "done")

    @property
    def study_patience(self) -> float:
        """The most seconds that a study may cost and still start by itself."""
        return 10 * self.visit.runner.limits.live_seconds

    def dependents(self) -> list[Callable[[], None]]:
        return [self.request, self._report, *super().dependents()]

    @param.depends("task.param")
    def _report(self) -> None:
        self.bar.show(self.task)

    def leave(self) -> None:
        super().leave()
        self.task.stop()
