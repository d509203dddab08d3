"""An integral over orders, and the rules that turn it into a sum of Caputo derivatives."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from solver._common.arrays import Array, gauss_for, gauss_points
from solver._common.errors import ProblemError
from solver._model.caputo import Caputo, rate_count
from solver._model.data import Data
from solver._model.kernel import USUAL_ACCURACY, Exponentials, Kernel, OrderRule
from solver._problem.parts import Distributed
from solver._roughness.partition import gauss_rule, on_grid, partition

_EXACT_NODES = 16  # on each side of order 1; with them Gauss's rule for the weight reaches round-off
_SMOOTH_INTERVALS = 32  # a weight that so many intervals resolve is sampled, however few the nodes
_CHECKED_ORDERS = 512  # the weight's sign is checked at so many
_ROUND_OFF = 1e-14  # of the largest weight, or of the total
_PANELS = 64  # that first cover the orders, when the weight's measure is discretised
# A Python weight's panel is halved until two Gauss rules agree: so many times at most, and while they are few.
_COARSE_NODES, _FINE_NODES, _MOST_HALVINGS, _MOST_PANELS = 7, 12, 40, 2000


@dataclass(frozen=True, eq=False)
class DistributedOrder(Kernel):
    """The integral of weight(alpha) D^alpha over the weight's span, `beside` some (order, coefficient) terms.

    With no `method`, the integral is exact, except under the paper's scheme, which has its own rule.
    An initial velocity acts through orders above 1 only, so `with_velocity` the integrand jumps there.
    """

    weight: Data
    method: str | None
    nodes: int
    beside: tuple[tuple[float, float], ...] = ()
    with_velocity: bool = False
    is_sum_of_powers = True

    @property
    def highest_order(self) -> float:
        return max([self.weight.spans["alpha"][1], *(order for order, _ in self.beside)])

    def symbol(self, s: Any) -> Array:
        return self._exact.symbol(s)

    def exponentials(self, shortest: float, longest: float, accuracy: float = USUAL_ACCURACY) -> list[Exponentials]:
        return self._exact.exponentials(shortest, longest, accuracy)

    def size(self, shortest: float, longest: float) -> tuple[int, int]:
        middles = [(low + high) / 2 for low, high in self._pieces()]
        orders = [*middles, *(order for order, _ in self.beside)]
        return len(self.beside) + (self.nodes or 2 * _EXACT_NODES), rate_count(orders, shortest, longest)

    def resolved(self, rule: OrderRule) -> Caputo:
        if self.method is None and rule.samples and not rule.is_exact:
            return replace(self, method=Distributed.rule, nodes=Distributed.nodes).resolved(rule)
        return self._exact if rule.is_exact or self.method is None else self._summed(*self.quadrature(rule))

    @cached_property
    def _exact(self) -> Caputo:
        self.weight.check()
        self.weight_at(_midpoints(*self.weight.spans["alpha"], _CHECKED_ORDERS))
        return self._summed(*self._gauss_for_weight(2 * _EXACT_NODES))

    def _summed(self, orders: Array, weights: Array) -> Caputo:
        terms = [*self.beside, *zip(orders.tolist(), weights.tolist(), strict=True)]
        if not any(size for _, size in terms):
            remedy = "Make it positive somewhere, raise the nodes, or add a term."
            raise ProblemError(self.weight.field, f"{self.weight.text} is 0 at every node. {remedy}")
        return Caputo(tuple((order, size) for order, size in terms if size > 0))

    def weight_at(self, orders: Array) -> Array:
        values = self.weight.at({"alpha": orders})
        if values.min() < -_ROUND_OFF * values.max() or values.max() < 0:
            fault = f"{self.weight.text} is {values.min():.3g} at alpha = {orders.flat[values.argmin()]:.4g}"
            raise ProblemError(self.weight.field, f"{fault}. Use a weight that is nowhere negative.")
        return np.maximum(values, 0.0)

    def quadrature(self, rule: OrderRule) -> tuple[Array, Array]:
        """The orders and their coefficients."""
        (low, high), count = self.weight.spans["alpha"], rule.nodes or self.nodes
        self.weight.check()
        self.weight_at(_midpoints(low, high, _CHECKED_ORDERS))
        if self.method is None:
            return self._gauss_for_weight(2 * _EXACT_NODES)
        if not rule.samples and self.weight.is_rough("alpha", max(count, _SMOOTH_INTERVALS)):
            return self._centroids(count) if self.method == "midpoint" else self._gauss_for_weight(count)
        if self.method == "midpoint":
            orders, widths = _midpoints(low, high, count), np.full(count, (high - low) / count)
        elif low < 1 < high and count > 1 and self.with_velocity:
            below = int(np.clip(round(count * (1 - low) / (high - low)), 1, count - 1))
            orders, widths = np.hstack([gauss_points(below, low, 1.0), gauss_points(count - below, 1.0, high)])
        else:
            orders, widths = gauss_points(count, low, high)
        return orders, widths * self.weight_at(orders)

    def _pieces(self) -> list[tuple[float, float]]:
        low, high = self.weight.spans["alpha"]
        return list(pairwise([low, 1.0, high] if low < 1 < high else [low, high]))

    def _gauss_for_weight(self, nodes: int) -> tuple[Array, Array]:
        """Gauss's rule for the measure w(alpha) d(alpha), on each side of 1. It is as good for a rough weight."""
        pieces = self._pieces()
        count = int(np.clip(nodes // len(pieces), 1, _EXACT_NODES))
        orders, weights = np.hstack([gauss_for(*self._discretised(*piece), count) for piece in pieces])
        return orders, weights

    def _centroids(self, count: int) -> tuple[Array, Array]:
        """The midpoint rule for a rough weight: each interval's true mass, at its centre of mass."""
        low, high = self.weight.spans["alpha"]
        edges = np.union1d(np.linspace(low, high, count + 1), np.clip(1, low, high))
        points, masses, intervals = self._partitioned(edges)
        totals, moments = (np.bincount(intervals, each.sum(axis=1)) for each in (masses, masses * points))
        return moments[totals > 0] / totals[totals > 0], totals[totals > 0]

    def _partitioned(self, edges: Array) -> tuple[Array, Array, Array]:
        """Points and masses (piece, node) of the measure, and the interval between the edges that holds each piece."""
        node, spans = self.weight.node, self.weight.spans
        pieces, intervals = on_grid(partition(node, "alpha", spans).pieces, edges)
        points, widths = gauss_rule(node, "alpha", spans, pieces)
        return points, widths * self.weight_at(points), intervals

    def _discretised(self, low: float, high: float) -> tuple[Array, Array]:
        """Many points and masses that stand for the measure between two orders."""
        edges = np.linspace(low, high, _PANELS + 1)
        if self.weight.is_python:
            return self._halved(edges[:-1, None], edges[1:, None])
        orders, sizes, _ = self._partitioned(np.union1d(edges, self.weight.spans["alpha"]))
        inside = (low < orders) & (orders < high)
        return orders[inside], sizes[inside]

    def _halved(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        points, masses, total = [], [], 0.0
        for depth in range(1, _MOST_HALVINGS + 1):
            coarse, coarse_widths = gauss_points(_COARSE_NODES, starts, ends)
            fine, widths = gauss_points(_FINE_NODES, starts, ends)
            mass = widths * self.weight_at(fine)
            total = total or mass.sum()
            change = np.abs(mass.sum(axis=1) - (coarse_widths * self.weight_at(coarse)).sum(axis=1))
            settled = (change <= _ROUND_OFF * total) | (depth == _MOST_HALVINGS) | (len(starts) > _MOST_PANELS)
            points.append(fine[settled].ravel())
            masses.append(mass[settled].ravel())
            if settled.all():
                break
            starts, ends = starts[~settled], ends[~settled]
            middles = (starts + ends) / 2
            starts, ends = np.vstack([starts, middles]), np.vstack([middles, ends])
        return np.concatenate(points), np.concatenate(masses)


def _midpoints(low: float, high: float, count: int) -> Array:
    return low + (high - low) * (np.arange(count) + 0.5) / count
