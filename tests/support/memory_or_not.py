"""Seeded data sets with and without memory, each with the model that a user would fit to it.

The classical ones are closed forms, and the fractional ones come from Laplace inversion.
"""

from functools import partial
from typing import NamedTuple

import mpmath
import numpy as np
from scipy.signal import lfilter

import solver
from solver import Gradient, Measurements, Numerics, Problem, Term, Value
from tests.support.oracles import inverse_laplace

GRID = Numerics(cells=16, steps=16)
CREEP = Problem(terms=[Term(0.8)], lengths=[], reaction=1, source=1)
BESIDE_A_DASHPOT = Problem(terms=[Term(1), Term(0.5)], lengths=[], source=1)
SLAB = Problem(terms=[Term(0.8)], left=Value(1), right=Gradient(0))
# p' = k (q - p) - out p and q' = k (p - q), from p = 1 and q = 0, as one equation for p.
COMPARTMENTS = Problem(
    terms=[Term(2), Term(0.8, "2*k + out")],
    lengths=[],
    reaction="k*out",
    initial_value=1,
    initial_velocity="-k - out",
    parameters={"k": 1, "out": 0.5},
)
SYSTEM = Problem(
    equations=["D(p, a) = k*(q - p) - out*p", "D(q, a) = k*(p - q)"],
    initial={"p": 1},
    parameters={"a": 0.8, "k": 1, "out": 0.5},
)


class Case(NamedTuple):
    problem: Problem
    data: Measurements
    truth: dict
    is_correlated: bool

    def fit(self):
        return solver.fit(self.problem, GRID, self.data, list(self.truth))


def _spring_beside_dashpot(rng, order):
    """The spring is a fractional element of order 0."""
    k = rng.uniform(0.3, 2)
    closed = None if order else lambda t: -np.expm1(-k * t) / k
    return BESIDE_A_DASHPOT, {"order2": order or 0, "coefficient2": k}, {}, closed, lambda s: 1 / s / (s + k * s**order)


def _dashpot_beside_spring(rng, order):
    """The dashpot is a fractional element of order 1."""
    k = rng.uniform(0.3, 2)
    closed = None if order else lambda t: -np.expm1(-k * t) / k
    return CREEP, {"order1": order or 1, "reaction": k}, {}, closed, lambda s: 1 / s / (s**order + k)


def _uptake(rng, order):
    diffusivity, waves = rng.uniform(0.1, 0.5), np.pi * (np.arange(200) + 0.5)

    def closed(t):
        return 1 - np.exp(-diffusivity * np.outer(t, waves**2)) @ (2 / waves**2)

    def transform(s):
        reach = mpmath.sqrt(s**order / diffusivity)
        return mpmath.tanh(reach) / reach / s

    return (
        SLAB,
        {"order1": order or 1, "diffusivity": diffusivity},
        {"of": "mean(u)"},
        None if order else closed,
        transform,
    )


def _two_compartments(rng, order):
    k, out = rng.uniform(0.5, 1.5), rng.uniform(0.3, 1)

    def closed(t):
        rates, shapes = np.linalg.eigh([[-k - out, k], [k, -k]])
        return np.exp(np.outer(t, rates)) @ shapes[0] ** 2

    def transform(s):
        friction = (2 * k + out) * s**order
        return (s - k - out + friction / s) / (s**2 + friction + k * out)

    return COMPARTMENTS, {"order2": order or 1, "k": k, "out": out}, {}, None if order else closed, transform


def _second_compartment(rng, order):
    """A typed system, of which the unknown that starts empty is measured."""
    k, out = rng.uniform(0.5, 1.5), rng.uniform(0.3, 1)

    def closed(t):
        rates, shapes = np.linalg.eigh([[-k - out, k], [k, -k]])
        return np.exp(np.outer(t, rates)) @ (shapes[0] * shapes[1])

    def transform(s):
        return k * s ** (order - 1) / ((s**order + k + out) * (s**order + k) - k**2)

    return SYSTEM, {"a": order or 1, "k": k, "out": out}, {"of": "q"}, None if order else closed, transform


KINDS = (_spring_beside_dashpot, _dashpot_beside_spring, _uptake, _two_compartments, _second_compartment)


def case(seed, *, has_memory):
    """8 to 50 points with 0.3 to 2% of noise, which in a third of the cases is correlated by 0.3 to 0.8."""
    rng = np.random.default_rng([seed, has_memory])
    order = rng.uniform(0.4, 0.7) if has_memory else None
    problem, truth, measured, closed, transform = KINDS[seed % len(KINDS)](rng, order)
    count = rng.integers(8, 51)
    t = np.linspace(10 / count, 10, count) if rng.random() < 0.5 else np.geomspace(0.1, 10, count)
    u = closed(t) if closed else np.array(list(map(partial(inverse_laplace, transform), t)))
    rho = rng.uniform(0.3, 0.8) if seed % 3 == 0 else 0.0
    noise = lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.standard_normal(2 * count))[count:]
    data = Measurements(t=t, u=u + rng.uniform(0.003, 0.02) * np.abs(u).max() * noise, **measured)
    return Case(problem, data, truth, rho > 0)
