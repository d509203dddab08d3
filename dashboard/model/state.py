"""One visitor's state. It holds no widgets."""

from contextlib import suppress
from copy import deepcopy
from typing import Any

import param

import solver
from dashboard.model import links
from dashboard.model.library import library
from dashboard.model.options import Options
from dashboard.results import Run

Path = tuple[str | int, ...]
_KEPT_ON_LOAD = ("view", "lesson", "embed", "theme")


def _put(entry: Any, path: Path, value: Any) -> None:
    for key in path[:-1]:
        entry = entry.setdefault(key, {}) if isinstance(entry, dict) else entry[key]
    if value is not None or isinstance(entry, list):
        entry[path[-1]] = "" if value is None else value
    else:
        entry.pop(path[-1], None)


class State(param.Parameterized):
    table = param.Dict(doc="The problem as it has been typed, in the layout of a problem file. It may be faulty.")
    run: Run = param.Parameter(doc="The problem and numerics of the last table that had no fault.")
    fault = param.Parameter(doc="The ProblemError that refuses the table, or None.")
    preset = param.String(doc="The preset that was loaded last.")
    pins: tuple[Run, ...] = param.Parameter((), doc="Runs to compare with.")
    message = param.String(doc="Something to tell the visitor, until the next change.")

    def __init__(self, query: str = "") -> None:
        link = links.read(query)
        message = " ".join(["Part of this link could not be read.", *link.faults]) if link.faults else ""
        super().__init__(table=solver.to_table(*link.run), run=link.run, preset=link.preset, pins=link.pins)
        self.message = message
        self.options = Options(**link.options)
        self._set_aside: dict[Path, Any] = {}

    @property
    def problem(self) -> solver.Problem:
        return self.run[0]

    @property
    def numerics(self) -> solver.Numerics:
        return self.run[1]

    @property
    def probe(self) -> tuple[float, ...]:
        """The probe's place. Until one is chosen, it is the centre."""
        x = 0.5 if self.options.probe_x is None else self.options.probe_x
        return tuple(at * end for at, end in zip((x, self.options.probe_y), self.problem.lengths, strict=False))

    def query(self) -> str:
        return links.write(links.Link(self.run, self.preset, self.pins, self.options.changed()))

    def get(self, path: Path, default: Any = None) -> Any:
        entry = self.table
        try:
            for key in path:
                entry = entry[key]
        except (KeyError, IndexError, TypeError):
            return default
        return entry

    def edit(self, changes: dict[Path, Any]) -> None:
        """Change entries of the table; None removes one. A faulty table is kept, and the last good run stays."""
        table = deepcopy(self.table)
        for path, value in changes.items():
            with suppress(IndexError, TypeError, AttributeError):  # a late word from a widget whose entry is gone
                _put(table, path, value)
        try:
            self.param.update(table=table, run=solver.from_table(table), fault=None, message="")
        except solver.ProblemError as error:
            self.param.update(table=table, fault=error.with_traceback(None), message="")

    def switch(self, defaults: dict[Path, Any], on: bool, also: dict[Path, Any] | None = None) -> None:
        """Remove entries, or bring them back as they were."""
        if not on:
            self._set_aside |= {path: self.get(path) for path in defaults}
        entries = {path: self._set_aside.get(path, usual) if on else None for path, usual in defaults.items()}
        self.edit(entries | (also or {}))

    def set_dimension(self, dimension: int) -> None:
        paths: list[Path] = [("domain", "lengths"), ("numerics", "cells")]
        lengths, cells = (self.get(path)[0] for path in paths)
        second = [lengths, min(cells, 64) if isinstance(cells, int) else cells]
        resized = {
            path: [first, other][:dimension] for path, first, other in zip(paths, (lengths, cells), second, strict=True)
        }
        self.switch({("boundary", "bottom"): None, ("boundary", "top"): None}, dimension == 2, resized)

    def load(
        self, run: Run, preset: str = "", pins: tuple[Run, ...] = (), options: dict[str, Any] | None = None
    ) -> None:
        """Start afresh on another problem."""
        fresh = Options(**{name: getattr(self.options, name) for name in _KEPT_ON_LOAD})
        for name, value in (options or {}).items():
            fresh.change(name, value)
        self._set_aside.clear()
        with param.parameterized.batch_call_watchers(self), param.parameterized.batch_call_watchers(self.options):
            self.options.param.update(fresh.defaults() | fresh.changed())
            self.param.update(preset=preset, pins=pins)
            self.adopt(run)

    def load_preset(self, name: str, options: dict[str, Any] | None = None) -> None:
        self.load(library().presets[name], name, options=options)

    def adopt(self, run: Run) -> None:
        """Take a changed form of the current problem, and keep the view."""
        self.param.update(table=solver.to_table(*run), run=run, fault=None, message="")

    def pin(self) -> None:
        if self.run not in self.pins:
            self.pins = (*self.pins, self.run)[-links.MOST_PINS :]
