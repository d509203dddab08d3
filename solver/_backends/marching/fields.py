"""Known data at the stage times of a step. What does not change with time is worked out once."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from solver._common.arrays import Array, gauss_points
from solver._common.errors import ProblemError
from solver._formula.functions import TABLES
from solver._formula.separate import separate
from solver._formula.tree import ZERO, evaluate
from solver._model.data import LARGEST, Data
from solver._roughness.intervals import enclose
from solver._roughness.partition import gauss_rule, partition
from solver._roughness.singular import surely_smooth
from solver._roughness.zeros import Pieces
from solver._time.schedule import SHORTEST
from solver._time.stages import FROM_END_VALUE
from solver._time.tableau import USUAL, Tableau

InSpace = Callable[[Data, Any], Array]
_NEAR_POLE = 2.0**-35  # of the final time: a few of the shortest steps


class Step(NamedTuple):
    start: float
    end: float
    width: float
    times: Array
    tableau: Tableau

    @classmethod
    def of(cls, start: float, end: float, width: float, tableau: Tableau = USUAL) -> "Step":
        """The width keeps its digits where the two times have lost them."""
        times = start + (end - start) * tableau.times
        times[-1] = end
        return cls(start, end, width, times, tableau)


class Field:
    """Data as `in_space` maps them, linearly, to an array. That takes one time, or a row of times for a first axis."""

    def __init__(self, data: Data, in_space: InSpace) -> None:
        data = data.read_early()
        products, rest = separate(data.node)
        try:
            pairs = [(data.having(time), in_space(data.having(space), 0.0)) for time, space in products]
            for signal, _ in pairs:
                signal.refuse_poles()
        except ProblemError:  # the factors may have faults that cancel in the whole
            pairs, rest = [], data.node
        self.steady = sum(signal.node.value * shape for signal, shape in pairs if not signal.node.names)
        self._products = [(_InTime(signal, _signal), shape) for signal, shape in pairs if signal.node.names]
        self._mixed = [_InTime(data.having(rest), in_space)] if rest != ZERO else []
        self.is_steady = not self._products and not self._mixed

    def at(self, step: Step) -> Any:
        """It has a first axis for the stages, unless the data are steady."""
        total = self.steady
        if self.is_steady:
            return total
        for signal, shape in self._products:
            total = total + np.multiply.outer(signal.at(step), shape)
        return sum((each.at(step) for each in self._mixed), total)


def _signal(data: Data, times: Array) -> Array:
    values = evaluate(data.node, {"t": times})
    return values if np.abs(values).max() <= LARGEST else data.at({"t": times})  # which mends or refuses them


class _InTime:
    """Next to a time at which the data are infinite, the stage values are those with the data's moments.

    On a step that passes corners of a table, they have its first two moments and its end value.
    """

    def __init__(self, data: Data, values: InSpace) -> None:
        self.data, self.values = data, values
        self.poles: list[float] = []
        if not (surely_smooth(data.node) or data.is_python or np.isfinite(enclose(data.node, data.reach)).all()):
            self.poles = [0.0, *partition(data.node, "t", data.reach).switches]
        has_table = any(part.op in TABLES for part in data.node.walk())
        self.corners = partition(data.node, "t", data.reach).corners if has_table else np.empty(0)
        self.margin = _NEAR_POLE * data.spans["t"][1]

    def at(self, step: Step) -> Array:
        if len(self.corners):
            slack = 2 * SHORTEST * step.end
            first, end = np.searchsorted(self.corners, (step.start + slack, step.end - slack))
            if first < end:
                return self._across(self.corners[first:end], step)
        is_instant = step.end - step.start < SHORTEST * step.end
        if is_instant or not any(
            pole - self.margin < step.start and step.end < pole + self.margin for pole in self.poles
        ):
            return self.values(self.data, step.times)
        whole = Pieces.whole((step.start, step.end))
        (points,), (weights,) = gauss_rule(self.data.node, "t", self.data.reach, whole)
        width = step.end - step.start
        moments = step.tableau.moment_weights((points - step.start) / width, weights / width)
        return np.tensordot(step.tableau.from_moments @ moments, self.values(self.data, points), 1)

    def _across(self, corners: Array, step: Step) -> Array:
        edges = (np.concatenate([[step.start], corners, [step.end]]) - step.start) / (step.end - step.start)
        shares, widths = (each.ravel() for each in gauss_points(USUAL.stages, edges[:-1, None], edges[1:, None]))
        weights = FROM_END_VALUE[:, :2] @ USUAL.moment_weights(shares, widths)[:2]
        values = self.values(self.data, np.append(step.start + shares * (step.end - step.start), step.end))
        return np.tensordot(np.hstack([weights, FROM_END_VALUE[:, 2:]]), values, 1)
