"""Fits whose answers are certified, published, or known from independent solutions."""

from dataclasses import replace
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy.optimize import brentq, curve_fit, minimize_scalar
from scipy.stats import t as student

import solver
from solver import Distributed, Gradient, Measurements, Numerics, Problem, Term, Value
from tests.support.fits import COARSE, RELAXATION, TIMES, agrees, decay, noisy, relaxation, tritium
from tests.support.oracles import inverse_laplace

# NIST's Statistical Reference Dataset BoxBOD (Box, Hunter and Hunter, 1978).
OXYGEN = Measurements(t=[1, 2, 3, 5, 7, 10], u=[109, 149, 149, 191, 213, 224])
DEMAND = Problem(terms=[Term(1)], lengths=[], source="b2*(b1 - u)", parameters={"b1": 100, "b2": 0.75})


def covers(fit, **truth):
    for name, value in truth.items():
        assert abs(fit.values[name] - value) < 3.5 * fit.errors[name] < 0.7 * abs(value), fit


@pytest.mark.parametrize("start", [(1, 1), (100, 0.75)])
def test_boxbod(start):
    fit = solver.fit(DEMAND.with_values({"b1": start[0], "b2": start[1]}), Numerics(), OXYGEN, ["b1", "b2"])
    assert fit.values == pytest.approx({"b1": 213.80940889, "b2": 0.54723748542}, rel=1e-6)
    assert fit.errors == pytest.approx({"b1": 12.354515176, "b2": 0.10455993237}, rel=1e-4)
    assert (fit.notes, fit.classical, fit.problem.time) == ((), None, 10)


