"""What a back end knows of a solution: enough to give any value, slope or integral."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from solver._backends.grid import Grid
from solver._common.arrays import Array, even_nodes, largest, nearest
from solver._common.threads import CACHED_VALUES, blocks
from solver._model.data import Data
from solver._model.model import Model
from solver._model.terms import GivenValue, Side, Word
from solver._roughness.partition import partition
from solver._space.integration import GaussRule
from solver._space.interpolation import Stencil, at_points, on_product, stencil
from solver._space.trapezoid import trapezoid_amounts
from solver._time.schedule import Schedule

_NOISE = 1e-13  # of the largest unknown of a system: one that stays below it may be 0 but for round-off
DWARFED = 1e-6  # of the same: what the errors of such a one are judged against
_DIED_AWAY = 1e-3  # a solution that has died away counts as this share of its largest size
_CONSTANT = 1e-9  # of its size: a solution that varies less is a constant with round-off
_SAME_BREAK = 1e-6  # of the span; it covers the three corners of a delta's triangle


def final_size(u: Array) -> float:
    """What a final error is judged against: the size of u then, or how much u has varied if that is less."""
    low, high = float(u.min()), float(u.max())
    size = max(-low, high)
    final = max(largest(u[-1]), _DIED_AWAY * size)
    return min(final, high - low) if high - low > _CONSTANT * size else final


def final_sizes(values: Sequence[Array]) -> list[float]:
    """The same for each unknown of a system."""
    return above_noise([final_size(u) for u in values], values)


def above_noise(sizes: list[float], values: Sequence[Array]) -> list[float]:
    """Sizes of the unknowns, raised for any that holds only the round-off of the others."""
    is_noise = [len(values) > 1 and largest(u) < _NOISE * max(sizes) for u in values]
    return [DWARFED * max(sizes) if noise else size for size, noise in zip(sizes, is_noise, strict=True)]


class Amounts(NamedTuple):
    """For some `rows`, `amounts` (row, place...) whose sum against any smooth function of `places` is its integral."""

    rows: slice
    places: Mapping[str, Array]
    amounts: Array


@dataclass(frozen=True, eq=False)
class Discretisation:
    """Each unknown's `values` (time, node...) on the even nodes. A back end's own subclass knows more.

    If it `starts_from_data`, row 0 is the model's initial data, and can be read from their formulas.
    """

    model: Model
    grid: Grid
    t: Array
    values: tuple[Array, ...]
    starts_from_data: ClassVar[bool] = False

    @cached_property
    def nodes(self) -> dict[str, Array]:
        counts = zip(self.model.space, self.values[0].shape[1:], strict=True)
        return {v: even_nodes(self.model.spans[v], count - 1) for v, count in counts}

    @property
    def cell_widths(self) -> dict[str, float]:
        return {v: float(nodes[1] - nodes[0]) for v, nodes in self.nodes.items()}

    def start(self, unknown: int) -> Data | None:
        """The formula for row 0 of an unknown; None if only its values can tell."""
        equation = self.model.equations[unknown]
        return equation.start[0] if self.starts_from_data and not equation.is_constraint else None

    @cached_property
    def final_sizes(self) -> list[float]:
        return final_sizes(self.values)

    def final_size(self, unknown: int = 0) -> float:
        return self.final_sizes[unknown]

    def steps_taken(self) -> Schedule | None:
        """None if they are the grid's even ones."""
        return None

    def lost_by_finer_steps(self, unknown: int) -> float:
        """The final amplitude of waves that are damped away, and that a reference run lacks too."""
        return 0.0

    def for_comparison(self) -> tuple[Array, ...]:
        """The values, with what the back end knows that they lack."""
        return self.values

    @cached_property
    def breaks(self) -> dict[str, Array]:
        """Where on each axis the coefficients or the data may put a kink into the solution, or into its slope."""
        return {v: self._breaks(v, nodes) for v, nodes in self.nodes.items()}

    def _breaks(self, variable: str, nodes: Array) -> Array:
        fields = [each for each in (*self.model.coefficients, *self.model.known_data) if each.varies_along(variable)]
        found = np.sort(np.hstack([[], *(partition(each.node, variable, each.reach).switches for each in fields)]))
        gap, on_nodes = _SAME_BREAK * (nodes[-1] - nodes[0]), nearest(nodes, found)
        found = np.where(np.abs(found - on_nodes) <= gap, on_nodes, found)
        return found[np.diff(found, prepend=-np.inf) > gap]

    def table(self, unknown: int) -> Array:
        """The values (time, place...) that the stencils index."""
        return self.values[unknown]

    def stencil(self, variable: str, at: Array, *, slope: bool) -> Stencil:
        return stencil(self.nodes[variable], at, self.breaks[variable], slope=slope)

    def on_product(self, word: Word, rows: slice, places: Mapping[str, Array]) -> Array:
        """An unknown or a slope (row, place...) on the product of some places on each axis."""
        stencils = [self.stencil(v, at.ravel(), slope=v == word.along) for v, at in places.items()]
        return on_product(self.table(word.unknown)[rows], stencils)

    def at_points(self, word: Word, rows: Array, places: Mapping[str, Array]) -> Array:
        """An unknown or a slope at scattered points. The rows broadcast against those."""
        stencils = [self.stencil(v, at, slope=v == word.along) for v, at in places.items()]
        return at_points(self.table(word.unknown), rows, stencils)

    @cached_property
    def rule(self) -> GaussRule:
        """Gauss's rule on cells within which the solution is smooth."""
        return GaussRule({v: np.union1d(nodes, self.breaks[v]) for v, nodes in self.nodes.items()})

    def row_blocks(self, first: int = 0) -> list[slice]:
        sizes = blocks(len(self.t) - first, CACHED_VALUES // self.rule.weights.size)
        return [slice(first + each.start, first + each.stop) for each in sizes]

    def amounts(self, unknown: int, weight: Data) -> Iterator[Amounts]:
        """Of a steady weight times an unknown, for every row. What the scheme conserves, their sum conserves."""
        first = int((start := self.start(unknown)) is not None)
        if start:
            yield Amounts(slice(0, 1), self.rule.points, self.rule.amounts(start.times(weight), always=True)[None])
        if self.rule.rough_axes(weight):
            weights = self.rule.amounts(weight)
            for rows in self.row_blocks(first):
                yield Amounts(rows, self.rule.points, weights * self.on_product(Word(unknown), rows, self.rule.points))
            return
        places = dict(zip(self.nodes, np.ix_(*self.nodes.values()), strict=True))
        for rows in self.row_blocks(first):
            yield Amounts(rows, places, weight.at(places) * self.on_nodes_weighted(unknown, rows))

    def on_nodes_weighted(self, unknown: int, rows: slice) -> Array:
        return trapezoid_amounts(self.values[unknown][rows], self.model, {})


def put_data(solved: Discretisation, sides: Collection[Side]) -> None:
    """At the start, and on those of some sides whose values are given, show the data and not what stands for them."""
    model, widths = solved.model, solved.cell_widths
    places = dict(zip(solved.nodes, np.ix_(*solved.nodes.values()), strict=True))
    for equation, u in zip(model.equations, solved.values, strict=False):
        if not equation.is_constraint:
            u[0] = equation.start[0].visible(widths).at({**places, "t": 0.0})
        for side in (each for each in sides if isinstance(equation.conditions[each], GivenValue)):
            (along,), given = set(model.space) - {side.variable}, equation.conditions[side].data
            low, high = (isinstance(end, GivenValue) for end in equation.ends(along))
            inner = slice(int(low), -1 if high else None)  # a corner between two given values keeps their mean
            at = {**dict(given.fixed), along: solved.nodes[along][inner], "t": solved.t[1:, None]}
            on_side = np.moveaxis(u, 1 + model.space.index(side.variable), 1)[1:, -side.end]
            on_side[:, inner] = given.visible(widths).read_early().at(at)
