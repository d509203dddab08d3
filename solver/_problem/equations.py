"""What typed equations say of themselves: their unknowns, the names that they still need, and their space."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._formula import spellings
from solver._formula.equation import SUBSCRIPTED, Typed, parse_equation
from solver._formula.operators import IN_SPACE, IN_TIME, OPERATORS, WITH_ORDER
from solver._formula.parser import CLOSING, check_length
from solver._formula.tables import called
from solver._formula.tokens import is_raised, plain_name, tokenize
from solver._formula.tree import Node

DERIVED_SOURCE = "derived_source"
_GRAMMAR = {"and", "or", "not", "if", "else", *spellings.CONSTANT_SPELLINGS, *spellings.TRUTHS}
_FUNCTIONS = (spellings.RESERVED | OPERATORS) - {"gamma", "D"}  # a bare one has lost its brackets
_PLACES = ("x", "y")
_USUAL_UNKNOWNS = frozenset("uvwxyzcCnNSIRTP")  # as in u(x, t); f(t) is more likely a forcing


@dataclass(frozen=True)
class Outline:
    """What equations say of themselves, even while they use names that are not defined yet.

    Attributes
    ----------
    unknowns : tuple of str
        In the order in which they first appear.
    new_names : tuple of str
        The names that are neither unknowns nor parameters.
    orders : tuple of str
        The parameters and the new names that stand in the order of a derivative.
    dimension : int
        The count of axes that the derivatives and vectors need.
    in_space : tuple of str
        The unknowns that stand under a derivative in space, and so have conditions on the sides.

    Examples
    --------
    >>> import fracwave
    >>> fracwave.outline(["D(u, a) = k*u_xx - v", "v' = u"], ["k"])
    Outline(unknowns=('u', 'v'), new_names=('a',), orders=('a',), dimension=1, in_space=('u',))
    """

    unknowns: tuple[str, ...]
    new_names: tuple[str, ...]
    orders: tuple[str, ...]
    dimension: int
    in_space: tuple[str, ...]


def outline(equations: str | Sequence[str], parameters: Collection[str] = (), tables: Collection[str] = ()) -> Outline:
    """Read typed equations as far as that is possible without a whole problem.

    Parameters
    ----------
    equations : str or sequence of str
        As for `Problem`.
    parameters, tables : collection of str, optional
        The names of the parameters so far, and of the measured inputs.

    Returns
    -------
    Outline

    Raises
    ------
    ProblemError
        If an equation cannot be read.

    Examples
    --------
    >>> import fracwave
    >>> fracwave.outline("u_t = rate*u*(1 - u)").new_names
    ('rate',)
    """
    names = *map(plain_name, parameters), *(called(plain_name(each)) for each in tables)
    return _survey(checked_texts(equations), names).outline


def field_of(index: int) -> str:
    return f"equations[{index + 1}]"


def checked_texts(given: Any) -> tuple[str, ...]:
    texts = (given,) if isinstance(given, str) else given
    if not isinstance(texts, list | tuple) or not all(isinstance(each, str) for each in texts):
        raise ProblemError("equations", f'{shown(given)} is not a list of equations. Write ["u_t = v", "v_t = -u"].')
    if len(texts) > limits.UNKNOWNS:
        raise ProblemError("equations", f"there are too many equations ({len(texts)}). Use at most {limits.UNKNOWNS}.")
    for index, text in enumerate(texts):
        check_length(text, field_of(index))
    return tuple(texts)


class TypedOrder(NamedTuple):
    """An order that was typed as a number, and where."""

    value: float
    equation: int
    start: int
    end: int


class _Survey(NamedTuple):
    outline: Outline
    typed_orders: dict[str, TypedOrder]


def _symbols(texts: Sequence[str], parameters: Collection[str]) -> tuple[str, ...]:
    """Every word that could be the user's own name for a number or an unknown."""
    found = []
    for tokens in map(tokenize, texts):
        for index, token in enumerate(tokens):
            if token.kind != "name" or token.text in parameters or called(token.text) in parameters:
                continue
            following = [each.text for each in tokens[index + 1 : index + 3]]
            if token.text in ("D", "D_t") and following[0] == "^":
                continue
            if match := SUBSCRIPTED.fullmatch(token.text):
                found.append(match[1])
            elif following[0] not in CLOSING or (token.text in _USUAL_UNKNOWNS and following[1] in ("x", "t")):
                found.append(token.text)
    is_free = {each: each and each not in (*parameters, "t", "e") and each.lower() not in _GRAMMAR for each in found}
    return tuple(each for each in is_free if is_free[each])


