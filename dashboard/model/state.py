"""All that one visitor has chosen: the inputs, the way of looking at them, and the pinned runs."""

from collections.abc import Callable
from typing import Any

import param

import solver
from dashboard.model import links
from dashboard.model.fitting import OwnTable
from dashboard.model.inputs import Inputs
from dashboard.model.library import Step, library
from dashboard.model.options import Options
from dashboard.results import Run
from dashboard.results.identity import same
from dashboard.results.solution import place_in

_KEPT_ON_LOAD = ("view", "lesson", "embed", "theme")


class State(param.Parameterized):
    preset = param.String(doc="The preset that was loaded last.")
    pins: tuple[Run, ...] = param.Parameter((), doc="Runs to compare with.")
    unpoked: tuple[Any, ...] = param.Parameter((), doc="The initial value before each poke.")
    loads = param.Integer(0, doc="How often another problem has been loaded.")
    message = param.String(doc="Something to tell the visitor, until the next change.")

    def __init__(self, query: str = "") -> None:
        link = links.read(query)
        message = " ".join(["Part of this link could not be read.", *link.faults]) if link.faults else ""
        super().__init__(preset=link.preset, pins=link.pins, message=message)
        self.inputs, self.options = Inputs(link.run), Options(**link.options)
        self.table = OwnTable()
        self._note_moment(link.options)
        self.inputs.param.watch(lambda *events: self.param.update(message=""), ["run", "fault"])

    @property
    def run(self) -> Run:
        return self.inputs.run

    @property
    def problem(self) -> solver.Problem:
        return self.run[0]

    @property
    def numerics(self) -> solver.Numerics:
        return self.run[1]

    @property
    def probe_fractions(self) -> tuple[float, ...]:
        """The probe's place, as a fraction of each length. Until one is chosen, it is the centre."""
        x = 0.5 if self.options.probe_x is None else self.options.probe_x
        return (x, self.options.probe_y)[: self.problem.dimension]

    @property
    def probe(self) -> tuple[float, ...]:
        return place_in(self.problem, self.probe_fractions)

    @property
    def origin(self) -> solver.Problem | None:
        """The preset that the problem came from, if any. A link or a file tells that only by its title."""
        presets = {name: problem for name, (problem, _) in library().presets.items()}
        namesakes = [each for each in presets.values() if each.title and each.title == self.problem.title]
        unchanged = [each for each in namesakes if same(each, self.problem)]
        return next(iter(unchanged or namesakes), presets.get(self.preset))

    def query(self) -> str:
        options = self.options.changed() | ({"time": self.options.time} if self._links_hold_moment else {})
        return links.write(links.Link(self.run, self.preset, self.pins, options))

    def _note_moment(self, given: dict[str, Any]) -> None:
        self._links_hold_moment = "time" in given
        self._may_choose_moment = bool(self.preset) and not self._links_hold_moment and not self.options.lesson

    def open_at(self, moment: Callable[[], float]) -> None:
        """Move the player once for a preset that was just loaded, unless a link, a lesson or the visitor has."""
        if self._may_choose_moment and self.options.time == 1 and (chosen := moment()) < 1:
            self._links_hold_moment, self.options.time = True, chosen
        self._may_choose_moment = False

    def load(
        self, run: Run, preset: str = "", pins: tuple[Run, ...] = (), options: dict[str, Any] | None = None
    ) -> None:
        """Start afresh on another problem."""
        fresh = Options(**{name: getattr(self.options, name) for name in _KEPT_ON_LOAD})
        for name, value in (options or {}).items():
            fresh.change(name, value)
        self.options.param.update(fresh.defaults() | fresh.changed())
        self.param.update(preset=preset, pins=pins, unpoked=(), loads=self.loads + 1)
        self._note_moment(options or {})
        self.inputs.load(run)

    def load_preset(self, name: str, options: dict[str, Any] | None = None) -> None:
        self.load(library().presets[name], name, options=options)

    def take_step(self, step: Step) -> None:
        self.load(step.run, step.preset, step.pins, {"view": "solution"} | step.options)

    def is_at(self, step: Step) -> bool:
        wanted = {"view": "solution"} | step.options
        return same(self.run, step.run) and all(getattr(self.options, name) == wanted[name] for name in wanted)

    def open_lesson(self, name: str) -> None:
        self.options.lesson = name
        if name:
            self.take_step(library().lessons[name].steps[0])

    def poke(self, poked: Callable[[], solver.Problem]) -> None:
        try:
            value = poked().initial_value
        except solver.ProblemError as error:
            self.message = str(error)
        else:
            self.unpoked = (*self.unpoked, self.inputs.initial.value)
            self.inputs.initial.enter("value", value)

    def undo_poke(self) -> None:
        if self.unpoked:
            self.inputs.initial.value, self.unpoked = self.unpoked[-1], self.unpoked[:-1]

    def pin(self) -> None:
        if not any(same(self.run, pin) for pin in self.pins):
            self.pins = (*self.pins, self.run)[-links.MOST_PINS :]
