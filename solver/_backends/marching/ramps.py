"""Jumps and roots in the unknowns as steep ramps, so that a solution can stay on one, as in a dead core.

As a ramp narrows, the solution tends to Filippov's. Its width shrinks with the grid, so the estimate counts its error.
Each ramp keeps the formula's own value at the jump, so a state at rest stays at rest.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from solver._common.arrays import Array
from solver._formula.calculus import derivative
from solver._formula.tree import ONE, ZERO, Node, add, apply, evaluate, multiply, name, number, subtract
from solver._model.state import holds_state, state_of

_STARTS = {">": 0.0, "<": 0.0, ">=": -1.0, "<=": -1.0, "sign": -0.5, "heaviside": -0.5}  # of each ramp, in widths
_LEAST_WIDTH = 1e-300  # so that 0 over it is 0


class Ramp(NamedTuple):
    """It runs from `start` widths of its `argument`, for one width. Formulas know that width by the name `width`.

    `steepness` has the argument's derivative for each word, and `share` scales the width.
    """

    argument: Node
    start: float
    width: str
    steepness: Mapping[str, Node]
    share: float = 1.0

    def width_at(self, arguments: Mapping[str, Any], of_words: Mapping[str, float]) -> Array:
        changes = (np.abs(evaluate(slope, arguments)) * of_words[word] for word, slope in self.steepness.items())
        return self.share * np.nan_to_num(sum(changes)) + _LEAST_WIDTH

    def position(self, arguments: Mapping[str, Any]) -> Array:
        """It is -1 at the foot of the ramp, and 1 at its top."""
        return 2 * (evaluate(self.argument, arguments) / arguments[self.width] - self.start) - 1


class Ramps(list[Ramp]):
    """Those of some formulas, inner ones first."""

    def add(self, argument: Node, start: float, share: float = 1.0) -> Node:
        """The name of the width."""
        for ramp in self:
            if (ramp.argument, ramp.start, ramp.share) == (argument, start, share):
                return name(ramp.width)
        words = sorted(word for word in state_of(argument) if not word.startswith("#"))
        self.append(Ramp(argument, start, f"#{len(self)}", {word: derivative(argument, word) for word in words}, share))
        return name(self[-1].width)

    def put_into(self, node: Node) -> Node:
        if not holds_state(node) or node.op in ("name", "call", "==", "!="):
            return node
        args = [self.put_into(arg) for arg in node.args]
        if node.op in _STARTS:
            return self._for_jump(node.op, args)
        power = 0.5 if node.op == "sqrt" else args[1].value if node.op == "power" and args[1].op == "number" else 1.0
        if 0 < power < 1:
            chord = multiply(args[0], apply("power", self.add(args[0], 0.0), number(power - 1)))
            return apply("min", chord, Node(node.op, tuple(args)))
        return multiply(*args) if node.op == "mul" else Node(node.op, tuple(args), node.value)

    def _for_jump(self, op: str, args: list[Node]) -> Node:
        argument = args[0] if op[0] not in "<>" else subtract(*args) if op[0] == ">" else subtract(*args[::-1])
        start = -args[1].value if op == "heaviside" and args[1:] and args[1].op == "number" else _STARTS[op]
        across = subtract(multiply(argument, apply("inv", self.add(argument, start))), number(start))
        step = apply("min", apply("max", across, ZERO), ONE)
        if op == "sign":
            return add(multiply(number(2), step), number(-1))
        return multiply(apply(">=", across, ZERO), step)  # a switch that is off still hides what it multiplies

    def first_crossed(self, before: Mapping[str, Any], after: Mapping[str, Any]) -> Array:
        """For each point, the share of its way to the middle of the first ramp that it leaps; or 1."""
        share = np.ones(())
        for ramp in self:
            start, end = ramp.position(before), ramp.position(after)
            leaps = (np.abs(start) > 1) & (np.abs(end) > 1) & (start * end < 0)
            share = np.where(leaps, np.minimum(share, start / (start - end)), share)
        return share

    def are_on(self, arguments: Mapping[str, Any]) -> Array:
        """Which points are on some ramp."""
        return np.any(np.broadcast_arrays(*(np.abs(ramp.position(arguments)) <= 1 for ramp in self)), axis=0)
