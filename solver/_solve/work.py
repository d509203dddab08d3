"""Models of the seconds and the bytes that each path takes. They are fitted to one core of a small server."""

import math

from solver._formula.separate import powers_of_time, separate
from solver._formula.state import split_linear
from solver._formula.tree import ZERO, Node
from solver._problem.checks import Formula
from solver._problem.data import ProblemData
from solver._problem.description import COEFFICIENTS, Problem
from solver._problem.function import DataFunction
from solver._problem.numerics import Numerics, replace_unchecked
from solver._problem.parts import SIDES
from solver._roughness.axes import by_axis
from solver._roughness.partition import GAUSS_NODES
from solver._solve.marched import schedule_for
from solver._time.memory import rate_count

_QUADRATURE_NODES = 65
_OUTER_POINTS = 800
_PLANNED_STEPS = 4096


def marching_work(problem: Problem, numerics: Numerics) -> tuple[float, float]:
    """The steps that a nonlinear source or a tolerance adds cannot be known, so those are a guess."""
    given = given_data(problem)
    terms = [term for data in given.values() for term in split_linear(data.node)[2]]
    fields = [part for data in given.values() for part in data.known_parts() if "t" not in dict(part.fixed)]
    planned = replace_unchecked(numerics, steps=min(numerics.steps, _PLANNED_STEPS))
    schedule = schedule_for(problem, planned, fields, nonlinear=bool(terms))
    runs = 5 if numerics.tolerance else 1
    unplanned = numerics.shape[0] - planned.shape[0] if numerics.tolerance else numerics.steps - planned.steps
    steps = runs * (len(schedule.times) + unplanned)
    unknowns = math.prod(2 * cells + 1 for cells in numerics.cells)
    orders = [term.order for term in problem.terms] + list(problem.distributed.orders if problem.distributed else ())
    sets = (min(orders) < 1) + (max(orders) > 1)
    rates = sets * rate_count(schedule.horizons.min(), problem.time)

    iterations = (9 if problem.dimension == 2 else 4) if terms else 1
    _, sampling, per_time, once = _data_work(problem, numerics)
    per_unknown = 2 * rates + 6 * sampling + iterations * (150 + 8 * sum(map(_nanoseconds, terms))) + 200 * bool(terms)
    per_step, per_unknown_bytes = 1.5e5 * iterations**0.8 + 3 * per_time, 8.0 * rates + 700 * problem.dimension**2
    if problem.dimension == 2 and _varies_both_ways(problem):
        fill = math.log2(min(numerics.cells) + 1)
        factorisations = runs * (60 if terms or numerics.times else 12)
        once += factorisations * unknowns * 300 * min(numerics.cells)
        per_unknown, per_unknown_bytes = per_unknown + iterations * 100 * fill, per_unknown_bytes + 800 * fill
    elif problem.dimension == 2:
        per_unknown += iterations * (150 + 2 * min(numerics.cells))
    kept = math.prod(numerics.shape) * (5 if problem.dimension == 1 else 1) * (2 if numerics.tolerance else 1)
    nanoseconds = 5e6 + once + steps * (per_step + unknowns * per_unknown)
    return nanoseconds * 1e-9, 2e7 + 8 * kept + unknowns * per_unknown_bytes + 100 * steps


def _varies_both_ways(problem: Problem) -> bool:
    data = ProblemData(problem)
    given = [*(getattr(problem, name) for name in COEFFICIENTS), *problem.advection]
    names = {name for each in given for name in data.as_typed(each, "", {"t": 0.0}).node.names}
    return names | {v for v, each in zip("xy", problem.advection, strict=True) if each} >= {"x", "y"}


