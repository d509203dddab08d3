"""What is solved (`Problem`) and how (`Numerics`). Both are frozen, compare by value and check themselves."""

import re
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

from solver._common import limits
from solver._common.errors import ProblemError, shown, suggestion
from solver._formula.functions import CONSTANTS
from solver._formula.parser import parse
from solver._formula.spellings import RESERVED
from solver._formula.tokens import plain_name, tokenize
from solver._problem.checks import (
    Formula,
    Written,
    as_written,
    choice,
    formula,
    per_axis,
    positive,
    real,
    require,
    whole,
)

SIDES = ("left", "right", "bottom", "top")
METHODS = ("radau", "l1l2")
ALGORITHMS = ("fft", "divide", "stepping")
RULES = ("midpoint", "gauss")
DEFAULT_CELLS = 64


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
    >>> import solver
    >>> solver.Problem(terms=[solver.Term(0.75, 2), solver.Term("2*order1")]).terms[1]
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
    >>> import solver
    >>> problem = solver.Problem(distributed=solver.Distributed("2*alpha", (0, 1), "gauss", 16), source=8)
    >>> print(solver.solve(problem, solver.Numerics()).u[-1, 32].round(6))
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
    >>> import solver
    >>> width = solver.Parameter("width", 0.1, min=0.05, max=0.3)
    >>> solver.Problem(terms=[solver.Term(1)], parameters=[width], initial_value="x < width").names["width"]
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
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(0.5)], left=solver.Value("sin(t)"))
    >>> print(solver.solve(problem, solver.Numerics()).u[-1, 32].round(6))
    0.371395
    """

    formula: Formula | None = None


@dataclass(frozen=True)
class Gradient:
    """A boundary condition that gives du/dx, or du/dy on the bottom and the top (Neumann).

    Parameters
    ----------
    formula : str, float or callable, optional
        The slope along the axis, not outward. Without one, it is taken from the exact solution, or is 0.

    Examples
    --------
    >>> import solver
    >>> sealed = solver.Gradient(0)
    >>> problem = solver.Problem(terms=[solver.Term(1)], initial_value="2*x", left=sealed, right=sealed, time=5)
    >>> print(solver.solve(problem, solver.Numerics()).u[-1, 0].round(6))
    1.0
    """

    formula: Formula | None = None


Boundary = Value | Gradient | str


@dataclass(frozen=True, kw_only=True)
class Problem:
    """An equation with its domain and data.

    The equation is ``sum K D^a u + integral w(a) D^a u da + reaction u = diffusivity Laplace(u) + source``.

    A number may be given as a formula in the other names. Data may be formulas, numbers or NumPy functions; data left
    as None are derived from `exact`, or are 0. It is frozen: change it by `with_values` or `dataclasses.replace`.

    Parameters
    ----------
    terms : sequence of Term
        The time derivatives. They may be left out if there is a distributed order.
    distributed : Distributed, optional
        An integral over orders.
    diffusivity : float, optional
        Positive.
    reaction : float, optional
        It stands on the left: a positive one makes u decay, and a negative one makes it grow.
    source, exact : str, float or callable, optional
        The source, and the solution if it is known, in x, (y) and t.
    lengths : sequence of float, optional
        The domain runs from 0 to these. Two entries make it 2D.
    time : float, optional
        The final time.
    initial_value, initial_velocity : str, float or callable, optional
        u and du/dt at t = 0. The velocity acts only through orders above 1.
    left, right, bottom, top : Value, Gradient or "periodic", optional
        The boundary conditions.
    parameters : sequence of Parameter or mapping, optional
        Named numbers for the formulas.
    title : str, optional
        A name to show.

    Raises
    ------
    ProblemError
        If a field cannot be used.

    Examples
    --------
    >>> import solver
    >>> problem = solver.Problem(terms=[solver.Term(1.5)], lengths=["pi", 1], initial_value="sin(x)*sin(pi*y)")
    >>> problem.dimension
    2
    """

    terms: tuple[Term, ...] = ()
    distributed: Distributed | None = None
    diffusivity: float = 1.0
    reaction: float = 0.0
    source: Formula | None = None
    exact: Formula | None = None
    lengths: tuple[float, ...] = (1.0,)
    time: float = 1.0
    initial_value: Formula | None = None
    initial_velocity: Formula | None = None
    left: Boundary = Value()
    right: Boundary = Value()
    bottom: Boundary = Value()
    top: Boundary = Value()
    parameters: tuple[Parameter, ...] = ()
    title: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.title, str) or len(self.title) > limits.TITLE_LENGTH or _SURROGATE.search(self.title):
            remedy = f"Use text of at most {limits.TITLE_LENGTH} characters."
            raise ProblemError("title", f"{shown(self.title)} cannot be a title. {remedy}")
        terms, parameters = _terms(self.terms), _parameters(self.parameters, self.distributed is not None)
        names = _resolve(_named_fields(parameters, terms, self.diffusivity, self.reaction))
        count = range(1, len(terms) + 1)
        _set(self, terms=tuple(Term(_snapped(names[f"order{i}"]), names[f"coefficient{i}"]) for i in count))
        _set(self, diffusivity=names["diffusivity"], reaction=names["reaction"])
        _set(self, parameters=tuple(_checked_parameter(each, names) for each in parameters))
        _set(self, time=real(self.time, "domain.time", names))
        _set(self, lengths=tuple(real(v, "domain.lengths", names) for v in per_axis(self.lengths, "domain.lengths")))
        if self.distributed is not None:
            _set(self, distributed=_checked_distributed(self.distributed, names))
        self._check_ranges()
        self._check_data((*"xy"[: self.dimension], "t", *names))

    @property
    def dimension(self) -> int:
        """The number of axes in space."""
        return len(self.lengths)

    @property
    def names(self) -> dict[str, float]:
        """The numbers that formulas know by name: parameters, order1, coefficient1, ..., diffusivity, reaction."""
        fields = _named_fields(self.parameters, self.terms, self.diffusivity, self.reaction)
        return {name: float(value) for name, (_, value) in fields.items()}

    def with_values(self, values: Mapping[str, float]) -> "Problem":
        """A copy in which some named numbers have new values. Formulas that use them follow.

        Parameters
        ----------
        values : mapping
            The new value of each of some `names`.

        Returns
        -------
        Problem

        Examples
        --------
        >>> import solver
        >>> problem = solver.Problem(terms=[solver.Term("a"), solver.Term("2*a")], parameters={"a": 0.5})
        >>> problem.with_values({"a": 0.9}).names["order2"]
        1.8
        """
        fields = _named_fields(self.parameters, self.terms, self.diffusivity, self.reaction)
        new = {name: value for name, (_, value) in fields.items()}
        for name, value in values.items():
            if plain_name(name) not in new:
                raise ProblemError(name, f"this problem has no number named {shown(name)}. {suggestion(name, new)}")
            new[plain_name(name)] = value
        return replace(
            self,
            terms=tuple(Term(new[f"order{i + 1}"], new[f"coefficient{i + 1}"]) for i in range(len(self.terms))),
            parameters=tuple(replace(each, value=new[plain_name(each.name)]) for each in self.parameters),
            diffusivity=new["diffusivity"],
            reaction=new["reaction"],
        )

    def _check_ranges(self) -> None:
        for i, term in enumerate(self.terms, 1):
            require(0 < term.order <= 2, term.order, f"equation.terms[{i}].order", "Use an order above 0, up to 2.")
            require(term.coefficient >= 0, term.coefficient, f"equation.terms[{i}].coefficient", "Use 0 or more.")
        if self.distributed is None and not any(term.coefficient for term in self.terms):
            found = "every coefficient is 0" if self.terms else "there is no time derivative"
            raise ProblemError("equation.terms", f"{found}. Give a term a positive coefficient, or add a weight.")
        positive(self.diffusivity, "equation.diffusivity")
        positive(self.time, "domain.time")
        for length in self.lengths:
            positive(length, "domain.lengths")

    def _check_data(self, known: tuple[str, ...]) -> None:
        for attribute, field in DATA_FIELDS.items():
            if getattr(self, attribute) is not None:
                _set(self, **{attribute: formula(getattr(self, attribute), field, known)})
        for index, side in enumerate(SIDES):
            condition, field = getattr(self, side), f"boundary.{side}"
            if isinstance(condition, Value | Gradient):
                if index >= 2 * self.dimension and condition != Value():
                    raise ProblemError(field, "a 1D domain has no such side. Remove it, or give two lengths.")
                if condition.formula is not None:
                    _set(self, **{side: replace(condition, formula=formula(condition.formula, field, known))})
            elif not _is_periodic(condition) or index >= 2 * self.dimension:
                remedy = 'Write { value = ... }, { gradient = ... } or "periodic", on a side that the domain has.'
                raise ProblemError(field, f"{shown(condition)} is not a boundary condition here. {remedy}")
            elif not _is_periodic(getattr(self, SIDES[index ^ 1])):
                raise ProblemError(field, f"'periodic' needs a partner. Make {SIDES[index ^ 1]} periodic too.")
            else:
                _set(self, **{side: "periodic"})


DATA_FIELDS = {
    "source": "equation.source",
    "exact": "equation.exact",
    "initial_value": "initial.value",
    "initial_velocity": "initial.velocity",
}
_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass(frozen=True, kw_only=True)
class Numerics:
    """The method and its grid.

    Parameters
    ----------
    method : {"radau", "l1l2"}, optional
        "radau" is convolution quadrature on the Radau IIA method (Lubich and Ostermann, 1993), of order 5 at a fixed
        time also where the solution is rough at t = 0. "l1l2" is the scheme of Hao and Lin, of order 1 at best
        when an order is above 1. Both are of order 4 in space for smooth data.
    algorithm : {"fft", "divide", "stepping"}, optional
        Three ways to the same numbers, for "l1l2" only.
    cells : int or sequence of int, optional
        The cells on each axis.
    steps : int, optional
        The even time steps.
    frames : int, optional
        Keep only this many time levels, the first and the last among them.

    Examples
    --------
    >>> import solver
    >>> solver.Numerics(cells=[40, 20], steps=1000, frames=11).shape
    (11, 41, 21)
    """

    method: str = "radau"
    algorithm: str = "fft"
    cells: tuple[int, ...] = (DEFAULT_CELLS,)
    steps: int = 128
    frames: int | None = None

    def __post_init__(self) -> None:
        _set(self, method=choice(self.method, "numerics.method", METHODS))
        _set(self, algorithm=choice(self.algorithm, "numerics.algorithm", ALGORITHMS))
        cells = per_axis(self.cells, "numerics.cells")
        _set(self, cells=tuple(whole(each, "numerics.cells", 2, limits.CELLS) for each in cells))
        _set(self, steps=whole(self.steps, "numerics.steps", 1, limits.STEPS))
        if self.frames is not None:
            _set(self, frames=whole(self.frames, "numerics.frames", 2, limits.STEPS + 1))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of `Solution.u`: the count of kept times, then that of the nodes on each axis."""
        levels = self.steps + 1
        return min(self.frames or levels, levels), *(cells + 1 for cells in self.cells)


