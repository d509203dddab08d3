"""Which path solves a problem. This is the one place that decides."""

from solver._common.errors import ProblemError
from solver._problem.data import ProblemData
from solver._problem.description import COEFFICIENTS, Problem
from solver._problem.names import is_varying
from solver._problem.numerics import Numerics


def needs_marching(problem: Problem, numerics: Numerics) -> bool:
    """Whether the fast transforms cannot solve it. If so, the paper's scheme is refused."""
    found = _beyond_transforms(problem, numerics)
    if found and numerics.method != "radau":
        remedy = 'Set numerics.method = "radau", which solves it.'
        raise ProblemError("numerics.method", f"'l1l2' is the paper's scheme, which does not cover {found}. {remedy}")
    return bool(found)


def _beyond_transforms(problem: Problem, numerics: Numerics) -> str:
    if not problem.dimension:
        return "an equation without space"
    if varying := [name for name in COEFFICIENTS if is_varying(getattr(problem, name))]:
        return f"a {varying[0]} that varies in space"
    if any(is_varying(each) or each for each in problem.advection):
        return "advection"
    if numerics.tolerance or numerics.times:
        return "a tolerance" if numerics.tolerance else "uneven times"
    return "a source or a gradient that holds u" if ProblemData(problem).holds_state else ""
