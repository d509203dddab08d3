"""The result of a solve."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from solver._common.arrays import Array, even_nodes
from solver._common.errors import ProblemError
from solver._marching.dissipation import Loss
from solver._problem.data import ProblemData
from solver._problem.description import Problem
from solver._problem.file import dumps
from solver._problem.numerics import Numerics, kept_times

if TYPE_CHECKING:
    from xarray import Dataset


class Marginal(NamedTuple):
    """`amounts` (time, place) of u at `places` along one axis, summed over the other."""

    places: Array
    amounts: Array


class Details(NamedTuple):
    """What marching adds to the nodal values. In 1D, `on_line` has u at the places of the marginal.

    `kinks` has, for each axis, the inner edges of the elements and the kinks there (time, edge) at a few late times.
    """

    marginals: list[Marginal]
    on_line: Array | None
    loss: Loss
    kinks: list[tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Solution:
    """The result of a solve.

    Attributes
    ----------
    t : ndarray
        The kept times. The first is 0.
    x, y : ndarray
        The even nodes, with both ends. `y` is None in 1D, and both are None without space.
    u : ndarray
        The values, with the shape (t,), (t, x) or (t, x, y). Row 0 is the initial value at the nodes.
    problem : Problem
        What was solved.
    numerics : Numerics
        How it was solved.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
    >>> solution = solver.solve(problem, solver.Numerics(cells=4, steps=2))
    >>> solution.t, solution.u.shape
    (array([0. , 0.5, 1. ]), (3, 5))
    """

    t: Array = field(repr=False)
    x: Any = field(repr=False)
    y: Array | None = field(repr=False)
    u: Array = field(repr=False)
    problem: Problem
    numerics: Numerics
    # What the solver knows beyond the nodal values. A changed copy starts without it.
    _details: Details | Callable[["Solution"], list[Marginal]] | None = field(default=None, init=False, repr=False)

    def exact(self) -> Array | None:
        """The problem's exact solution on the same grid.

        Returns
        -------
        ndarray or None
            It has the shape of `u`. None means that the problem has no exact solution.

        Examples
        --------
        >>> import solver
        >>> solution = solver.solve(solver.Problem(terms=[solver.Term(0.5)], exact="t^2*sin(x)"), solver.Numerics())
        >>> print(abs(solution.exact() - solution.u)[-1].max() < 1e-9)
        True
        """
        if self.problem.exact is None:
            return None
        axes = coordinates(self)
        return np.array(ProblemData(self.problem).exact.at(dict(zip(axes, np.ix_(*axes.values()), strict=True))))

    def to_xarray(self) -> "Dataset":
        """The solution with labels, as its NetCDF file has it.

        Returns
        -------
        xarray.Dataset
            The variable ``u``, which shares its memory with `u`, over ``t``, ``x`` and ``y``. The attribute
            ``problem`` is the problem file, unless the problem holds Python functions.

        Examples
        --------
        >>> import solver
        >>> problem = solver.Problem(terms=[solver.Term(0.5)], initial_value="sin(pi*x)")
        >>> dataset = solver.solve(problem, solver.Numerics()).to_xarray()
        >>> round(dataset["u"].sel(t=1, x=0.5).item(), 5)
        0.05688
        """
        import xarray  # slow to import, and only needed here

        axes = coordinates(self)
        return xarray.Dataset({"u": (tuple(axes), self.u)}, axes, problem_text(self))


def solution_on_nodes(problem: Problem, numerics: Numerics, u: Array) -> Solution:
    """Values at the kept times and the even nodes, as a solution."""
    x, y, *_ = *(even_nodes(span, cells) for span, cells in zip(problem.ends, numerics.cells, strict=True)), None, None
    return Solution(kept_times(problem, numerics), x, y, u, problem, numerics)


def with_details(solution: Solution, details: Details | Callable[[Solution], list[Marginal]]) -> Solution:
    """The details are those of marching, or the modal path's way to its marginals."""
    object.__setattr__(solution, "_details", details)
    return solution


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
