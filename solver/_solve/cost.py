"""What a solve will take, known before anything large is built."""

import math
import os
from dataclasses import dataclass

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._formula.partition import GAUSS_NODES
from solver._formula.separate import by_axis, powers_of_time, separate
from solver._formula.tree import ZERO, Node
from solver._problem.checks import Formula, positive, real
from solver._problem.data import ProblemData
from solver._problem.description import SIDES, Numerics, Problem, check_pair, replace_unchecked
from solver._problem.function import DataFunction, data_function

_QUADRATURE_NODES = 65
_SMALL_GRID = 2**20
_OUTER_POINTS = 800
_MEMORY_SETTING = "FRACWAVE_MAX_GB"


@dataclass(frozen=True)
class Cost:
    """What a computation takes, or may take.

    Parameters
    ----------
    seconds : float
        Rough seconds on one core of a small server.
    bytes : float
        Memory at the peak.

    Examples
    --------
    >>> import solver
    >>> solver.Cost(seconds=60, bytes=1e9).seconds
    60
    """

    seconds: float
    bytes: float

    def fits(self, limit: "Cost") -> bool:
        """Whether this cost is within a limit.

        Parameters
        ----------
        limit : Cost
            The most seconds and bytes.

        Returns
        -------
        bool

        Examples
        --------
        >>> import solver
        >>> solver.Cost(2, 5e9).fits(solver.Cost(60, 1e9))
        False
        """
        return self.seconds <= limit.seconds and self.bytes <= limit.bytes


