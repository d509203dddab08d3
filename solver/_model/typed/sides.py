"""Typed conditions on a side, to one `Condition` for each equation.

In the weak form each equation has one row at the side. A condition on a value takes the place of a row. A condition on
a slope leaves the row, and is put into the flux that crosses there. So conditions are matched with equations: mostly
with that of their own unknown, but the two conditions of a clamped beam go to both of its equations.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, NoReturn

import numpy as np
from scipy.optimize import linear_sum_assignment

from solver._common.errors import ProblemError
from solver._formula.calculus import derivative
from solver._formula.tree import ZERO, Node, add, apply, cancelled, evaluate, multiply, name, number, substitute
from solver._model.data import Data
from solver._model.model import label_of, place_of
from solver._model.state import holds_state
from solver._model.terms import PENALTY, Condition, GivenFlux, GivenGradient, GivenValue, Side
from solver._model.typed.expansion import Expansion
from solver._model.typed.lowering import Lowering, Piece
from solver._model.typed.terms_of import data_in

_IMPOSSIBLE = 1e6  # a cost above the sum of all others
_ALONG_SIDE = np.array([0.13, 0.51, 0.87])  # places that no formula is likely to single out
_STANDING = 1e-9  # of the fastest speed


class Stated(NamedTuple):
    """A condition: its `node` is 0. `data` are what it says an unknown or a slope is, if they are known beforehand."""

    node: Node
    source: Expansion
    data: Data | None = None


class _Meaning(NamedTuple):
    """A condition as one on an unknown's "value" or "slope"; or the word "sealed", which has no `stated`."""

    unknown: int
    kind: str
    stated: Stated | None = None


