"""The measurements of the Fit view: where they come from, and how their table is read."""

import math
from functools import partial
from typing import Any

import panel_material_ui as pmui
import param

import solver
from dashboard.model.fitting import MOST_TABLES, SETTING_OF_FIELD, SETTINGS, OwnTable, as_input, reader_settings
from dashboard.model.library import library
from dashboard.model.options import quoted
from dashboard.page.components import DropZone
from dashboard.page.controls.form import Form, flex, help_of
from dashboard.page.markup import Markup, tag
from dashboard.results.fit import Sheet, read_tables
from dashboard.work.pool import Job
from dashboard.work.visit import Visit

_BYTES_PER_SECOND = 3e5  # roughly, for reading; it only has to send a large table to the slow workers
_INVITATION = (
    "Bring a table of times and measured values, as text or .xlsx. Its points appear over the problem's curve, "
    "so that moving a slider is fitting by hand. Then tick the numbers to free, and press Fit."
)
_USUAL_SETTINGS = ("at", "of", "columns", "rows")
_PLAIN = {"variant": "text", "sx": {"textTransform": "none"}, "margin": (7, 2)}
_WIDTH, _FORMULA_WIDTH = 120, 160  # pixels of a box, so that the usual ones share a line on a laptop
_LONGEST_TITLE = 24  # characters of a file's name in the menu


def named_as_on_the_page(fault: solver.ProblemError | None) -> str:
    if fault is None:
        return ""
    setting = SETTING_OF_FIELD.get(fault.field)
    return f"{OwnTable.param[setting].label if setting else fault.field[:1].upper() + fault.field[1:]}: {fault.detail}"


