"""Definitions of a flux, such as q = -k*u_x. Written out where they are used, they keep order 4 in space."""

from collections.abc import Mapping, Sequence

from solver._formula.operators import IN_SPACE, IN_TIME
from solver._formula.tree import Node


def defined_by(tree: Node) -> str | None:
    """The name that an equation such as w = u^2 defines."""
    left, right = tree.args
    return left.value if left.op == "name" and left.value not in right.names else None


def named_fluxes(trees: Sequence[Node], unknowns: Sequence[str]) -> dict[str, Node]:
    found = {}
    for tree in trees:
        word, others = defined_by(tree), [each for each in trees if each is not tree]
        if word is None or word not in unknowns or _order_in_space(tree.args[1]) != 1:
            continue
        if not any(_order_in_space(each, word) > 1 or _has_rate(each, word) for each in others):
            found[word] = tree.args[1]
    return {word: flux for word, flux in found.items() if not flux.names & found.keys()}


def written_out(tree: Node, fluxes: Mapping[str, Node]) -> Node:
    """An equation or a condition without the names of the fluxes. A flux's own definition stays as it is."""

    def replaced(node: Node) -> Node:
        if node.op == "name":
            return fluxes.get(node.value, node)
        return Node(node.op, tuple(map(replaced, node.args)), node.value)

    return tree if any(tree.args[1] is flux for flux in fluxes.values()) else replaced(tree)


def _has_rate(tree: Node, word: str) -> bool:
    return any(part.op in IN_TIME and word in part.args[0].names for part in tree.walk())


def _order_in_space(node: Node, word: str | None = None) -> int:
    """The highest: of any derivative, or of those on one word."""
    inner = max((_order_in_space(arg, word) for arg in node.args if word is None or word in arg.names), default=0)
    return inner + (2 if node.op.endswith("laplacian") else int(node.op in IN_SPACE))
