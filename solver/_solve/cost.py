"""What a solve will take, known before anything large is built."""

import math
import os
from dataclasses import dataclass, replace

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._formula.separate import separate
from solver._formula.tree import ZERO, Node
from solver._problem.checks import Formula, positive, real
from solver._problem.description import SIDES, Numerics, Problem, check_pair
from solver._problem.function import data_function

_QUADRATURE_NODES = 65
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


def reference_grid(numerics: Numerics) -> Numerics:
    """The finer grid on which a solution's error is estimated."""
    far_finer = numerics.method == "l1l2" and numerics.steps > 4096  # there Radau gains enough by its order alone
    steps = numerics.steps * (1 if far_finer else max(2, math.ceil(32 / numerics.steps)))
    cells = tuple(min(2 * each, limits.CELLS) for each in numerics.cells)
    return Numerics(cells=cells, steps=min(steps, limits.STEPS), frames=numerics.shape[0])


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
        own, fine = (estimate_cost(problem, each) for each in (numerics, reference_grid(numerics)))
        return Cost(own.seconds + (1 + 1.5 / 2**problem.dimension) * fine.seconds, own.bytes + 1.5 * fine.bytes)
    points, steps = math.prod(numerics.shape[1:]), numerics.steps
    values, kept = points * steps, math.prod(numerics.shape)
    radau = numerics.method == "radau"
    stages, marching = (3, False) if radau else (1, numerics.algorithm != "fft")
    terms = len(problem.terms) + (problem.distributed.nodes if problem.distributed else 0)
    products, sampling = _data_work(problem)

    per_value = (25 + 1.5 * stages * products) * (1 + steps / 2**19) ** 0.3
    per_step = (1500 + 200 * terms if radau else 150 + 15 * terms) + 60 * stages * products
    if marching:
        per_value = 0.2 * steps if numerics.algorithm == "stepping" else 12 * math.log2(steps + 1)
        per_step += 8000
    if sampling:
        per_value += stages * (45 + sampling)
    rough_start = 200 * points * sampling if radau else 0
    nanoseconds = 3e6 + values * per_value + steps * per_step + 15 * problem.dimension * kept + rough_start

    dense = 8 * values * (stages * bool(sampling) + marching)
    symbols = steps * ((1500 if radau else 300) + 90 * stages * products)
    per_point = 8 * (20 + 3 * products + (150 if radau and sampling else 0))
    return Cost(nanoseconds * 1e-9, 2e7 + max(dense + 8 * kept, 16 * kept) + symbols + points * per_point)


def _data_work(problem: Problem) -> tuple[int, float]:
    """The count of products of time and space in the data, and the nanoseconds per value to sample the rest."""
    derives = problem.source is None
    fields = [(problem.exact, 4 * _QUADRATURE_NODES) if derives else (problem.source, 1)]
    for side in SIDES[: 2 * problem.dimension]:
        if (condition := getattr(problem, side)) != "periodic":
            fields.append((problem.exact if condition.formula is None else condition.formula, 0))
    products, sampling = 2, 0.0
    for given, weight in fields:
        pairs, rest = separate(_node(problem, given))
        products += len(pairs) * (2 if weight > 1 else 1)
        if rest != ZERO and (weight or problem.dimension == 2):
            sampling += 5 + weight * sum(_NANOSECONDS.get(part.op, 8) for part in rest.walk())
    return products, sampling


_NANOSECONDS = {"number": 0, "name": 0, "add": 1, "mul": 1, "call": 80, "polygamma": 300, "mittag_leffler": 3000}


def _node(problem: Problem, given: Formula | None) -> Node:
    variables = (*"xy"[: problem.dimension], "t")
    return data_function(given or 0.0, "", variables, dict.fromkeys(variables, (0.0, 1.0)), problem.names).node


def _grid_within(problem: Problem, numerics: Numerics, limit: Cost) -> Numerics | None:
    """The first grid that fits the limit, as the largest of the counts is halved again and again."""
    while not estimate_cost(problem, numerics).fits(limit):
        most = max(numerics.cells)
        if max(most, numerics.steps) < 4:
            return None
        if numerics.steps >= most:
            numerics = replace(numerics, steps=numerics.steps // 2)
        else:
            numerics = replace(numerics, cells=tuple(each // 2 if each == most else each for each in numerics.cells))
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
