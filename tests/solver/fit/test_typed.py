"""Fits of typed equations. The data are closed forms or come from Laplace inversion, with 1% of noise."""

import mpmath
import pytest
from scipy.integrate import solve_ivp

import solver
from solver import Measurements, Numerics, Problem, ProblemError
from solver._fit.free import free_numbers
from tests.support.fits import COARSE, TIMES, noisy, relaxation
from tests.support.inputs import record, response
from tests.support.memory_or_not import SYSTEM
from tests.support.oracles import inverse_laplace

TIMES = TIMES[::2]


def inverted(transform, seed=0, **where):
    return Measurements(t=TIMES, u=noisy([inverse_laplace(transform, t) for t in TIMES], 0.01, seed), **where)


def finds(fit, **truth):
    for name, value in truth.items():
        assert fit.values[name] == pytest.approx(value, abs=3.5 * fit.errors[name])
        assert fit.errors[name] < 0.1 * max(abs(value), 0.5)


@pytest.mark.parametrize("order", [1, 0.6])
@pytest.mark.parametrize(
    ("equation", "parameters", "name"),
    [
        ("D(u, 0.8) = -k*u", {}, "order1"),
        ("D^0.8 u = -D*k*u", {"D": 1}, "order1"),  # where D^1 u would be a power
        ("D_t^{2*h} u = -k*u", {"h": 0.4}, "h"),
        ("u' = -k*RL(u, 1 - a)", {"a": 0.8}, "a"),
    ],
)
def test_an_order_goes_to_its_limits_however_it_is_written(equation, parameters, name, order):
    problem = Problem(equations=equation, initial={"u": 1}, parameters={"k": 1, **parameters})
    fit = solver.fit(problem, COARSE, relaxation(order, 0.7, TIMES), [name, "k"])
    finds(fit, k=0.7, **{name: order / 2 if name == "h" else order})
    assert ("Memory earns its place" in fit.verdict) == (order < 1)
    assert list(fit.classical.values) == ["k"]
    assert order < 1 or fit.classical.values["k"] == pytest.approx(0.7, rel=0.02)
    assert fit.solves <= 150


def test_two_unknowns_in_two_tables_fix_two_orders():
    def determinant(s):
        return (s**0.6 + 1.5) * (s + 1) - 1

    first = inverted(lambda s: s**-0.4 * (s + 1) / determinant(s))
    second = inverted(lambda s: 100 * s**-0.4 / determinant(s), 1, of="100*q")
    equations = ["D(p, 0.8) = k*(q - p) - p/2", "D(q, 0.8) = k*(p - q)"]
    problem = Problem(equations=equations, initial={"p": 1}, parameters={"k": 0.7})
    fit = solver.fit(problem, COARSE, [first, second], ["order1", "order2", "k"])
    finds(fit, order1=0.6, order2=1, k=1)
    assert "Memory earns its place" in fit.verdict
    assert fit.predict(TIMES, of="q")[0] == pytest.approx(fit.fitted[len(TIMES) :] / 100, rel=1e-4)


def test_a_classical_epidemic_has_no_memory():
    sick = solve_ivp(
        lambda t, y: [-3 * y[0] * y[1], (3 * y[0] - 1) * y[1]], (0, 5), [0.99, 0.01], t_eval=TIMES, rtol=1e-9
    )
    equations = ["D(S, a) = -b*S*I", "D(I, a) = b*S*I - I"]
    problem = Problem(equations=equations, initial={"S": 0.99, "I": 0.01}, parameters={"a": 0.9, "b": 2.5})
    fit = solver.fit(problem, COARSE, Measurements(t=TIMES, u=noisy(sick.y[1], 0.01, 1), of="I"), ["a", "b"])
    finds(fit, a=1, b=3)
    assert "Memory does not earn its place" in fit.verdict


