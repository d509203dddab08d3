"""The formula tree, and its arithmetic on NumPy arrays."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from solver._formula.functions import COMPARISONS, FUNCTIONS, JUMPS, TABLES

STATE = frozenset({"u", "u_x", "u_y"})  # the names by which a formula knows the solution
Meanings = Mapping[str, "float | Node"]  # of a problem's names: its numbers, and its tables
_KEPT_CALLS = 16  # each is an array of the size of the grid, so this bounds the memory


@dataclass(frozen=True)
class Node:
    """One operation and its operands.

    `op` is a function's name, a comparison, "add", "mul", "neg", "inv" (a divisor), or one of these, which use `value`:
    "number", "name", "call" (a Python function of the operands) and "caputo" (a time operator on the operand).
    Those of measured inputs are in `tables`.
    """

    op: str
    args: tuple["Node", ...] = ()
    value: Any = None
    names: frozenset[str] = field(init=False, compare=False, repr=False)
    size: int = field(init=False, compare=False, repr=False)
    _hash: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        own = frozenset([self.value] if self.op == "name" else [])
        object.__setattr__(self, "names", own.union(*(arg.names for arg in self.args)))
        object.__setattr__(self, "size", 1 + sum(arg.size for arg in self.args))
        object.__setattr__(self, "_hash", hash((self.op, self.args, self.value)))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Node, (self.op, self.args, self.value)  # another process hashes text differently

    def walk(self) -> Iterator["Node"]:
        """This node and all below it."""
        yield self
        for arg in self.args:
            yield from arg.walk()


def number(value: Any) -> Node:
    return Node("number", value=float(value))


def name(word: str) -> Node:
    return Node("name", value=word)


ZERO, ONE = number(0), number(1)


def joined(op: str, parts: list[Node]) -> Node:
    """A sum or a product as it stands. One part alone needs no operation."""
    return Node(op, tuple(parts)) if len(parts) > 1 else parts[0]


def add(*terms: Node) -> Node:
    """A flat sum with its numbers gathered."""
    flat = [part for term in terms for part in (term.args if term.op == "add" else [term])]
    constant = sum(part.value for part in flat if part.op == "number")
    parts = [part for part in flat if part.op != "number"] + ([number(constant)] if constant else [])
    return joined("add", parts) if parts else ZERO


def multiply(*factors: Node) -> Node:
    """A flat product with its numbers gathered."""
    flat = [part for factor in factors for part in (factor.args if factor.op == "mul" else [factor])]
    constant = 1.0
    for part in flat:
        constant *= part.value if part.op == "number" else 1.0
    if constant == 0:
        return ZERO
    parts = ([number(constant)] if constant != 1 else []) + [part for part in flat if part.op != "number"]
    return joined("mul", parts) if parts else ONE


def cancelled(node: Node) -> Node:
    """A product without each factor that it is also divided by."""
    factors = list(node.args) if node.op == "mul" else [node]
    for divisor in [each for each in factors if each.op == "inv"]:
        (below,) = divisor.args
        parts = list(below.args) if below.op == "mul" else [below]
        if shared := [each for each in dict.fromkeys(parts) if each in factors and each.names]:
            for each in shared:
                parts.remove(each)
                factors.remove(each)
            factors[factors.index(divisor)] = apply("inv", multiply(*parts))
    return multiply(*factors)


def subtract(left: Node, right: Node) -> Node:
    return add(left, multiply(number(-1), right))


def apply(op: str, *args: Node, value: Any = None) -> Node:
    """An operation, simplified where that is safe and computed if its operands are numbers."""
    node = Node(op, args, value)
    if op == "add":
        return add(*args)
    if op == "neg":
        return multiply(number(-1), *args)
    if op == "lookup":
        return apply("table", args[1], value=args[0].value) if args[0].op == "points" else node
    if not node.names and op != "call":
        return number(evaluate(node, {}))
    if op == "mul":
        return multiply(*args)
    if op == "power" and args[1] in (ZERO, ONE):
        return args[0] if args[1] == ONE else ONE
    return node


def substitute(node: Node, values: Meanings) -> Node:
    """The simplified tree, with some names replaced."""
    if node.op == "name" and node.value in values:
        value = values[node.value]
        return value if isinstance(value, Node) else number(value)
    if not node.args:
        return node
    return apply(node.op, *(substitute(arg, values) for arg in node.args), value=node.value)


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    """The formula's values, broadcast over those of its names. They may be NaN or infinite."""
    with np.errstate(all="ignore"):
        return _evaluate(node, values, dict.fromkeys(_repeated(node)))


@lru_cache(maxsize=1024)
def _repeated(node: Node) -> tuple[Node, ...]:
    """The calls whose values are worth keeping, since they occur again. Each holds an array, so only a few are."""
    calls = Counter(part for part in node.walk() if part.op in FUNCTIONS and part.names)
    return tuple(part for part, count in calls.most_common(_KEPT_CALLS) if count > 1)


def _evaluate(node: Node, values: Mapping[str, Any], seen: dict[Node, Any]) -> Any:
    op = node.op
    if op == "number":
        return np.float64(node.value)
    if op == "name":
        return np.asarray(values[node.value], dtype=float)
    if op == "mul":
        return _product(node.args, values, seen)
    if op == "lookup":
        return values[node.args[0].value].value.at(_evaluate(node.args[1], values, seen))
    if op == "caputo":
        return node.value.evaluate(node.args[0], values)
    if op == "add":
        terms = (_evaluate(arg, values, seen) for arg in node.args)
        return sum(terms, next(terms))
    if seen.get(node) is not None:
        return seen[node]
    args = [_evaluate(arg, values, seen) for arg in node.args]
    if op == "neg":
        return -args[0]
    if op == "inv":
        return 1 / args[0]
    if op in COMPARISONS:
        return np.where(np.isnan(args[0]) | np.isnan(args[1]), np.nan, COMPARISONS[op](*args))
    if op == "power":
        return args[0] ** args[1]
    if op in TABLES:
        return node.value.at(args[0]) if op == "table" else node.value.slope(args[0])
    result = (node.value if op == "call" else FUNCTIONS[op].compute)(*args)
    if node in seen:
        seen[node] = result
    return result


def _product(factors: tuple[Node, ...], values: Mapping[str, Any], seen: dict[Node, Any]) -> Any:
    result: Any = None
    switches = []
    for factor in factors:
        if factor.op == "inv" and result is not None:
            result = result / _evaluate(factor.args[0], values, seen)
            continue
        value = _evaluate(factor, values, seen)
        result = value if result is None else result * value
        if factor.op in JUMPS and factor.op != "sign":
            switches.append(value)
    # A switch that is off hides what it multiplies, so (t > 1) * sqrt(t - 1) is 0 before t = 1.
    for switch in switches:
        result = np.where(switch == 0, 0.0, result)
    return result
