"""How a formula depends on the solution: its linear part, and the factors of the rest."""

from solver._formula.tree import ONE, STATE, ZERO, Node, add, apply, multiply

_FREE = ""


def split_linear(node: Node) -> tuple[Node, dict[str, Node], list[Node]]:
    """The part without u; the coefficient of each of u, u_x and u_y, where that is steady; and the other terms."""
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
    if not node.names & STATE:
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
    known = multiply(*(each for each in factors if not each.names & STATE))
    return known, multiply(*(each for each in factors if each.names & STATE))


def with_real_powers(node: Node) -> Node:
    """The formula with 0 for a negative base of a fractional power of u, since an iterate may dip below 0."""
    if not node.names & STATE or not node.args:
        return node
    args = [with_real_powers(arg) for arg in node.args]
    is_fractional = node.op == "power" and args[1].op == "number" and args[1].value % 1
    if node.op == "sqrt" or is_fractional:
        args[0] = apply("max", args[0], ZERO)
    return Node(node.op, tuple(args), node.value)
