import pytest

import solver
from dashboard.model.inputs import Inputs
from dashboard.model.library import library
from tests.support import FIXTURES, preset

RUNS = library().presets | {"format-1": solver.load(FIXTURES / "format-1.toml")}


@pytest.mark.parametrize("name", RUNS)
def test_a_run_passes_through_the_parameters_unchanged(name):
    inputs = Inputs(preset("drop"))
    inputs.load(RUNS[name])
    inputs.param.trigger("title")  # builds the run again from the parameters
    assert inputs.run is not RUNS[name]
    assert solver.to_table(*inputs.run) == solver.to_table(*RUNS[name])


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
