from dataclasses import replace

import pytest

import solver
from dashboard.model.inputs import Inputs
from dashboard.model.library import library
from dashboard.model.state import State
from tests.support import FIXTURES, preset

RUNS = library().presets | {"format-1": solver.load(FIXTURES / "format-1.toml")}


@pytest.mark.parametrize("name", RUNS)
def test_a_run_passes_through_the_parameters_unchanged(name):
    inputs = Inputs(preset("drop"))
    inputs.load(RUNS[name])
    inputs.param.trigger("title")  # builds the run again from the parameters
    assert inputs.run is not RUNS[name]
    assert solver.to_table(*inputs.run) == solver.to_table(*RUNS[name])


@pytest.mark.parametrize("name", RUNS)
def test_any_problem_opens_as_equations_and_solves_the_same(name):
    problem, numerics = RUNS[name]
    numerics = replace(numerics, cells=[min(each, 12) for each in numerics.cells], steps=min(numerics.steps, 32))
    state = State()
    state.load((problem, numerics))
    state.open_as_equations()
    state.inputs.param.trigger("title")
    assert (state.inputs.fault, state.inputs.is_typed, state.problem.dimension) == (None, True, problem.dimension)
    assert solver.solve(*state.run).u == pytest.approx(solver.solve(problem, numerics).u, rel=1e-9, abs=1e-12)


def test_a_second_axis_that_was_chosen_outlasts_the_typing():
    inputs = Inputs(preset("porous-medium"))
    inputs.domain.dimension = 2
    inputs.domain.end_y = 7
    for text in ("u_t = -u", "u_t = laplacian(", "u_t = laplacian(u)"):
        inputs.typed.equations.text = text
    assert (inputs.fault, inputs.run[0].ends) == (None, ((-5, 5), (-5, 7)))


def test_a_sealed_side_passes_through_the_fields():
    inputs = Inputs(preset("column"))
    inputs.sides[1].kind = "sealed"
    assert Inputs(inputs.run).sides[1].kind == inputs.run[0].right == "sealed"


def test_sides_set_aside_in_1d_come_back_in_2d():
    inputs = Inputs(preset("example-1"))
    inputs.domain.dimension = 2
    inputs.sides[3].param.update(kind="gradient", gradient="t")
    inputs.domain.dimension = 1
    assert (inputs.fault, inputs.run[0].dimension) == (None, 1)
    inputs.domain.dimension = 2
    assert inputs.run[0].top == solver.Gradient("t")


def test_periodic_sides_come_and_go_in_pairs():
    inputs = Inputs(preset("two-orders"))
    inputs.sides[0].kind = "periodic"
    assert (inputs.fault, inputs.run[0].right) == (None, "periodic")
    inputs.sides[1].kind = "gradient"
    assert (inputs.fault, type(inputs.run[0].left)) == (None, solver.Gradient)


def test_the_bounds_of_each_parameter_are_the_solvers():
    inputs = Inputs(preset("ultraslow"))
    inputs.add_term()
    for section in (inputs.terms[0], inputs.equation, inputs.distribution, inputs.domain, inputs.grid):
        for name, parameter in section.param.objects().items():
            for bound, past in zip(getattr(parameter, "bounds", None) or (), (-1, 1), strict=False):
                if bound is not None and name not in ("length_y", "cells_y") and not isinstance(bound, bool):
                    before = section.typed(name)
                    section.enter(name, bound + past)
                    assert (section.refused, inputs.fault.field) == ({name: bound + past}, section.field(name))
                    section.enter(name, before)
                    assert inputs.fault is None
