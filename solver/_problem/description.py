"""What is solved. A `Problem` is frozen, compares by value and checks itself."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from solver._common import limits
from solver._common.errors import ProblemError, shown, suggestion
from solver._formula.hints import typed
from solver._formula.tokens import plain_name
from solver._formula.tree import STATE, Meanings
from solver._problem.callables import Variables
from solver._problem.checks import (
    Formula,
    data,
    per_axis,
    positive,
    real,
    require,
    settle,
)
from solver._problem.domain import DEFAULT_LENGTHS, checked_domain, implied_lengths
from solver._problem.equations import Outline, checked_texts, field_of, outline, typed_orders, with_orders
from solver._problem.inputs import as_names, checked_tables, refuse_taken
from solver._problem.names import (
    advection_entries,
    checked_distributed,
    checked_parameter,
    checked_parameters,
    checked_terms,
    coefficient,
    is_varying,
    resolved,
    snapped,
)
from solver._problem.parts import PERIODIC, SIDES, Boundary, Distributed, Gradient, Parameter, Term, Value, keyword_of
from solver._problem.typed import (
    ByName,
    Language,
    acting_starts,
    check_equations,
    checked_exact,
    checked_side,
    checked_starts,
)

_NO_ENTRIES = ByName({})


@dataclass(frozen=True, kw_only=True)
class Problem:
    """An equation with its domain and data.

    The equation is::

        capacity (sum K D^a u + integral w(a) D^a u da) + reaction u + div(advection u)
            = div(diffusivity grad u) + source

    Any other equation, or a system, is typed as `equations`. It then takes `initial`, the sides, `exact`, the domain,
    the parameters, the tables and the title, and none of the other fields.

    A number may be given as a formula in the other names. Data may be formulas, numbers or NumPy functions; data left
    as None are derived from `exact`, or are 0. It is frozen: change it by `with_values` or `dataclasses.replace`.

    Parameters
    ----------
    equations : str or sequence of str, optional
        One for each unknown, such as ``"D(u, 0.5) = div((1 + u)*grad(u))"``.
    initial : mapping, optional
        For `equations`: the start of each unknown and of its derivatives, by names such as "u" and "u_t".
    terms : sequence of Term
        The time derivatives. They may be left out if there is a distributed order.
    distributed : Distributed, optional
        An integral over orders.
    diffusivity, capacity : float, str or callable, optional
        Positive numbers, or functions of x and y, which may jump. They may vanish at an end with a zero gradient.
    advection : float, str, callable or sequence of those, optional
        The velocity of a flow, with one entry for each axis.
    reaction : float, str or callable, optional
        It stands on the left: a positive one makes u decay, and a negative one makes it grow.
    source, exact : str, float or callable, optional
        The source, and the solution if it is known, in x, (y) and t. The source may hold u, u_x and u_y, which a
        Python function gets by those names. With several unknowns, `exact` is a mapping by their names.
    lengths : sequence of float, optional
        The domain runs from 0 to these. Two entries make it 2D, and none an ordinary differential equation.
    x, y : (float, float), optional
        The end points, instead of `lengths`.
    time : float, optional
        The final time.
    initial_value, initial_velocity : str, float or callable, optional
        u and du/dt at t = 0. The velocity acts only through orders above 1.
    left, right, bottom, top : Value, Gradient, "sealed" or "periodic", optional
        The boundary conditions. For `equations` each is text such as ``"u_x + 2*u = 0"``, or a list of those.
    parameters : sequence of Parameter or mapping, optional
        Named numbers for the formulas.
    tables : mapping, optional
        Measured inputs, as ``{"load": {"t": [0, 1, 4], "value": [0, 1, 1]}}``, or with x or y in place of t. A formula
        calls one as ``load(t)``. It is linear between its points, and constant beyond them.
    title : str, optional
        A name to show.

    Raises
    ------
    ProblemError
        If a field cannot be used.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(1.5)], lengths=["pi", 1], initial_value="sin(x)*sin(pi*y)")
    >>> problem.dimension
    2
    >>> fracwave.Problem(equations=["D(x, 0.9) = y", "y' = -x"], initial={"x": 1}).unknowns
    ('x', 'y')
    """

    terms: tuple[Term, ...] = ()
    distributed: Distributed | None = None
    diffusivity: Any = 1.0
    capacity: Any = 1.0
    advection: Any = 0.0
    reaction: Any = 0.0
    source: Formula | None = None
    exact: Any = None
    lengths: tuple[float, ...] = DEFAULT_LENGTHS
    x: tuple[float, float] | None = None
    y: tuple[float, float] | None = None
    time: float = 1.0
    initial_value: Formula | None = None
    initial_velocity: Formula | None = None
    left: Boundary = Value()
    right: Boundary = Value()
    bottom: Boundary = Value()
    top: Boundary = Value()
    parameters: tuple[Parameter, ...] = ()
    title: str = ""
    equations: tuple[str, ...] = ()
    initial: Mapping[str, Formula] = _NO_ENTRIES
    tables: Mapping[str, Any] = _NO_ENTRIES

    def __post_init__(self) -> None:
        if not isinstance(self.title, str) or len(self.title) > limits.TITLE_LENGTH or _SURROGATE.search(self.title):
            remedy = f"Use text of at most {limits.TITLE_LENGTH} characters."
            raise ProblemError("title", f"{shown(self.title)} cannot be a title. {remedy}")
        settle(self, equations=checked_texts(self.equations), tables=ByName(checked_tables(self.tables)))
        if self.equations:
            self._check_typed()
        else:
            self._check_fields()
        positive(self.time, "domain.time")
        self._check_periodic()

    def _check_typed(self) -> None:
        for name, field in _OF_ONE_EQUATION.items():
            given, default = getattr(self, name), getattr(Problem, name)
            entries = given if isinstance(given, list | tuple) else [given]
            if not all(isinstance(each, int | float | None) and each == default for each in entries):
                remedy = "Give the starts by unknown, as u = 1." if "initial" in name else "Write it in the equations."
                raise ProblemError(field, f"{shown(given)} cannot stand beside equations. {remedy}")
        settle(self, terms=(), parameters=checked_parameters(self.parameters, "t|pi"))
        refuse_taken(self.tables, self._parameter_names)
        found, names = self._outline, resolved(self._named_fields(), as_names(self.tables))
        refuse_taken(self.tables, (*found.unknowns, *names))
        settle(self, parameters=tuple(checked_parameter(each, names) for each in self.parameters))
        lengths = implied_lengths(self.lengths, found.dimension)
        settle(self, time=real(self.time, "domain.time", names), **checked_domain(lengths, self.x, self.y, names))
        settle(self, advection=(0.0,) * self.dimension, exact=None if self.exact == {} else self.exact)
        if self.dimension < found.dimension:
            remedy = f"Give it {'xy'[self.dimension]} = [0, 1], or leave its extent out."
            raise ProblemError("domain", f"it has {self.dimension} axes, and the equations need more. {remedy}")
        language = language_of(self)
        check_equations(self.equations, language)
        settle(self, initial=checked_starts(self.initial, language))
        if self.exact is not None:
            settle(self, exact=checked_exact(self.exact, language))
        settle(self, **{side: checked_side(getattr(self, side), side, language) for side in self._own_sides()})

    def _check_fields(self) -> None:
        if self.initial != {}:
            remedy = "Give equations too, or write initial_value and initial_velocity."
            raise ProblemError("initial", f"{shown(self.initial)} is for typed equations. {remedy}")
        taken = _TAKEN_NAMES if self.distributed is None else f"{_TAKEN_NAMES}|alpha"
        settle(self, terms=checked_terms(self.terms), initial=_NO_ENTRIES)
        settle(self, parameters=checked_parameters(self.parameters, taken))
        end_points = [each for each in (self.x, self.y) if each is not None]
        dimension = len(per_axis(self.lengths, "domain.lengths") if self.x is None else end_points)
        settle(self, advection=advection_entries(self.advection, dimension))
        refuse_taken(self.tables, (*self._named_fields(), *STATE))
        names, space = resolved(self._named_fields(), as_names(self.tables)), tuple("xy"[:dimension])
        count = range(1, len(self.terms) + 1)
        settle(self, terms=tuple(Term(snapped(names[f"order{i}"]), names[f"coefficient{i}"]) for i in count))
        for name in COEFFICIENTS:
            settle(self, **{name: coefficient(getattr(self, name), f"equation.{name}", space, names)})
        settle(self, advection=tuple(coefficient(v, "equation.advection", space, names) for v in self.advection))
        settle(self, parameters=tuple(checked_parameter(each, names) for each in self.parameters))
        settle(self, time=real(self.time, "domain.time", names), **checked_domain(self.lengths, self.x, self.y, names))
        if self.distributed is not None:
            settle(self, distributed=checked_distributed(self.distributed, names))
        self._check_ranges()
        self._check_data(space, names)
        self._check_sides(space, names)

    @property
    def dimension(self) -> int:
        """The number of axes in space."""
        return len(self.lengths)

    @property
    def unknowns(self) -> tuple[str, ...]:
        """The names of the unknowns."""
        return self._outline.unknowns if self.equations else ("u",)

    @property
    def starts(self) -> tuple[str, ...]:
        """The keys of the initial data that act at the present orders, such as "u" and "u_t"."""
        if self.equations:
            return acting_starts(self.equations, language_of(self))
        orders = [term.order for term in self.terms if term.coefficient]
        return ("u", "u_t") if max([*orders, *(self.distributed.orders if self.distributed else ())]) > 1 else ("u",)

    @property
    def _outline(self) -> Outline:
        return outline(self.equations, self._parameter_names, self.tables)

    @property
    def _parameter_names(self) -> tuple[str, ...]:
        return tuple(plain_name(each.name) for each in self.parameters)

    @property
    def ends(self) -> tuple[tuple[float, float], ...]:
        """The two end points of each axis, however the domain was given."""
        given = [each for each in (self.x, self.y) if each] or [(0.0, length) for length in self.lengths]
        return tuple((float(low), float(high)) for low, high in given)

    @property
    def names(self) -> dict[str, float]:
        """The numbers that formulas know by name: parameters, order1, coefficient1, ..., and constant coefficients.

        In typed equations, order1, order2, ... are the orders that are written as plain numbers.
        """
        return {name: float(value) for name, (_, value) in self._named_fields().items()}

    def _named_fields(self) -> dict[str, tuple[str, float]]:
        """The field and the value of each number that has a name. A parameter may have taken a coefficient's."""
        fields = {plain_name(each.name): (f"parameters.{each.name}", each.value) for each in self.parameters}
        if self.equations:
            orders = typed_orders(self.equations, self._parameter_names, self.tables)
            return fields | {name: (field_of(order.equation), order.value) for name, order in orders.items()}
        for i, term in enumerate(self.terms, 1):
            fields[f"order{i}"] = (f"equation.terms[{i}].order", term.order)
            fields[f"coefficient{i}"] = (f"equation.terms[{i}].coefficient", term.coefficient)
        coefficients = {name: getattr(self, name) for name in COEFFICIENTS}
        if len(self.advection) == 1:
            coefficients["advection"] = self.advection[0]
        for name, value in coefficients.items():
            if not is_varying(value):
                fields.setdefault(name, (f"equation.{name}", value))
        return fields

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
        >>> import fracwave
        >>> problem = fracwave.Problem(terms=[fracwave.Term("a"), fracwave.Term("2*a")], parameters={"a": 0.5})
        >>> problem.with_values({"a": 0.9}).names["order2"]
        1.8
        """
        fields = self._named_fields()
        new: dict[str, Any] = {name: value for name, (_, value) in fields.items()}
        for name, value in values.items():
            if plain_name(name) not in new:
                raise ProblemError(name, f"this problem has no number named {shown(name)}. {suggestion(name, new)}")
            new[plain_name(name)] = value
        orders = typed_orders(self.equations, self._parameter_names, self.tables)
        written = {order: real(new[name], fields[name][0], meanings_in(self)) for name, order in orders.items()}
        return replace(
            self,
            equations=with_orders(self.equations, written),
            terms=tuple(Term(new[f"order{i + 1}"], new[f"coefficient{i + 1}"]) for i in range(len(self.terms))),
            parameters=tuple(replace(each, value=new[plain_name(each.name)]) for each in self.parameters),
            **{name: new[name] for name, (field, _) in fields.items() if field == f"equation.{name}"},
        )

    def _check_ranges(self) -> None:
        for i, term in enumerate(self.terms, 1):
            remedy = "Use an order above 0, up to 2."
            if term.order == 0:
                remedy += f" For a plain term in u, remove this one and add {term.coefficient:g} to equation.reaction."
            elif 2 < term.order <= limits.TYPED_ORDER:
                remedy += f" For a higher one, {typed(f'D(u, {term.order:g}) = -u')}"
            require(0 < term.order <= 2, term.order, f"equation.terms[{i}].order", remedy)
            require(term.coefficient >= 0, term.coefficient, f"equation.terms[{i}].coefficient", "Use 0 or more.")
        if self.distributed is None and not any(term.coefficient for term in self.terms):
            found = "every coefficient is 0" if self.terms else "there is no time derivative"
            raise ProblemError("equation.terms", f"{found}. Give a term a positive coefficient, or add a weight.")
        remedy = "Use a positive number. For an equation without space, remove it and write lengths = [] in [domain]."
        require(self.diffusivity != 0 or not self.dimension, 0, "equation.diffusivity", remedy)
        must_be_positive = ("diffusivity", "capacity") if self.dimension else ("capacity",)
        for name in must_be_positive:
            if not is_varying(getattr(self, name)):
                positive(getattr(self, name), f"equation.{name}")

    def _check_data(self, space: tuple[str, ...], names: Meanings) -> None:
        at_start = Variables(space, by_name_only=("t",), fixed="t")
        variables = {
            "source": Variables((*space, "t"), by_name_only=("u", *(f"u_{v}" for v in space))),
            "exact": Variables((*space, "t")),
            "initial_value": at_start,
            "initial_velocity": at_start,
        }
        for attribute, field in DATA_FIELDS.items():
            if (given := getattr(self, attribute)) is not None:
                settle(self, **{attribute: data(given, field, variables[attribute], names)})

    def _own_sides(self) -> tuple[str, ...]:
        for side in SIDES[2 * self.dimension :]:
            if getattr(self, side) != Value():
                remedy = "Remove it, or give the domain that axis."
                raise ProblemError(f"boundary.{side}", f"the domain has no such side. {remedy}")
        return SIDES[: 2 * self.dimension]

    def _check_sides(self, space: tuple[str, ...], names: Meanings) -> None:
        for side in self._own_sides():
            condition, field = getattr(self, side), f"boundary.{side}"
            if isinstance(condition, Value | Gradient):
                state = ("u",) if isinstance(condition, Gradient) else ()
                variables = Variables((*space, "t"), by_name_only=state, fixed="xy"[SIDES.index(side) // 2])
                if condition.formula is not None:
                    settle(self, **{side: replace(condition, formula=data(condition.formula, field, variables, names))})
            elif keyword := keyword_of(condition):
                settle(self, **{side: keyword})
            else:
                raise ProblemError(field, f"{shown(condition)} is not a boundary condition. {_as_condition(condition)}")

    def _check_periodic(self) -> None:
        for side, opposite in _OPPOSITE.items():
            if getattr(self, side) == PERIODIC != getattr(self, opposite):
                raise ProblemError(f"boundary.{side}", f"'periodic' needs a partner. Make {opposite} periodic too.")


def meanings_in(problem: Problem) -> Meanings:
    """All that its formulas know by name, but for the variables and the unknowns."""
    return {**problem.names, **as_names(problem.tables)}


def language_of(problem: Problem) -> Language:
    """For a problem with typed equations."""
    return Language(problem._outline, tuple("xy"[: problem.dimension]), meanings_in(problem), problem.exact is not None)


COEFFICIENTS = ("diffusivity", "reaction", "capacity")
DATA_FIELDS = {
    "source": "equation.source",
    "exact": "equation.exact",
    "initial_value": "initial.value",
    "initial_velocity": "initial.velocity",
}
_OF_ONE_EQUATION = {  # the fields that typed equations replace, with their places in a file
    **{name: f"equation.{name}" for name in ("terms", "distributed", "advection", *COEFFICIENTS)},
    **{name: field for name, field in DATA_FIELDS.items() if name != "exact"},
}
_TAKEN_NAMES = r"x|y|t|pi|exact|diffusivity|reaction|(order|coefficient)\d+"
_OPPOSITE = {"left": "right", "right": "left", "bottom": "top", "top": "bottom"}
_NO_FLUX = re.compile("neumann|insulat|seal|adiabatic|reflect|(no|zero).?flux", re.IGNORECASE)
_SURROGATE = re.compile("[\ud800-\udfff]")


def _as_condition(given: object) -> str:
    if isinstance(given, str) and _NO_FLUX.search(given):
        return 'Write { gradient = 0 }, which in Python is Gradient(0); or "sealed", which stops a flow too.'
    return 'Write { value = ... }, { gradient = ... }, "sealed" or "periodic"; in Python, Value(...) or Gradient(...).'
