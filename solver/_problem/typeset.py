"""A problem as LaTeX."""

from solver._formula.latex import latex, number_latex
from solver._formula.parser import parse
from solver._problem.description import DATA_FIELDS, SIDES, Problem

_MOST_TERMS = 6


def typeset(problem: Problem) -> dict[str, str]:
    """A problem as LaTeX, the way it was understood.

    Parameters
    ----------
    problem : Problem
        What to typeset.

    Returns
    -------
    dict of str
        An entry for "equation", and one for each field that holds a formula.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> print(solver.typeset(problem)["equation"])
    D_t^{0.5} u = u_{xx}
    """
    given = {field: getattr(problem, attribute) for attribute, field in DATA_FIELDS.items()}
    given |= {f"boundary.{side}": getattr(getattr(problem, side), "formula", None) for side in SIDES}
    given["equation.distributed.weight"] = problem.distributed and problem.distributed.weight
    known = ("x", "y", "t", "alpha", *problem.names)
    result = {
        field: latex(parse(value, known, field)) if isinstance(value, str) else number_latex(value)
        for field, value in given.items()
        if isinstance(value, str | float)
    }
    return result | {"equation": _equation(problem)}


def _factor(value: float) -> str:
    return "" if value == 1 else number_latex(value, 4) + r"\,"


def _derivative(order: float) -> str:
    return {1: "u_t", 2: "u_{tt}"}[int(order)] if order in (1, 2) else f"D_t^{{{number_latex(order, 4)}}} u"


def _equation(problem: Problem) -> str:
    terms = [_factor(term.coefficient) + _derivative(term.order) for term in problem.terms if term.coefficient]
    if len(terms) > _MOST_TERMS:
        terms[_MOST_TERMS - 2 : -1] = [r"\cdots"]
    if problem.distributed:
        low, high = (number_latex(end, 4) for end in problem.distributed.orders)
        terms.append(rf"\int_{{{low}}}^{{{high}}} w(\alpha)\,D_t^\alpha u\,d\alpha")
    left = " + ".join(terms)
    if problem.reaction:
        left += (" + " if problem.reaction > 0 else " - ") + _factor(abs(problem.reaction)) + "u"
    right = " + ".join(_factor(problem.diffusivity) + f"u_{{{2 * v}}}" for v in "xy"[: problem.dimension])
    forced = problem.exact is not None if problem.source is None else problem.source not in (0, "0")
    return f"{left} = {right}" + (" + f" if forced else "")
