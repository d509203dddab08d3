"""The fields of a problem with typed equations: their checks, and their trees."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, NoReturn

from solver._common import limits
from solver._common.errors import ProblemError, shown, suggestion
from solver._formula.equation import Typed, parse_equation
from solver._formula.functions import CONSTANTS
from solver._formula.operators import IN_TIME, WITH_ORDER
from solver._formula.parser import parse
from solver._formula.tokens import plain_name
from solver._formula.tree import Meanings, Node, evaluate
from solver._problem.callables import Variables
from solver._problem.checks import Formula, data
from solver._problem.equations import DERIVED_SOURCE, Outline, field_of
from solver._problem.names import snapped
from solver._problem.parts import PERIODIC, SEALED, Boundary, Gradient, Value, keyword_of

EXACT = "exact"
_START = re.compile(r"(.*?)(?:_(t+)|('+))?")
_KEYS_OF_RESULTS = ("problem", "failure", "unresolved", "file", "allow_pickle")
_EXAMPLE = 'Write "u = 1", "u_x = 0", "sealed" or "periodic", or a list of conditions.'


class ByName(Mapping[str, Any]):
    """A mapping that cannot change, so that a problem can be hashed."""

    def __init__(self, entries: Mapping[str, Any]) -> None:
        self._entries = dict(entries)

    def __getitem__(self, key: str) -> Any:
        return self._entries[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(frozenset(self._entries.items()))

    def __repr__(self) -> str:
        return repr(self._entries)


class Language(NamedTuple):
    """The names that the equations and the conditions of one problem may use."""

    outline: Outline
    space: tuple[str, ...]
    numbers: Meanings
    has_exact: bool

    def read(self, text: str, field: str, own_word: str) -> Typed:
        """`own_word` stands for what is derived from an exact solution, if there is one."""
        variables = (*self.space, "t", *([own_word] if self.has_exact else []))
        return parse_equation(text, field, tuple(self.numbers), self.outline.unknowns, variables)

    def equations(self, texts: tuple[str, ...]) -> list[Node]:
        return [self.read(text, field_of(index), DERIVED_SOURCE).tree for index, text in enumerate(texts)]

    def conditions(self, given: Boundary, side: str) -> list[tuple[str, Node]]:
        """The text and the tree of each that is an equation."""
        texts = [given] if isinstance(given, str) else given if isinstance(given, tuple) else []
        return [(text, self.read(text, f"boundary.{side}", EXACT).tree) for text in texts if not keyword_of(text)]

    def value(self, node: Node) -> float:
        return float(evaluate(node, {**CONSTANTS, **self.numbers}))


def start_key(unknown: str, derivatives: int) -> str:
    return f"{unknown}_{'t' * derivatives}" if derivatives else unknown


def split_start(key: str) -> tuple[str, int]:
    """The unknown and the count of its derivatives, from a key such as u_t or u'."""
    match = _START.fullmatch(key)
    return (match[1], len(match[2] or match[3] or "")) if match else ("", 0)


def acting_starts(texts: tuple[str, ...], language: Language) -> tuple[str, ...]:
    """An unknown that stands under no time derivative has none: its equation sets it."""
    counts = dict.fromkeys(language.outline.unknowns, 0)

    def visit(node: Node, order: float) -> None:
        if node.op == "name" and node.value in counts:
            counts[node.value] = max(counts[node.value], math.ceil(snapped(order)))
        elif node.op in IN_TIME:
            visit(node.args[0], order + language.value(node.args[-1]))
        else:
            for arg in node.args:
                visit(arg, order)

    for tree in language.equations(texts):
        visit(tree, 0.0)
    return tuple(start_key(unknown, each) for unknown, count in counts.items() for each in range(count))


def check_equations(texts: tuple[str, ...], language: Language) -> None:
    unknowns = language.outline.unknowns
    for place in (each for each in language.space if each in (*unknowns, *language.numbers)):
        remedy = "Rename it, or remove the domain's extent in space."
        field = f"parameters.{place}" if place in language.numbers else "equations"
        raise ProblemError(field, f"'{place}' already has a meaning: it is the place. {remedy}")
    for unknown in (each for each in unknowns if each in _KEYS_OF_RESULTS):
        raise ProblemError("equations", f"'{unknown}' already has a meaning in result files. Rename that unknown.")
    trees = language.equations(texts)
    if len(unknowns) != len(texts):
        _refuse_count(len(texts), unknowns)
    if not any(part.op in IN_TIME for tree in trees for part in tree.walk()):
        raise ProblemError("equations", f"{shown(list(texts))} has no time derivative. Add one, such as D(u, 0.5).")
    for index, tree in enumerate(trees):
        _check_orders(tree, texts[index], field_of(index), language)


def _refuse_count(count: int, unknowns: tuple[str, ...]) -> NoReturn:
    found = f"{count} for the unknown(s) {', '.join(unknowns)}" if unknowns else f"{count} for no unknown"
    rule = "An unknown is a name under a derivative or alone on a left side, and each needs one equation."
    if count < len(unknowns):
        remedy = "Add an equation; or, if a name such as k or k_x is a number, define it as a parameter."
        raise ProblemError("equations", f"there are too few equations: {found}. {rule} {remedy}")
    remedy = "Remove an equation; or, if it is for a parameter, remove that parameter."
    raise ProblemError("equations", f"there are too many equations: {found}. {rule} {remedy}")


