"""A convergence study shows an order only where its points support one."""

import numpy as np
import pytest

import solver
from solver import Numerics, Problem, Term
from solver._studies.convergence import Convergence, ConvergenceRow, remarks


def study_with(orders):
    errors = 2.0 ** -np.cumsum([0, *orders])
    pairs = enumerate(zip(errors, [None, *orders], strict=True))
    rows = [ConvergenceRow(4 << i, 0.5**i, error, order, 0.0, None) for i, (error, order) in pairs]
    return Convergence("steps", "radau", tuple(rows), len(rows), tuple(remarks(rows, "steps", False)))


@pytest.mark.parametrize("orders", [[3.25, 0.35, 8.49], [5, 5, 5, 1], [0.1, 1], [2, 4, 8, 16], [5, -1, 5]])
def test_orders_that_disagree_give_none_and_say_why(orders):
    study = study_with(orders)
    assert study.order is None
    assert "The pairwise orders disagree, so no order is fitted." in study.notes


@pytest.mark.parametrize(("orders", "fitted"), [([4], 4), ([0.35, 8.49, 4.9, 5.1], 5), ([3, 0.2, 0.2], 0.2)])
def test_the_finest_orders_that_agree_are_fitted(orders, fitted):
    assert study_with(orders).order == pytest.approx(fitted)


def test_burgers_equation_shows_the_order_of_its_scheme():
    burgers = Problem(
        terms=[Term(0.7)], x=[-1, 1], diffusivity=0.05, source="-u*u_x", initial_value="-sin(pi*x)", time=2
    )
    *_, study = solver.converge(burgers, Numerics(cells=160))
    assert study.order is None or study.order == pytest.approx(5, abs=1), study.table()  # that of Radau IIA
    still_falling = [row for row in study.rows if 4.5 < (row.order or 0) < 5.5]
    assert still_falling and not any(row.flattened_by for row in still_falling), study.table()


@pytest.mark.parametrize("seed", range(8))
def test_noise_is_marked_as_round_off_and_does_not_bend_the_order(seed):
    order, reaction = np.random.default_rng(seed).uniform([0.2, 1], [1.2, 10])
    problem = Problem(terms=[Term(order)], reaction=reaction, initial_value=1, left="periodic", right="periodic")
    *_, study = solver.converge(problem, Numerics(cells=3), levels=11)
    assert study.order == pytest.approx(5, abs=0.3), study.table()
    assert [row.flattened_by for row in study.rows[-3:]] == ["round-off"] * 3, study.table()
