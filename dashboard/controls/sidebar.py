"""The sidebar. A folded section is built when it is first opened, which keeps a new visit cheap."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.controls.distributed import DistributedForm
from dashboard.controls.editor import DataForm, DomainForm, FileForm, ParametersForm
from dashboard.controls.form import Form
from dashboard.controls.main import Grid, Sliders, Start
from dashboard.controls.share import ShareForm
from dashboard.visit import Visit


class Sidebar:
    def __init__(self, visit: Visit, **for_sharing: Any) -> None:
        self.visit = visit
        self.forms: list[Form] = [Start(visit), Sliders(visit), Grid(visit)]
        self._makers: dict[str, Callable[[Visit, Any], Form]] = {
            "Distributed order": DistributedForm,
            "Initial data and source": DataForm,
            "Domain and boundaries": DomainForm,
            "Named parameters": ParametersForm,
            "Problem file": FileForm,
            "Save and share": partial(ShareForm, **for_sharing),
        }
        self._built: dict[int, Form] = {}
        slim = {
            "& .MuiAccordionDetails-root": {"p": "4px 0"},
            "& .MuiAccordionSummary-root": {"minHeight": "38px"},
            "& .MuiAccordionSummary-content": {"my": "6px"},
        }
        sections = [(title, pn.Column(sizing_mode="stretch_width")) for title in self._makers]
        self.folds = pmui.Accordion(
            *sections,
            title_variant="body1",
            disable_gutters=True,
            elevation=0,
            sx=slim,
            margin=(4, 0),
            sizing_mode="stretch_width",
        )
        self.folds.param.watch(visit.ask_refresh, "active")
        self.parts = [*(form.layout for form in self.forms), self.folds]

    def refresh(self) -> None:
        for index in set(self.folds.active) - self._built.keys():
            self._built[index] = list(self._makers.values())[index](self.visit, self.folds[index])
        for form in [*self.forms, *(self._built[index] for index in self.folds.active)]:
            form.refresh()
