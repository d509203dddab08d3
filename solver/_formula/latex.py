"""A tree as LaTeX. Only numbers and checked names reach the output, never the text as typed."""

import re

from solver._formula.functions import COMPARISONS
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
    text = _bracketed(factors[0], when=("add",))
    for piece in map(_bracketed, factors[1:]):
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
        plain = args[0].op not in ("add", "neg", "mul", "power") and not (args[0].op == "number" and "^" in base)
        return "{" + (base if plain else rf"\left({base}\right)") + "}^{" + latex(args[1]) + "}"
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
