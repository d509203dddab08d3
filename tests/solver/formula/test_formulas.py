"""References are worked by hand at x = 2, or come from Python's math module, unless a comment says otherwise."""

import math
from contextlib import suppress

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfcx

from solver import Numerics, Problem, ProblemError, Term, review, solve, typeset


def value_of(text):
    """The formula at x = 2."""
    problem = Problem(terms=[Term(0.5)], lengths=[2], initial_value=text, parameters={"omega": 3, "a_1": 5})
    return solve(problem, Numerics(cells=2, steps=1)).u[0, -1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -4), ("2^3^2", 512), ("2**-x", 0.25), ("3x(x + 1)", 18), ("(x+1)(x-1)", 3), ("2 pi x", 4 * math.pi),
        ("x² − 3·x", -2), ("ω x", 6), ("2πx", 4 * math.pi), ("(x+1)⁻¹", 1 / 3), ("SIN(x)", math.sin(2)), ("1e-1x", 0.2),
        ("np.exp(x)", math.exp(2)), ("numpy.pi", math.pi), ("ln(x + 1)", math.log(3)), ("1 < x <= 2", 1),
        ("2 < x < 3", 0),
        ("heaviside(x - 2)", 0.5), ("abs(1 - 2x)", 3), ("min(x, 1, 3) + max(x, a_1)", 6), ("erf(x)", math.erf(2)),
        ("gamma(x + 2)", 6), ("sin^2(x)", math.sin(2) ** 2), ("√(2x)", 2), ("order1 + diffusivity", 1.5),
        # E_{1/2}(-z) = erfcx(z), which tends to 1/(z sqrt(pi)); E_{1,2}(z) = (e^z - 1)/z.
        ("mittag_leffler(0.5, -15x)", erfcx(30)), ("mittag_leffler(1, 2, x)", math.expm1(2) / 2),
        ("mittag_leffler(0.5, -1e8 x)", 1 / (2e8 * math.sqrt(math.pi))), ("sin(x - 2) / (x - 2)", 1),
        ("x.^2.*3./4", 3), ("2.^x", 4), ("sin.(x)", math.sin(2)), ("pi()*M_PI", math.pi**2), ("std::tgamma(x + 2)", 6),
        ("ceil(x - 0.5)", 2), ("mlf(1, 1, x)", math.exp(2)), ("MittagLefflerE[1, x]", math.exp(2)),
        ("mod(x + 5, 4)", 3),
        ("np.where(x > 1, 5, sqrt(1 - x))", 5), ("ifelse(x < 1, 5, 7)", 7), ("If[x < 1, 5, 7]", 7),
        ("x > 1 ? 3 : 4", 3),
        ("3 if x < 1 else 4", 4), ("Piecewise[{{1, x < 1}, {x^2, x < 3}}, 9]", 4), ("Piecewise[{{1, x < 1}}]", 0),
        ("Piecewise((0, x < 1), (x, True))", 2), ("piecewise(x < 1, 5, x < 1.5, 6, 7)", 7), ("UnitBox[x - 1.6]", 1),
        ("(x > 1) & (x < 3)", 1), ("x > 1 && x < 1.5", 0), ("x < 1 || x > 1.5", 1), ("x > 1 and not x > 3", 1),
        ("~(x > 1) | (x ~= 2)", 0), ("np.clip(x, 0, 1.5)", 1.5), ("Math.exp(x)", math.exp(2)),
    ],
)  # fmt: skip
def test_formulas_as_people_type_them(text, expected):
    assert value_of(text) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("text", "fragment", "repair"),
    [
        ("0,5*x", "'0,5'", "0.5"), ("sin x", "'sin x'", "sin(x)"), ("omga*x", "'omga'", "omega"),
        ("x + y", "'y'", "2D"), ("(x", "'('", "')'"),
        ("E^x", "'E'", "Euler"), ("gamma*x", "'gamma'", "gamma(x)"), ("1/2x", "'1/2x'", "1/(2*x)"),
        ("|x|", "'|'", "abs(x)"), ("2|x|+1", "'|'", "abs(x)"), ("sinc(x)", "'sinc'", "sin(pi*x)"),
        ("np.piecewise(x, 1, 2)", "cases", "condition, value"),
        ("__import__('os')", "__import__", "known"), ("x.real", "'.'", "Remove"),
        ("9^9^9^9", "not finite", "Change"), ("sqrt(x - 1)", "x = 0", "Change"), ("1/(x - 0.7)", "pole", "x = 0.7"),
        ("(" * 99 + "x" + ")" * 99, "nested", "Simplify"), ("x+" * 2000 + "x", "4001 characters", "2000"),
    ],
)  # fmt: skip
def test_a_refusal_points_at_the_fragment_and_offers_a_repair(text, fragment, repair):
    with pytest.raises(ProblemError) as refusal:
        value_of(text)
    assert refusal.value.field == "initial.value"
    assert fragment in str(refusal.value)
    assert repair in str(refusal.value)


