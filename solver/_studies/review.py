"""What is allowed in a problem but probably not meant."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._problem.checks import as_written
from solver._problem.data import ProblemData
from solver._problem.description import DATA_FIELDS, Problem
from solver._problem.function import DataFunction
from solver._problem.numerics import Numerics
from solver._problem.operator import time_operator
from solver._problem.parts import SIDES, Gradient
from solver._solve.solution import coordinates
from solver._solve.solve import solve
from solver._studies.estimate import analyse_error

_SCATTERED = np.modf(np.outer([0.8191725134, 0.6710436067, 0.5497004779], np.arange(1, 49)))[0]


class Note(NamedTuple):
    """A remark on one field of a problem. One on "equation.exact" means that it is not the solution."""

    field: str
    text: str


def review(problem: Problem) -> list[Note]:
    """Look for what is allowed in a problem but probably not meant.

    It notes data that disagree, a velocity without effect, and an exact solution that is not one.

    Parameters
    ----------
    problem : Problem
        What to look at.

    Returns
    -------
    list of (field, text)
        At most one note for each field. One on "equation.exact" means that it is not the solution.

    Examples
    --------
    >>> import solver
    >>> print(solver.review(solver.Problem(terms=[solver.Term(0.5)], initial_velocity="x"))[0].text)
    The initial velocity has no effect, because no order is above 1. For a flow, set equation.advection instead.
    """
    data, sides = ProblemData(problem), SIDES[: 2 * problem.dimension]
    checks: list[Callable[[], Iterator[Note]]] = [partial(_velocity, data), partial(_lengths, data)]
    checks += [partial(_start, data, side) for side in sides]
    if problem.exact is not None:
        checks += [partial(_exact_source, data), partial(_exact_start, data)]
        checks += [partial(_exact_side, data, side) for side in sides]
    notes: dict[str, Note] = {}
    for check in checks:
        with suppress(ProblemError):  # what cannot be evaluated here is refused by the solve, if it is needed there
            for note in check():
                notes.setdefault(note.field, note)
    return list(notes.values())


def has_true_exact(problem: Problem) -> bool:
    return problem.exact is not None and all(note.field != DATA_FIELDS["exact"] for note in review(problem))


def _points(data: ProblemData, **fixed: float) -> dict[str, Any]:
    spans = zip(data.spans.items(), _SCATTERED, strict=False)
    return {v: low + row * (high - low) for (v, (low, high)), row in spans} | fixed


def _slope(function: DataFunction, points: Mapping[str, Any], place: Mapping[str, float]) -> Array:
    ((v, at),) = place.items()
    low, high = function.spans[v]
    step = (1e-5 if at == low else -1e-5) * (high - low)
    here, near, far = (function.at({**points, v: at + i * step}) for i in range(3))
    return (4 * near - 3 * here - far) / (2 * step)


def _gap(left: Array, right: Array, tolerance: float, scale: float = 0.0) -> float:
    gap = largest(left - right)
    return gap if gap > tolerance * max(largest(left), largest(right), scale) else 0.0


def _velocity(data: ProblemData) -> Iterator[Note]:
    given = data.problem.initial_velocity is not None and largest(data.initial_velocity.at(_points(data, t=0.0)))
    if given and not time_operator(data.problem).has_inertia:
        flow = " For a flow, set equation.advection instead." * bool(data.problem.dimension)
        yield Note("initial.velocity", f"The initial velocity has no effect, because no order is above 1.{flow}")


def _lengths(data: ProblemData) -> Iterator[Note]:
    """Two rising lengths, with data that never mention y, are more likely the ends of an interval."""
    problem = data.problem
    if problem.dimension == 2 and problem.x is None and problem.lengths[0] < problem.lengths[1]:
        used = {v for each in (*data.all_fields(with_velocity=False), *data.coefficients) for v in each.node.names}
        if "x" in used and "y" not in used:
            ends = ", ".join(repr(as_written(each)) for each in problem.lengths)
            remedy = f"For the interval between them, write x = [{ends}] instead."
            yield Note("domain.lengths", f"Two lengths make a rectangle, but nothing depends on y. {remedy}")


def _seam_gap(data: ProblemData, function: DataFunction, side: str, tolerance: float, **fixed: float) -> float:
    ends = (function.at(_points(data, **data.place(each), **fixed)) for each in (side, SIDES[SIDES.index(side) ^ 1]))
    return _gap(next(ends), next(ends), tolerance, largest(function.at(_points(data, **fixed))))


def _start(data: ProblemData, side: str) -> Iterator[Note]:
    condition, u0, place = getattr(data.problem, side), data.initial_value, data.place(side)
    on_side, scale = _points(data, t=0.0, **place), largest(u0.at(_points(data, t=0.0)))
    if condition == "periodic":
        gap, other = _seam_gap(data, u0, side, 1e-3, t=0.0) * (SIDES.index(side) % 2), "its value on the opposite side"
    elif data.side(side).holds_state:  # an exchange with the outside usually starts out of balance
        return
    elif isinstance(condition, Gradient):
        scale /= data.problem.lengths[SIDES.index(side) // 2]
        given = data.side(side).at(on_side)
        gap, other = _gap(_slope(u0, on_side, place), given, 1e-2, scale), "the gradient given there"
    else:
        scale = max(scale, largest(data.side(side).at(_points(data, **place))))
        gap, other = _gap(u0.at(on_side), data.side(side).at(on_side), 1e-3, scale), "the value given there"
    if gap:
        fault = f"On the {side} side the initial value disagrees with {other}, by {gap:.3g}."
        yield Note(f"boundary.{side}", f"{fault} Expect larger errors near there at early times.")


def _unsatisfied(what: str, gap: float) -> Iterator[Note]:
    if gap:
        fault = f"The exact solution does not satisfy {what} (off by {gap:.3g}), so it does not solve this problem."
        yield Note(DATA_FIELDS["exact"], f"{fault} Correct one of the two, or remove one.")


def _exact_source(data: ProblemData) -> Iterator[Note]:
    if data.problem.source is None:
        return
    try:
        nodes = data.derived_terms
    except ProblemError:
        yield from _by_solving(data)
        return
    terms = [data.exact.having(node).at(_points(data)) for node in nodes]
    gap = _gap(np.sum(terms, axis=0), data.on_exact(data.source).at(_points(data)), 1e-6, largest(terms))
    yield from _unsatisfied("the equation with the given source", gap)


def _by_solving(data: ProblemData) -> Iterator[Note]:
    """For an exact solution that cannot be differentiated: a small solve, whose error is known, must agree with it."""
    cells = [(), (64,), (16, 16)][data.problem.dimension]
    solution = solve(data.problem, Numerics(cells=cells, steps=64, frames=5))
    estimate = analyse_error(solution)
    axes = coordinates(solution) | {"t": solution.t[1:]}
    later = dict(zip(axes, np.ix_(*axes.values()), strict=True))
    gap = largest(data.exact.at(later) - (solution.u + estimate.error)[1:])
    if not estimate.unresolved and gap > 3 * largest(estimate.error[1:]) + 1e-6 * largest(solution.u):
        yield from _unsatisfied("the equation with the given source", gap)


def _exact_start(data: ProblemData) -> Iterator[Note]:
    start, scale = _points(data, t=0.0), largest(data.exact.at(_points(data)))
    yield from _unsatisfied("the initial value", _gap(data.exact.at(start), data.initial_value.at(start), 1e-7, scale))
    if data.problem.initial_velocity is not None and time_operator(data.problem).has_inertia:
        given, derived = data.initial_velocity.at(start), data.derived_velocity.at(start)
        yield from _unsatisfied("the initial velocity", _gap(given, derived, 1e-7, scale / data.problem.time))


def _exact_side(data: ProblemData, side: str) -> Iterator[Note]:
    place, scale = data.place(side), largest(data.exact.at(_points(data)))
    on_side = _points(data, **place)
    if getattr(data.problem, side) != "periodic":
        gap = _gap(data.on_exact(data.side(side)).at(on_side), data.derived_side(side).at(on_side), 1e-7, scale)
    elif SIDES.index(side) % 2:
        opposite, length = data.place(SIDES[SIDES.index(side) - 1]), data.problem.lengths[side == "top"]
        slopes = _slope(data.exact, on_side, place), _slope(data.exact, on_side, opposite)
        gap = _seam_gap(data, data.exact, side, 1e-7) or _gap(*slopes, 1e-4, scale / length)
    else:
        return
    yield from _unsatisfied(f"the condition on the {side} side", gap)
