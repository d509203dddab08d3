"""Python functions and arrays as data are solved as meant, or refused with a remedy that leads there.

References are the elementary solutions of the equations, or the same problem written as a formula.
"""

import math
import re
from functools import partial

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, interp1d

import solver
from solver import Gradient, Problem, ProblemError, Term, Value

PLACES = np.linspace(0, 1, 5)


def final(**fields):
    problem = Problem(**{"terms": [Term(1)], **fields})
    return solver.solve(problem, solver.Numerics(cells=[8] * problem.dimension, steps=32)).u[-1]


def refusal(**fields):
    with pytest.raises(ProblemError) as caught:
        Problem(**{"terms": [Term(1)], **fields})
    return caught.value.detail


@pytest.mark.parametrize("field", ["diffusivity", "capacity"])
@pytest.mark.parametrize(
    ("function", "variable"),
    [
        (lambda u: 1 + u, "u"), (lambda T: 1 + T, "u"), (lambda c: 1 + c, "u"), (lambda x, u: x + u, "u"),
        (lambda t: 1 + t, "t"), (lambda x, t: 1 + t, "t"), (np.vectorize(lambda u: 1 + u), "u"),
    ],
)  # fmt: skip
def test_a_coefficient_in_u_or_t_is_not_taken_for_one_in_x(field, function, variable):
    advice = refusal(**{field: function})
    assert f"For a {field} that depends on {variable}, type the whole equation" in advice
    assert solver.Problem(equations=advice.partition('["')[2].partition('"]')[0]).dimension == 1


def test_a_reaction_in_u_leads_to_the_source_in_either_reading():
    advice = refusal(reaction=lambda u: 1 + u, lengths=[])
    assert re.findall('"(.*?)"', advice) == ["-(f(u))*u", "f(u)"]
    assert final(source=lambda u: -(1 + u) * u, lengths=[], initial_value=1) == pytest.approx(1 / (2 * math.e - 1))
    assert final(source=lambda u: 1 + u, lengths=[]) == pytest.approx(math.e - 1)


@pytest.mark.parametrize("lengths", [[], [1]])
@pytest.mark.parametrize("function", [lambda t, y: t - y, lambda t, c: t - c, lambda T: -T])
def test_the_unknown_by_another_name_leads_to_u(function, lengths):
    assert "If it means the unknown, name it u" in refusal(source=function, lengths=lengths)


def test_and_then_it_is_solved():
    assert final(source=lambda t, u: t - u, lengths=[]) == pytest.approx(1 / math.e)


@pytest.mark.parametrize(
    ("fields", "remedy"),
    [
        ({"source": lambda x: -x, "lengths": []}, "name it u. If it does mean t, name it t"),
        ({"source": lambda t, r: t * r}, "Rename the others"),
        ({"source": lambda r, u: r * u}, "Rename the others"),
        ({"source": lambda time, x: time * x}, "name it t"),
        ({"source": lambda s: s}, "Name each argument"),
        ({"source": lambda x, t=0: x * t}, "Remove the default"),
        ({"source": lambda x, k: k * x, "parameters": {"k": 2}}, "gets no parameters"),
        ({"exact": lambda x, y: x * y}, "no axis y"),
        ({"source": lambda y, t: t - y, "lengths": []}, "name it u"),
        ({"source": lambda x, t=0: sum(x * t**k for k in (1, 2))}, "Remove the default"),
        ({"left": Value(lambda x, t=0: x + t)}, "Remove the default"),
        ({"initial_value": lambda x, u: u}, "Only the source"),
        ({"left": Value(lambda t, u: u)}, "as a gradient"),
        ({"left": Gradient(lambda t, y: y)}, "name it u"),
        ({"advection": lambda u: u}, "u_x"),
        ({"terms": [Term(lambda t: t)]}, "an order that varies"),
        ({"source": ["u", "-u"]}, "systems"),
        ({"source": ["sin(t)"]}, "without the brackets"),
        ({"source": 1j}, "complex"),
        ({"initial_value": [1, 0], "lengths": []}, "velocity"),
        ({"left": Value([0, 1, 2])}, "lambda t: np.interp(t"),
        ({"left": 0}, "Value(...)"),
        ({"left": "insulated"}, "Gradient(0)"),
    ],
)
def test_what_would_be_misread_is_refused_with_a_way_forward(fields, remedy):
    assert remedy in refusal(**fields)


