"""Numbers drawn from a solution."""

from collections.abc import Sequence

import numpy as np

from solver._backends.discretisation import Amounts
from solver._backends.measure import Observable, extent, outside
from solver._backends.solution import Solution, discretisation_of
from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._formula.tree import ONE, Node, multiply, name
from solver._model.data import Data
from solver._model.model import Model
from solver._problem.checks import per_axis, real

_NO_MASS = 1e-6  # of the integral of |u|: a smaller total has no variance to speak of
_NO_CENTRE = 1e-9  # on a ring, so even a distribution has its centre of mass nowhere
NORMS = ("max", "l2", "h1")


def _integral(values: Array, lengths: Sequence[float]) -> Array:
    """The trapezoidal rule over the last axes, which hold the nodes of sides of these lengths."""
    for length in reversed(lengths):
        values = np.trapezoid(values, dx=length / (values.shape[-1] - 1))
    return values


def norm_of(values: Array, lengths: Sequence[float], norm: str) -> Array:
    """The norm at each time of nodal values (time, x[, y])."""
    size = np.abs(values).reshape(len(values), -1).max(axis=1)
    if norm == "max":
        return size
    values = values / np.where(size > 0, size, 1).reshape(-1, *[1] * len(lengths))
    squares = _integral(values**2, lengths)
    for axis, length in enumerate(lengths if norm == "h1" else [], 1):
        slopes = (np.diff(values, axis=axis) ** 2).sum(axis=axis) * (values.shape[axis] - 1) / length
        squares += _integral(slopes, [*lengths[: axis - 1], *lengths[axis:]])
    return size * np.sqrt(squares)


def mass(solution: Solution, *, of: str | None = None) -> Array:
    """The integral of the capacity times u over the domain.

    In a typed equation, the capacity is the factor in x and y of the unknown's own time derivative.

    Parameters
    ----------
    solution : Solution
        What to integrate.
    of : str, optional
        The unknown. By default it is the one called u, or else the first.

    Returns
    -------
    ndarray
        One value for each time.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(1)], source=3, left="periodic", right="periodic")
    >>> fracwave.mass(fracwave.solve(problem, fracwave.Numerics(steps=2))).round(9)
    array([0. , 1.5, 3. ])
    """
    solved = discretisation_of(solution)
    unknown = solved.model.index(of)
    density = multiply(_capacity(solved.model, unknown).node, name(solved.model.unknowns[unknown]))
    return Observable(solved, Node("integral", (density,))).on_nodes()


def _capacity(model: Model, unknown: int) -> Data:
    """A plain number of a system belongs to its kernel, as it does in a single typed equation."""
    if (storage := model.storage(unknown)) is None:
        return Data(ONE, "", "", model.spans)
    node = storage.coefficient.node
    if len(model.equations) == 1:
        return storage.coefficient
    return storage.coefficient.having(
        multiply(*(each for each in (node.args if node.op == "mul" else [node]) if each.names))
    )


def mean_squared_displacement(solution: Solution, *, of: str | None = None) -> Array:
    """How much the variance of u, taken as a distribution in space, has grown since t = 0.

    On a periodic axis, distances are taken the short way round from the centre of mass.

    Parameters
    ----------
    solution : Solution
        What to measure.
    of : str, optional
        The unknown. By default it is the one called u, or else the first.

    Returns
    -------
    ndarray
        One value for each time. It is NaN where there is no mass to speak of.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(1)], lengths=[20], initial_value="exp(-(x - 10)^2)")
    >>> print(fracwave.mean_squared_displacement(fracwave.solve(problem, fracwave.Numerics()))[-1].round(6))
    2.0
    """
    solved, variance = discretisation_of(solution), np.zeros(len(solution.t))
    unknown = solved.model.index(of)
    for block in solved.amounts(unknown, _capacity(solved.model, unknown)):
        variance[block.rows] = sum(_variance(solved.model, block, variable) for variable in solved.model.space)
    starts_empty = np.isnan(variance[0]) and not solved.values[unknown][0].any()
    return variance - (0 if starts_empty else variance[0])


def _variance(model: Model, block: Amounts, variable: str) -> Array:
    other_axes = tuple(axis for axis, each in enumerate(model.space, 1) if each != variable)
    places, amounts = block.places[variable].ravel(), block.amounts.sum(axis=other_axes)
    total = amounts.sum(axis=1)
    shares = amounts / np.where(np.abs(total) > _NO_MASS * np.abs(amounts).sum(axis=1), total, np.nan)[:, None]
    if model.is_periodic(variable):
        distances = _around_ring(places, shares, model.spans[variable])
    else:
        distances = places - (shares @ places)[:, None]
    return (shares * distances**2).sum(axis=1) - (shares * distances).sum(axis=1) ** 2


def _around_ring(places: Array, shares: Array, span: tuple[float, float]) -> Array:
    """Distances (time, place) from the centre of mass on a periodic axis, the short way round."""
    start, length = span[0], span[1] - span[0]
    pointer = shares @ np.exp(2j * np.pi * (places - start) / length)
    centres = np.where(np.abs(pointer) > _NO_CENTRE, np.angle(pointer) / (2 * np.pi), 0.5) * length + start
    return (places - centres[:, None] + length / 2) % length - length / 2


def probe(solution: Solution, place: float | Sequence[float], *, of: str | None = None) -> Array:
    """u at one place, as `measure` reads it.

    Parameters
    ----------
    solution : Solution
        What to read.
    place : float or sequence of float
        x, or x and y. It is empty if there is no space.
    of : str, optional
        The unknown. By default it is the one called u, or else the first.

    Returns
    -------
    ndarray
        One value for each time.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], initial_value="sin(pi*x)")
    >>> fracwave.probe(fracwave.solve(problem, fracwave.Numerics(frames=2)), [1 / 6]).round(4)
    array([0.5   , 0.0284])
    """
    solved, at = discretisation_of(solution), [real(each, "probe") for each in per_axis(place, "probe")]
    if len(at) != solved.model.dimension or outside(solved.model, np.array([at])).any():
        remedy = f"Keep {extent(solved.model)}" if solved.model.dimension else "Give []"
        raise ProblemError("probe", f"{shown(at)} is outside the domain. {remedy}.")
    unknown = name(solved.model.unknowns[solved.model.index(of)])
    return Observable(solved, unknown).at(np.arange(len(solution.t)), np.array([at]))
