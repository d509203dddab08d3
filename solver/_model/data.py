"""A number, a formula or a Python function as one kind of object: its values, and where it is rough."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError, shown
from solver._formula.functions import CONSTANTS
from solver._formula.noise import with_squares
from solver._formula.parser import parse
from solver._formula.tree import ZERO, Meanings, Node, evaluate, multiply, name, number, substitute
from solver._model.state import holds_state
from solver._problem.callables import named_arguments
from solver._problem.checks import Formula
from solver._roughness.deltas import as_triangles, has_delta
from solver._roughness.features import is_rough
from solver._roughness.singular import find_pole, just_before, limits_at
from solver._roughness.zeros import Spans

LARGEST = 1e150  # so that squares and products of two values do not overflow
_LIMITS_AT_ONCE = 2048  # each limit takes 24 values; a fault shows after the first block
# A Python function is read this share of t earlier too. It jumps there if it changes by the second share of its size.
_EARLIER, _JUMP = 1e-9, 1e-5


@dataclass(frozen=True)
class Data:
    """A simplified formula, with the ranges of its variables, and the `field` and `text` that messages name.

    `fixed` holds the variable that is constant on a side or at the start. `written` still has the formula's deltas.
    `is_number` is False for a formula in x or y even if its parameters happen to make it constant.

    Making data refuses nothing that a cost or a review could do without, so `check` comes before any use. Data that
    are derived from an exact solution have that as their `origin`, and the `fault` if the derivation failed.
    """

    node: Node
    field: str
    text: str
    spans: Spans
    fixed: tuple[tuple[str, float], ...] = ()
    written: Node = ZERO
    is_number: bool = False
    origin: "Data | None" = None
    fault: ProblemError | None = None

    @property
    def reach(self) -> Spans:
        """The ranges of the variables where these data act."""
        return {**self.spans, **{v: (value, value) for v, value in self.fixed}}

    @property
    def is_python(self) -> bool:
        return any(part.op == "call" for part in self.node.walk())

    @property
    def holds_state(self) -> bool:
        return holds_state(self.node)

    def known_parts(self) -> list["Data"]:
        """The largest parts of the formula that do not depend on the solution."""
        if not self.holds_state:
            return [self] if self.node.names else []
        return [part for arg in self.node.args for part in self.having(arg).known_parts()]

    def varies_along(self, variable: str) -> bool:
        return variable in self.node.names and variable not in dict(self.fixed)

    def on(self, place: Mapping[str, float]) -> "Data":
        return replace(self, fixed=tuple(place.items()))

    def is_rough(self, variable: str, intervals: int) -> bool:
        """Whether samples on an even grid could misjudge the data. A power of t has its own correction."""
        parts = self.known_parts() if self.varies_along(variable) else []
        return any(is_rough(each.node, variable, self.reach, intervals, spare_start=variable == "t") for each in parts)

    def visible(self, cell_widths: Mapping[str, float]) -> "Data":
        """The data with each delta spread over the nearest nodes."""
        return self.having(as_triangles(self.written, self.spans, cell_widths)) if has_delta(self.written) else self

    def having(self, node: Node) -> "Data":
        return replace(self, node=node, written=ZERO)

    def times(self, other: "Data") -> "Data":
        return self.having(multiply(other.node, self.node))

    def at(self, points: Mapping[str, Any]) -> Array:
        """Values with the points' joint shape, possibly as a read-only view. A 0/0 takes its limit."""
        values = np.asarray(evaluate(self.node, points), dtype=float)
        shape = np.broadcast_shapes(*(np.shape(each) for each in points.values()))
        if not largest(values) <= LARGEST:
            values = self._mended(values, {v: points[v] for v in sorted(self.node.names)})
        return np.broadcast_to(values, shape)

    def _mended(self, values: Array, points: Mapping[str, Any]) -> Array:
        spread = np.broadcast_arrays(np.atleast_1d(values), *points.values())
        values = spread[0].copy()
        faults = np.flatnonzero(~(np.abs(values) <= LARGEST))
        for start in range(0, len(faults), _LIMITS_AT_ONCE):
            chosen = faults[start : start + _LIMITS_AT_ONCE]
            places = {v: each.flat[chosen] for v, each in zip(points, spread[1:], strict=True)}
            limits = limits_at(self.node, places, self.spans) if places else values.flat[chosen]
            if len(left := np.flatnonzero(~(np.abs(limits) <= LARGEST))):
                found = values.flat[chosen[left[0]]]
                fault = "is too large" if np.isfinite(found) else "is not finite"
                raise self._refusal(f"{fault} ({found:.3g})", {v: each[left[0]] for v, each in places.items()})
            values.flat[chosen] = limits
        return values.reshape(np.broadcast_shapes(*(np.shape(each) for each in points.values())))

    def check(self) -> "Data":
        """Refuse data that could not be derived, or that have a pole anywhere, also between grid points."""
        if self.origin is None:
            self.refuse_poles()
        else:
            self.origin.check()
        if self.fault is not None:
            raise self.fault
        return self

    def refuse_poles(self) -> None:
        if self.holds_state or not self.node.names:
            return
        if place := find_pole(substitute(self.node, dict(self.fixed)), self.spans):
            raise self._refusal("has a pole, so it is not finite", place)

    def _refusal(self, fault: str, place: Mapping[str, float]) -> ProblemError:
        where = " at " + ", ".join(f"{v} = {round(value, 12) + 0:.6g}" for v, value in place.items()) if place else ""
        return ProblemError(self.field, f"{self.text} {fault}{where}. Change the formula, or the domain.")

    def read_early(self) -> "Data":
        """The same data, taking at a jump in time the value from before it."""
        if self.node.op == "call" and "t" in self.node.names:
            return self.having(Node("call", self.node.args, replace(self.node.value, early=True)))
        return replace(self, node=just_before(self.node))


