"""All that one visitor has chosen: the inputs, the way of looking at them, and the pinned runs."""

from collections.abc import Callable, Sequence
from typing import Any

import param

import solver
from dashboard.model import links, pokes
from dashboard.model.fitting import OwnTable
from dashboard.model.inputs import Inputs
from dashboard.model.library import Step, library
from dashboard.model.options import Options
from dashboard.results import Run
from dashboard.results.identity import same
from dashboard.results.solution import place_in

_KEPT_ON_LOAD = ("view", "lesson", "embed", "theme")
_NEW_PROBLEM = """
equations = "D(u, 0.7) = 0.002*u_xx + u*(1 - u)"
domain = { time = 5 }
initial = { u = "exp(-100*(x - 0.5)^2)" }
boundary = { left = "sealed", right = "sealed" }
numerics = { cells = [64], steps = 48 }
"""


class State(param.Parameterized):
    preset = param.String(doc="The preset that was loaded last.")
    pins: tuple[Run, ...] = param.Parameter((), doc="Runs to compare with.")
    unpoked: tuple[Any, ...] = param.Parameter((), doc="For each poke, the unknown and its initial value before.")
    loads = param.Integer(0, doc="How often another problem has been loaded.")
    message = param.String(doc="Something to tell the visitor, until the next change.")

    def __init__(self, query: str = "") -> None:
        link = links.read(query)
        message = " ".join(["Part of this link could not be read.", *link.faults]) if link.faults else ""
        super().__init__(preset=link.preset, pins=link.pins, message=message)
        self.inputs, self.options = Inputs(link.run), Options(**link.options)
        self.table = OwnTable()
        self._new_at: int | None = None  # the count of loads at the last new problem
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
        return library().presets[name][0] if (name := self._origin_name()) else None

    def _origin_name(self) -> str:
        presets = {name: problem for name, (problem, _) in library().presets.items()}
        namesakes = [name for name, each in presets.items() if each.title and each.title == self.problem.title]
        if namesakes[1:]:
            namesakes.sort(key=lambda name: not same(presets[name], self.problem))
        return next(iter(namesakes), str(self.preset))

    @property
    def is_changed(self) -> bool:
        """Whether there is a preset to return to."""
        name = self._origin_name()
        return bool(name and (self.inputs.fault or not same(library().presets[name], self.run)))

    @property
    def is_new(self) -> bool:
        return bool(self._new_at == self.loads)

    def reset(self) -> None:
        """Return to the preset. The pins and the way of looking stay."""
        if name := self._origin_name():
            self.param.update(preset=name, unpoked=())
            self.options.of = self.options.of if library().presets[name][0].unknowns == self.problem.unknowns else ""
            self.inputs.load(library().presets[name])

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

    def restore(self, query: str) -> None:
        """Go to an earlier address of this page. What it shares with the present state is left as it is."""
        link = links.read(query)
        kept = {name: getattr(self.options, name) for name in ("embed", "theme")}
        is_another = link.run[0].title != self.problem.title
        self.options.param.update(self.options.defaults() | link.options | kept)
        preset = link.preset or ("" if is_another else self.preset)
        self.param.update(preset=preset, pins=link.pins, unpoked=(), loads=self.loads + is_another)
        self._links_hold_moment, self._may_choose_moment = "time" in link.options, False
        if is_another or self.inputs.fault or not same(link.run, self.run):
            self.inputs.load(link.run)

    def load_preset(self, name: str, options: dict[str, Any] | None = None) -> None:
        self.load(library().presets[name], name, options=options)

    def take_step(self, step: Step) -> None:
        self.load(step.run, step.preset, step.pins, {"view": "solution"} | step.options)

    def is_at(self, step: Step, others: Sequence[Step] = ()) -> bool:
        """What `others` of its lesson switch on must be off, apart from the time, which the visitor plays."""
        usual = self.options.defaults()
        wanted = {name: usual[name] for other in others for name in other.options if name != "time"}
        wanted |= {"view": "solution"} | step.options
        return same(self.run, step.run) and all(getattr(self.options, name) == wanted[name] for name in wanted)

    def open_lesson(self, name: str) -> None:
        self.options.lesson = name
        if name:
            self.take_step(library().lessons[name].steps[0])

    def start_new_problem(self) -> None:
        self._new_at = self.loads + 1
        self.load(solver.loads(_NEW_PROBLEM), options={"view": "solution", "lesson": ""})

    def open_as_equations(self) -> None:
        self.rewrite(solver.as_equations)

    def rewrite(self, change: Callable[[solver.Problem], solver.Problem]) -> None:
        """Take another form of the last good problem, or say why there is none."""
        try:
            changed = change(self.problem)
        except solver.ProblemError as error:
            self.message = f"That change does not suit this problem. {self.inputs.worded(error)}"
        else:
            self.unpoked = ()
            self.inputs.load((changed, self.numerics))

    def poke(self, poked: Callable[[], solver.Problem], unknown: str = "u") -> None:
        try:
            value = pokes.start_of(poked(), unknown)
        except solver.ProblemError as error:
            self.message = str(error)
        else:
            start = self.inputs.start_of(unknown)
            self.unpoked = (*self.unpoked, (unknown, start.value))
            start.enter("value", value)

    def undo_poke(self) -> None:
        if self.unpoked:
            (unknown, value), self.unpoked = self.unpoked[-1], self.unpoked[:-1]
            self.inputs.start_of(unknown).value = value

    def pin(self) -> None:
        if not any(same(self.run, pin) for pin in self.pins):
            self.pins = (*self.pins, self.run)[-links.MOST_PINS :]
