"""A model: unknowns, and for each an equation that is a sum of terms, with its start and its conditions."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from solver._common.errors import ProblemError, shown, suggestion
from solver._formula.functions import CONSTANTS
from solver._formula.tokens import plain_name
from solver._formula.tree import Meanings
from solver._model.data import Data
from solver._model.kernel import Kernel, OrderRule
from solver._model.state import COORDINATES
from solver._model.terms import Condition, Periodic, Side, Term, Word
from solver._problem.parts import SIDES
from solver._roughness.zeros import Spans


@dataclass(frozen=True)
class Equation:
    """`start` has the unknown and its derivatives in time at t = 0. The kernels decide how many of those act.

    An equation that `is_constraint` has no time derivative, and sets its unknown at the start too. One that
    `is_auxiliary` was added by the compiler; those come last, and no result holds them.
    """

    unknown: str
    terms: tuple[Term, ...]
    start: tuple[Data, ...]
    conditions: Mapping[Side, Condition]
    exact: Data | None = None
    is_constraint: bool = False
    is_auxiliary: bool = False

    def ends(self, variable: str) -> tuple[Condition, Condition]:
        """The conditions at the lower and at the upper end of an axis."""
        low, high = (condition for side, condition in self.conditions.items() if side.variable == variable)
        return low, high


@dataclass(frozen=True, eq=False)
class Model:
    """`spans` has the range of each axis in space, and then that of t. Formulas may use the `numbers` by name,
    among which are the tables.

    A model that has been `resolved` remembers its `origin`, so that it can be resolved again by another rule.
    `ignored` has the field and the text of each condition that was given and is not needed.
    """

    spans: Spans
    equations: tuple[Equation, ...]
    numbers: Meanings = field(default_factory=dict)
    origin: "Model | None" = None
    ignored: tuple[tuple[str, str], ...] = ()

    @property
    def space(self) -> tuple[str, ...]:
        return tuple(self.spans)[:-1]

    @property
    def dimension(self) -> int:
        return len(self.spans) - 1

    @property
    def time(self) -> float:
        return self.spans["t"][1]

    @property
    def unknowns(self) -> tuple[str, ...]:
        return tuple(equation.unknown for equation in self.equations)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The user's own names for the unknowns that results hold."""
        return tuple(label_of(each.unknown) for each in self.equations if not each.is_auxiliary)

    def index(self, label: str | None) -> int:
        return index_of(self.labels, label)

    @cached_property
    def is_plain(self) -> bool:
        """Whether there is one unknown, with one positive kernel of an order up to 2. Much more is known of those."""
        stored = [term for term in self.terms if term.kernel]
        if len(self.equations) > 1 or stored != [self.storage(0)] or stored[0].sign < 0 or self.is_nonlocal:
            return False
        return self.highest_order <= 2 and not self.kernels[0].starts_from_zero

    @property
    def is_nonlocal(self) -> bool:
        """Whether it has a fractional Laplacian."""
        return any(term.power for term in self.terms)

    @cached_property
    def words(self) -> dict[str, Word]:
        return words_for(self.unknowns, self.space)

    @cached_property
    def terms(self) -> list[Term]:
        return [term for equation in self.equations for term in equation.terms]

    @cached_property
    def kernels(self) -> list[Kernel]:
        return list(dict.fromkeys(term.kernel for term in self.terms if term.kernel))

    @property
    def highest_order(self) -> float:
        return max(kernel.highest_order for kernel in self.kernels)

    def is_periodic(self, variable: str) -> bool:
        return isinstance(self.equations[0].ends(variable)[0], Periodic)

    def storage(self, index: int) -> Term | None:
        """The term of an equation that has the time derivative of its own unknown. A constraint has none."""
        stored = (term for term in self.equations[index].terms if term.kernel and term.word == Word(index))
        return next((term for term in stored if not term.under and not term.power), None)

    def start(self, index: int) -> tuple[Data, ...]:
        """The initial data of an unknown that act: the value, then the velocity if an order is above 1, and so on."""
        kernels = [term.kernel for term in self.terms if term.kernel and term.word and term.word.unknown == index]
        return self.equations[index].start[: max((math.ceil(each.highest_order) for each in kernels), default=1)]

    @cached_property
    def coefficients(self) -> list[Data]:
        return [term.coefficient for term in self.terms]

    @cached_property
    def data(self) -> list[Data]:
        """All that is given besides the coefficients: initial data, sources, and the data of the sides."""
        return [each for index in range(len(self.equations)) for each in self._data_of(index)]

    def _data_of(self, index: int) -> Iterator[Data]:
        equation = self.equations[index]
        yield from self.start(index)
        yield from (term.function for term in equation.terms if term.word is None)
        yield from (condition.data for condition in equation.conditions.values())

    @cached_property
    def known_data(self) -> list[Data]:
        """The largest parts of the `data` that vary and do not depend on the solution."""
        return [part for each in self.data for part in each.known_parts()]

    def with_kernels(self, change: Callable[[Kernel], Kernel]) -> "Model":
        new = {kernel: change(kernel) for kernel in self.kernels}

        def changed(equation: Equation) -> Equation:
            terms = (replace(term, kernel=new[term.kernel]) if term.kernel else term for term in equation.terms)
            return replace(equation, terms=tuple(terms))

        return replace(self, equations=tuple(map(changed, self.equations)))

    def resolved(self, rule: OrderRule) -> "Model":
        """The model that a back end gets: each integral over orders is a sum, and all data are checked."""
        origin = self.origin or self
        model = replace(origin.with_kernels(lambda kernel: kernel.resolved(rule)), origin=origin)
        for each in (*model.data, *model.coefficients):
            each.check()
        return model


def index_of(labels: tuple[str, ...], label: str | None) -> int:
    """Of an unknown that a user names. By default it is the one called u, or else the first."""
    if label is None:
        return labels.index("u") if "u" in labels else 0
    if not isinstance(label, str) or plain_name(label) not in labels:
        raise ProblemError("of", f"{shown(label)} is not an unknown here. {suggestion(label, labels)}")
    return labels.index(plain_name(label))


def symbol_for(label: str) -> str:
    """The name of an unknown in formulas. It differs from the user's own if that has a meaning there."""
    return f"${label}" if label in COORDINATES or label in CONSTANTS else label


def label_of(word: str) -> str:
    return word.removeprefix("$")


def words_for(unknowns: tuple[str, ...], space: tuple[str, ...]) -> dict[str, Word]:
    """The names by which formulas know the solution."""
    words = {unknown: Word(index) for index, unknown in enumerate(unknowns)}
    return words | {f"{unknown}_{v}": Word(word.unknown, v) for unknown, word in words.items() for v in space}


def sides_of(space: tuple[str, ...]) -> list[Side]:
    return [Side(SIDES[2 * axis + end], variable, end) for axis, variable in enumerate(space) for end in (0, 1)]


def place_of(side: Side, spans: Spans) -> dict[str, float]:
    return {side.variable: spans[side.variable][side.end]}