@pytest.mark.parametrize(
    "ramp",
    [np.abs, np.poly1d([1, 0]), CubicSpline(PLACES, PLACES), interp1d(PLACES, PLACES),
     partial(np.interp, xp=PLACES, fp=PLACES)],
    ids=lambda each: type(each).__name__,
)  # fmt: skip
def test_a_library_function_must_name_its_variable_where_x_does_not_vary(ramp):
    assert "lambda x: f(x) or lambda t: f(t)" in refusal(left=Value(ramp))
    assert final(left=Value(lambda t: ramp(t))) == pytest.approx(final(left=Value("t")), abs=1e-6)
    assert final(source=ramp, lengths=[]) == pytest.approx(0.5)
    assert final(initial_value=ramp, time=0.1) == pytest.approx(final(initial_value="x", time=0.1), abs=1e-6)


@pytest.mark.parametrize(
    "function",
    [
        lambda x, t: x * t**2, lambda t, x: x * t**2, lambda z, t: z * t**2, lambda X, T: X * T**2,
        lambda r, time: r * time**2, lambda *p: p[0] * p[1] ** 2, lambda t, x, **options: x * t**2,
        lambda x, t, power=2: x * t**power, np.vectorize(lambda t, x: x * t**2),
    ],
)  # fmt: skip
def test_arguments_that_are_clear_are_taken(function):
    assert final(source=function) == pytest.approx(final(source="x*t^2"), abs=1e-8)


SPLINE, SQUARE = CubicSpline(PLACES, PLACES**2), {"lengths": [1, 1]}


@pytest.mark.parametrize(
    ("field", "function", "formula", "others"),
    [
        ("initial_value", lambda x, t=0: x + t, "x", {}),
        ("diffusivity", lambda x, t=0: 1 + x + t, "1 + x", {}),
        ("source", lambda x, t=0: x, "x", {}),
        ("source", partial(lambda k, x, t=0: k * x, 2), "2*x", {}),
        ("source", lambda r, t=0: r * t, "x*t", {}),
        ("source", partial(lambda x, t: x * t, t=2), "2*x", {}),
        ("source", partial(lambda k, x, t: k * x * t, 2), "2*x*t", {}),
        ("source", lambda a, b: a * b**2, "x*t^2", {}),
        ("source", lambda a, b, c: a * b**2 * c, "x*y^2*t", SQUARE),
        ("source", lambda y, t: y * t**2, "x*t^2", {}),
        ("source", lambda Z, T: Z * T**2, "x*t^2", {}),
        ("source", np.sin, "sin(x)", {}),
        ("source", SPLINE, "x^2", {}),
        ("source", SPLINE, "x^2", SQUARE),
        ("initial_value", np.sin, "sin(x)", SQUARE),
        ("initial_value", lambda u, v: u * v**2, "x*y^2", SQUARE),
        ("reaction", SPLINE, "x^2", {}),
        ("bottom", Value(SPLINE), Value("x^2"), SQUARE),
        ("right", Value(lambda t, x=1: x * t), Value("t"), {}),
    ],
)
def test_what_release_9d61c4f_read_as_meant_is_still_solved(field, function, formula, others):
    expected = final(**{field: formula}, **others, time=0.1)
    assert final(**{field: function}, **others, time=0.1) == pytest.approx(expected, abs=1e-5 * np.abs(expected).max())


def test_an_array_as_the_start_leads_to_interpolation():
    values = np.array([0, 0.5, 1, 0.5, 0])
    assert "lambda x: np.interp(x, places, values)" in refusal(initial_value=values)
    start = final(initial_value=lambda x: np.interp(x, PLACES, values), time=1e-12)
    assert start == pytest.approx(1 - np.abs(np.linspace(-1, 1, 9)), abs=1e-6)
