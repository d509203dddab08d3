"""Tokens to a tree, by recursive descent. Nothing here runs the user's text."""

import math
from functools import lru_cache
from typing import NoReturn

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._formula import hints
from solver._formula.functions import COMPARISONS, CONSTANTS, FUNCTIONS, function_named
from solver._formula.tokens import Token, tokenize
from solver._formula.tree import ONE, Node, name, number

_CLOSING = {"(": ")", "[": "]", "{": "}"}


@lru_cache(maxsize=512)
def parse(text: str, known: tuple[str, ...], field: str) -> Node:
    """The tree of a formula that may use the `known` names, as typed and not yet simplified."""
    if len(text) > limits.FORMULA_LENGTH:
        raise ProblemError(field, f"the formula has {len(text)} characters. Shorten it to {limits.FORMULA_LENGTH}.")
    if not text.strip():
        raise ProblemError(field, f"the formula {shown(text)} is empty. Write 0, or leave the field out.")
    return _Parser(text, known, field).formula()


def _joined(op: str, parts: list[Node]) -> Node:
    return Node(op, tuple(parts)) if len(parts) > 1 else parts[0]


class _Parser:
    def __init__(self, text: str, known: tuple[str, ...], field: str) -> None:
        self.text, self.known, self.field = text, known, field
        self.tokens = tokenize(text)
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    @property
    def last(self) -> Token:
        return self.tokens[self.index - 1]

    def take(self) -> Token:
        self.index += 1
        return self.last

    def typed(self, first: Token, last: Token) -> str:
        return self.text[first.start : last.end]

    def refuse(self, first: Token, last: Token, fault: str) -> NoReturn:
        place = f"{shown(self.typed(first, last))} at character {first.start + 1} of {shown(self.text)}"
        raise ProblemError(self.field, f"{place} {fault}")

    def formula(self) -> Node:
        node = self.comparison()
        if self.next.kind != "end":
            self.unexpected()
        return node

    def unexpected(self) -> NoReturn:
        token = self.next
        if token.kind == "end":
            self.refuse(self.last, self.last, "has nothing after it. Complete the formula, or remove it.")
        if token.kind == "other":
            self.refuse(token, token, f"is not allowed. {hints.for_character(token.text)}")
        if token.text == ",":
            self.refuse_decimal_comma(self.index)
            self.refuse(token, token, "is out of place. A comma only separates a function's arguments.")
        if token.text in _CLOSING.values():
            self.refuse(token, token, "closes nothing, or comes too early. Check the brackets.")
        self.refuse(token, token, "is out of place. Put a number or a name before it, or remove it.")

    def refuse_decimal_comma(self, index: int) -> None:
        before, after = self.tokens[index - 1], self.tokens[index + 1]
        if before.kind == after.kind == "number" and before.end + 1 == after.start:
            self.refuse(before, after, f"looks like a decimal comma. Write {before.text}.{after.text} with a point.")

    def comparison(self) -> Node:
        left, links = self.sum(), []
        while self.next.text in COMPARISONS:
            op, right = self.take().text, self.sum()
            links.append(Node(op, (left, right)))
            left = right
        node = _joined("mul", links) if links else left
        if node.size > limits.DERIVED_FORMULA_SIZE:  # a chain uses its middle twice, so nested chains double
            self.refuse(self.tokens[0], self.last, "nests too many chained comparisons. Simplify it.")
        return node

    def sum(self) -> Node:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            terms.append(Node("neg", (self.product(),)) if self.take().text == "-" else self.product())
        return _joined("add", terms)

    def product(self) -> Node:
        start = self.next
        factors = [self.signed()]
        while True:
            if self.next.text == "*":
                self.take()
                factors.append(self.signed())
            elif self.next.text == "/":
                slash = self.take()
                factors.append(Node("inv", (self.signed(),)))
                if self.implies_product():
                    self.refuse_ambiguous(start, slash)
            elif self.implies_product():
                factors.append(self.signed())
            else:
                return _joined("mul", factors)

    def implies_product(self) -> bool:
        if self.next.kind == "number" and self.last.text not in _CLOSING.values():
            self.refuse(self.last, self.next, "has no operator before the number. Put * or ^ between the two.")
        return self.next.kind in ("name", "number") or self.next.text in (*_CLOSING, "√")

    def refuse_ambiguous(self, start: Token, operator: Token) -> NoReturn:
        head, middle = self.typed(start, operator), self.text[operator.end : self.last.end].strip()
        following = self.next
        self.signed()
        tail = self.typed(following, self.last)
        readings = f"{shown(f'{head}({middle}*{tail})')} or {shown(f'({head}{middle})*{tail}')}"
        self.refuse(start, self.last, f"can be read in two ways. Write {readings}.")

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > limits.FORMULA_NESTING:
            self.refuse(self.last, self.next, f"is nested more than {limits.FORMULA_NESTING} deep. Simplify it.")
        if self.next.text in ("+", "-"):
            node = Node("neg", (self.signed(),)) if self.take().text == "-" else self.signed()
        else:
            node = self.power()
        self.depth -= 1
        return node

    def power(self) -> Node:
        start = self.next
        base = self.atom()
        if self.next.text != "^":
            return base
        caret = self.take()
        exponent = self.signed()
        exponential = base.op == "number" or base == name("e")
        if exponential and self.last.kind != "sign" and self.next.text in self.known:
            self.refuse_ambiguous(start, caret)
        return Node("power", (base, exponent))

    def atom(self) -> Node:
        if self.next.kind == "number":
            token = self.take()
            if not math.isfinite(float(token.text)):
                self.refuse(token, token, "is too large. Keep numbers below 1e308.")
            return number(token.text)
        if self.next.kind == "name":
            return self.word(self.take())
        if self.next.text == "√":
            return self.root(self.take())
        if self.next.text not in _CLOSING:
            self.unexpected()
        opening = self.take()
        node = self.comparison()
        self.close(opening)
        return node

    def root(self, sign: Token) -> Node:
        if self.next.text == "√":
            self.refuse(sign, self.next, "needs brackets. Write sqrt(sqrt(x)).")
        node = Node("sqrt", (self.atom(),))
        if self.last.kind != "sign" and self.next.kind == "name" and self.last.end == self.next.start:
            self.refuse(sign, self.next, "does not show where the root ends. Write sqrt(...) with brackets.")
        return node

    def close(self, opening: Token) -> None:
        if self.next.kind == "end":
            self.refuse(opening, opening, f"is never closed. Add '{_CLOSING[opening.text]}'.")
        if self.next.text != _CLOSING[opening.text]:
            self.unexpected()
        self.take()

    def word(self, token: Token) -> Node:
        if token.text in self.known or token.text in CONSTANTS:
            return name(token.text)
        if token.text.lower() == "pi":
            return name("pi")
        function = function_named(token.text)
        if function is None:
            hint = hints.for_name(token.text, self.known, called=self.next.text == "(")
            self.refuse(token, token, f"is not a name known here. {hint}")
        if self.typed(token, token) == "γ":
            self.refuse(token, token, "is ambiguous. Write gamma(x) for the function, or name the number otherwise.")
        if self.next.text != "^":
            return self.call(function, token)
        self.take()
        if self.next.kind != "number" and self.next.text not in _CLOSING:
            self.refuse(token, self.next, f"is ambiguous. Write {function}(x)^n, or the inverse function's own name.")
        exponent = self.atom()
        if exponent.op != "number":
            self.refuse(token, self.last, f"is ambiguous. Write {function}(x)^n, or the inverse function's own name.")
        return Node("power", (self.call(function, token), exponent))

    def call(self, function: str, token: Token) -> Node:
        if self.next.text not in _CLOSING:
            argument = self.next.text if self.next.kind in ("name", "number") else "x"
            last = self.next if argument == self.next.text else token
            self.refuse(token, last, f"is a function without brackets. Write {function}({argument}).")
        opening, commas = self.take(), []
        args = [self.comparison()]
        while self.next.text == ",":
            commas.append(self.index)
            self.take()
            args.append(self.comparison())
        self.close(opening)
        fewest, most = FUNCTIONS[function].arguments
        misfit = len(args) > most or (function == "heaviside" and args[-1].op == "number" and args[-1].value > 1)
        for comma in commas:
            if misfit or (len(args) > fewest and function != "heaviside" and self.tokens[comma - 1].text == "0"):
                self.refuse_decimal_comma(comma)
        if not fewest <= len(args) <= most:
            wanted = str(most) if fewest == most else f"{fewest} to {most}"
            self.refuse(token, self.last, f"has {len(args)} argument(s). Give {function} {wanted}.")
        if function == "mittag_leffler":
            if any(arg.names & {"x", "y", "t"} for arg in args[:-1]):
                self.refuse(token, self.last, "needs constant parameters first: mittag_leffler(alpha, [beta,] z).")
            args = [args[0], ONE, args[1]] if len(args) == 2 else args
        return Node(function, tuple(args))
