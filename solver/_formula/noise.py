"""`random(seed, size)`: a field that is constant on squares, so that every grid solves the same problem."""

from collections.abc import Mapping

from solver._common.errors import ProblemError
from solver._formula.tree import ZERO, Meanings, Node, apply, multiply, name, number, substitute, subtract

_SQUARES, _MOST_SQUARES = 64, 4096  # along the longer side: by default, and at most, since each is integrated over
_ROUNDING = 1e-9  # in a count of squares that should be whole


def with_squares(node: Node, spans: Mapping[str, tuple[float, float]], numbers: Meanings, field: str) -> Node:
    """A formula as typed, with each `random` given the indices of its square in place of the size."""
    if not node.args:
        return node
    if node.op != "random":
        return Node(node.op, tuple(with_squares(arg, spans, numbers, field) for arg in node.args), node.value)
    seed, *given = (substitute(arg, numbers) for arg in node.args)
    if any(each.op != "number" for each in (seed, *given)):
        raise ProblemError(field, "random takes a constant seed and size. Write random(1), which varies in x and y.")
    lengths = {v: spans[v][1] - spans[v][0] for v in "xy" if v in spans}
    longest = max(lengths.values(), default=0.0)
    size = given[0].value if given else longest / _SQUARES
    if lengths and not size >= longest / _MOST_SQUARES:
        remedy = f"Use {longest / _MOST_SQUARES:.3g} or more, or leave it out."
        raise ProblemError(field, f"the size {size:g} of random is out of range. {remedy}")

    def index(variable: str) -> Node:
        if variable not in lengths:
            return ZERO
        across = multiply(number(1 / size), subtract(name(variable), number(spans[variable][0])))
        last = max(lengths[variable] / size - _ROUNDING, 0) // 1  # the far side belongs to the last square
        return apply("floor", apply("min", across, number(last + 1 / 2)))

    return Node("random", (seed, index("x"), index("y")))
