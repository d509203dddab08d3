"""Random typed equations and systems, to judge the solver and its estimate on every unknown."""

from tests.support.nonlinear.drawing import DEFAULT_GRID, Dice
from tests.support.study import Case
from tests.support.typed.families import FAMILIES


def _family(seed):
    return FAMILIES[seed // 2 % len(FAMILIES)]


def family(seed):
    return _family(seed).__name__


def case(seed):
    """Odd seeds are stiff, sharp or long."""
    dice = Dice(seed)
    problem, reference = _family(seed)(dice)
    found = reference()
    answers, uncertainties = ({name: pair[part] for name, pair in found.items()} for part in (0, 1))
    return Case(problem, DEFAULT_GRID, dice.is_hard, answers, uncertainties)
