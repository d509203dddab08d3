"""What a grid fails to resolve in ways that comparing it with a finer one may not show."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from solver._accuracy.warnings import Unresolved, warnings_for
from solver._backends.choice import backend_for
from solver._backends.discretisation import Discretisation
from solver._backends.protocol import Doubt
from solver._backends.solution import Solution, discretisation_of
from solver._common.arrays import Array, nearest
from solver._model.data import Data
from solver._model.distributed import DistributedOrder
from solver._model.model import Model
from solver._model.terms import Word
from solver._problem.numerics import replace_unchecked
from solver._roughness.partition import partition
from solver._time.stages import time_partition

_SPREAD_CELLS = 1.5  # a feature that has spread over so many cells shows at the nodes
_ADVISED_CELLS = 3
_BROAD = 0.02  # of the length: a wider smooth feature is seen by any reference grid
_SOMEWHERE = np.array([0.13, 0.51, 0.87])  # places along the other axes that no formula is likely to single out
_INSIDE = 1e-6  # of the length, since a diffusivity may vanish at an end


def unresolved(solution: Solution) -> list[Unresolved]:
    """Look for waves, pulses and peaks that a solution's grid does not resolve.

    It is much cheaper than an error estimate, which includes it. It cannot look into Python functions.

    Parameters
    ----------
    solution : Solution
        What to judge.

    Returns
    -------
    list
        Each entry has ``text``, a sentence; ``count``, what to change ("steps", "cells" or "method"); ``needed``, a
        count that would do, or 0; and ``size``, the error that may result.

    Examples
    --------
    >>> import fracwave
    >>> wave = fracwave.Problem(terms=[fracwave.Term(2)], initial_value="sin(pi*x)", time=1000)
    >>> fracwave.unresolved(fracwave.solve(wave, fracwave.Numerics()))[0].count
    'steps'
    """
    return unresolved_in(discretisation_of(solution))


def unresolved_in(solved: Discretisation) -> list[Unresolved]:
    model, grid = solved.model, solved.grid
    of_data = (each for data in model.known_data for check in (_in_time, _in_space) for each in check(solved, data))
    return warnings_for(chain(backend_for(model, grid.numerics).doubts(solved), of_data), grid)


def _in_time(solved: Discretisation, data: Data) -> Iterator[Doubt]:
    steps, size = solved.grid.unsplit.steps, solved.final_size()
    if data.is_rough("t", steps) and not time_partition(data, solved.model.time / steps).complete:
        yield Doubt("intricate in time", size, size, details={"field": data.field})


def _in_space(solved: Discretisation, data: Data) -> Iterator[Doubt]:
    """Features that have not spread over a cell of the real mesh by the final time."""
    for variable, cells in zip(solved.model.space, solved.grid.numerics.cells, strict=True):
        if not data.is_rough(variable, cells):
            continue
        length, size, details = (
            np.ptp(data.spans[variable]),
            solved.final_size(),
            {"field": data.field, "variable": variable},
        )
        pieces, switches, complete, _ = partition(data.node, variable, data.reach)
        if len(switches):
            places, finest = switches, _spread(solved, variable, switches)
        else:
            places = (pieces.low + pieces.high)[[pieces.width.argmin()]] / 2
            finest = max(_spread(solved, variable, places), pieces.width.min() if len(pieces.row) > 1 else 0.0)
        width = _widest_cell(solved, variable, places)
        if not complete:
            yield Doubt("intricate in space", size, size, details=details)
        elif finest < _SPREAD_CELLS * width and (len(switches) or finest < _BROAD * length):
            yield Doubt("narrow", size, size, _ADVISED_CELLS * cells * width / finest, details)


def _widest_cell(solved: Discretisation, variable: str, places: Array) -> float:
    """Of the real mesh, beside any of some places. Edges on the breaks alone refine nothing."""
    edges = solved.rule.edges[variable]
    if np.isin(edges, np.append(solved.nodes[variable], solved.breaks[variable])).all():
        return solved.cell_widths[variable]
    widths, index = np.diff(edges), np.searchsorted(edges, nearest(edges, places))
    return float(widths.take([index - 1, index], mode="clip").max())


def _spread(solved: Discretisation, variable: str, places: Array) -> float:
    """About how far the unknowns diffuse by the final time, at least, from any of some places on an axis."""
    model, (low, high) = solved.model, solved.model.spans[variable]
    points = {v: start + (end - start) * _SOMEWHERE for v, (start, end) in model.spans.items()}
    points[variable] = np.clip(places, low + _INSIDE * (high - low), high - _INSIDE * (high - low))[:, None]
    squares = []
    for unknown, equation in enumerate(model.equations):
        diffusivity, rate = np.zeros((2, 1))
        for term in equation.terms:
            if term.is_diffusion and term.word == Word(unknown, variable):
                diffusivity = diffusivity - term.sign * term.coefficient.at(points)
            elif term.word == Word(unknown) and not term.under:
                in_time = term.kernel.symbol(1 / solved.t[-1]) if term.kernel else 1.0
                rate = rate + np.maximum(term.sign * term.coefficient.at(points), 0) * in_time
        if diffusivity.any() and rate.all():
            squares.append(np.min(diffusivity / rate))
    return float(np.sqrt(min(squares, default=np.inf)))


def assumptions(solved: Discretisation) -> list[str]:
    return [*_taken_on_trust(solved.model), *_other_scheme(solved)]


def _other_scheme(solved: Discretisation) -> Iterator[str]:
    """A setting that seems to be about time alone may bring another back end."""
    model, numerics = solved.model, solved.grid.numerics
    on_even_steps = replace_unchecked(numerics, times=None, tolerance=None)
    if model.dimension and backend_for(model, numerics) is not backend_for(model, on_even_steps):
        setting = "numerics.tolerance" if numerics.tolerance else "numerics.times"
        yield (
            f"{setting} brings finite elements in place of the compact scheme. Both are of order 4, but on the same "
            "cells u differs by their errors."
        )


def _taken_on_trust(model: Model) -> list[str]:
    weights = [each.weight for each in (model.origin or model).kernels if isinstance(each, DistributedOrder)]
    fields = [each.field for each in (*model.data, *model.coefficients, *weights) if each.is_python]
    trust = "is a Python function, which can only be sampled. The estimate assumes that nothing in it"
    return [f"{field} {trust} is narrower than the grid." for field in dict.fromkeys(fields)]
