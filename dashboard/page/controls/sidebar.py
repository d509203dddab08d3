"""Where a visit starts: the gallery of presets, and the lessons."""

import math
from typing import Any

import panel_material_ui as pmui

from dashboard.charts.gallery import thumbnails
from dashboard.model.library import library
from dashboard.page.components import Gallery
from dashboard.page.controls.form import SMALL, Form
from dashboard.page.layout import area
from dashboard.results.identity import same
from dashboard.work.pool import Job
from dashboard.work.visit import Visit

_PLAIN = {
    "textTransform": "none",
    "justifyContent": "left",
    "textAlign": "left",
    "fontSize": "15px",
    "lineHeight": 1.25,
}
_PICTURES: dict[str, str] = {}  # they are the same for all visitors, and outlast the cache of results


class Start(Form):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit, area(names="start"))
        self.gallery: Gallery | None = None

    def build(self) -> list[Any]:
        looks = {"icon": "grid_view", "variant": "contained", "sizing_mode": "stretch_width", "sx": _PLAIN}
        self.preset = self.button("", self.open_gallery, **looks, margin=(4, 8))
        named_by = self.state.param.preset, self.inputs.param.run, self.options.param.lesson
        self.visit.at_rest(lambda: self.preset.param.update(label=self._title()), *named_by)
        lessons = {"None": ""} | _titles({name: lesson.title for name, lesson in library().lessons.items()})
        lesson = pmui.Select(label="Lesson", options=lessons, **SMALL)
        return [
            self.preset,
            self.tie(lesson, lambda: self.options.lesson, self.state.open_lesson, self.options.param.lesson),
        ]

    def _title(self) -> str:
        if self.options.lesson:
            return library().lessons[self.options.lesson].title
        problem, preset = self.state.problem, self.state.origin
        title = problem.title or self.state.preset or "Your own problem"
        is_changed = preset is not None and problem.title in (preset.title, "") and not same(preset, problem)
        return f"{title} (changed)" if is_changed else title

    def open_gallery(self) -> None:
        if self.gallery is None:
            self.gallery = Gallery(self._choose, groups=library().groups(), pictures=[*_PICTURES.items()], margin=0)
            self.layout.append(self.gallery)
            if len(_PICTURES) < len(library().presets):
                self._task = self.visit.runner.task()
                self.keep(self._hang_pictures, self._task.param.result)
                self._task.request(lambda: Job(thumbnails, (library().presets,), math.inf), math.inf)
        self.gallery.param.update(dark=self.options.theme == "dark", openings=self.gallery.openings + 1)

    def _hang_pictures(self) -> None:
        assert self.gallery
        _PICTURES.update(self._task.result or {})
        self.gallery.pictures = [*_PICTURES.items()]

    def _choose(self, name: str) -> None:
        if name in library().presets:
            self.options.lesson = ""
            self.state.load_preset(name, {"view": "fit", "data": name} if name in library().data else None)


def _titles(titles: dict[str, str]) -> dict[str, str]:
    taken = list(titles.values())
    return {title if title and taken.count(title) == 1 else f"{title} ({name})": name for name, title in titles.items()}
