import csv
import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import solver
from solver import Distributed, Gradient, Numerics, Problem, ProblemError, Term, Value
from tests.support import preset
from tests.support.oracles import one_mode

PAPER = list(csv.DictReader((solver.ASSETS / "paper" / "tables.csv").read_text().splitlines()))


def test_the_quick_rows_of_the_paper():
    expected = [row for row in PAPER if int(row["N"]) < 2**20]
    for row, known in zip(solver.paper_rows(), expected, strict=True):
        assert row.computed == pytest.approx(float(known["recomputed"]), rel=2e-5)
        if known["table"] == "1":
            assert float(f"{row.computed:.4e}") == float(known["printed"])


def test_one_row_with_a_million_steps():
    (row,) = islice(solver.paper_rows(full=True), 12, 13)
    assert (row.steps, row.computed) == (2**20, pytest.approx(float(PAPER[12]["recomputed"]), rel=2e-5))


@pytest.mark.parametrize("norm", ["max", "l2", "h1"])
@pytest.mark.parametrize(
    ("name", "refine", "order"),
    [
        *((name, "steps", 1) for name in ("example-1", "example-2", "example-3b")),
        *((name, "cells", 4) for name in ("example-1", "example-2", "example-3b", "pulse")),
        ("example-2", "nodes", 2), ("low-regularity", "steps", 0.5), ("pulse", "steps", 5),
    ],
)  # fmt: skip
def test_default_studies_show_the_orders_of_theory(name, refine, order, norm):
    *earlier, study = solver.converge(*preset(name), refine, norm=norm)
    assert study.order == pytest.approx(order, abs=0.1)
    assert [len(each.rows) for each in earlier] == list(range(1, len(study.rows)))
    assert ("no exact solution" in " ".join(study.notes)) == (name == "pulse")


def test_grids_too_coarse_for_an_order_get_none_or_are_left_out():
    problem, numerics = preset("unforced")
    (*_, paper), (*_, radau) = (solver.converge(problem, replace(numerics, method=m)) for m in ("l1l2", "radau"))
    assert (paper.order, radau.order) == (None, pytest.approx(5, abs=0.2))


def test_norms_of_a_sine_shaped_error():
    errors = {
        norm: next(solver.converge(*preset("example-1"), norm=norm)).rows[0].error for norm in ("max", "l2", "h1")
    }
    assert errors["l2"] / errors["max"] == pytest.approx(math.sqrt(math.pi / 2))
    assert errors["h1"] / errors["max"] == pytest.approx(math.sqrt(math.pi), rel=2e-3)


def test_the_error_over_all_times_shows_what_the_final_one_hides():
    fields = {"terms": [Term(0.5)], "time": 0.2, "source": 0, "exact": "mittag_leffler(0.5, -pi^2*sqrt(t))*sin(pi*x)"}
    run = Problem(**fields), Numerics(method="l1l2", steps=800)
    final, overall = (next(solver.converge(*run, all_times=each)).rows[0] for each in (False, True))
    assert (final.grid, final.error, overall.error) == pytest.approx((100, 3e-4, 7e-2), rel=0.1)


@pytest.mark.parametrize(
    ("name", "grid", "refine", "other"),
    [
        ("example-1", {"cells": 4, "steps": 512}, "steps", "space"),
        ("example-1", {"steps": 8192, "cells": 8}, "cells", "time"),
        ("example-2", {"steps": 8192}, "steps", "quadrature"),
        ("relaxation", {}, "steps", "round-off"),
    ],
)
def test_flattened_points_are_named_and_left_out(name, grid, refine, other):
    problem, numerics = preset(name)
    *_, study = solver.converge(problem, replace(numerics, **grid), refine, as_is=True)
    assert study.rows[-1].flattened_by == other
    assert f"the {other} error takes over" in " ".join(study.notes)
    assert study.order == replace(study, rows=tuple(row for row in study.rows if not row.flattened_by)).order


@pytest.mark.parametrize("method", ["l1l2", "radau"])
@pytest.mark.parametrize(("cells", "steps"), [(9, 256), (201, 6)])
@pytest.mark.parametrize("terms", [[(0.6, 1), (1.2, 1)], [(0.3, 1)], [(1.9, 1)]])
def test_the_estimate_is_within_a_factor_of_two(method, cells, steps, terms):
    data = {"initial_value": "cos(x)", "initial_velocity": "cos(x)", "left": Gradient(0), "right": Gradient(0)}
    problem = Problem(terms=[Term(*term) for term in terms], diffusivity=10, lengths=["pi"], **data)
    numerics = Numerics(method=method, cells=cells, steps=steps, frames=3)
    solution, estimate = solver.solve(problem, numerics), solver.estimate_error(problem, numerics)
    true = [one_mode(terms, 10, t, velocity=1) for t in (0.5, 1)] - solution.u[1:, 0]
    assert estimate.shape == solution.u.shape
    assert estimate[1:, 0] / true == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(
    ("culprit", "nodes", "grid"),
    [("nodes", 2, {}), ("cells", 400, {"cells": (3, 2)}), ("steps", 400, {"method": "l1l2"})],
)
def test_the_estimate_names_the_count_to_raise(culprit, nodes, grid):
    weight = Distributed("1 + (alpha > 0.8)", (0, 2), nodes=nodes)
    problem = Problem(distributed=weight, exact="exp(-t)*cos(3*x + y)", lengths=(1, 2), top=Gradient())
    solution = solver.solve(problem, Numerics(**{"cells": (17, 21), "steps": 20} | grid))
    estimate, true = solver.analyse_error(solution), solution.exact() - solution.u
    assert estimate.culprit == culprit
    assert np.abs(estimate.error - true).max() < 0.15 * np.abs(true).max()


