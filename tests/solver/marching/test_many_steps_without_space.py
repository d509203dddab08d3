"""With many even steps, a linear equation without space is solved as a single mode."""

import numpy as np
import pytest
from scipy.special import erfcx

import solver
from solver import Numerics, Problem, Term
from solver._backends.choice import backend_for
from solver._backends.modal.backend import ByModes
from solver._model.compile import compiled

MANY = Numerics(cells=[], steps=2048)


def point(*orders, **fields):
    return Problem(terms=[Term(order) for order in orders], lengths=[], **fields)


def goes_by_modes(problem, numerics=MANY):
    return isinstance(backend_for(compiled(problem), numerics), ByModes)


def test_a_long_forced_oscillation_settles_on_its_steady_swing():
    terms = [Term(2), Term(1, 4), Term(0.5)]
    problem, numerics = (
        Problem(terms=terms, lengths=[], reaction=4, source="6*cos(t)", time=5000),
        Numerics(steps=16384),
    )
    solution = solver.solve(problem, numerics)
    steady = (6 * np.exp(5000j) / (-1 + 4j + 1j**0.5 + 4)).real  # the symbol at s = i; the rest decays as t^-2.5
    assert goes_by_modes(problem)
    assert solution.u[-1] == pytest.approx(steady, abs=2e-6)
    assert solver.analyse_error(solution).error[-1] == pytest.approx(steady - solution.u[-1], rel=0.1)


def test_the_first_levels_are_as_good_as_the_later_ones():
    problem = point(0.5, reaction=3, capacity=2, initial_value=1, time=50)
    solution = solver.solve(problem, MANY)
    assert goes_by_modes(problem)
    assert solution.u == pytest.approx(erfcx(1.5 * np.sqrt(solution.t)), abs=1e-8)  # the closed form


def test_a_swing_that_the_steps_damp_away_is_warned_of():
    problem = point(2, reaction=1e6, initial_value=1, time=50)
    assert "damp it away" in solver.analyse_error(solver.solve(problem, MANY)).warnings[0]


@pytest.mark.parametrize("fields", [{"source": "t < 0.37"}, {"reaction": -1}, {"source": "-u^2"}])
def test_a_switch_growth_or_a_nonlinear_term_keeps_marching(fields):
    assert not goes_by_modes(point(0.5, initial_value=1, **fields))
