"""Following a message's remedy leads to the problem that was meant."""

import math
import re

import numpy as np
import pytest

import solver
from tests.support.oracles import one_mode

HEAT = "[equation]\nterms = [{ order = 1 }]\n"
MODE = "\n[initial]\nvalue = 'sin(pi*x)'\n"


def refusal(text):
    with pytest.raises(solver.ProblemError) as caught:
        solver.solve(*solver.loads(text))
    return caught.value.detail


def final(text):
    return solver.solve(*solver.loads(text)).u[-1]


def test_a_source_in_u_is_solved_as_typed_and_the_reaction_stands_on_the_left():
    decayed = math.exp(-(math.pi**2) - 0.5)
    assert final(HEAT + "source = '-0.5*u'" + MODE)[32] == pytest.approx(decayed, rel=1e-5)
    assert final(HEAT + "reaction = 0.5" + MODE)[32] == pytest.approx(decayed, rel=1e-5)


@pytest.mark.parametrize(
    ("lengths", "ends"), [("[-1, 1]", (-1, 1)), ("[0, 2]", (0, 2)), ("[0.01, 'pi']", (0.01, math.pi))]
)
def test_lengths_meant_as_end_points(lengths, ends):
    text = HEAT + MODE + "[domain]\n"
    try:
        advice = " ".join(note.text for note in solver.review(solver.loads(f"{text}lengths = {lengths}")[0]))
    except solver.ProblemError as error:
        advice = error.detail
    assert solver.loads(text + re.search(r"x = \[.*?\]", advice).group())[0].ends == (ends,)


def test_the_unknown_written_as_y():
    assert "write u" in refusal(HEAT + "source = '1 - y'")
    assert final(HEAT + "source = '1 - u'\n[domain]\ntime = 9")[32] == pytest.approx(1 - 1 / math.cosh(0.5))


def test_no_diffusivity_leads_to_no_space():
    line = re.search(r"lengths = \[\]", refusal(HEAT + "diffusivity = 0\nreaction = 1")).group()
    assert final(f"{HEAT}reaction = 1\n[domain]\n{line}\n[initial]\nvalue = 1") == pytest.approx(math.exp(-1))


def test_order_0_leads_to_the_reaction():
    advice = refusal("[equation]\nterms = [{ order = 0.5 }, { order = 0, coefficient = 3 }]")
    size = re.search(r"add (\S+) to equation.reaction", advice).group(1)
    solved = final(f"[equation]\nterms = [{{ order = 0.5 }}]\nreaction = {size}" + MODE)[32]
    assert solved == pytest.approx(one_mode([(0.5, 1)], math.pi**2 + 3, 1), rel=1e-6)


def test_a_velocity_meant_as_a_flow_leads_to_advection():
    assert "advection under [equation]" in refusal(HEAT + "velocity = 2")
    assert "equation.advection" in solver.review(solver.loads(HEAT + "[initial]\nvelocity = 2")[0])[0].text
    steady = final(HEAT + "advection = 2\n[domain]\ntime = 9\n[boundary]\nright = { value = 1 }")
    assert steady == pytest.approx(np.expm1(2 * np.linspace(0, 1, 65)) / np.expm1(2), abs=1e-8)


def test_an_undeclared_alpha_leads_to_a_parameter():
    text = "[equation]\nterms = [{ order = 'alpha' }]" + MODE
    line = re.search(r"alpha = 0\.5", refusal(text)).group()
    assert solver.loads(f"{text}[parameters]\n{line}")[0].terms == (solver.Term(0.5),)


def test_a_reaction_in_t_leads_to_the_source():
    assert "Subtract the whole term in the source" in refusal(HEAT + "reaction = '2*t'")
    assert final(HEAT + "source = '-2*t*u'" + MODE)[32] == pytest.approx(math.exp(-(math.pi**2) - 1), rel=1e-5)
