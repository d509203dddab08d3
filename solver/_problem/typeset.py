"""A problem as LaTeX."""

import math
from collections.abc import Iterator
from typing import Any

from solver._formula.latex import latex, number_latex
from solver._formula.parser import parse
from solver._formula.tree import STATE, Node, name, number
from solver._problem.description import COEFFICIENTS, DATA_FIELDS, Problem, language_of, meanings_in
from solver._problem.equations import field_of
from solver._problem.names import is_varying
from solver._problem.parts import PERIODIC, SEALED, SIDES, Value
from solver._problem.typed import Language, split_start

# So that the equation, and each condition, fits on one line.
_MOST_TERMS = 6
_LONGEST_FORMULA = 220  # characters of LaTeX
_DIGITS = 4


def typeset(problem: Problem) -> dict[str, str]:
    """A problem as LaTeX, the way it was understood.

    Parameters
    ----------
    problem : Problem
        What to typeset.

    Returns
    -------
    dict of str
        An entry for "equation", and one for each field that holds a formula. "condition 1", "condition 2", ... have
        the domain, the initial data and the boundary conditions. Typed equations are aligned under "equation", and
        each has its own entry too, as "equations[1]".

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> print(fracwave.typeset(problem)["equation"])
    D_t^{0.5} u = u_{xx}
    """
    if problem.equations:
        return _typed(problem)
    given = {field: getattr(problem, attribute) for attribute, field in DATA_FIELDS.items()}
    given |= {f"boundary.{side}": getattr(getattr(problem, side), "formula", None) for side in SIDES}
    given["equation.distributed.weight"] = problem.distributed and problem.distributed.weight
    given |= {f"equation.{key}": value for key in COEFFICIENTS if is_varying(value := getattr(problem, key))}
    known = ("x", "y", "t", "alpha", *sorted(STATE), *meanings_in(problem))
    result = {
        field: latex(parse(value, known, field)) if isinstance(value, str) else number_latex(value)
        for field, value in given.items()
        if isinstance(value, str | float)
    }
    if any(isinstance(each, str) for each in problem.advection) and not any(map(callable, problem.advection)):
        entries = [latex(parse(str(each), known, "equation.advection")) for each in problem.advection]
        result["equation.advection"] = entries[0] if len(entries) == 1 else rf"\left({', '.join(entries)}\right)"
    conditions = [*_domain(problem), *_start(problem, result), *_sides(problem, result)]
    return result | {"equation": _equation(problem)} | {f"condition {i}": each for i, each in enumerate(conditions, 1)}


def _typed(problem: Problem) -> dict[str, str]:
    language = language_of(problem)
    trees = language.equations(problem.equations)
    result = {field_of(index): latex(tree) for index, tree in enumerate(trees)}
    rows = [" &= ".join(map(latex, tree.args)) for tree in trees]
    aligned = r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"
    for section, entries in (("initial", problem.initial), ("exact", problem.exact or {})):
        for key, value in entries.items():
            if not callable(value):
                result[f"{section}.{key}"] = latex(parse(str(value), (*language.space, "t", *language.numbers), key))
    conditions = list(_domain(problem))
    for key in problem.starts:
        unknown, derivatives = split_start(key)
        word = latex(Node("D", (name(unknown), number(derivatives)), "_t") if derivatives else name(unknown))
        value = _data(problem, problem.initial.get(key), result.get(f"initial.{key}"), f"{{{word}}}_0", f"{{{word}}}")
        conditions.append(f"{word}|_{{t=0}} = {value}")
    conditions += _typed_sides(problem, language)
    whole = aligned if len(rows) > 1 else latex(trees[0])
    return result | {"equation": whole} | {f"condition {i}": each for i, each in enumerate(conditions, 1)}


def _typed_sides(problem: Problem, language: Language) -> Iterator[str]:
    for axis, (v, ends) in enumerate(zip("xy", problem.ends, strict=False)):
        places: dict[str, list[str]] = {}
        for side, place in zip(SIDES[2 * axis :], ends, strict=False):
            given = getattr(problem, side)
            trees = [tree for _, tree in language.conditions(given, side)]
            named = {word for tree in trees for word in tree.names}
            others = [latex(name(each)) for each in language.outline.in_space if each not in named]
            parts = list(map(latex, trees))
            if SEALED in (given if isinstance(given, tuple) else (given,)):
                parts.append(r"\text{sealed}")
            elif others and len(trees) < len(language.outline.in_space):
                parts.append(" = ".join([*others, r"\text{exact}" if problem.exact else "0"]))
            if parts and given != PERIODIC:
                places.setdefault(r",\ ".join(parts), []).append(_place(place))
        yield from (rf"{stated}\ \text{{at}}\ {_where(v, at)}" for stated, at in places.items())
        if getattr(problem, SIDES[2 * axis]) == PERIODIC:
            yield rf"\text{{periodic in }} {v}"