def test_intervals_correlation_and_band_are_those_of_the_closed_form():
    def curve(t, b1, b2):
        return b1 * (1 - np.exp(-b2 * t))

    def misfit(*values):
        return np.sum((curve(OXYGEN.t, *values) - OXYGEN.u) ** 2)

    (b1, b2), covariance = curve_fit(curve, OXYGEN.t, OXYGEN.u, (200, 0.5))
    fit, quantile = solver.fit(DEMAND, COARSE, OXYGEN, ["b1", "b2"], profile=True), student.ppf(0.975, 4)

    def excess(rate):
        return minimize_scalar(lambda level: misfit(level, rate)).fun / misfit(b1, b2) - 1 - quantile**2 / 4

    assert fit.intervals["b2"] == pytest.approx([brentq(excess, 0.1, b2), brentq(excess, b2, 3)], rel=0.005)
    assert fit.correlations["b1"]["b2"] == pytest.approx(covariance[0, 1] / np.sqrt(np.diag(covariance).prod()), 1e-3)
    jacobian = np.array([1 - np.exp(-b2 * 20), b1 * 20 * np.exp(-b2 * 20)])
    expected = curve(20, b1, b2), quantile * np.sqrt(jacobian @ covariance @ jacobian)
    assert np.ravel(fit.predict(20)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("grid", [{}, {"cells": 6, "steps": 2}, {"method": "l1l2", "steps": 4096}])
def test_tritium_whatever_the_first_grid(grid):
    problem, numerics, data = tritium()
    fit = solver.fit(problem, replace(numerics, **grid), data, {"order1": (0.1, 1), "diffusivity": None})
    agrees(fit, order1=(0.95378, 0.00298), diffusivity=(0.016961, 0.00166))
    agrees(fit.classical, diffusivity=(0.044638, 0.00291))
    assert [fit.sum_of_squares, fit.classical.sum_of_squares] == pytest.approx([0.006322, 0.029656], rel=0.02)
    assert fit.aic == pytest.approx(36 * np.log(fit.sum_of_squares / 36) + 4)
    assert "Memory earns its place" in fit.verdict
    assert [note for note in fit.notes if "autocorrelated" in note and "order1 and diffusivity" in note]
    assert grid or fit.solves <= 100


def test_sand():
    inlet = Gradient("advection*(u - 1)/diffusivity")
    problem = Problem(terms=[Term(1)], lengths=[40], advection=1, left=inlet, right=Gradient(0))
    data = solver.load_measurements(Path(__file__).with_name("sand.csv"))
    fit = solver.fit(problem, Numerics(), data, {"advection": None, "diffusivity": None})
    agrees(fit, advection=(2.49955, 0.00245), diffusivity=(0.13042, 0.00491))


@pytest.mark.parametrize(("order", "guess"), [(1.6, {"order1": 0.5}), (0.4, {"order1": 1.3, "reaction": 5})])
def test_an_order_crosses_one(order, guess):
    fit = solver.fit(RELAXATION.with_values(guess), COARSE, relaxation(order, 2), ["order1", "reaction"])
    covers(fit, order1=order, reaction=2)


@pytest.mark.parametrize("order", [0.6, 1.4])
def test_an_order_alone_is_compared_with_a_classical_model_that_has_nothing_free(order):
    data = relaxation(order, 1)
    fit = solver.fit(RELAXATION, COARSE, data, ["order1"])
    assert fit.values["order1"] == pytest.approx(order, abs=3 * fit.errors["order1"])
    assert fit.errors["order1"] < 0.02
    assert fit.classical.values == {}
    assert fit.classical.sum_of_squares == pytest.approx(np.sum((data.u - np.exp(-TIMES)) ** 2), rel=0.02)


@pytest.mark.slow
def test_numbers_from_1e_minus_12_to_1e9_from_guesses_of_1():
    def transform(s):
        reach = mpmath.sqrt(s**0.7 / 1e-12)
        return 1e9 / s * mpmath.cosh(reach * 0.47e-3) / mpmath.cosh(reach * 1e-3)

    t = np.geomspace(1e5, 1e9, 24)
    data = Measurements(t=t, x=0.53e-3, u=noisy(np.array([inverse_laplace(transform, each) for each in t]), 0.003))
    problem = Problem(terms=[Term(1)], lengths=[1e-3], left=Value("c"), right=Gradient(0), parameters={"c": 1})
    fit = solver.fit(problem, Numerics(cells=8, steps=4), data, ["order1", "diffusivity", "c"])
    covers(fit, order1=0.7, diffusivity=1e-12, c=1e9)


def test_a_guess_that_blows_up():
    t = np.linspace(0.2, 4, 12)
    problem = Problem(terms=[Term(1)], lengths=[], source="r*u^2", initial_value=1, parameters={"r": 3})
    covers(solver.fit(problem, COARSE, Measurements(t=t, u=noisy(1 / (1 - 0.2 * t), 0.01)), ["r"]), r=0.2)


def test_a_parameter_in_a_weight_whose_nodes_are_too_few():
    def transform(s):
        symbol = (s * mpmath.exp(2) - 1) / (mpmath.log(s) + 2)
        return symbol / s / (symbol + 1)

    t = np.geomspace(1e-2, 1e3, 16)
    data = Measurements(t=t, u=noisy(np.array([inverse_laplace(transform, each) for each in t]), 0.001))
    weight = Distributed("exp(k*alpha)", (0, 1), nodes=2)
    fit = solver.fit(replace(RELAXATION, terms=[], distributed=weight, parameters={"k": 0}), COARSE, data, ["k"])
    covers(fit, k=2)
    assert fit.problem.distributed.nodes >= 16
    assert fit.classical.aic > fit.aic + 10


def test_scattered_points_in_2d():
    rng, t = np.random.default_rng(1), np.repeat([0, 0.3, 1, 2.5], 6)
    x, y = rng.uniform(0, 1, 24), rng.uniform(-1, 1, 24)
    amplitudes = np.repeat([1, *decay(0.7, 0.1 * 1.25 * np.pi**2, (0.3, 1, 2.5))], 6)
    data = Measurements(t=t, x=x, y=y, u=noisy(amplitudes * np.sin(np.pi * x) * np.cos(np.pi * y / 2), 0.01))
    problem = Problem(terms=[Term(0.9)], x=(0, 1), y=(-1, 1), diffusivity=0.2, initial_value="sin(pi*x)*cos(pi*y/2)")
    fit = solver.fit(problem, Numerics(cells=(7, 9), steps=4), data, ["order1", "diffusivity"])
    covers(fit, order1=0.7, diffusivity=0.1)


@pytest.mark.parametrize("kind", ["absolute", "relative", "log"])
def test_each_kind_of_residual_is_what_it_says(kind):
    u, sigma = np.exp(noisy(-0.8 * TIMES, 0.02)), np.linspace(0.1, 0.01, len(TIMES))
    residuals = {
        "absolute": lambda model: (u - model) / sigma,
        "relative": lambda model: 1 - model / u,
        "log": lambda model: np.log(u / model),
    }[kind]
    best = minimize_scalar(lambda rate: np.sum(residuals(np.exp(-rate * TIMES)) ** 2), (0.5, 1))
    fit = solver.fit(RELAXATION, COARSE, Measurements(t=TIMES, u=u, sigma=sigma), ["reaction"], kind)
    assert [fit.values["reaction"], fit.sum_of_squares] == pytest.approx([best.x, best.fun], rel=1e-4)


def test_a_dense_record_in_any_order():
    t = np.random.default_rng(2).uniform(0, 5, 7000)
    u = noisy(np.exp(-0.8 * t), 0.01)
    (value,), covariance = curve_fit(lambda t, rate: np.exp(-rate * t), t, u)
    fit = solver.fit(RELAXATION, COARSE, Measurements(t=t, u=u), ["reaction"])
    agrees(fit, reaction=(value, np.sqrt(covariance[0, 0])))
