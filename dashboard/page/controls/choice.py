"""The choice of what is drawn. A problem that is not typed has just u, and shows this only if a link has chosen."""

from dashboard.model.options import LONGEST_CHOICE
from dashboard.page.components import ChoiceBar
from dashboard.page.controls.form import Form
from dashboard.page.layout import area
from dashboard.results.drawn import MOST_DRAWN, entries
from dashboard.work.visit import Visit

_VIEWS_WITHOUT = ("fit", "paper")


class Choice(Form):
    def __init__(self, visit: Visit) -> None:
        super().__init__(visit, area(names="choice", visible=False))
        self.bar: ChoiceBar | None = None
        visit.entries |= {"of": self._choose, "toggle": self._toggle}
        visit.at_rest(self._follow, self.inputs.param.run, self.options.param.of, self.options.param.view)

    def _follow(self) -> None:
        problem = self.state.problem
        self.layout.visible = bool(problem.equations or self.options.of) and self.options.view not in _VIEWS_WITHOUT
        if not self.layout.visible:
            return
        unknowns = list(problem.unknowns) if problem.unknowns[1:] else []
        state = {"unknowns": unknowns, "entries": entries(problem, self.options.of)}
        if self.bar is None:
            self.bar = ChoiceBar(self.visit.take, state=state, longest=LONGEST_CHOICE, margin=(4, 10, 0, 10))
            self.layout.objects = [self.bar]
        self.bar.state = state

    def _choose(self, text: str) -> None:
        text, problem = " ".join(text.split())[:LONGEST_CHOICE], self.state.problem
        self.options.of = "" if entries(problem, text) == entries(problem, "") else text

    def _toggle(self, name: str) -> None:
        """One that is switched on comes first, so that the map shows it. The last one stays on."""
        chosen = entries(self.state.problem, self.options.of)
        others = [each for each in chosen if each != name]
        is_plane = not self.state.problem.dimension  # there the first two keep their axes
        added = [*others[: MOST_DRAWN - 1], name] if is_plane else [name, *others[: MOST_DRAWN - 1]]
        self._choose(", ".join((others or chosen) if name in chosen else added))