def _where(variable: str, places: list[str]) -> str:
    return rf"{variable} \in \{{{places[0]},\,{places[1]}\}}" if len(places) > 1 else f"{variable}={places[0]}"


def _domain(problem: Problem) -> Iterator[str]:
    for v, (low, high) in zip("xy", problem.ends, strict=False):
        yield rf"{_place(low)} \lt {v} \lt {_place(high)}"
    yield rf"0 \lt t \le {_place(problem.time)}"


def _place(value: float) -> str:
    return r"\pi" if value == math.pi else number_latex(value, _DIGITS)


def _data(problem: Problem, given: Any, text: str | None, symbol: str, derived: str) -> str:
    """A formula, or a name for one that is too long or is a Python function."""
    if given is None:
        return "0" if problem.exact is None else rf"{derived}^{{\mathrm{{exact}}}}"
    return text if text and len(text) < _LONGEST_FORMULA else symbol


def _start(problem: Problem, fields: dict[str, str]) -> Iterator[str]:
    yield "u|_{t=0} = " + _data(problem, problem.initial_value, fields.get("initial.value"), "u_0", "u")
    if "u_t" in problem.starts:
        yield "u_t|_{t=0} = " + _data(problem, problem.initial_velocity, fields.get("initial.velocity"), "v_0", "u_t")


def _sides(problem: Problem, fields: dict[str, str]) -> Iterator[str]:
    """Two ends with the same condition share one formula."""
    for axis, (v, ends) in enumerate(zip("xy", problem.ends, strict=False)):
        places: dict[tuple[str, str], list[str]] = {}
        for side, place in zip(SIDES[2 * axis :], ends, strict=False):
            if (condition := getattr(problem, side)) == SEALED:
                places.setdefault((r"\text{flux}", "0"), []).append(_place(place))
            elif condition != PERIODIC:
                what = "u" if isinstance(condition, Value) else f"u_{v}"
                given = _data(problem, condition.formula, fields.get(f"boundary.{side}"), f"g_{{{side[0]}}}", what)
                places.setdefault((what, given), []).append(_place(place))
        for (what, given), at in places.items():
            yield f"{what}|_{{{_where(v, at)}}} = {given}"
        if not places:
            yield rf"\text{{periodic in }} {v}"


def _factor(value: float) -> str:
    return "" if value == 1 else number_latex(value, _DIGITS) + r"\,"


def _derivative(order: float) -> str:
    whole_orders = {1.0: "u_t", 2.0: "u_{tt}"}
    return whole_orders.get(order) or f"D_t^{{{number_latex(order, _DIGITS)}}} u"


def _equation(problem: Problem) -> str:
    terms = [_factor(term.coefficient) + _derivative(term.order) for term in problem.terms if term.coefficient]
    if len(terms) > _MOST_TERMS:
        terms[_MOST_TERMS - 2 : -1] = [r"\cdots"]
    if problem.distributed:
        low, high = (number_latex(end, _DIGITS) for end in problem.distributed.orders)
        terms.append(rf"\int_{{{low}}}^{{{high}}} w(\alpha)\,D_t^\alpha u\,d\alpha")
    left = " + ".join(terms)
    if problem.capacity != 1:
        capacity = _coefficient(problem, problem.capacity, r"\rho")
        needs_brackets = len(terms) > 1 or left[0].isdigit()
        left = capacity + (rf"\left({left}\right)" if needs_brackets else left)
    left += _signed(problem, problem.reaction, "c", "u")
    space = "xy"[: problem.dimension]
    for v, velocity in zip(space, problem.advection, strict=True):
        symbol = "v" if len(space) == 1 else f"v_{space.index(v) + 1}"
        left += rf" + ({symbol}\,u)_{v}" if is_varying(velocity) else _signed(problem, velocity, symbol, f"u_{v}")
    if is_varying(problem.diffusivity):
        right = [rf"(\kappa\,u_{v})_{v}" for v in space]
    else:
        right = [_factor(problem.diffusivity) + f"u_{{{2 * v}}}" for v in space]
    forced = problem.exact is not None if problem.source is None else problem.source not in (0, "0")
    if forced:
        right.append("f")
    return f"{left} = {' + '.join(right) or 0}"


def _coefficient(problem: Problem, value: Any, symbol: str) -> str:
    return rf"{symbol}({', '.join('xy'[: problem.dimension])})\," if is_varying(value) else _factor(abs(value))


def _signed(problem: Problem, value: Any, symbol: str, operand: str) -> str:
    if not value:
        return ""
    sign = " + " if is_varying(value) or value > 0 else " - "
    return sign + _coefficient(problem, value, symbol) + operand
