"""The text of an equation, or of a condition on a side, to a tree. It is a formula with derivatives and one "=".

The tree has these operations beyond those of a formula:

    "="             the two sides
    "D", "RL"       an expression and an order. `value` is how a whole order was written: "_t" or "'"
    "distributed"   an expression, a weight in alpha and two orders. `value` is a stated rule with its nodes, or None
    "partial"       an expression. `value` is x or y
    "fractional_laplacian"  an expression and a power
    "grad", "div", "laplacian", "vector"
"""

import re
from functools import lru_cache
from typing import NamedTuple, NoReturn

from solver._common import limits
from solver._formula import equation_hints
from solver._formula.functions import FUNCTIONS
from solver._formula.operators import OPERATORS, USAGES
from solver._formula.parser import CLOSING, Parser, check_length
from solver._formula.tokens import Token
from solver._formula.tree import Node, name, number

RULES = ("midpoint", "gauss")
SUBSCRIPTED = re.compile(r"(\w*?)_([xyzt]+)")
_PRIMES = {"'": 1, "′": 1, "’": 1, '"': 2, "”": 2}
_HERE_AND_NOW = ("(t)", "(x,t)", "(t,x)", "(x,y,t)", "(t,x,y)")


class InTime(NamedTuple):
    """A derivative whose order was typed, with the first and the end character of that order.

    For a distributed one they are those of the whole, and `arguments` has them for the operand and for all the rest.
    """

    node: Node
    start: int
    end: int
    arguments: tuple[tuple[int, int], ...] = ()


class Typed(NamedTuple):
    """`orders` has the first and the end character of each order that was typed as a plain number."""

    tree: Node
    orders: tuple[tuple[int, int], ...]
    in_time: tuple[InTime, ...]


@lru_cache(maxsize=512)
def parse_equation(
    text: str, field: str, numbers: tuple[str, ...], unknowns: tuple[str, ...], variables: tuple[str, ...]
) -> Typed:
    """`numbers` are the names of constants. A name that could be either is given among them and the unknowns."""
    check_length(text, field)
    parser = _EquationParser(text, field, numbers, unknowns, variables)
    return Typed(parser.equation(), tuple(sorted(parser.orders)), tuple(dict.fromkeys(parser.in_time)))


