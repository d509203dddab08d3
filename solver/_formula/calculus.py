"""Symbolic derivatives. Jumps count as flat, so a derivative holds between the kinks of its formula."""

from functools import lru_cache

from solver._common import limits
from solver._common.errors import ProblemError
from solver._formula.functions import COMPARISONS, CONSTANTS, FUNCTIONS
from solver._formula.parser import parse
from solver._formula.tree import ONE, ZERO, Node, add, apply, multiply, number, substitute, subtract

_FIELD = "equation.exact"


@lru_cache(maxsize=1024)
def derivative(node: Node, variable: str) -> Node:
    """The derivative of a simplified tree."""
    result = _derivative(node, variable) if variable in node.names else ZERO
    if result.size > limits.DERIVED_FORMULA_SIZE:
        raise ProblemError(_FIELD, "its derivatives grow too long. Simplify it, or give the source and the data.")
    return result


def _derivative(node: Node, variable: str) -> Node:
    op, args = node.op, node.args
    if op == "name":
        return ONE
    if op in COMPARISONS or op == "table_slope":
        return ZERO
    inner = [derivative(arg, variable) for arg in args]
    if op == "add":
        return add(*inner)
    if op == "mul":
        return add(*(multiply(*args[:i], each, *args[i + 1 :]) for i, each in enumerate(inner) if each != ZERO))
    if op == "caputo" and variable != "t":
        return Node(op, (inner[0],), node.value) if "t" in inner[0].names else ZERO
    if op == "inv":
        return multiply(number(-1), inner[0], apply("power", args[0], number(-2)))
    if op == "power":
        base, exponent = args
        through_base = multiply(exponent, apply("power", base, subtract(exponent, ONE)), inner[0])
        return add(through_base, ZERO if inner[1] == ZERO else multiply(node, apply("log", base), inner[1]))
    if op in ("min", "max"):
        rest = apply(op, *args[1:]) if len(args) > 2 else args[1]
        first = apply("<=" if op == "min" else ">=", args[0], rest)
        return add(multiply(first, inner[0]), multiply(subtract(ONE, first), derivative(rest, variable)))
    if op == "table":
        return multiply(Node("table_slope", args, node.value), inner[0])
    if op == "polygamma":
        return multiply(apply(op, add(args[0], ONE), args[1]), inner[1])
    if op == "mittag_leffler":
        alpha, beta, z = args
        shifted = add(alpha, beta)
        lower, same = apply(op, alpha, subtract(shifted, ONE), z), apply(op, alpha, shifted, z)
        return multiply(subtract(lower, multiply(subtract(beta, ONE), same)), apply("inv", alpha), inner[2])
    if op not in FUNCTIONS:
        raise ProblemError(_FIELD, "a Python function cannot be differentiated. Use a formula, or give all the data.")
    outer = parse(FUNCTIONS[op].derivative, ("z",), op)
    return multiply(substitute(outer, {**CONSTANTS, "z": args[0]}), inner[0])
