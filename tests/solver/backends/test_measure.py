"""`measure` against closed forms, and a solution's copies."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest

import solver
from solver import Gradient, Numerics, Problem, ProblemError, Term, Value, measure

BY_MODES, BY_MARCHING = {}, {"times": [0.5, 1]}
WAVY = Problem(terms=[Term(0.6)], x=[-1, 2], exact="(1 + t^2)*sin(2*x + 1)", right=Gradient(), parameters={"k": 3})
LAYERS = Problem(terms=[Term(1)], diffusivity="where(x < 0.3137, 1, 0.1)", left=Value(1), time=400)


@pytest.mark.parametrize("timing", [BY_MODES, BY_MARCHING])
@pytest.mark.parametrize("formula", ["u", "u_x"])
def test_values_and_slopes_are_of_order_four_between_nodes_and_at_ends(timing, formula):
    x = np.append(np.random.default_rng(0).uniform(-1, 2, 50), [-1, 2])
    true = 2 * np.sin(2 * x + 1) if formula == "u" else 4 * np.cos(2 * x + 1)
    coarse, fine = (
        np.abs(measure(solver.solve(WAVY, Numerics(cells=cells, **timing)), formula, x=x)[-1] - true).max()
        for cells in (51, 102)
    )
    assert 3.7 < np.log2(coarse / fine) < 5.3
    assert fine < 1e-6


@pytest.mark.parametrize("timing", [BY_MODES, BY_MARCHING])
def test_integrals_against_closed_forms(timing):
    solution = solver.solve(WAVY, Numerics(cells=99, **timing))
    size = 1 + solution.t**2
    mean, squares = (np.cos(-1) - np.cos(5)) / 6, 1.5 - (np.sin(10) - np.sin(-2)) / 8
    for formula, true in {
        "mean(k*u)": 3 * size * mean,
        "integral(u^2)": size**2 * squares,
        "integral(u_x)": size * (np.sin(5) - np.sin(-1)),
        "integral(u*(x < 0.123))": size * (np.cos(-1) - np.cos(1.246)) / 2,
        "integral(u*delta(x - 0.4))": size * np.sin(1.8),
        "mean((u - mean(u))^2)": size**2 * (squares / 3 - mean**2),
        "1/integral(t + x^2)": 1 / (3 * solution.t + 3),
    }.items():
        assert measure(solution, formula) == pytest.approx(true, abs=3e-6), formula


def test_a_flux_is_the_same_on_a_jump_beside_it_and_at_the_ends():
    flux = 1 / (0.3137 + (1 - 0.3137) / 0.1)  # steady: the resistances add
    solution = solver.solve(LAYERS, Numerics(cells=10))
    for formula in ("-where(x < 0.3137, 1, 0.1)*u_x", "-where(x <= 0.3137, 1, 0.1)*u_x"):
        assert measure(solution, formula, x=[0, 0.3136, 0.3137, 0.3138, 1])[-1] == pytest.approx(flux, rel=1e-9)
        assert measure(solution, formula)[-1] == pytest.approx(flux, rel=1e-9)


@pytest.mark.parametrize("timing", [BY_MODES, {"times": [20]}])
def test_beside_a_point_source_and_the_edge_of_a_box(timing):
    problem = Problem(terms=[Term(1)], source="delta(x - 0.3137) + (x > 0.7071)", time=20)
    x = np.array([0.31, 0.3137, 0.315, 0.706, 0.71])
    # Steady, by Green's function.
    true = np.minimum(x * 0.6863, 0.3137 * (1 - x)) + x * 0.2929**2 / 2 - np.maximum(x - 0.7071, 0) ** 2 / 2
    assert measure(solver.solve(problem, Numerics(**timing)), "u", x=x)[-1] == pytest.approx(true, abs=1e-7)


@pytest.mark.parametrize("timing", [BY_MODES, BY_MARCHING])
def test_in_the_plane_with_unequal_sides(timing):
    problem = Problem(terms=[Term(1.4)], lengths=[2, 0.7], exact="(1 + t^2)*sin(x)*exp(y)", top=Gradient())
    solution = solver.solve(problem, Numerics(cells=[25, 13], steps=32, **timing))
    size = 1 + solution.t**2
    assert measure(solution, "u_x + u_y", x=0.77, y=0.7) == pytest.approx(
        size * (np.cos(0.77) + np.sin(0.77)) * np.exp(0.7), rel=1e-5
    )
    assert measure(solution, "integral(u_y^2)") == pytest.approx(
        size**2 * (1 - np.sin(4) / 4) * np.expm1(1.4) / 2, rel=1e-5
    )
    assert measure(solution, "u").tolist() == solution.u.tolist()
    assert measure(solution, "u_y") == pytest.approx(solution.exact(), abs=2e-5)


def test_without_space():
    solution = solver.solve(Problem(terms=[Term(1)], lengths=[], reaction=1, initial_value=1), Numerics())
    assert measure(solution, "u*exp(t) + integral(u) - mean(u)") == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    "problem",
    [replace(LAYERS, capacity="1 + 9*(x > 0.5)", time=1), Problem(terms=[Term(0.5)], initial_value="x < 0.013")],
)
def test_a_copy_keeps_every_answer(problem):
    solution = solver.solve(problem, Numerics(cells=9, steps=8))

    def answers(each):
        found = solver.mass(each), solver.mean_squared_displacement(each)[1:], measure(each, "u_x^2", x=0.32)
        return np.nan_to_num(np.concatenate(found)).tolist(), [note.text for note in solver.unresolved(each)]

    for twin in (
        copy.deepcopy(solution),
        pickle.loads(pickle.dumps(solution)),
        replace(solution),
        replace(solution, u=solution.u.copy(), problem=replace(problem, title="Another")),
    ):
        assert answers(twin) == answers(solution)


def test_a_copy_with_other_values_is_read_from_those():
    solution = solver.solve(LAYERS, Numerics(cells=40))
    changed = replace(solution, t=solution.t[:2], u=np.array([solution.x, solution.x**2]))
    assert solver.mass(changed) == pytest.approx([1 / 2, 1 / 3])
    assert measure(changed, "u_x", x=0.61) == pytest.approx([1, 1.22])


@pytest.mark.parametrize(
    ("formula", "place", "field", "words"),
    [
        ("v", {}, "formula", "not a name"),
        ("u_xx", {}, "formula", "u_xx"),
        (3, {}, "formula", "as text"),
        ("u", {"x": 2.5}, "x", "between -1 and 2"),
        ("u", {"x": float("nan")}, "x", "outside"),
        ("u", {"x": "here"}, "x", "not a place"),
        ("u", {"x": 0, "y": 0}, "y", "no such axis"),
    ],
)
def test_a_refusal_names_its_field_and_remedy(formula, place, field, words):
    with pytest.raises(ProblemError, match=words) as refusal:
        measure(solver.solve(WAVY, Numerics(cells=8, steps=2)), formula, **place)
    assert refusal.value.field == field
