"""Totals, fluxes, profiles and several tables, against SciPy's fits of the closed forms."""

import csv

import numpy as np
import pytest
from scipy.optimize import curve_fit, least_squares
from scipy.special import erfc

import solver
from solver import Gradient, Measurements, Numerics, Problem, ProblemError, Term, Value
from tests.support.fits import COARSE, RELAXATION, TIMES, agrees, noisy

GRID = Numerics(cells=16, steps=16)
SLAB = Problem(terms=[Term(1)], left=Value("c"), right=Gradient(0), diffusivity="k", parameters={"k": 0.2, "c": 1})
WAVES = np.pi * (np.arange(400) + 0.5)


def uptake(t, k, c):
    """Crank's series for a plane sheet."""
    return c * (1 - np.exp(-k * np.outer(t, WAVES**2)) @ (2 / WAVES**2))


def inflow(t, k, c):
    return 2 * k * c * np.exp(-k * np.outer(t, WAVES**2)).sum(axis=1)


def reference(curve, t, u, guess, names):
    values, covariance = curve_fit(curve, t, u, guess)
    return dict(zip(names, zip(values, np.sqrt(np.diag(covariance)), strict=True), strict=True))


@pytest.mark.parametrize(("curve", "measured"), [(uptake, {"of": "integral(u)"}), (inflow, {"of": "-k*u_x", "x": 0})])
def test_a_total_and_a_flux(curve, measured):
    u = noisy(curve(TIMES, 0.3, 2), 0.01)
    fit = solver.fit(SLAB, GRID, Measurements(t=TIMES, u=u, **measured), ["k", "c"])
    agrees(fit, **reference(curve, TIMES, u, (0.3, 2), "kc"))
    assert fit.predict(7, x=measured.get("x"))[0] == pytest.approx(curve([7], *fit.values.values()), rel=2e-3)


def test_a_number_that_only_the_instrument_has():
    def curve(t, rate, gain, offset):
        return gain * np.exp(-rate * t) + offset

    problem = Problem(terms=[Term(1)], lengths=[], exact="exp(-r*t)", parameters={"r": 1, "gain": 100, "offset": 0})
    u = noisy(curve(TIMES, 0.7, 340, -20), 0.01)
    fit = solver.fit(problem, COARSE, Measurements(t=TIMES, u=u, of="gain*u + offset"), ["r", "gain", "offset"])
    agrees(fit, **reference(curve, TIMES, u, (1, 300, 0), fit.values))


def test_the_profile_of_a_diffusion_couple():
    def curve(x, d, x0):
        return erfc((x0 - x) / np.sqrt(400 * d)) / 2

    x = np.arange(0, 2701, 100.0)
    u = noisy(curve(x, 1200, 1790), 0.02)
    content = "X,dis\n" + "".join(f"{fraction},{place}\n" for fraction, place in zip(u, x, strict=True))
    sealed = {"left": Gradient(0), "right": Gradient(0), "parameters": {"x0": 1500}}
    problem = Problem(terms=[Term(1)], x=(-1000, 5000), diffusivity=500, initial_value="x > x0", **sealed)
    data = solver.load_measurements(content.encode(), columns="x=2,u=1", t=100)
    agrees(
        solver.fit(problem, Numerics(steps=16), data, ["diffusivity", "x0"]),
        **reference(curve, x, u, (1e3, 2e3), ["diffusivity", "x0"]),
    )


def test_tables_in_other_units_are_weighted_by_their_own_scatter(tmp_path):
    late = np.linspace(0.3, 4, 40)
    mass, flux = noisy(1e-6 * uptake(TIMES, 0.3, 2), 0.03), noisy(1e5 * inflow(late, 0.3, 2), 0.003, 1)
    tables = [Measurements(t=TIMES, u=mass, of="1e-6*integral(u)"), Measurements(t=late, u=flux, x=0, of="-1e5*k*u_x")]
    fit = solver.fit(SLAB, GRID, tables, ["k", "c"])

    def residuals(values):
        return mass - 1e-6 * uptake(TIMES, *values), flux - 1e5 * inflow(late, *values)

    values = (0.3, 2)
    for _ in range(5):
        scatters = [np.sqrt(np.mean(each**2)) for each in residuals(values)]
        best = least_squares(
            lambda at, s=scatters: np.concatenate([r / s[i] for i, r in enumerate(residuals(at))]), values
        )
        values = best.x
    errors = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)))
    assert list(fit.values.values()) == pytest.approx(values, abs=0.1 * errors.min())
    assert list(fit.errors.values()) == pytest.approx(errors, rel=0.05)
    assert fit.weights[0] / fit.weights[1] == pytest.approx(scatters[1] / scatters[0], rel=0.05)
    assert fit.predict(2, x=0, of=tables[1].of)[0] == pytest.approx(1e5 * inflow([2], *values), rel=2e-3)

    solver.save(fit, tmp_path / "a.csv")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [(row["table"], row["x"]) for row in rows] == 25 * [("1", "")] + 40 * [("2", "0.0")]


def test_tables_with_one_sigma_are_one_table():
    u = np.append(noisy(np.exp(-TIMES), 0.03), noisy(np.exp(-1.1 * TIMES), 0.001))
    fit = solver.fit(
        RELAXATION, COARSE, [Measurements(t=TIMES, u=each, sigma=1) for each in np.split(u, 2)], ["reaction"]
    )
    agrees(fit, **reference(lambda t, rate: np.exp(-rate * t), np.tile(TIMES, 2), u, 1, ["reaction"]))


@pytest.mark.parametrize(
    "other", [{"t": TIMES, "u": np.exp(-3 * TIMES), "sigma": 1e3}, {"t": [1], "u": [np.exp(-1.05)]}]
)
def test_neither_a_vague_table_nor_a_single_point_takes_over(other):
    u = noisy(np.exp(-TIMES), 0.02)
    fit = solver.fit(RELAXATION, COARSE, [Measurements(t=TIMES, u=u), Measurements(**other)], ["reaction"])
    value, error = reference(lambda t, rate: np.exp(-rate * t), TIMES, u, 1, "k")["k"]
    assert (fit.values["reaction"], fit.errors["reaction"]) == (
        pytest.approx(value, abs=error),
        pytest.approx(error, rel=0.25),
    )


@pytest.mark.parametrize(
    ("second", "field", "words"),
    [
        ({"of": "integral(w)"}, "of", "in table 2, .*'w'"),
        ({"of": "u_x"}, "x", "in table 2, the data do not say where"),
        ({"of": "log(-1 - mean(u))"}, "of", "in table 2, .*not finite at t = 1"),
    ],
)
def test_a_refusal_names_its_table(second, field, words):
    tables = [Measurements(t=[1, 2], u=[1, 2], **each) for each in ({"x": 1}, second)]
    with pytest.raises(ProblemError, match=words) as raised:
        solver.fit(SLAB, GRID, tables, ["k"])
    assert raised.value.field == field
