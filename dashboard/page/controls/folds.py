"""The sidebar's folded sections. Each is built when it is first opened, which keeps a new visit cheap."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel_material_ui as pmui

from dashboard.page.controls.distributed import DistributedForm
from dashboard.page.controls.editor import (
    CoefficientsForm,
    DataForm,
    DomainForm,
    FileForm,
    GridForm,
    ParametersForm,
    TimesForm,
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
        self._makers: dict[str, Callable[[Visit, Any], Form]] = {
            "Grid, method and terms": GridForm,
            "Distributed order": DistributedForm,
            "Initial data and source": DataForm,
            "Coefficients and flow": CoefficientsForm,
            "Domain and boundaries": DomainForm,
            "Tolerance and times": TimesForm,
            "Named parameters": ParametersForm,
            "Problem file": FileForm,
            "Save and share": partial(ShareForm, stage=stage),
        }

    def build(self) -> list[Any]:
        sections = [(title, column()) for title in self._makers]
        looks = {"title_variant": "body1", "disable_gutters": True, "elevation": 0, "sx": _SLIM, "margin": (4, 0)}
        folds = pmui.Accordion(*sections, sizing_mode="stretch_width", **looks)
        self.keep(partial(self._fill_open_ones, folds), folds.param.active)
        return [folds]

    def _fill_open_ones(self, folds: Any) -> None:
        for index, make in enumerate(self._makers.values()):
            if index in folds.active and not folds[index].objects:
                make(self.visit, folds[index]).open()
