"""The references of the nonlinear study against closed forms, Laplace inversions and other solvers' values."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
from scipy.special import erfcx, exp1, lambertw

from tests.support import nonlinear, verdicts
from tests.support.nonlinear import cache
from tests.support.nonlinear.model import Model
from tests.support.nonlinear.references import computed, mittag_leffler
from tests.support.oracles import inverse_laplace, one_mode

FIRST, ZERO = ((1, 1),), ("value", 0)
X = np.linspace(0, 1, 65)
SINE = Model(terms=FIRST, time=0.5, x=(0, 1), initial="sin(pi*x)", left=ZERO, right=ZERO, cells=40, steps=20)
STARVED = Model(terms=FIRST, time=5, x=(0, 1), left=("value", 1), blur=1e-3, cells=80)


def point(terms, time, source, initial=0, **guides):
    return Model(terms=terms, time=time, source=source, initial=initial, **guides)


def column(s):
    """The transform at the outlet, for order 0.7 with a flow of 2 and 1 at the inlet."""
    root = mpmath.sqrt(1 + s**0.7)
    return mpmath.e / (s * (mpmath.cosh(root) + mpmath.sinh(root) / root))


def cooled_sphere(s):
    """The transform at the surface, for order 0.6 with u' = -3 u there and 1 at the start."""
    return (1 - 3 / (s**0.3 * mpmath.coth(s**0.3) + 2)) / s


# Each has a model, the places, the right values, and the uncertainty that the reference must get below.
KNOWN = {
    "relaxation": (point(((0.5, 1),), 2, "-50*u", 1), 0, erfcx(50 * 2**0.5), 1e-7),
    "a square that vanishes on the solution": (
        point(((0.5, 1),), 1, "2*sqrt(t/pi) + t^2 - u^2"),
        0,
        1,  # u = t
        1e-7,
    ),
    "ringing": (point(((1.7, 2),), 9, "-3*u", 1, velocity=2), 0, one_mode([(1.7, 2)], 3, 9, velocity=2), 1e-5),
    # The next three are by Laplace inversion in mpmath.
    "three terms": (point(((2, 1), (1, -1), (0.8, 1.2)), 5, "-4*u", 1), 0, -0.186793757879, 1e-5),
    "a second-grade fluid": (point(((1, 1), (0.4, 0.3 * np.pi**2)), 0.5, "-pi^2*u", 1), 0, 0.259135503217, 1e-6),
    "a mode with memory": (replace(SINE, terms=((0.7, 1),)), 0.5, 0.0623881399602, 1e-6),
    "the logistic equation": (point(((0.5, 1),), 1, "u*(1 - u)", 0.5), 0, 0.73700673116, 1e-8),  # by its series
    "a front with memory": (  # by a separate solver, refined
        Model(terms=((0.8, 1),), time=5, x=(0, 20), source="u*(1 - u)", initial="exp(-x^2/4)", cells=160),
        5,
        0.757782745,
        1e-6,
    ),
    "plain damping": (point(((2, 1), (1, 2)), 3, "-u", 1), 0, 4 * np.exp(-3), 1e-9),
    "Michaelis and Menten": (point(FIRST, 1, "-u/(0.01 + u)", 1), 0, 0.01 * lambertw(100).real, 1e-9),
    "a latent heat": (
        point(FIRST, 3600, "(350 - u)/1000/(1 + 1000*(abs(u - 300) < 0.05))", 280, scale=70, longest_step=0.7),
        0,
        350 - 49.95 * np.exp(-3.6) * (70 / 50.05) * (50.05 / 49.95) ** 1001,  # three exponentials in turn
        1e-3,
    ),
    "a switch that is reached and left": (
        point(FIRST, 4, "t - 1 - 1.5*u/sqrt(u^2 + eps^2)", 1),
        0,
        (4 - 2.5) ** 2 / 2,  # u stays 0 until the push passes the friction, at t = 2.5
        1e-5,
    ),
    "a switch with memory": (point(((0.5, 1),), 2, "-u/sqrt(u^2 + eps^2)", 1), 0, 0, 1e-6),
    "a string": (replace(SINE, terms=((2, 1),), time=0.8), X, np.cos(0.8 * np.pi) * np.sin(np.pi * X), 1e-5),
    "Fisher's front": (  # of Ablowitz and Zeppetella
        Model(terms=FIRST, time=2, x=(-30, 30), source="6*u*(1 - u)", initial="(1 + exp(x))^-2"),
        20 * X,
        (1 + np.exp(20 * X - 10)) ** -2.0,
        1e-3,
    ),
    "Burgers' shock": (
        Model(terms=FIRST, time=2, x=(-15, 15), diffusivity=0.5, source="-u*u_x", initial="0.5 - tanh(x)"),
        3 * X,
        0.5 - np.tanh(3 * X - 1),
        1e-5,
    ),
    "a dead core": (
        replace(STARVED, source="-100*u*(u^2 + eps^2)^-0.25"),
        X,
        np.maximum(1 - X / 0.12**0.5, 0) ** 4,
        1e-4,
    ),
    "a dead core of order 0": (
        replace(STARVED, source="-10*u/sqrt(u^2 + eps^2)"),
        X,
        np.maximum(1 - X / 0.2**0.5, 0) ** 2,
        1e-4,
    ),
    "a column": (replace(STARVED, terms=((0.7, 1),), time=0.3, advection=2), 1, inverse_laplace(column, 0.3), 1e-6),
    "a cooled sphere": (
        Model(terms=((0.6, 1),), time=0.2, x=(0, 1), curvature=2, initial=1, right=("gradient", "-3*u"), cells=40),
        1,
        inverse_laplace(cooled_sphere, 0.2),
        1e-6,
    ),
    "Theis's well": (
        Model(
            terms=FIRST,
            time=3600,
            x=(1e-3, 2000),
            curvature=1,
            capacity=1e-4,
            diffusivity=1e-3,
            left=("gradient", "-1e3"),
            layer=1e-3,
        ),
        np.array([1e-3, 1, 100]),
        exp1(np.array([1e-3, 1, 100]) ** 2 / 144_000) / 2,
        1e-5,
    ),
}


