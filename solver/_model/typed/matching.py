"""Which equation each typed condition on a side belongs to, and which conditions are missing or not needed.

In the weak form each equation has one row at the side, and so takes one condition. That is mostly one on its own
unknown, but the two conditions of a clamped beam go to both of its equations.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, NoReturn

import numpy as np
from scipy.optimize import linear_sum_assignment

from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.tree import Node, add
from solver._model.data import Data
from solver._model.model import label_of
from solver._model.terms import Side
from solver._model.typed.expansion import Expansion
from solver._model.typed.inflow import Inflow, inflow
from solver._model.typed.lowering import Lowering, Piece

_IMPOSSIBLE = 1e6  # a cost above the sum of all others


class Stated(NamedTuple):
    """A condition: its `node` is 0. `data` are what it says an unknown or a slope is, if they are known beforehand."""

    node: Node
    source: Expansion
    data: Data | None = None


class Meaning(NamedTuple):
    """A condition as one on an unknown. For a "sealed" one, `stated` is the default that it replaces."""

    unknown: int
    kind: Literal["value", "slope", "sealed"]
    stated: Stated


class Fluxes:
    """Those of each typed equation across one side. The `equations` are in the order of the unknowns.

    `holds` (equation, unknown) says whether the flux of the one holds the slope of the other. `diffusing` has each
    unknown that is of second order in space, with the equation in which it is.
    """

    def __init__(self, side: Side, lowering: Lowering, equations: Sequence[Sequence[Piece]]) -> None:
        self.side, self.symbols, self.equations = side, lowering.symbols, equations
        self.slopes = [f"{symbol}_{side.variable}" for symbol in self.symbols]
        self.of = [list(lowering.fluxes(pieces, side.variable)) for pieces in equations]
        names = [{word for flux in fluxes for word in flux.function.names} for fluxes in self.of]
        self.holds = np.array([[slope in words for slope in self.slopes] for words in names])
        everywhere = [*equations, *(each.pieces for each in lowering.auxiliaries.values())]
        under_laplacian = {each.function.value for pieces in everywhere for each in pieces if each.power}
        self.holds |= np.diag([symbol in under_laplacian for symbol in self.symbols])
        for_own = np.eye(len(names)) / len(names)  # it only breaks ties
        rows, columns = linear_sum_assignment(self.holds * (2 + for_own), maximize=True)
        self.diffusing = {int(j): int(i) for i, j in zip(rows, columns, strict=True) if self.holds[i, j]}

    def conserved(self, equation: int) -> list[Node]:
        return [each.function for each in self.of[equation] if each.along and each.along.is_conserved]

    def speed(self, equation: int, unknown: int) -> Node:
        of_fluxes = (derivative(each.function, self.symbols[unknown]) for each in self.of[equation])
        sources = (each.function for each in self.equations[equation] if not each.along)
        return add(*of_fluxes, *(derivative(each, self.slopes[unknown]) for each in sources))


class Matching:
    """`defaults` has a value for each unknown, and `starts` the formula of each word at t = 0.

    `by_equation` has the conditions that act, and `ignored` those that were stated and are not needed.
    """

    def __init__(
        self,
        fluxes: Fluxes,
        stated: Sequence[Stated],
        defaults: Sequence[Stated],
        starts: Mapping[str, Node],
        *,
        is_sealed: bool,
    ) -> None:
        self._fluxes, self._count, self._is_sealed = fluxes, len(fluxes.symbols), is_sealed
        self._defaults, self._starts = defaults, starts
        given, flow = self._meanings(stated), self._inflow()
        acting = list(self._for_diffusion(given))
        acting += [each for each in self._for_flow(given, flow) if each not in acting]
        self.ignored = [each.stated for each in given if each not in acting]
        self.by_equation = self._assigned(acting)

    def _label(self, unknown: int) -> str:
        return label_of(self._fluxes.symbols[unknown])

    def _default(self, unknown: int) -> Meaning:
        return Meaning(unknown, "sealed" if self._is_sealed else "value", self._defaults[unknown])

    def _meanings(self, stated: Sequence[Stated]) -> list[Meaning]:
        """Each condition is one on a slope that it holds, or else on a value: best the first, of another unknown."""
        fluxes, count = self._fluxes, self._count
        is_slope = np.array([bool(each.node.names & set(fluxes.slopes)) for each in stated], dtype=bool)
        costs = np.full((len(stated), count), _IMPOSSIBLE)
        for row, each, has_slope in zip(costs, stated, is_slope, strict=True):
            words = fluxes.slopes if has_slope else fluxes.symbols
            if not each.node.names & set(words):
                each.source.refuse("sets no unknown, and no slope across the side. Write it as u = ... or u_x = ...")
            in_text = [part.value for part in each.node.walk() if part.op == "name"]
            for unknown, word in enumerate(words):
                if word in in_text:
                    row[unknown] = in_text.index(word) / len(in_text) + (unknown not in fluxes.diffusing)
        matched = _cheapest(costs)
        if len(matched) < len(stated):  # one unknown may then get both a value and a slope
            by_kind = [np.where(is_kind[:, None], costs, _IMPOSSIBLE) for is_kind in (~is_slope, is_slope)]
            matched = _cheapest(np.hstack(by_kind))
        for i in set(range(len(stated))) - matched.keys():
            stated[i].source.refuse("makes too many conditions on one unknown. Remove one.")
        return [Meaning(j % count, "slope" if is_slope[i] else "value", stated[i]) for i, j in matched.items()]

    def _for_diffusion(self, given: list[Meaning]) -> Iterator[Meaning]:
        """One condition for each unknown that diffuses."""
        fluxes = self._fluxes
        own = [each for each in given if each.unknown in fluxes.diffusing]
        others = [each for each in given if each not in own]
        in_fluxes = [each for each in others if each.kind == "slope" and fluxes.holds[:, each.unknown].any()]
        yield from own + in_fluxes
        unnamed = sorted(fluxes.diffusing.keys() - {each.unknown for each in own})
        for unknown in unnamed[: max(len(fluxes.diffusing) - len(own), 0)]:
            # In u_t = laplacian(p) with p = u^2, a condition on u is the one for p.
            stand_ins = [each for each in others if each.unknown == fluxes.diffusing[unknown] and each not in in_fluxes]
            if stand_ins and stand_ins[0].kind == "slope":
                slope = label_of(fluxes.slopes[unknown])
                stand_ins[0].stated.source.refuse(f"gives a slope that no flux holds. Give {slope} instead.")
            yield stand_ins[0] if stand_ins else self._default(unknown)

    def _inflow(self) -> Inflow:
        fluxes = self._fluxes
        unknowns = [j for j in range(self._count) if j not in fluxes.diffusing]
        equations = [i for i in range(self._count) if i not in fluxes.diffusing.values()]
        speeds = [[fluxes.speed(i, j) for j in unknowns] for i in equations]
        return inflow(fluxes.side, self._defaults[0].source.spans, unknowns, speeds, self._starts)

    def _for_flow(self, given: list[Meaning], flow: Inflow) -> list[Meaning]:
        """The values of the unknowns that are only carried along."""
        values = [each for each in given if each.unknown in flow.carried and each.kind == "value"]
        if len(values) > flow.most:
            remedy = "Nothing diffuses, so give values only where the flow comes in. Remove this one."
            values[-1].stated.source.refuse(f"makes too many conditions. {remedy}")
        named = {each.unknown for each in values}
        missing = [j for j in flow.carried if j not in named][: max(flow.fewest - len(values), 0)]
        for unknown in (j for j in missing if self._is_sealed and not self._fluxes.conserved(j)):
            self._refuse_open(self._label(unknown))
        return values + [self._default(j) for j in missing]

    def _refuse_open(self, label: str) -> NoReturn:
        fault = f"'sealed' is too few conditions, since {label} flows in here"
        remedy = f'Give its value, as "{label} = 0", or write its flow under div.'
        raise ProblemError(f"boundary.{self._fluxes.side.name}", f"{fault}. {remedy}")

    def _assigned(self, meanings: list[Meaning]) -> dict[int, Meaning]:
        """Best to the unknown's own equation; else to one whose flux holds its slope."""
        fluxes = self._fluxes
        costs = np.full((len(meanings), self._count), _IMPOSSIBLE)
        for row, (unknown, kind, _) in zip(costs, meanings, strict=True):
            row[fluxes.holds[:, unknown]] = 1
            if fluxes.holds[unknown, unknown] or unknown not in fluxes.diffusing:
                row[unknown] = 0
            elif kind == "value":  # a row without a flux can take a value, but is better left to its constraint
                row[unknown] = 0 if fluxes.holds[unknown].any() else 2
        matched = _cheapest(costs)
        for i, (unknown, _, stated) in enumerate(meanings):
            if i not in matched and stated is not self._defaults[unknown]:
                fault = f"makes too many conditions on {self._label(unknown)}: a side takes one for each equation"
                stated.source.refuse(f"{fault}. Remove one.")
        return {equation: meanings[i] for i, equation in matched.items()}


def _cheapest(costs: Array) -> dict[int, int]:
    """The column of each row, in the cheapest matching. Rows that none is left for are missing."""
    rows, columns = linear_sum_assignment(costs)
    return {int(i): int(j) for i, j in zip(rows, columns, strict=True) if costs[i, j] < _IMPOSSIBLE}
