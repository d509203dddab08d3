"""The lesson beside the plots."""

from functools import partial
from typing import Any

import panel as pn

from dashboard.model.library import Step, library
from dashboard.page.controls.form import Form


def _prose(text: str, **looks: Any) -> Any:
    sheet = "p, li { font-size: 15px; line-height: 1.45; margin: 0 0 8px } h2 { margin: 4px 0 8px; font-size: 18px }"
    sheet += " code { padding: 0 3px; background: #8882; color: inherit !important; white-space: nowrap }"
    options = {"renderer_options": {"html": False}, "disable_anchors": True, "stylesheets": [sheet], "margin": (2, 8)}
    return pn.pane.Markdown(text, sizing_mode="stretch_width", **options, **looks)


class LessonPanel(Form):
    def open(self) -> None:
        self.rebuild(self.layout, self.build, self.options.param.lesson)

    def build(self) -> list[Any]:
        self.layout.visible = bool(self.options.lesson)
        if not self.options.lesson:
            return []
        lesson = library().lessons[self.options.lesson]
        looks = {
            "sizing_mode": "stretch_width",
            "margin": (3, 8),
            "sx": {"textTransform": "none", "justifyContent": "left", "textAlign": "left"},
        }
        steps = [
            self.button(f"{i}. {step.label}", partial(self.state.take_step, step), **looks)
            for i, step in enumerate(lesson.steps, 1)
        ]
        shown = [self.options.param[name] for name in {"view"}.union(*(step.options for step in lesson.steps))]
        for button, step in zip(steps, lesson.steps, strict=True):
            self.keep(partial(self._mark, button, step, lesson.steps), self.inputs.param.run, *shown)
        answer = _prose(lesson.answer, visible=False)
        reveal = self.button("Show the answer", lambda: answer.param.update(visible=not answer.visible), variant="text")
        close = self.button("Close", lambda: self.options.param.update(lesson=""), variant="text")
        names = list(library().lessons)
        number = names.index(self.options.lesson) + 1
        onward = [
            self.button(
                f"Next: {library().lessons[name].title}",
                partial(self.state.open_lesson, name),
                **looks,
                variant="text",
                end_icon="arrow_forward",
            )
            for name in names[number : number + 1]
        ]
        return [
            _prose(f"## {number}. {lesson.title}\n\n{lesson.text}\n\n**Predict:** {lesson.question}"),
            *steps,
            pn.Row(reveal, close),
            answer,
            *onward,
        ]

    def _mark(self, button: Any, step: Step, others: tuple[Step, ...]) -> None:
        button.variant = "contained" if self.state.is_at(step, others) else "outlined"
