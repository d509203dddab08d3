"""The lesson beside the plots."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import panel as pn

from dashboard.model.library import Step, library
from dashboard.model.state import State
from dashboard.page.controls.form import Form


def take_step(state: State, step: Step) -> None:
    state.load(step.run, step.preset, step.pins, {"view": "solution"} | step.options)


def _prose(text: str, **looks: Any) -> Any:
    sheet = "p, li { font-size: 15px; line-height: 1.45; margin: 0 0 8px } h3 { margin: 4px 0 8px; font-size: 18px }"
    options = {"renderer_options": {"html": False}, "disable_anchors": True, "stylesheets": [sheet], "margin": (2, 8)}
    return pn.pane.Markdown(text, sizing_mode="stretch_width", **options, **looks)


class LessonPanel(Form):
    def shape(self) -> Hashable:
        return self.options.lesson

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
            self.button(f"{i}. {step.label}", partial(take_step, self.state, step), **looks)
            for i, step in enumerate(lesson.steps, 1)
        ]
        for button, step in zip(steps, lesson.steps, strict=True):
            self.keep(partial(self._mark, button, step))
        answer = _prose(lesson.answer, visible=False)
        reveal = self.button("Show the answer", lambda: answer.param.update(visible=not answer.visible), variant="text")
        close = self.button("Close", lambda: self.options.param.update(lesson=""), variant="text")
        return [
            _prose(f"### {lesson.title}\n\n{lesson.text}\n\n**Predict:** {lesson.question}"),
            *steps,
            pn.Row(reveal, close),
            answer,
        ]

    def _mark(self, button: Any, step: Step) -> None:
        shown = all(
            getattr(self.options, name) == value for name, value in ({"view": "solution"} | step.options).items()
        )
        button.variant = "contained" if shown and self.state.run == step.run else "outlined"
