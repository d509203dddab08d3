"""What reading a model's data takes, under any back end. Times are in nanoseconds on one core of a small server."""

import math
import os
from typing import NamedTuple

from solver._common import limits
from solver._formula.separate import powers_of_time, separate
from solver._formula.tree import ZERO, Node
from solver._model.data import Data
from solver._model.model import Model
from solver._model.state import split_linear
from solver._problem.checks import positive, real
from solver._problem.numerics import Numerics
from solver._roughness.axes import by_axis
from solver._roughness.partition import GAUSS_NODES

MEMORY_SETTING = "FRACWAVE_MAX_GB"
BASE_BYTES = 2e7  # what any solve holds in tables and temporary arrays
_FOR_ONE_VALUE = {"number": 0, "name": 0, "add": 1, "mul": 1, "call": 80, "polygamma": 300, "mittag_leffler": 3000}
_FOR_A_FUNCTION = 8
_TO_STORE, _TO_WEIGH, _TO_INTEGRATE = 5, 10, 30  # for each value that is sampled, weighted, or gathered into moments
_TO_PARTITION = 5e6
_DERIVED_SAMPLES = 260  # a derived source reads the exact solution on four levels of 65 quadrature nodes
_OUTER_POINTS = 800  # in y, that a curved edge in the data adds to those of the cells


class DataWork(NamedTuple):
    """The count of products of time and space; and the time for each value of the grid, for each time, and once."""

    products: int
    per_value: float
    per_time: float
    once: float


def memory_limit() -> float:
    """The most bytes of one solve."""
    gigabytes = real(os.environ.get(MEMORY_SETTING) or limits.MEMORY_GB, MEMORY_SETTING)
    positive(gigabytes, MEMORY_SETTING)
    return gigabytes * 1e9


def data_work(model: Model, numerics: Numerics) -> DataWork:
    products, per_value, per_time, once = 2, 0.0, 0.0, 0.0  # the first two are the initial value and velocity
    for given in model.data:
        whole = as_given(given)
        data = whole.having(split_linear(whole.node)[0]) if whole.holds_state else whole
        is_source, is_start = not data.fixed, "t" in dict(data.fixed)
        is_derived = is_source and given.origin is not None
        samples = _DERIVED_SAMPLES if is_derived else 1
        pairs, rest = separate(data.node)
        if not is_start:
            products += 2 * len(pairs) if is_derived else len(pairs)
        for time, space in pairs:
            if powers_of_time(time) is None:
                per_time += samples * nanoseconds(time)
            if points := _integration_points(data.having(space), numerics):
                once += _TO_PARTITION + points * math.prod(numerics.cells) * (_TO_INTEGRATE + nanoseconds(space))
        if rest != ZERO and is_source:
            points, sampling = _integration_points(data.having(rest), numerics), samples * nanoseconds(rest)
            per_value += _TO_STORE + (points * (sampling + _TO_WEIGH) if points else sampling)
        elif rest != ZERO and not is_start and model.dimension == 2:
            per_value += _TO_STORE
    return DataWork(products, per_value, per_time, once)


def as_given(data: Data) -> Data:
    """The exact solution stands for what is derived from it, since that may not exist."""
    return data.origin.on(dict(data.fixed)) if data.origin else data


def _integration_points(data: Data, numerics: Numerics) -> float:
    """Per cell, for data that are rough in space; 0 for others."""
    rough = _rough_variables(data, numerics) - {"t"} if numerics.method == "radau" else set()
    if not rough:
        return 0
    if len(numerics.cells) == 2 and by_axis(data.node, data.reach):
        return 1
    return GAUSS_NODES if len(rough) == 1 else GAUSS_NODES * (GAUSS_NODES + _OUTER_POINTS / numerics.cells[1])


def _rough_variables(data: Data, numerics: Numerics) -> set[str]:
    counts = {"t": numerics.steps, **dict(zip("xy", numerics.cells, strict=False))}
    return {v for v, count in counts.items() if data.is_rough(v, count)}


def rough_variables(model: Model, numerics: Numerics) -> set[str]:
    """Those in which the even grid could miss or misjudge something in the data."""
    return {v for data in model.data for v in _rough_variables(as_given(data), numerics)}


def is_small(numerics: Numerics) -> bool:
    """Whether a reference run that is much finer still takes only seconds."""
    return math.prod(numerics.cells) * numerics.steps <= 2**20


def nanoseconds(node: Node) -> float:
    """For one value of a formula."""
    return sum(_FOR_ONE_VALUE.get(part.op, _FOR_A_FUNCTION) for part in node.walk())
