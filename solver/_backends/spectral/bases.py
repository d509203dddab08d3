"""Which eigenfunctions each unknown is a series of."""

import math

from scipy.fft import next_fast_len

from solver._formula.tree import ZERO
from solver._model.model import Model
from solver._model.terms import GivenFlux, GivenValue, Side
from solver._space.waves import Basis, Waves

# For each cell. Finite elements have two values for each, of which only the longer half are waves of the right speed.
# So the same cells give a smaller error than on elements.
_WAVES_PER_CELL = 1.5

Ends = tuple[bool, bool] | None


def wave_counts(cells: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(next_fast_len(math.ceil(_WAVES_PER_CELL * each), real=True) for each in cells)


def unfit_side(model: Model) -> Side | None:
    """The first that is not zero, sealed or periodic for some unknown."""
    for equation in model.equations:
        for side, condition in equation.conditions.items():
            fluxes = [term for term in equation.terms if term.under == side.variable]
            crossing = condition.crossing(fluxes, f"{equation.unknown}_{side.variable}")
            slopes = condition.slopes.values() if isinstance(condition, GivenFlux) else ()
            if any(each != ZERO for each in (condition.data.node, *slopes, *(term.function.node for term in crossing))):
                return side
    return None


def ends_of(model: Model, variable: str) -> list[Ends]:
    """For each unknown, which ends of an axis it is 0 at; None on a ring. One that does not move follows another."""
    if model.is_periodic(variable):
        return [None] * len(model.equations)
    under_laplacian = {term.word.unknown for term in model.terms if term.power and term.word}
    own: dict[int, Ends] = {}
    for index, equation in enumerate(model.equations):
        low, high = (isinstance(each, GivenValue) for each in equation.ends(variable))
        if low or high or index in under_laplacian or any(term.under == variable for term in equation.terms):
            own[index] = low, high

    def followed(index: int) -> Ends:
        leaders = (term.word.unknown for term in model.equations[index].terms if term.power and term.word)
        return own.get(next(leaders, min(own, default=0)), (False, False))

    return [own.get(index) or followed(index) for index in range(len(model.equations))]


def bases_of(model: Model, cells: tuple[int, ...]) -> list[Basis]:
    counts, ends = dict(zip(model.space, wave_counts(cells), strict=True)), {v: ends_of(model, v) for v in model.space}
    bases = [
        Basis({v: Waves(model.spans[v], counts[v], ends[v][index]) for v in model.space})
        for index in range(len(model.equations))
    ]
    return [bases[bases.index(each)] for each in bases]  # equal ones share their tables
