"""A name before a bracket. It is a product, unless it reads as well as an index, a delay or a value at a place."""

from collections.abc import Collection

from solver._formula.hints import SYSTEMS
from solver._formula.tree import Node, name


def other_reading(word: str, bracket: str, inside: list[Node], unknowns: Collection[str]) -> str | None:
    """What to do if `word`, then `bracket` around the comma-separated `inside`, is not meant as a product."""
    first = inside[0]
    is_index = len(inside) == 1 and first.op == "number" and first.value.is_integer()
    if word not in unknowns:
        if not is_index or bracket != "[":
            return None
        return "The coordinates are x and y." if word == "x" else "A name stands for one number, and takes no index."
    if is_index and bracket != "(":
        return f"If it is one of several unknowns: {SYSTEMS} If there is only one, write {word}."
    if all(each in map(name, "xyt") for each in inside):
        return f"For the unknown here and now, write {word} alone."
    if any(each.names & set(unknowns) for each in inside):
        return None
    if len(inside) > 1 or _leading_variable(first) == "t":
        shifted_in_time = any("t" in each.names and each != name("t") for each in inside)
        if shifted_in_time:
            return "If it is a delay: Fracwave does not solve delay equations. For the unit step, write heaviside(...)."
    elif not _is_lone(first) and _leading_variable(first) is None:
        return None
    elsewhere = "If it is the value at another place or time: Fracwave does not solve such nonlocal equations."
    return f"{elsewhere} If it is one of several unknowns: {SYSTEMS}" if is_index else elsewhere


def _leading_variable(node: Node) -> str | None:
    """The variable in an argument such as t - 1, -1 + t, t/2 or -x. None for 1 - x or sin(t), which read as factors."""
    if node.op == "name":
        return node.value if node.value in ("x", "y", "t") else None
    if node.op == "add":
        return _leading_variable(next((term for term in node.args if not _is_negative(term)), node.args[0]))
    varying = [arg for arg in node.args if arg.names & {"x", "y", "t"}]
    return _leading_variable(varying[0]) if node.op in ("neg", "mul", "floor") and len(varying) == 1 else None


def _is_lone(node: Node) -> bool:
    """Whether it is one number or one name, with any sign, as the place in u(-1) or u(L) is."""
    return _is_lone(node.args[0]) if node.op == "neg" else node.op in ("number", "name")


def _is_negative(term: Node) -> bool:
    return term.op == "neg" or (term.op == "mul" and term.args[0].op == "neg")
