"""Whether memory earns its place. `make bench FLAGS=fit` has the rates over 200 data sets."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import f as fisher

import solver
from solver import Measurements, Term
from solver._fit.noise import Noise
from solver._fit.record import Record
from tests.support.fits import COARSE, RELAXATION, TIMES, noisy
from tests.support.memory_or_not import BESIDE_A_DASHPOT, CREEP, KINDS, case


@pytest.mark.parametrize("has_memory", [False, True])
@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_each_kind_of_data_set(seed, has_memory):
    chosen = case(seed, has_memory=has_memory)
    fit = chosen.fit()
    assert ("Memory earns its place" in fit.verdict) == has_memory
    assert fit.solves <= 150 or len(fit.values) > 2


def test_restarts_that_creep_along_a_valley_are_given_up():
    assert case(156, has_memory=False).fit().solves <= 150


@pytest.mark.parametrize("noise", [0, 0.003])
def test_an_order_that_goes_to_0_is_a_spring(noise):
    """u' + (u - u0)/2 = 3/2."""
    data = Measurements(t=2 * TIMES, u=noisy(-3 * np.expm1(-TIMES), noise))
    problem = replace(BESIDE_A_DASHPOT, source="load", parameters={"load": 1})
    fit = solver.fit(problem, COARSE, data, ["order2", "coefficient2", "load"])
    assert "Memory does not earn its place" in fit.verdict
    assert "of order 0 and 1" in fit.verdict
    assert fit.classical.values == pytest.approx({"coefficient2": 0.5, "load": 1.5}, rel=0.01)


def test_an_order_below_1_is_tried_as_2():
    data = Measurements(t=TIMES, u=noisy(np.cos(TIMES), 0.01))
    fit = solver.fit(RELAXATION, COARSE, data, {"order1": (0.1, 1), "reaction": None})
    assert (fit.classical.problem.terms[0].order, fit.p_value) == (2, 1)


def test_a_rival_is_found_in_si_units():
    """At order 0.6 the rate is 2,000 times that at order 1."""
    data = Measurements(t=1e8 * TIMES, u=noisy(np.exp(-TIMES), 0.01))
    fit = solver.fit(RELAXATION.with_values({"reaction": 1e-5}), COARSE, data, {"order1": (0.1, 0.6), "reaction": None})
    assert fit.classical.values["reaction"] == pytest.approx(1e-8, rel=0.03)


def test_an_order_by_a_formula_goes_to_its_limits():
    problem = replace(CREEP, terms=[Term("1 - b")], parameters={"b": 0.3})
    fit = solver.fit(problem, COARSE, Measurements(t=TIMES, u=noisy(-np.expm1(-TIMES), 0.01)), ["b", "reaction"])
    assert list(fit.classical.values) == ["reaction"]
    assert "does not earn" in fit.verdict


def chances(count, rho, signal, sets):
    """For a linear model with one column more than its rival: our p-value, and that of the plain F test."""
    rng, t = np.random.default_rng(count), np.linspace(0.2, 5, count)
    record = Record((Measurements(t=t, u=t),), "absolute", (1.0,))
    columns = np.linalg.qr(np.c_[-np.expm1(-t), t * np.exp(-t), np.log1p(t) ** 2])[0]
    for _ in range(sets):
        u = lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.standard_normal(2 * count))[count:]
        u += signal * np.sqrt(count) * columns[:, 2]
        full, simple = (u - each @ (each.T @ u) for each in (columns, columns[:, :2]))
        plain = fisher.sf((simple @ simple / (full @ full) - 1) * (count - 3), 1, count - 3)
        yield Noise(record, full, columns).p_value(simple, columns[:, :2]), plain


def test_the_test_holds_for_short_tables_and_for_correlated_noise():
    assert np.mean(np.array(list(chances(8, 0, 0, 100)))[:, 0] < 0.01) <= 0.03
    assert np.mean(np.array(list(chances(8, 0, 4, 50)))[:, 0] < 0.01) >= 0.9
    ours, plain = np.mean(np.array(list(chances(40, 0.8, 0, 100))) < 0.01, axis=0)
    assert ours <= 0.05 < 0.25 < plain


def test_intervals_widen_as_the_closed_form_for_a_mean_says():
    """For many points, by the root of (1 + rho) / (1 - rho), which is 3."""
    t = np.linspace(0.01, 1, 4000)
    u = 5 + lfilter([0.1], [1, -0.8], np.random.default_rng(0).standard_normal(len(t)))
    fit = solver.fit(
        replace(RELAXATION, reaction=0, initial_value="c", parameters={"c": 4}), COARSE, Measurements(t=t, u=u), ["c"]
    )
    assert fit.errors["c"] == pytest.approx(u.std() / np.sqrt(len(u)), rel=0.01)
    assert np.ptp(fit.intervals["c"]) == pytest.approx(3 * 2 * 1.96 * fit.errors["c"], rel=0.1)


def test_a_few_points_that_are_missed_badly_do_not_pass_for_a_drift():
    """The first points are off by 60 times the noise, and a power of t could follow them at the cost of all others."""
    t = np.arange(1.0, 901)
    basis = np.linalg.qr(np.c_[np.ones(900), t**-0.2, t**-0.2 * np.log(t), np.exp(-t / 200)])[0]
    u = np.random.default_rng(0).standard_normal(900) + 60 * np.exp(-t / 3) * np.cos(t)
    residuals = u - basis @ (basis.T @ u)
    noise = Noise(Record((Measurements(t=t, u=t),), "absolute", (1.0,)), residuals, basis)
    assert noise.correlation < 0.3 < 0.5 < noise.probabilities @ noise.correlations  # between neighbours it is 0.15