class _EquationParser(Parser):
    def __init__(
        self, text: str, field: str, numbers: tuple[str, ...], unknowns: tuple[str, ...], variables: tuple[str, ...]
    ) -> None:
        super().__init__(text, tuple(dict.fromkeys((*numbers, *unknowns, *variables))), field, (), ())
        self.stems, self.orders = unknowns, set[tuple[int, int]]()
        self.in_time: list[InTime] = []
        self.constants = {*numbers, *({"pi", "e"} - set(unknowns))}
        derived = (each.text for each in self.tokens if each.text not in self.known and self.subscripts(each))
        self.unknowns = (*unknowns, *derived)

    def equation(self) -> Node:
        left = self.expression()
        if self.next.kind == "end":
            remedy = "Write a single =." if left.op == "==" else "Write it with two sides, as in u_t = -u."
            self.refuse(self.tokens[0], self.last, f"has no =. {remedy}")
        if self.next.text != "=":
            self.unexpected()
        self.take()
        right = self.expression()
        if self.next.kind != "end":
            self.unexpected()
        return Node("=", (left, right))

    def unexpected(self) -> NoReturn:
        if self.next.text == ",":
            self.refuse_decimal_comma(self.index)
        if remedy := equation_hints.CHARACTERS.get(self.next.text):
            self.refuse(self.next, self.next, f"is out of place. {remedy}")
        super().unexpected()

    def refuse_name(self, token: Token) -> NoReturn:
        around = self.text[max(token.start - 1, 0) :]
        hint = equation_hints.for_name(token.text, self.known, around, called=self.next.text == "(")
        self.refuse(token, token, f"is neither an unknown nor a parameter. {hint}")

    def subscripts(self, token: Token) -> re.Match[str] | None:
        """The unknown and the variables of a name such as u_xx."""
        match = SUBSCRIPTED.fullmatch(token.text) if token.kind == "name" else None
        return match if match and match[1] in self.stems else None

    def atom(self) -> Node:
        start = self.next
        node = self.vector() if start.text == "[" else super().atom()
        while True:
            after_bracket = self.last.text in CLOSING.values() and self.last.end == self.next.start
            if after_bracket and (match := SUBSCRIPTED.fullmatch(self.next.text)) and not match[1]:
                node = self.differentiated(node, match[2], self.take())
            elif self.next.text in _PRIMES:
                order = 0
                while self.next.text in _PRIMES:
                    order += _PRIMES[self.take().text]
                if not node.names & {*self.stems, "e"} and node.op != "lookup":
                    self.refuse(start, self.last, "has no unknown. A prime is a derivative in time, as in u'.")
                node = Node("D", (node, number(order)), "'")
            else:
                return node

    def vector(self) -> Node:
        opening = self.next
        entries, _ = self.listed()
        if len(entries) > 2:
            self.refuse(opening, self.last, f"has {len(entries)} entries. {equation_hints.IN_3D}")
        return Node("vector", tuple(entries)) if len(entries) > 1 else entries[0]

    def differentiated(self, node: Node, variables: str, token: Token) -> Node:
        in_space = variables.replace("t", "")
        if "z" in variables:
            self.refuse(token, token, f"is a derivative in z. {equation_hints.IN_3D} For a depth, write x or y.")
        if len(in_space) > 2:
            self.refuse(token, token, f"is of order {len(in_space)} in space. {equation_hints.HIGHER_IN_SPACE}")
        for variable in in_space:
            node = Node("partial", (node,), variable)
        return Node("D", (node, number(variables.count("t"))), "_t") if "t" in variables else node

    def word(self, token: Token) -> Node:
        if token.text in ("D", "D_t") and self.next.text == "^" and (node := self.raised_order(token)):
            return node
        is_product = token.text == "D" and "D" in self.known and not self.opens_pair(self.index)
        if token.text in OPERATORS and self.next.text in CLOSING and not is_product:
            return self.operator(token)
        if token.text not in self.known and (match := self.subscripts(token)):
            if not self.took_arguments() and self.next.text in CLOSING:
                self.refuse_false_product(token)
            return self.differentiated(name(match[1]), match[2], token)
        if token.text in self.stems and token.text not in FUNCTIONS and self.took_arguments():
            return name(token.text)
        return super().word(token)

    def took_arguments(self) -> bool:
        """Pass over the (x, t) of u(x, t), which says only that the unknown is read here and now."""
        for written in _HERE_AND_NOW:
            if [each.text for each in self.tokens[self.index : self.index + len(written)]] == list(written):
                self.index += len(written)
                return True
        return False

    def raised_order(self, token: Token) -> Node | None:
        """D^a u. None if D is a name of the user's, and this is a power of it."""
        start, is_own_name = self.index, token.text in self.known or bool(self.subscripts(token))
        self.take()
        is_plain = self.next.kind == "name" and self.next.text in self.known
        first = self.index
        order = name(self.take().text) if is_plain else self.signed() if self.next.text == "-" else self.atom()
        last = self.index
        if not (self.next.kind == "name" or self.next.text in CLOSING):
            if not is_own_name:
                self.refuse(token, self.last, "acts on nothing. Write D^0.5 u or D^(1/2) u, with no sign before u.")
            self.index = start
            return None
        power = self.typed(token, self.last)
        if is_own_name and order.op == "number" and order.value.is_integer() and "." not in power:
            readings = f"{power}*... for the power, or D(..., {order.value:g}) for the derivative"
            self.refuse(token, self.next, f"can be read in two ways. Write {readings}.")
        self.check_order(order, first, last)
        operand = self.atom()
        if self.next.text == "^":
            self.refuse(token, self.next, "can be read in two ways. Write D(u^2, a) or D(u, a)^2.")
        return self.noted(Node("D", (operand, order)), (first, last))

    def noted(self, node: Node, *spans: tuple[int, int]) -> Node:
        """Keep where an `InTime` stands. Each span is from one token up to another."""
        own, *arguments = ((self.tokens[first].start, self.tokens[end - 1].end) for first, end in spans)
        self.in_time.append(InTime(node, *own, tuple(arguments)))
        return node

    def check_order(self, order: Node, first: int, end: int, *, is_named: bool = True) -> None:
        """For the order in the tokens from `first` up to `end`."""
        tokens = self.tokens[first:end]
        if not order.names <= self.constants:
            remedy = "Fracwave does not solve an order that varies. Use a number or a parameter."
            self.refuse(tokens[0], tokens[-1], f"is not constant. {remedy}")
        if order.op == "number" and is_named:
            self.orders.update((each.start, each.end) for each in tokens if each.kind == "number")

    def operator(self, token: Token) -> Node:
        if token.text == "distributed":
            return self.distributed(token)
        args, commas = self.listed()
        self.check_count(token, args, commas)
        ends = [*commas[1:], self.index - 1]
        for position, comma in enumerate(commas, 1):
            self.check_order(args[position], comma + 1, ends[position - 1], is_named=position == len(commas))
            self.noted(Node(token.text, tuple(args)), (commas[0] + 1, self.index - 1))
        return Node(token.text, tuple(args))

    def check_count(self, token: Token, args: list[Node], commas: list[int]) -> None:
        if len(args) == (usage := USAGES[token.text]).count(",") + 1:
            return
        for comma in commas:
            self.refuse_decimal_comma(comma)
        self.refuse(token, self.last, f"has {len(commas) + 1} argument(s). Write it as {usage}.")

    def distributed(self, token: Token) -> Node:
        if "alpha" in self.constants and "alpha" not in self.stems:
            self.refuse(token, token, "integrates over alpha, which is a parameter here. Rename that, as alpha_0.")
        known, operators, opening = self.known, self.operators, self.index
        self.known, self.operators = (*known, "alpha"), RULES
        args, commas = self.listed()
        self.known, self.operators = known, operators
        stated = args.pop() if args[-1].op in RULES else None
        self.check_count(token, args, commas)
        starts, ends = [comma + 1 for comma in commas], [*commas[1:], self.index - 1]
        if not args[1].names <= {*self.constants, "alpha"}:
            remedy = "Fracwave does not solve an order that varies. Write the weight in alpha and the parameters."
            self.refuse(self.tokens[starts[0]], self.tokens[ends[0] - 1], f"is not constant. {remedy}")
        for limit, first, end in zip(args[2:], starts[1:], ends[1:], strict=False):
            self.check_order(limit, first, end, is_named=False)
        is_misplaced = any(part.op in RULES for arg in args for part in arg.walk())
        nodes = stated.args[0].value if stated and stated.args[0].op == "number" else 0.0
        if is_misplaced or (stated and not (nodes.is_integer() and 1 <= nodes <= limits.NODES)):
            remedy = f"Put the rule last, as gauss(16) or midpoint(32), with up to {limits.NODES} nodes."
            self.refuse(token, self.last, f"has a rule that cannot be used. {remedy}")
        node = Node("distributed", tuple(args), stated and (stated.op, int(nodes)))
        return self.noted(node, (opening - 1, self.index), (opening + 1, commas[0]), (starts[0], self.index - 1))
