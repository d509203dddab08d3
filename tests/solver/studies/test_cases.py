"""The cells of a sweep one by one, and a trial against measurements. All is checked on u = exp(-reaction t)."""

import numpy as np
import pytest

import solver

DECAY = solver.Problem(terms=[solver.Term(1)], lengths=[], reaction=1, initial_value=1), solver.Numerics()


def test_the_cases_of_a_sweep_are_its_cells():
    vary, fractions = {"reaction": [1, 2], "order1": [1, 3]}, []
    cases = list(solver.sweep_cases(*DECAY, vary, lambda solution: solution.u[-1], progress=fractions.append))
    assert [cell for cell, *_ in cases] == [(0, 0), (0, 1), (1, 0), (1, 1)]
    assert [kept for _, kept, *_ in cases] == [pytest.approx(np.exp(-1)), None, pytest.approx(np.exp(-2)), None]
    assert [failure for *_, failure in cases] == solver.sweep(*DECAY, vary)["failure"].values.ravel().tolist()
    assert fractions == sorted(fractions)


@pytest.mark.parametrize(
    ("kind", "residuals"),
    [("absolute", [np.exp(-1), -np.exp(-2), np.exp(-3)]), ("relative", [0.5, 0.5]), ("log", [np.log(2)] * 2)],
)
def test_a_trial_weighs_the_points_that_a_fit_would(kind, residuals):
    data = solver.Measurements(t=[1, 2, 3], u=np.exp([-1, -2, -3]) * [2, 0, 2])
    trial = solver.Trial(*DECAY, data, kind)
    fitted, found, others = trial.evaluate(t=[0, 4])
    assert (fitted, found) == (pytest.approx(np.exp(-trial.data.t)), pytest.approx(residuals))
    assert others == pytest.approx([1, np.exp(-4)])
    assert trial.run[0].time == 3


def test_a_trial_refuses_places_that_the_problem_lacks():
    with pytest.raises(solver.ProblemError, match="no such axis"):
        solver.Trial(*DECAY, solver.Measurements(t=[1, 2], u=[1, 2], x=0.5))
