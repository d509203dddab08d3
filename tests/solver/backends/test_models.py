"""Models that no problem file can state yet, built as the recipes of docs/architecture.md say."""

from dataclasses import dataclass, replace

import mpmath
import numpy as np
import pytest

import solver
from solver._accuracy.estimate import estimate_for
from solver._backends.cost import cost_of
from solver._backends.grid import Grid
from solver._backends.measure import Observable
from solver._backends.solve import solve_on
from solver._common.threads import silent
from solver._model.caputo import Caputo
from solver._model.compile import compiled
from solver._model.data import Data, data_from
from solver._model.kernel import Exponentials, Kernel, OrderRule
from solver._model.model import Equation, Model, place_of, sides_of, words_for
from solver._model.terms import Condition, GivenValue, Term

ROD = {"x": (0.0, 1.0), "t": (0.0, 1.0)}


def system(spans, **equations):
    """Each unknown has its start, the order of its derivative, its diffusivity and its source. Sides are 0."""
    space = tuple(spans)[:-1]
    words = words_for(tuple(equations), space)

    def data(formula):
        return data_from(formula, "", (), spans, {}, words)

    def equation(unknown, start, order, diffusivity, source):
        terms = [
            Term(data(1), data(unknown), words[unknown], Caputo(((order, 1.0),))),
            Term(data(1), data(source), sign=-1),
        ]
        terms += [
            Term(data(diffusivity), data(f"{unknown}_{v}"), words[f"{unknown}_{v}"], under=v, sign=-1) for v in space
        ]
        sides = {side: GivenValue(data(0).on(place_of(side, spans))) for side in sides_of(space)}
        return Equation(unknown, tuple(terms), tuple(data(each).on({"t": 0.0}) for each in start), sides)

    return Model(spans, tuple(equation(unknown, *parts) for unknown, parts in equations.items()))


def grid(**numerics):
    return Grid(solver.Numerics(**numerics), OrderRule())


def test_two_fields_with_their_own_orders():
    model = system(ROD, u=(["sin(pi*x)"], 1, 0.1, "v - u"), v=([0], 0.6, 0.02, "u - v"))
    solved = solve_on(model, grid())
    for unknown, true in enumerate([0.231139913031, 0.184843581753]):  # by Laplace inversion
        error = true - solved.values[unknown][-1, 32]
        assert abs(error) < 1e-8
        assert estimate_for(solved, silent, unknown).error[-1, 32] == pytest.approx(error, rel=0.15)
    assert Observable(solved, "integral(u + v)").on_nodes()[-1] == pytest.approx(0.415983494784 * 2 / np.pi, abs=1e-7)


def test_two_fields_in_the_plane():
    spans = {"x": (0.0, 1.0), "y": (0.0, 1.0), "t": (0.0, 1.0)}  # half of each diffusivity gives the same mode
    model = system(spans, u=(["sin(pi*x)*sin(pi*y)"], 1, 0.05, "v - u"), v=([0], 0.6, 0.01, "u - v"))
    u, v = solve_on(model, grid(cells=[12, 10], steps=32)).values
    assert [u[-1, 6, 5], v[-1, 6, 5]] == pytest.approx([0.231139913031, 0.184843581753], abs=2e-5)


def test_a_nonlinear_system_without_space():
    model = system({"t": (0.0, 5.0)}, p=([1.2], 0.7, 0, "1 - 4*p + p^2*q"), q=([2.8], 0.7, 0, "3*p - p^2*q"))
    p, q = solve_on(model, grid(cells=[])).values
    assert [p[-1], q[-1]] == pytest.approx([0.89046320634631, 3.32660353269399], abs=1e-8)  # by collocation


def test_an_order_above_two():
    model = system({"t": (0.0, 2.0)}, u=([1, 0, 2], 2.5, 0, "6/gamma(1.5)*sqrt(t) + u - 1 - t^2 - t^3"))
    assert solve_on(model, grid(cells=[])).values[0][-1] == pytest.approx(13, abs=1e-7)  # u = 1 + t^2 + t^3


@dataclass(frozen=True)
class Fading(Kernel):
    """u_t, plus its convolution with exp(-rate t)."""

    rate: float
    highest_order = 1.0

    def symbol(self, s):
        return s + s / (s + self.rate)

    def exponentials(self, shortest, longest, accuracy=0):
        return [Exponentials(np.array([self.rate]), np.ones(1), 1.0)]


def test_a_new_kernel_gets_its_solve_its_cost_and_its_estimate():
    model = compiled(solver.Problem(terms=[solver.Term(1)], initial_value="sin(pi*x)")).with_kernels(
        lambda _: Fading(2)
    )
    solved = solve_on(model, grid(cells=16))
    true = mpmath.invertlaplace(lambda s: 1 / s / (1 + mpmath.pi**2 / (s + s / (s + 2))), 1, method="talbot")
    error = float(true) - solved.values[0][-1, 8]
    assert abs(error) < 1e-6
    assert estimate_for(solved, silent).error[-1, 8] == pytest.approx(error, rel=0.1)
    assert 0 < cost_of(model, solved.grid.numerics).seconds < 1


def test_a_new_condition_and_a_new_term_in_space():
    class Sealed(Condition):
        """Nothing crosses."""

    model = compiled(solver.Problem(terms=[solver.Term(1)], initial_value=1, time=30))
    (equation,), words = model.equations, model.words
    drift = Term(
        data_from(2, "", (), model.spans, {}), data_from("u", "", (), model.spans, {}, words), words["u"], under="x"
    )
    sides = {side: Sealed(Data(each.data.node, "", "", model.spans)) for side, each in equation.conditions.items()}
    model = replace(model, equations=(replace(equation, terms=(*equation.terms, drift), conditions=sides),))
    solved = solve_on(model, grid())
    assert solved.values[0][-1] == pytest.approx(2 * np.exp(2 * solved.nodes["x"]) / np.expm1(2), abs=1e-7)  # no flux
    assert Observable(solved, "integral(u)").on_nodes() == pytest.approx(1, abs=1e-11)


def test_a_coated_sphere():
    problem = solver.Problem(
        terms=[solver.Term(1)],
        capacity="x^2",
        diffusivity="(x<0.5)*x^2 + (x>=0.5)*0.1*x^2",
        source="x^2",
        left=solver.Gradient(0),
        time=200,
    )
    # Steady: the flux is x^3 / 3, so u(0) = 0.25 / 6 + 0.75 / 0.6.
    assert solver.solve(problem, solver.Numerics()).u[-1, 0] == pytest.approx(0.25 / 6 + 0.75 / 0.6, abs=1e-9)
