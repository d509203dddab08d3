"""The sidebar's folded sections. Each is built when it is first opened, which keeps a new visit cheap."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.page.controls.distributed import DistributedForm
from dashboard.page.controls.editor import DataForm, DomainForm, FileForm, ParametersForm
from dashboard.page.controls.form import Form
from dashboard.page.controls.share import ShareForm
from dashboard.work.visit import Visit

_SLIM = {
    "& .MuiAccordionDetails-root": {"p": "4px 0"},
    "& .MuiAccordionSummary-root": {"minHeight": "38px"},
    "& .MuiAccordionSummary-content": {"my": "6px"},
}


class Folds(Form):
    def __init__(self, visit: Visit, **for_sharing: Any) -> None:
        super().__init__(visit)
        self._makers: dict[str, Callable[[Visit, Any], Form]] = {
            "Distributed order": DistributedForm,
            "Initial data and source": DataForm,
            "Domain and boundaries": DomainForm,
            "Named parameters": ParametersForm,
            "Problem file": FileForm,
            "Save and share": partial(ShareForm, **for_sharing),
        }
        self._built: dict[int, Form] = {}

    def build(self) -> list[Any]:
        sections = [(title, pn.Column(sizing_mode="stretch_width")) for title in self._makers]
        looks = {"title_variant": "body1", "disable_gutters": True, "elevation": 0, "sx": _SLIM, "margin": (4, 0)}
        folds = pmui.Accordion(*sections, sizing_mode="stretch_width", **looks)
        folds.param.watch(self.visit.ask_refresh, "active")
        self.keep(partial(self._refresh_open, folds))
        return [folds]

    def _refresh_open(self, folds: Any) -> None:
        for index in folds.active:
            if index not in self._built:
                self._built[index] = list(self._makers.values())[index](self.visit, folds[index])
            self._built[index].refresh()
