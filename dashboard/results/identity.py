"""When two runs, or two jobs, are the same. Every cache and every shared job asks here.

A run is what its file would say. Neither `==` nor `repr` will do, because both see a formula's value and not its text:
at k = 1, `k` and `k^2` are equal, and yet a sweep over k, a fit and a download tell them apart.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

import solver


def key_of(value: Any) -> str:
    """A key that is the same for two runs, or for two values that hold runs, only if nothing tells them apart."""
    return hashlib.sha256(json.dumps(_canonical(value)).encode()).hexdigest()


def same(one: Any, other: Any) -> bool:
    return one is other or key_of(one) == key_of(other)


def same_but_for(names: Sequence[str], one: solver.Problem, other: solver.Problem) -> bool:
    """Whether two problems differ at most in some named numbers, as those that a sweep or a fit sets anyway."""
    if not set(names) <= other.names.keys():
        return False
    values = {name: other.names[name] for name in names}
    try:
        return same(one.with_values(values), other.with_values(values))
    except solver.ProblemError:
        return False


def _canonical(value: Any) -> Any:
    """Plain lists and values, with the kind named wherever two kinds could look alike.

    A kind that is not listed is refused, since a guess at what identifies it could hand one visitor another's result.
    """
    match value:
        case (solver.Problem() as problem, solver.Numerics() as numerics):
            return ["run", solver.to_table(problem, numerics)]
        case solver.Problem():
            return ["problem", solver.to_table(value, solver.Numerics())]
        case None | str() | int() | float() if not hasattr(value, "text"):
            return value
        case tuple() | list():
            return ["sequence", *map(_canonical, value)]
        case dict():
            return ["mapping", *map(_canonical, value.items())]
        case np.ndarray():
            return ["array", value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        case Path():
            return ["path", str(value)]
        case FunctionType() if "<" not in value.__qualname__:  # neither a lambda nor a closure
            return ["function", value.__module__, value.__qualname__]
        case _ if is_dataclass(value):
            return [type(value).__name__, *(_canonical(getattr(value, each.name)) for each in fields(value))]
    raise TypeError(f"a {type(value).__name__} has no key, so a job that takes one cannot be shared")