def replace_unchecked(numerics: Numerics, **changes: Any) -> Numerics:
    """A changed copy that may pass the limits on counts, as the finer grid of an error estimate must."""
    changed = copy(numerics)
    _set(changed, **changes)
    return changed


def check_pair(problem: Problem, numerics: Numerics) -> None:
    if len(numerics.cells) != problem.dimension:
        remedy = f"Give one entry for each of the {problem.dimension} in domain.lengths."
        raise ProblemError("numerics.cells", f"{list(numerics.cells)} does not fit the domain. {remedy}")


def _is_periodic(condition: object) -> bool:
    return isinstance(condition, str) and condition.strip().lower() == "periodic"


def _set(frozen: object, **values: Any) -> None:
    for attribute, value in values.items():
        object.__setattr__(frozen, attribute, value)


def _snapped(order: float) -> float:
    """An order that is a rounding error from 1 or 2 is that order. Just above 1, a velocity would act."""
    nearest = round(order)
    if nearest not in (1, 2) or not 0 < abs(order - nearest) < 1e-12:
        return order
    return Written(nearest, order.text) if isinstance(order, Written) else float(nearest)


def _terms(terms: Any) -> tuple[Term, ...]:
    if not isinstance(terms, list | tuple) or not all(isinstance(term, Term) for term in terms):
        raise ProblemError("equation.terms", f"{shown(terms)} is not a list of terms. Write [Term(0.5), Term(1.5, 2)].")
    if len(terms) > limits.TERMS:
        raise ProblemError("equation.terms", f"there are {len(terms)} terms. Use at most {limits.TERMS}.")
    return tuple(terms)


