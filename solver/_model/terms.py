"""The terms of an equation, and the conditions on its sides."""

from abc import ABC
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from solver._formula.tree import ONE, ZERO, Node, add, cancelled, substitute
from solver._model.data import Data
from solver._model.kernel import Kernel

PENALTY = 1e60  # a row that is so much larger than any other says only that its own part is 0, to round-off


class Word(NamedTuple):
    """What a name such as u or v_x stands for: an unknown by its index, and the variable of its slope, if any."""

    unknown: int
    along: str | None = None


@dataclass(frozen=True)
class Term:
    """``sign * d/d(under) (coefficient * kernel(function))``. An equation says that its terms sum to 0.

    The `coefficient` is known and steady, and the mesh follows its jumps. The `function` may hold x, y, t, the
    unknowns and their slopes. If the equation's form makes it one unknown or one slope, `word` says which, and that
    is so wherever there is a kernel. A term that stands `under` a derivative is a flux. If it `is_conserved`, a
    sealed side stops it; the flux of u_xy is not. With a `power`, that power of minus the Laplacian acts on the word.
    """

    coefficient: Data
    function: Data
    word: Word | None = None
    kernel: Kernel | None = None
    under: str | None = None
    sign: int = 1
    is_conserved: bool = True
    power: float | None = None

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

    def crossing(self, fluxes: Iterable[Term], slope: str) -> list[Term]:
        """What crosses the side, of the fluxes along its normal. `slope` names the unknown's own along that normal."""
        return []


class GivenValue(Condition):
    """The unknown equals the data."""


class GivenGradient(Condition):
    """The unknown's slope equals the data, which may hold the unknowns."""

    def crossing(self, fluxes: Iterable[Term], slope: str) -> list[Term]:
        return [_with_slopes(flux, {slope: self.data.node}, self.data) for flux in fluxes]


@dataclass(frozen=True)
class GivenFlux(Condition):
    """The fluxes cross with the `slopes` that the side gives, and with the solution's own for any others.

    If it `is_sealed`, no conserved flux crosses. In one that is not conserved, the `flat` slopes are 0. If it
    `is_penalty`, the data cross too, and are so large that they replace the equation at the side.
    """

    slopes: Mapping[str, Node] = field(default_factory=dict)
    flat: tuple[str, ...] = ()
    is_sealed: bool = False
    is_penalty: bool = False

    def crossing(self, fluxes: Iterable[Term], slope: str) -> list[Term]:
        with_flat = {**dict.fromkeys(self.flat, ZERO), **self.slopes}
        found = [
            _with_slopes(flux, self.slopes if flux.is_conserved else with_flat, self.data)
            for flux in fluxes
            if not (self.is_sealed and flux.is_conserved)
        ]
        return found + [Term(replace(self.data, node=ONE, is_number=True), self.data)] * self.is_penalty


def _with_slopes(flux: Term, slopes: Mapping[str, Node], data: Data) -> Term:
    """`data` are those of the side, which messages should name."""
    node = flux.function.node
    if not node.names & slopes.keys():
        return flux
    if node.op == "name" and slopes[node.value] is data.node:
        return replace(flux, function=data, word=None)
    parts = (cancelled(substitute(part, slopes)) for part in (node.args if node.op == "add" else [node]))
    return replace(flux, function=data.having(add(*parts)), word=None)


class Periodic(Condition):
    """The side is one with its opposite. The data are 0."""