@lru_cache(256)
def _survey(texts: tuple[str, ...], parameters: tuple[str, ...]) -> _Survey:
    """A first reading, in which any name may be a number or an unknown. The tables are among the `parameters`."""
    symbols = _symbols(texts, parameters)
    subscripted = (SUBSCRIPTED.fullmatch(token.text) for text in texts for token in tokenize(text))
    if "e" not in parameters and any(match and match[1] == "e" for match in subscripted):
        symbols += ("e",)
    numbers = (*parameters, *symbols)
    parsed = [parse_equation(text, field_of(i), numbers, symbols, ("t",)) for i, text in enumerate(texts)]
    trees = [each.tree for each in parsed]
    parts = [part for tree in trees for part in tree.walk()]
    dimension = max(map(_dimension, parts), default=0)
    unknowns = _unknowns(trees, {*symbols, "e"} - set(parameters), dimension)
    typed_orders = _named_orders(texts, parsed, {*parameters, *unknowns})

    taken = {*unknowns, *typed_orders, *_FUNCTIONS, DERIVED_SOURCE, "e", *(_PLACES if dimension else ())}
    used = {word for tree in trees for word in _free_names(tree)}
    new_names = tuple(each for each in symbols if each in used and each not in taken)
    orders = [part.args[2:] if part.op == "distributed" else part.args[-1:] for part in parts if part.op in WITH_ORDER]
    in_orders = {word for args in orders for arg in args for word in arg.names}
    in_space = {word for part in parts if part.op in IN_SPACE for word in part.args[0].names}
    named_orders = tuple(each for each in (*parameters, *new_names) if each in in_orders and each.isidentifier())
    found = Outline(unknowns, new_names, named_orders, dimension, tuple(each for each in unknowns if each in in_space))
    return _Survey(found, typed_orders)


def _dimension(part: Node) -> int:
    if part.op == "vector" or (part.op == "partial" and part.value == "y"):
        return 2
    return int(part.op in IN_SPACE)


def _free_names(node: Node) -> Iterator[str]:
    """In the order of the text, without the alpha of a weight."""
    if node.op == "name":
        yield node.value
    for position, arg in enumerate(node.args):
        is_weight = node.op == "distributed" and position == 1
        yield from (word for word in _free_names(arg) if not (is_weight and word == "alpha"))


def _unknowns(trees: list[Node], candidates: set[str], dimension: int) -> tuple[str, ...]:
    """The names that are alone under a derivative or on a left side. If those are too few, others under one join."""
    candidates = candidates - set(_PLACES if dimension else ())
    leading, operands = [], []
    for tree in trees:
        in_time, in_space = ([p.args[0] for p in tree.walk() if p.op in ops] for ops in (IN_TIME, IN_SPACE))
        alone = [each.value for each in (tree.args[0], *in_time, *in_space) if each.op == "name"]
        leading += [each for each in alone if each in candidates and each not in leading][:1]
        operands += [*in_time, *in_space]
    sure = dict.fromkeys([*leading, *(each.value for each in operands if each.op == "name")])
    sure = {each: None for each in sure if each in candidates}
    within = {word: None for each in operands for word in _free_names(each) if word in candidates - {"e", *_PLACES}}
    joined = sure | within
    if len(sure) >= len(trees) or len(joined) <= len(trees):
        return tuple(sure if len(sure) >= len(trees) else joined)
    # As in D(k*u, a) = -u with no k defined yet: an unknown tends to come back outside its derivative.
    counts = {word: sum(word == each for tree in trees for each in _free_names(tree)) for word in within}
    likeliest = sorted((word for word in within if word not in sure), key=lambda word: (word != "u", -counts[word]))
    return (*sure, *likeliest[: len(trees) - len(sure)])


def _named_orders(texts: tuple[str, ...], parsed: list[Typed], taken: set[str]) -> dict[str, TypedOrder]:
    places = [(index, *place) for index, each in enumerate(parsed) for place in each.orders]
    names = (f"order{count}" for count in range(1, len(places) + len(taken) + 1))
    numbers = [{each.start: each.text for each in tokenize(text) if each.kind == "number"} for text in texts]
    values = (float(numbers[index][start]) for index, start, _ in places)
    free = (each for each in names if each not in taken)
    return {word: TypedOrder(value, *place) for word, value, place in zip(free, values, places, strict=False)}


def typed_orders(texts: tuple[str, ...], parameters: tuple[str, ...], tables: Collection[str]) -> dict[str, TypedOrder]:
    """Each order that is a plain number, by the name that sliders, sweeps and fits know it by."""
    return _survey(texts, (*parameters, *map(called, tables))).typed_orders


def with_orders(texts: tuple[str, ...], orders: Mapping[TypedOrder, float]) -> tuple[str, ...]:
    """The equations with new numbers written over some of their orders."""
    changed = list(texts)
    for order in sorted((each for each in orders if orders[each] != each.value), key=lambda each: -each.start):
        text, number = changed[order.equation], repr(float(orders[order]))
        if is_raised(text[order.start]):  # superscripts bring their own ^
            number = f"^({number})"
        elif not text[: order.start].rstrip(" ({").endswith("^"):  # D^1 u could be a power of a parameter D
            number = number.removesuffix(".0")
        changed[order.equation] = text[: order.start] + number + text[order.end :]
    return tuple(changed)
