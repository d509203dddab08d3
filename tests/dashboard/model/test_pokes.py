from dataclasses import replace

import numpy as np
import pytest

import solver
from dashboard.model import pokes
from dashboard.model.state import State
from tests.support import preset


def start(problem, numerics):
    solution = solver.solve(problem, replace(numerics, steps=2))
    return solution.x, solution.u[0]


@pytest.mark.parametrize(("ends", "value"), [((0, 10), "sin(x)"), ((-3e-9, 5e-9), "x > 0"), ((1e6, 1e6 + 50), 0)])
def test_a_click_on_the_profile_takes_the_start_there_and_leaves_the_rest(ends, value):
    run = solver.Problem(terms=[solver.Term(1)], x=ends, initial_value=value), solver.Numerics(cells=(200,))
    x, before = start(*run)
    _, after = start(pokes.on_profile(run, np.array([[x[140], 2.0]]), x, before, None), run[1])
    assert after[140] == pytest.approx(2, abs=0.03)
    assert np.abs(after - before)[:110].max() < 1e-4


def test_a_stroke_on_the_field_raises_an_even_ridge():
    run = solver.Problem(terms=[solver.Term(1)], lengths=(2, 1)), solver.Numerics(cells=(128, 64))
    _, u = start(pokes.on_field(run, np.array([[0.4, 0.5], [1.0, 0.5], [1.6, 0.5]]), 3), run[1])
    assert u[40:90, 32] == pytest.approx(3, rel=0.05)
    assert u[:, :10].max() < 1e-6


def test_a_poke_is_kept_in_the_link_and_can_be_undone():
    state = State("?preset=drop")
    state.poke(lambda: pokes.on_field(state.run, np.array([[0.3, 0.3]]), 1))
    assert State(state.query()).run == state.run != preset("drop")
    state.undo_poke()
    assert state.query() == "?preset=drop"
