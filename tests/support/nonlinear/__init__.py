"""Random nonlinear, stiff and awkward problems of the kinds that people model, to judge the solver and its estimate.

`kinetics` and `transport` hold the families. Their `references` share no code with the solver.
"""

from tests.support.nonlinear.drawing import Dice
from tests.support.nonlinear.kinetics import (
    dead_core,
    ignition,
    oscillator,
    phase_change,
    radiation,
    saturating,
    thermostat,
    zero_order,
)
from tests.support.nonlinear.transport import bistable, burgers, column, front, plane, ring, wave, well
from tests.support.study import Case

FAMILIES = (
    *(saturating, zero_order, dead_core, thermostat, ignition, phase_change, radiation, oscillator),
    *(front, bistable, burgers, column, ring, wave, well, plane),
)


def _family(seed):
    return FAMILIES[seed // 2 % len(FAMILIES)]


def family(seed):
    return _family(seed).__name__


def case(seed):
    """Odd seeds are sharp, stiff, thin or long."""
    dice = Dice(seed)
    problem, reference, numerics = _family(seed)(dice)
    return Case(problem, numerics, dice.is_hard, *reference())
