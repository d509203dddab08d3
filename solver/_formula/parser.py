"""Tokens to a tree, by recursive descent. Nothing here runs the user's text."""

import math
from functools import lru_cache, partial
from itertools import takewhile
from typing import NoReturn

from solver._common import limits
from solver._common.errors import ProblemError, shown
from solver._formula import hints, spellings
from solver._formula.ambiguity import other_reading
from solver._formula.functions import COMPARISONS, CONSTANTS, FUNCTIONS
from solver._formula.tables import called
from solver._formula.tokens import Token, tokenize
from solver._formula.tree import ONE, ZERO, Node, joined, name, number

CLOSING = {"(": ")", "[": "]", "{": "}"}


@lru_cache(maxsize=512)
def parse(
    text: str, known: tuple[str, ...], field: str, unknowns: tuple[str, ...] = (), operators: tuple[str, ...] = ()
) -> Node:
    """The tree of a formula that may use the `known` names, as typed and not yet simplified.

    `unknowns` are those of them that stand for the solution. They change no tree, but refuse the like of u(t - 1).
    `operators` are further names that may be called with one argument, and whose nodes the caller gives a meaning.
    """
    check_length(text, field)
    return Parser(text, known, field, unknowns, operators).formula()


def check_length(text: str, field: str) -> None:
    if len(text) > limits.FORMULA_LENGTH:
        raise ProblemError(field, f"the formula has {len(text)} characters. Shorten it to {limits.FORMULA_LENGTH}.")
    if not text.strip():
        raise ProblemError(field, f"the formula {shown(text)} is empty. Write 0, or leave the field out.")


def _definition(function: str) -> Node:
    return parse(spellings.DEFINITIONS[function], ("a", "b", "c"), function)


def _argument_counts(function: str) -> tuple[int, int]:
    if function in spellings.DEFINITIONS:
        count = len(_definition(function).names - {"pi"})
        return count, count
    return spellings.LOGIC.get(function) or FUNCTIONS[function].arguments


