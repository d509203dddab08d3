"""The result of a solve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from solver._backends.discretisation import Discretisation
from solver._backends.grid import grid_of
from solver._common.arrays import Array, even_nodes
from solver._common.errors import ProblemError
from solver._model.compile import compiled
from solver._model.model import index_of
from solver._problem.checks import settle
from solver._problem.description import Problem
from solver._problem.file import dumps
from solver._problem.numerics import Numerics, kept_times

if TYPE_CHECKING:
    from xarray import Dataset


class _Solved(NamedTuple):
    problem: Problem
    discretisation: Discretisation

    def describes(self, solution: "Solution") -> bool:
        own = self.discretisation
        if own.model.labels != solution.unknowns:
            return False
        arrays = (own.t, solution.t), *zip(own.values, map(solution.__getitem__, solution.unknowns), strict=True)
        if not all(mine is its or np.array_equal(mine, its) for mine, its in arrays):
            return False
        is_same_problem = self.problem is solution.problem or self.problem == replace(
            solution.problem, title=self.problem.title
        )
        return is_same_problem and own.grid.numerics == solution.numerics


@dataclass(frozen=True, eq=False)
class Solution:
    """The result of a solve.

    It keeps what the solver knew between the nodes, for `measure`, and so do its copies. A copy with other values, or
    with another problem, is read from its nodes alone.

    Attributes
    ----------
    t : ndarray
        The kept times. The first is 0.
    x, y : ndarray
        The even nodes, with both ends. `y` is None in 1D, and both are None without space.
    u : ndarray
        The values, with the shape (t,), (t, x) or (t, x, y). Row 0 is the initial value at the nodes. Of a system,
        it is the unknown called u, or else the first; ``solution["v"]`` gives any of them.
    problem : Problem
        What was solved.
    numerics : Numerics
        How it was solved.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> solution = fracwave.solve(problem, fracwave.Numerics(cells=4, steps=2))
    >>> solution.t, solution.u.shape
    (array([0. , 0.5, 1. ]), (3, 5))
    """

    t: Array = field(repr=False)
    x: Any = field(repr=False)
    y: Array | None = field(repr=False)
    u: Array = field(repr=False)
    problem: Problem
    numerics: Numerics
    _others: Mapping[str, Array] = field(default_factory=dict, kw_only=True, repr=False)
    _solved: _Solved | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if self._solved and not self._solved.describes(self):
            settle(self, _solved=None)

    @property
    def unknowns(self) -> tuple[str, ...]:
        """The names of the unknowns."""
        return self.problem.unknowns

    def __getitem__(self, unknown: str) -> Array:
        index = index_of(self.unknowns, unknown)
        return self.u if index == index_of(self.unknowns, None) else self._others[self.unknowns[index]]

    def exact(self, of: str | None = None) -> Array | None:
        """The problem's exact solution on the same grid.

        Parameters
        ----------
        of : str, optional
            The unknown. By default it is that of `u`.

        Returns
        -------
        ndarray or None
            It has the shape of `u`. None means that the problem has no exact solution.

        Examples
        --------
        >>> import fracwave
        >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], exact="t^2*sin(x)")
        >>> solution = fracwave.solve(problem, fracwave.Numerics())
        >>> print(abs(solution.exact() - solution.u)[-1].max() < 1e-9)
        True
        """
        model = self._solved.discretisation.model if self._solved else compiled(self.problem)
        if (exact := model.equations[model.index(of)].exact) is None:
            return None
        axes = coordinates(self)
        return np.array(exact.check().at(dict(zip(axes, np.ix_(*axes.values()), strict=True))))

    def to_xarray(self) -> "Dataset":
        """The solution with labels, as its NetCDF file has it.

        Returns
        -------
        xarray.Dataset
            A variable for each unknown, which shares its memory, over ``t``, ``x`` and ``y``. The attribute
            ``problem`` is the problem file, unless the problem holds Python functions.

        Examples
        --------
        >>> import fracwave
        >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
        >>> dataset = fracwave.solve(problem, fracwave.Numerics()).to_xarray()
        >>> round(dataset["u"].sel(t=1, x=0.5).item(), 5)
        0.05688
        """
        import xarray  # slow to import, and only needed here

        axes = coordinates(self)
        return xarray.Dataset({each: (tuple(axes), self[each]) for each in self.unknowns}, axes, problem_text(self))


def solution_on_nodes(problem: Problem, numerics: Numerics, values: Sequence[Array]) -> Solution:
    """Each unknown's values at the kept times and the even nodes, as a solution."""
    x, y, *_ = *(even_nodes(span, cells) for span, cells in zip(problem.ends, numerics.cells, strict=True)), None, None
    u, others = _main_and_others(problem, values)
    return Solution(kept_times(problem.time, numerics), x, y, u, problem, numerics, _others=others)


def _main_and_others(problem: Problem, values: Sequence[Array]) -> tuple[Array, dict[str, Array]]:
    others = dict(zip(problem.unknowns, values, strict=True))
    return others.pop(problem.unknowns[index_of(problem.unknowns, None)]), others


def solution_from(problem: Problem, solved: Discretisation) -> Solution:
    x, y = solved.nodes.get("x"), solved.nodes.get("y")
    u, others = _main_and_others(problem, solved.values)
    return Solution(solved.t, x, y, u, problem, solved.grid.numerics, _others=others, _solved=_Solved(problem, solved))


def discretisation_of(solution: Solution) -> Discretisation:
    if solution._solved:
        return solution._solved.discretisation
    grid = grid_of(solution.problem, solution.numerics)
    values = tuple(solution[each] for each in solution.unknowns)
    return Discretisation(compiled(solution.problem).resolved(grid.orders), grid, solution.t, values)


def coordinates(solution: Solution) -> dict[str, Any]:
    """The axes of u by name, in order."""
    axes = {"t": solution.t, "x": solution.x, "y": solution.y}
    return {name: values for name, values in axes.items() if values is not None}


def problem_text(solution: Solution) -> dict[str, Any]:
    """The problem file under the key "problem", or nothing if the problem holds Python functions."""
    try:
        return {"problem": dumps(solution.problem, solution.numerics)}
    except ProblemError:
        return {}
