"""What can be typed, and how a fault in it is reported."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import Numerics, Problem, ProblemError, dumps, loads, measure, outline, solve, typeset

GRID = Numerics(cells=8, steps=4)
START = {"u": "sin(pi*x)"}


def values(equations, **fields):
    problem = Problem(equations=equations, **{"initial": START, **fields})
    return solve(problem, Numerics(cells=[8] * problem.dimension, steps=4)).u


@pytest.mark.parametrize(
    "spelling",
    [
        "D^0.5 u = u_xx - u",
        "D_t^{0.5} u = laplacian(u) - u",
        "D^(1/2) u + u = div(grad(u))",
        "0 = u_xx - u - D(u, 0.5)",
        "-2*u - D(2*u, 1/2) = -2*(u_x)_x",
        "D(u(x, t), 0.5) = u_xx(x,t) − u(x,t)",
    ],
)
def test_spellings_of_one_equation(spelling):
    assert values(spelling) == pytest.approx(values("D(u, 0.5) = u_xx - u"), abs=1e-13)


@pytest.mark.parametrize("spelling", ["u'' = u_xx - u'", "D(u, 2) + D(u, 1) = u_xx", "D(u_t, 1) + u_t = u_xx"])
def test_spellings_of_whole_orders(spelling):
    assert values(spelling) == pytest.approx(values("u_tt + u_t = u_xx"), abs=1e-13)


@pytest.mark.parametrize("word", ["D", "E", "I", "e", "gamma", "x", "y"])
def test_a_name_with_another_meaning_can_be_an_unknown_or_a_parameter(word):
    plain = values("D(u, 0.5) = -2*u", initial={"u": 1})
    assert values(f"D({word}, 0.5) = -2*{word}", initial={word: 1}) == pytest.approx(plain)
    assert values(f"D(u, 0.5) = -{word}*u", initial={"u": 1}, parameters={word: 2}) == pytest.approx(plain)


def test_the_domain_follows_from_the_derivatives():
    dimensions = [Problem(equations=each).dimension for each in ("u' = -u", "u_t = u_xx", "u_t = u_yy + u_xx")]
    assert dimensions == [0, 1, 2]


def test_an_order_that_is_a_number_has_a_name():
    problem = Problem(equations=["D(u, 0.5) = v", "D^0.25 v = -u"])
    assert problem.names == {"order1": 0.5, "order2": 0.25}
    assert problem.with_values({"order2": 1.5}).equations == ("D(u, 0.5) = v", "D^1.5 v = -u")
    assert problem.with_values({"order2": 1.5}).starts == ("u", "v", "v_t")


def test_an_outline_names_what_is_missing():
    found = outline(["D(S, a) = -b*S*I", "I' = b*S*I - g*I + k*I_xx"], ["g"])
    assert (found.unknowns, found.new_names, found.orders) == (("S", "I"), ("a", "b", "k"), ("a",))
    assert (found.dimension, found.in_space) == (1, ("I",))


@pytest.mark.parametrize(
    ("equations", "words", "place"),
    [
        (["u_t = -u", "v_t = -rate*v"], "'rate'.* neither an unknown nor a parameter", "rate"),
        ("u' = -u(t - 1)", "delay", "u(t - 1)"),
        ("D(u, 0.5 + t) = -u", "order that varies", "0.5 + t"),
        ("u_t = i*u_xx", "complex values", "i"),
        ("u_t = u_xx + u_zz", "3D", "u_zz"),
        ("u_t = -u_xxxx", "w = u_xx", "u_xxxx"),
        ("du/dt = -u", "u_t", None),
        ("u_t = -u = 0", "one =", "="),
        ("u_t + u", "has no =", "u_t + u"),
        ("D(u) = 1", r"D\(u, 0.5\)", "D(u)"),
        ("D(u, 0,5) = 1", "decimal", None),
        ("u_t = (1 + u", r"\)", None),
        ("u_t = __import__('os')", "__import__", None),
    ],
)
def test_a_fault_is_placed_in_its_equation(equations, words, place):
    texts = [equations] if isinstance(equations, str) else equations
    with pytest.raises(ProblemError, match=words) as caught:
        Problem(equations=equations)
    assert caught.value.field == f"equations[{len(texts)}]"
    start, end = caught.value.characters
    assert place is None or texts[-1][start:end] == place


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ("u_t = v_xx", "too few equations"),
        (["u_t = -u", "u_t = 1"], "too many equations"),
        ([f"u{i}' = 1" for i in range(33)], "at most 32"),
        ("u_xx = 1", "no time derivative"),
        ("D(u, 6.5) = 1", "up to 6"),
        ("RL(u, 1.5) = 1", "between 0 and 1"),
        ("D(D(u, 0.5), 0.5) = 1", "one more equation"),
        ("u_t = grad(u) + u_yy", "vector"),
        ("u_t = " + "(" * 50 + "u" + ")" * 50, "40 deep"),
        ("u_t = " + "u+" * 1000 + "u", "2000"),
    ],
)
def test_equations_that_cannot_be_solved(equations, words):
    with pytest.raises(ProblemError, match=words):
        values(equations, initial={})


@pytest.mark.parametrize(
    "equations",
    [
        "u_t = -u_xx",
        "D(u, 0.5) + u_xx = 0",
        "u_t = div((x - 0.5)*grad(u))",
        "u_t = div((0.5 - u)*grad(u))",
        "u_tt = -u_xx",
        "D(u, 2.5) = u_xx",
        "u_t = u_xx + 3*u_xy + u_yy",
        ["u_t = u_xx + 2*v_xx", "v_t = 2*u_xx + v_xx"],
        ["u_t = w_xx", "w = u_xx"],
    ],
)
def test_an_ill_posed_equation_is_named_as_that(equations):
    with pytest.raises(ProblemError, match="ill-posed"):
        values(equations)


def test_a_random_start_is_the_same_problem_on_every_grid():
    problem = Problem(equations="u_t = 0.01*u_xx", initial={"u": "random(7, 0.1)"}, left="sealed", right="sealed")
    coarse, fine = (solve(problem, Numerics(cells=cells, steps=16)) for cells in (35, 140))
    assert coarse.u[-1] == pytest.approx(fine.u[-1, ::4], abs=1e-5)
    on_squares = fine.u[0, :-1].reshape(10, 14)[:, 1:]
    assert np.ptp(on_squares, axis=1).max() == 0
    assert len(set(on_squares[:, 0])) == 10 and on_squares.min() >= 0 and on_squares.max() < 1
    assert measure(coarse, "mean(u)") == pytest.approx(on_squares.mean(), abs=1e-12)


LEAVES = st.sampled_from(["u", "v", "k", "x", "t", "0.5", "2", "u_x", "v_xx", "u_t", "v'", "D(u, 0.5)", "RL(v, 0.3)"])
FORMS = ["({} + {})", "({} - {})", "{}*{}", "{}/(2 + ({})^2)", "sin({})*{}", "div({}*grad({}))", "D({}, 0.7) + {}"]
EXPRESSIONS = st.recursive(
    LEAVES, lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner), max_leaves=5
)
SCRAPS = [
    *"uvxtD()[]{}^_'=+-*/,. ²∂\\\"#$\n",
    "u_xx",
    "D(",
    "RL(",
    "div(",
    "grad(",
    "distributed(",
    "0.5",
    "1e400",
    "alpha",
]


@given(st.lists(st.sampled_from(SCRAPS), max_size=14).map("".join), st.sampled_from(["", "u_t = ", "D(u, 0.5) = u"]))
def test_any_text_is_read_or_refused_in_words(text, opening):
    try:
        problem = Problem(equations=opening + text)
    except ProblemError as error:
        assert error.field.startswith("equations") and error.detail
    else:
        assert problem.unknowns and typeset(problem)


@settings(max_examples=60)
@given(EXPRESSIONS, EXPRESSIONS)
def test_any_equations_are_kept_as_typed_and_typeset(first, second):
    texts = (f"D(u, 0.9) = u_xx + {first}", f"{second} =  v_t")
    problem = Problem(equations=texts, parameters={"k": 0.1})
    assert loads(dumps(problem, GRID))[0].equations == texts
    shown = str(typeset(problem))
    assert len(re.findall(r"(?<!\\)\{", shown)) == len(re.findall(r"(?<!\\)\}", shown))


@settings(max_examples=25)
@given(EXPRESSIONS)
def test_the_side_that_a_term_stands_on_does_not_matter(term):
    def outcome(first):
        equations = [first, "v_t = v_xx + u"]
        try:
            return values(equations, parameters={"k": 0.1}, initial={"u": "sin(pi*x)", "v": "x*(1-x)"}, time=0.1)
        except ProblemError as error:
            return error.field

    on_right, on_left = outcome(f"u_t = u_xx + 0.01*({term})"), outcome(f"u_xx = u_t - 0.01*({term})")
    assert on_left == (on_right if isinstance(on_right, str) else pytest.approx(on_right, abs=1e-9))
