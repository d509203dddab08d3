"""Splitting a formula into products of a function of time and a function of space."""

from solver._formula.tree import ONE, ZERO, Node, add, apply, multiply, name, number

_MOST_PRODUCTS = 32  # each costs a pass over the grid, so with more the formula is better sampled whole
_SMALL_POWERS = (2, 3, 4)  # higher powers of a sum would cancel badly when multiplied out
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
    return (node.op in _ENTIRE or node.op in ("<", "<=", ">", ">=")) and all(map(_bounded, node.args))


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
        if exponent not in _SMALL_POWERS:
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
