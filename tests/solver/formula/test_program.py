"""A program gives what the formulas' own evaluation does."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from solver._formula.parser import parse
from solver._formula.program import Program
from solver._formula.tree import evaluate, substitute

FORMS = [
    *("({} + {})", "({} - {})", "{}*{}", "{}/(3 + ({})^2)", "({})^3*sin({})", "max({}, {})"),
    *("({} > 0.4)*sqrt({} - 0.4)", "-2*{}*{}", "abs({})^0.3 - erf({})"),
]  # fmt: skip
FORMULAS = st.recursive(
    st.sampled_from(["u", "v", "x", "t", "0.5", "u*v^2"]),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=8,
)


@given(st.lists(FORMULAS, min_size=1, max_size=3))
def test_shared_and_overwritten_results_stay_right_as_the_names_change(texts):
    nodes, random = [substitute(parse(each, ("u", "v", "x", "t"), ""), {}) for each in texts], np.random.default_rng(0)
    program, values = Program(nodes, [["x"], ["t"], ["u", "v"]]), {"x": random.random(5)}
    with np.errstate(all="ignore"):
        program.run(0, values)
        for changed in range(3):
            if changed != 1:
                program.run(1, values := values | {"t": random.random((3, 1))})
            values |= dict(zip("uv", random.random((2, 3, 5)), strict=True))
            kept = {word: each.copy() for word, each in values.items()}
            for node, found in zip(nodes, program.run(2, values), strict=True):
                np.testing.assert_allclose(
                    found, evaluate(node, kept), rtol=1e-9, atol=1e-4 * ("abs" in "".join(texts)) + 1e-13
                )
