"""Every function against mpmath, over the range where it is accepted."""

import mpmath
import numpy as np
import pytest

from solver._formula.functions import FUNCTIONS
from solver._formula.parser import parse
from solver._formula.spellings import DEFINITIONS
from solver._formula.tree import evaluate, substitute
from solver._roughness.intervals import enclose

SIZES = np.concatenate([10.0 ** np.arange(-300, 301, 60), 10 ** np.random.default_rng(0).uniform(-3, 3, 40)])
ANY = np.concatenate([SIZES, -SIZES])
REFERENCES = {
    **{name: getattr(mpmath, name) for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh", "sech", "exp", "expm1"]},
    **{name: getattr(mpmath, name) for name in ["log", "log1p", "log10", "sqrt", "erf", "gamma", "sign", "floor"]},
    **{name: getattr(mpmath, name) for name in ["ceil", "sec", "csc", "cot", "csch", "coth", "digamma"]},
    **{f"arc{name}": getattr(mpmath, f"a{name}") for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]},
    "log2": lambda z: mpmath.log(z, 2),
    "erfc": lambda z: mpmath.erfc(max(min(z, 1e9), -1e9)),
    "erfcx": lambda z: (
        mpmath.exp(z * z) * mpmath.erfc(z) if abs(z) < 1e9 else (z > 0) / z / mpmath.sqrt(mpmath.pi) or mpmath.inf
    ),
    "abs": abs,
}


def tree(text):
    return substitute(parse(text, ("x",), ""), {"pi": np.pi, "e": np.e})


def test_no_function_is_left_out():
    simple = {"heaviside", "min", "max", "power", "delta", "random"}
    assert set(FUNCTIONS) - set(REFERENCES) == simple | {"polygamma", "mittag_leffler"}
    assert set(REFERENCES) <= {*FUNCTIONS, *DEFINITIONS}


@pytest.mark.parametrize("name", REFERENCES)
def test_a_function_is_right_or_not_finite(name):
    points = ANY[(np.abs(ANY) < 1e15) & (ANY != -1) | (name not in ("gamma", "digamma"))]
    for z, value in zip(points, evaluate(tree(f"{name}(x)"), {"x": points}), strict=True):
        with mpmath.workdps(40):
            expected = REFERENCES[name](mpmath.mpf(z))
        if mpmath.im(expected) or abs(expected) > 1.7e308:
            assert not np.isfinite(value), z
        else:
            assert value == pytest.approx(float(expected), rel=1e-11, abs=1e-300), z


@pytest.mark.parametrize("n", [0, 1, 2, 7, 30, 50])
def test_polygamma(n):
    points = np.array([-300.7, -20.49, -3.001, -0.2, 1e-3, 0.9, 7.3, 55, 1e4])
    with mpmath.workdps(150):
        expected = [float(mpmath.psi(n, z)) for z in points]
    assert FUNCTIONS["polygamma"].compute(n, points) == pytest.approx(expected, rel=1e-11, abs=0)
    assert np.isnan(FUNCTIONS["polygamma"].compute(np.array([0.5, -1, 51]), 1.0)).all()


def mittag_leffler_series(alpha, beta, z):
    """With as many digits as the series loses."""
    radius = abs(z) ** (1 / alpha)
    with mpmath.workdps(int(60 + radius)):
        alpha, z = mpmath.mpf(alpha), mpmath.mpf(z)
        return float(sum(z**k * mpmath.rgamma(alpha * k + beta) for k in range(int((3 * radius + 110) / alpha))))


@pytest.mark.parametrize("seed", range(12))
def test_mittag_leffler_over_its_range(seed):
    chance = np.random.default_rng(seed)
    for _ in range(6):
        alpha = chance.choice(
            [chance.uniform(0.15, 2), chance.uniform(0.85, 1.15), 0.5, 1, 2], p=[0.5, 0.2, 0.1, 0.1, 0.1]
        )
        beta = chance.choice([chance.uniform(-30, 30), chance.integers(-30, 31), alpha, 1])
        z = chance.choice([-1, -1, 1]) * (10 ** chance.uniform(-1.5, 2)) ** alpha
        value = FUNCTIONS["mittag_leffler"].compute(alpha, beta, z)
        assert value == pytest.approx(mittag_leffler_series(alpha, beta, z), rel=1e-9, abs=0), (alpha, beta, z)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mittag_leffler(1, -10, -1)", -np.exp(-1)),  # E_{1,-n}(z) = z^(n + 1) e^z
        ("mittag_leffler(0.3, 20, 0.27)", mittag_leffler_series(0.3, 20, 0.27)),
        ("mittag_leffler(0.5, 0.5, -1e8)", 1 / (2e16 * np.sqrt(np.pi))),  # -z^-2/Gamma(-1/2), the leading term
        ("mittag_leffler(2, -1e8)", np.cos(1e4)),  # E_2(-z^2) = cos(z)
        # The expansion at infinity: minus the sum of z^-k/Gamma(1 - alpha k).
        ("mittag_leffler(0.01, -3)", float(-sum((-3) ** -k * mpmath.rgamma(1 - k / 100) for k in range(1, 40)))),
    ],
)
def test_mittag_leffler_at_its_extremes(text, expected):
    assert tree(text).value == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}(3*x)" for name in REFERENCES),
        "x^3",
        "x^-2",
        "(x+2)^x",
        "1/x",
        "x*(x>0.2)*min(x, 1-x)",
        "mlf(0.6, 1, x)",
    ],
)
def test_interval_bounds_hold_every_value(text):
    low, high = np.sort(np.random.default_rng(1).uniform(-2, 2, (2, 200)), axis=0)
    least, most = enclose(tree(text), {"x": (low, high)})
    values = evaluate(tree(text), {"x": np.linspace(low, high, 50)})
    slack = 1e-12 * np.abs(np.nan_to_num(values))
    assert not ((values < least - slack) | (values > most + slack)).any()