@pytest.mark.parametrize("method", ["l1l2", "radau"])
@pytest.mark.parametrize("source", ["sin(x)/(t - 1)", "x/(t - 0.377)^2", "t/log(t)", "1/t"])
def test_a_pole_in_the_source_is_refused(method, source):
    with pytest.raises(ProblemError, match=r"equation.source.* at t = "):
        solve(Problem(terms=[Term(0.5)], source=source, time=2), Numerics(method=method, steps=8))


PIECES = [*"xt+-*/^(),<>= .e12π²−√", "9", "0", "sin(", "log(", "gamma(", "max(", "mittag_leffler(", "1e308", "order1"]
PIECES += [*"?:&|!{}", "where(", "Piecewise(", "delta(", " if ", " else ", "not "]
LEAVES = st.sampled_from(["x", "t", "0", "1", "2", "0.5", "1e30", "pi"])
FUNCTIONS = ["delta", "sin", "exp", "log", "sqrt", "gamma", "abs", "tan", "floor", "heaviside", "-"]
WELL_FORMED = st.recursive(
    LEAVES,
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from([*"+-*/^<"]), inner)
        | st.builds("{}({})".format, st.sampled_from(FUNCTIONS), inner)
        | st.builds("mittag_leffler({}, {})".format, LEAVES, inner)
    ),
    max_leaves=6,
)


@settings(max_examples=400)
@pytest.mark.filterwarnings("error")
@given(st.text() | st.lists(st.sampled_from(PIECES)).map("".join) | WELL_FORMED, st.sampled_from(["source", "exact"]))
def test_any_text_yields_finite_values_or_a_problem_error(text, field):
    with suppress(ProblemError):
        problem = Problem(terms=[Term(0.5), Term(1.5)], **{field: text})
        assert not set("<>$") & set("".join(typeset(problem).values()))
        review(problem)
        assert np.isfinite(solve(problem, Numerics(cells=3, steps=3)).u).all()


@pytest.mark.parametrize("order", [0.05, 0.5, 0.97, 1.02, 1.5, 1.98])
def test_the_derived_source_is_the_caputo_derivative(order):
    whole = math.ceil(order)
    # The Caputo derivative of exp(-t), from its power series.
    series = " + ".join(
        f"({float((-1) ** k * mpmath.rgamma(k + 1 - order))!r})*t^({k - order})" for k in range(whole, 22)
    )
    fields = {"terms": [Term(order)], "exact": "exp(-t)", "left": "periodic", "right": "periodic"}
    derived, given = (
        solve(Problem(**fields, source=f), Numerics(method="l1l2", cells=2, steps=9)).u for f in (None, series)
    )
    np.testing.assert_allclose(derived, given, atol=1e-11, rtol=0)


@pytest.mark.parametrize("exact", ["sqrt(t)", "abs(x - 0.5)*t"])
def test_an_exact_solution_that_yields_no_source_is_refused(exact):
    with pytest.raises(ProblemError, match=r"equation\.exact"):
        solve(Problem(terms=[Term(1.5)], exact=exact), Numerics())
