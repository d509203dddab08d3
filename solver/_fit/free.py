"""The numbers that a fit may change, with their bounds."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from solver._common import limits
from solver._common.errors import ProblemError, shown, suggestion
from solver._fit.orders import LEAST_ORDER, typed_range
from solver._fit.predict import observed
from solver._fit.record import Record
from solver._formula.tokens import plain_name
from solver._model.compile import compiled
from solver._model.model import Model
from solver._problem.checks import real, require
from solver._problem.description import Problem
from solver._studies.review import has_true_exact

_NUDGE = 0.1  # of a number's size: a change that shows whether it acts
_SHARE_OF_END = 0.1  # a number that is 0 is taken to act on this share of its bound, or of its slider's end
_NO_SIZE = 0.01 * limits.MAGNITUDE  # that share of a natural bound, which says nothing about the size, is above this


class Free(NamedTuple):
    """`typical` is a size for the number when it is 0."""

    name: str
    guess: float
    low: float
    high: float
    is_order: bool
    typical: float

    @property
    def is_logarithmic(self) -> bool:
        return self.low > 0 and not self.is_order

    @property
    def is_boxed(self) -> bool:
        """Whether both bounds say something about the number's size."""
        return max(-self.low, self.high) < limits.MAGNITUDE and self.low != 1 / limits.MAGNITUDE

    def nudged(self, problem: Problem) -> Problem:
        """The problem with this number changed a little, or as it is if it allows no such change."""
        value, step = problem.names[self.name], min(_NUDGE * self.typical, (self.high - self.low) / 2)
        for other in (each for each in (value + step, value - step) if self.low <= each <= self.high):
            with suppress(ProblemError):
                return problem.with_values({self.name: other})
        return problem


def acts(problem: Problem, number: Free, record: Record) -> bool:
    """Whether a number is part of the equations or of what is measured. It takes no solve."""
    before, after = compiled(problem), compiled(number.nudged(problem))
    return before.equations != after.equations or _is_observed(before, after, record)


def _is_observed(before: Model, after: Model, record: Record) -> bool:
    changed = {name for name, value in before.numbers.items() if after.numbers[name] != value}
    return any(changed & observed(before, table).names for table in record.tables)


def free_numbers(problem: Problem, given: Any) -> list[Free]:
    names = [given] if isinstance(given, str) else given
    if isinstance(names, list | tuple | set) and all(isinstance(name, str) for name in names):
        names = dict.fromkeys(names)
    if not problem.names:
        raise ProblemError("free", "this problem has no named number. Put a parameter in place of one, and free that.")
    if not isinstance(names, Mapping) or not names:
        remedy = f"Name at least one of {', '.join(problem.names)}, as {{'{next(iter(problem.names))}': None}}."
        raise ProblemError("free", f"{shown(given)} frees nothing. {remedy}")
    found = [_free(problem, name, bounds) for name, bounds in names.items()]
    if len({each.name for each in found}) < len(found):
        raise ProblemError("free", f"{shown(list(names))} has one number under two spellings. Keep one.")
    return found


def refuse_undone(problem: Problem, free: list[Free], record: Record) -> None:
    """Refuse a number at whose other values u is the same exact solution. A fit would follow the numerical error."""
    for number in free if problem.exact is not None and problem.source is None else []:
        moved = number.nudged(problem)
        before, after = compiled(problem), compiled(moved)
        exact_before, exact_after = ([each.exact for each in model.equations] for model in (before, after))
        is_same = exact_before == exact_after and not _is_observed(before, after, record)
        if is_same and moved is not problem and has_true_exact(moved):
            fault = f"{number.name} has no effect, since the source is derived so that u stays {shown(problem.exact)}"
            remedy = f"Remove {'[exact]' if problem.equations else 'equation.exact'}, and give the data that you have."
            raise ProblemError(f"free.{number.name}", f"{fault}. {remedy}")


def _free(problem: Problem, written: Any, bounds: Any) -> Free:
    name = plain_name(written) if isinstance(written, str) else ""
    if name not in problem.names:
        remedy = suggestion(written, problem.names)
        if name in ("diffusivity", "capacity", "reaction", "advection") and not problem.equations:
            remedy = "It is not one constant number here. Put a parameter into its formula, and free that."
        raise ProblemError("free", f"this problem has no number named {shown(written)}. {remedy}")
    field, guess = f"free.{name}", problem.names[name]
    if problem.equations:
        is_order, usual, (least, most) = typed_range(problem, name)
    else:
        is_order, least, most = _natural_range(problem, name)
        usual = least, most
    if bounds is not None and not (isinstance(bounds, list | tuple) and len(bounds) == 2):
        raise ProblemError(field, f"{shown(bounds)} is no range. Give (low, high), or None for the natural one.")
    low, high = bounds or (None, None)
    low = usual[0] if low is None or low == -math.inf else max(least, real(low, field))
    high = usual[1] if high is None or high == math.inf else min(most, real(high, field))
    within = f", within {least:g} to {most:g}" if least > -limits.MAGNITUDE else ""
    require(low < high, bounds, field, f"Put the lower bound first{within}.")
    sliders = [(each.min, each.max) for each in problem.parameters if plain_name(each.name) == name]
    sizes = [guess, *(_SHARE_OF_END * end for end in (high, low, *(sliders[0] if sliders else ())) if end)]
    typical = next((abs(size) for size in sizes if 0 < abs(size) < _NO_SIZE), 1.0)
    return Free(name, min(max(guess, low), high), low, high, is_order, typical)


def _natural_range(problem: Problem, name: str) -> tuple[bool, float, float]:
    """Whether it is an order, and its range. A parameter that is all of a field's formula has the field's range."""
    fields = {"diffusivity": problem.diffusivity, "capacity": problem.capacity}
    for i, term in enumerate(problem.terms, 1):
        fields |= {f"order{i}": term.order, f"coefficient{i}": term.coefficient}
    kinds = [field for field, value in fields.items() if plain_name(getattr(value, "text", "").strip()) == name]
    if name not in (plain_name(each.name) for each in problem.parameters):
        kinds.append(name)
    kinds = [kind.rstrip("0123456789") for kind in kinds]
    if "order" in kinds:
        return True, LEAST_ORDER, 2.0
    if "diffusivity" in kinds or "capacity" in kinds:
        return False, 1 / limits.MAGNITUDE, limits.MAGNITUDE
    return False, 0.0 if "coefficient" in kinds else -limits.MAGNITUDE, limits.MAGNITUDE
