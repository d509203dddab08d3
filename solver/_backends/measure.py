"""Any formula of a solution: at places, on the nodes, or integrated over the domain. All that reads one comes here."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver._backends.discretisation import Discretisation
from solver._backends.solution import Solution, discretisation_of
from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._formula.calculus import derivative
from solver._formula.functions import CONSTANTS
from solver._formula.noise import with_squares
from solver._formula.parser import parse
from solver._formula.tree import ZERO, Node, evaluate, multiply, name, number, substitute
from solver._model.data import Data
from solver._model.model import Model, label_of
from solver._model.state import known_factor, split_linear
from solver._roughness.deltas import as_triangles

_OPERATORS = ("integral", "mean")
_ROUND_OFF = 1e-12  # of the length: a place so near to the domain is in it, and one so near to a break is on it


def measure(solution: Solution, formula: str, *, x: Any = None, y: Any = None) -> Array:
    """A formula of a solution, at each kept time. It is as accurate as the solution, also between the nodes.

    Parameters
    ----------
    solution : Solution
        What to measure.
    formula : str
        It may hold the unknowns, their first derivatives in space such as ``u_x``, x, y, t and the problem's names.
        ``integral(...)`` and ``mean(...)`` are taken over the domain.
    x, y : float or array_like, optional
        The place, or several. At a jump in a coefficient, a slope and its factor are both those just above it.

    Returns
    -------
    ndarray
        One value for each time and each place. Without a place it is the field on the nodes, shaped as
        ``solution.u``, unless the formula does not vary in space.

    Raises
    ------
    ProblemError
        If the formula cannot be read, or a place is outside the domain.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(1)], source=2, time=10)
    >>> solution = fracwave.solve(problem, fracwave.Numerics())
    >>> print(fracwave.measure(solution, "-u_x", x=1)[-1].round(6))
    1.0
    >>> print(fracwave.measure(solution, "mean(u)")[-1].round(6))
    0.166667
    """
    if not isinstance(solution, Solution):
        raise ProblemError("solution", f"{shown(solution)} is not a Solution. Pass what solve returns.")
    observable = Observable(discretisation_of(solution), formula)
    if x is None and y is None:
        return observable.on_nodes()
    places = _checked_places(observable.model, x, y)
    rows = np.arange(len(solution.t))[:, None]
    values = observable.at(rows, places.reshape(len(places), -1).T)
    return values.reshape(len(rows), *places.shape[1:])


def _checked_places(model: Model, *given: Any) -> Array:
    """(axis, ...)"""
    for variable, value in zip("xy", given, strict=True):
        if value is None and variable in model.space:
            raise ProblemError(variable, f"the place has no {variable}. Give {extent(model)}, or no place at all.")
        if value is not None and variable not in model.space:
            raise ProblemError(variable, f"{shown(value)} is given, but the domain has no such axis. Leave it out.")
    try:
        places = np.array(np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in given[: model.dimension])))
    except (TypeError, ValueError):
        fault = f"{shown(given[: model.dimension])} is not a place"
        raise ProblemError("x", f"{fault}. Give a number for each axis, or lists of one length.") from None
    points = places.reshape(len(places), -1).T
    if (is_outside := outside(model, points)).any():
        raise ProblemError("x", f"{shown(points[is_outside][0].tolist())} is outside the domain. Keep {extent(model)}.")
    return places


def outside(model: Model, places: Array) -> Array:
    """Which of the places (point, axis) are not in the domain."""
    low, high = np.reshape([model.spans[v] for v in model.space], (-1, 2)).T
    slack = _ROUND_OFF * (high - low)
    return ~np.all((low - slack <= places) & (places <= high + slack), axis=1)


def extent(model: Model) -> str:
    return " and ".join(f"{v} between {model.spans[v][0]:g} and {model.spans[v][1]:g}" for v in model.space)


def parsed(model: Model, text: Any, field: str) -> Node:
    if not isinstance(text, str):
        raise ProblemError(field, f'{shown(text)} is not a formula. Write one as text, such as "u_x".')
    symbols = {label_of(word): word for word, meaning in model.words.items() if meaning.unknown < len(model.labels)}
    tree = parse(text, (*model.spans, *model.numbers, *symbols), field, tuple(symbols), _OPERATORS)
    return _renamed(with_squares(tree, model.spans, model.numbers, field), symbols)


def needs_place(model: Model, node: Node) -> bool:
    """Whether a formula varies in space, as an integral over the domain does not."""
    if node.op == "name":
        return bool(model.space) and node.value in (*model.space, *model.words)
    return node.op not in _OPERATORS and any(needs_place(model, each) for each in node.args)


def _renamed(node: Node, symbols: Mapping[str, str]) -> Node:
    if node.op == "name":
        return name(symbols.get(node.value, node.value))
    return Node(node.op, tuple(_renamed(arg, symbols) for arg in node.args), node.value)


class Observable:
    """A formula of a solution. Its integrals are worked out first, and stand in `node` as names with a history."""

    def __init__(self, solved: Discretisation, formula: str | Node, field: str = "formula") -> None:
        self.solved, self.model, self.field, self.text = solved, solved.model, field, shown(formula)
        self._histories = {"t": solved.t}
        self.node = self._without_integrals(
            formula if isinstance(formula, Node) else parsed(self.model, formula, field)
        )
        self._words = {word: meaning for word, meaning in self.model.words.items() if word in self.node.names}

    def _without_integrals(self, node: Node) -> Node:
        def replaced(part: Node) -> Node:
            if part.op not in _OPERATORS:
                return Node(part.op, tuple(map(replaced, part.args)), part.value)
            volume = np.prod([np.ptp(self.model.spans[v]) for v in self.model.space]) if part.op == "mean" else 1.0
            history = self._integral(self._without_integrals(part.args[0])) / volume
            self._histories[key := f"#{len(self._histories)}"] = history
            return name(key)

        # The solution's names come first here, or a problem with a parameter called u could not be measured.
        numbers = {
            word: value for word, value in {**CONSTANTS, **self.model.numbers}.items() if word not in self.model.words
        }
        return substitute(replaced(node), numbers)

    def _data(self, node: Node) -> Data:
        return Data(as_triangles(node, self.model.spans), self.field, self.text, self.model.spans)

    def at(self, rows: Array, places: Array) -> Array:
        """The values in some rows at the places (point, axis). The rows broadcast against the points."""
        solved, where = self.solved, self._off_breaks(dict(zip(self.model.space, places.T, strict=True)))
        arguments = {word: history[rows] for word, history in self._histories.items()} | where
        for word, meaning in self._words.items():
            arguments[word] = solved.at_points(meaning, rows, where)
            if not rows.all() and (start := self._start(word, visible=True)):
                arguments[word] = np.where(rows == 0, start.at({**where, "t": 0.0}), arguments[word])
        return evaluate(self.node, arguments) + np.zeros(np.broadcast_shapes(rows.shape, places.shape[:1]))

    def on_nodes(self) -> Array:
        solved = self.solved
        if self.node.names <= self._histories.keys():
            return evaluate(self.node, self._histories) + np.zeros(len(solved.t))
        where = self._off_breaks(dict(zip(solved.nodes, np.ix_(*solved.nodes.values()), strict=True)))
        arguments = self._histories_in(slice(None)) | where
        for word, meaning in self._words.items():
            if meaning.along is None:
                arguments[word] = solved.values[meaning.unknown]
                continue
            arguments[word] = solved.on_product(meaning, slice(None), where)
            if start := self._start(word, visible=True):
                arguments[word][0] = evaluate(start.node, {**where, "t": 0.0})
        return evaluate(self.node, arguments) + np.zeros(solved.values[0].shape)

    def _histories_in(self, rows: slice) -> dict[str, Array]:
        return {word: each[rows].reshape(-1, *[1] * self.model.dimension) for word, each in self._histories.items()}

    def _off_breaks(self, places: Mapping[str, Array]) -> dict[str, Array]:
        """A slope has two values on a break, and so may its factor. Both are then read just inside the upper layer."""
        moved = dict(places)
        for variable in {meaning.along for meaning in self._words.values() if meaning.along}:
            at, (low, high) = places[variable], self.model.spans[variable]
            gap, breaks = _ROUND_OFF * (high - low), self.solved.breaks[variable]
            is_on_break = np.searchsorted(breaks, at - gap) < np.searchsorted(breaks, at + gap)
            moved[variable] = np.where(is_on_break, np.minimum(at + 2 * gap, high - 2 * gap), at)
        return moved

    def _start(self, word: str, *, visible: bool) -> Data | None:
        """An unknown or a slope at t = 0 from the initial data; None if only its nodal values can tell."""
        unknown, along = self.model.words[word]
        if (start := self.solved.start(unknown)) is None or (along and start.is_python):
            return None
        start = start.visible(self.solved.cell_widths) if visible else start
        return start.having(derivative(start.node, along)) if along else start

    def _integral(self, node: Node) -> Array:
        total = np.zeros(len(self.solved.t))
        known, linear, others = split_linear(node)
        for word, factor in linear.items():
            meaning = self.model.words.get(word)
            if meaning is None or meaning.along:
                others.append(multiply(factor, name(word)))
                continue
            for rows, _, amounts in self.solved.amounts(meaning.unknown, self._data(factor)):
                total[rows] += amounts.reshape(len(amounts), -1).sum(axis=1)
        return sum((self._by_gauss(term) for term in (known, *others) if term != ZERO), total)

    def _by_gauss(self, term: Node) -> Array:
        """The known factor is integrated, and the rest is read at Gauss's points."""
        solved, rule, (factor, rest) = self.solved, self.solved.rule, known_factor(term)
        words, total = rest.names & self.model.words.keys(), np.zeros(len(self.solved.t))
        starts = {word: start.node for word in words if (start := self._start(word, visible=False))}
        if from_data := len(starts) == len(words):
            now = {word: number(history[0]) for word, history in self._histories.items()}
            total[0] = rule.amounts(self._data(substitute(substitute(term, starts), now)), always=True).sum()
        for rows in solved.row_blocks(int(from_data)):
            fields = {word: solved.on_product(self.model.words[word], rows, rule.points) for word in words}
            values = evaluate(rest, {**self._histories_in(rows), **rule.points, **fields})
            amounts = rule.amounts(self._data(factor), solved.t[rows]) * values
            total[rows] = amounts.reshape(len(amounts), -1).sum(axis=1)
        return total
