"""Splitting a formula into products of a function of time and a function of space, or of x and of y."""

from solver._formula.intervals import enclose
from solver._formula.tree import ONE, ZERO, Node, add, apply, multiply, name, number
from solver._formula.zeros import Spans

_MOST_PRODUCTS = 32
_ENTIRE = frozenset({"number", "name", "add", "mul", "sin", "cos", "exp", "sinh", "cosh", "erf"})

Products = list[tuple[Node, Node]]


def separate(node: Node) -> tuple[Products, Node]:
    """(time, space) pairs and a rest, whose sum is the formula."""
    by_space: dict[Node, list[Node]] = {}
    rest = []
    for term in node.args if node.op == "add" else [node]:
        products = _products(term)
        if products is None:
            rest.append(term)
        for time, space in products or []:
            by_space.setdefault(space, []).append(time)
    if len(by_space) > _MOST_PRODUCTS:
        return [], node
    return [(add(*times), space) for space, times in by_space.items() if add(*times) != ZERO], add(*rest)


def _products(node: Node) -> Products | None:
    if not node.names & {"x", "y"}:
        return [(node, ONE)]
    if "t" not in node.names and node.op != "mul":
        return [(ONE, node)]
    if node.op not in ("add", "mul"):
        return None
    parts = [found for arg in node.args if (found := _products(arg)) is not None]
    if len(parts) < len(node.args):
        return None
    if node.op == "add":
        return [pair for part in parts for pair in part]
    # Multiplying out (t + x - 1 - x) / (t - 1) would turn one harmless 0/0 into poles.
    if any(len(part) > 1 for part in parts) and not all(_bounded(arg) for arg in node.args):
        return None
    products = [(ONE, ONE)]
    for part in parts:
        products = [(multiply(a, c), multiply(b, d)) for a, b in products for c, d in part]
        if len(products) > _MOST_PRODUCTS:
            return None
    return products


def _bounded(node: Node) -> bool:
    if node.op == "power":
        return node.args[1].op == "number" and node.args[1].value >= 0 and _bounded(node.args[0])
    return node.op != "inv" and (node.op in _ENTIRE or node.op[0] in "<>") and all(map(_bounded, node.args))


def powers_of_time(node: Node) -> dict[float, float] | None:
    """The coefficient of each power, if the formula is a sum of powers of t."""
    if node.op == "number":
        return {0.0: node.value}
    if node == name("t"):
        return {1.0: 1.0}
    if node.op not in ("add", "mul", "power", "sqrt", "inv"):
        return None
    parts = [found for arg in node.args if (found := powers_of_time(arg)) is not None]
    if len(parts) < len(node.args):
        return None
    if node.op == "add":
        return _gathered([item for part in parts for item in part.items()])
    if node.op != "mul":
        if node.op == "power" and node.args[1].op != "number":
            return None
        exponent = {"sqrt": 0.5, "inv": -1.0}.get(node.op) or node.args[1].value
        if len(parts[0]) == 1:
            ((power, coefficient),) = parts[0].items()
            factor = apply("power", number(coefficient), number(exponent)).value
            return {power * exponent: factor}
        if exponent not in (2, 3, 4):  # higher ones would cancel badly when multiplied out
            return None
        parts = [parts[0]] * int(exponent)
    result = {0.0: 1.0}
    for part in parts:
        result = _gathered([(p + q, a * b) for p, a in result.items() for q, b in part.items()])
        if len(result) > _MOST_PRODUCTS:
            return None
    return result


def _gathered(items: list[tuple[float, float]]) -> dict[float, float]:
    result: dict[float, float] = {}
    for power, coefficient in items:
        result[power] = result.get(power, 0.0) + coefficient
    return result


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
    exponents = [add(*(term for term in terms if ("y" in term.names) == has_y)) for has_y in (False, True)]
    if not all(enclose(each, spans)[1] < 100 for each in exponents):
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
