"""A tree as LaTeX. Only numbers and checked names reach the output, never the text as typed."""

import re
from collections.abc import Callable

from solver._formula.functions import COMPARISONS
from solver._formula.operators import OPERATORS, WITH_ORDER
from solver._formula.tokens import GREEK_NAMES
from solver._formula.tree import STATE, Node

_RELATIONS = {"<": r"\lt", "<=": r"\le", ">": r"\gt", ">=": r"\ge", "==": "=", "!=": r"\ne"}
_SYMBOLS = {
    "gamma": r"\Gamma",
    "heaviside": "H",
    "delta": r"\delta",
    "log": r"\ln",
    "log2": r"\log_2",
    "log10": r"\log_{10}",
}
_GREEK = {*GREEK_NAMES, *["Gamma", "Delta", "Theta", "Lambda", "Xi", "Sigma", "Phi", "Psi", "Omega"]} - {"omicron"}


def number_latex(value: float, digits: int = 10) -> str:
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    if not exponent:
        return mantissa
    return f"10^{{{int(exponent)}}}" if mantissa == "1" else rf"{mantissa}\times 10^{{{int(exponent)}}}"


def _name(word: str) -> str:
    if word in STATE:
        return word
    base, _, subscript = word.partition("_")
    if subscript.isalnum() and (len(base) == 1 or base in _GREEK):
        return f"{_name(base)}_{{{_name(subscript) if subscript.isalpha() else subscript}}}"
    stem = word.rstrip("0123456789")
    index = f"_{{{word[len(stem) :]}}}" if stem != word else ""
    if stem in _GREEK:
        return f"\\{stem}{index} "
    if re.fullmatch("[A-Za-z]", stem):
        return stem + index
    return r"\mathrm{" + stem.replace("_", r"\_") + "}" + index


def _bracketed(node: Node, when: tuple[str, ...] = ("add", "neg")) -> str:
    return rf"\left({latex(node)}\right)" if node.op in when else latex(node)


def _product(factors: list[Node]) -> str:
    if len(factors) == 1:
        return latex(factors[0])
    # An operator would seem to reach over the factors after it.
    pieces = [rf"\left({latex(each)}\right)" if _is_open(each) else _bracketed(each) for each in factors[:-1]]
    text = latex(factors[0]) if factors[0].op == "neg" else pieces[0]
    for piece in (*pieces[1:], _bracketed(factors[-1])):
        starts_with_number = piece[0].isdigit() or piece[0] == "-"
        text += (r"\cdot " if starts_with_number else r"\,") + piece
    return text


def _with_sign(term: Node) -> str:
    return f" - {_bracketed(term.args[0])}" if term.op == "neg" else f" + {latex(term)}"


def latex(node: Node) -> str:
    op, args = node.op, node.args
    if op == "number":
        return number_latex(node.value)
    if op == "name":
        return _name(node.value)
    if op == "add":
        return latex(args[0]) + "".join(map(_with_sign, args[1:]))
    if op == "neg":
        return "-" + _bracketed(args[0])
    if op == "mul":
        above = _product([arg for arg in args if arg.op != "inv"])
        below = [arg.args[0] for arg in args if arg.op == "inv"]
        return rf"\frac{{{above}}}{{{_product(below)}}}" if below else above
    if op == "power":
        base = latex(args[0])
        plain = args[0].op not in ("add", "neg", "mul", "power", *OPERATORS) and not (
            args[0].op == "number" and "^" in base
        )
        return "{" + (base if plain else rf"\left({base}\right)") + "}^{" + latex(args[1]) + "}"
    if op in _OF_EQUATIONS:
        return _OF_EQUATIONS[op](node)
    if op == "lookup":
        return rf"{_name(args[0].value.removesuffix('()'))}\!\left({latex(args[1])}\right)"
    parts = [latex(arg) for arg in args]
    if op in COMPARISONS:
        return rf"\left[{parts[0]} {_RELATIONS[op]} {parts[1]}\right]"
    if op == "sqrt":
        return rf"\sqrt{{{parts[0]}}}"
    if op == "abs":
        return rf"\left|{parts[0]}\right|"
    if op == "mittag_leffler":
        return rf"E_{{{parts[0]},\,{parts[1]}}}\!\left({parts[2]}\right)"
    return _SYMBOLS.get(op, rf"\operatorname{{{op}}}") + rf"\!\left({', '.join(parts)}\right)"


def _is_open(node: Node) -> bool:
    return node.op in OPERATORS and not (node.op == "D" and node.value)


def _operand(node: Node) -> str:
    is_simple = node.op in ("name", "partial", "vector", *OPERATORS)
    return latex(node) if is_simple else rf"\left({latex(node)}\right)"


def _subscripted(node: Node) -> str:
    """u_x, u_xxt, u'' and (u^2)_x."""
    if node.op == "D" and node.value == "'":
        return f"{{{_operand(node.args[0])}}}" + "'" * int(node.args[1].value)
    variables = ""
    while node.op == "partial" or (node.op == "D" and node.value == "_t"):
        variables = (node.value if node.op == "partial" else "t" * int(node.args[1].value)) + variables
        node = node.args[0]
    base = _operand(node) if node.op not in OPERATORS else rf"\left({latex(node)}\right)"
    return f"{{{base}}}_{{{variables}}}" if "_" in base else f"{base}_{{{variables}}}"


def _with_order(node: Node) -> str:
    if node.op == "D" and node.value:
        return _subscripted(node)
    parts = [_operand(node.args[0]), *map(_bracketed, node.args[1:-1]), latex(node.args[-1])]
    return re.sub(r"#(\d)", lambda place: parts[int(place[1]) - 1], WITH_ORDER[node.op].latex)


_OF_EQUATIONS: dict[str, Callable[[Node], str]] = {
    "=": lambda node: " = ".join(map(latex, node.args)),
    **dict.fromkeys(WITH_ORDER, _with_order),
    "partial": _subscripted,
    "grad": lambda node: rf"\nabla {_operand(node.args[0])}",
    "div": lambda node: rf"\nabla\cdot {_operand(node.args[0])}",
    "laplacian": lambda node: rf"\nabla^2 {_operand(node.args[0])}",
    "vector": lambda node: rf"\left[{', '.join(map(latex, node.args))}\right]",
}
