"""Following a message's remedy leads to the problem that was meant.

References are closed forms: the decay of the mode sin(pi x), a steady state, or the solution that a test names.
"""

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


POINT = "\n[domain]\nlengths = []\n[initial]\nvalue = 0.5\n"


def quoted(advice):
    return re.findall('"(.*?)"', advice)


def test_a_reaction_in_u_leads_to_the_source_in_either_reading():
    """u' = -u^2 (1 - u) is checked by its first integral; u' = u (1 - u) is the logistic curve."""
    factor, rate = quoted(refusal(HEAT + "reaction = 'u*(1 - u)'" + POINT))
    u = float(final(HEAT + f"source = '{factor}'" + POINT))
    assert math.log(u / (1 - u)) - 1 / u == pytest.approx(-2 - 1)
    assert final(HEAT + f"source = '{rate}'" + POINT) == pytest.approx(1 / (1 + math.exp(-1)))


def test_u_in_the_advection_leads_to_burgers_equation():
    """u = x/(1 + t) solves u_t + u u_x = u_xx."""
    (source,) = quoted(refusal(HEAT + "advection = 'u'"))
    solved = final(HEAT + f"source = '{source}'\n[initial]\nvalue = 'x'\n[boundary]\nright = {{ value = '1/(1 + t)' }}")
    assert solved == pytest.approx(np.linspace(0, 0.5, 65), abs=1e-8)


def test_t_in_the_advection_leads_to_the_source():
    """u = x - t^2 solves u_t + 2 t u_x = u_xx."""
    (source,) = quoted(refusal(HEAT + "advection = '2*t'"))
    assert final(HEAT + f"source = '{source}'\nexact = 'x - t^2'") == pytest.approx(np.linspace(-1, 0, 65), abs=1e-8)


def test_a_flux_leads_to_a_gradient_of_the_right_sign():
    """A flux of 3 enters on the left, so the steady state is 3 (1 - x) / diffusivity."""
    text = HEAT + "diffusivity = 2\n[domain]\ntime = 9\n[parameters]\nflux = 3\n[boundary]\n"
    gradient = re.search(r"gradient = (\S+),", refusal(text + "left = { flux = 3 }")).group(1)
    assert final(text + f"left = {{ gradient = '{gradient}' }}")[0] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("[equation]\nterms = [{ order = 0.5, kernel = 'exp(-t)' }]", "does not solve other kernels"),
        ("[equation]\nterms = [{ order = 0.5, type = 'caputo' }]", "if that is meant, remove the key"),
        ("[equation]\nterms = [{ alpha = 0.5 }]", "Write order"),
        ("[equation]\nterms = [0.5]", "{ order = 0.5, coefficient = 1 }"),
        ("[equation]\norder = 0.5", "terms = [{ order = 0.5 }]"),
        ("[equation.distributed]\nweight = 1\norder = [0, 1]", "'orders'"),
        (HEAT + "k = 2", "under [parameters]"),
        (HEAT + "time = 2", "under [domain]"),
        (HEAT + "title = 'A rod'", "at the top"),
        (HEAT + "Source = 1", "'source'"),
        (HEAT + "source = ['u', '-u']", "systems"),
        (HEAT + "[domain]\nT = 2", "Write time"),
        (HEAT + "[domain]\nlength = 2", "'lengths'"),
        (HEAT + "[numerics]\ndt = 0.1", "the final time over that step"),
        (HEAT + "[numerics]\ntime = 2", "For the times to keep, write times"),
        (HEAT + "[boundary]\nvalue = 1", "left = { value = 0 }"),
        (HEAT + "[boundary]\nleft = { neumann = 1 }", "Write gradient"),
        (HEAT + "[parameters]\nk = { value = 1, range = [0, 2] }", "min and max"),
    ],
)
def test_an_unknown_key_is_explained_by_its_place(text, remedy):
    assert remedy in refusal(text)
