"""Shapes for the weight of a distributed order. Each is an ordinary formula, with parameters that get sliders."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import solver
from dashboard.model.sections import LOWEST_SLID_ORDER

OWN = "A formula"
_WIDTH = solver.Parameter("bump_width", 0.1, 0.05, 0.5)  # the default 32 nodes still resolve the narrowest
_ORDERS = solver.LIMITS["order"]
_OF_SHAPES = re.compile(r"bump\d*_(centre|weight|width)|weight_power")


class Shape(NamedTuple):
    weight: str
    parameters: tuple[solver.Parameter, ...] = ()


def _stem(index: int) -> str:
    return f"bump{index + 1}" if index else "bump"


def _bumps(terms: Sequence[solver.Term]) -> Shape:
    """A Gaussian at each term's order, whose area is the term's coefficient."""
    parameters, parts = [], []
    for index, term in enumerate(terms):
        centre, weight = f"{_stem(index)}_centre", f"{_stem(index)}_weight"
        parameters += [
            solver.Parameter(centre, float(term.order), *_ORDERS),
            solver.Parameter(weight, float(term.coefficient)),
        ]
        parts.append(f"{weight}*exp(-((alpha - {centre})/bump_width)^2)")
    total = f"({' + '.join(parts)})" if parts[1:] else parts[0]
    return Shape(f"{total}/(sqrt(pi)*bump_width)", (*parameters, _WIDTH))


def shapes(orders: tuple[float, float] = _ORDERS) -> dict[str, Shape]:
    """By name, for a range of orders."""

    def term_at(share: float) -> solver.Term:
        return solver.Term(round(orders[0] + share * (orders[1] - orders[0]), 2))

    return {
        "Flat": Shape("1"),
        "A bump": _bumps([term_at(1 / 2)]),
        "Two bumps": _bumps([term_at(1 / 4), term_at(3 / 4)]),
        "A power": Shape("alpha^weight_power", (solver.Parameter("weight_power", 1, 0, 4),)),
        "The paper's Γ(4 − α)": Shape("gamma(4 - alpha)"),
    }


def shape_of(weight: Any) -> str:
    return next((name for name, shape in shapes().items() if shape.weight == str(weight)), OWN)


def is_of_a_shape(parameter: str) -> bool:
    return bool(_OF_SHAPES.fullmatch(parameter))


def label_of(parameter: str) -> str:
    """Short enough to stand beside its box."""
    stem, _, part = parameter.partition("_")
    number = stem.removeprefix("bump")
    return "Power" if stem == "weight" else f"{part.capitalize()} {number}" if number else f"Bump {part}"


def _others(problem: solver.Problem) -> list[solver.Parameter]:
    return [each for each in problem.parameters if not is_of_a_shape(each.name)]


def with_shape(problem: solver.Problem, name: str) -> solver.Problem:
    assert problem.distributed
    shape = shapes(problem.distributed.orders)[name]
    distributed = replace(problem.distributed, weight=shape.weight)
    return replace(problem, distributed=distributed, parameters=(*shape.parameters, *_others(problem)))


def from_terms(problem: solver.Problem) -> solver.Problem:
    """Each term becomes a narrow bump, so that the solution hardly changes. Formulas keep the terms' numbers."""
    shape, names = _bumps([term for term in problem.terms if term.coefficient]), problem.names

    def with_numbers(entry: Any) -> Any:
        if isinstance(entry, dict):
            return {key: with_numbers(each) for key, each in entry.items()}
        if isinstance(entry, list):
            return list(map(with_numbers, entry))
        of_terms = r"(?<![^\W\d])(order|coefficient)\d+\b"
        return (
            re.sub(of_terms, lambda name: f"({names.get(name[0], name[0])})", entry)
            if isinstance(entry, str)
            else entry
        )

    table = with_numbers(solver.to_table(problem, solver.Numerics())) | {"title": problem.title, "numerics": {}}
    plain = solver.from_table(table)[0]
    distributed = solver.Distributed(shape.weight, _range_for(problem.terms))
    return replace(plain, terms=(), distributed=distributed, parameters=(*shape.parameters, *_others(plain)))


def _range_for(terms: Sequence[solver.Term]) -> tuple[float, float]:
    """Orders above 1 would bring in a velocity, which terms well below 1 do not have."""
    is_subdiffusive = all(term.order + 2 * _WIDTH.value <= 1 for term in terms)
    return (_ORDERS[0], 1) if is_subdiffusive else _ORDERS


def to_terms(problem: solver.Problem) -> solver.Problem:
    """Each bump becomes a term again. Any other weight gives one term, in the middle of its orders."""
    assert problem.distributed
    names, stems = problem.names, map(_stem, range(len(problem.parameters)))
    bumps = [(names.get(f"{stem}_centre"), names.get(f"{stem}_weight")) for stem in stems]
    terms = [solver.Term(max(at, LOWEST_SLID_ORDER), size) for at, size in bumps if at is not None and size is not None]
    terms = [*problem.terms, *terms] or [solver.Term(sum(problem.distributed.orders) / 2)]
    return replace(problem, terms=tuple(terms), distributed=None, parameters=tuple(_others(problem)))