def test_an_order_on_a_side_is_compared_too():
    problem = Problem(equations="c_t = c_xx", left="c = 1", right="c_x + k*D(c, 0.5) = 0", parameters={"k": 1})
    flux = inverted(lambda s: 2 / mpmath.sqrt(s) / (mpmath.cosh(s**0.5) + 2 * mpmath.sinh(s**0.5)), x=1, of="-c_x")
    fit = solver.fit(problem, Numerics(cells=8, steps=8), flux, ["k"])
    finds(fit, k=2)
    assert "Memory earns its place" in fit.verdict


def test_a_distributed_order_becomes_a_term_with_a_free_size():
    equation = "distributed(u, w*alpha^8, 0, 1, gauss(4)) = -u"
    problem = Problem(equations=equation, initial={"u": 1}, parameters={"w": 9})
    fit = solver.fit(problem, COARSE, relaxation(1, 0.5, TIMES), ["w"])
    assert fit.classical.values == pytest.approx({"coefficient_1": 2}, rel=0.02)
    assert fit.p_value == 1


def test_an_order_above_2_is_compared_with_its_neighbours():
    problem = Problem(equations="D(u, 2.5) + u'' + 2*u' + k*u = 1", parameters={"k": 1})
    fit = solver.fit(problem, COARSE, inverted(lambda s: 1 / s / (s**3 + s**2 + 2 * s + 0.7), 1), ["order1", "k"])
    assert "of order 1, 2 and 3" in fit.verdict
    assert "Memory does not earn its place" in fit.verdict


def test_there_is_no_verdict_without_the_nearest_rival():
    problem = Problem(equations="D(u, a) = -k*u/(1 - a)", initial={"u": 1}, parameters={"a": 0.8, "k": 0.1})
    fit = solver.fit(problem, COARSE, relaxation(1, 0.7, TIMES), ["k"])
    assert (fit.p_value, "Memory" in fit.verdict) == (None, False)
    assert "nearest classical model could not be fitted" in fit.notes[-1]


def test_a_measured_strain_drives_a_relaxation_test():
    strain = record(20)
    stress = response(lambda s: 3 * s / (1 + 2 * s**0.8) + 0.5, strain, strain["t"][1:])
    parameters = {"eta": 2, "b": 0.3, "k": 1}
    problem = Problem(equations="s + 2*D(s, 1 - b) = eta*strain(t)'", parameters=parameters, tables={"strain": strain})
    data = Measurements(t=strain["t"][1:], u=noisy(stress, 0.002), of="s + k*strain(t)")
    fit = solver.fit(problem, COARSE, data, list(parameters))
    finds(fit, eta=3, b=0.2, k=0.5)
    assert fit.problem.tables == fit.classical.problem.tables == problem.tables


@pytest.mark.parametrize(
    ("equation", "bounds", "wanted"),
    [
        ("D(u, a) = -u", None, (0.001, 2)),
        ("D(u, a) = -u", (None, 9), (0.001, 6)),
        ("D(u, a) + D(u, 2*a) = -u", None, (0.001, 1)),
        ("D(u, 1 - a) = -u", None, (-1, 0.999)),
        ("u' = -RL(u, a)", (0, 2), (0.001, 0.999)),
    ],
)
def test_the_natural_range_keeps_each_order_within_its_own(equation, bounds, wanted):
    (number,) = free_numbers(Problem(equations=equation, parameters={"a": 0.5}), {"a": bounds})
    assert (number.low, number.high) == pytest.approx(wanted)


def test_refusals():
    data = solver.load_measurements(b"t,q (mg)\n1,2\n2,3\n3,4")
    with pytest.raises(
        ProblemError, match="of: the column is headed q, and the unknown that is fitted by default is p"
    ):
        solver.fit(SYSTEM, COARSE, data, ["k"])
    with pytest.raises(ProblemError, match="has no named number"):
        solver.fit(Problem(equations="q' = 1"), COARSE, data, ["k"])
    with pytest.raises(ProblemError, match=r"k has no effect.*Remove \[exact\]"):
        solver.fit(Problem(equations="q' + k*q = derived_source", exact="t", parameters={"k": 1}), COARSE, data, ["k"])
