"""What a fit says when it is in doubt, what it refuses, and its files."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import solver
from solver import Cost, Measurements, Numerics, ProblemError, Term
from solver._fit.effort import Effort
from tests.support.fits import COARSE, RELAXATION, TIMES, noisy, relaxation, tritium

EXPONENTIAL = Measurements(t=TIMES, u=noisy(np.exp(-2 * TIMES), 0.01))


def says(fit, *words):
    return any(all(each in note for each in words) for note in fit.notes)


def test_a_good_fit_has_no_notes_and_memory_must_earn_its_place():
    fit = solver.fit(RELAXATION, COARSE, EXPONENTIAL, ["order1", "reaction"])
    assert fit.notes == ()
    assert "does not earn" in fit.verdict


def test_numbers_that_cannot_be_told_apart_or_do_nothing():
    problem = replace(RELAXATION, parameters={"idle": 1})
    fit = solver.fit(problem, COARSE, EXPONENTIAL, ["coefficient1", "reaction", "idle"])
    assert says(fit, "coefficient1 and reaction cannot be told apart")
    assert says(fit, "do not determine idle")
    assert set(fit.errors.values()) == {np.inf}
    assert fit.values["reaction"] / fit.values["coefficient1"] == pytest.approx(2, rel=0.05)


def test_a_number_that_a_derived_source_undoes_is_refused_and_the_remedy_works():
    problem = replace(RELAXATION, exact="exp(-k*t)", initial_value=None, parameters={"k": 1})
    with pytest.raises(ProblemError, match=r"reaction has no effect.*exp\(-k\*t\).*Remove equation\.exact"):
        solver.fit(problem, COARSE, EXPONENTIAL, ["k", "reaction"])
    assert solver.fit(problem, COARSE, EXPONENTIAL, ["k"]).values["k"] == pytest.approx(2, rel=0.05)
    mended = replace(problem, exact=None, initial_value=1)
    assert solver.fit(mended, COARSE, EXPONENTIAL, ["reaction"]).values["reaction"] == pytest.approx(2, rel=0.05)


def test_a_strong_correlation():
    t = np.linspace(4, 5, 20)
    problem = replace(RELAXATION, initial_value="a", parameters={"a": 1})
    fit = solver.fit(problem, COARSE, Measurements(t=t, u=noisy(np.exp(-t), 0.01)), ["a", "reaction"])
    assert says(fit, "a and reaction cannot be told apart well", "0.99")


def test_a_value_on_its_bound():
    fit = solver.fit(RELAXATION, COARSE, relaxation(0.6, 2), {"order1": (0.65, 1), "reaction": None})
    assert fit.values["order1"] == fit.intervals["order1"][0] == 0.65
    assert says(fit, "order1 sits on its bound, 0.65")


def test_two_minima_that_fit_alike():
    problem = replace(RELAXATION, reaction="(k - 3)^2", parameters={"k": 4})
    data = Measurements(t=TIMES, u=noisy(np.exp(-4 * TIMES), 0.01))
    fit = solver.fit(problem, COARSE, data, {"k": (0.5, 5.5)})
    assert fit.values["k"] == pytest.approx(5, abs=0.1)
    assert says(fit, "other values fit about as well", "k = ")


def test_a_fit_that_has_no_time_says_what_it_could_not_do(monkeypatch):
    problem, numerics, data = tritium()
    monkeypatch.setattr(Effort, "has_time", lambda self, share: setattr(self, "was_cut", True) or share == 1)
    fit = solver.fit(problem, replace(numerics, cells=3), data, ["order1", "diffusivity"], limit=Cost(60, 1e9))
    assert says(fit, "did not converge", "time ran out")
    assert says(fit, "grid could not be refined enough", "cells")
    assert says(fit, "classical model could not be fitted")


def test_points_without_a_logarithm_are_left_out_aloud():
    u = np.where(TIMES < 4.7, np.exp(noisy(-TIMES, 0.01)), 0)
    fit = solver.fit(RELAXATION, COARSE, Measurements(t=TIMES, u=u), ["reaction"], "log")
    assert says(fit, "Left out 2 of 25 points")
    assert len(fit.data) == len(fit.residuals) == 23


def test_data_without_noise():
    fit = solver.fit(RELAXATION, COARSE, relaxation(0.6, 2, noise=0), ["order1", "reaction"])
    assert fit.values == pytest.approx({"order1": 0.6, "reaction": 2}, rel=1e-5)
    assert [says(fit, "no scatter"), len(fit.notes)] == [True, 1]


def test_progress_rises_reports_better_values_and_can_stop():
    fractions, found = [], []

    def progress(fraction):
        fractions.append(fraction)
        if len(found) > 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solver.fit(RELAXATION, COARSE, EXPONENTIAL, ["reaction"], progress=progress, improved=found.append)
    assert fractions == sorted(fractions)
    assert np.all(np.diff([abs(each["reaction"] - 2) for each in found]) < 0)


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"free": {"difusivity": None}}, "free", "'diffusivity'"),
        ({"free": {}}, "free", "at least one"),
        ({"free": {"order1": (1, 0.1)}}, "free.order1", "lower bound first"),
        ({"free": {"order1": (3, 4)}}, "free.order1", "to 2"),
        ({"free": {"order1": 1}}, "free.order1", "no range"),
        ({"residuals": "square"}, "residuals", "absolute"),
        ({"data": "a.csv"}, "data", "load_measurements"),
        ({"data": Measurements(t=[1, 2], u=[1, 2])}, "x", "where"),
        ({"data": Measurements(t=[1, 2], u=[1, 2], x=30)}, "x", "outside"),
        ({"data": Measurements(t=[1, 2], u=[1, 2], x=1, y=1)}, "y", "no such axis"),
        ({"data": Measurements(t=1, u=1, x=1)}, "data", "Free fewer"),
        ({"numerics": Numerics(steps=10**7), "limit": Cost(60, 1e9)}, "numerics.steps", "which fits"),
        ({"problem": solver.Problem(terms=[Term(1)], source="1/(x - 0.5)")}, "equation.source", "0.5"),
    ],
)
def test_bad_input(changes, field, words):
    given = dict(zip(("problem", "numerics", "data"), tritium(), strict=True)) | {"free": ["order1"]}
    with pytest.raises(ProblemError, match=words) as raised:
        solver.fit(**given | changes)
    assert raised.value.field == field


def test_files_hold_the_fit_and_keep_names_as_text(tmp_path):
    data = replace(EXPONENTIAL, labels={"t": "=1+1", "u": "a;@b"})
    fit = solver.fit(RELAXATION, COARSE, data, ["reaction"])
    for name in ("a.toml", "a.csv"):
        solver.save(fit, tmp_path / name)
    assert solver.load(tmp_path / "a.toml")[0] == fit.problem
    assert fit.rows[0][2] in (tmp_path / "a.toml").read_text(encoding="utf-8")
    headings, *rows = csv.reader((tmp_path / "a.csv").read_text(encoding="utf-8").splitlines())
    assert headings[:3] == ["t (=1+1)", "u (a;'@b)", "fitted"]
    assert np.array(rows, dtype=float)[:, 2] == pytest.approx(np.exp(-fit.values["reaction"] * TIMES), abs=1e-4)
