import numpy as np
import pytest

import solver
from dashboard.results import errors as error_results
from dashboard.results.growing import picture
from dashboard.results.solution import probe_histories
from dashboard.results.spread import spread
from dashboard.results.store import STORE, Store
from dashboard.results.sweep import sweep
from dashboard.results.thinning import even_picks, thinned
from tests.support import last, preset


def test_thinning_hides_no_peak():
    values = np.random.default_rng(1).normal(size=(3, 5001))
    assert np.array_equal(np.abs(thinned(values, 1, 100)).max(axis=1), np.abs(values).max(axis=1))
    run = solver.Problem(terms=[solver.Term(0.5)], initial_value="x > 0.3"), solver.Numerics(cells=1500, steps=600)
    errors = last(error_results.errors, run, solver.Cost(60, 1e9))
    assert errors.field.shape == (257, 513)
    assert errors.field.max() == errors.overall == np.abs(solver.estimate_error(*run)).max()


@pytest.mark.parametrize("cells", [130, 200, 257, 1000])
def test_thinning_makes_no_staircase_of_a_smooth_curve(cells):
    x = np.linspace(0, 1, cells + 1)
    places, shown = even_picks(x, 129), thinned(np.sin(7 * x), 0, 129)
    assert places == pytest.approx(np.linspace(0, 1, 129))
    # A peak that moves by a whole spacing h is off by (7 h)^2 / 2 = 1.5e-3. A stair would be 7 h / 2 = 0.027 high.
    assert shown == pytest.approx(np.sin(7 * places), abs=1.5e-3)


@pytest.mark.parametrize(
    ("measure", "order", "expected"),
    [("half", 1, np.log(2) / np.pi**2), ("overshoot", 2, 1), ("overshoot", 1, 0), ("peak", 2, 1), ("probe", 2, -1)],
)
def test_sweep_measures(measure, order, expected):
    run = solver.Problem(terms=[solver.Term(1)], initial_value="sin(pi*x)"), solver.Numerics(steps=400)
    swept = last(sweep, run, (("order1", order, 3, 2),), measure, (0.5,))
    assert swept.values[0] == pytest.approx(expected, abs=1e-5)
    assert list(swept.reasons) == [(1,)]


def test_the_order_map_shows_decay_turning_into_oscillation():
    swept = last(sweep, preset("two-orders"), (("order1", 0.1, 1, 3), ("order2", 1, 2, 3)), "overshoot", (0.5,))
    assert (swept.values[:, 0] < 1e-9).all()
    assert (swept.values[:, 2] > 0.5).all()


def test_jobs_on_one_run_solve_and_review_it_once(tmp_path, monkeypatch):
    calls = []
    for name, function in {"solve": solver.solve, "review": solver.review}.items():
        monkeypatch.setattr(solver, name, lambda *a, f=function, **k: calls.append(f.__name__) or f(*a, **k))
    monkeypatch.setattr(STORE, "folder", tmp_path)
    monkeypatch.setattr(STORE, "most_bytes", 1e7)
    run = preset("pulse")
    shown = last(picture, run)
    last(error_results.errors, run, solver.Cost(60, 1e9))
    last(spread, run)
    _, at_centre = last(probe_histories, run, (2,))["u"]
    assert calls == ["solve", "review"]
    assert at_centre == pytest.approx(shown.u[:, shown.u.shape[1] // 2])


def test_the_store_keeps_runs_apart_and_drops_the_oldest(tmp_path):
    store, (problem, numerics) = Store(tmp_path, 3e5), preset("pulse")
    for order in (1.1, 1.2, 1.3, 1.4, 1.1, 1.4):
        run = problem.with_values({"order2": order}), numerics
        assert np.array_equal(store.solved(run, lambda fraction: None).solution.u, solver.solve(*run).u)
        assert 0 < sum(file.stat().st_size for file in tmp_path.iterdir()) < 3.1e5