class MeasurementsForm(Form):
    sheets: list[Sheet] = param.List(doc="The measurements. It is empty unless every table can be read.")
    excerpt = param.Parameter(doc="Some rows of the visitor's table that is chosen, or that cannot be read.")
    refusal = param.Parameter(doc="The ProblemError of a file that was not even taken, or of an input.")
    input_name = param.String(doc="A name, such as strain. The problem then holds these points, to call as strain(t).")
    shows_all = param.Boolean(False, doc="Whether the rarer settings are on show too.")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit, flex())
        self.table, self.task = self.state.table, visit.runner.task()
        self._read_from: Any = None
        self._credit = ""
        self.layout.styles |= {"min-width": "0"}  # or it is as wide as all its boxes, and never wraps

    @property
    def is_own(self) -> bool:
        return bool(self.table.content) and not self.options.data

    @property
    def tables(self) -> list[solver.Measurements]:
        return [sheet.data for sheet in self.sheets]

    def open(self) -> None:
        table, looks = self.table.param, {"most_bytes": solver.LIMITS["table_bytes"][1], "margin": (7, 8)}
        self.zone = DropZone(self._receive, label="Drop or paste a table", everywhere=True, **looks)
        self.another = DropZone(partial(self._receive, is_added=True), label="Add a table", **looks)
        self._boxes = {name: self._text_box(table[name]) for name in SETTINGS if name != "decimal"}
        self._boxes["of"].width = _FORMULA_WIDTH
        self._boxes["decimal"] = self.select(table.decimal, sizing_mode="fixed", width=_WIDTH)
        self._as_input = pmui.TextInput(
            label="Use as input", size="small", width=_WIDTH, margin=(7, 8), **help_of(self.param.input_name)
        )
        self.tie(self._as_input, lambda: self.input_name, self._use_as_input, self.param.input_name)
        self._menu = pmui.Select(label="Table", size="small", width=_WIDTH, margin=(7, 8), options={"1": 0})
        self.tie(self._menu, self._list_tables, self.table.choose, table.chosen, table.others, table.title)
        self._more = self.button("More", lambda: self.param.update(shows_all=not self.shows_all), **_PLAIN)
        self._remove = self.button("Remove the table", self.table.remove, **_PLAIN)
        self._example = self.button("Example: tritium in a column", self._load_example, **_PLAIN)
        self.keep(self._read, self.options.param.data, self.state.param.preset, *(table[name] for name in table))
        self.keep(self._take_result, self.task.param.phase, self.task.param.result, table.chosen)
        offered_by = self.task.param.failure, self.options.param.data, self.param.shows_all
        self.keep(self._offer, *offered_by, table.content, table.chosen, table.others)

    def _text_box(self, parameter: param.Parameter) -> Any:
        box = pmui.TextInput(label=parameter.label, size="small", width=_WIDTH, margin=(7, 8), **help_of(parameter))
        name = parameter.name
        return self.tie(box, lambda: getattr(self.table, name), lambda text: setattr(self.table, name, text), parameter)

    def _list_tables(self) -> int:
        titles = [each["title"][:_LONGEST_TITLE] for each in self.table.every()] or [""]
        self._menu.options = {f"{i + 1}: {title}": i for i, title in enumerate(titles)}
        return int(self.table.chosen)

    def _offer(self) -> None:
        """The rarer settings come when the reader or the visitor asks for them."""
        asked = SETTING_OF_FIELD.get(self.task.failure.field) if self.task.failure else None
        usual = {*_USUAL_SETTINGS, asked, *(name for name in SETTINGS if getattr(self.table, name))}
        own = [self._menu] if self.table.others else []
        own += [self._boxes[name] for name in SETTINGS if name in usual or self.shows_all]
        own += [self._as_input] * self.shows_all
        own += [self._more, *[self.another] * (len(self.table.every()) < MOST_TABLES)]
        own += [self._remove] * bool(self.shows_all or self.table.others)
        self._more.label = "Less" if self.shows_all else "More"
        parts = [self.zone, *(own if self.is_own else [] if self.options.data else [self._example])]
        if parts != self.layout.objects:
            self.layout.objects = parts
            self.layout.styles = self.layout.styles | {"flex": "1 1 100%" if self.is_own else "1 1 190px"}

    def _receive(self, name: str, content: bytes | solver.ProblemError, *, is_added: bool = False) -> None:
        self.refusal = content if isinstance(content, solver.ProblemError) else None
        if not content:
            self.refusal = solver.ProblemError("file", "it is empty. Choose one with times and measured values.")
        elif isinstance(content, bytes):
            has_room = len(self.table.every()) < MOST_TABLES
            (self.table.add if is_added and has_room else self.table.take)(name, content)
            self.options.data = ""

    def _use_as_input(self, name: str) -> None:
        self.input_name, self.refusal = name, None
        if not name.strip():
            return
        try:
            if not self.sheets:
                raise solver.ProblemError("input", "the table is not read yet. Mend that, and give the name again.")
            self.inputs.add_table(name.strip(), as_input(self._chosen()))
        except solver.ProblemError as error:
            self.refusal = solver.ProblemError("use as input", error.detail)

    def _load_example(self) -> None:
        self.state.load_preset("tritium", {"data": "tritium", "free": "order1,diffusivity"})

    def _read(self) -> None:
        if not self.table.content and not self.options.data and self.state.preset in library().data:
            self.options.data = self.state.preset
        source = self.options.data or self.table.every()
        if source != self._read_from:
            self._read_from, self.sheets, self.input_name = source, [], ""
            self.task.clear()
            if source:
                self.task.request(self._job, math.inf)

    def _job(self) -> Job:
        name = self.options.data
        if self.is_own:
            files = [(each["content"], reader_settings(each)) for each in self.table.every()]
        elif name in library().data:
            files = [(content := library().data[name].read_bytes(), {})]
            self._credit = content.splitlines()[0][1:].decode(errors="replace") if content.startswith(b"#") else ""
        else:
            raise solver.ProblemError("data", f"{quoted(name)} is not on this server. Drop the table here instead.")
        return Job(read_tables, (files,), sum(len(content) for content, _ in files) / _BYTES_PER_SECOND, shared=False)

    def _take_result(self) -> None:
        sheets = self.task.result if self.task.fresh else []
        if sheets is not self.sheets and (sheets or self.sheets):
            self.sheets = sheets
        source = self._chosen() if sheets else self.task.failure
        self.excerpt = getattr(source, "excerpt", None) if self.is_own else None

    def _chosen(self) -> solver.Measurements:
        return self.tables[min(self.table.chosen, len(self.sheets) - 1)]

    def origin(self) -> list[Markup]:
        """What was read, and whether a link holds it."""
        excerpt = [_as_table(self.excerpt)] if self.excerpt else []
        if not self.sheets:
            return excerpt or [tag("p", _INVITATION, kind="quiet")]
        data = self._chosen()
        texts = [f"{self._credit} The server has these {len(data):,} points, so the link holds them.".strip()]
        if self.is_own:
            privacy = (
                "The link does not hold them, and no other visitor can see them. They go when this page is closed."
            )
            texts = [f"{len(data):,} points from {self.table.title}. {privacy}", " ".join(data.notes)]
        if tables := self.inputs.tables:
            inputs = ", ".join(
                f"{name}({each.variable}) of {len(each.points):,} points" for name, each in tables.items()
            )
            texts.append(f"The problem has the measured input {inputs}. Its link and its file do hold those numbers.")
        return [*(tag("p", text, kind="quiet") for text in texts), *excerpt]


def _as_table(excerpt: Any) -> Markup:
    """The cells that were taken are tinted. A row of dots stands for lines that are like their neighbours."""
    headings = [tag("th", f"{number}: {heading}" if heading else number) for number, heading, _ in excerpt.columns]
    roles = [role for *_, role in excerpt.columns]
    rows = [tag("tr", tag("th", "Column"), *headings, tag("th"))]
    if any(roles):
        rows.append(tag("tr", tag("th", "Taken as"), *(tag("th", role) for role in roles), tag("th")))
    before = math.inf
    for line, cells, reason in excerpt.rows:
        if line > before + 1:
            rows.append(tag("tr", tag("td", "⋮"), kind="gap"))
        kinds = ["taken" if role and not reason else "quiet" if any(roles) else "" for role in roles]
        shown = [tag("td", cell, kind=kind) for cell, kind in zip(cells, kinds, strict=True)]
        rows.append(tag("tr", tag("td", f"line {line}", kind="quiet"), *shown, tag("td", reason, kind="reason")))
        before = line
    return tag("div", tag("table", *rows), kind="excerpt")
