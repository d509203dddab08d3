"""What views have in common, and above all that they never pass off an old result as the present problem's."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, ClassVar

import param

from dashboard.charts import Recipe
from dashboard.charts.live import Plot
from dashboard.model.updates import Dependent, named_by
from dashboard.page.controls.form import Form, flex
from dashboard.page.layout import area
from dashboard.page.markup import Text
from dashboard.page.stage import Stage
from dashboard.page.status import TaskBar
from dashboard.work.pool import Job
from dashboard.work.tasks import Task
from dashboard.work.visit import Visit

_DIGITS = 4  # of the probe's place as a fraction: finer than a pixel, and short in a link
_FADING = {"opacity": "var(--opacity, 1)", "transition": "var(--fading)"}  # layout.css sets these


class View(Form):
    """A toolbar, which is the form, then charts by name, then a text. It follows its inputs only while on show.

    A view draws the results of the tasks that its `compose` depends on. While any of them is not for the problem on
    screen, this class fades the view, says that it is out of date, and switches off its clicks and its downloads.
    The frames of an unfinished run have clicks and downloads off too, but are not faded.
    Results of a problem that another has replaced are taken away. A subclass need do nothing for any of this.
    """

    follows_problem: ClassVar[bool] = True
    clickable: ClassVar[tuple[str, ...]] = ()
    least_height: ClassVar[str] = "0px"  # of the plots, where a long text below would otherwise squeeze them

    def __init__(self, visit: Visit, stage: Stage) -> None:
        super().__init__(visit, flex())
        self.stage, self.gallery, self.below = stage, area(names="plots"), Text(styles=_FADING)
        self.parts = [self.layout, self.gallery, self.below.pane]
        self.plots: dict[str, Plot] = {}
        self._following: list[Dependent] = []
        self._download_buttons: list[Any] = []

    def compose(self) -> None:
        """Call `show` and write the text below. Its `param.depends` says when."""
        raise NotImplementedError

    def dependents(self) -> list[Callable[[], None]]:
        return [self.compose, self.draw]

    def sources(self) -> list[Task]:
        """The tasks whose results are on show."""
        return [task for task in self._tasks_drawn if task.result is not None]

    @property
    def is_current(self) -> bool:
        """Whether all that is on show belongs to the problem on screen."""
        if not self.follows_problem:
            return all(task.fresh for task in self.sources())
        return all(task.is_current and not self.inputs.fault for task in self.sources())

    @property
    def can_download(self) -> bool:
        return bool(self.sources()) and self.is_current

    def download_button(self, label: str, job: Callable[[], Job], **looks: Any) -> Any:
        """A button for a job that makes a file from the view's results."""

        def press() -> None:
            if self.can_download:
                self.stage.downloads.make(job)

        self._download_buttons.append(self.button(label, press, disabled=True, **looks))
        return self._download_buttons[-1]

    def enter(self) -> None:
        """The parts go into the slot last: changed just after that, they would fetch their styles from a CDN."""
        updates = self.visit.updates
        self._following = [*self._follow_tasks(), *map(updates.start, self.dependents())]
        self._following.append(updates.follow(lambda: self.stage.slot.param.update(objects=self.parts)))
        for dependent in self._following:
            dependent.mark()

    def _follow_tasks(self) -> list[Dependent]:
        tasks = {self.visit.picture, *self._tasks_drawn}
        of_tasks = [
            task.param[name] for task in tasks for name in ("result", "fresh", "unfinished", "revision", "phase")
        ]
        others = self.inputs.param.run, self.options.param.of, self.inputs.param.fault, self.visit.gate.param.resting
        return [self.visit.updates.follow(self._check_results, *of_tasks, *others)]

    def _check_results(self) -> None:
        if self.follows_problem:
            self._drop_results_of_other_problems()
        is_unfinished = not self.inputs.fault and any(task.is_current_draft for task in self.sources())
        # In a drag each frame is out of date for an instant, and nothing should blink.
        if self.visit.gate.resting or is_unfinished:
            self.stage.param.update(is_stale=not self.is_current, is_unfinished=is_unfinished)
            for button in self._download_buttons:
                button.disabled = not self.can_download

    def _drop_results_of_other_problems(self) -> None:
        """Plots that a quick job is about to replace stay until then, so that the steps of a lesson do not flash."""
        left_over = [task for task in self.sources() if task.revision < self.visit.loaded_at]
        is_replaced_soon = self.stage.charts and any(task.is_live for task in (self.visit.picture, *left_over))
        if left_over and not is_replaced_soon:
            self.show({})
            self.below.show()
            for task in left_over:
                task.drop_result()

    @cached_property
    def _tasks_drawn(self) -> list[Task]:
        named = named_by(self.compose)
        return [each.owner for each in named if isinstance(each.owner, Task) and each.name == "result"]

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
                self.plots[name] = Plot(name, partial(self._take_click, name) if name in self.clickable else None)
            self.plots[name].show(chart, self.options.theme == "dark", self.options.time, self.stage.player.armed)
        plots = [self.plots[name] for name in self.stage.charts]
        self.arrange([plot.pane for plot in plots], is_first_wide=self.is_first_wide(plots))

    def is_first_wide(self, plots: list[Plot]) -> bool:
        return len(plots) == 2 and plots[0].is_to_scale

    def arrange(self, panes: list[Any], *, is_first_wide: bool = False) -> None:
        classes = {"plots": True, "first-wide": is_first_wide, "empty": not panes}
        self.gallery.css_classes = [name for name, applies in classes.items() if applies]
        if panes != self.gallery.objects:
            across = 2 if len(panes) == 4 else min(len(panes), 3) or 1  # four plots make a square
            styles = {"--across": str(across), "--least": self.least_height if panes else "0px"}
            self.gallery.param.update(objects=panes, styles=styles)

    def _take_click(self, name: str, x: float, y: float) -> None:
        if self.is_current:
            self.clicked(name, x, y)

    def clicked(self, name: str, x: float, y: float) -> None:
        """Place the probe. A chart of one dimension has no y to give."""
        places = zip(("probe_x", "probe_y"), (x, y), self.state.problem.ends, strict=False)
        fractions = {option: round((at - low) / (high - low), _DIGITS) for option, at, (low, high) in places}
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
        """Ask `task` for the job. This runs after each change to the run, and to what its `param.depends` names."""
        raise NotImplementedError

    def _ask(self) -> None:
        self.request()
        if self.follows_problem and self.task.asked_at != self.visit.runner.revision:
            self.task.clear()  # its job is for an earlier problem, and must neither go on nor be offered to Run

    def _follow_tasks(self) -> list[Dependent]:
        run = [self.inputs.param.run, self.options.param.of] if self.follows_problem else []
        asking = self.visit.updates.follow(self._ask, *run, *named_by(self.request))
        return [asking, *super()._follow_tasks()]

    @property
    def is_solved(self) -> bool:
        """A job on the current solution waits for this, and then finds that solution in the store."""
        return bool(self.visit.picture.phase == "done")

    @property
    def study_patience(self) -> float:
        """The most seconds that a study may cost and still start by itself."""
        return self.visit.runner.limits.patience

    def dependents(self) -> list[Callable[[], None]]:
        return [self._report, *super().dependents()]

    @param.depends("task.param")
    def _report(self) -> None:
        self.bar.show(self.task, self.inputs.worded(self.task.failure))

    def leave(self) -> None:
        super().leave()
        self.task.stop()
