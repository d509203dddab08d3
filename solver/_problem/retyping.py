"""The fields of [equation], written out as a typed equation."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from solver._formula.functions import COMPARISONS
from solver._formula.operators import OPERATORS
from solver._formula.parser import CLOSING
from solver._formula.tokens import plain_name, tokenize
from solver._formula.tree import STATE
from solver._problem.checks import as_written
from solver._problem.description import Problem
from solver._problem.equations import DERIVED_SOURCE
from solver._problem.names import is_varying
from solver._problem.numerics import Numerics
from solver._problem.parts import SIDES, Boundary, Gradient, Parameter, Value
from solver._problem.table import to_table
from solver._problem.typed import EXACT

_LOOSER_THAN_SUM = {*COMPARISONS, "?", "if", "and", "or", "not", "&", "|"}
_UNKNOWNS = ("u", "w", "q", "phi", "psi", "theta")


def as_equations(problem: Problem) -> Problem:
    """The same problem with a typed equation, to which any term can then be added.

    Parameters
    ----------
    problem : Problem
        One that is typed already comes back as it is.

    Returns
    -------
    Problem

    Raises
    ------
    ProblemError
        If the problem holds a Python function.

    Examples
    --------
    >>> import fracwave
    >>> problem = fracwave.Problem(terms=[fracwave.Term(0.5, 2)], diffusivity="1 + x", source="-u^2")
    >>> fracwave.as_equations(problem).equations
    ('2*D(u, 0.5) = div((1 + x)*grad(u)) - u^2',)
    """
    return problem if problem.equations else _Writer(problem).problem()


def _texts_in(entry: Any) -> Iterator[str]:
    if isinstance(entry, str):
        yield entry
    for each in entry.values() if isinstance(entry, dict) else entry if isinstance(entry, list) else ():
        yield from _texts_in(each)


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self.given, self.own = problem, [plain_name(each.name) for each in problem.parameters]
        table = to_table(problem, Numerics()) | {"title": ""}
        used = {token.text for text in _texts_in(table) for token in tokenize(text)}
        # A number that some formula knows by name becomes a parameter of that name.
        fields = problem._named_fields()
        self.named = {name: value for name, (_, value) in fields.items() if name in used and name not in self.own}
        stems = {name.partition("_")[0] for name in (*self.own, *problem.tables)}
        self.u = next((each for each in _UNKNOWNS if each not in stems), "unknown")

    def problem(self) -> Problem:
        given = self.given
        starts = {self.u: given.initial_value, f"{self.u}_t": given.initial_velocity}
        sides: dict[str, Any] = {side: self._side(getattr(given, side), "xy"[i // 2]) for i, side in enumerate(SIDES)}
        domain: dict[str, Any] = {"x": given.x, "y": given.y} if given.x else {"lengths": tuple(given.lengths)}
        return Problem(
            title=given.title,
            equations=(f"{_sum(self._left())} = {_sum(self._right())}",),
            parameters=(*given.parameters, *(Parameter(*each) for each in self.named.items())),
            initial={key: start for key, start in starts.items() if start is not None},
            exact=given.exact,
            tables=given.tables,
            time=given.time,
            **domain,
            **sides,
        )

    def _text(self, value: Any, name: str = "") -> str:
        """A number or a formula, as the language of equations reads it."""
        if name in self.named:
            return name
        if not isinstance(text := as_written(value), str):
            return repr(float(value)).removesuffix(".0")
        for token, following in reversed(list(pairwise(tokenize(text)))):
            if token.text in STATE and token.text not in self.own and self.u != "u":
                text = text[: token.start] + self.u + token.text[1:] + text[token.end :]
            elif token.text in OPERATORS and following.text in CLOSING:  # a parameter before a bracket
                text = f"{text[: token.end]}*{text[token.end :]}"
        return text.strip()

    def _times(self, value: Any, name: str, operand: str) -> str:
        text = self._text(value, name)
        if text in ("1", "-1"):
            return text[:-1] + operand
        return (
            f"({text})*{operand}"
            if _has_outside(text.removeprefix("-"), {"+", "-", *_LOOSER_THAN_SUM})
            else f"{text}*{operand}"
        )

    def _left(self) -> Iterator[str]:
        given, u = self.given, self.u
        in_time = [
            self._times(term.coefficient, f"coefficient{i}", f"D({u}, {self._text(term.order, f'order{i}')})")
            for i, term in enumerate(given.terms, 1)
        ]
        if spread := given.distributed:
            parts = ", ".join(map(self._text, (spread.weight, *spread.orders)))
            in_time.append(f"distributed({u}, {parts}, {spread.rule}({spread.nodes}))")
        is_bracketed = len(in_time) > 1 and self._text(given.capacity, "capacity") != "1"
        yield self._times(given.capacity, "capacity", f"({_sum(in_time)})" if is_bracketed else _sum(in_time))
        if self._text(given.reaction, "reaction") != "0":
            yield self._times(given.reaction, "reaction", u)
        velocities = [self._text(each, "advection") for each in given.advection]
        if velocities not in ([], ["0"], ["0", "0"]):
            on_line = self._times(given.advection[0], "advection", u)
            yield f"div({u}*[{', '.join(velocities)}])" if len(velocities) == 2 else f"div({on_line})"

    def _right(self) -> Iterator[str]:
        given, u = self.given, self.u
        if given.dimension and is_varying(given.diffusivity):
            yield f"div({self._times(given.diffusivity, '', f'grad({u})')})"
        elif given.dimension:
            yield self._times(
                given.diffusivity, "diffusivity", f"{u}_xx" if given.dimension == 1 else f"laplacian({u})"
            )
        if given.source is None:
            yield from [DERIVED_SOURCE] if given.exact is not None else []
        elif (text := self._text(given.source)) != "0":
            yield f"({text})" if _has_outside(text, _LOOSER_THAN_SUM) else text

    def _side(self, condition: Boundary, variable: str) -> Boundary:
        if not isinstance(condition, Value | Gradient) or condition == Value():
            return condition
        left = f"{self.u}_{variable}" if isinstance(condition, Gradient) else self.u
        default = "0" if self.given.exact is None else EXACT
        return f"{left} = {default if condition.formula is None else self._text(condition.formula)}"


def _sum(terms: Iterator[str] | list[str]) -> str:
    first, *others = list(terms) or ["0"]
    return first + "".join(f" - {each[1:].lstrip()}" if each.startswith("-") else f" + {each}" for each in others)


def _has_outside(text: str, signs: set[str]) -> bool:
    """Whether one of some signs stands outside all brackets."""
    depth = 0
    for token in tokenize(text):
        depth += (token.text in CLOSING) - (token.text in CLOSING.values())
        if not depth and token.text in signs:
            return True
    return False
