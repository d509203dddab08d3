"""The models without memory that a fitted one is compared with."""

from collections.abc import Iterator
from dataclasses import replace

from solver._fit.objective import Objective
from solver._problem.description import Problem
from solver._problem.parts import Term
from solver._studies.kernels import caputo_terms


def classical_models(objective: Objective, values: dict[str, float]) -> Iterator[Objective]:
    """With whole orders, starting from the fitted values. An order between 1 and 2 is tried as each of those.

    There is none if the model was classical from the start.
    """
    problem = objective.problem.with_values(values)
    orders = [order for order, _ in caputo_terms(problem)]
    free = [each._replace(guess=values[each.name]) for each in objective.free if not each.is_order]
    if set(orders) <= {1, 2} and len(free) == len(objective.free) and not problem.distributed:
        return
    for highest in (1, 2)[: 1 + any(1 < order < 2 for order in orders)]:
        yield replace(objective, problem=_whole_orders(problem, highest), free=free, improved=None)


def _whole_orders(problem: Problem, highest: int) -> Problem:
    """Orders between 1 and 2 become `highest`. A distributed order becomes terms with its weight."""

    def whole(order: float) -> float:
        return 1.0 if order <= 1 else 2.0 if order == 2 else float(highest)

    terms = [Term(whole(term.order), term.coefficient) for term in problem.terms]
    if problem.distributed:
        spread = caputo_terms(problem)[sum(term.coefficient > 0 for term in problem.terms) :]
        for order in sorted({whole(order) for order, _ in spread}):
            weight = sum(size for each, size in spread if whole(each) == order)
            terms.append(Term(order, weight))
    return replace(problem, terms=tuple(terms), distributed=None)
