"""What MATLAB, Mathematica, NumPy, Julia and C call our functions, and those of theirs that ours can express."""

from collections.abc import Sequence

from solver._formula.functions import COMPARISONS, FUNCTIONS, MOST_ARGUMENTS
from solver._formula.tree import ONE, ZERO, Node, joined

_FIRST_ALIASES = {
    "ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan", "absolute": "abs", "fabs": "abs", "sgn": "sign",
    "minimum": "min", "maximum": "max", "pow": "power", "mittagleffler": "mittag_leffler",
}  # fmt: skip
_ALIASES = _FIRST_ALIASES | {
    "tgamma": "gamma", "fmin": "min", "fmax": "max", "asinh": "arcsinh", "heavisidetheta": "heaviside",
    "mittaglefflere": "mittag_leffler", "mittleff": "mittag_leffler", "mlf": "mittag_leffler",
    "diracdelta": "delta", "dirac": "delta", "ceiling": "ceil", "clamp": "clip", "ifelse": "where", "if": "where",
    "double": "boole", "float": "boole", "logical_and": "and", "logical_or": "or", "logical_not": "not",
    "acosh": "arccosh", "atanh": "arctanh",
}  # fmt: skip
# Before a bracket these are always the function. A parameter that is named after any other function hides it, since
# stored problems may hold such a one.
RESERVED = frozenset({*FUNCTIONS, *_FIRST_ALIASES} - {"delta", "erfcx", "arcsinh", "random"})
CONSTANT_SPELLINGS = {"pi": "pi", "m_pi": "pi", "m_e": "e"}
TRUTHS = {"true": ONE, "false": ZERO}

# Each is a formula in its arguments a, b and c.
DEFINITIONS = {
    "ceil": "-floor(-a)",
    "mod": "a - b*floor(a/b)",
    "clip": "min(max(a, b), c)",
    "hypot": "sqrt(a^2 + b^2)",
    "exp2": "2^a",
    "sec": "1/cos(a)",
    "csc": "1/sin(a)",
    "cot": "cos(a)/sin(a)",
    "csch": "1/sinh(a)",
    "coth": "1/tanh(a)",
    "sinpi": "sin(pi*a)",
    "cospi": "cos(pi*a)",
    "arccosh": "arcsinh(sqrt(a - 1)*sqrt(a + 1))",
    "arctanh": "(log1p(a) - log1p(-a))/2",
    "factorial": "gamma(a + 1)",
    "digamma": "polygamma(0, a)",
    "unitstep": "a >= 0",
    "unitbox": "abs(a) <= 0.5",
    "unittriangle": "max(0, 1 - abs(a))",
    "ramp": "max(0, a)",
    "boole": "a",
}
LOGIC = {  # the fewest and the most arguments
    "where": (3, 3),
    "piecewise": (1, 2 * MOST_ARGUMENTS + 1),  # pairs, and a default
    "and": (2, MOST_ARGUMENTS),
    "or": (2, MOST_ARGUMENTS),
    "not": (1, 1),
}
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


def function_named(word: str) -> str | None:
    """Our name for a function in any spelling and letter case, or None."""
    name = _ALIASES.get(word.lower(), word.lower())
    return name if name in FUNCTIONS or name in DEFINITIONS or name in LOGIC else None


def is_condition(node: Node) -> bool:
    """Whether a tree, as typed, can only be 0 or 1."""
    return node.op in COMPARISONS or (node.op in ("mul", "max") and all(map(is_condition, node.args)))


def holds(node: Node) -> Node:
    return node if is_condition(node) else Node("!=", (node, ZERO))


def fails(node: Node) -> Node:
    return Node(_OPPOSITES[node.op], node.args) if node.op in COMPARISONS else Node("==", (node, ZERO))


def cases(choices: Sequence[tuple[Node, Node]], otherwise: Node) -> Node:
    """The value of the first (condition, value) that holds. A factor that is off hides what it multiplies."""
    terms: list[Node] = []
    none_yet: list[Node] = []
    for condition, value in choices:
        terms.append(Node("mul", (*none_yet, *_switches(holds(condition)), value)))
        none_yet.append(fails(condition))
    if otherwise != ZERO:
        terms.append(Node("mul", (*none_yet, otherwise)))
    return joined("add", terms)


def _switches(condition: Node) -> list[Node]:
    if condition.op == "mul":
        return [switch for each in condition.args for switch in _switches(each)]
    return [condition if condition.op in COMPARISONS else Node("!=", (condition, ZERO))]


def logical(function: str, args: Sequence[Node]) -> Node:
    """One of `LOGIC`. The arguments of "piecewise" are condition, value, condition, value, ... and a default."""
    if function == "not":
        return fails(args[0])
    if function in ("and", "or"):
        return Node("mul" if function == "and" else "max", tuple(map(holds, args)))
    has_default = len(args) % 2 == 1
    choices = list(zip(args[::2], args[1::2], strict=False))
    return cases(choices, otherwise=args[-1] if has_default else ZERO)


def with_arguments(definition: Node, args: Sequence[Node]) -> Node:
    """The tree of one of `DEFINITIONS`, with its arguments put in."""
    if definition.op == "name" and definition.value != "pi":
        return args["abc".index(definition.value)]
    return Node(definition.op, tuple(with_arguments(each, args) for each in definition.args), definition.value)
