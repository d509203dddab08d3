"""How a formula depends on the solution: its linear part, and the factors of the rest."""

from solver._formula.tree import ONE, ZERO, Node, add, apply, multiply

COORDINATES = frozenset({"x", "y", "t", "alpha"})  # any other name in a simplified formula is part of the solution
_FREE = ""


def state_of(node: Node) -> frozenset[str]:
    """The unknowns and the slopes of unknowns that a formula holds, by name."""
    return node.names - COORDINATES


def holds_state(node: Node) -> bool:
    return not node.names <= COORDINATES


def split_linear(node: Node) -> tuple[Node, dict[str, Node], list[Node]]:
    """The known part; the factor of each unknown and of each slope, where that is steady; and the other terms."""
    linear: dict[str, Node] = {}
    others = []
    for term in node.args if node.op == "add" else [node]:
        parts = _affine(term)
        if parts is None or any("t" in factor.names for word, factor in parts.items() if word != _FREE):
            others.append(term)
        else:
            linear = _summed([linear, parts])
    return linear.pop(_FREE, ZERO), linear, others


def _affine(node: Node) -> dict[str, Node] | None:
    if not holds_state(node):
        return {_FREE: node}
    if node.op == "name":
        return {node.value: ONE}
    if node.op == "add":
        parts = [found for arg in node.args if (found := _affine(arg)) is not None]
        return _summed(parts) if len(parts) == len(node.args) else None
    known, rest = known_factor(node)
    inner = _affine(rest) if known != ONE and rest.op != "mul" else None
    return inner and {word: multiply(known, factor) for word, factor in inner.items()}


def _summed(parts: list[dict[str, Node]]) -> dict[str, Node]:
    return {word: add(*(part.get(word, ZERO) for part in parts)) for each in parts for word in each}


def known_factor(node: Node) -> tuple[Node, Node]:
    """The factors that do not hold the solution, and those that do."""
    factors = node.args if node.op == "mul" else (node,)
    known = multiply(*(each for each in factors if not holds_state(each)))
    return known, multiply(*(each for each in factors if holds_state(each)))


def with_real_powers(node: Node) -> Node:
    """The formula with 0 for a negative base of a fractional power of u, since an iterate may dip below 0."""
    if not holds_state(node) or not node.args:
        return node
    args = [with_real_powers(arg) for arg in node.args]
    is_fractional = node.op == "power" and args[1].op == "number" and args[1].value % 1
    if node.op == "sqrt" or is_fractional:
        args[0] = apply("max", args[0], ZERO)
    return Node(node.op, tuple(args), node.value)