def reference_grid(problem: Problem, numerics: Numerics) -> Numerics:
    """The finer grid on which a solution's error is estimated. Rough data lower the order, and so get a finer one."""
    rough = {v for data in _given_data(problem).values() for v in _rough_variables(data, numerics)}
    is_small = math.prod(numerics.cells) * numerics.steps <= _SMALL_GRID
    in_space = 4 if is_small and problem.dimension == 1 and "x" in rough else 2
    in_time = max(8 // problem.dimension if is_small and "t" in rough else 2, math.ceil(32 / numerics.steps))
    if numerics.method == "l1l2" and numerics.steps > 4096:  # there Radau gains enough by its order alone
        in_time = 1
    cells = tuple(in_space * each for each in numerics.cells)
    return replace_unchecked(
        numerics, method="radau", cells=cells, steps=in_time * numerics.steps, frames=numerics.shape[0]
    )


def estimate_cost(problem: Problem, numerics: Numerics, *, of_error: bool = False) -> Cost:
    """The cost of a solve if every mode is excited. It is quick to call, whatever the grid.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.
    of_error : bool, optional
        Give the cost of `estimate_error` instead.

    Returns
    -------
    Cost

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> solver.estimate_cost(problem, solver.Numerics(cells=10_000, steps=100_000)).bytes > 8e9
    True
    """
    check_pair(problem, numerics)
    if of_error:
        own, fine = (estimate_cost(problem, each) for each in (numerics, reference_grid(problem, numerics)))
        return Cost(own.seconds + (1 + 1.5 / 2**problem.dimension) * fine.seconds, own.bytes + 1.5 * fine.bytes)
    points, steps = math.prod(numerics.shape[1:]), numerics.steps
    values, kept = points * steps, math.prod(numerics.shape)
    radau = numerics.method == "radau"
    stages, marching = (3, False) if radau else (1, numerics.algorithm != "fft")
    terms = len(problem.terms) + (problem.distributed.nodes if problem.distributed else 0)
    products, sampling, per_time, once = _data_work(problem, numerics)

    per_value = (25 + 1.5 * stages * products) * (1 + steps / 2**19) ** 0.3
    per_step = (1500 + 200 * terms if radau else 150 + 15 * terms) + stages * (60 * products + per_time)
    if marching:
        per_value = 0.2 * steps if numerics.algorithm == "stepping" else 12 * math.log2(steps + 1)
        per_step += 8000
    if sampling:
        per_value += stages * (45 + sampling)
    rough_start = (200 * (points * sampling + per_time) + once) if radau else 0
    nanoseconds = 3e6 + values * per_value + steps * per_step + 15 * problem.dimension * kept + rough_start

    dense = 8 * values * (stages * bool(sampling) + marching)
    symbols = steps * ((1500 if radau else 300) + 90 * stages * products)
    per_point = 8 * (20 + 3 * products + (150 if radau and sampling else 0))
    return Cost(nanoseconds * 1e-9, 2e7 + max(dense + 8 * kept, 16 * kept) + symbols + points * per_point)


def _data_work(problem: Problem, numerics: Numerics) -> tuple[int, float, float, float]:
    """The count of products of time and space in the data, and the nanoseconds that reading them takes.

    Those are for each value of the grid, for each time, and once for integrating what is rough in space.
    """
    products, per_value, per_time, once = 2, 0.0, 0.0, 0.0
    for name, data in _given_data(problem).items():
        is_derived = name == "source" and problem.source is None
        pairs, rest = separate(data.node)
        repeats = 4 * _QUADRATURE_NODES if is_derived else 1
        is_dense = name == "source" or (name in SIDES and problem.dimension == 2)
        products += len(pairs) * (2 if is_derived else 1) if name in ("source", *SIDES) else 0
        for time, space in pairs:
            per_time += _nanoseconds(time) * (repeats if powers_of_time(time) is None else 0)
            if points := _integration_points(data.having(space), numerics):
                once += 5e6 + points * math.prod(numerics.cells) * (30 + _nanoseconds(space))
        if rest != ZERO and is_dense:
            points = _integration_points(data.having(rest), numerics)
            per_value += 5 + (points or 1) * (repeats * _nanoseconds(rest) + 10 * bool(points)) * (name == "source")
    return products, per_value, per_time, once


def _integration_points(data: DataFunction, numerics: Numerics) -> float:
    """Per cell, for data that are rough in space; 0 for others."""
    rough = _rough_variables(data, numerics) - {"t"} if numerics.method == "radau" else set()
    if rough and len(numerics.cells) == 2 and by_axis(data.node, data.reach):
        return 1
    return 0 if not rough else GAUSS_NODES * (1 if len(rough) == 1 else GAUSS_NODES + _OUTER_POINTS / numerics.cells[1])


def _rough_variables(data: DataFunction, numerics: Numerics) -> set[str]:
    counts = {"t": numerics.steps, **dict(zip("xy", numerics.cells, strict=False))}
    return {v for v, count in counts.items() if v not in dict(data.fixed) and data.is_rough(v, count)}


def _nanoseconds(node: Node) -> float:
    return sum(_NANOSECONDS.get(part.op, 8) for part in node.walk())


_NANOSECONDS = {"number": 0, "name": 0, "add": 1, "mul": 1, "call": 80, "polygamma": 300, "mittag_leffler": 3000}


def _given_data(problem: Problem) -> dict[str, DataFunction]:
    """The fields as typed, with the exact solution for those that follow from it. Nothing is derived or refused."""
    data = ProblemData(problem)
    fields: dict[str, tuple[Formula | None, dict[str, float]]] = {"source": (problem.source, {})}
    fields |= {name: (getattr(problem, name), {"t": 0.0}) for name in ("initial_value", "initial_velocity")}
    for side in SIDES[: 2 * problem.dimension]:
        if (condition := getattr(problem, side)) != "periodic":
            fields[side] = condition.formula, data.place(side)
    variables, names = (*data.space, "t"), problem.names
    formulas = {name: (problem.exact if given is None else given, place) for name, (given, place) in fields.items()}
    return {
        name: data_function(given, "", variables, data.spans, names).on(place)
        for name, (given, place) in formulas.items()
        if given
    }


def _grid_within(problem: Problem, numerics: Numerics, limit: Cost) -> Numerics | None:
    """The first grid that fits the limit, as the largest of the counts is halved again and again."""
    while not estimate_cost(problem, numerics).fits(limit):
        most = max(numerics.cells)
        if max(most, numerics.steps) < 4:
            return None
        if numerics.steps >= most:
            numerics = replace_unchecked(numerics, steps=numerics.steps // 2)
        else:
            cells = tuple(each // 2 if each == most else each for each in numerics.cells)
            numerics = replace_unchecked(numerics, cells=cells)
    return numerics


def check_cost(problem: Problem, numerics: Numerics, limit: Cost, advice: str = "") -> None:
    """Refuse a solve that would pass a limit.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The method and its grid.
    limit : Cost
        The most seconds and bytes.
    advice : str, optional
        More words for the end of the refusal.

    Raises
    ------
    ProblemError
        If the solve would pass the limit. It names a grid that fits.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> solver.check_cost(problem, solver.Numerics(steps=10**7), solver.Cost(60, 1e9))
    Traceback (most recent call last):
    ProblemError: numerics.steps: ... which fits.
    """
    fitting = _grid_within(problem, numerics, limit)
    if fitting != numerics:
        cost = estimate_cost(problem, numerics)
        need = f"{cost.bytes / 1e9:.3g} GB, over the limit of {limit.bytes / 1e9:.3g} GB"
        if cost.bytes <= limit.bytes:
            need = f"{cost.seconds:.3g} s, over the limit of {limit.seconds:.3g} s"
        remedy = f"Use {_grid(fitting)}, which fits" if fitting else "Simplify the problem"
        field = "numerics.steps" if numerics.steps >= max(numerics.cells) else "numerics.cells"
        raise ProblemError(field, f"{_grid(numerics)} would take about {need}. {remedy}{advice}.")


def _grid(numerics: Numerics) -> str:
    return f"cells = {list(numerics.cells)} with steps = {numerics.steps}"


def check_size(problem: Problem, numerics: Numerics) -> None:
    for value, kind in ((problem, Problem), (numerics, Numerics)):
        if not isinstance(value, kind):
            remedy = "Pass the two values that solver.load returns, in that order."
            raise ProblemError(kind.__name__.lower(), f"{shown(value)} is not a {kind.__name__}. {remedy}")
    check_cost(problem, numerics, default_limit(), f"; or keep fewer frames, or raise {_MEMORY_SETTING}")


def default_limit() -> Cost:
    gigabytes = real(os.environ.get(_MEMORY_SETTING) or limits.MEMORY_GB, _MEMORY_SETTING)
    positive(gigabytes, _MEMORY_SETTING)
    return Cost(limits.SECONDS, gigabytes * 1e9)
