"""How many solves a fit takes, and what it gives when it is cut short. The clock here counts solves."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest

import solver
from solver import Measurements, ProblemError
from solver._fit import effort, objective
from tests.support.fits import COARSE, RELAXATION, relaxation

DATA, FREE = relaxation(0.6, 2), ["order1", "reaction"]


@pytest.fixture
def solves(monkeypatch):
    """A list with an entry for each solve so far. Each takes one second."""
    done, solve = [], objective.solved_for

    def counted(*arguments):
        done.append(arguments[0].names)
        return solve(*arguments)

    monkeypatch.setattr(objective, "solved_for", counted)
    monkeypatch.setattr(effort, "time", SimpleNamespace(monotonic=lambda: len(done)))
    return done


def misfit(values):
    return np.sum(solver.Trial(RELAXATION.with_values(values), COARSE, DATA).evaluate()[1] ** 2)


def test_a_model_that_misses_slightly_is_not_searched_for_ever():
    t = np.array([0.2, 0.5, 1, 1.5, 2, 3, 4, 6])
    data = Measurements(t=t, u=0.6 * np.exp(-2 * t) + 0.4 * np.exp(-t / 5) + 0.2 * np.sin(t) * np.exp(-t / 3))
    assert solver.fit(RELAXATION.with_values({"order1": 0.8}), COARSE, data, FREE).solves <= 150


@pytest.mark.parametrize("seconds", [0.5, 3, 9, 20, 45, 60])
def test_a_time_limit_is_kept_and_gives_the_best_values_so_far(seconds, solves):
    fit = solver.fit(RELAXATION, COARSE, DATA, FREE, max_seconds=seconds, profile=True)
    tried = [{name: each[name] for name in FREE} for each in solves]
    assert len(tried) <= seconds + 1
    assert not fit.finished
    assert "unfinished" in fit.notes[0]
    assert fit.verdict.startswith("Unfinished")
    assert misfit(fit.values) <= 1.1 * min(map(misfit, tried[:20]))  # a finer grid moves the minimum a little
    assert fit.problem.names["order1"] == fit.values["order1"]


def test_with_time_to_spare_a_fit_is_finished(solves):
    fit = solver.fit(RELAXATION, COARSE, DATA, FREE, max_seconds=1000)
    assert (fit.finished, fit.notes, fit.solves) == (True, (), len(solves))


@pytest.mark.parametrize(("after", "has_errors"), [(6, False), (75, True)])
def test_ctrl_c_carries_the_best_values_so_far(after, has_errors, solves, tmp_path):
    def progress(fraction):
        if len(solves) >= after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as raised:
        solver.fit(RELAXATION, COARSE, DATA, FREE, profile=True, progress=progress)
    fit = pickle.loads(pickle.dumps(raised.value.fit))
    assert (fit.finished, np.isfinite(fit.errors["order1"]), len(solves)) == (False, has_errors, after)
    assert fit.sum_of_squares < misfit({}) / 2
    assert np.isfinite(fit.predict(1)).ravel().tolist() == [True, has_errors]
    solver.save(fit, tmp_path / "a.toml")
    assert "unfinished: it was interrupted" in (tmp_path / "a.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("seconds", [0, -1, np.nan, "soon"])
def test_a_bad_time_limit(seconds):
    with pytest.raises(ProblemError) as raised:
        solver.fit(RELAXATION, COARSE, DATA, FREE, max_seconds=seconds)
    assert raised.value.field == "max_seconds"
