"""The sidebar's folded sections. Each is built when it is first opened, which keeps a new visit cheap."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel_material_ui as pmui

from dashboard.page.controls.editor import (
    CoefficientsForm,
    DataForm,
    DomainForm,
    FileForm,
    ParametersForm,
    TermsForm,
    TimesForm,
    TypedForm,
)
from dashboard.page.controls.form import Form, column
from dashboard.page.controls.share import ShareForm
from dashboard.page.layout import area
from dashboard.page.stage import Stage
from dashboard.work.visit import Visit

_SLIM = {
    "& .MuiAccordionDetails-root": {"p": "4px 0"},
    "& .MuiAccordionSummary-root": {"minHeight": "34px"},
    "& .MuiAccordionSummary-content": {"my": "4px"},
}


class Folds(Form):
    def __init__(self, visit: Visit, stage: Stage) -> None:
        super().__init__(visit, area(names="folds"))
        self._stage = stage
        self._opened: list[Form] = []

    def open(self) -> None:
        self.rebuild(self.layout, self.build, self.inputs.param.is_typed)

    def _makers(self) -> dict[str, Callable[[Visit, Any], Form]]:
        """Typed equations have their terms, starts and sides in view."""
        typed: dict[str, Any] = {"Dimension and exact solution": TypedForm}
        by_fields = {
            "Final time and terms": TermsForm,
            "Initial data and source": DataForm,
            "Coefficients and flow": CoefficientsForm,
            "Domain and boundaries": DomainForm,
        }
        return (typed if self.inputs.is_typed else by_fields) | {
            "Tolerance and times": TimesForm,
            "Named parameters": ParametersForm,
            "Problem file": FileForm,
            "Save and share": partial(ShareForm, stage=self._stage),
        }

    def build(self) -> list[Any]:
        while self._opened:
            self._opened.pop().close()
        makers = self._makers()
        looks = {"title_variant": "body1", "disable_gutters": True, "elevation": 0, "sx": _SLIM, "margin": (4, 0)}
        folds = pmui.Accordion(*((title, column()) for title in makers), sizing_mode="stretch_width", **looks)

        def fill_open_ones() -> None:
            for index, make in enumerate(makers.values()):
                if index in folds.active and not folds[index].objects:
                    self._opened.append(make(self.visit, folds[index]))
                    self._opened[-1].open()

        self.keep(fill_open_ones, folds.param.active)
        return [folds]
