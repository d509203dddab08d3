"""A grid that meets a tolerance."""

from collections.abc import Iterator
from dataclasses import replace

from solver._accuracy.cost import cost_with_error
from solver._accuracy.estimate import estimate_for
from solver._accuracy.refinement import finer, is_allowed, with_counts, with_nodes
from solver._backends.cost import Cost, default_limit
from solver._backends.solve import prepared, solve_on
from solver._common.arrays import largest
from solver._common.threads import silent
from solver._problem.checks import positive, real
from solver._problem.description import Problem
from solver._problem.numerics import Numerics, paired

_MOST_DOUBLINGS = 40  # more than the limits on the counts allow
_FRAMES = 9  # enough to tell how large the solution has been
_ROUND_OFF = 1e-11  # of its largest size


def refine_to(
    problem: Problem, numerics: Numerics, tolerance: float, *, limit: Cost | None = None, of: str | None = None
) -> Iterator[tuple[Problem, Numerics, float]]:
    """Double the count that is most at fault, until the error meets a tolerance.

    Parameters
    ----------
    problem : Problem
        What to solve.
    numerics : Numerics
        The first grid.
    tolerance : float
        The `relative_error` that is wanted.
    limit : Cost, optional
        It stops before a grid whose error estimate would pass this.
    of : str, optional
        The unknown whose error counts. By default they all do.

    Yields
    ------
    problem : Problem
        It differs from the given one only in the nodes of a distributed order.
    numerics : Numerics
        The grid.
    error : float
        Its relative error, which is large while something is unresolved. The last one is above the tolerance only
        at the limit or at round-off.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> *_, (problem, numerics, error) = fracwave.refine_to(problem, fracwave.Numerics(cells=4), 1e-6)
    >>> numerics.cells
    (32,)
    """
    positive(real(tolerance, "tolerance"), "tolerance")
    frames = min(paired(problem, numerics).frames or _FRAMES, _FRAMES)
    model, grid = prepared(problem, replace(numerics, frames=frames))
    counted = range(len(model.labels)) if of is None else [model.index(of)]
    for _ in range(_MOST_DOUBLINGS):
        solved = solve_on(model, grid)
        estimate = estimate_for(solved, silent)
        finals = {each: largest(estimate.of(model.labels[each]).error[-1]) for each in counted}
        worst = max(counted, key=lambda each: finals[each] / (solved.final_size(each) or 1.0))
        estimate, final = estimate.of(model.labels[worst]), finals[worst]
        error = max([final, *(each.size for each in estimate.unresolved)]) / (solved.final_size(worst) or 1.0)
        yield with_nodes(problem, grid), with_counts(numerics, grid), error
        mendable = [each.count for each in estimate.unresolved if each.needed]
        if not mendable and (error <= tolerance or final < _ROUND_OFF * largest(solved.values[worst])):
            return
        grid = finer(grid, mendable[0] if mendable else estimate.culprit)
        kept = grid.having(frames=numerics.frames)
        if not is_allowed(grid) or not cost_with_error(model, kept).fits(limit or default_limit()):
            return