class SideOfModel:
    """`equations` has the pieces of each typed equation, in the order of the unknowns."""

    def __init__(
        self, side: Side, lowering: Lowering, equations: Sequence[Sequence[Piece]], starts: Mapping[str, Node]
    ) -> None:
        self.side, self.symbols, self._lowering, self._equations = side, lowering.symbols, lowering, equations
        self._starts, self._slopes = starts, [f"{symbol}_{side.variable}" for symbol in self.symbols]
        self._fluxes = [list(lowering.fluxes(pieces, side.variable)) for pieces in equations]
        # (equation, unknown): whether the flux of the one holds the slope of the other.
        self._holds = np.array(
            [
                [any(slope in each.function.names for each in fluxes) for slope in self._slopes]
                for fluxes in self._fluxes
            ]
        )
        rows, columns = linear_sum_assignment(-(self._holds * (2 + np.eye(len(self.symbols)) / len(self.symbols))))
        self._second_order = {int(j): int(i) for i, j in zip(rows, columns, strict=True) if self._holds[i, j]}
        self.ignored: list[str] = []

    def conditions(
        self, stated: list[Stated], defaults: Sequence[Stated], is_sealed: bool, constraints: Sequence[bool]
    ) -> list[Condition]:
        """For the typed equations, and then the auxiliary ones. `defaults` has a value for each unknown."""
        meanings = self._completed(self._meanings(stated, defaults[0].source), defaults, is_sealed)
        by_row = self._by_row(meanings, defaults[0].source)
        given = self._solved_slopes([each for each in meanings if each.kind == "slope"])
        named = {each.unknown for each in meanings if each.kind != "sealed"}
        sealed = [j for j in range(len(self.symbols)) if is_sealed and j not in named]
        slopes = {word: data.node for word, data in given.items()}
        slopes |= {self._slopes[j]: ZERO for j in sealed if self._only_diffuses(j)}
        flat = tuple(self._slopes[j] for j in sealed)

        def crossed(row: int | None) -> GivenFlux:
            meaning = by_row.get(row) if row is not None else None
            data = given[self._slopes[meaning.unknown]] if meaning and meaning.kind == "slope" else None
            is_closed = is_sealed and (meaning is None or meaning.kind == "sealed")
            return GivenFlux(data or self._data(defaults[0].source, ZERO), slopes, flat, is_closed)

        found: list[Condition] = []
        for row, is_constraint in enumerate(constraints):
            meaning, own = by_row.get(row), self._slopes[row]
            if meaning and meaning.stated and meaning.kind == "value":
                found.append(self._of_value(meaning.stated, meaning.unknown, row, crossed(row), is_constraint))
            elif own in slopes and self._only_diffuses(row, or_drifts=own in given) and self._holds[row].sum() == 1:
                found.append(GivenGradient(given.get(own) or self._data(defaults[0].source, ZERO)))
            else:
                found.append(crossed(row))
        owners = {symbol: row for row, pieces in enumerate(self._equations) for symbol in self._auxiliaries_in(pieces)}
        return found + [crossed(owners.get(symbol)) for symbol in self._lowering.auxiliaries]

    def _auxiliaries_in(self, pieces: Sequence[Piece]) -> set[str]:
        known = self._lowering.auxiliaries
        direct = {symbol for piece in pieces for symbol in piece.function.names & known.keys()}
        return direct.union(*(self._auxiliaries_in(known[symbol].pieces) for symbol in direct))

    def _only_diffuses(self, row: int, *, or_drifts: bool = False) -> bool:
        """Whether an equation's conserved flux vanishes with its own slope."""
        flat = {self._slopes[row]: 0.0}
        conserved = (each.function for each in self._fluxes[row] if each.along and each.along.is_conserved)
        return bool(self._holds[row, row]) and (or_drifts or all(substitute(each, flat) == ZERO for each in conserved))

    def _data(self, source: Expansion, node: Node) -> Data:
        return data_in(source, node).on(place_of(self.side, source.spans))

    def _refuse(self, fault: str) -> NoReturn:
        raise ProblemError(f"boundary.{self.side.name}", fault)

    def _meanings(self, stated: list[Stated], anywhere: Expansion) -> list[_Meaning]:
        """Each condition goes to another of the values or slopes that it holds."""
        count = len(self.symbols)
        costs = np.full((len(stated), 2 * count), _IMPOSSIBLE)
        for row, each in zip(costs, stated, strict=True):
            words, first = (self._slopes, count) if each.node.names & set(self._slopes) else (self.symbols, 0)
            in_text = [part.value for part in each.node.walk() if part.op == "name"]
            if not any(word in in_text for word in words):
                each.source.refuse("sets no unknown, and no slope across the side. Write it as u = ... or u_x = ...")
            for j, word in enumerate(words):
                if word in in_text:
                    row[first + j] = in_text.index(word) / len(in_text) + (j not in self._second_order)
        rows, columns = linear_sum_assignment(costs)
        if (is_left_over := costs[rows, columns] >= _IMPOSSIBLE).any():
            stated[rows[is_left_over][0]].source.refuse("makes too many conditions on one unknown. Remove one.")
        return [
            _Meaning(j % count, "slope" if j >= count else "value", stated[i])
            for i, j in zip(rows, columns, strict=True)
        ]

    def _completed(self, meanings: list[_Meaning], defaults: Sequence[Stated], is_sealed: bool) -> list[_Meaning]:
        """With the conditions that were left out, and without those on unknowns that need none."""

        def default(unknown: int) -> _Meaning:
            return _Meaning(unknown, "sealed") if is_sealed else _Meaning(unknown, "value", defaults[unknown])

        carried, fewest, most = self._inflow(defaults[0].source)
        second = [each for each in meanings if each.unknown in self._second_order]
        first = [each for each in meanings if each.unknown in carried and each.kind == "value"]
        for each in (each for each in meanings if each not in second and each not in first and each.stated):
            assert each.stated
            if self._holds[:, each.unknown].any() and each.kind == "slope":
                second.append(each)
            else:
                self.ignored.append(each.stated.source.text)
        if len(first) > most and first[-1].stated:
            remedy = "Nothing diffuses, so give values only where the flow comes in. Remove this one."
            first[-1].stated.source.refuse(f"makes too many conditions. {remedy}")
        named = {each.unknown for each in meanings if each in second or each in first}
        missing = len(self._second_order) - sum(each.unknown in self._second_order for each in second)
        second += [default(j) for j in sorted(self._second_order) if j not in named][: max(missing, 0)]
        is_closed = [any(each.along and each.along.is_conserved for each in fluxes) for fluxes in self._fluxes]
        unnamed = [j for j in carried if j not in named][: max(fewest - len(first), 0)]
        if is_sealed and (open_ := [j for j in unnamed if not is_closed[j]]):
            label = label_of(self.symbols[open_[0]])
            remedy = f'Give its value, as "{label} = 0", or write its flow under div.'
            self._refuse(f"'sealed' is too few conditions, since {label} flows in here. {remedy}")
        return second + first + [default(j) for j in unnamed]

    def _inflow(self, source: Expansion) -> tuple[list[int], int, int]:
        """The unknowns that are only carried along; and the fewest and the most values that they can be given.

        Each characteristic that enters the domain needs one.
        """
        unknowns = [j for j in range(len(self.symbols)) if j not in self._second_order]
        rows = [i for i in range(len(self.symbols)) if i not in self._second_order.values()]
        speeds = [[self._speed(i, j) for j in unknowns] for i in rows]
        carried = [j for k, j in enumerate(unknowns) if any(row[k] != ZERO for row in speeds)]
        if not carried:
            return [], 0, 0
        points = {v: low + (high - low) * _ALONG_SIDE for v, (low, high) in source.spans.items()}
        points |= place_of(self.side, source.spans)
        state = dict.fromkeys(self._lowering.words, 0.0)
        state |= {symbol: evaluate(start, points | {"t": 0.0}) for symbol, start in self._starts.items()}
        values = [[evaluate(each, points | state) + 0 * _ALONG_SIDE for each in row] for row in speeds]
        matrices = -self.side.outward * np.nan_to_num(np.moveaxis(np.array(values), -1, 0))
        inward = np.linalg.eigvals(matrices).real
        entering = int((inward > _STANDING * np.abs(inward).max()).sum(axis=1).max())
        own_speeds = [(speeds[k][k], matrices[:, k, k]) for k in range(len(unknowns))]
        standing = sum(speed != ZERO and not found.any() for speed, found in own_speeds)
        may_turn = any("t" in each.names or holds_state(each) for row in speeds for each in row)
        carried.sort(key=lambda j: -matrices[:, unknowns.index(j), unknowns.index(j)].max())
        return carried, entering + standing, len(carried) if may_turn else entering + standing

    def _speed(self, row: int, unknown: int) -> Node:
        of_fluxes = (derivative(each.function, self.symbols[unknown]) for each in self._fluxes[row])
        sources = (each.function for each in self._equations[row] if not each.along)
        return add(*of_fluxes, *(derivative(each, self._slopes[unknown]) for each in sources))

    def _by_row(self, meanings: list[_Meaning], anywhere: Expansion) -> dict[int, _Meaning]:
        is_own, has_flux = np.eye(len(self.symbols), dtype=bool), self._holds.sum(axis=1)
        costs = np.full((len(meanings), len(self.symbols)), _IMPOSSIBLE)
        for row, (unknown, kind, _) in zip(costs, meanings, strict=True):
            row[self._holds[:, unknown]] = 1 - is_own[unknown, self._holds[:, unknown]]
            if kind == "value" or unknown not in self._second_order:
                row[unknown] = 0 if has_flux[unknown] or unknown not in self._second_order else 2
        rows, columns = linear_sum_assignment(costs)
        matched = {int(j): meanings[i] for i, j in zip(rows, columns, strict=True) if costs[i, j] < _IMPOSSIBLE}
        for each in (each for each in meanings if each.stated and each not in matched.values()):
            assert each.stated
            label = label_of(self.symbols[each.unknown])
            each.stated.source.refuse(
                f"makes too many conditions on {label}: a side takes one for each equation. Remove one."
            )
        return matched

    def _solved_slopes(self, meanings: list[_Meaning]) -> dict[str, Data]:
        """Each slope in terms of the others that are not given, by elimination."""
        solved: dict[str, Data] = {}
        for unknown, _, stated in meanings:
            assert stated
            slope = self._slopes[unknown]
            node = _solved_for(slope, substitute(stated.node, {word: data.node for word, data in solved.items()}))
            if node is None:
                stated.source.refuse(
                    f"is not linear in {label_of(slope)}. Solve it for that, as {label_of(slope)} = ..."
                )
            solved = {
                word: data.having(substitute(data.node, {slope: node})) if slope in data.node.names else data
                for word, data in solved.items()
            }
            solved[slope] = stated.data or self._data(stated.source, node)
        return solved

    def _of_value(self, stated: Stated, unknown: int, row: int, crossed: GivenFlux, is_constraint: bool) -> Condition:
        node = _solved_for(self.symbols[unknown], stated.node)
        if row == unknown and node is not None and not holds_state(node):
            return GivenValue(stated.data or self._data(stated.source, node))
        gap = add(name(self.symbols[unknown]), multiply(number(-1), stated.data.node)) if stated.data else stated.node
        # At the start a constraint must give its own unknown, so there it keeps its row.
        later = [apply(">", name("t"), ZERO)] if is_constraint and row != unknown else []
        penalty = self._data(stated.source, multiply(number(PENALTY * self.side.outward), *later, gap))
        return GivenFlux(penalty, crossed.slopes, crossed.flat, crossed.is_sealed, is_penalty=True)


def _solved_for(word: str, node: Node) -> Node | None:
    """What a word equals if a formula is 0; None unless the formula is linear in it."""
    factor = derivative(node, word)
    if factor == ZERO or word in factor.names:
        return None
    return cancelled(multiply(number(-1), substitute(node, {word: 0.0}), apply("inv", factor)))