class Parser:
    def __init__(
        self, text: str, known: tuple[str, ...], field: str, unknowns: tuple[str, ...], operators: tuple[str, ...]
    ) -> None:
        self.operators = operators
        self.text, self.known, self.field, self.unknowns = text, known, field, unknowns
        self.tokens = tokenize(text)
        self.index = 0
        self.depth = 0
        self.plain_products: set[int] = set()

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
        error = ProblemError(self.field, f"{place} {fault}")
        error.characters = first.start, last.end
        raise error

    def refuse_name(self, token: Token) -> NoReturn:
        hint = hints.for_name(token.text, self.known, self.field, self.text, called=self.next.text == "(")
        self.refuse(token, token, f"is not a name known here. {hint}")

    def formula(self) -> Node:
        node = self.expression()
        if self.next.kind != "end":
            self.unexpected()
        return node

    def unexpected(self) -> NoReturn:
        token = self.next
        if token.kind == "end":
            self.refuse(self.last, self.last, "has nothing after it. Complete the formula, or remove it.")
        if token.kind == "other" or token.text in ("|", "!", ":"):
            self.refuse(token, token, f"is not allowed. {hints.for_character(token.text)}")
        if token.text == ",":
            self.refuse_decimal_comma(self.index)
            fault = "is out of place. A comma only separates a function's arguments."
            is_list = self.tokens[0].text in CLOSING and self.unknowns
            self.refuse(token, token, f"{fault} {hints.SYSTEMS}" if is_list else fault)
        if token.text in CLOSING.values():
            self.refuse(token, token, "closes nothing, or comes too early. Check the brackets.")
        self.refuse(token, token, "is out of place. Put a number or a name before it, or remove it.")

    def refuse_decimal_comma(self, index: int) -> None:
        before, after = self.tokens[index - 1], self.tokens[index + 1]
        if before.kind == after.kind == "number" and before.end + 1 == after.start:
            remedy = f"Write {before.text}.{after.text} with a point"
            may_group_thousands = len(after.text) == 3 and before.text != "0"
            if may_group_thousands:
                remedy += f", or {before.text}{after.text} if the comma groups thousands"
            self.refuse(before, after, f"looks like a decimal comma. {remedy}.")

    def deeper(self) -> None:
        self.depth += 1
        if self.depth > limits.FORMULA_NESTING:
            self.refuse(self.last, self.next, f"is nested more than {limits.FORMULA_NESTING} deep. Simplify it.")

    def checked(self, node: Node) -> Node:
        if node.size > limits.DERIVED_FORMULA_SIZE:  # a chain or a choice uses a part twice, so nested ones double
            self.refuse(self.tokens[0], self.last, "nests too many conditions. Simplify it.")
        return node

    def is_word(self, *words: str) -> bool:
        """Whether one of these comes next, and is not the name of a parameter."""
        return self.next.text in words and self.next.text not in self.known

    def expression(self) -> Node:
        """A whole formula, which may be C's `c ? a : b` or Python's `a if c else b`."""
        first = self.connected("or")
        if not self.is_word("?", "if"):
            return first
        opening = self.take()
        self.deeper()
        second = self.expression()
        partner = ":" if opening.text == "?" else "else"
        if self.next.text != partner:
            self.refuse(opening, self.last, f"has no other case. Add '{partner}' and its value.")
        self.take()
        choice = (first, second) if opening.text == "?" else (second, first)
        node = spellings.cases([choice], self.expression())
        self.depth -= 1
        return self.checked(node)

    def connected(self, word: str) -> Node:
        """Conditions joined by "or", or by "and", which binds more tightly."""
        sign = "|" if word == "or" else "&"
        part = partial(self.connected, "and") if word == "or" else self.comparison
        parts = [part()]
        while self.is_word(sign, word):
            link = self.take()
            if not spellings.is_condition(parts[-1]) or not spellings.is_condition(following := part()):
                self.refuse(link, link, f"does not stand between two conditions. {hints.for_character(sign)}")
            parts.append(following)
        return spellings.logical(word, parts) if len(parts) > 1 else parts[0]

    def comparison(self) -> Node:
        if self.is_word("not"):
            self.take()
            self.deeper()
            node = spellings.fails(self.comparison())
            self.depth -= 1
            return node
        left, links = self.sum(), []
        while self.next.text in COMPARISONS:
            op, right = self.take().text, self.sum()
            links.append(Node(op, (left, right)))
            left = right
        return self.checked(joined("mul", links) if links else left)

    def sum(self) -> Node:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            terms.append(Node("neg", (self.product(),)) if self.take().text == "-" else self.product())
        return joined("add", terms)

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
                return joined("mul", factors)

    def implies_product(self) -> bool:
        if self.next.kind == "number" and self.last.text not in CLOSING.values():
            remedy = "Put * or ^ between the two."
            if self.last.kind == "number":
                remedy = "Write one number with no gap and one point, or put * between two."
            elif (self.last.text, self.next.text) == ("x", "10"):
                remedy = f"{hints.POWER_OF_TEN} If x is the place, put * after it."
            self.refuse(self.last, self.next, f"has no operator before the number. {remedy}")
        if self.is_word("and", "or", "if", "else"):
            return False
        return self.next.kind in ("name", "number") or self.next.text in (*CLOSING, "√")

    def refuse_ambiguous(self, start: Token, operator: Token) -> NoReturn:
        head, middle = self.typed(start, operator), self.text[operator.end : self.last.end].strip()
        following = self.next
        self.signed()
        tail = self.typed(following, self.last)
        readings = f"{shown(f'{head}({middle}*{tail})')} or {shown(f'({head}{middle})*{tail}')}"
        self.refuse(start, self.last, f"can be read in two ways. Write {readings}.")

    def signed(self) -> Node:
        self.deeper()
        if self.next.text in ("+", "-"):
            node = Node("neg", (self.signed(),)) if self.take().text == "-" else self.signed()
        elif self.next.text == "!" and self.tokens[self.index + 1].text == "(":
            self.take()
            node = spellings.fails(self.atom())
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
        if start.text == "e" and "e" in self.known and exponent.names:
            power = self.text[caret.end : self.last.end].strip()
            readings = f"exp({power}) for Euler's number, or (e)^{power} for the parameter"
            self.refuse(start, self.last, f"can be read in two ways. Write {readings}.")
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
        if self.next.text not in CLOSING:
            self.unexpected()
        opening = self.take()
        node = self.expression()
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
            self.refuse(opening, opening, f"is never closed. Add '{CLOSING[opening.text]}'.")
        if self.next.text != CLOSING[opening.text]:
            self.unexpected()
        self.take()

    def word(self, token: Token) -> Node:
        is_called = self.next.text in CLOSING
        if is_called and token.text in self.operators:
            return Node(token.text, (self.atom(),))
        if called(token.text) in self.known:
            return self.lookup(token)
        # A call decides between a parameter and a function of its name. The letter γ is never the function.
        names_function = token.text.lower() in spellings.RESERVED and self.typed(token, token) != "γ"
        if token.text == "e" or (token.text in self.known and not (is_called and names_function)):
            if is_called:
                self.refuse_false_product(token)
            return name(token.text)
        if constant := spellings.CONSTANT_SPELLINGS.get(token.text.lower()):
            if [each.text for each in self.tokens[self.index : self.index + 2]] == ["(", ")"]:
                self.index += 2
            return number(CONSTANTS[constant]) if constant in self.known else name(constant)
        if token.text.lower() in spellings.TRUTHS:
            return spellings.TRUTHS[token.text.lower()]
        function = spellings.function_named(token.text)
        if function not in spellings.RESERVED and not is_called and self.next.text != "^":
            function = None  # a bare delta or ramp is more likely a parameter that was not defined
        if function is None:
            self.refuse_name(token)
        if self.typed(token, token) == "γ":
            self.refuse(token, token, "is ambiguous. Write gamma(x) for the function, or define gamma as a parameter.")
        if self.next.text == "^":
            return self.power_of_call(function, token)
        node = self.call(function, token)
        if token.text in self.known and len(node.args) == 1 and node.names & set(self.unknowns):
            readings = f"{token.text}*(...) for the parameter, or {token.text.swapcase()}(...) for the function"
            self.refuse(token, self.last, f"can be read in two ways. Write {readings}.")
        return node

    def lookup(self, token: Token) -> Node:
        args = self.listed()[0] if self.next.text == "(" else []
        if len(args) != 1:
            self.refuse(token, self.last, f"is a table, and takes one argument. Write {token.text}(t), or (x).")
        return Node("lookup", (name(called(token.text)), args[0]))

    def refuse_false_product(self, token: Token) -> None:
        """Look into the bracket after a name, if that may be an index or an argument."""
        if token.text not in self.unknowns and self.next.text != "[":
            return
        if token.start in self.plain_products:  # or nested brackets would double the work at each level
            return
        start = self.index
        bracket = self.next.text
        inside, commas = self.listed()
        for comma in commas:
            self.refuse_decimal_comma(comma)
        if remedy := other_reading(token.text, bracket, inside, self.unknowns):
            product = f" For a product, write {token.text}*{self.typed(self.tokens[start], self.last)}."
            fault = f"can be read in two ways. {remedy}{product}" if len(inside) == 1 else f"is no product. {remedy}"
            self.refuse(token, self.last, fault)
        self.plain_products.add(token.start)
        self.index = start

    def power_of_call(self, function: str, token: Token) -> Node:
        """sin^2(x)."""
        self.take()
        exponent = self.atom() if self.next.kind == "number" or self.next.text in CLOSING else None
        if exponent is None or exponent.op != "number" or self.next.text not in CLOSING:
            self.refuse(token, self.last, f"is ambiguous. {hints.for_raised_function(function, token.text)}")
        return Node("power", (self.call(function, token), exponent))

    def call(self, function: str, token: Token) -> Node:
        if self.next.text not in CLOSING:
            self.refuse_bare(function, token)
        if function == "random" and self.tokens[self.index + 1].text == ")":
            self.refuse(token, self.tokens[self.index + 1], f"has no seed. {hints.RANDOM}")
        if function == "piecewise" and (pieces := self.bracketed_pieces()):
            return self.checked(pieces)
        args = self.arguments(function, token)
        if function in spellings.DEFINITIONS:
            return self.checked(spellings.with_arguments(_definition(function), args))
        if function in spellings.LOGIC:
            if function == "piecewise" and (len(args) < 2 or not all(map(spellings.is_condition, args[:-1:2]))):
                self.refuse(
                    token, self.last, "is not a list of cases. Write piecewise(condition, value, ..., default)."
                )
            return self.checked(spellings.logical(function, args))
        if function == "mittag_leffler":
            if any(arg.names & {"x", "y", "t"} for arg in args[:-1]):
                self.refuse(token, self.last, "needs constant parameters first: mittag_leffler(alpha, [beta,] z).")
            args = [args[0], ONE, args[1]] if len(args) == 2 else args
        return Node(function, tuple(args))

    def refuse_bare(self, function: str, token: Token) -> NoReturn:
        operands = list(takewhile(lambda each: each.kind in ("name", "number"), self.tokens[self.index :]))
        if not operands:
            remedy = f"Write {function}(x), or define {token.text} as a parameter."
        elif self.tokens[self.index + len(operands)].kind == "end":
            remedy = f"Write {function}({'*'.join(each.text for each in operands)})."
        else:
            remedy = f"Put brackets around its whole argument, as in {function}(2*x)."
        self.refuse(token, operands[-1] if operands else token, f"is a function without brackets. {remedy}")

    def listed(self) -> tuple[list[Node], list[int]]:
        """The formulas in the bracket that opens here, and the indices of the commas between them."""
        opening, commas = self.take(), []
        entries = [self.expression()]
        while self.next.text == ",":
            commas.append(self.index)
            self.take()
            entries.append(self.expression())
        self.close(opening)
        return entries, commas

    def arguments(self, function: str, token: Token) -> list[Node]:
        args, commas = self.listed()
        if token.text.lower() == "mlf" and len(args) == 4:  # Podlubny's routine takes the digits wanted
            return args[:3]
        fewest, most = _argument_counts(function)
        # A decimal comma shows as an argument too many, as heaviside(t - 1,5), or as 0,5 in a list of any length.
        is_odd_step = function == "heaviside" and args[-1].op == "number" and args[-1].value > 1
        could_be_shorter = len(args) > fewest and function not in ("heaviside", "piecewise")
        for comma in commas:
            if len(args) > most or is_odd_step or (could_be_shorter and self.tokens[comma - 1].text == "0"):
                self.refuse_decimal_comma(comma)
        if not fewest <= len(args) <= most:
            remedy = hints.for_argument_count(function, fewest, most)
            self.refuse(token, self.last, f"has {len(args)} argument(s). {remedy}")
        return args

    def bracketed_pieces(self) -> Node | None:
        """Mathematica's Piecewise[{{value, condition}, ...}, default], or SymPy's with round brackets."""
        listed = [each.text for each in self.tokens[self.index + 1 : self.index + 3]] == ["{", "{"]
        if not listed and not self.opens_pair(self.index + 1):
            return None
        opening = self.take()
        inner = self.take() if listed else None
        choices, otherwise = [self.piece()], ZERO
        while self.next.text == ",":
            self.take()
            choices.append(self.piece())
        if inner:
            self.close(inner)
            if self.next.text == ",":
                self.take()
                otherwise = self.expression()
        self.close(opening)
        return spellings.cases(choices, otherwise)

    def opens_pair(self, index: int) -> bool:
        """Whether a bracket opens here that holds a comma of its own."""
        level = 0
        for token in self.tokens[index:]:
            if token.text in CLOSING:
                level += 1
            elif token.text in CLOSING.values():
                level -= 1
            if level < 1 or (level == 1 and token.text == ","):
                break
        return level == 1

    def piece(self) -> tuple[Node, Node]:
        if not self.opens_pair(self.index):
            self.refuse(self.last, self.next, "does not start a case. Write {value, condition}.")
        opening, value = self.take(), self.expression()
        if self.next.text != ",":
            self.unexpected()
        self.take()
        condition = self.expression()
        self.close(opening)
        return condition, value
