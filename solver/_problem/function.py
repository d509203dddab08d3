"""One field of a problem as a function that gives finite values or says where it does not."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from solver._common.arrays import Array, largest
from solver._common.errors import ProblemError, shown
from solver._formula.functions import CONSTANTS
from solver._formula.parser import parse
from solver._formula.tree import STATE, ZERO, Node, evaluate, name, number, substitute
from solver._problem.callables import named_arguments
from solver._problem.checks import Formula
from solver._roughness.deltas import as_triangles, has_delta
from solver._roughness.features import is_rough
from solver._roughness.singular import find_pole, just_before, limits_at
from solver._roughness.zeros import Spans

_LIMITS_AT_ONCE = 2048
_LARGEST = 1e150


@dataclass(frozen=True)
class DataFunction:
    """A simplified formula, the field that it came from, and the ranges of its variables.

    `fixed` holds the variable that is constant on a side or at the start. `written` still has the formula's deltas.
    """

    node: Node
    field: str
    text: str
    spans: Spans
    fixed: tuple[tuple[str, float], ...] = ()
    written: Node = ZERO

    @property
    def reach(self) -> Spans:
        """The ranges of the variables where these data act."""
        return {**self.spans, **{v: (value, value) for v, value in self.fixed}}

    @property
    def is_python(self) -> bool:
        return self.node.op == "call"

    @property
    def holds_state(self) -> bool:
        return bool(self.node.names & STATE)

    def known_parts(self) -> list["DataFunction"]:
        """The largest parts of the formula that do not depend on the solution."""
        if not self.holds_state:
            return [self] if self.node.names else []
        return [part for arg in self.node.args for part in self.having(arg).known_parts()]

    def on(self, place: Mapping[str, float]) -> "DataFunction":
        return replace(self, fixed=tuple(place.items()))

    def is_rough(self, variable: str, intervals: int) -> bool:
        """Whether samples on an even grid could misjudge the data. A power of t has its own correction."""
        parts = self.known_parts()
        return any(is_rough(each.node, variable, self.reach, intervals, spare_start=variable == "t") for each in parts)

    def visible(self, cell_widths: Mapping[str, float]) -> "DataFunction":
        """The data with each delta spread over the nearest nodes."""
        return self.having(as_triangles(self.written, self.spans, cell_widths)) if has_delta(self.written) else self

    def having(self, node: Node) -> "DataFunction":
        return replace(self, node=node, written=ZERO)

    def at(self, points: Mapping[str, Any]) -> Array:
        """Values with the points' joint shape, possibly as a read-only view. A 0/0 takes its limit."""
        values = np.asarray(evaluate(self.node, points), dtype=float)
        shape = np.broadcast_shapes(*(np.shape(each) for each in points.values()))
        if not largest(values) <= _LARGEST:
            values = self._mended(values, {v: points[v] for v in sorted(self.node.names)})
        return np.broadcast_to(values, shape)

    def _mended(self, values: Array, points: Mapping[str, Any]) -> Array:
        spread = np.broadcast_arrays(np.atleast_1d(values), *points.values())
        values = spread[0].copy()
        faults = np.flatnonzero(~(np.abs(values) <= _LARGEST))
        for start in range(0, len(faults), _LIMITS_AT_ONCE):
            chosen = faults[start : start + _LIMITS_AT_ONCE]
            places = {v: each.flat[chosen] for v, each in zip(points, spread[1:], strict=True)}
            limits = limits_at(self.node, places, self.spans) if places else values.flat[chosen]
            if len(left := np.flatnonzero(~(np.abs(limits) <= _LARGEST))):
                found = values.flat[chosen[left[0]]]
                fault = "is too large" if np.isfinite(found) else "is not finite"
                raise self._refusal(f"{fault} ({found:.3g})", {v: each[left[0]] for v, each in places.items()})
            values.flat[chosen] = limits
        return values.reshape(np.broadcast_shapes(*(np.shape(each) for each in points.values())))

    def refuse_poles(self) -> None:
        """Refuse a pole anywhere in the domain, also between grid points."""
        if not self.holds_state and (place := find_pole(substitute(self.node, dict(self.fixed)), self.spans)):
            raise self._refusal("has a pole, so it is not finite", place)

    def _refusal(self, fault: str, place: Mapping[str, float]) -> ProblemError:
        where = " at " + ", ".join(f"{v} = {round(value, 12) + 0:.6g}" for v, value in place.items()) if place else ""
        return ProblemError(self.field, f"{self.text} {fault}{where}. Change the formula, or the domain.")

    def read_early(self) -> "DataFunction":
        """The same data, taking at a jump in time the value from before it."""
        if self.node.op == "call" and "t" in self.node.names:
            return self.having(Node("call", self.node.args, replace(self.node.value, early=True)))
        return replace(self, node=just_before(self.node))


def data_function(
    given: Formula,
    field: str,
    variables: tuple[str, ...],
    spans: Spans,
    names: Mapping[str, float],
    state: Collection[str] = (),
) -> DataFunction:
    """`variables` are the arguments, in order, of a Python function whose own argument names say nothing.

    It may also ask for the names in `state`.
    """
    if isinstance(given, str):
        node = _simplified(given, field, tuple(spans), tuple(names.items()))
    elif callable(given):
        own = named_arguments(given)
        variables = own if own is not None and set(own) <= {*spans, *state} else variables
        node = Node("call", tuple(map(name, variables)), _Call(given, variables, field))
    else:
        node = number(given)
    if any(part.op == "delta" and part.names & STATE for part in node.walk()):
        raise ProblemError(field, f"{shown(given)} has u inside a delta. Write the delta in x, y or t alone.")
    return DataFunction(as_triangles(node, spans), field, shown(given), spans, written=node)


@lru_cache(256)
def _simplified(text: str, field: str, variables: tuple[str, ...], numbers: tuple[tuple[str, float], ...]) -> Node:
    names = dict(numbers)
    return substitute(parse(text, (*variables, *names, *sorted(STATE)), field), {**CONSTANTS, **names})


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
        earlier = [each * (1 - 1e-9) if v == "t" else each for v, each in zip(self.variables, points, strict=True)]
        before = self._checked(tuple(earlier))
        return np.where(np.abs(before - values) > 1e-5 * largest(values), before, values)

    def _checked(self, points: tuple[Array, ...]) -> Array:
        try:
            spread = np.broadcast_arrays(*points)
            values = np.asarray(self.function(*(each.copy() for each in spread)))
            return np.broadcast_to(values.astype(float, casting="same_kind"), spread[0].shape if spread else ())
        except (TypeError, ValueError, IndexError) as error:
            remedy = f"Make it take NumPy arrays ({', '.join(self.variables)}) and return real values of their shape."
            raise ProblemError(self.field, f"the function {shown(self.function)} failed ({error}). {remedy}") from error
