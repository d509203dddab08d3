"""The terms of an equation, and the conditions on its sides."""

from abc import ABC
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from solver._model.data import Data
from solver._model.kernel import Kernel


class Word(NamedTuple):
    """What a name such as u or v_x stands for: an unknown by its index, and the variable of its slope, if any."""

    unknown: int
    along: str | None = None


@dataclass(frozen=True)
class Term:
    """``sign * d/d(under) (coefficient * kernel(function))``. An equation says that its terms sum to 0.

    The `coefficient` is known and steady, and the mesh follows its jumps. The `function` may hold x, y, t, the
    unknowns and their slopes. If the equation's form makes it one unknown or one slope, `word` says which, and that
    is so wherever there is a kernel. A term that stands `under` a derivative is a flux, and is conserved.
    """

    coefficient: Data
    function: Data
    word: Word | None = None
    kernel: Kernel | None = None
    under: str | None = None
    sign: int = 1

    @property
    def is_known(self) -> bool:
        return not self.function.holds_state

    @property
    def is_diffusion(self) -> bool:
        return self.word is not None and self.under is not None and self.word.along == self.under


class Side(NamedTuple):
    """`end` is 0 at the lower end of the `variable`'s span, and 1 at the upper one."""

    name: str
    variable: str
    end: int

    @property
    def outward(self) -> int:
        return 1 if self.end else -1


@dataclass(frozen=True)
class Condition(ABC):
    """What holds for one unknown on one side."""

    data: Data

    def crossing(self, fluxes: Iterable[Term], slope: Word) -> list[Term]:
        """What crosses the side, of the fluxes along its normal. `slope` is the unknown's own along that normal."""
        return []


class GivenValue(Condition):
    """The unknown equals the data."""


class GivenGradient(Condition):
    """The unknown's slope equals the data, which may hold the unknowns."""

    def crossing(self, fluxes: Iterable[Term], slope: Word) -> list[Term]:
        return [replace(flux, function=self.data, word=None) if flux.word == slope else flux for flux in fluxes]


class Periodic(Condition):
    """The side is one with its opposite. The data are 0."""
