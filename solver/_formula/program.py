"""Formulas that are evaluated again and again, as a list of array operations.

Equal subexpressions are computed once, and only if one of their names has changed. An operation writes over an
intermediate result that is not needed again, so a formula needs only a few arrays, however long it is.
"""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from solver._common.arrays import Array
from solver._formula.functions import FUNCTIONS, JUMPS
from solver._formula.tree import ONE, Node, evaluate, multiply, name, number

_MOST_MULTIPLIED = 8  # up to this whole power, products are far quicker than NumPy's power


class _Operation(NamedTuple):
    """`operands` are places in the list of results."""

    function: Callable[..., Any]
    operands: tuple[int, ...]


class Program:
    """The names come in `groups`, from those that change least often to those that change most.

    Those of the last group must all have the full shape. It warns of invalid values as NumPy does.
    """

    def __init__(self, formulas: Sequence[Node], groups: Sequence[Collection[str]]) -> None:
        self._group_of_name = {word: index for index, words in enumerate(groups) for word in words}
        self._results: list[Any] = []
        self._groups: list[int] = []  # of each result
        self._places: dict[Node | _Operation, int] = {}
        self._outputs = [self._place(each) for each in formulas]
        leaves = {
            each.value: place for each, place in self._places.items() if isinstance(each, Node) and each.op == "name"
        }
        self._inputs = [[(word, leaves[word]) for word in words if word in leaves] for words in groups]
        self._operations = [self._scheduled(index, is_last=index == len(groups) - 1) for index in range(len(groups))]

    def run(self, group: int, values: Mapping[str, Any]) -> list[Array]:
        """Take new values for a group's names. The formulas' values are up to date once all later groups have run."""
        results = self._results
        for word, place in self._inputs[group]:
            results[place] = values[word]
        for function, operands, place in self._operations[group]:
            results[place] = function(*[results[each] for each in operands])
        return [results[place] for place in self._outputs]

    def _scheduled(self, group: int, *, is_last: bool) -> list[tuple[Callable[..., Any], tuple[int, ...], int]]:
        """A further operand of a ufunc is where it writes."""
        operations = {place: each for each, place in self._places.items() if isinstance(each, _Operation)}
        own = {place: each for place, each in operations.items() if self._groups[place] == group}
        uses = Counter([*self._outputs, *(operand for each in own.values() for operand in each.operands)])
        writable = {place for place, each in own.items() if is_last and isinstance(each.function, np.ufunc)}
        scheduled = []
        for place, (function, operands) in own.items():
            uses.subtract(operands)
            spent = [each for each in operands if each in writable and not uses[each] and place in writable]
            is_binary_choice = function in (np.minimum, np.maximum)  # which take `out` only by its name
            scheduled.append((function, operands if is_binary_choice else (*operands, *spent[:1]), place))
        return scheduled

    def _new(self, key: Node | _Operation, group: int, value: Any = None) -> int:
        if key not in self._places:
            self._places[key] = len(self._results)
            self._results.append(value)
            self._groups.append(group)
        return self._places[key]

    def _applied(self, function: Callable[..., Any], *operands: int) -> int:
        return self._new(_Operation(function, operands), max(self._groups[each] for each in operands))

    def _folded(self, function: np.ufunc, places: Sequence[int]) -> int:
        """Those that change least often are combined first."""
        return reduce(
            lambda a, b: self._applied(function, a, b), sorted(places, key=lambda each: (self._groups[each], each))
        )

    def _place(self, node: Node) -> int:
        if node not in self._places:
            self._places[node] = self._compiled(node)
        return self._places[node]

    def _compiled(self, node: Node) -> int:
        op, args = node.op, node.args
        if not node.names:
            return self._new(node, 0, np.array(evaluate(node, {})))
        if op == "name":
            return self._new(node, self._group_of_name[node.value])
        if op == "add":
            return self._sum(args)
        if op == "inv" or (op == "mul" and not any(each.op in JUMPS for each in args)):
            return self._product(args if op == "mul" else [node])
        if op == "power" and args[1].op == "number" and args[1].value in range(2, _MOST_MULTIPLIED + 1):
            return self._power(self._place(args[0]), int(args[1].value))
        if op in ("min", "max"):
            return self._folded(np.minimum if op == "min" else np.maximum, list(map(self._place, args)))
        if op in FUNCTIONS:
            return self._applied(FUNCTIONS[op].compute, *map(self._place, args))
        words = sorted(node.names)
        return self._applied(
            lambda *values: evaluate(node, dict(zip(words, values, strict=True))),
            *(self._place(name(w)) for w in words),
        )

    def _sum(self, terms: Sequence[Node]) -> int:
        """A term and its negative, as in the two equations of a reaction, share their product."""
        is_negative = [each.op == "mul" and each.args[0].op == "number" and each.args[0].value < 0 for each in terms]
        added = [self._place(each) for each, minus in zip(terms, is_negative, strict=True) if not minus]
        taken = [
            self._place(multiply(number(-1), each)) for each, minus in zip(terms, is_negative, strict=True) if minus
        ]
        if not taken:
            return self._folded(np.add, added)
        if not added:
            return self._applied(np.negative, self._folded(np.add, taken))
        return self._applied(np.subtract, self._folded(np.add, added), self._folded(np.add, taken))

    def _product(self, factors: Sequence[Node]) -> int:
        above = [self._place(each) for each in factors if each.op != "inv"] or [self._place(ONE)]
        below = [self._place(each.args[0]) for each in factors if each.op == "inv"]
        latest = max(self._groups[each] for each in above)
        parts = ([each for each in above if (self._groups[each] == latest) == is_so] for is_so in (False, True))
        product = self._folded(np.multiply, [self._folded(np.multiply, each) for each in parts if each])
        return reduce(lambda a, b: self._applied(np.divide, a, b), below, product)

    def _power(self, base: int, exponent: int) -> int:
        if exponent == 1:
            return base
        square = self._applied(np.square, self._power(base, exponent // 2))
        return self._applied(np.multiply, square, base) if exponent % 2 else square
