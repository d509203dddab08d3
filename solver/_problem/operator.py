"""The one kind of time operator, a list of orders and coefficients, and how a distributed order becomes one."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from solver._common.arrays import Array, gauss_for, gauss_points
from solver._common.errors import ProblemError
from solver._problem.description import Problem
from solver._problem.function import DataFunction, data_function
from solver._problem.names import is_varying
from solver._roughness.partition import gauss_rule, on_grid, partition

_FIELD = "equation.distributed.weight"
_ACCURATE_NODES = 16
_SMOOTH_INTERVALS = 32


@dataclass(frozen=True)
class TimeOperator:
    """The sum of coefficient times D^order over `terms`, which are (order, coefficient) with positive coefficients."""

    terms: tuple[tuple[float, float], ...]

    @property
    def has_inertia(self) -> bool:
        return any(order > 1 for order, _ in self.terms)

    @property
    def highest_order(self) -> float:
        return max(order for order, _ in self.terms)

    def symbol(self, s: Any) -> Array:
        """The Laplace symbol, the sum of K s^a."""
        logarithm = np.log(s)
        return np.asarray(sum(coefficient * np.exp(order * logarithm) for order, coefficient in self.terms))


def time_operator(problem: Problem, *, accurate: bool = False, sampled: bool = False) -> TimeOperator:
    """The problem's operator. `accurate` integrates a distributed order to round-off, whatever its rule and nodes.

    `sampled` reads the weight at the rule's nodes even if it is rough, as the paper does.
    """
    terms = [(float(term.order), float(term.coefficient)) for term in problem.terms]
    if problem.distributed is not None:
        orders, weights = _accurate_rule(problem) if accurate else _chosen_rule(problem, sampled)
        terms += zip(orders.tolist(), weights.tolist(), strict=True)
    if not any(coefficient for _, coefficient in terms):
        remedy = "Make it positive somewhere, raise the nodes, or add a term."
        raise ProblemError(_FIELD, f"{_weight(problem).text} is 0 at every node. {remedy}")
    return TimeOperator(tuple((order, size * constant_capacity(problem)) for order, size in terms if size > 0))


def constant_capacity(problem: Problem) -> float:
    """The part of the capacity that the time operator carries: all of a constant one, and none of one that varies."""
    return 1.0 if is_varying(problem.capacity) else float(problem.capacity)


def _weight_values(problem: Problem, orders: Array) -> Array:
    weight = _weight(problem)
    values = weight.at({"alpha": orders})
    if values.min() < -1e-14 * values.max() or values.max() < 0:
        place = f"is {values.min():.3g} at alpha = {orders.flat[values.argmin()]:.4g}"
        raise ProblemError(_FIELD, f"{weight.text} {place}. Use a weight that is nowhere negative.")
    return np.maximum(values, 0.0)


def _weight(problem: Problem) -> DataFunction:
    assert problem.distributed is not None
    return data_function(
        problem.distributed.weight, _FIELD, ("alpha",), {"alpha": problem.distributed.orders}, problem.names
    )


def _pieces(low: float, high: float) -> list[tuple[float, float]]:
    return list(pairwise([low, 1.0, high] if low < 1 < high else [low, high]))


def _chosen_rule(problem: Problem, sampled: bool = False) -> tuple[Array, Array]:
    assert problem.distributed is not None
    (low, high), count = problem.distributed.orders, problem.distributed.nodes
    _weight(problem).refuse_poles()
    _weight_values(problem, low + (high - low) * (np.arange(512) + 0.5) / 512)
    if not sampled and _weight(problem).is_rough("alpha", max(count, _SMOOTH_INTERVALS)):
        return _centroid_rule(problem) if problem.distributed.rule == "midpoint" else _accurate_rule(problem, count)
    if problem.distributed.rule == "midpoint":
        orders, widths = low + (high - low) * (np.arange(count) + 0.5) / count, np.full(count, (high - low) / count)
    elif low < 1 < high and count > 1 and (problem.initial_velocity or problem.exact):
        # A velocity acts through orders above 1 only, so the integrand jumps there.
        below = min(max(round(count * (1 - low) / (high - low)), 1), count - 1)
        orders, widths = np.hstack([gauss_points(below, low, 1.0), gauss_points(count - below, 1.0, high)])
    else:
        orders, widths = gauss_points(count, low, high)
    return orders, widths * _weight_values(problem, orders)


def order_weights(problem: Problem, orders: Array | None = None) -> tuple[Array, Array]:
    """The weight of a distributed order, at some orders.

    Parameters
    ----------
    problem : Problem
        It must have a distributed order.
    orders : ndarray, optional
        By default, the nodes of the problem's rule.

    Returns
    -------
    orders, weights : ndarray
        The orders, and w at each.

    Examples
    --------
    >>> import solver
    >>> solver.order_weights(solver.Problem(distributed=solver.Distributed("2*alpha", (0, 1), nodes=2)))
    (array([0.25, 0.75]), array([0.5, 1.5]))
    """
    if problem.distributed is None:
        raise ProblemError("equation.distributed", "this problem has none. Add a distributed order.")
    orders = _chosen_rule(problem)[0] if orders is None else orders
    return orders, _weight_values(problem, orders)


def _accurate_rule(problem: Problem, nodes: int = 2 * _ACCURATE_NODES) -> tuple[Array, Array]:
    """Gauss's rule for the measure w(alpha) d(alpha), on each side of order 1. It is as good for a rough weight."""
    assert problem.distributed is not None
    _weight(problem).refuse_poles()
    pieces = _pieces(*problem.distributed.orders)
    count = min(max(nodes // len(pieces), 1), _ACCURATE_NODES)
    orders, weights = np.hstack([gauss_for(*_discretised(problem, *piece), count) for piece in pieces])
    return orders, weights


def _centroid_rule(problem: Problem) -> tuple[Array, Array]:
    """The midpoint rule for a rough weight: each interval's true mass, at its centre of mass."""
    assert problem.distributed is not None
    edges = np.linspace(*problem.distributed.orders, problem.distributed.nodes + 1)
    points, masses, intervals = _partitioned(problem, np.union1d(edges, np.clip(1, edges[0], edges[-1])))
    totals, moments = (np.bincount(intervals, each.sum(axis=1)) for each in (masses, masses * points))
    return moments[totals > 0] / totals[totals > 0], totals[totals > 0]


def _partitioned(problem: Problem, edges: Array) -> tuple[Array, Array, Array]:
    """Points and masses (piece, node) of the measure, and the interval between the edges that holds each piece."""
    weight = _weight(problem)
    pieces, intervals = on_grid(partition(weight.node, "alpha", weight.spans).pieces, edges)
    points, widths = gauss_rule(weight.node, "alpha", weight.spans, pieces)
    return points, widths * _weight_values(problem, points), intervals


def _discretised(problem: Problem, low: float, high: float) -> tuple[Array, Array]:
    """Many points and masses that stand for the measure. For a Python function, panels are halved until they settle."""
    assert problem.distributed is not None
    if not _weight(problem).is_python:
        orders, sizes, _ = _partitioned(problem, np.union1d(np.linspace(low, high, 65), problem.distributed.orders))
        inside = (low < orders) & (orders < high)
        return orders[inside], sizes[inside]
    edges = np.linspace(low, high, 65)[:, None]
    starts, ends = edges[:-1], edges[1:]
    points, masses, total = [], [], 0.0
    for depth in range(40):
        (coarse, coarse_widths), (fine, widths) = (gauss_points(count, starts, ends) for count in (7, 12))
        mass = widths * _weight_values(problem, fine)
        total = total or mass.sum()
        change = np.abs(mass.sum(axis=1) - (coarse_widths * _weight_values(problem, coarse)).sum(axis=1))
        settled = (change <= 1e-14 * total) | (depth == 39) | (len(starts) > 2000)
        points.append(fine[settled].ravel())
        masses.append(mass[settled].ravel())
        if settled.all():
            break
        starts, ends = starts[~settled], ends[~settled]
        middles = (starts + ends) / 2
        starts, ends = np.vstack([starts, middles]), np.vstack([middles, ends])
    return np.concatenate(points), np.concatenate(masses)