def data_from(
    given: Formula,
    field: str,
    variables: tuple[str, ...],
    spans: Spans,
    names: Meanings,
    state: Collection[str] = (),
) -> Data:
    """`variables` are the arguments, in order, of a Python function whose own argument names say nothing.

    It may also ask for the names in `state`.
    """
    if isinstance(given, str):
        node = _simplified(given, field, tuple(spans.items()), tuple(state), tuple(names.items()))
    elif callable(given):
        own = named_arguments(given)
        variables = own if own is not None and set(own) <= {*spans, *state} else variables
        node = Node("call", tuple(map(name, variables)), _Call(given, variables, field))
    else:
        node = number(given)
    return data_of(node, field, shown(given), spans, is_number=not (isinstance(given, str) or callable(given)))


def data_of(node: Node, field: str, text: str, spans: Spans, *, is_number: bool) -> Data:
    """From a simplified formula."""
    if any(part.op == "delta" and holds_state(part) for part in node.walk()):
        raise ProblemError(field, f"{text} has an unknown inside a delta. Write the delta in x, y or t alone.")
    return Data(as_triangles(node, spans), field, text, spans, written=node, is_number=is_number)


@lru_cache(256)
def _simplified(
    text: str,
    field: str,
    spans: tuple[tuple[str, tuple[float, float]], ...],
    state: tuple[str, ...],
    numbers: tuple[tuple[str, float | Node], ...],
) -> Node:
    ranges, values = dict(spans), {**CONSTANTS, **dict(numbers)}
    tree = parse(text, (*ranges, *state, *dict(numbers)), field)
    return substitute(with_squares(tree, ranges, values, field), values)


@dataclass(frozen=True, eq=False)
class _Call:
    function: Callable[..., Any]
    variables: tuple[str, ...]
    field: str
    early: bool = False

    def __call__(self, *points: Array) -> Array:
        values = self._checked(points)
        if not self.early:
            return values
        earlier = [each * (1 - _EARLIER) if v == "t" else each for v, each in zip(self.variables, points, strict=True)]
        before = self._checked(tuple(earlier))
        return np.where(np.abs(before - values) > _JUMP * largest(values), before, values)

    def _checked(self, points: tuple[Array, ...]) -> Array:
        try:
            spread = np.broadcast_arrays(*points)
            values = np.asarray(self.function(*(each.copy() for each in spread)))
            return np.broadcast_to(values.astype(float, casting="same_kind"), spread[0].shape if spread else ())
        except (TypeError, ValueError, IndexError) as error:
            remedy = f"Make it take NumPy arrays ({', '.join(self.variables)}) and return real values of their shape."
            raise ProblemError(self.field, f"the function {shown(self.function)} failed ({error}). {remedy}") from error