@pytest.mark.parametrize(("model", "places", "right", "wanted"), KNOWN.values(), ids=KNOWN)
def test_a_reference_is_right_to_its_uncertainty(model, places, right, wanted):
    answer, uncertainty = computed(model, places)
    assert uncertainty < wanted
    assert np.abs(answer - right).max() <= verdicts.MARGIN * uncertainty + 1e-10


@pytest.mark.parametrize(("order", "z"), [(0.5, -3), (0.8, -0.1 - 9j), (0.9999, -0.2 - 30j), (1.6, -40), (2, -9)])
def test_the_mittag_leffler_function_against_its_series(order, z):
    with mpmath.workdps(80):
        right = complex(sum(mpmath.mpc(z) ** k * mpmath.rgamma(mpmath.mpf(order) * k + 1) for k in range(400)))
    assert mittag_leffler(order, z)[0] == pytest.approx(right, abs=1e-9)


def test_a_reference_that_fails_leaves_its_case_unjudged():
    answer, uncertainty = computed(point(FIRST, 2, "u^2", 1))
    case = replace(nonlinear.case(0), answer=answer, uncertainty=uncertainty)
    assert verdicts.verdict(case).fault == verdicts.UNJUDGED


def test_the_cache_tells_models_apart_and_keeps_their_answers(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "FOLDER", tmp_path)
    models = [point(FIRST, time, "-u", 1) for time in (1, 2)]
    first = [cache.reference(model, 0.0) for model in models]
    monkeypatch.delattr(cache.references, "computed")
    assert [cache.reference(model, 0.0) for model in models] == first
    assert [answer for answer, _ in first] == pytest.approx(np.exp([-1, -2]))
