"""A problem's time derivatives, as curves to draw."""

import numpy as np
from scipy.special import rgamma

from solver._common.arrays import Array
from solver._common.errors import ProblemError
from solver._model.caputo import Caputo
from solver._model.compile import compiled
from solver._model.distributed import DistributedOrder
from solver._model.kernel import Kernel, OrderRule
from solver._model.terms import Word
from solver._problem.description import Problem


def _kernels(problem: Problem, of: str | None) -> list[tuple[float, Kernel]]:
    """Those that act on an unknown in its own equation, each with its factor. One that varies in space counts as 1."""
    model = compiled(problem)
    unknown = model.index(of)
    own = [
        term for term in model.equations[unknown].terms if term.word == Word(unknown) and not (term.under or term.power)
    ]
    sizes = (term.coefficient.node.value if problem.equations and term.coefficient.is_number else 1.0 for term in own)
    return [(term.sign * size, term.kernel) for term, size in zip(own, sizes, strict=True) if term.kernel]


def caputo_terms(problem: Problem, of: str | None = None) -> tuple[tuple[float, float], ...]:
    """Each order with its coefficient. Those at the nodes of a distributed order come last."""
    summed = [(size, kernel.resolved(OrderRule())) for size, kernel in _kernels(problem, of)]
    return tuple((a, size * own) for size, kernel in summed if isinstance(kernel, Caputo) for a, own in kernel.terms)


def memory_kernels(problem: Problem, lags: Array, *, of: str | None = None) -> tuple[Array, Array]:
    """The weights with which the past enters the equation.

    Parameters
    ----------
    problem : Problem
        Only its time derivatives matter.
    lags : ndarray
        Times ago, above 0.
    of : str, optional
        The unknown. By default it is the one called u, or else the first.

    Returns
    -------
    on_rate, on_acceleration : ndarray
        The weight of the past u_t (orders below 1) and of the past u_tt (orders from 1 to 2), at each lag.

    Examples
    --------
    >>> import numpy as np
    >>> import fracwave
    >>> fracwave.memory_kernels(fracwave.Problem(terms=[fracwave.Term(0.5)]), np.array([1.0, 4.0]))[0].round(4)
    array([0.5642, 0.2821])
    """
    kernels = np.zeros((2, len(lags)))
    for order, coefficient in caputo_terms(problem, of):
        depth = np.ceil(order) - order
        if order < 2:
            kernels[int(order > 1)] += coefficient * rgamma(depth) * lags ** (depth - 1)
    return kernels[0], kernels[1]


def order_weights(problem: Problem, orders: Array | None = None, *, of: str | None = None) -> tuple[Array, Array]:
    """The weight of a distributed order, at some orders.

    Parameters
    ----------
    problem : Problem
        It must have a distributed order.
    orders : ndarray, optional
        By default, the nodes of the problem's rule.
    of : str, optional
        The unknown. By default it is the one called u, or else the first.

    Returns
    -------
    orders, weights : ndarray
        The orders, and w at each.

    Examples
    --------
    >>> import fracwave
    >>> fracwave.order_weights(fracwave.Problem(distributed=fracwave.Distributed("2*alpha", (0, 1), nodes=2)))
    (array([0.25, 0.75]), array([0.5, 1.5]))
    """
    kernel = next((each for _, each in _kernels(problem, of) if isinstance(each, DistributedOrder)), None)
    if kernel is None:
        raise ProblemError("equation.distributed", "this problem has none. Add a distributed order.")
    orders = kernel.quadrature(OrderRule())[0] if orders is None else orders
    return orders, kernel.weight_at(orders)
