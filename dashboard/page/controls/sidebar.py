"""Where a visit starts: the gallery of presets, the lessons, and a new problem."""

import math

from dashboard.charts.gallery import thumbnails
from dashboard.model.library import library
from dashboard.page.components import StartMenu
from dashboard.page.controls.form import Form
from dashboard.work.pool import Job
from dashboard.work.tasks import Task
from dashboard.work.visit import Visit

_PICTURES: dict[str, str] = {}  # they are the same for all visitors, and outlast the cache of results


class Start(Form):
    def __init__(self, visit: Visit) -> None:
        numbered = enumerate(library().lessons.items(), 1)
        lessons = [("", "None"), *((name, f"{number}. {lesson.title}") for number, (name, lesson) in numbered)]
        self.menu = StartMenu(self._post, lessons=lessons, sizing_mode="stretch_width", margin=0, css_classes=["start"])
        super().__init__(visit, self.menu)
        self._pictures: Task | None = None
        visit.at_rest(self._describe, self.state.param.preset, self.inputs.param.edits, self.options.param.lesson)

    def _describe(self) -> None:
        state, lesson = self.state, self.options.lesson
        title, origin = state.problem.title or state.preset or "Your own problem", state.origin
        is_changed = state.is_changed
        if is_changed and origin and state.problem.title in (origin.title, "") and not lesson:
            title += " (changed)"
        self.menu.state = {"title": title, "lesson": lesson, "is_typed": self.inputs.is_typed, "is_changed": is_changed}

    def _post(self, action: str, name: str) -> None:
        self.visit.runner.post(lambda: self.act(action, name))

    def act(self, action: str, name: str = "") -> None:
        self.visit.gate.let_through()
        match action:
            case "gallery":
                self._fill_gallery()
            case "preset" if name in library().presets:
                self.options.lesson = ""
                self.state.load_preset(name, {"view": "fit", "data": name} if name in library().data else None)
            case "lesson" if name in ("", *library().lessons):
                self.state.open_lesson(name)
            case "new":
                self.state.start_new_problem()
            case "equations":
                self.state.open_as_equations()
            case "reset":
                self.state.reset()

    def _fill_gallery(self) -> None:
        self.menu.param.update(groups=library().groups(), pictures=[*_PICTURES.items()])
        if self._pictures is None and len(_PICTURES) < len(library().presets):
            self._pictures = self.visit.runner.task()
            self.keep(self._hang_pictures, self._pictures.param.result)
            self._pictures.request(lambda: Job(thumbnails, (library().presets,), math.inf), math.inf)

    def _hang_pictures(self) -> None:
        assert self._pictures
        _PICTURES.update(self._pictures.result or {})
        self.menu.pictures = [*_PICTURES.items()]
