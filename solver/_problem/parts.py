"""The parts from which a problem is put together."""

from dataclasses import dataclass

from solver._problem.checks import Formula

SIDES = ("left", "right", "bottom", "top")
PERIODIC, SEALED = "periodic", "sealed"


@dataclass(frozen=True)
class Term:
    """A coefficient times a Caputo derivative in time.

    Parameters
    ----------
    order : float or str
        Above 0 and up to 2. Orders 1 and 2 are the ordinary derivatives.
    coefficient : float or str, optional
        0 or more. Either number may be a formula in the problem's other names.

    Examples
    --------
    >>> import fracwave
    >>> fracwave.Problem(terms=[fracwave.Term(0.75, 2), fracwave.Term("2*order1")]).terms[1]
    Term(order=1.5, coefficient=1.0)
    """

    order: float
    coefficient: float = 1.0


@dataclass(frozen=True)
class Distributed:
    """The integral of ``weight(alpha) * D^alpha u`` over a range of orders.

    Parameters
    ----------
    weight : str, float or callable
        A function of ``alpha`` that is nowhere negative.
    orders : (float, float), optional
        The range of the integral, within 0 to 2.
    rule : {"midpoint", "gauss"}, optional
        The quadrature. The midpoint rule is of order 2; Gauss's converges faster than any power for a smooth weight.
    nodes : int, optional
        How many single orders stand for the integral.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(distributed=fracwave.Distributed("2*alpha", (0, 1), "gauss", 16), source=8)
    >>> print(fracwave.solve(problem, fracwave.Numerics()).u[-1, 32].round(6))
    0.960242
    """

    weight: Formula
    orders: tuple[float, float] = (0.0, 2.0)
    rule: str = "midpoint"
    nodes: int = 32


@dataclass(frozen=True)
class Parameter:
    """A named number that every formula may use.

    Parameters
    ----------
    name : str
        Letters, digits and ``_``, starting with a letter.
    value : float or str
        A number, or a formula in the other names.
    min, max : float, optional
        The ends of its slider. They do not limit the value.

    Examples
    --------
    >>> import fracwave
    >>> width = fracwave.Parameter("width", 0.1, min=0.05, max=0.3)
    >>> fracwave.Problem(terms=[fracwave.Term(1)], parameters=[width], initial_value="x < width").names["width"]
    0.1
    """

    name: str
    value: float
    min: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class Value:
    """A boundary condition that gives u (Dirichlet).

    Parameters
    ----------
    formula : str, float or callable, optional
        It may vary in time and along the side. Without one, u is taken from the exact solution, or is 0.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5)], left=fracwave.Value("sin(t)"))
    >>> print(fracwave.solve(problem, fracwave.Numerics()).u[-1, 32].round(6))
    0.371395
    """

    formula: Formula | None = None


@dataclass(frozen=True)
class Gradient:
    """A boundary condition that gives du/dx, or du/dy on the bottom and the top (Neumann).

    Parameters
    ----------
    formula : str, float or callable, optional
        The derivative along the axis, not outward. It may hold u, as Robin and radiation conditions do. Without one,
        it is taken from the exact solution, or is 0.

    Examples
    --------
    >>> import fracwave
    >>> sealed = fracwave.Gradient(0)
    >>> problem = fracwave.Problem(terms=[fracwave.Term(1)], initial_value="2*x", left=sealed, right=sealed, time=5)
    >>> print(fracwave.solve(problem, fracwave.Numerics()).u[-1, 0].round(6))
    1.0
    """

    formula: Formula | None = None


Boundary = Value | Gradient | str | tuple[str, ...]


def keyword_of(condition: object) -> str | None:
    """Which of the conditions that are one word this is, in any letter case."""
    word = condition.strip().lower() if isinstance(condition, str) else None
    return word if word in (PERIODIC, SEALED) else None
