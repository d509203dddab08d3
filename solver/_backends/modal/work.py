"""The seconds and the bytes of a solve in which every mode is excited.

Times are in nanoseconds, fitted to one core of a small server.
"""

import math
from typing import NamedTuple

from solver._backends.work import BASE_BYTES, data_work
from solver._model.model import Model
from solver._problem.numerics import Numerics


class _Method(NamedTuple):
    stages: int
    symbol: float  # for each step
    symbol_per_power: float
    symbol_bytes: float
    series_terms: int  # the values of a formula that its expansion about t = 0 is worth


_METHODS = {"radau": _Method(3, 1500, 200, 1500, 200), "l1l2": _Method(1, 150, 15, 300, 0)}
_SETUP = 3e6
_TRANSFORM, _PER_PRODUCT = 25, 1.5  # for each value, through the FFT in time
_CACHED_STEPS, _OUT_OF_CACHE = 2**19, 0.3  # longer FFTs slow down with this power of their length
_SIGNAL, _SIGNAL_BYTES = 60, 90  # for each stage of each product's signal
_SUM_TERM, _DIVIDE_LEVEL, _STEPPING = (
    0.2,
    12,
    8000,
)  # the paper's algorithms: for each value, and Python's for each step
_DENSE = 45  # for each sampled value, to its modes
_TO_NODES = 15  # for each kept value and each axis
_PROFILES, _PROFILES_PER_PRODUCT, _SERIES_PROFILES = 20, 3, 150  # arrays that have a value for each node


def of_solve(model: Model, numerics: Numerics) -> tuple[float, float]:
    points, steps, kept = math.prod(numerics.shape[1:]), numerics.steps, math.prod(numerics.shape)
    method, data = _METHODS[numerics.method], data_work(model, numerics)
    powers, _ = model.kernels[0].size(model.time, model.time)
    algorithm = numerics.algorithm if numerics.method == "l1l2" else "fft"

    per_step = (
        method.symbol + method.symbol_per_power * powers + method.stages * (_SIGNAL * data.products + data.per_time)
    )
    if algorithm == "fft":
        in_cache = _TRANSFORM + _PER_PRODUCT * method.stages * data.products
        per_value, full_arrays = in_cache * (1 + steps / _CACHED_STEPS) ** _OUT_OF_CACHE, 0
    else:
        per_value = _SUM_TERM * steps if algorithm == "stepping" else _DIVIDE_LEVEL * math.log2(steps + 1)
        per_step, full_arrays = per_step + _STEPPING, 1
    profiles = _PROFILES + _PROFILES_PER_PRODUCT * data.products
    if data.per_value:
        per_value += method.stages * (_DENSE + data.per_value)
        full_arrays += method.stages
        profiles += _SERIES_PROFILES if method.series_terms else 0
    once = _SETUP + data.once + method.series_terms * (points * data.per_value + data.per_time)
    nanoseconds = once + steps * (per_step + points * per_value) + _TO_NODES * model.dimension * kept

    floats = kept + max(full_arrays * points * steps, kept) + profiles * points
    symbols = steps * (method.symbol_bytes + _SIGNAL_BYTES * method.stages * data.products)
    return nanoseconds * 1e-9, BASE_BYTES + 8 * floats + symbols
