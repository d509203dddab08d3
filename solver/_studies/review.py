"""What is allowed in a problem but probably not meant."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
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
from solver._model.terms import PENALTY, GivenFlux, GivenGradient, Periodic, Side, Term
from solver._problem.checks import as_written
from solver._problem.description import DATA_FIELDS, Problem
from solver._problem.numerics import Numerics
from solver._roughness.scattered import scattered

_PROBED = 48  # points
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
    >>> import fracwave
    >>> print(fracwave.review(fracwave.Problem(terms=[fracwave.Term(0.5)], initial_velocity="x"))[0].text)
    The initial velocity has no effect, because no order is above 1. For a flow, set equation.advection instead.
    """
    model = compiled(problem)
    checks: list[Callable[[], Iterator[Note]]] = [partial(_lengths, problem, model)]
    checks.insert(0, partial(_unused, problem, model) if problem.equations else partial(_velocity, problem, model))
    for unknown, equation in enumerate(model.equations[: len(model.labels)]):
        checks += [partial(_start, model, unknown, side) for side in equation.conditions if not equation.is_constraint]
        if exact := equation.exact:
            checks += [
                partial(_exact_source, problem, model, unknown, exact),
                partial(_exact_start, model, unknown, exact),
            ]
            checks += [partial(_exact_side, model, unknown, exact, side) for side in equation.conditions]
    notes: dict[str, Note] = {}
    for check in checks:
        with suppress(ProblemError):  # what cannot be evaluated here is refused by the solve, if it is needed there
            for note in check():
                notes.setdefault(note.field, note)
    return list(notes.values())


def has_true_exact(problem: Problem) -> bool:
    return problem.exact is not None and all(note.field != DATA_FIELDS["exact"] for note in review(problem))


def _points(model: Model, **fixed: float) -> dict[str, Any]:
    return scattered(model.spans, _PROBED) | fixed


def _slope(function: Data, points: Mapping[str, Any], side: Side) -> Array:
    span = function.spans[side.variable]
    step = -side.outward * _DIFFERENCE * np.ptp(span)
    here, near, far = (function.at({**points, side.variable: span[side.end] + i * step}) for i in range(3))
    return (4 * near - 3 * here - far) / (2 * step)


def _gap(left: Array, right: Array, tolerance: float, scale: float = 0.0) -> float:
    gap = largest(left - right)
    return gap if gap > tolerance * max(largest(left), largest(right), scale) else 0.0


def _given_velocity(model: Model, unknown: int = 0) -> Data | None:
    velocity = model.equations[unknown].start[1]
    return None if velocity.origin else velocity.check()


def _exact_values(model: Model) -> dict[str, Data]:
    return {each.unknown: each.exact for each in model.equations if each.exact}


def _unused(problem: Problem, model: Model) -> Iterator[Note]:
    """The start of a constraint's unknown is its first guess."""
    for key in (key for key in problem.initial if key not in (*problem.starts, *problem.unknowns)):
        if problem.initial[key] not in (0, "0"):
            yield Note(f"initial.{key}", f"The start {key} has no effect, because no order is high enough to need it.")
    for field, text in model.ignored:
        yield Note(field, f"The condition {text} has no effect, because nothing carries that unknown across this side.")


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


def _start(model: Model, unknown: int, side: Side) -> Iterator[Note]:
    equation, place = model.equations[unknown], place_of(side, model.spans)
    condition, u0 = equation.conditions[side], equation.start[0].check()
    given, on_side, scale = (
        condition.data.check(),
        _points(model, t=0.0, **place),
        largest(u0.at(_points(model, t=0.0))),
    )
    if isinstance(condition, Periodic):
        gap = _seam_gap(model, u0, side, _VALUES_DISAGREE, t=0.0) if side.end else 0.0
        other = "its value on the opposite side"
    elif given.holds_state or isinstance(
        condition, GivenFlux
    ):  # an exchange with the outside usually starts out of balance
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
        whose = f" of {model.labels[unknown]}" if len(model.labels) > 1 else ""
        fault = f"On the {side.name} side the initial value{whose} disagrees with {other}, by {gap:.3g}."
        yield Note(f"boundary.{side.name}", f"{fault} Expect larger errors near there at early times.")


def _unsatisfied(what: str, gap: float) -> Iterator[Note]:
    if gap:
        fault = f"The exact solution does not satisfy {what} (off by {gap:.3g}), so it does not solve this problem."
        yield Note(DATA_FIELDS["exact"], f"{fault} Correct one of the two, or remove one.")


