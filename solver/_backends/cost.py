"""What a solve will take, known before anything large is built."""

import math
from dataclasses import dataclass

from solver._backends.choice import backend_for
from solver._backends.work import MEMORY_SETTING, memory_limit
from solver._common import limits
from solver._common.errors import ProblemError
from solver._model.compile import compiled
from solver._model.model import Model
from solver._problem.description import Problem
from solver._problem.numerics import Numerics, paired, replace_unchecked

_FEWEST = 2  # cells or steps that are worth advising
# One unknown on such a grid takes far less than so many bytes. Its cost would take a tenth as long as its solve.
_FEW_CELLS, _FEW_STEPS, _AMPLE_BYTES = 4096, 512, 1e9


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
    >>> import fracwave
    >>> fracwave.Cost(seconds=60, bytes=1e9).seconds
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
        >>> import fracwave
        >>> fracwave.Cost(2, 5e9).fits(fracwave.Cost(60, 1e9))
        False
        """
        return self.seconds <= limit.seconds and self.bytes <= limit.bytes


def cost_of(model: Model, numerics: Numerics) -> Cost:
    return Cost(*backend_for(model, numerics).work(model, numerics))


def _grid_within(model: Model, numerics: Numerics, limit: Cost) -> Numerics | None:
    """The first grid that fits the limit, as the largest of the counts is halved again and again."""
    while not cost_of(model, numerics).fits(limit):
        most = max(numerics.cells, default=0)
        if max(most, numerics.steps) // 2 < _FEWEST:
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
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> fracwave.check_cost(problem, fracwave.Numerics(steps=10**7), fracwave.Cost(60, 1e9))
    Traceback (most recent call last):
    ProblemError: numerics.steps: ... which fits.
    """
    numerics = paired(problem, numerics)
    check_limit(compiled(problem), numerics, limit, advice)


def check_limit(model: Model, numerics: Numerics, limit: Cost, advice: str = "") -> None:
    fitting = _grid_within(model, numerics, limit)
    if fitting != numerics:
        cost = cost_of(model, numerics)
        need = f"{cost.bytes / 1e9:.3g} GB, over the limit of {limit.bytes / 1e9:.3g} GB"
        if cost.bytes <= limit.bytes:
            need = f"{cost.seconds:.3g} s, over the limit of {limit.seconds:.3g} s"
        remedy = f"Use {_grid(fitting)}, which fits" if fitting else "Simplify the problem"
        field = "numerics.steps" if numerics.steps >= max(numerics.cells, default=0) else "numerics.cells"
        raise ProblemError(field, f"{_grid(numerics)} would take about {need}. {remedy}{advice}.")


def _grid(numerics: Numerics) -> str:
    steps = f"steps = {numerics.steps}"
    return f"cells = {list(numerics.cells)} with {steps}" if numerics.cells else steps


def check_default_limit(model: Model, numerics: Numerics) -> None:
    limit = default_limit()
    has_few_steps = max(numerics.steps, numerics.shape[0]) <= _FEW_STEPS and not numerics.tolerance
    is_small = has_few_steps and math.prod(numerics.cells) <= _FEW_CELLS and len(model.equations) == 1
    if not is_small or limit.bytes < _AMPLE_BYTES:
        check_limit(model, numerics, limit, f"; or keep fewer frames, or raise {MEMORY_SETTING}")


def default_limit() -> Cost:
    return Cost(limits.SECONDS, memory_limit())
