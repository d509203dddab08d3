"""The measurements of the Fit view: where they come from, and how their table is read."""

import math
from typing import Any

import panel_material_ui as pmui
import param

import solver
from dashboard.model.fitting import reader_settings
from dashboard.model.library import library
from dashboard.model.options import quoted
from dashboard.page.components import DropZone
from dashboard.page.controls.form import Form, flex, help_of
from dashboard.results.fit import Sheet, read_table
from dashboard.work.pool import Job
from dashboard.work.visit import Visit

_BYTES_PER_SECOND = 3e5  # roughly, for reading; it only has to send a large table to the slow workers
_INVITATION = (
    "Bring a table of times and measured values, as text or .xlsx. Its points appear over the problem's curve, "
    "so that moving a slider is fitting by hand. Then tick the numbers to free, and press Fit."
)
_BOXES = {"x": "Measured at", "y": "Measured at", "decimal": "Decimal mark"}


def named_as_on_the_page(fault: solver.ProblemError | None) -> str:
    return f"{_BOXES.get(fault.field, fault.field[:1].upper() + fault.field[1:])}: {fault.detail}" if fault else ""


class MeasurementsForm(Form):
    sheet: Sheet | None = param.Parameter(doc="The measurements, or None while there are none that can be read.")
    refusal = param.Parameter(doc="The ProblemError of a file that was not even taken.")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit, flex())
        self.table, self.task = self.state.table, visit.runner.task()
        self._read_from: Any = None
        self._credit = ""

    @property
    def is_own(self) -> bool:
        return bool(self.table.content) and not self.options.data

    def open(self) -> None:
        table = self.table.param
        self.zone = DropZone(
            self._receive, label="Drop or paste a table", most_bytes=solver.LIMITS["table_bytes"][1], everywhere=True
        )
        self.zone.param.update(margin=(7, 8))
        self._boxes = {name: self._text_box(table[name]) for name in ("at", "columns", "sheet")}
        self._boxes["decimal"] = self.select(table.decimal, sizing_mode="fixed", width=130)
        plain = {"variant": "text", "sx": {"textTransform": "none"}}
        self._remove = self.button("Remove the table", lambda: self.table.take("", b""), **plain)
        self._example = self.button("Example: tritium in a column", self._load_example, **plain)
        self.keep(self._read, self.options.param.data, self.state.param.preset, *(table[name] for name in table))
        self.keep(self._take_result, self.task.param.phase, self.task.param.result)
        self.keep(self._offer, self.task.param.failure, self.options.param.data, table.content)

    def _text_box(self, parameter: param.Parameter) -> Any:
        box = pmui.TextInput(label=parameter.label, size="small", width=130, margin=(7, 8), **help_of(parameter))
        name = parameter.name
        return self.tie(box, lambda: getattr(self.table, name), lambda text: setattr(self.table, name, text), parameter)

    def _offer(self) -> None:
        """The rarer settings come when the reader asks for them."""
        asked = self.task.failure.field if self.task.failure else ""
        names = [
            "at",
            "columns",
            *(name for name in ("decimal", "sheet") if name == asked or getattr(self.table, name)),
        ]
        own = [*(self._boxes[name] for name in names), self._remove]
        parts = [self.zone, *(own if self.is_own else [] if self.options.data else [self._example])]
        if parts != self.layout.objects:
            self.layout.objects = parts
            self.layout.styles = self.layout.styles | {"flex": "1 1 100%" if self.is_own else "1 1 190px"}

    def _receive(self, name: str, content: bytes | solver.ProblemError) -> None:
        self.refusal = content if isinstance(content, solver.ProblemError) else None
        if not content:
            self.refusal = solver.ProblemError("file", "it is empty. Choose one with times and measured values.")
        elif isinstance(content, bytes):
            self.table.take(name, content)
            self.options.data = ""

    def _load_example(self) -> None:
        self.state.load_preset("tritium", {"data": "tritium", "free": "order1,diffusivity"})

    def _read(self) -> None:
        table = self.table
        if not table.content and not self.options.data and self.state.preset in library().data:
            self.options.data = self.state.preset
        source = self.options.data or (table.content, table.at, table.columns, table.decimal, table.sheet)
        if source != self._read_from:
            self._read_from, self.sheet = source, None
            self.task.clear()
            if self.options.data or table.content:
                self.task.request(self._job, math.inf)

    def _job(self) -> Job:
        table, name = self.table, self.options.data
        if self.is_own:
            content, settings = table.content, reader_settings(table.at, table.columns, table.decimal, table.sheet)
        elif name in library().data:
            content, settings = library().data[name].read_bytes(), {}
            self._credit = content.splitlines()[0][1:].decode(errors="replace") if content.startswith(b"#") else ""
        else:
            raise solver.ProblemError("data", f"{quoted(name)} is not on this server. Drop the table here instead.")
        return Job(read_table, (content, settings), len(content) / _BYTES_PER_SECOND, shared=False)

    def _take_result(self) -> None:
        self.sheet = self.task.result if self.task.fresh else None

    def origin(self) -> list[str]:
        """Sentences on what was read, and on whether a link holds it."""
        if self.sheet is None:
            return [_INVITATION]
        count, notes = len(self.sheet.data), self.sheet.data.notes
        if not self.is_own:
            return [f"{self._credit} The server has these {count:,} points, so the link holds them.".strip()]
        privacy = "The link does not hold them, and no other visitor can see them. They go when this page is closed."
        return [f"{count:,} points from {self.table.title}. {privacy}", " ".join(notes)]
