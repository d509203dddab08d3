"""Random typed equations and systems, to judge the solver and its estimate on every unknown."""

from dataclasses import replace

from tests.support.nonlinear.drawing import Dice
from tests.support.study import Case
from tests.support.typed.families import FAMILIES


def _family(seed):
    return FAMILIES[seed // 2 % len(FAMILIES)]


def family(seed):
    return _family(seed).__name__


def case(seed):
    """Odd seeds are stiff, sharp or long. A quarter ask for a tolerance."""
    dice = Dice(seed)
    problem, reference, numerics = _family(seed)(dice)
    if dice.chance.random() < 1 / 4:
        numerics = replace(numerics, frames=9, tolerance=dice.size((1e-6 if problem.dimension else 1e-10, 1e-3)))
    found = reference()
    answers, uncertainties = ({name: pair[part] for name, pair in found.items()} for part in (0, 1))
    return Case(problem, numerics, dice.is_hard, answers, uncertainties)