def _parameters(given: Any, has_weight: bool) -> tuple[Parameter, ...]:
    if isinstance(given, Mapping):
        given = [Parameter(*item) for item in given.items()]
    if not isinstance(given, list | tuple) or not all(isinstance(each, Parameter) for each in given):
        raise ProblemError("parameters", f"{shown(given)} is not a list of Parameter. Write {{'width': 0.1}}.")
    if len(given) > limits.PARAMETERS:
        raise ProblemError("parameters", f"there are {len(given)} parameters. Use at most {limits.PARAMETERS}.")
    taken = {"x", "y", "t", "exact", "diffusivity", "reaction", *CONSTANTS, *(["alpha"] if has_weight else [])}
    for each in given:
        fits = isinstance(each.name, str) and len(each.name) <= limits.NAME_LENGTH and each.name.isidentifier()
        if not fits or [token.kind for token in tokenize(each.name)] != ["name", "end"]:
            remedy = f"Use up to {limits.NAME_LENGTH} letters, digits and _, starting with a letter."
            raise ProblemError("parameters", f"{shown(each.name)} cannot be a name. {remedy}")
        name = plain_name(each.name)
        if name in taken or name.lower() in RESERVED or re.fullmatch(r"(order|coefficient)\d+", name):
            raise ProblemError(f"parameters.{each.name}", f"'{name}' already has a meaning. Rename it, as {name}_0.")
        taken.add(name)
    return tuple(given)


