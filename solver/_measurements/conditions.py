"""The choice of rows by a condition such as ``Subject == 1 & time < 8``.

Names and values are cut out first, since a heading may hold spaces and brackets. Python's parser then gives the shape
of the rest, and nothing is run.
"""

import ast
import re
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from solver._common.arrays import Array
from solver._common.errors import ProblemError, shown
from solver._formula.functions import COMPARISONS
from solver._measurements.columns import Columns, headed
from solver._measurements.numbers import as_text, is_missing, is_number, value_of
from solver._measurements.table import Table
from solver._measurements.wording import listed

_LONGEST = 500  # characters, which also bounds the depth of the brackets
_SIGNS = {"&&": "and", "&": "and", "||": "or", "|": "or", "=": "==", "≤": "<=", "≥": ">=", "≠": "!=", "<>": "!="}
_SIGN = r"<=|>=|==|!=|<>|&&|\|\||[<>=&|≤≥≠()]|\b(?:and|or|not)\b"
_QUOTED = r""""[^"]*"|'[^']*'|`[^`]*`"""
_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_ROLE_OF_ALIAS = {"time": "t", "value": "u"}
_EXAMPLE = 'Compare columns with values, as in: 0 < t < 140 & well == "A".'


class Condition:
    """A condition on the rows of one table. `keys` are the columns that it picks single values of."""

    def __init__(self, text: Any, table: Table) -> None:
        self.text, self.table = text, table
        if not isinstance(text, str) or len(text) > _LONGEST:
            raise self._refusal(f"is not a condition of at most {_LONGEST} characters")
        self._words: list[str] = []
        try:
            self._tree = ast.parse(" ".join(map(self._as_python, self._tokens())), mode="eval").body
        except (SyntaxError, MemoryError):  # the latter is how Python's parser meets deep brackets
            raise self._refusal("cannot be read") from None
        comparisons = [node for node in ast.walk(self._tree) if isinstance(node, ast.Compare)]
        picking = [self._word(node.left) for node in comparisons if isinstance(node.ops[0], ast.Eq)]
        self.keys = {column for word in picking for column in headed(table, word.strip("\"'`"))}

    def _refusal(self, fault: str, remedy: str = _EXAMPLE) -> ProblemError:
        return ProblemError("rows", f"{shown(self.text)} {fault}. {remedy}")

    def _tokens(self) -> list[str]:
        with_signs = [each for each in self.table.headings if re.search(_SIGN, each) and re.match(r"\w", each)]
        whole = [f"(?i:{re.escape(each)})" for each in sorted(with_signs, key=len, reverse=True)]
        parts = re.split(f"({'|'.join([_QUOTED, *whole, _SIGN])})", self.text)
        return [part.strip() for part in parts if part.strip()]

    def _as_python(self, token: str) -> str:
        if re.fullmatch(_SIGN, token):
            return _SIGNS.get(token, token)
        self._words.append(token)
        return f"_{len(self._words) - 1}"

    def _word(self, node: ast.expr) -> str:
        if not isinstance(node, ast.Name):
            raise self._refusal("cannot be read")
        return self._words[int(node.id[1:])]

    def holds(self, taken: Columns, numbers: Callable[[int], Array]) -> Array:
        """For each row of the table. `numbers` gives those of a column. A cell with no value meets no comparison."""

        def truth(node: ast.expr) -> Array:
            if isinstance(node, ast.BoolOp):
                return reduce(
                    np.logical_and if isinstance(node.op, ast.And) else np.logical_or, map(truth, node.values)
                )
            if isinstance(node, ast.UnaryOp):
                return ~truth(node.operand)
            if not isinstance(node, ast.Compare):
                raise self._refusal("has a part that compares nothing")
            words = [self._word(each) for each in (node.left, *node.comparators)]
            pairs = zip(words, (_RELATIONS[type(each)] for each in node.ops), words[1:], strict=False)
            return reduce(np.logical_and, (self._compared(*each, taken, numbers) for each in pairs))

        return truth(self._tree)

    def _compared(self, left: str, relation: str, right: str, taken: Columns, numbers: Callable[[int], Array]) -> Array:
        columns = [self._column(word, taken) for word in (left, right)]
        if columns[0] is not None and relation in ("==", "!=") and columns[0] not in self.table.numeric:
            return self._equal_texts(columns[0], right, is_wanted=relation == "==")
        if columns == [None, None]:
            known = listed(filter(None, [*map(repr, filter(None, self.table.headings)), *filter(taken.get, taken)]))
            unknown = right if is_number(left) else left
            raise self._refusal(f"names no column by {shown(unknown)}", f"Use one of: {known}, 'column 1', line.")
        sides = [self._numbers(word, column, numbers) for word, column in zip((left, right), columns, strict=True)]
        return COMPARISONS[relation](*sides) & ~np.isnan(sides[0] + sides[1])

    def _column(self, word: str, taken: Columns) -> int | None:
        """By its heading, by its role or as "column 3". The number of the line is column -1."""
        if is_number(word):
            return None
        word = word.strip("\"'`")
        found = headed(self.table, word) or taken.get(_ROLE_OF_ALIAS.get(word.lower(), word), [])
        if not found and (numbered := re.fullmatch(r"(?i)col(?:umn)? ?(\d{1,4})", word)):
            found = [column for column in range(len(self.table.headings)) if column + 1 == int(numbered[1])]
        if len(found) > 1:
            raise self._refusal(f"names {len(found)} columns by {shown(word)}", f"Write 'column {found[0] + 1}'.")
        return found[0] if found else -1 if word.lower() == "line" else None

    def _numbers(self, word: str, column: int | None, numbers: Callable[[int], Array]) -> Any:
        if column == -1:
            return np.array(list(self.table.rows), dtype=float)
        if column in self.table.numeric:
            return numbers(column)
        if column is not None:
            raise self._refusal(f"compares {self.table.name(column)}, which holds text", "Write column == text.")
        if "," in word or np.isnan(value := value_of(word.strip("\"'"), ".")):
            raise self._refusal(f"has {shown(word)}, which is no column and no number with a decimal point")
        return value

    def _equal_texts(self, column: int, word: str, *, is_wanted: bool) -> Array:
        text, cells = word.strip("\"'`"), self.table.cells(column).values()
        return np.array([not is_missing(cell) and (as_text(cell) == text) == is_wanted for cell in cells])