def _exact_source(problem: Problem, model: Model, unknown: int, exact: Data) -> Iterator[Note]:
    terms = model.equations[unknown].terms
    if any(term.function.origin for term in terms):
        return
    try:
        nodes = manufactured.term_values({word: each.check() for word, each in _exact_values(model).items()}, terms)
    except ProblemError:
        gap = _gap_by_solving(problem, model.labels[unknown], exact)
    else:
        values = [exact.having(node).at(_points(model)) for node in nodes]
        gap = _gap(np.sum(values, axis=0), np.zeros(1), _NOT_EXACT_SOURCE, largest(values))
    yield from _unsatisfied("the equation with the given source", gap)


def _gap_by_solving(problem: Problem, label: str, exact: Data) -> float:
    """For an exact solution that cannot be differentiated: a small solve, whose error is known, must agree with it."""
    solution = solve(problem, Numerics(cells=_SMALL_RUNS[problem.dimension], steps=_SMALL_STEPS, frames=_SMALL_FRAMES))
    estimate = analyse_error(solution, of=label)
    axes = coordinates(solution) | {"t": solution.t[1:]}
    later = dict(zip(axes, np.ix_(*axes.values()), strict=True))
    gap = largest(exact.check().at(later) - (solution[label] + estimate.error)[1:])
    explained = _ESTIMATE_MARGIN * largest(estimate.error[1:]) + _NOT_EXACT_SOURCE * largest(solution[label])
    return gap if gap > explained and not estimate.unresolved else 0.0


def _exact_start(model: Model, unknown: int, exact: Data) -> Iterator[Note]:
    if model.equations[unknown].is_constraint:
        return
    start, scale = _points(model, t=0.0), largest(exact.check().at(_points(model)))
    given = model.start(unknown)[0].check().at(start)
    yield from _unsatisfied("the initial value", _gap(exact.at(start), given, _NOT_EXACT, scale))
    if len(model.start(unknown)) > 1 and (velocity := _given_velocity(model, unknown)) and _has_inertia(model):
        derived = manufactured.slope(exact, "t", "initial velocity").check().at(start)
        yield from _unsatisfied(
            "the initial velocity", _gap(velocity.at(start), derived, _NOT_EXACT, scale / model.time)
        )


def _gap_in_flux(model: Model, unknown: int, side: Side, on_side: Mapping[str, Any]) -> float:
    """Between what the condition lets cross, and what the exact solution carries."""
    equation, exact = model.equations[unknown], _exact_values(model)
    condition, fluxes = equation.conditions[side], [each for each in equation.terms if each.under == side.variable]
    if isinstance(condition, GivenFlux) and condition.is_penalty:
        given = manufactured.with_exact(condition.data, exact)
        scale = max(largest(each.at(_points(model))) for each in exact.values())
        return _gap(given.at(on_side) / PENALTY, np.zeros(1), _NOT_EXACT, scale)

    def values(terms: list[Term], points: Mapping[str, Any]) -> list[Array]:
        nodes = manufactured.term_values(exact, [replace(each, under=None) for each in terms])
        return [np.zeros(1), *(condition.data.having(node).at(points) for node in nodes)]

    crossing = condition.crossing(fluxes, f"{equation.unknown}_{side.variable}")
    scale = max(map(largest, values(fluxes, _points(model))))
    return _gap(
        np.sum(np.broadcast_arrays(*values(crossing, on_side)), axis=0),
        np.sum(np.broadcast_arrays(*values(fluxes, on_side)), axis=0),
        _NOT_EXACT,
        scale,
    )


def _exact_side(model: Model, unknown: int, exact: Data, side: Side) -> Iterator[Note]:
    condition, scale = model.equations[unknown].conditions[side], largest(exact.check().at(_points(model)))
    on_side = _points(model, **place_of(side, model.spans))
    if isinstance(condition, GivenFlux):
        gap = _gap_in_flux(model, unknown, side, on_side)
    elif not isinstance(condition, Periodic):
        is_gradient = isinstance(condition, GivenGradient)
        derived = manufactured.slope(exact, side.variable, f"{side.name} gradient").check() if is_gradient else exact
        given = manufactured.with_exact(condition.data.check(), _exact_values(model))
        gap = _gap(given.at(on_side), derived.at(on_side), _NOT_EXACT, scale)
    elif side.end:
        here, opposite = (_slope(exact, on_side, side._replace(end=end)) for end in (1, 0))
        of_slopes = _gap(here, opposite, _NOT_EXACT_SLOPE, scale / np.ptp(model.spans[side.variable]))
        gap = _seam_gap(model, exact, side, _NOT_EXACT) or of_slopes
    else:
        return
    yield from _unsatisfied(f"the condition on the {side.name} side", gap)