def _named_fields(
    parameters: tuple[Parameter, ...], terms: tuple[Term, ...], diffusivity: float, reaction: float
) -> dict[str, tuple[str, float]]:
    """The field and the value of each number that has a name."""
    fields = {plain_name(each.name): (f"parameters.{each.name}", each.value) for each in parameters}
    for i, term in enumerate(terms, 1):
        fields[f"order{i}"] = (f"equation.terms[{i}].order", term.order)
        fields[f"coefficient{i}"] = (f"equation.terms[{i}].coefficient", term.coefficient)
    return fields | {"diffusivity": ("equation.diffusivity", diffusivity), "reaction": ("equation.reaction", reaction)}


def _resolve(fields: dict[str, tuple[str, float]]) -> dict[str, float]:
    """The named numbers, each computed after those that its formula uses."""
    needs = {
        name: parse(text, tuple(fields), field).names - set(CONSTANTS) if isinstance(text, str) else frozenset()
        for name, (field, value) in fields.items()
        for text in [as_written(value)]
    }
    known: dict[str, float] = {}
    while waiting := [name for name in fields if name not in known]:
        ready = [name for name in waiting if needs[name] <= known.keys()]
        if not ready:
            field, value = fields[waiting[0]]
            raise ProblemError(field, f"{shown(as_written(value))} is defined in a circle. Give one name a number.")
        for name in ready:
            known[name] = real(fields[name][1], fields[name][0], {each: known[each] for each in needs[name]})
    return {name: known[name] for name in fields}


def _checked_parameter(given: Parameter, names: dict[str, float]) -> Parameter:
    field = f"parameters.{given.name}"
    low, high = (None if end is None else real(end, field, names) for end in (given.min, given.max))
    require(low is None or high is None or low < high, [low, high], field, "Put min below max.")
    return Parameter(given.name, names[plain_name(given.name)], low, high)


def _checked_distributed(given: Distributed, names: dict[str, float]) -> Distributed:
    field = "equation.distributed"
    if not isinstance(given, Distributed):
        raise ProblemError(field, f'{shown(given)} is not a distributed order. Write Distributed("2*alpha", (0, 1)).')
    remedy = "Give two orders from 0 to 2, the lower one first."
    require(isinstance(given.orders, list | tuple) and len(given.orders) == 2, given.orders, f"{field}.orders", remedy)
    low, high = (real(end, f"{field}.orders", names) for end in given.orders)
    require(0 <= low < high <= 2, [low, high], f"{field}.orders", remedy)
    return Distributed(
        formula(given.weight, f"{field}.weight", ("alpha", *names)),
        (low, high),
        choice(given.rule, f"{field}.rule", RULES),
        whole(given.nodes, f"{field}.nodes", 1, limits.NODES),
    )
