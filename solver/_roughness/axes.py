"""Splitting a formula into a function of x times a function of y, so that each can be integrated along its own axis."""

from solver._formula.tree import Node, add, apply, multiply
from solver._roughness.intervals import enclose
from solver._roughness.zeros import Spans

_LARGEST_EXPONENT = 100  # exp(100) is 3e43, which leaves the product and its square far from overflow


def by_axis(node: Node, spans: Spans) -> tuple[Node, Node] | None:
    """A factor without y and one without x, whose product is the formula; None if there are none."""
    split: list[Node] = []
    for factor in node.args if node.op == "mul" else [node]:
        parts = _exponentials(factor, spans) if factor.names >= {"x", "y"} else [factor]
        if parts is None:
            return None
        split += parts
    along_y = [factor for factor in split if "y" in factor.names]
    return multiply(*(factor for factor in split if "y" not in factor.names)), multiply(*along_y)


def _exponentials(node: Node, spans: Spans) -> list[Node] | None:
    """exp(a(x) + b(y)) as exp(a(x)) and exp(b(y)), if neither can overflow."""
    terms = _multiplied_out(node.args[0]) if node.op == "exp" else None
    if terms is None:
        return None
    along_x = add(*(term for term in terms if "y" not in term.names))
    along_y = add(*(term for term in terms if "y" in term.names))
    exponents = [along_x, along_y]
    if not all(enclose(each, spans)[1] < _LARGEST_EXPONENT for each in exponents):
        return None
    return [apply("exp", each) for each in exponents]


def _multiplied_out(node: Node) -> list[Node] | None:
    """Terms that hold only one of x and y."""
    if not node.names >= {"x", "y"}:
        return [node]
    if node.op == "add":
        parts = [_multiplied_out(arg) for arg in node.args]
        return None if None in parts else [term for part in parts for term in part or []]
    spatial = [arg for arg in node.args if arg.names & {"x", "y"}]
    if node.op != "mul" or len(spatial) > 1 or (terms := _multiplied_out(spatial[0])) is None:
        return None
    return [multiply(term, *(arg for arg in node.args if arg is not spatial[0])) for term in terms]
