"""Which numbers a sweep on the page varies, and how far."""

import re

import numpy as np

import solver
from dashboard.model.options import Options
from dashboard.results.sweep import Range

AXES, ENDS = ("across", "up"), ("from", "to")
_SUBDIFFUSIVE, _WAVE_LIKE = (0.1, 1.0), (1.0, 2.0)  # the two regimes of an order
_SHARES_OF_A_VALUE = 0.2, 2.0  # a decade that holds the value


def variable_names(problem: solver.Problem) -> list[str]:
    return [name for name in problem.names if name != "diffusivity" or problem.dimension]


def _orders(problem: solver.Problem) -> list[str]:
    """The names of the orders. In typed equations a parameter may be one."""
    own = [each.name for each in problem.parameters]
    named = solver.outline(problem.equations, own, problem.tables).orders if problem.equations else ()
    return [*named, *(name for name in problem.names if re.fullmatch(r"order\d+", name))]


def natural_span(problem: solver.Problem, name: str) -> tuple[float, float]:
    """The ends of a parameter's slider if it has them, the regime of an order, and otherwise a span round the value."""
    value = problem.names[name]
    known = next((each for each in problem.parameters if each.name == name), None)
    if known and known.min is not None and known.max is not None:
        return float(known.min), float(known.max)
    if name in _orders(problem):
        return _WAVE_LIKE if value > 1 else (min(value, _SUBDIFFUSIVE[0]), _SUBDIFFUSIVE[1])
    ends = np.sort(np.multiply(value, _SHARES_OF_A_VALUE)) if value else (0, 1)
    low, high = (float(f"{end:.6g}") for end in np.clip(ends, *Options.param.across_from.bounds))
    return low, high


def range_of(options: Options, problem: solver.Problem, axis: str) -> Range:
    """Until a number is chosen, the first axis varies the last order over its own span, and the second nothing."""
    name, count, names = getattr(options, axis), getattr(options, f"{axis}_count"), variable_names(problem)
    first, last = (getattr(options, f"{axis}_{end}") for end in ENDS)
    if name in names or axis == "up":
        return name if name in names else "", first, last, count
    if not names:
        return "", first, last, count
    usual = next(iter([*_orders(problem)[-1:], *names]))
    has_own_ends = not name and any(f"{axis}_{end}" in options.changed() for end in ENDS)
    if not has_own_ends:
        first, last = natural_span(problem, usual)
    return usual, first, last, count


def ranges_of(options: Options, problem: solver.Problem) -> tuple[Range, ...]:
    found = (range_of(options, problem, axis) for axis in AXES)
    return tuple(each for each in found if each[0])


def choose(options: Options, problem: solver.Problem, axis: str, name: str) -> None:
    """Vary another number, or with an empty name none."""
    if name:
        _set(options, axis, name, *natural_span(problem, name))
    else:
        setattr(options, axis, "")


def hold(options: Options, problem: solver.Problem) -> None:
    """Make the first axis a choice, so that it stays as it is when one end or the problem changes."""
    _set(options, "across", *range_of(options, problem, "across")[:3])


def _set(options: Options, axis: str, name: str, first: float, last: float) -> None:
    options.param.update({axis: name, f"{axis}_from": first, f"{axis}_to": last})
