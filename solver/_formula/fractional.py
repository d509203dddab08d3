"""Riemann-Liouville integrals of the time derivative of a formula, by quadrature. A Caputo derivative is one of them.

The kernel is the sum of coefficient * (t - s)^(depth - 1) / Gamma(depth), over some depths in [0, 1). The tanh-sinh
rule takes the singular ends. Its cost for each t grows with the number of oscillations before t, so a long history is
cut into panels instead, and all but the latest are summed as in a tree code: the kernel is smooth on a panel that lies
its own width in the past, so the panel acts through a few equivalent masses, and older panels merge into wider ones.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy.special import expit, rgamma

from solver._common.arrays import Array, gauss_points, largest
from solver._common.errors import ProblemError
from solver._common.threads import CACHED_VALUES, blocks
from solver._formula.calculus import derivative
from solver._formula.tree import Node, evaluate

_REACH = 3.2  # of the tanh-sinh variable: the last node is 2e-17 from its end
_FIRST_STEP = 0.4  # 17 nodes
_LEVELS = 12  # of halving: 32,769 nodes follow about 3000 oscillations
_SETTLED = 1e-9  # each halving about squares the error, so a change this small leaves round-off
_JUST_AFTER_ZERO = 1e-150  # for the limit of a formula such as t*log(t); its square does not underflow

_PANEL_NODES = 20  # the kernel's expansion on a panel converges as 5.8^-n, which is 5e-16 here
_RESOLVED = 1e-9  # of the last Legendre coefficients; Gauss's rule is exact to twice their degree
_PANEL_COUNTS = [4**power for power in range(1, 9)]  # the most follow about 100,000 oscillations
_LONG_HISTORY = 16  # panels; with fewer the tanh-sinh rule needs no more nodes than the tree does
_FIRST_PANEL_STEP = _FIRST_STEP / 2**7  # 2049 nodes, for any transient in it; this is done once for all t

_NODES, _WEIGHTS = gauss_points(_PANEL_NODES)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * _NODES - 1, _PANEL_NODES - 1))


@dataclass(frozen=True)
class _Kernel:
    depths: Array
    coefficients: Array

    def at(self, lags: Array) -> Array:
        terms = zip(self.depths, self.coefficients, strict=True)
        return np.asarray(sum(size * rgamma(depth) * lags ** (depth - 1) for depth, size in terms))


def integral_of_derivative(function: Node, points: Mapping[str, Array], depths: Array, coefficients: Array) -> Array:
    """The sum of coefficient times the Riemann-Liouville integral of the formula's derivative in t, of each depth."""
    kernel, t = _Kernel(depths, coefficients), points["t"]
    history = None
    if function.names == {"t"} and depths.any():
        _, exponent = math.frexp(largest(t))
        history = _history(function, horizon=2.0**exponent)  # a power of 2, so that the steps of a run share it
    if history is None:
        return _since(np.zeros_like(t), function, points, kernel)
    panel = (t // history.width).astype(int)
    recent = _since(np.maximum(panel - 1, 0) * history.width, function, points, kernel)
    return recent + history.before(panel.ravel(), t.ravel(), kernel).reshape(t.shape)


def _tanh_sinh(variable: Array, step: float) -> tuple[Array, Array, Array]:
    """Nodes s in (0, 1), 1 - s without cancellation, and weights."""
    nodes, remaining = expit(np.pi * np.sinh(variable)), expit(-np.pi * np.sinh(variable))
    return nodes, remaining, step * np.pi * np.cosh(variable) * nodes * remaining


def _value_at(function: Node, points: Mapping[str, Array], t: Array) -> Array:
    value = evaluate(function, {**points, "t": t})
    return np.where(np.isnan(value), evaluate(function, {**points, "t": t + _JUST_AFTER_ZERO}), value)


def _since(origin: Array, function: Node, points: Mapping[str, Array], kernel: _Kernel) -> Array:
    """The integral from `origin` to t.

    With L = t - origin, each term is L^p / Gamma(p) times the integral of (1 - s)^(p - 1) g'(origin + L s) over (0, 1).
    The parts of it that are singular at either end are integrated exactly, and the bounded rest by the tanh-sinh rule.
    """
    rate, depths = derivative(function, "t"), kernel.depths
    shape = np.broadcast_shapes(*(each.shape for each in points.values()))
    length = np.array(points["t"] - origin, ndmin=len(shape))
    now = evaluate(rate, points)
    scales = kernel.coefficients * length[..., None] ** depths
    if not depths.any():
        return scales.sum(axis=-1) * now
    start = _value_at(function, points, origin if origin.any() else np.zeros(()))
    mean = (evaluate(function, points) - start) / length
    ends = (scales @ rgamma(depths)) * (mean - now) + (scales @ rgamma(depths + 1)) * now
    total, rest = ends, np.zeros(shape)
    for level in range(_LEVELS):
        step = _FIRST_STEP / 2**level
        variable = np.arange(-_REACH, _REACH + step / 2, step)
        nodes, remaining, weights = _tanh_sinh(variable[1::2] if level else variable, step)  # only the new ones
        bounded = weights[:, None] * np.expm1(np.outer(np.log(remaining), depths - 1)) * rgamma(depths)
        rest = rest / 2
        for block in blocks(len(nodes), CACHED_VALUES // max(rest.size, 1)):
            past = evaluate(rate, {**points, "t": origin + np.multiply.outer(nodes[block], length)})
            rest = rest + (np.tensordot(bounded[block], scales, (1, -1)) * (past - now)).sum(axis=0)
        before, total = total, ends + rest
        change, size = largest(np.nan_to_num(total - before)), largest(np.nan_to_num([total, ends]))
        if level and not change > _SETTLED * size:
            return total
    remedy = "Shorten the time, or give the source."
    raise ProblemError("equation.exact", f"it varies too fast for its Caputo derivative to be integrated. {remedy}")


def _lagrange(places: Array, derivatives: int = 0) -> Array:
    """The Lagrange polynomials of a panel's nodes, or their derivatives, as (polynomial, place in [0, 1])."""
    return legendre.legval(2 * places - 1, legendre.legder(_TO_LEGENDRE, derivatives, scl=2))


@dataclass(frozen=True)
class _History:
    """The integrals of g' times each Lagrange polynomial, on `count` even panels, then on half as many, and so on."""

    width: float
    count: int
    masses: Array

    def before(self, panel: Array, t: Array, kernel: _Kernel) -> Array:
        """The integral from 0 to the start of the panel before that of each t."""
        level = np.arange(self.count.bit_length() - 1)[:, None]
        first_row = 2 * (self.count - (self.count >> level))
        total = np.zeros(t.shape)
        for block in blocks(len(t), CACHED_VALUES // (level.size * _PANEL_NODES)):
            own = panel[block] >> level
            # Each level adds the one or two panels that are too recent for the next, wider level.
            for source, is_added in ((own - 2, own >= 2), (own - 3, (own >= 3) & (own % 2 == 1))):
                lags = t[block, None] - (self.width * 2**level)[..., None] * (source[..., None] + _NODES)
                masses = np.where(is_added[..., None], self.masses[first_row + source], 0.0)
                total[block] += (kernel.at(lags) * masses).sum(axis=(0, 2))
        return total


@lru_cache(32)
def _history(function: Node, horizon: float) -> _History | None:
    """None if the history is too short to need panels, or no panels resolve it."""
    for count in _PANEL_COUNTS:
        width = horizon / count
        places = width * (np.arange(1, count)[:, None] + _NODES)
        rates = np.broadcast_to(evaluate(derivative(function, "t"), {"t": places}), places.shape)
        if not np.isfinite(rates).all():
            return None
        tails, sizes = (np.abs(each).max(axis=1) for each in (rates @ _TO_LEGENDRE[-2:].T, rates))
        if (tails <= _RESOLVED * np.maximum.accumulate(sizes)).all():
            break
    else:
        return None
    if count < _LONG_HISTORY:
        return None
    levels = [np.vstack([_first_masses(function, width), width * _WEIGHTS * rates])]
    from_halves = _lagrange(np.append(_NODES, 1 + _NODES) / 2).T
    while len(levels[-1]) > 1:
        levels.append(levels[-1].reshape(-1, 2 * _PANEL_NODES) @ from_halves)
    return _History(width, count, np.vstack(levels))


def _first_masses(function: Node, width: float) -> Array:
    """By parts, since g' may be singular at 0."""
    nodes, _, weights = _tanh_sinh(np.arange(-_REACH, _REACH, _FIRST_PANEL_STEP), _FIRST_PANEL_STEP)
    rise = evaluate(function, {"t": width * np.append(nodes, 1)}) - _value_at(function, {}, np.zeros(()))
    return _lagrange(np.ones(())) * rise[-1] - _lagrange(nodes, derivatives=1) @ (weights * rise[:-1])
