"""What is allowed in a problem but probably not meant."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solver._accuracy.estimate import analyse_error
from solver._backends.solution import coordinates
from solver._backends.solve import solve
from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError
from solver._model import manufactured
from solver._model.compile import compiled
from solver._model.data import Data
from solver._model.kernel import OrderRule
from solver._model.model import Model, place_of
from solver._model.terms import GivenGradient, Periodic, Side
from solver._problem.checks import as_written
from solver._problem.description import DATA_FIELDS, Problem
from solver._problem.numerics import Numerics

# Points that fill a cube evenly and lie on no grid: multiples of the inverse powers of the root of x^4 = x + 1.
_SCATTERED = np.modf(np.outer([0.8191725134, 0.6710436067, 0.5497004779], np.arange(1, 49)))[0]
_DIFFERENCE = 1e-5  # of the length: a quotient of order 2 is then right to 1e-10
# Data disagree if they differ by these shares of their size.
_VALUES_DISAGREE, _SLOPES_DISAGREE = 1e-3, 1e-2  # by enough to show in the error
_NOT_EXACT, _NOT_EXACT_SOURCE, _NOT_EXACT_SLOPE = 1e-7, 1e-6, 1e-4  # by more than round-off, quadrature or quotients do
_SMALL_RUNS = {0: (), 1: (64,), 2: (16, 16)}  # their cells, by dimension
_SMALL_STEPS, _SMALL_FRAMES, _ESTIMATE_MARGIN = 64, 5, 3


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
    model = compiled(problem)
    equation = model.equations[0]
    checks: list[Callable[[], Iterator[Note]]] = [partial(_velocity, problem, model), partial(_lengths, problem, model)]
    checks += [partial(_start, model, side) for side in equation.conditions]
    if exact := equation.exact:
        checks += [partial(_exact_source, problem, model, exact), partial(_exact_start, model, exact)]
        checks += [partial(_exact_side, model, exact, side) for side in equation.conditions]
    notes: dict[str, Note] = {}
    for check in checks:
        with suppress(ProblemError):  # what cannot be evaluated here is refused by the solve, if it is needed there
            for note in check():
                notes.setdefault(note.field, note)
    return list(notes.values())


def has_true_exact(problem: Problem) -> bool:
    return problem.exact is not None and all(note.field != DATA_FIELDS["exact"] for note in review(problem))


def _points(model: Model, **fixed: float) -> dict[str, Any]:
    spans = zip(model.spans.items(), _SCATTERED, strict=False)
    return {v: low + row * (high - low) for (v, (low, high)), row in spans} | fixed


def _slope(function: Data, points: Mapping[str, Any], side: Side) -> Array:
    span = function.spans[side.variable]
    step = -side.outward * _DIFFERENCE * np.ptp(span)
    here, near, far = (function.at({**points, side.variable: span[side.end] + i * step}) for i in range(3))
    return (4 * near - 3 * here - far) / (2 * step)


def _gap(left: Array, right: Array, tolerance: float, scale: float = 0.0) -> float:
    gap = largest(left - right)
    return gap if gap > tolerance * max(largest(left), largest(right), scale) else 0.0


def _given_velocity(model: Model) -> Data | None:
    velocity = model.equations[0].start[1]
    return None if velocity.origin else velocity.check()


def _has_inertia(model: Model) -> bool:
    return any(kernel.resolved(OrderRule()).highest_order > 1 for kernel in model.kernels)


def _velocity(problem: Problem, model: Model) -> Iterator[Note]:
    velocity = _given_velocity(model)
    if velocity and largest(velocity.at(_points(model, t=0.0))) and not _has_inertia(model):
        flow = " For a flow, set equation.advection instead." if problem.dimension else ""
        yield Note("initial.velocity", f"The initial velocity has no effect, because no order is above 1.{flow}")


def _lengths(problem: Problem, model: Model) -> Iterator[Note]:
    """Two rising lengths, with data that never mention y, are more likely the ends of an interval."""
    if problem.dimension == 2 and problem.x is None and problem.lengths[0] < problem.lengths[1]:
        used = {v for each in (*model.data, *model.coefficients) for v in each.node.names}
        if "x" in used and "y" not in used:
            ends = ", ".join(repr(as_written(each)) for each in problem.lengths)
            remedy = f"For the interval between them, write x = [{ends}] instead."
            yield Note("domain.lengths", f"Two lengths make a rectangle, but nothing depends on y. {remedy}")


def _seam_gap(model: Model, function: Data, side: Side, tolerance: float, **fixed: float) -> float:
    low, high = (function.at(_points(model, **{side.variable: end}, **fixed)) for end in model.spans[side.variable])
    return _gap(low, high, tolerance, largest(function.at(_points(model, **fixed))))


def _start(model: Model, side: Side) -> Iterator[Note]:
    condition, u0, place = model.equations[0].conditions[side], model.start(0)[0].check(), place_of(side, model.spans)
    given, on_side, scale = (
        condition.data.check(),
        _points(model, t=0.0, **place),
        largest(u0.at(_points(model, t=0.0))),
    )
    if isinstance(condition, Periodic):
        gap = _seam_gap(model, u0, side, _VALUES_DISAGREE, t=0.0) if side.end else 0.0
        other = "its value on the opposite side"
    elif given.holds_state:  # an exchange with the outside usually starts out of balance
        return
    elif isinstance(condition, GivenGradient):
        scale /= np.ptp(model.spans[side.variable])
        gap, other = (
            _gap(_slope(u0, on_side, side), given.at(on_side), _SLOPES_DISAGREE, scale),
            "the gradient given there",
        )
    else:
        scale = max(scale, largest(given.at(_points(model, **place))))
        gap, other = _gap(u0.at(on_side), given.at(on_side), _VALUES_DISAGREE, scale), "the value given there"
    if gap:
        fault = f"On the {side.name} side the initial value disagrees with {other}, by {gap:.3g}."
        yield Note(f"boundary.{side.name}", f"{fault} Expect larger errors near there at early times.")


def _unsatisfied(what: str, gap: float) -> Iterator[Note]:
    if gap:
        fault = f"The exact solution does not satisfy {what} (off by {gap:.3g}), so it does not solve this problem."
        yield Note(DATA_FIELDS["exact"], f"{fault} Correct one of the two, or remove one.")


def _exact_source(problem: Problem, model: Model, exact: Data) -> Iterator[Note]:
    if problem.source is None:
        return
    try:
        nodes = manufactured.term_values(exact.check(), model.terms)
    except ProblemError:
        gap = _gap_by_solving(problem, exact)
    else:
        values = [exact.having(node).at(_points(model)) for node in nodes]
        gap = _gap(np.sum(values, axis=0), np.zeros(1), _NOT_EXACT_SOURCE, largest(values))
    yield from _unsatisfied("the equation with the given source", gap)


def _gap_by_solving(problem: Problem, exact: Data) -> float:
    """For an exact solution that cannot be differentiated: a small solve, whose error is known, must agree with it."""
    solution = solve(problem, Numerics(cells=_SMALL_RUNS[problem.dimension], steps=_SMALL_STEPS, frames=_SMALL_FRAMES))
    estimate = analyse_error(solution)
    axes = coordinates(solution) | {"t": solution.t[1:]}
    later = dict(zip(axes, np.ix_(*axes.values()), strict=True))
    gap = largest(exact.check().at(later) - (solution.u + estimate.error)[1:])
    explained = _ESTIMATE_MARGIN * largest(estimate.error[1:]) + _NOT_EXACT_SOURCE * largest(solution.u)
    return gap if gap > explained and not estimate.unresolved else 0.0


def _exact_start(model: Model, exact: Data) -> Iterator[Note]:
    start, scale = _points(model, t=0.0), largest(exact.check().at(_points(model)))
    given = model.start(0)[0].check().at(start)
    yield from _unsatisfied("the initial value", _gap(exact.at(start), given, _NOT_EXACT, scale))
    if (velocity := _given_velocity(model)) and _has_inertia(model):
        derived = manufactured.slope(exact, "t", "initial velocity").check().at(start)
        yield from _unsatisfied(
            "the initial velocity", _gap(velocity.at(start), derived, _NOT_EXACT, scale / model.time)
        )


def _exact_side(model: Model, exact: Data, side: Side) -> Iterator[Note]:
    condition, scale = model.equations[0].conditions[side], largest(exact.check().at(_points(model)))
    on_side = _points(model, **place_of(side, model.spans))
    if not isinstance(condition, Periodic):
        is_gradient = isinstance(condition, GivenGradient)
        derived = manufactured.slope(exact, side.variable, f"{side.name} gradient").check() if is_gradient else exact
        given = manufactured.with_exact(condition.data.check(), exact)
        gap = _gap(given.at(on_side), derived.at(on_side), _NOT_EXACT, scale)
    elif side.end:
        here, opposite = (_slope(exact, on_side, side._replace(end=end)) for end in (1, 0))
        of_slopes = _gap(here, opposite, _NOT_EXACT_SLOPE, scale / np.ptp(model.spans[side.variable]))
        gap = _seam_gap(model, exact, side, _NOT_EXACT) or of_slopes
    else:
        return
    yield from _unsatisfied(f"the condition on the {side.name} side", gap)