def test_refining_meets_the_tolerance_or_stops_at_the_limit():
    problem, coarse = Problem(terms=[Term(1.5)], initial_value="sin(pi*x)"), Numerics(cells=4, steps=2)
    *_, (_, numerics, error) = solver.refine_to(problem, coarse, 1e-6)
    assert error <= 1e-6
    assert solver.probe(solver.solve(problem, numerics), [0.5])[-1] == pytest.approx(-0.11527434844, rel=2e-6)
    *_, (_, numerics, error) = solver.refine_to(*preset("unforced"), 1e-6, limit=solver.Cost(0.1, 1e9))
    assert error > 0.5
    assert 128 < numerics.steps < 2**14


@pytest.mark.parametrize(
    ("fields", "noted"),
    [
        ({"initial_value": "sin(pi*x)"}, []),
        ({"initial_value": "x"}, ["boundary.right"]),
        ({"initial_value": "sin(pi*x)", "left": Gradient(0)}, ["boundary.left"]),
        ({"initial_value": "x", "left": "periodic", "right": "periodic"}, ["boundary.right"]),
        ({"initial_velocity": "x"}, ["initial.velocity"]),
        ({"exact": "exp(-t)*cos(x*t)", "right": Gradient()}, []),
        ({"exact": "x*t", "source": "x*sqrt(t)/gamma(1.5)"}, []),
        ({"exact": "x*t", "source": "x"}, ["equation.exact"]),
        ({"exact": "x*t", "initial_value": "sin(pi*x)"}, ["equation.exact"]),
        ({"exact": "x*t", "right": Value(0)}, ["equation.exact"]),
        ({"exact": "t*sin(pi*x)", "left": "periodic", "right": "periodic"}, ["equation.exact"]),
    ],
)
def test_review(fields, noted):
    assert [note.field for note in solver.review(Problem(terms=[Term(0.5)], **fields))] == noted


@pytest.mark.parametrize(("order", "dimension"), [(0.4, 1), (1, 1), (1.6, 1), (0.8, 2)])
def test_a_pulse_far_from_the_walls_spreads_like_t_to_the_order(order, dimension):
    start = "*".join(f"exp(-(({v} - 5)/0.4)^2)" for v in "xy"[:dimension])
    problem = Problem(terms=[Term(order)], diffusivity=0.02, lengths=(10,) * dimension, initial_value=start)
    solution = solver.solve(problem, Numerics(cells=(81,) * dimension, steps=32))
    expected = 2 * dimension * 0.02 * solution.t**order / math.gamma(1 + order)
    assert solver.mean_squared_displacement(solution)[8:] == pytest.approx(expected[8:], rel=1e-5)


def test_memory_kernels():
    lags = np.array([0.25, 4.0])
    rate, acceleration = solver.memory_kernels(Problem(terms=[Term(0.5, 3), Term(1), Term(1.75), Term(2)]), lags)
    assert rate == pytest.approx(3 / np.sqrt(np.pi * lags))
    assert acceleration == pytest.approx(lags**-0.75 / math.gamma(0.25))


@pytest.mark.parametrize(("order", "expected"), [(1, math.exp(-(math.pi**2) * 0.3)), (2, math.cos(math.pi * 0.3))])
def test_the_classical_equations_with_the_same_data(order, expected):
    problem = Problem(terms=[Term(0.5), Term(1.5)], initial_value="2*order1*sin(pi*x)", time=0.3)
    assert solver.solve_classical(problem, Numerics(), order).u[-1, 32] == pytest.approx(expected, abs=1e-7)


def test_progress_can_stop_a_solve():
    def stop(fraction):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        solver.solve(*preset("drop"), progress=stop)


def test_a_sweep_marks_failed_cells_and_resumes_without_repeating(tmp_path, monkeypatch):
    problem, numerics = preset("two-orders")
    vary, solved = {"order2": [1.2, 2.5, 1.8], "diffusivity": [1, 2]}, []

    def interrupt(fraction):
        if fraction > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solver.sweep(problem, numerics, vary, resume=tmp_path, progress=interrupt)
    monkeypatch.setattr("solver._studies.sweep.solve", lambda *run, progress: solved.append(run) or solver.solve(*run))
    dataset = solver.sweep(problem, numerics, vary, resume=tmp_path)
    assert [run[0].terms[1].order for run in solved] == [1.8, 1.8]
    assert dataset["u"].dims == ("order2", "diffusivity", "t", "x")
    assert np.isnan(dataset["u"].sel(order2=2.5)).all()
    assert "equation.terms[2].order" in dataset["failure"].sel(order2=2.5, diffusivity=2).item()
    expected = solver.solve(problem.with_values({"order2": 1.2, "diffusivity": 2}), numerics).u
    assert np.array_equal(dataset["u"].sel(order2=1.2, diffusivity=2), expected)
    with pytest.raises(ProblemError, match="order2"):
        solver.sweep(problem, numerics, {"order3": [1]})


def test_a_sweep_whose_domain_varies_keeps_each_cells_own_nodes():
    problem = Problem(terms=[Term(1)], parameters={"size": 1}, lengths=["2*size"], initial_value="x")
    dataset = solver.sweep(problem, Numerics(cells=2, steps=1), {"size": [1, 3]})
    assert dataset["x_of_cell"].values.tolist() == dataset["u"][:, 0].values.tolist() == [[0, 1, 2], [0, 3, 6]]