def modal_work(problem: Problem, numerics: Numerics) -> tuple[float, float]:
    """If every mode is excited."""
    points, steps = math.prod(numerics.shape[1:]), numerics.steps
    values, kept = points * steps, math.prod(numerics.shape)
    radau = numerics.method == "radau"
    stages, is_stepped = (3, False) if radau else (1, numerics.algorithm != "fft")
    terms = len(problem.terms) + (problem.distributed.nodes if problem.distributed else 0)
    products, sampling, per_time, once = _data_work(problem, numerics)

    per_value = (25 + 1.5 * stages * products) * (1 + steps / 2**19) ** 0.3
    per_step = (1500 + 200 * terms if radau else 150 + 15 * terms) + stages * (60 * products + per_time)
    if is_stepped:
        per_value = 0.2 * steps if numerics.algorithm == "stepping" else 12 * math.log2(steps + 1)
        per_step += 8000
    if sampling:
        per_value += stages * (45 + sampling)
    rough_start = (200 * (points * sampling + per_time) + once) if radau else 0
    nanoseconds = 3e6 + values * per_value + steps * per_step + 15 * problem.dimension * kept + rough_start

    dense = 8 * values * (stages * bool(sampling) + is_stepped)
    symbols = steps * ((1500 if radau else 300) + 90 * stages * products)
    per_point = 8 * (20 + 3 * products + (150 if radau and sampling else 0))
    return nanoseconds * 1e-9, 2e7 + max(dense + 8 * kept, 16 * kept) + symbols + points * per_point


def _data_work(problem: Problem, numerics: Numerics) -> tuple[int, float, float, float]:
    """The count of products of time and space in the data, and the nanoseconds that reading them takes.

    Those are for each value of the grid, for each time, and once for integrating what is rough in space.
    """
    products, per_value, per_time, once = 2, 0.0, 0.0, 0.0
    for name, whole in given_data(problem).items():
        data = whole.having(split_linear(whole.node)[0]) if whole.holds_state else whole
        is_derived = name == "source" and problem.source is None
        pairs, rest = separate(data.node)
        repeats = 4 * _QUADRATURE_NODES if is_derived else 1
        is_dense = name == "source" or (name in SIDES and problem.dimension == 2)
        products += len(pairs) * (2 if is_derived else 1) if name in ("source", *SIDES) else 0
        for time, space in pairs:
            per_time += _nanoseconds(time) * (repeats if powers_of_time(time) is None else 0)
            if points := _integration_points(data.having(space), numerics):
                once += 5e6 + points * math.prod(numerics.cells) * (30 + _nanoseconds(space))
        if rest != ZERO and is_dense:
            points = _integration_points(data.having(rest), numerics)
            per_value += 5 + (points or 1) * (repeats * _nanoseconds(rest) + 10 * bool(points)) * (name == "source")
    return products, per_value, per_time, once


def _integration_points(data: DataFunction, numerics: Numerics) -> float:
    """Per cell, for data that are rough in space; 0 for others."""
    rough = rough_variables(data, numerics) - {"t"} if numerics.method == "radau" else set()
    if rough and len(numerics.cells) == 2 and by_axis(data.node, data.reach):
        return 1
    return 0 if not rough else GAUSS_NODES * (1 if len(rough) == 1 else GAUSS_NODES + _OUTER_POINTS / numerics.cells[1])


def rough_variables(data: DataFunction, numerics: Numerics) -> set[str]:
    counts = {"t": numerics.steps, **dict(zip("xy", numerics.cells, strict=False))}
    return {v for v, count in counts.items() if v not in dict(data.fixed) and data.is_rough(v, count)}


def _nanoseconds(node: Node) -> float:
    return sum(_NANOSECONDS.get(part.op, 8) for part in node.walk())


_NANOSECONDS = {"number": 0, "name": 0, "add": 1, "mul": 1, "call": 80, "polygamma": 300, "mittag_leffler": 3000}


def given_data(problem: Problem) -> dict[str, DataFunction]:
    """The fields as typed, with the exact solution for those that follow from it. Nothing is derived or refused."""
    data = ProblemData(problem)
    fields: dict[str, tuple[Formula | None, dict[str, float]]] = {"source": (problem.source, {})}
    fields |= {name: (getattr(problem, name), {"t": 0.0}) for name in ("initial_value", "initial_velocity")}
    for side in SIDES[: 2 * problem.dimension]:
        if (condition := getattr(problem, side)) != "periodic":
            fields[side] = condition.formula, data.place(side)
    formulas = {name: (problem.exact if given is None else given, place) for name, (given, place) in fields.items()}
    return {name: data.as_typed(given, "", place, data.state) for name, (given, place) in formulas.items() if given}