def _check_orders(tree: Node, text: str, field: str, language: Language) -> None:
    for part in (each for each in tree.walk() if each.op in WITH_ORDER):
        operator, order = WITH_ORDER[part.op], language.value(part.args[-1])
        fits = 0 < order < operator.limit or (order == operator.limit and operator.is_allowed)
        found, remedy = f"{order:g}", f"Use an order above 0, up to {operator.limit}."
        if not operator.is_allowed:
            remedy = (
                f"Use an order between 0 and {operator.limit}. For {operator.limit}, write D(..., {operator.limit})."
            )
        if part.op == "distributed":
            low = language.value(part.args[2])
            fits, found = fits and 0 <= low < order, f"{low:g} to {order:g}"
            remedy = "Give two orders from 0 to 2, the lower one first."
        if not fits:
            raise ProblemError(field, f"the order {found} of {part.op} in {shown(text)} is out of range. {remedy}")


def checked_starts(given: Any, language: Language) -> ByName:
    if not isinstance(given, Mapping):
        raise ProblemError("initial", f"{shown(given)} is not a table. Give each unknown its start, as {{'u': 1}}.")
    unknowns, starts = language.outline.unknowns, {}
    for typed_key, value in given.items():
        unknown, derivatives = split_start(plain_name(str(typed_key)))
        field, key = f"initial.{shown(typed_key)[1:-1]}", start_key(unknown, derivatives)
        if unknown not in unknowns or derivatives >= limits.TYPED_ORDER:
            keys = [start_key(each, count) for each in unknowns for count in (0, 1)]
            raise ProblemError(field, f"the key {shown(typed_key)} is not known here. {suggestion(typed_key, keys)}")
        if key in starts:
            raise ProblemError(field, f"{key} is given twice. Remove one of the two.")
        starts[key] = _known(value, field, Variables(language.space, by_name_only=("t",)), language)
    return ByName(starts)


def checked_exact(given: Any, language: Language) -> ByName:
    unknowns = language.outline.unknowns
    entries = given if isinstance(given, Mapping) else {unknowns[0]: given}
    by_name = {plain_name(str(key)): value for key, value in entries.items()}
    if by_name.keys() != set(unknowns):
        remedy = f"Give a formula for each of {', '.join(unknowns)}, or for none."
        raise ProblemError(EXACT, f"{shown(given)} does not fit the unknowns. {remedy}")
    variables = Variables((*language.space, "t"))
    return ByName({each: _known(by_name[each], f"exact.{each}", variables, language) for each in unknowns})


def _known(value: Any, field: str, variables: Variables, language: Language) -> Formula:
    """A formula that holds no unknown."""
    if isinstance(value, str):
        others = {*language.outline.unknowns, "x", "y"} - {*language.space, *language.numbers}
        used = parse(value, (*variables.names, *language.numbers, *sorted(others)), field).names & others
        if used & set(language.outline.unknowns):
            raise ProblemError(field, f"{shown(value)} holds the unknown {min(used)}. Write out its formula instead.")
        if used:
            remedy = f"Give it that axis, as {min(used)} = [0, 1] under [domain]."
            raise ProblemError(field, f"{shown(value)} holds {min(used)}, which the domain lacks. {remedy}")
    return data(value, field, variables, language.numbers)


def checked_side(given: Any, side: str, language: Language) -> Boundary:
    """A keyword, the text of one condition, or several of both."""
    field = f"boundary.{side}"
    given = _as_text(given, field, language, "x" if side in ("left", "right") else "y")
    if given == Value() or (isinstance(given, list | tuple) and not given):
        return Value()
    entries = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(each, str) and (keyword_of(each) or "=" in each or "＝" in each) for each in entries):
        raise ProblemError(field, f"{shown(given)} is not a boundary condition. {_EXAMPLE}")
    texts = tuple(keyword_of(each) or each for each in entries)
    if PERIODIC in texts and set(texts) != {PERIODIC}:
        remedy = "A periodic side is so for every unknown. Remove the others."
        raise ProblemError(field, f"{shown(given)} has too many conditions. {remedy}")
    conditions, unknowns = language.conditions(texts, side), language.outline.unknowns
    if len(conditions) > len(unknowns):
        fault = f"{shown(given)} has too many conditions: {len(conditions)} for {len(unknowns)} unknown(s)"
        raise ProblemError(field, f"{fault}. Give at most one for each.")
    for text, tree in conditions:
        _check_orders(tree, text, field, language)
        if not tree.names & set(unknowns):
            raise ProblemError(field, f"{shown(text)} holds no unknown. {_EXAMPLE}")
    return texts[0] if isinstance(given, str) or set(texts) in ({PERIODIC}, {SEALED}) else texts


def _as_text(given: Any, field: str, language: Language, variable: str) -> Any:
    """The conditions of [equation] serve a single unknown too."""
    if not isinstance(given, Value | Gradient) or given == Value():
        return given
    if len(language.outline.unknowns) > 1 or callable(given.formula):
        raise ProblemError(field, f"{shown(given)} does not suit these equations. {_EXAMPLE}")
    word = language.outline.unknowns[0] + (f"_{variable}" if isinstance(given, Gradient) else "")
    default = EXACT if language.has_exact else 0
    return f"{word} = {default if given.formula is None else given.formula}"
