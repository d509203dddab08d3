"""Measurements by Laplace inversion, for fits."""

from functools import cache

import numpy as np
import pytest

import solver
from solver import Measurements, Numerics, Problem, Term
from tests.support.oracles import one_mode

RELAXATION = Problem(terms=[Term(1)], lengths=[], reaction=1, initial_value=1)
TIMES = np.linspace(0.2, 5, 25)
COARSE = Numerics(steps=16)


def noisy(u, size, seed=0):
    return u + size * np.abs(u).max() * np.random.default_rng(seed).standard_normal(len(u))


@cache
def decay(order, rate, t):
    return np.array([one_mode([(order, 1)], rate, each) for each in t])


def relaxation(order, rate, t=TIMES, noise=0.01, seed=0):
    return Measurements(t=t, u=noisy(decay(order, rate, tuple(t)), noise, seed))


def tritium():
    run = solver.load(solver.ASSETS / "presets" / "tritium.toml")
    return *run, solver.load_measurements(solver.ASSETS / "data" / "tritium.csv")


def agrees(fit, **published):
    for name, (value, error) in published.items():
        assert fit.values[name] == pytest.approx(value, abs=0.1 * error)
        assert fit.errors[name] == pytest.approx(error, rel=0.02)
