"""A tree as typed, to one of scalars in which the numbers are put in, and only three kinds of derivative are left.

A "kernel" node has a `Kernel` as its value, a "partial" node an `Along`, and a "fractional" node its power of minus the
Laplacian. The slope of an unknown is a name.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, NoReturn

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._formula.calculus import derivative
from solver._formula.functions import CONSTANTS, JUMPS
from solver._formula.noise import with_squares
from solver._formula.operators import IN_TIME
from solver._formula.tree import ZERO, Meanings, Node, add, apply, multiply, name, number, substitute, subtract
from solver._model.caputo import Caputo
from solver._model.data import data_of
from solver._model.distributed import DistributedOrder
from solver._model.kernel import Kernel
from solver._model.model import symbol_for
from solver._model.riemann_liouville import RiemannLiouville
from solver._model.state import holds_state
from solver._problem.names import snapped
from solver._roughness.zeros import Spans

# For each operator in time, its kernel from the numbers after its operand.
KERNELS: dict[str, Callable[..., Kernel]] = {
    "D": lambda order: Caputo(((order, 1.0),)),
    "RL": lambda order: RiemannLiouville(((order, 1.0),)),
}
Vector = tuple[Node, ...]
_OWN_START = 'Give the inner one a name by one more equation, as in "w = D(u, 0.5)", and give w its start.'


class Along(NamedTuple):
    """What stands under a derivative that `is_conserved` does not cross a sealed side. That of u_xy does."""

    variable: str
    is_conserved: bool


def has_operator(node: Node, *ops: str) -> bool:
    return any(part.op in (ops or ("kernel", "partial", "fractional")) for part in node.walk())


class Expansion:
    """For one equation or condition, which messages know by its `field` and its `text`."""

    def __init__(self, spans: Spans, numbers: Meanings, unknowns: tuple[str, ...], field: str, text: str) -> None:
        self.spans, self.space, self.field, self.text = spans, tuple(spans)[:-1], field, shown(text)
        self._numbers = {word: value for word, value in {**CONSTANTS, **numbers}.items() if word not in unknowns}
        self._symbols = {unknown: name(symbol_for(unknown)) for unknown in unknowns}

    def refuse(self, fault: str) -> NoReturn:
        raise ProblemError(self.field, f"{self.text} {fault}")

    def of_equation(self, tree: Node) -> Node:
        """The left side minus the right one."""
        left, right = (self._scalar(with_squares(each, self.spans, self._numbers, self.field)) for each in tree.args)
        found = subtract(left, right)
        if not all(math.isfinite(part.value) for part in found.walk() if part.op == "number"):
            self.refuse("has a constant that is not a finite real number. Check each divisor, root and logarithm.")
        return found

    def _scalar(self, node: Node) -> Node:
        found = self._expanded(node)
        if isinstance(found, tuple):
            self.refuse("has a vector where a number must stand. Put it under div(...), or multiply it by a vector.")
        return found

    def _expanded(self, node: Node) -> Node | Vector:
        found = self._of_operation(node)
        if any(each.size > limits.DERIVED_FORMULA_SIZE for each in (found if isinstance(found, tuple) else [found])):
            self.refuse("grows too long when it is written out. Simplify it.")
        return found[0] if isinstance(found, tuple) and len(found) == 1 else found  # on a line the two are one

    def _of_operation(self, node: Node) -> Node | Vector:
        op, args = node.op, node.args
        if not args:
            return self._symbols.get(node.value) or substitute(node, self._numbers)
        if op == "vector":
            return tuple(map(self._scalar, args))
        if op in IN_TIME or op in ("partial", "neg"):
            operand = self._expanded(args[0])
            parts = operand if isinstance(operand, tuple) else (operand,)
            return tuple(self._on_scalar(node, each) for each in parts)
        if op == "grad":
            return tuple(self._partial(self._scalar(args[0]), v) for v in self.space)
        if op == "laplacian":
            operand = self._scalar(args[0])
            return add(*(self._partial(self._partial(operand, v), v, operand.op != "name") for v in self.space))
        if op == "fractional_laplacian":
            return Node("fractional", (self._scalar(args[0]),), substitute(args[1], self._numbers).value)
        if op == "div":
            return self._divergence(self._expanded(args[0]))
        operands = [self._expanded(arg) for arg in args]
        if not any(isinstance(each, tuple) for each in operands):
            return apply(op, *map(self._checked, operands), value=node.value)
        return self._of_vectors(op, operands)

    def _checked(self, operand: Node | Vector) -> Node:
        if isinstance(operand, tuple):
            self.refuse("has a function of a vector. Only abs(...) and ^2 take one; write out its parts.")
        return operand

    def _of_vectors(self, op: str, operands: list[Node | Vector]) -> Node | Vector:
        vectors = [each for each in operands if isinstance(each, tuple)]
        scalars = [each for each in operands if not isinstance(each, tuple)]
        if op == "add":
            if any(each != ZERO for each in scalars):
                self.refuse("adds a number to a vector. Write a vector as [a, b].")
            return tuple(add(*parts) for parts in zip(*vectors, strict=True))
        if op == "mul" and len(vectors) == 1:
            return tuple(multiply(*scalars, part) for part in vectors[0])
        if op == "mul" and len(vectors) == 2:
            return multiply(*scalars, _dot(*vectors))
        if op == "mul":
            self.refuse("multiplies more than two vectors. Put brackets round the two that make a dot product.")
        if op == "power" and scalars == [number(2)] == operands[1:]:
            return _dot(vectors[0], vectors[0])
        if op == "abs":
            return apply("sqrt", _dot(vectors[0], vectors[0]))
        return self._checked(vectors[0])

    def _divergence(self, flux: Node | Vector) -> Node:
        if not isinstance(flux, tuple) and len(self.space) == 2:
            self.refuse("has a number under div. In 2D it needs a vector, such as grad(u) or u*[1, 0].")
        parts = flux if isinstance(flux, tuple) else (flux,)
        return add(*(self._partial(part, v, True) for part, v in zip(parts, self.space, strict=True)))

    def _on_scalar(self, node: Node, operand: Node) -> Node:
        if node.op == "neg":
            return apply("neg", operand)
        if node.op == "partial":
            return self._partial(operand, node.value, not _is_subscripted_name(node.args[0]))
        return self._in_time(node, operand)

    def _partial(self, operand: Node, variable: str, is_conserved: bool = False) -> Node:
        if operand.op == "kernel":  # the two commute, and the kernel must be outermost to stay linear
            inner = self._partial(operand.args[0], variable, is_conserved)
            return Node("kernel", (inner,), operand.value) if inner != ZERO else ZERO
        if variable not in operand.names and not holds_state(operand):
            return ZERO
        if operand in self._symbols.values() and not is_conserved:
            return name(f"{operand.value}_{variable}")
        return Node("partial", (operand,), Along(variable, is_conserved))

    def _in_time(self, node: Node, operand: Node) -> Node:
        order = snapped(substitute(node.args[-1], self._numbers).value)
        if operand.op == "kernel" and node.op == "D" and (inner := _whole_order(operand.value)):
            operand, order = operand.args[0], order + inner
        if has_operator(operand, "kernel"):
            self.refuse(f"has one time derivative under another. {_OWN_START}")
        if order > limits.TYPED_ORDER:
            self.refuse(f"has the order {order:g} in all. Use orders up to {limits.TYPED_ORDER}.")
        is_measured = any(part.op == "table" and "t" in part.names for part in operand.walk())
        if (
            is_measured
            and order == 1
            and not holds_state(operand)
            and not has_operator(operand, "partial", "delta", *JUMPS)
        ):
            return derivative(operand, "t")  # a source, which needs no unknown of its own
        if is_measured and order > 1 and order % 1:
            remedy = "Keep that order at 1 or below, or give a smooth formula."
            self.refuse(f"has the order {order:g} on a table, which is infinite at each of its corners. {remedy}")
        if "t" not in operand.names and not holds_state(operand):
            of_step = multiply(operand, apply("power", name("t"), number(-order)))
            return multiply(number(1 / math.gamma(1 - order)), of_step) if node.op == "RL" else ZERO
        if node.op == "distributed":
            return Node("kernel", (operand,), self._distributed(node))
        others = (substitute(arg, self._numbers).value for arg in node.args[1:-1])
        return Node("kernel", (operand,), KERNELS[node.op](*others, order))

    def _distributed(self, node: Node) -> DistributedOrder:
        weight, low, high = (substitute(arg, self._numbers) for arg in node.args[1:])
        spans, text = {"alpha": (low.value, high.value)}, f"the weight in {self.text}"
        rule, nodes = node.value or (None, 0)
        return DistributedOrder(data_of(weight, self.field, text, spans, is_number=not weight.names), rule, nodes)


def _dot(first: Vector, second: Vector) -> Node:
    return add(
        *(apply("power", a, number(2)) if a == b else multiply(a, b) for a, b in zip(first, second, strict=True))
    )


def _is_subscripted_name(node: Node) -> bool:
    """Whether it is u or u_x, and no expression in brackets."""
    return node.op == "name" or (node.op == "partial" and _is_subscripted_name(node.args[0]))


def _whole_order(kernel: Kernel) -> int:
    return int(kernel.highest_order) if type(kernel) is Caputo and kernel.highest_order.is_integer() else 0
