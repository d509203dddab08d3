"""Features count with their true weight, wherever they fall."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import erf

from solver import (
    Distributed,
    Gradient,
    Numerics,
    Problem,
    ProblemError,
    Term,
    Value,
    analyse_error,
    mass,
    mean_squared_displacement,
    probe,
    solve,
)  # fmt: skip
from tests.support.oracles import orders
from tests.support.study import response

SEALED = {"left": Gradient(0), "right": Gradient(0)}
SEALED_SQUARE = {**SEALED, "top": Gradient(0), "bottom": Gradient(0), "lengths": (1, 1)}
PEAK = "exp(-(x - 1.01)^2/2e-6)/sqrt(2e-6*pi)"
NARROW_WEIGHT = "0.1 + exp(-((alpha - 0.7)/1e-5)^2)/1e-5"


def solved(order=1, cells=64, method="radau", **fields):
    problem = Problem(terms=[Term(order)] if order else [], **fields)
    return solve(problem, Numerics(cells=(cells,) * problem.dimension, method=method))


@pytest.mark.parametrize(
    ("fields", "place", "expected"),
    [
        ({"initial_value": "0.3<x<0.35", "time": 2, **SEALED}, 0.5, 0.05),
        ({"initial_value": "abs(x-10)<0.5", "lengths": 20, "cells": 200}, 10, 0.27632639),
        ({"initial_value": PEAK, "lengths": 2, "diffusivity": 0.05, "time": 15}, 1, 0.15713106),
        ({"source": "(0.2<x<0.4)*(0.2<y<0.4)", "lengths": (1, 1), "cells": 50, "time": 2}, (0.5, 0.5), 0.004164139),
        ({"source": "abs(t-500)<0.5", "time": 1e4, **SEALED}, 0.5, 1),
        ({"source": "exp(-t)", "initial_value": 1, "time": 1e5, **SEALED}, 0.5, 2),
        ({"source": "(t>0)*t^-0.9*sin(pi*x)", "order": 0.5}, 0.5, 0.1262679),
        ({"distributed": Distributed(NARROW_WEIGHT, (0, 1)), "initial_value": "sin(pi*x)", "order": 0}, 0.5, 0.074442),
        ({"distributed": Distributed(NARROW_WEIGHT, (0, 1), "gauss", 8), "initial_value": "sin(pi*x)", "order": 0}, 0.5,
         0.074442),
        ({"exact": "t^2*(x*(1-x))^1.5", "order": 0.5}, 0.5, 0.125),
        ({"initial_value": "0.3<x<0.35", "diffusivity": 1e-12}, 0.3125, 1),
    ],
)  # fmt: skip
def test_known_answers(fields, place, expected):
    assert probe(solved(**fields), place)[-1] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"initial_value": "abs(x - 0.123) < 1e-7"}, 2e-7),
        ({"initial_value": "x^2 - 0.6*x + 0.09 < 1e-6"}, 2e-3),
        ({"initial_value": "sech((x - 0.77)/1e-6)^2"}, 2e-6),
        ({"initial_value": "1/(1 + exp((x - 0.301)/1e-5))"}, 0.301),
        ({"initial_value": "1/(1e-10 + (x - 0.5001)^2)"}, 1e5 * (np.arctan(0.5001e5) + np.arctan(0.4999e5))),
        ({"initial_value": "x^2000"}, 1 / 2001),
        ({"initial_value": "floor(7.5*x)"}, 24.5 / 7.5),
        ({"initial_value": "1 + cos(128*pi*x)"}, 1),
        ({"initial_value": "2*DiracDelta(x - 0.3) + delta(x)"}, 3),
        ({"source": "abs(x - 0.3)^-0.5"}, 2 * (0.3**0.5 + 0.7**0.5)),
        ({"source": "abs(x - 0.2 - t/3) < 1e-3"}, 2e-3),
        ({"source": "exp(-((x - 0.3)^2 + (t - 0.41)^2)/1e-8)"}, np.pi * 1e-8),
        ({"source": "exp(-((t - 0.5)/1e-7)^2)"}, np.sqrt(np.pi) * 1e-7),
        ({"source": "delta(t - 1)*delta(x - 1)", "time": 1e9, "diffusivity": 1e-9}, 1),
        ({"source": "mod(t, 0.01) < 0.001"}, 0.1),
        ({"left": Gradient("-(0.4 < t < 0.4001)")}, 1e-4),
        ({**SEALED_SQUARE, "initial_value": "hypot(x - 0.3, y - 0.41) < 1e-4", "cells": 12}, np.pi * 1e-8),
        ({**SEALED_SQUARE, "initial_value": "x + 2*y < 0.7", "cells": 12}, 0.7 * 0.35 / 2),
        ({**SEALED_SQUARE, "source": "exp(-((x - 0.3 - t/5)^2 + (y - 0.41)^2)/1e-6)", "cells": 12}, np.pi * 1e-6),
        ({**SEALED_SQUARE, "top": Gradient("0.3 < x < 0.311"), "cells": 20}, 0.011),
    ],
)
def test_sealed_ends_keep_the_true_mass(fields, expected):
    assert mass(solved(**SEALED | fields))[-1] == pytest.approx(expected, rel=2e-8)


@pytest.mark.parametrize("seed", range(6))
def test_a_box_anywhere_is_right_on_the_default_grid_and_row_0_is_the_data(seed):
    low, high = np.sort(np.random.default_rng(seed).uniform(0.3, 0.7, 2))
    solution = solved(initial_value=f"{low} < x < {high}", time=0.01, left="periodic", right="periodic")
    images = solution.x + np.arange(-2, 3)[:, None]
    expected = (erf((images - low) / 0.2) - erf((images - high) / 0.2)).sum(axis=0) / 2
    assert np.abs(solution.u[-1] - expected).max() < 1e-4 * expected.max()
    assert np.array_equal(solution.u[0], (low < solution.x) & (solution.x < high))
    assert mass(solution) == pytest.approx(high - low, rel=1e-9)


@pytest.mark.parametrize("field", ["initial_value", "source"])
@pytest.mark.parametrize("order", [0.5, 1])
def test_a_box_keeps_order_4(field, order):
    k = np.pi * np.arange(1, 40_001)
    transform = (lambda s: s ** (order - 1)) if field == "initial_value" else (lambda s: 1 / s)
    amplitudes = 2 * (np.cos(k / 3) - np.cos(k * 2 / 3)) / k * response([(order, 1)], k**2 + 3, transform, 0.05)
    errors = []
    for cells in (10, 40, 160):  # the edges keep their place in their cells
        solution = solved(order, cells, time=0.05, reaction=3, **{field: "1/3 < x < 2/3"})
        errors.append(np.abs(solution.u[-1] - np.sin(np.outer(solution.x, k)) @ amplitudes).max())
    assert orders(errors) / 2 == pytest.approx(4, abs=0.35)
    assert errors[-1] < 1e-8


def test_l1l2_samples_and_its_estimate_shows_the_cost():
    solution = solved(method="l1l2", initial_value="0.3<x<0.35", time=2, **SEALED)
    estimate = analyse_error(solution)
    assert solution.u[-1] == pytest.approx(3 / 64)
    assert estimate.error[-1] == pytest.approx(0.05 - 3 / 64, rel=1e-4)
    assert "radau" in estimate.warnings[0]
    with pytest.raises(ProblemError, match="radau"):
        solved(method="l1l2", initial_value="delta(x - 0.3)")


def test_mass_is_as_accurate_as_u():
    inflow = solved(left=Gradient(-1), right=Gradient(0))
    assert mass(inflow) == pytest.approx(inflow.t, abs=1e-10)
    decay = solved(initial_value="sin(pi*x)", time=0.1)
    assert mass(decay) == pytest.approx(2 / np.pi * np.exp(-(np.pi**2) * decay.t), abs=2e-8)
    assert mass(replace(decay, u=2 * decay.u)) == pytest.approx(2 * mass(decay), abs=1e-8)


@pytest.mark.parametrize("centre", [0, 0.1, 0.5])
def test_spreading_on_a_ring_does_not_depend_on_the_centre(centre):
    pulse = f"exp(-(sin(pi*(x - {centre}))/0.1)^2)"
    solution = solved(0.5, diffusivity=1e-3, left="periodic", right="periodic", initial_value=pulse)
    assert mean_squared_displacement(solution)[-1] == pytest.approx(0.0022568, rel=1e-4)


def test_poles_are_told_from_steep_and_integrable_data():
    assert solved(left=Value("1/(1+t^2)"), time=1e6).u[-1, 32] == pytest.approx(5e-13, rel=1e-3)
    assert np.isfinite(solved(cells=10, lengths=(1, 1), source="1/hypot(x - 0.3, y - 0.3)").u).all()
    with pytest.raises(ProblemError, match=r"pole.* x = 0.3, y = 0.3"):
        solved(lengths=(1, 1), source="1/((x-0.3)^2+(y-0.3)^2)")
